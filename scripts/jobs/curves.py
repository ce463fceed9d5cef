"""BER curves of one design or several."""

import logging
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from ...golden.design import Design, Overrides, load
from ...sim.engines.connect import Overlay
from ...sim.montecarlo.results import Curve, Point, write_csv
from ...sim.montecarlo.simulation import MAX_BITS, MIN_FRAME_ERRORS, Plan, Progress, plan
from ...sim.montecarlo.snr import Decibels
from ...sim.montecarlo.store import FOLDER, claimed
from ...sim.montecarlo.workers import Workers
from ..progress import Display
from .folders import Location, Source, writable


class Table:
    """ber.csv, rewritten as points end, and ber.png. Without a folder nothing is written."""

    def __init__(self, folder: Path | None, ebn0: bool):
        self.folder, self.ebn0 = folder, ebn0
        self._points: dict[Curve, dict[float, Point]] = {}

    @contextmanager
    def following(
        self, display: Display, design: Design, engine: str, seed: int
    ) -> Iterator[Progress]:
        """A callback for the Monte Carlo loop that fills this table and the display's."""
        empty = Curve.of(design, engine, (), seed)
        points = self._points.setdefault(empty, {})
        with display.curve(empty) as show:

            def update(point: Point, done: bool) -> None:
                points[point.snr_db] = point
                show(point, done)
                if done and self.folder:
                    write_csv(self._curves(), self.folder / "ber.csv")

            yield update

    def _curves(self) -> list[Curve]:
        return [
            replace(empty, points=tuple(points[db] for db in sorted(points)))
            for empty, points in self._points.items()
            if points
        ]

    def save(self) -> None:
        if self.folder and (curves := self._curves()):
            from ..plots import plot

            write_csv(curves, self.folder / "ber.csv")
            plot(curves, self.folder / "ber.png", ebn0=self.ebn0)

    @contextmanager
    def kept(self) -> Iterator["Table"]:
        """Holds the folder, and writes both files at the end, also after Ctrl-C."""
        with claimed(self.folder) if self.folder else nullcontext():
            try:
                yield self
            except KeyboardInterrupt:
                self.save()
                if self.folder:
                    notice = "stopped; %s holds what was counted, and the same command goes on"
                    if not any((self.folder / FOLDER).glob("*.json")):
                        notice = "stopped; %s holds what was counted"
                    logging.getLogger("indexmod").info(notice, self.folder)
                raise
            self.save()


def run(plan: Plan, table: Table, workers: Workers, display: Display) -> Curve:
    with table.following(display, plan.design, plan.engine.name, plan.seed) as update:
        return plan.run(update, workers, table.folder)


def ber(
    design: Source,
    snr: Decibels | None = None,
    *,
    ebn0: Decibels | None = None,
    engine: str = "float",
    overlay: Overlay | None = None,
    min_frame_errors: int = MIN_FRAME_ERRORS,
    max_bits: int = MAX_BITS,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    out: Location | None = None,
    progress: bool = True,
    sampling: str = "plain",
    precision: float | None = None,
) -> Curve:
    """Simulate a BER curve. Without `snr` or `ebn0`, it sweeps until errors are too rare.

    Args:
        design: A `Design`, a design file, or the name of a preset.
        snr: The SNRs in dB: a number, a list, or "start:step:stop".
        ebn0: As `snr`, but in Eb/N0. Give one of the two at most.
        engine: "float", "fixed" (the integer model), "rtl" (the Verilog, compiled), "board", or
            "chip" (the BER tester in the FPGA).
        overlay: The bitstream for "board" or "chip", or "simulated".
        min_frame_errors: A point stops once it has this many frames in error.
        max_bits: A point also stops after this many bits.
        seed: The same seed gives the same result.
        workers: The number of processes. The default is one for each core, and it changes no count.
        scheduler: The address of a Dask cluster to run on.
        out: A folder for ber.csv and ber.png. A run goes on from the counts that are stored there.
            Without it, nothing is written.
        progress: Whether to show progress on the terminal.
        sampling: "importance" draws frames where the errors are, and weighs them. That reaches a
            BER of 1e-12 in seconds.
        precision: With it, a point stops once its 95% interval is within this share of the BER.
            The default is 0.05. A `min_frame_errors` that is given takes the place of that default,
            and if both are given, a point needs both.

    Returns:
        The curve, with the counts and a 95% interval at each SNR.

    Example:
        >>> import indexmod as im
        >>> curve = im.ber("sm", snr=[0, 6], progress=False)
        >>> [round(point.ber, 2) for point in curve.points]
        [0.15, 0.01]
    """
    wanted = plan(
        load(design),
        snr,
        ebn0=ebn0,
        engine=engine,
        overlay=overlay,
        min_frame_errors=min_frame_errors,
        max_bits=max_bits,
        seed=seed,
        sampling=sampling,
        precision=precision,
    )
    table = Table(None if out is None else writable(out), ebn0 is not None)
    with Workers(workers, scheduler) as pool, table.kept(), Display(progress) as display:
        return run(wanted, table, pool, display)


def load_distinct(sources: Iterable[Location], overrides: Overrides) -> list[Design]:
    """Designs with different names. Namesakes are named as they were typed, then numbered."""
    loaded = [(os.fspath(source), load(source, overrides)) for source in sources]
    uses = Counter(design.name for _, design in loaded)
    designs: dict[str, Design] = {}
    for typed, design in loaded:
        name = base = design.name if uses[design.name] == 1 else typed
        number = 1
        while name in designs:
            number += 1
            name = f"{base} #{number}"
        designs[name] = replace(design, name=name)
    return list(designs.values())
