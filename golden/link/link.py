"""A link: the stages of a design, folded into a transmitter, a channel and a receiver."""

import logging
import math
from functools import cached_property
from typing import Any

import numpy as np

from ..codewords.codes import BlockCode, TrellisCode
from ..detectors.base import Detector
from ..fixed.models import Datapath
from ..radio.air import Waveforms
from ..radio.burst import Burst
from ..radio.fixed.modem import Modem
from ..radio.pilots import INTERPOLATIONS
from ..schemes.checks import is_own, warn_of_energy
from ..signals import Frame, Transmission
from ..signals.randomness import random_bits
from ..support import limits
from ..support.arrays import Bits
from ..support.errors import InputError, Refusal, brief
from ..support.keys import count, parsed, real
from ..support.options import BUS_BITS, Hardware
from ..waveforms.grid import Grid
from .cautions import unread_keys
from .checks import checked_bits, checked_reception
from .stage import Air, Described, Options, Receive, Sizes, Stage, changed
from .stages import STAGES, Bursts, GridEstimation, Modulation, Transform


class Link:
    """A design as a chain of stages, from the information bits to the air and back.

    The stages are the outer code, the scheme, the cyclic prefix, the radio, the channel with its
    noise, and the error of the channel estimate, as far as the design has them. `send`,
    `propagate` and `receive` run them in floating point. Each row of bits is a frame, or with
    [code] a codeword, or with [radio] a burst.

    Args:
        design: A `Design`. Its attribute `link` is such a link too.

    Example:
        >>> import numpy as np
        >>> import indexmod as im
        >>> link = im.Link(im.load("k7-sm"))
        >>> [stage.name for stage in link.stages]
        ['code', 'scheme', 'prefix', 'channel']
        >>> rng = np.random.default_rng(1)
        >>> bits = rng.integers(0, 2, (3, link.bits))
        >>> received = link.propagate(link.send(bits), rng, snr_db=20)
        >>> np.array_equal(link.receive(received), bits)
        True
    """

    def __init__(self, design: Described):
        if not hasattr(design, "scheme"):
            raise InputError(f"a Link takes a Design, not {brief(design)}; make one with `load`")
        self.design: Any = design

    def __repr__(self) -> str:
        return f"<Link {self.design.name}: {', '.join(stage.name for stage in self.stages)}>"

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        """The stages, in the order of the signal. Each has a `name`."""
        return tuple(kind(self) for kind in STAGES if kind.is_in(self.design))

    @cached_property
    def _scheme_place(self) -> int:
        return [isinstance(stage, Modulation) for stage in self.stages].index(True)

    @cached_property
    def _outwards(self) -> tuple[Stage, ...]:
        """The stages as they wrap each other: the scheme first, and the removable ones last."""
        to_bits = self.stages[self._scheme_place :: -1]
        to_air = self.stages[self._scheme_place + 1 :]
        return tuple(sorted(to_bits + to_air, key=lambda stage: stage.removable))

    # Sizes

    @cached_property
    def frame(self) -> Frame:
        """The frame on the air, without its prefix. Each has its own draw of the channel."""
        frame = self.design.scheme.frame
        for stage in self.stages:
            frame = stage.frame(frame)
        return frame

    @property
    def grid(self) -> Grid | None:
        """Where [waveform] puts the scheme's blocks and its pilots."""
        return next((stage.grid for stage in self.stages if isinstance(stage, Transform)), None)

    @property
    def gains_shape(self) -> tuple[int, int, int, int]:
        """One frame's gains: (coherence blocks, taps, transmit indices, receive antennas)."""
        return self.design.channel.gains_shape(self.frame)

    @property
    def prefix(self) -> int:
        """Slots of cyclic prefix in front of each frame: one fewer than the channel's taps."""
        return self.gains_shape[1] - 1

    @cached_property
    def _sizes(self) -> Sizes:
        samples = self.frame.slots * self.design.channel.rx_antennas
        signal_work = max(math.prod(self.gains_shape), samples)
        sizes = Sizes(self.frame.bits, 1, signal_work, self.frame.work)
        for stage in self._outwards:
            sizes = stage.sizes(sizes)
        return sizes

    @property
    def bits(self) -> int:
        """The information bits of a burst, or else of a codeword, or else of a frame."""
        return self._sizes.bits

    @property
    def span(self) -> int:
        """The frames that a codeword takes. It is 1 without [code]."""
        return self._sizes.span

    @property
    def signal_work(self) -> int:
        """The size of the gains or the samples of one row of bits, whichever is larger."""
        return self._sizes.signal_work

    @property
    def frame_work(self) -> int:
        """The size of the largest array that simulating one row of bits needs."""
        return max(self._sizes.receiver_work, self.signal_work)

    @property
    def ebn0_offset_db(self) -> float:
        """Eb/N0 minus SNR."""
        rate = self.design.code.nominal_rate if self.design.code else 1
        return 10 * math.log10(self.frame.energy / self.frame.bits / rate)

    @property
    def gain_db(self) -> float:
        """How far a channel with gain of its own moves the link's curves to the left."""
        level = self.design.channel._own_level()
        return 0 if level is None else 20 * math.log10(level)

    # Signals

    def send(self, bits: Any) -> Transmission:
        """What goes on the air for (rows, `bits`) bits: frames with their prefix, or bursts."""
        return self._send(checked_bits(self.design, bits))

    def propagate(self, sent: Transmission, rng: np.random.Generator, snr_db: float) -> Any:
        """The `Reception` of what `send` gave, after the channel and noise of variance 1 / SNR.

        With [radio], the result's `samples` are IQ samples of (rx, bursts, samples).
        """
        slots = self.burst.slots if self.design.radio else self.frame.slots + self.prefix
        if not isinstance(sent, Transmission) or np.shape(sent.value)[1:2] != (slots,):
            raise InputError(f"sent is no Transmission of {slots} slots; give what `send` returns")
        return self._propagate(sent, _checked_air(rng, snr_db))

    def draw(self, rng: np.random.Generator, rows: int, snr_db: float) -> tuple[Bits, Any]:
        """Random bits of (rows, `bits`), and what `send` and `propagate` make of them."""
        most = 8 * limits.FRAME_WORK // self.signal_work
        return self._draw(parsed("rows", rows, count(1, most)), _checked_air(rng, snr_db))

    def receive(self, received: Any) -> Any:
        """The bits of (rows, `bits`) in what `propagate` gave, or LLRs if the design asks for them.

        A burst that is not found has the value 2 in place of its bits. Each call builds the
        detector anew, so call it on large batches, or keep the function of `im.detector`.
        """
        if not self.design.radio:
            received = checked_reception(self.design, received)
        elif not isinstance(received, Waveforms):
            raise InputError(f"give the bursts that `propagate` returns, not {brief(received)}")
        return self._receiver()(received)

    def _encode(self, bits: Bits) -> Bits:
        """The bits of the frames, after the stages in front of the scheme."""
        for stage in self.stages[: self._scheme_place]:
            bits = stage.send(bits)
        return bits

    def _send(self, signal: Any) -> Transmission:
        for stage in self.stages:
            signal = stage.send(signal)
        return signal

    def _propagate(self, signal: Any, air: Air) -> Any:
        for stage in self.stages:
            signal = stage.propagate(signal, air)
        return signal

    def _draw(self, rows: int, air: Air) -> tuple[Bits, Any]:
        bits = random_bits(air.rng, rows, self.bits)
        return bits, self._propagate(self._send(bits), air)

    def _receiver(self) -> Receive:
        self.warn()
        receive: Any = None
        for stage in self._outwards:
            receive = stage.receive(receive)
        return receive

    # The detector

    @property
    def detector(self) -> Detector[Any]:
        """The detector that `receiver.detector` names."""
        scheme = self.design.scheme
        name = self.design.receiver.detector
        if self.design.waveform:
            return scheme._detector_beyond(name, "[waveform]")
        return scheme.detector_named(name)

    @property
    def available_detectors(self) -> dict[str, Detector[Any]]:
        """The detectors that `receiver.detector` may name, by name."""
        scheme = self.design.scheme
        if self.design.waveform:
            return scheme._available_detectors("[waveform]")
        return scheme.available_detectors

    def why_no_llrs(self, name: str) -> str | None:
        """Why the detector of this name has no soft output on this link. None if it has."""
        if not self.design.waveform:
            return self.design.scheme.why_no_llrs(self.design, name)
        why = self.design.scheme._detector_beyond(name, "[waveform]").why_no_llrs(self.design)
        return why and f"the detector {name!r} {why}"

    @property
    def soft(self) -> bool:
        """Whether the detector gives LLRs, to the user or to a decoder."""
        return self.design.code is not None or self.design.receiver.output == "llr"

    @property
    def takes_noise(self) -> bool:
        """Whether the detector needs the noise variance."""
        named = self.detector.name in self.design.scheme.detectors_with_noise
        return self.detector.needs_noise or named or self.soft

    @property
    def takes_gains(self) -> bool:
        """Whether the detector is given the gains, and does not make do with the samples."""
        estimates = self.design.receiver.csi in INTERPOLATIONS or GridEstimation.is_in(self.design)
        return self.detector.needs_gains and not estimates

    @property
    def knows_gains(self) -> bool:
        """Whether the detector is given the true gains."""
        receiver = self.design.complete.receiver
        return self.takes_gains and receiver.csi == "perfect" and not receiver.csi_error

    @property
    def inner_code(self) -> BlockCode | TrellisCode:
        """The shortest unit that analysis can take alone on this channel."""
        scheme = self.design.scheme
        return scheme.code_with_prefix() if self.prefix else scheme.code

    # Parts of the link

    @cached_property
    def _peeled(self) -> "tuple[Stage, Link] | None":
        """The outermost stage and the link that it wraps, if that stage can be removed."""
        outermost = self._outwards[-1]
        return (outermost, outermost.removed().link) if outermost.removable else None

    @property
    def inner(self) -> "Link | None":
        """The link inside [radio], or else inside [code] or soft output. None if it has neither."""
        return self._peeled[1] if self._peeled else None

    def without(self, *names: str) -> "Link":
        """The link without those of the stages "code", "llr" and "radio" that are named."""
        removable = [kind.name for kind in STAGES if kind.removable]
        for name in names:
            if name not in removable:
                raise InputError(
                    f"the stage {brief(name)} cannot be removed; choose from {', '.join(removable)}"
                )
        if self._peeled and self._peeled[0].name in names:
            return self._peeled[1].without(*names)
        for stage in self.stages:
            if stage.name in names:
                return stage.removed().link.without(*names)
        return self

    @property
    def at_detector(self) -> "Link":
        """The link as the detector sees it, which is on frames and never on bursts."""
        return self.without("radio") if self.design.radio else self

    @property
    def burst(self) -> Burst:
        """The layout of the bursts of [radio]."""
        for stage in self.stages:
            if isinstance(stage, Bursts):
                return stage.burst
        raise _no_bursts()

    def require_frames(self, what: str, remedy: str = "") -> None:
        """Refuse a link with [radio] in the name of `what`, which works on bare frames."""
        if self.design.radio:
            raise Refusal(
                "",
                f"{what} works on slots, not on the bursts of [radio]",
                f"{remedy and remedy + ', or '}leave that out with --set radio=",
            )

    # The FPGA

    @cached_property
    def _left_to_host(self) -> "dict[Stage, Link]":
        """The stages that the host runs, each with the link that remains without it."""
        link = self.at_detector
        remaining = {stage: stage.left_to_host() for stage in link._outwards}
        return {stage: design.link for stage, design in remaining.items() if design is not None}

    @property
    def host_stages(self) -> tuple[Stage, ...]:
        """The stages that stay on the host when the others run on the FPGA, innermost first."""
        return tuple(self._left_to_host)

    @property
    def on_fpga(self) -> "Link":
        """The link whose frames the cores take and give. A link of bursts stays whole."""
        if self.design.radio or not self.host_stages:
            return self
        return self._left_to_host[self.host_stages[0]]

    @cached_property
    def datapath(self) -> Datapath:
        """The integer models. Raises `InputError` for a design without hardware."""
        if self._peeled:
            stage, inner = self._peeled
            return stage.model(inner.datapath)
        datapath: Any = None
        for stage in self._outwards:
            datapath = stage.model(datapath)
        return datapath

    @property
    def modem(self) -> Modem:
        """The `datapath` of a design with [radio]."""
        if not isinstance(self.datapath, Modem):
            raise _no_bursts()
        return self.datapath

    @cached_property
    def why_no_hardware(self) -> str | None:
        """Why the design has no cores, or None if it has at least a mapper."""
        try:
            self.datapath  # noqa: B018
        except InputError as error:
            return str(error)
        return None

    @property
    def has_detector_core(self) -> bool:
        """Whether the engines other than "float" can run it."""
        return self.why_no_hardware is None and self.datapath.detector is not None

    @property
    def bus_bits(self) -> int:
        """The width of the shell's streams."""
        return self.design.hardware.bus_bits or BUS_BITS

    # Defaults, refusals and warnings

    @cached_property
    def _options(self) -> Options:
        """The sections that have defaults, with every one written out."""
        design = self.design
        if design.hardware.bus_bits:  # it is the shell's, so no stage need know it
            options = changed(design, hardware=design.hardware.without("bus_bits")).link._options
            wider = {"bus_bits": self.bus_bits} if self.bus_bits > BUS_BITS else {}
            return options | {"hardware": Hardware(**options["hardware"].table(), **wider)}
        if self._peeled:
            stage, inner = self._peeled
            return stage.defaults(inner._options)
        options = {}
        for stage in self._outwards:
            options = stage.defaults(options)
        return options

    def _check(self) -> None:
        """Raise `InputError` if the stages do not fit together, or pass a limit of size."""
        for stage in self.stages:
            stage.check()
        if self.frame_work > limits.FRAME_WORK:
            unit = "burst" if self.design.radio else "frame"
            raise Refusal(
                "",
                f"one {unit} of this design needs {self.frame_work:,} values in memory, and the "
                f"limit is {limits.FRAME_WORK:,}",
                f"use shorter {unit}s or fewer antennas",
            )
        self._options  # noqa: B018 (filling in the defaults checks the keys that were given)

    def warn(self) -> None:
        """Warn, once, if a stage is known to do badly here, or if keys have no effect."""
        if "_cautioned" in vars(self.design):
            return
        warnings = [stage.warning() for stage in self.stages]
        warnings.append(unread_keys(self.at_detector.design))
        for warning in filter(None, warnings):
            logging.getLogger("indexmod").warning(f"warning: {warning}")
        vars(self.design)["_cautioned"] = True

    def check_energy(self) -> None:
        """Warn, once, if a user's scheme does not send the energy that it declares."""
        if is_own(self.design.scheme) and "_energy_checked" not in vars(self.design):
            warn_of_energy(self.design.scheme)
            vars(self.design)["_energy_checked"] = True


def _no_bursts() -> Refusal:
    return Refusal("", "this design has no bursts", "add [radio], or --set 'radio={}'")


def _checked_air(rng: Any, snr_db: Any) -> Air:
    if not isinstance(rng, np.random.Generator):
        raise InputError(f"rng = {brief(rng)}: give a generator, such as np.random.default_rng(0)")
    return Air(rng, parsed("snr_db", snr_db, real(-limits.SNR_DB, limits.SNR_DB)))
