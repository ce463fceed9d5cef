"""The main job: curves, Verilog, its check, its cost and the report."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any

from ...golden.design import Design, load
from ...golden.support.errors import IndexmodError
from ...sim.engines import engine_named
from ...sim.montecarlo.simulation import MAX_BITS, MIN_FRAME_ERRORS, plan, repeat
from ...sim.montecarlo.snr import Decibels
from ...sim.montecarlo.workers import Workers
from ..progress import Display
from ..report import write_report
from . import hardware
from .curves import Table, run
from .folders import Location, Source, default_folder, writable
from .outcome import Build


class _ToolSteps:
    """Export, check and synthesis. They wait on subprocesses, so they run beside the curves."""

    def __init__(self, design: Design, out: Path, seed: int, display: Display) -> None:
        self._design, self._out, self._seed, self._display = design, out, seed, display
        self._pool = ThreadPoolExecutor(1)
        self._futures: dict[str, Future[Any]] = {}

    def start(self) -> None:
        design, out = self._design, self._out
        for stale in ("verify.json", "synth.json"):  # they describe the Verilog being replaced
            (out / stale).unlink(missing_ok=True)
        self._submit(
            "manifest",
            hardware.EXPORTING,
            lambda: hardware.write_verilog(design, out, progress=False),
        )
        self._submit("verification", hardware.CHECKING, self._verify)
        self._submit(
            "cost", hardware.SYNTHESISING, lambda: hardware.write_cost(design, out, progress=False)
        )

    def _verify(self) -> Any:
        self._futures["manifest"].result()
        out = self._out
        return hardware.verify(
            self._design, seed=self._seed, rtl=out / "rtl", out=out, progress=False
        )

    def _submit(self, name: str, description: str, work: Callable[[], Any]) -> None:
        def run() -> Any:
            with self._display.step(description):
                return work()

        self._futures[name] = self._pool.submit(run)

    def results(self) -> tuple[dict[str, Any], IndexmodError | None]:
        """What the steps gave, by field of `Build`, and the first failure."""
        results, failure = {}, None
        for name, future in self._futures.items():
            try:
                results[name] = future.result()
            except IndexmodError as error:
                failure = failure or error
        return results, failure

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


def build(
    design: Source,
    out: Location | None = None,
    *,
    snr: Decibels | None = None,
    ebn0: Decibels | None = None,
    min_frame_errors: int = MIN_FRAME_ERRORS,
    max_bits: int = MAX_BITS,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Build:
    """Write the curves, the Verilog, its check, its cost and report.html.

    Args:
        design: A `Design`, a design file, or the name of a preset.
        out: The folder to write in. The default is build/<design>.
        snr: The SNRs in dB: a number, a list, or "start:step:stop".
        ebn0: As `snr`, but in Eb/N0. Give one of the two at most.
        min_frame_errors: A point stops once it has this many frames in error.
        max_bits: A point also stops after this many bits.
        seed: The same seed gives the same result.
        workers: The number of processes. The default is one for each core, and it changes no count.
        scheduler: The address of a Dask cluster to run on.
        progress: Whether to show progress on the terminal.

    Returns:
        What was built. A mismatch between the Verilog and the model shows in its `passed`. It also
        has `curves` (by engine), `loss_db`, `manifest`, `verification`, `cost`, `usage` (by board)
        and `report`. A part that was not made is None, and `omitted` says why.

    Raises:
        ToolError: If a tool fails. The curves and the report are still written.
    """
    design = load(design)
    folder = writable(default_folder(design) if out is None else out)
    omitted = design.link.why_no_hardware
    wanted = plan(
        design, snr, ebn0=ebn0, min_frame_errors=min_frame_errors, max_bits=max_bits, seed=seed
    )
    if design.link.has_detector_core:
        engine_named("fixed").check(design)
    with (
        Workers(workers, scheduler) as pool,
        Table(folder, ebn0 is not None).kept() as table,
        Display(progress) as display,
        closing(_ToolSteps(design, folder, seed, display)) as steps,
    ):
        if not omitted:
            steps.start()
        curves = {"float": run(wanted, table, pool, display)}
        if design.link.has_detector_core:
            with table.following(display, design, "fixed", seed) as update:
                curves["fixed"] = repeat(
                    design, curves["float"], "fixed", seed, update, pool, folder
                )
        results, failure = steps.results()
    result = Build(
        design, folder, seed, curves, omitted=str(failure) if failure else omitted, **results
    )
    write_report(result, ebn0=ebn0 is not None)
    if failure:
        raise failure
    return result
