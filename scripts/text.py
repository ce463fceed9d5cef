"""Wording and number formats that the terminal, the plots and the report share."""

from __future__ import annotations

import os
import re
import shlex
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..sim.montecarlo.results import Point
    from ..sim.verify.verification import Verification

COST_HEADINGS = {
    "lut": "LUT",
    "ff": "FF",
    "dsp": "DSP",
    "bram36": "BRAM36",
    "logic_ns": "Logic ns",
    "bits_per_clock": "Bits/clock",
    "latency_clocks": "Latency clocks",
}
COST_CAVEAT = "Yosys estimates for Xilinx 7-series. Logic delay has no routing and is not an Fmax."
XCUP_CAVEAT = (
    "Yosys estimates for UltraScale+. It has no delays for this family, and packs no adders or "
    "registers into its DSPs, so LUT and FF read high."
)
ROUTED_HEADING = {"ecp5_mhz": "ECP5 MHz"}
ROUTED_CAVEAT = "The clock is nextpnr's for a Lattice LFE5U-85F-8, a stand-in for a Xilinx part."


def printable(text: object) -> str:
    """Text with control characters and undecodable bytes written as escapes."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") else char
        for char in str(text)
    )


def figure(value: float | None) -> str:
    """A count in full, any other number to two decimals, or to three digits if it is under 1."""
    if value is None:
        return "-"
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def routed_text(core: Mapping[str, Any]) -> str:
    if core["ecp5_mhz"] is None:
        return f"not routed, because {core['ecp5_note']}"
    path = core["ecp5_path"]
    through = f" through {' and '.join(path['through'])}" if path["through"] else ""
    return (
        f"the critical path runs from {path['from']}{through} to {path['to']} "
        f"({path['logic_ns']} ns of logic, {path['routing_ns']} ns of routing)"
    )


def ber_text(point: Point) -> str:
    """The BER, or its upper bound where no error was seen."""
    return f"{point.ber:.2e}" if point.bit_errors else f"< {point.interval[1]:.2e}"


def interval_text(point: Point) -> str:
    low, high = point.interval
    return f"{low:.2e} to {high:.2e}" if point.bit_errors else "no errors"


def replay_command(
    design: str, overrides: Iterable[str], check: Verification, rtl: os.PathLike[str] | str | None
) -> str:
    """The shell command that repeats a check."""
    words = ["indexmod", "verify", f"./{design}" if design.startswith("-") else design]
    for override in overrides:
        words += ["--set", override]
    words += ["--seed", str(check.seed), "--frames", str(check.frames)]
    words += ["--simulator", check.simulator]
    words += [f"--{part}" for part in ("shell", "tester") if part in check.cores]
    if rtl is not None:
        words += ["--rtl", os.fspath(rtl)]
    return shlex.join(words)


def ranges(numbers: Sequence[int], most: int = 20) -> str:
    """Rising numbers, such as "2, 5 to 9"."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda x: x[1] - x[0])]
    texts = [f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs]
    return ", ".join(texts[:most]) + ", ..." * (len(texts) > most)


def engine_of_ber(message: str) -> str:
    """The message for a command without --engine: a remedy with that flag names `ber`."""
    return re.sub(r"--engine (float|board)\b", r"`indexmod ber \g<0>`", message)
