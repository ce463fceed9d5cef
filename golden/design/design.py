"""A design: the one description of a link that everything else is made from."""

import dataclasses
import hashlib
import json
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import tomlkit

from ..channels import Channel
from ..detectors.registry import DETECTORS
from ..fec import Code
from ..link import Link
from ..radio.options import Radio
from ..schemes import Scheme
from ..schemes.checks import is_own
from ..support.errors import InputError, brief
from ..support.options import Fixed, Hardware, Receiver
from ..support.storage import write_file
from ..waveforms import Waveform
from .released import ReleasedMembers, identity

FORMAT = 1
SECTIONS: dict[str, Any] = {
    "scheme": Scheme,
    "channel": Channel,
    "waveform": Waveform,
    "code": Code,
    "radio": Radio,
    "receiver": Receiver,
    "fixed": Fixed,
    "hardware": Hardware,
}
# The sections that a design may lack altogether.
OPTIONAL = ("waveform", "code", "radio")


def _toml(tables: dict[str, dict[str, Any]]) -> str:
    return tomlkit.dumps({"format": FORMAT, **tables})


@dataclass(frozen=True)
class Design(ReleasedMembers):
    """The one description of a link, from which curves, models, Verilog and overlays are made.

    A design is frozen and hashable, and it is checked when it is made. `load` makes one from a
    preset or a file. Its `link` sends, receives, and knows the sizes that follow from it.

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
        waveform: What the scheme's slots are cells of, such as `OTFS`. A frame is then its grid.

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
    waveform: Waveform | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for section, part in self.sections().items():
            if not isinstance(part, kind := SECTIONS[section]):
                raise InputError(f"{section} must be a {kind.__name__}, not {brief(part)}")
        object.__setattr__(self, "name", self.name or self.scheme.name)
        object.__setattr__(self, "channel", self.channel._fitted(Link(self).frame))
        self._carry_own_detector()
        self.link._check()
        for part in (self.scheme, self.channel):
            part._report_reading(self.link.frame)

    def _carry_own_detector(self) -> None:
        """A worker has not registered a user's detector, so the design takes it along."""
        detector = Link(self).detector
        if is_own(detector) and DETECTORS.get(detector.name) is detector:
            receiver = Receiver(**self.receiver.table() | {"detector": detector})
            object.__setattr__(self, "receiver", receiver)

    def sections(self) -> dict[str, Any]:
        """The sections that it has, by name."""
        parts = {section: getattr(self, section) for section in SECTIONS}
        return {s: part for s, part in parts.items() if part is not None or s not in OPTIONAL}

    @cached_property
    def link(self) -> Link:
        """The design as a chain of stages."""
        return Link(self)

    @property
    def gains_shape(self) -> tuple[int, int, int, int]:
        """One frame's gains: (coherence blocks, taps, transmit indices, receive antennas)."""
        return self.link.gains_shape

    @cached_property
    def complete(self) -> "Design":
        """The same design with every derived key written out."""
        return dataclasses.replace(self, **self.link._options)

    def tables(self, portable: bool = False) -> dict[str, dict[str, Any]]:
        """The keys that have values, by section, as a design file holds them.

        If `portable`, a data file is named by its content, as the copy that `save` writes.
        """
        parts = self.sections()
        tables = {s: p.portable_table() if portable else p.table() for s, p in parts.items()}
        for section in parts.keys() & {"scheme", "channel", "waveform", "code"}:
            tables[section] = {"name": parts[section].name} | tables[section]
        return {section: table for section, table in tables.items() if table}

    def to_toml(self, portable: bool = False) -> str:
        """The complete design as a design file.

        Default word lengths are left out for a scheme that was released without cores.
        """
        return _toml(identity(self, portable))

    def spelled_out(self, portable: bool = False) -> str:
        """The same, with those word lengths too."""
        return _toml(self.complete.tables(portable))

    def save(self, path: str | os.PathLike[str], heading: str = "") -> None:
        """Write the complete design after `heading`, with copies of its data files beside it."""
        for part in self.sections().values():
            for name, content in part.data_files().items():
                write_file(Path(path).with_name(name), content)
        write_file(Path(path), heading + self.spelled_out(portable=True))

    @cached_property
    def digest(self) -> str:
        """Eight hex digits that identify the complete design."""
        text = json.dumps(identity(self, portable=True), sort_keys=True)
        return hashlib.sha256(text.encode() + self.scheme.hidden_content()).hexdigest()[:8]
