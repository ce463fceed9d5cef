"""What a scheme must provide."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from ..channels import Channel
from ..codewords.codes import BlockCode, TrellisCode
from ..detectors.base import DesignOf, Detector
from ..detectors.every_word import EveryWord
from ..detectors.general import GeneralDetector
from ..detectors.registry import DETECTORS
from ..fixed.codebook.models import CodebookMapperModel
from ..fixed.models import Datapath, MapperModel
from ..fixed.word_lengths import SYMBOL_BITS
from ..linear.form import LinearForm, of_words
from ..searches.codebook import FrameML, word_table
from ..searches.exhaustive import Exhaustive
from ..signals import Detect, Frame, Reception, SoftDetect, Transmission
from ..support import limits
from ..support.arrays import Bits
from ..support.errors import InputError, Refusal, brief
from ..support.keys import Section, choice, parsed
from ..support.open_section import Keys
from ..support.options import Fixed, GivenDetector, Hardware, Receiver
from ..support.released import OldHooks
from ..waveforms import Waveform

_EVERY_WORD = EveryWord()


@dataclass(frozen=True)
class Table:
    """A result that only one scheme has. `name` is its key in analysis.json."""

    name: str
    title: str
    headings: tuple[str, ...]
    rows: Sequence[tuple[str | float, ...]]
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class Scheme(Section, OldHooks, ABC):
    """A way to turn a frame of bits into what each antenna sends in each slot.

    A scheme is a frozen dataclass, whose fields are the keys of [scheme] in a design file. A
    subclass needs only `name`, `frame` and `map`. That gives it ML detection, BER curves and
    analysis.

    Attributes:
        name: What `scheme.name` calls it.
        detectors: The names of its own detectors, the default first. A subclass may list
            `Detector` objects here, and names of those that it inherits. `receiver.detector` may
            also name a general detector.
        word_keys: The keys of [fixed] that its mapper reads beside the common ones, with parsers.
        formulas: Functions of one number that its papers' figures plot, by name.

    Example:
        >>> import numpy as np
        >>> import indexmod as im
        >>> @dataclass(frozen=True, kw_only=True)
        ... class OnOff(im.Scheme):
        ...     name = "on-off"
        ...     frame = im.Frame(bits=1, slots=1, energy=1, antennas=1)
        ...     def map(self, bits):
        ...         value = np.sqrt(2) * bits[:, :, None]
        ...         return im.Transmission(np.zeros(value.shape, int), value)
        >>> im.ber(im.Design(OnOff(), im.AWGN()), 20, max_bits=1000, progress=False).points[0].ber
        0.0
    """

    section: ClassVar[str] = "scheme"
    name: ClassVar[str]
    detectors: ClassVar[tuple[Any, ...]] = ("ml",)
    word_keys: ClassVar[Keys] = {}
    formulas: ClassVar[Mapping[str, Callable[..., float]]] = {}
    # Set by `register`.
    cores: ClassVar[str | tuple[type, ...]] = "indexmod.hw.schemes.block"
    # A scheme that was released without cores keeps its digests: their defaults stay out of them.
    words_in_digest: ClassVar[bool] = False
    _detectors: ClassVar[dict[str, Detector[Any]]] = {"ml": FrameML()}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if isinstance(cls.word_keys, Mapping):  # or else it is a field of the subclass
            Fixed.declare(cls.word_keys)
        if "detectors" not in vars(cls):
            return
        listed = [cls._as_detector(entry) for entry in cls.detectors]
        cls._detectors = {detector.name: detector for detector in listed}
        if not listed or len(cls._detectors) < len(listed):
            raise InputError(f"{cls.__name__}.detectors: list one or more, each with its own name")
        cls.detectors = tuple(cls._detectors)
        for detector in listed:
            Receiver.declare({name: parse for name, (parse, _) in detector.keys.items()})
            Fixed.declare(detector.word_keys)

    @classmethod
    def _as_detector(cls, entry: Any) -> Detector[Any]:
        if isinstance(entry, str):
            return cls._detectors.get(entry) or Exhaustive(entry)
        if not (isinstance(entry, Detector) and isinstance(getattr(entry, "name", None), str)):
            raise InputError(
                f"{cls.__name__}.detectors holds {brief(entry)}; list instances of Detector that "
                "have a name"
            )
        return entry

    @property
    @abstractmethod
    def frame(self) -> Frame:
        """The shape of one frame."""

    @abstractmethod
    def map(self, bits: Bits) -> Transmission:
        """What is sent for `bits`, a `uint8` array of (frames, frame.bits)."""

    @property
    def code(self) -> BlockCode | TrellisCode:
        """The shortest unit that a frame repeats, for analysis."""
        return BlockCode(self.frame.bits, self.map, whole=True)

    def code_with_prefix(self) -> BlockCode | TrellisCode:
        """The same on a multipath channel, where slots may depend on each other."""
        return self.code

    def hidden_content(self) -> bytes:
        """What decides the words, but is in no key. It enters the digest."""
        return b""

    def check_channel(self, channel: Channel) -> None:
        """Raise `Refusal` if none of its detectors can serve this channel."""

    def _report_reading(self, frame: Frame) -> None:
        """Tell the user how a data file was read, if the scheme has one."""

    def extra_tables(self, design: DesignOf[Any]) -> list[Table]:
        """Results that `analyze` adds for this scheme alone."""
        return []

    @cached_property
    def linear_form(self) -> LinearForm:
        """One block as a layout and a real-linear map, for the general detectors.

        The default is one group that holds every codeword. Raises `Refusal` if there is none.
        """
        return self._form_of_words(self.code, self.frame)

    def _form_of_words(self, code: BlockCode | TrellisCode, frame: Frame) -> LinearForm:
        if not isinstance(code, BlockCode):
            cause = f"{self.name} is a trellis code, so it has no layout"
            raise Refusal("", cause, "use a block scheme")
        values = frame.slots * code.bits // frame.bits * frame.tx_indices << min(code.bits, 62)
        if 1 << code.bits > limits.EXHAUSTIVE_WORDS or values > limits.CODEBOOK_VALUES:
            cause = f"the layout of {self.name} lists its words, and 2^{code.bits} are too many"
            raise Refusal("", cause, "use a smaller block")
        return of_words(code.codewords(frame).dense(frame.tx_indices))

    def flat_slots(self, csi: str) -> Callable[[Reception], Reception] | None:
        """What takes a received frame to the flat slots that its blocks fill, if anything must."""
        return None

    @property
    def own_waveform(self) -> Waveform | None:
        """The waveform that its `map` applies to its blocks, if it applies one."""
        return None

    @property
    def beyond_own_detectors(self) -> str | None:
        """The key, if any, that takes this scheme beyond its own detectors and its cores."""
        return None

    def _available_detectors(self, beyond: str | None) -> dict[str, Detector[Any]]:
        own = {"ml": _EVERY_WORD} if beyond else self._detectors
        return own | {name: general for name, general in DETECTORS.items() if name not in own}

    @property
    def available_detectors(self) -> dict[str, Detector[Any]]:
        """By name: its own detectors, the default first, and then the general ones."""
        return self._available_detectors(self.beyond_own_detectors)

    def detector_named(self, name: str | None) -> Detector[Any]:
        """One of its own detectors, or a general one. None gives the default."""
        return self._detector_beyond(name, self.beyond_own_detectors)

    def _detector_beyond(self, name: str | None, beyond: str | None) -> Detector[Any]:
        """`beyond` is the part of the design, if any, that its own detectors cannot serve."""
        if isinstance(name, GivenDetector):
            return name.detector
        available = self._available_detectors(beyond)
        names = [*available, *(own for own in self.detectors if own not in available)]
        name = parsed("receiver.detector", name or names[0], choice(names))
        if name not in available:
            remedy = "use 'ep', or 'ml' if that fits"
            raise Refusal(f"receiver.detector = {name!r}", f"it cannot serve {beyond}", remedy)
        return available[name]

    def detector(self, design: DesignOf[Any]) -> Detect:
        """The function from a `Reception` to bits that a complete design asks for."""
        return self.detector_named(design.receiver.detector).build(design)

    def soft_detector(self, design: DesignOf[Any]) -> SoftDetect:
        """The same for LLRs."""
        return self.detector_named(design.receiver.detector).build_soft(design)

    def why_no_llrs(self, design: DesignOf[Any], name: str) -> str | None:
        """Why the detector of this name has no soft output on this design. None if it has."""
        detector = self.detector_named(name)
        if not isinstance(detector, GeneralDetector) and (method := self._replaced_method()):
            return f"{self.name} has a `{method}` of its own, which our LLRs would not follow"
        why = detector.why_no_llrs(design)
        return why and f"the detector {name!r} of {self.name} {why}"

    def _replaced_method(self) -> str | None:
        """The method, if any, with which a subclass departs from what its inherited cores do."""
        kind = type(self)
        ours = next(base for base in kind.__mro__ if base.__module__.startswith("indexmod."))
        if kind._detectors != vars(ours).get("_detectors", kind._detectors):
            return None
        names = ("detector",) if ours is Scheme else ("detector", "map")
        return next((n for n in names if getattr(kind, n) is not getattr(ours, n)), None)

    def hardware_options(self, design: DesignOf[Any], receiver: Receiver) -> tuple[Fixed, Hardware]:
        """The design's [fixed] and [hardware], with the defaults for this complete receiver."""
        detector = self.detector_named(receiver.detector)
        if self._replaced_method() and not self.words_in_digest:
            return design.fixed.with_defaults(), design.hardware.with_defaults()
        keys = {**self.word_keys, **detector.word_keys}
        return (
            design.fixed.with_defaults(keys, **detector.word_lengths(design)),
            design.hardware.with_defaults(**detector.hardware(design)),
        )

    def mapper_model(self, design: DesignOf[Any]) -> MapperModel:
        """The mapper's integer model, for a complete design."""
        table, prefix = word_table(self), design.gains_shape[1] - 1
        blocks, bits = self.frame.bits // table.bits, design.fixed.symbol_bits or SYMBOL_BITS
        return CodebookMapperModel(table, blocks, bits, prefix)

    def datapath(self, design: DesignOf[Any]) -> Datapath:
        """The integer models of a complete design. Raises `InputError` if it has none."""
        detector = self.detector_named(design.receiver.detector)
        if key := self.beyond_own_detectors:
            raise Refusal(key, f"{self.name} has no hardware for it", "use --engine float")
        if (method := self._replaced_method()) and self.words_in_digest:
            # Such subclasses were released with cores, and an override may change no bit.
            notice = "warning: the cores of %s do not follow its own `%s`"
            logging.getLogger("indexmod").warning(notice, self.name, method)
        elif method:
            raise Refusal(
                "",
                f"{self.name} has no hardware, since it has a `{method}` of its own",
                "use --engine float",
            )
        try:
            model = detector.model(design)
        except Refusal as why:
            if not detector._keeps_mapper:
                raise
            return Datapath(self.mapper_model(design), None, why.text)
        if model is None:
            others = ", ".join(name for name, other in self._detectors.items() if other.has_model)
            what = f"receiver.detector = {detector.name!r}" if others else self.name
            remedy = "use --engine float" + (f", or one of {others}" if others else "")
            raise Refusal("", f"{what} has no hardware, only a float model", remedy)
        return Datapath(self.mapper_model(design), model)
