"""A design: the one description of a link that everything else is made from."""

import dataclasses
import hashlib
import json
import logging
import math
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import tomlkit

from ..channels import RIS, Channel, Measured
from ..codewords.codes import BlockCode, TrellisCode
from ..detectors.base import Detector
from ..detectors.registry import DETECTORS
from ..fec import Code, Convolutional
from ..fixed.models import Datapath
from ..radio.burst import Burst
from ..radio.fixed import modem
from ..radio.options import Radio
from ..radio.pilots import INTERPOLATIONS
from ..schemes import Scheme
from ..schemes.block import BlockScheme
from ..schemes.checks import is_own, warn_of_energy
from ..support import limits
from ..support.errors import InputError, Refusal, brief
from ..support.options import BUS_BITS, Fixed, GivenDetector, Hardware, Receiver
from ..support.storage import write_file
from . import radio, soft

FORMAT = 1
SECTIONS: dict[str, Any] = {
    "scheme": Scheme,
    "channel": Channel,
    "code": Code,
    "radio": Radio,
    "receiver": Receiver,
    "fixed": Fixed,
    "hardware": Hardware,
}
# The sections that a design may lack altogether.
OPTIONAL = ("code", "radio")
_NO_RADIO = "this design has no bursts; add [radio], or --set 'radio={}'"


def _toml(tables: dict[str, dict[str, Any]]) -> str:
    return tomlkit.dumps({"format": FORMAT, **tables})


@dataclass(frozen=True)
class Design:
    """The one description of a link, from which curves, models, Verilog and overlays are made.

    A design is frozen and hashable, and it is checked when it is made. `load` makes one from a
    preset or a file.

    Args:
        scheme: What is sent, such as `SM` or `STIM`.
        channel: What it passes through, such as `Rayleigh`.
        receiver: Which detector is used, and what it knows of the channel.
        fixed: The word lengths. Those that are left out are derived.
        hardware: The parallelism of the cores.
        name: A label for results. It is no part of the design's identity, and defaults to the
            scheme's name.
        code: An outer code, `Convolutional` or `LDPC`. Errors are then counted by codeword.
        radio: Bursts of IQ samples, with pulses and synchronisation. Errors are counted by burst.

    Raises:
        InputError: If the parts do not fit together, or pass a limit of size.

    Example:
        >>> import indexmod as im
        >>> design = Design(im.SM(tx_antennas=4, modulation="qpsk"), im.Rayleigh(rx_antennas=4))
        >>> design.digest == im.load("sm").digest
        True
        >>> design.complete.receiver.detector
        'ml'
    """

    scheme: Scheme
    channel: Channel
    receiver: Receiver = field(default_factory=Receiver)
    fixed: Fixed = field(default_factory=Fixed)
    hardware: Hardware = field(default_factory=Hardware)
    name: str = field(default="", compare=False)
    code: Code | None = field(default=None, kw_only=True)
    radio: Radio | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for section, part in self.sections().items():
            if not isinstance(part, kind := SECTIONS[section]):
                raise InputError(f"{section} must be a {kind.__name__}, not {brief(part)}")
        object.__setattr__(self, "name", self.name or self.scheme.name)
        if isinstance(self.channel, Measured):
            object.__setattr__(self, "channel", self.channel._fitted(self.scheme.frame))
        self._carry_own_detector()
        if self.radio and self.scheme.frame.users > 1:
            users = f"scheme.users = {self.scheme.frame.users}"
            raise Refusal(users, "a burst of [radio] has one sender", "remove one of the two")
        if self.prefix and not self.scheme.frame.cyclic:
            raise InputError(
                f"channel.name = {self.channel.name!r}: {self.scheme.name} has no cyclic prefix, "
                "so it needs a flat channel; use 'rayleigh', or the scheme 'sm', 'stim' or 'ofdm'"
            )
        if self.frame_work > limits.FRAME_WORK:
            unit = "burst" if self.radio else "frame"
            raise InputError(
                f"one {unit} of this design needs {self.frame_work:,} values in memory, and the "
                f"limit is {limits.FRAME_WORK:,}; use shorter {unit}s or fewer antennas"
            )
        self.channel.check_frame(self.scheme.frame)
        if self.radio or self.receiver.csi == "pilots":
            radio.check_channel(self.channel, self.scheme.frame, bare=not self.radio)
        self._options  # noqa: B018 (filling in the defaults checks the keys that were given)
        for part in (self.scheme, self.channel):
            if isinstance(part, BlockScheme | Measured):
                part._report_reading(self.scheme.frame)

    def _carry_own_detector(self) -> None:
        """A worker has not registered a user's detector, so the design takes it along."""
        detector = self.detector
        if is_own(detector) and DETECTORS.get(detector.name) is detector:
            receiver = Receiver(**self.receiver.table() | {"detector": detector})
            object.__setattr__(self, "receiver", receiver)

    def sections(self) -> dict[str, Any]:
        """Those that it has, by name."""
        parts = {section: getattr(self, section) for section in SECTIONS}
        return {s: part for s, part in parts.items() if part is not None or s not in OPTIONAL}

    @property
    def bits(self) -> int:
        """The information bits of a burst, or else of a codeword, or else of a frame."""
        if self.radio:
            return self.burst.bits
        frame = self.scheme.frame
        return frame.users * self.code.message_bits if self.code else frame.bits

    @property
    def span(self) -> int:
        """The scheme's frames that those bits take. Each has its own draw of the channel."""
        if not self.code:
            return 1
        frame = self.scheme.frame
        return -(-len(self.code.kept) // (frame.bits // frame.users))

    @property
    def soft(self) -> bool:
        """Whether the detector gives LLRs, to the user or to a decoder."""
        return self.code is not None or self.receiver.output == "llr"

    @property
    def host_decodes(self) -> bool:
        """Whether it has a code that is no part of its cores."""
        return self.code is not None and not isinstance(self.code, Convolutional)

    @cached_property
    def uncoded(self) -> "Design":
        """The same link without its code, and with hard decisions."""
        receiver = self.receiver.without("output", "llr")
        fixed = self.fixed.without(*soft.word_lengths(self.code)) if self.soft else self.fixed
        return dataclasses.replace(self, receiver=receiver, fixed=fixed, code=None)

    @cached_property
    def on_chip(self) -> "Design":
        """The link whose frames the cores take and give."""
        if not self.host_decodes:
            return self
        receiver = Receiver(**self.receiver.table() | {"output": "llr"})
        return dataclasses.replace(self, receiver=receiver, code=None)

    @cached_property
    def framewise(self) -> "Design":
        """The link inside [radio]. It is given each slot's sample and gains."""
        if not self.radio:
            return self
        return dataclasses.replace(
            self,
            channel=radio.detector_channel(self.channel, self.scheme.frame),
            receiver=self.receiver.without("csi", "interpolation"),
            fixed=self.fixed.without(*modem.WORD_KEYS),
            radio=None,
        )

    @cached_property
    def burst(self) -> Burst:
        """The layout of the bursts of [radio]."""
        if not self.radio:
            raise InputError(_NO_RADIO)
        link = self.framewise
        return radio.burst(self.radio, self.scheme.frame, link.gains_shape, link.bits, link.span)

    @property
    def modem(self) -> modem.Modem:
        """The `datapath` of a design with [radio]."""
        if not isinstance(self.datapath, modem.Modem):
            raise InputError(_NO_RADIO)
        return self.datapath

    def refuse_radio(self, what: str, remedy: str = "") -> None:
        """For what works on bare slots."""
        if self.radio:
            raise InputError(
                f"{what} works on slots, not on the bursts of [radio]; "
                f"{remedy and remedy + ', or '}leave that out with --set radio="
            )

    @property
    def bus_bits(self) -> int:
        """The width of the shell's streams."""
        return self.hardware.bus_bits or BUS_BITS

    @property
    def gains_shape(self) -> tuple[int, int, int, int]:
        """One frame's gains: (coherence blocks, taps, transmit indices, receive antennas)."""
        return self.channel.gains_shape(self.scheme.frame)

    @property
    def signal_work(self) -> int:
        """The size of one frame's or codeword's gains or samples, whichever is larger."""
        if self.radio:
            paths = max(math.prod(self.gains_shape[1:3]), self.radio.samples_per_slot)
            return self.burst.slots * paths * self.channel.rx_antennas
        samples = self.scheme.frame.slots * self.channel.rx_antennas
        return self.span * max(math.prod(self.gains_shape), samples)

    @property
    def frame_work(self) -> int:
        """The size of the largest array that simulating one frame or codeword needs."""
        detecting = self.scheme.frame.work
        if self.radio:
            detecting = min(detecting * self.burst.frames, limits.FRAME_WORK // 4)
        elif self.code:  # soft detectors work through their frames in chunks
            detecting = max(min(detecting * self.span, limits.FRAME_WORK // 4), self.code.work)
        return max(detecting, self.signal_work)

    @property
    def prefix(self) -> int:
        """Slots of cyclic prefix in front of each frame: one fewer than the channel's taps."""
        return self.gains_shape[1] - 1

    @property
    def detector(self) -> Detector[Any]:
        """The detector that `receiver.detector` names."""
        return self.scheme.detector_named(self.receiver.detector)

    @property
    def takes_noise(self) -> bool:
        """Whether the detector must be told the noise variance."""
        named = self.detector.name in self.scheme.detectors_with_noise
        return self.detector.needs_noise or named or self.soft

    @property
    def takes_gains(self) -> bool:
        """Whether the detector is given the gains, and does not make do with the samples."""
        return self.detector.needs_gains and self.receiver.csi not in INTERPOLATIONS

    @property
    def knows_gains(self) -> bool:
        """Whether those are the true gains."""
        receiver = self.complete.receiver
        return self.takes_gains and receiver.csi == "perfect" and not receiver.csi_error

    @property
    def inner_code(self) -> BlockCode | TrellisCode:
        """The shortest unit that analysis can take alone on this channel."""
        return self.scheme.code_with_prefix() if self.prefix else self.scheme.code

    @cached_property
    def _options(self) -> dict[str, Any]:
        if self.hardware.bus_bits:  # it is the shell's, so no scheme need know it
            options = dataclasses.replace(self, hardware=self.hardware.without("bus_bits"))._options
            wider = {"bus_bits": self.bus_bits} if self.bus_bits > BUS_BITS else {}
            return options | {"hardware": Hardware(**options["hardware"].table(), **wider)}
        if self.radio:
            return self._radio_options()
        receiver = self._receiver()
        if self.soft:
            return {"receiver": receiver, **self._soft_options()}
        self.scheme.check_channel(self.channel)
        self.scheme.check_link(self.channel, receiver)
        if excess := self.detector.excess(self):
            raise excess if isinstance(excess, Refusal) else InputError(excess)
        fixed, hardware = self.scheme.hardware_options(self, receiver)
        return {"receiver": receiver, "fixed": fixed, "hardware": hardware}

    def _radio_options(self) -> dict[str, Any]:
        estimation, link = radio.estimation(self.receiver), self.framewise.complete
        defaults = link.fixed.table() and link.fixed.table() | modem.DEFAULTS
        return {
            "radio": self.burst.radio,
            "receiver": Receiver(**link.receiver.table() | estimation),
            "fixed": self.fixed.with_defaults(modem.WORD_KEYS, **defaults),
            "hardware": link.hardware,
        }

    def _soft_options(self) -> dict[str, Any]:
        hard, words = self.uncoded.complete, soft.word_lengths(self.code)
        if isinstance(why := self.detector.excess(self), Refusal):
            raise why
        soft.check_detector(hard, "[code]" if self.code else "receiver.output = 'llr'")
        defaults = hard.fixed.table() and hard.fixed.table() | words
        keys = {name: soft.WORD_KEYS[name] for name in words}
        return {"fixed": self.fixed.with_defaults(keys, **defaults), "hardware": hard.hardware}

    def _receiver(self) -> Receiver:
        given, scheme, detector = self.receiver, self.scheme, self.detector
        if given.output == "bits":  # naming the default changes no digest
            given = given.without("output")
        if self.code and given.output:
            raise InputError(
                "receiver.output = 'llr': the decoder of [code] gives bits; remove one of the two"
            )
        extra = {"llr": "max-log"} if self.soft else {}
        extra |= {"output": given.output} if given.output else {}
        if given.csi_error and not detector.needs_gains:
            raise InputError(f"receiver.csi_error: {scheme.name} uses no gains; remove it")
        extra |= {"interpolation": "linear"} if given.csi == "pilots" else {}
        if given.csi == "pilots" and not detector.needs_gains:
            raise InputError(f"receiver.csi = 'pilots': {scheme.name} uses no gains; remove it")
        if given.csi not in (None, "perfect"):
            if given.csi != "pilots" and not scheme.frame.pilots:
                raise InputError(
                    f"receiver.csi = {given.csi!r}: {scheme.name} sends no pilots of its own; use "
                    f"'pilots', with receiver.interpolation = {given.csi!r}"
                )
            if given.csi_error:
                raise InputError(
                    f"receiver.csi_error: with csi = {given.csi!r} the error comes from the "
                    "pilots; remove one of the two"
                )
        name = given.detector if isinstance(given.detector, GivenDetector) else detector.name
        common = {"detector": name, "csi": "perfect", "csi_error": 0.0}
        return Receiver(**given.table() | {"detector": name}).with_defaults(
            {name: parse for name, (parse, _) in detector.keys.items()},
            **common | scheme.receiver_defaults(name) | extra,
        )

    @cached_property
    def complete(self) -> "Design":
        """The same design with every derived key written out."""
        return dataclasses.replace(self, **self._options)

    @cached_property
    def datapath(self) -> Datapath:
        """The integer models. Raises `InputError` for a design without hardware."""
        if self.radio:
            inner, complete = self.framewise.datapath, self.complete
            rx, kind = self.channel.rx_antennas, complete.receiver.interpolation
            return modem.Modem.around(inner, self.burst, rx, kind, complete.fixed)
        if self.soft:
            hard, words = self.uncoded.datapath, self.complete.fixed
            name = f"{self.scheme.name}'s detector {self.detector.name!r}"
            return soft.datapath(hard, words, self.code, self.span, name)
        datapath = self.scheme.datapath(self.complete)
        if not isinstance(self.channel, RIS | Measured):
            return datapath
        level, reach = self.channel.level, self.complete.fixed.sample_range
        if reach and not self.fixed.sample_range and not level < reach < 64 * level:
            raise InputError(
                f"this channel's gains have the level {level:.3g}, and the default range of "
                f"{self.scheme.name}'s samples is {reach:g}; normalise the channel, or set "
                "fixed.sample_range and fixed.channel_range"
            )
        return datapath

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

    def tables(self, portable: bool = False) -> dict[str, dict[str, Any]]:
        """The keys that have values, by section, as a design file holds them.

        If `portable`, a data file is named by its content, as the copy that `save` writes.
        """
        parts = self.sections()
        tables = {s: p.portable_table() if portable else p.table() for s, p in parts.items()}
        for section in parts.keys() & {"scheme", "channel", "code"}:
            tables[section] = {"name": parts[section].name} | tables[section]
        return {section: table for section, table in tables.items() if table}

    def to_toml(self, portable: bool = False) -> str:
        """The complete design as a design file.

        Default word lengths are left out for a scheme that was released without cores.
        """
        return _toml(self._identity(portable))

    def spelled_out(self, portable: bool = False) -> str:
        """The same, with those word lengths too."""
        return _toml(self.complete.tables(portable))

    def save(self, path: str | os.PathLike[str], heading: str = "") -> None:
        """Write the complete design after `heading`, with copies of its data files beside it."""
        for part in self.sections().values():
            for name, content in part.data_files().items():
                write_file(Path(path).with_name(name), content)
        write_file(Path(path), heading + self.spelled_out(portable=True))

    def _identity(self, portable: bool) -> dict[str, dict[str, Any]]:
        """The tables that decide its digest, and which stored runs are its own."""
        tables, released = self.complete.tables(portable), ("fixed", "hardware")
        if self.scheme.words_in_digest or self.soft or self.radio:
            return tables
        plain = Design(self.scheme, self.channel, self.receiver).complete.tables()
        if all(tables.get(section) == plain.get(section) for section in released):
            return {section: table for section, table in tables.items() if section not in released}
        return tables

    @cached_property
    def digest(self) -> str:
        """Eight hex digits that identify the complete design."""
        text = json.dumps(self._identity(portable=True), sort_keys=True)
        return hashlib.sha256(text.encode() + self.scheme.hidden_content()).hexdigest()[:8]

    def warn_of_detector(self) -> None:
        """Warn, once, if the detector is known to do badly here, or if keys have no effect."""
        if "_cautioned" in vars(self):
            return
        link = self.framewise
        cautions = [link.detector.caution(link), link._unread_keys()]
        cautions += [radio.caution(self.burst)] if self.radio else []
        for caution in filter(None, cautions):
            logging.getLogger("indexmod").warning(f"warning: {caution}")
        vars(self)["_cautioned"] = True

    def _unread_keys(self) -> str | None:
        """A warning of keys that only a detector core would read, where the design has none.

        They cannot be refused, because saved designs hold them at their defaults.
        """
        if not (self.fixed.table() or self.hardware.table()):
            return None
        defaults = dataclasses.replace(self, fixed=Fixed(), hardware=Hardware()).complete
        changed = [
            (part.section, name)
            for part in (self.fixed, self.hardware)
            for name, value in part.table().items()
            if value != getattr(getattr(defaults, part.section), name)
        ]
        if not changed or self.has_detector_core:
            return None
        of_mapper = ["symbol_bits", "bus_bits", *self.scheme.word_keys] * (not self.why_no_hardware)
        if not (unread := [f"{part}.{name}" for part, name in changed if name not in of_mapper]):
            return None
        return (
            f"{', '.join(unread)}: the detector {self.detector.name!r} has no core on this design, "
            f"so nothing reads {'them' if unread[1:] else 'it'}"
        )

    def check_energy(self) -> None:
        """Warn, once, if a user's scheme does not send the energy that it declares."""
        if is_own(self.scheme) and "_energy_checked" not in vars(self):
            warn_of_energy(self.scheme)
            vars(self)["_energy_checked"] = True

    @property
    def gain_db(self) -> float:
        """How far a channel with gain of its own moves the link's curves to the left."""
        return (
            20 * math.log10(self.channel.level) if isinstance(self.channel, RIS | Measured) else 0
        )

    @property
    def ebn0_offset_db(self) -> float:
        """Eb/N0 minus SNR."""
        frame, rate = self.scheme.frame, self.code.nominal_rate if self.code else 1
        return 10 * math.log10(frame.energy / frame.bits / rate)
