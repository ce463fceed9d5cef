"""What a detector must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from ..channels import Channel
from ..fixed.models import DetectorModel
from ..signals import Detect, SoftDetect
from ..support.errors import Refusal
from ..support.keys import Parser
from ..support.open_section import Keys
from ..support.options import Fixed, Hardware, Receiver

S = TypeVar("S")
S_co = TypeVar("S_co", covariant=True)
Defaults = dict[str, Any]
# These detectors are there to be compared with, so no remedy recommends them.
_BASELINES = ("zf", "mmse", "mf")
# True while `_others` asks the other detectors, whose own refusals then need no advice.
_advising = ContextVar("advising", default=False)


class DesignOf(Protocol[S_co]):
    """What a scheme and its detectors read of a `Design`."""

    @property
    def scheme(self) -> S_co: ...
    @property
    def channel(self) -> Channel: ...
    @property
    def receiver(self) -> Receiver: ...
    @property
    def fixed(self) -> Fixed: ...
    @property
    def hardware(self) -> Hardware: ...
    @property
    def link(self) -> Any: ...
    @property
    def gains_shape(self) -> tuple[int, int, int, int]: ...


class Detector(ABC, Generic[S]):
    """One way to find the sent bits. A scheme lists an instance of each in its `detectors`.

    Only `name` and `build` are needed for BER curves in floating point. A detector with hardware
    also gives `word_lengths` and `model`, and one with soft output gives `build_soft`.

    Attributes:
        name: What `receiver.detector` calls it.
        keys: Its own keys of [receiver]. Each has a parser, which returns the value or raises
            `InputError`, and a default.
        word_keys: Its own keys of [fixed], each with a parser. `word_lengths` gives their defaults.
        needs_noise: Whether it reads the noise variance, which a capture must then hold.
        needs_gains: Whether it reads the gains of a `Reception`.
        optimal: Whether it is maximum-likelihood, so that the union bound holds for it.

    Example:
        >>> import numpy as np
        >>> from dataclasses import dataclass
        >>> import indexmod as im
        >>> class Closest(im.Detector):
        ...     name = "closest"
        ...     def build(self, design):
        ...         def detect(received):
        ...             errors = received.samples - received.gains[:, 0, 0]
        ...             return (abs(errors) ** 2).sum(axis=2).argmin(axis=1)[:, None]
        ...         return detect
        >>> @dataclass(frozen=True, kw_only=True)
        ... class MySSK(im.SSK):
        ...     detectors = (Closest(),)
        >>> design = im.Design(MySSK(tx_antennas=2), im.Rayleigh(rx_antennas=4))
        >>> bits, received = im.frames(design, 100, snr_db=30)
        >>> np.array_equal(im.detector(design)(received), bits)
        True
    """

    name: str
    keys: ClassVar[Mapping[str, tuple[Parser, Any]]] = {}
    word_keys: ClassVar[Keys] = {}
    needs_noise: bool = False
    needs_gains: bool = True
    optimal: bool = False
    # Whether a design still has its mapper core when `model` raises a `Refusal`.
    _keeps_mapper: ClassVar[bool] = False

    def _refusal(self, design: DesignOf[S]) -> Refusal | None:
        """Why it cannot take this design. `excess` adds the detectors that can to the remedy."""
        return None

    def _warning(self, design: DesignOf[S]) -> Refusal | None:
        """Why it may do badly on this design. `caution` adds better detectors to the remedy."""
        return None

    def _refused(self, cause: str, remedy: str) -> Refusal:
        """A refusal whose key is the choice of this detector."""
        return Refusal(f"receiver.detector = {self.name!r}", cause, remedy)

    def excess(self, design: DesignOf[S]) -> Refusal | str | None:
        """Why this design is too large for it, with the remedy. None means that it fits."""
        if not (why := self._refusal(design)):
            return None
        remedy = with_other_detectors(design, self.name, why.remedy)
        if remedy == why.remedy and (able := usable(design, self.name)):
            remedy += f", or try the detector {able[0]!r}, which may do badly here"
        return Refusal(why.key, why.cause, remedy).text

    def caution(self, design: DesignOf[S]) -> str | None:
        """Why it may do badly on this design, with the remedy. The user is warned of it once."""
        if not (why := self._warning(design)):
            return None
        return Refusal(why.key, why.cause, with_other_detectors(design, self.name, why.remedy)).text

    def suits(self, design: DesignOf[S]) -> bool:
        """Whether another detector's refusal may recommend this one."""
        return not (self.excess(design) or self.caution(design))

    @abstractmethod
    def build(self, design: DesignOf[S]) -> Detect:
        """The function from a `Reception` to bits of (frames, bits), for a complete design."""

    def build_soft(self, design: DesignOf[S]) -> SoftDetect:
        """As `build`, for LLRs ln P(1) / P(0) of the kind that `receiver.llr` names."""
        raise NotImplementedError

    def why_no_llrs(self, design: DesignOf[S]) -> str | None:
        """Why it gives only bits on this design, to follow its name. None if it gives LLRs."""
        return "gives only bits" if type(self).build_soft is Detector.build_soft else None

    def word_lengths(self, design: DesignOf[S]) -> Defaults:
        """The default of each key of [fixed] that its cores read. `design` is not complete."""
        return {}

    def hardware(self, design: DesignOf[S]) -> Defaults:
        """The same for the keys of [hardware]."""
        return {}

    def model(self, design: DesignOf[S]) -> DetectorModel | None:
        """Its integer model for a complete design. None means that it has only a float model."""
        return None

    @property
    def has_model(self) -> bool:
        """Whether any design gets an integer model from it."""
        return type(self).model is not Detector.model


def _takes(detector: Detector[Any], design: DesignOf[Any]) -> bool:
    return not detector.excess(design)


def _others(design: DesignOf[Any], but: str, test: Callable[..., bool]) -> list[str]:
    """The scheme's other detectors, except the baselines, that pass test(detector, design)."""
    if _advising.get():
        return []
    token = _advising.set(True)
    try:
        others = design.link.available_detectors.items()
        unwanted = but, *_BASELINES
        return [name for name, other in others if name not in unwanted and test(other, design)]
    finally:
        _advising.reset(token)


def usable(design: DesignOf[Any], but: str) -> list[str]:
    """The scheme's other detectors that take this design, however well they do on it."""
    return _others(design, but, _takes)


def suitable(design: DesignOf[Any], but: str) -> list[str]:
    """The scheme's other detectors that take this design, and are not known to do badly on it."""
    return _others(design, but, lambda detector, design: detector.suits(design))


def with_other_detectors(design: DesignOf[Any], but: str, remedy: str) -> str:
    """The remedy, after the advice to use one of the two detectors that suit the design best."""
    others = " or ".join(map(repr, suitable(design, but)[:2]))
    return f"use the detector {others}, or {remedy}" if others else remedy


def underdetermined(name: str, design: DesignOf[Any]) -> Refusal | None:
    """The warning of a linear detector that has fewer observations than unknowns."""
    _, _, tx, rx = design.gains_shape
    if rx >= tx:
        return None
    return Refusal(
        f"receiver.detector = {name!r}",
        f"{rx} receive antennas cannot separate {tx} transmit antennas, so the BER has a floor",
        f"set channel.rx_antennas = {tx}",
    )
