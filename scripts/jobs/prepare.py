"""Fetching and compiling ahead of time what the commands would on first use."""

import logging
from collections.abc import Callable

from ...golden.design import load, presets
from ...golden.support import compiler as kernels
from ...golden.support.errors import IndexmodError
from ...hw.flow import tools
from ...sim.engines import engine_named
from ...sim.montecarlo.batches import Counter
from ...sim.verify.simulators import VPI_RUNTIME
from ...sim.verilated import toolchain, verilator
from ..progress import Display

_log = logging.getLogger("indexmod")
# High enough that the exact searches end quickly, and low enough for single precision.
_SNR_DB = 20.0


def _runtime() -> None:
    toolchain.verilator()  # so that a failed fetch of it comes before the compiler's larger one
    _log.info("Preparing Verilator's runtime. The first time, this takes about 20 s.")
    for name in (*verilator.CORE_RUNTIME, *VPI_RUNTIME):
        verilator.runtime_part(name)


def _kernels() -> None:
    """Numba compiles for the types that it is given, so each preset runs one batch."""
    if not kernels.compiled_kernels(kernels.ARRAY_KERNELS):
        return
    _log.info("Preparing the kernels. The first time, this takes a minute or two.")
    for design in map(load, presets()):
        for engine in ("float", "fixed") if design.link.has_detector_core else ("float",):
            counter = Counter(design, engine_named(engine).detector(design), seed=0)
            counter(_SNR_DB, 0, counter.size)


STEPS: dict[str, Callable[[], object]] = {
    "Verilator and its runtime": _runtime,
    "the Verilog writer": tools.SMALL_YOSYS.command,
    "Yosys": tools.YOSYS.command,
    "nextpnr": tools.NEXTPNR.command,
    "the kernels": _kernels,
}


def prepare() -> list[str]:
    """Takes every step, even after one has failed. Returns the failures."""
    failures = []
    with Display(True) as display:
        for name, step in STEPS.items():
            try:
                with display.step(f"Preparing {name}"):
                    step()
            except IndexmodError as error:
                failures.append(str(error))
    return failures
