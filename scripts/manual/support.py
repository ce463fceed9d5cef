"""Which parts work together, found by trying each combination on every scheme's preset."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from ...golden.channels import AWGN, RIS, TDL, Channel, DelayDoppler, Jakes, Multipath, Rayleigh
from ...golden.design import Design, load
from ...golden.support.errors import Refusal
from ...golden.tester.link import tester_model
from .blocks import table
from .keys import builtin_schemes, builtin_waveforms, general_detectors

Overrides = Mapping[str, Any]
_CONVOLUTIONAL = {"code.name": "convolutional", "code.generator": ["133", "171"]}

_preset = cache(load)


class Notes:
    """The distinct causes and remedies, numbered in the order in which the tables meet them."""

    def __init__(self) -> None:
        self.numbers: dict[tuple[str, str], int] = {}

    def cite(self, why: Refusal, preset: Design) -> str:
        """The cell for a refusal. Those that differ only in the preset's names share a note."""
        cause = _general(why.cause, preset)
        remedy = _general(why.remedy, preset)
        return f"no ({self.numbers.setdefault((cause, remedy), len(self.numbers) + 1)})"

    def table(self) -> str:
        rows = [[number, *note] for note, number in self.numbers.items()]
        return table(["Note", "Cause", "Remedy"], rows)


def _general(text: str, preset: Design) -> str:
    """The text without the preset's name and sizes, and with flags and sections set as code."""
    text = re.sub(rf"(?<![\w'-]){re.escape(preset.scheme.name)}(?![\w-])", "the scheme", text)
    text = re.sub(r"(?<=scheme's detector) '[\w-]+'", "", text)
    text = re.sub(r"\d+(,\d{3})+", "N", text)
    return re.sub(r"--engine \w+|\[\w+\]", r"`\g<0>`", text)


def _yes(design: Design) -> str:
    return "yes"


@dataclass(frozen=True)
class Trial:
    """A column: what it changes in a preset, and what it then asks of the design.

    `outcome` gives the cell of a design that works, and raises `Refusal` for any other.
    Any other error is a fault of the trial, and stops the generator.
    """

    changes: Overrides
    outcome: Callable[[Design], str] = _yes
    channel: Channel | None = None

    def cell(self, name: str, notes: Notes) -> str:
        preset = _preset(name)
        if "scheme.users" in self.changes and not hasattr(preset.scheme, "users"):
            return "no such key"
        try:
            design = load(name, self.changes) if self.changes else preset
            return self.outcome(replace(design, channel=self.channel) if self.channel else design)
        except Refusal as why:
            return notes.cite(why, preset)


def _output(design: Design) -> str:
    """What the design's detector can give, with a mark if it warns of this design."""
    bits_only = design.complete.link.why_no_llrs(design.detector.name)
    mark = "\\*" if design.detector.caution(design) else ""
    return ("bits" if bits_only else "LLRs") + mark


def _own_detectors(name: str, notes: Notes) -> str:
    trials = {
        own: Trial({"receiver.detector": own}, _output) for own in _preset(name).scheme.detectors
    }
    return ", ".join(f"`{own}`: {trial.cell(name, notes)}" for own, trial in trials.items())


def _detectors(notes: Notes) -> str:
    trials = {f"`{d}`": Trial({"receiver.detector": d}, _output) for d in general_detectors()}
    rows = [
        [f"`{name}`", _own_detectors(name, notes), *(t.cell(name, notes) for t in trials.values())]
        for name in builtin_schemes()
    ]
    return table(["Scheme", "Its own", *trials], rows)


def _channels(name: str) -> dict[str, Trial]:
    """Each channel takes the place of the preset's, with the fewest keys that it needs."""
    preset = _preset(name)
    rx = preset.channel.rx_antennas
    channels = (
        AWGN(rx_antennas=rx),
        Rayleigh(rx_antennas=rx),
        Jakes(rx_antennas=rx, doppler=0.001),
        Multipath(rx_antennas=rx, taps=2),
        TDL(rx_antennas=rx, profile="EPA", speed_kmh=30, carrier_hz=2e9, sample_rate=1.8e5),
        DelayDoppler(rx_antennas=rx, paths=2, max_delay=1, doppler=0.001),
        RIS(rx_antennas=preset.scheme.frame.tx_indices, elements=16),
    )
    frame = preset.scheme.frame
    trials = {}
    for channel in channels:
        # A prefix needs a frame that outlasts the taps.
        slots = max(channel.gains_shape(frame)[1], 2)
        longer = {"scheme.frame_slots": slots} if frame.cyclic and frame.slots == 1 else {}
        trials[f"`{channel.name}`"] = Trial(longer, channel=channel)
    return trials


def _sections(name: str) -> dict[str, Trial]:
    ldpc = {f"code.{key}": value for key, value in _preset("ldpc-sm").tables()["code"].items()}
    return {
        "`convolutional`": Trial(_CONVOLUTIONAL),
        "`ldpc`": Trial(ldpc),
        "`[radio]`": Trial({"radio": {}}),
        "`users`": Trial({"scheme.users": 2, "receiver.detector": "ep"}),
    }


def _waveforms(name: str) -> dict[str, Trial]:
    """Each has two blocks in a segment, on taps that move."""
    preset = _preset(name)
    moving = {"channel.name": "multipath", "channel.power_profile": None, "channel.taps": 2}
    try:
        slots = preset.scheme.linear_form.slots
    except Refusal:
        slots = 1
    keys = moving | {"channel.doppler": 0.001, "receiver.detector": "ep", "receiver.csi": None}
    return {
        f"`{waveform}`": Trial(keys | {"waveform": {"name": waveform, "subcarriers": 2 * slots}})
        for waveform in builtin_waveforms()
    }


def _on_cores(design: Design) -> str:
    design.datapath.required_detector()
    return "yes"


def _on_chip(design: Design) -> str:
    tester_model(design)
    return "yes"


def _engines(name: str) -> dict[str, Trial]:
    return {
        "`float`": Trial({}),
        "`fixed`, `rtl`, `board`": Trial({}, _on_cores),
        "`chip`": Trial({}, _on_chip),
        "Cores with LLRs": Trial({"receiver.output": "llr"}, _on_cores),
        "Cores with `[radio]`": Trial({"radio": {}}, _on_cores),
    }


# By title, the columns for a scheme's preset.
_TABLES: dict[str, Callable[[str], dict[str, Trial]]] = {
    "Channels": _channels,
    "Waveforms": _waveforms,
    "Codes, radio and users": _sections,
    "Engines": _engines,
}


def _by_scheme(columns: Callable[[str], dict[str, Trial]], notes: Notes) -> str:
    rows = []
    for name in builtin_schemes():
        trials = columns(name)
        rows.append([f"`{name}`", *(trial.cell(name, notes) for trial in trials.values())])
    return table(["Scheme", *trials], rows)


def tables() -> str:
    notes = Notes()
    parts = {"Detectors": _detectors(notes)}
    parts |= {title: _by_scheme(columns, notes) for title, columns in _TABLES.items()}
    parts["Notes"] = notes.table()
    return "\n".join(f"## {title}\n\n{text}" for title, text in parts.items())
