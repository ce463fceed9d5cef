"""What `indexmod tune` finds for a preset, for the manual."""

import os
import tempfile
from functools import cache
from pathlib import Path
from unittest import mock

from ...sim.tuning.result import Tuning
from ...sim.verilated import toolchain
from .. import tuning_text
from ..jobs.hardware import synth
from ..jobs.tune import tune
from ..manual.blocks import table
from ..text import figure
from .timing import machine, two_digits

_COSTS = {"lut": "LUT", "dsp": "DSP", "bram36": "BRAM36"}


def _cpu_seconds() -> float:
    """Of this process and of the tools that it has run."""
    return sum(os.times()[:4])


def describe(result: Tuning, seconds: float) -> str:
    cores = {"Default": result.default, "Tuned" if result.met else "Closest": result.best}
    bers = [f"Loss at {loss.ber:g}, dB" for loss in result.best.losses]
    rows = [
        [
            *(name, *(figure(core.cost[key]) for key in _COSTS), f"{core.price:.1%}"),
            *(*core.losses, "Fresh" if core.trial else "The search's"),
        ]
        for name, core in cores.items()
    ]
    return (
        table(["Core", *_COSTS.values(), "Price", *bers, "Frames"], rows)
        + f"\nIt searched {result.searched} cores and synthesised {len(result.cores)}, "
        + f"in {two_digits(seconds)} s of CPU time.\n{machine()}"
    )


@cache
def _tuned(preset: str) -> tuple[Tuning, float]:
    # A process finds these once, so they must not be fetched into a cache that is then removed.
    toolchain.verilator()
    toolchain.compiler()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with mock.patch.dict(os.environ, INDEXMOD_CACHE=str(folder / "cache")):
            # The tools' first run in an empty cache prepares them, and is not timed.
            synth("ssk", progress=False)
            began = _cpu_seconds()
            result = tune(preset, folder / "out", workers=1, progress=False)
            return result, _cpu_seconds() - began


def cores(preset: str) -> str:
    return describe(*_tuned(preset))


def output(preset: str) -> str:
    """The table and the verdict that the command prints."""
    result, _ = _tuned(preset)
    verdict = "\n".join(tuning_text.verdict(result))
    return f"{table(tuning_text.HEADINGS, tuning_text.rows(result))}\n```text\n{verdict}\n```\n"
