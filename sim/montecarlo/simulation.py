"""The Monte Carlo loop, the same for every engine. Batches are counted in order."""

import logging
import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from ...golden.design import Design
from ...golden.design.own_code import forget_derived
from ...golden.importance import sampler
from ...golden.support.errors import InputError, Refusal
from ...golden.support.keys import choice, count, parsed, real
from ..engines import Engine, engine_named
from ..engines.connect import Overlay
from . import reuse
from .batches import Sampling
from .chip import TesterRuns
from .results import Checkpoint, Curve, Point
from .schedule import Schedule
from .snr import Decibels, snr_points
from .store import open_store
from .weighted import LEAST_EVIDENCE, evidence_for
from .workers import Workers

# Called after each batch with the point so far, and whether it is finished.
Progress = Callable[[Point, bool], None]


class _Default(int):
    """A default that can be told from the same number given by the user."""


MIN_FRAME_ERRORS: int = _Default(200)
MAX_BITS = 10**7
seed_number = count(0, 2**63 - 1)
# Without given points, a sweep covers this span of BER in these steps.
_SWEEP_BER = (1e-2, 3e-5)
_WEIGHTED_BER, PRECISION = 1e-12, 0.05
_SWEEP_STEP_DB = 2.0
# A code makes the curve this much steeper.
_CODED_STEP_DB = 0.5
_SWEEP_END_DB = 80.0
# A curve that hardly falls over this span has met a floor.
_FLOOR_DB = 10.0


class Simulation:
    """One design, engine and seed. With a `folder`, counts are kept there and taken up again.

    `drawn_errors` are frame errors that a weighted point needs as well as its evidence.
    """

    def __init__(
        self,
        design: Design,
        engine: Engine,
        seed: int,
        progress: Progress | None = None,
        workers: Workers | None = None,
        folder: Path | None = None,
        weighted: bool = False,
        drawn_errors: int = 0,
    ):
        engine.check(design)
        self._sampling = Sampling(design, weighted)
        self.design, self.progress = design, progress or (lambda point, done: None)
        self._drawn_errors = drawn_errors
        if engine.overlay and workers and workers.remote:
            logging.getLogger("indexmod").warning(
                "warning: the scheduler is not used, because only this process reaches the board"
            )
        self.counting: Schedule | TesterRuns = Schedule(
            design, engine, seed, workers, weighted, drawn_errors
        )
        if engine.draws_frames and engine.overlay:
            self.counting = TesterRuns(design, engine.overlay, seed)
        self._first_db = 0.0 - _SWEEP_STEP_DB * round(design.link.gain_db / _SWEEP_STEP_DB)
        self._step_db = _CODED_STEP_DB if design.code else _SWEEP_STEP_DB
        self.store = None if folder is None else open_store(folder, design, engine, seed, weighted)

    def point(self, snr_db: float, min_frame_errors: float, max_bits: int) -> Point:
        """Count until the frame errors suffice, or the bits are spent."""
        budget = -(-max_bits // self._sampling.bits)
        stored = self.store and self.store.furthest(
            snr_db, min_frame_errors, budget, self._drawn_errors
        )
        at = stored or Checkpoint(self._sampling.nothing(snr_db))

        def show_unfinished(point: Point) -> None:
            if not self.counting.finished(point, min_frame_errors, budget):
                self.progress(point, False)

        if stored:
            show_unfinished(at.point)
        try:
            with closing(self.counting.extend(at, min_frame_errors, budget)) as checkpoints:
                for at in checkpoints:
                    if self.store:
                        self.store.note(at)
                    show_unfinished(at.point)
        finally:
            if self.store:
                self.store.keep()
        self.progress(at.point, True)
        return at.point

    def sweep(self, min_frame_errors: int, max_bits: int) -> list[Point]:
        """Walk from 0 dB down and then up, until the curve is covered or has met a floor."""
        points = [self.point(self._first_db, min_frame_errors, max_bits)]
        while points[0].ber < _SWEEP_BER[0] and points[0].snr_db > self.counting.lowest_db:
            points.insert(
                0, self.point(points[0].snr_db - self._step_db, min_frame_errors, max_bits)
            )
        lowest = _WEIGHTED_BER if self._sampling.weighted else _SWEEP_BER[1]
        back = round(_FLOOR_DB / self._step_db)
        while points[-1].ber > lowest and points[-1].snr_db < _SWEEP_END_DB:
            if len(points) > back and points[-1 - back].ber / 1.5 < points[-1].ber < _SWEEP_BER[0]:
                break
            points.append(self.point(points[-1].snr_db + self._step_db, min_frame_errors, max_bits))
        return points


@dataclass(frozen=True)
class Plan:
    """Which points to measure, and when each ends. Without `snrs`, from BER 1e-2 to 3e-5."""

    design: Design
    engine: Engine
    snrs: list[float] | None
    min_frame_errors: int
    max_bits: int
    seed: int
    weighted: bool = False
    drawn_errors: int = 0

    def run(
        self,
        progress: Progress | None = None,
        workers: Workers | None = None,
        folder: Path | None = None,
    ) -> Curve:
        simulation = Simulation(
            self.design,
            self.engine,
            self.seed,
            progress,
            workers,
            folder,
            self.weighted,
            self.drawn_errors,
        )
        rule = self.min_frame_errors, self.max_bits
        with reuse.reported():
            if self.snrs is None:
                points = simulation.sweep(*rule)
            else:
                points = [simulation.point(db, *rule) for db in self.snrs]
        return Curve.of(self.design, self.engine.name, points, self.seed)


def plan(
    design: Design,
    snr: Decibels | None = None,
    *,
    ebn0: Decibels | None = None,
    engine: str = "float",
    overlay: Overlay | None = None,
    min_frame_errors: int = MIN_FRAME_ERRORS,
    max_bits: int = MAX_BITS,
    seed: int = 0,
    sampling: str = "plain",
    precision: float | None = None,
) -> Plan:
    """Checks what the user asked for, before any work."""
    forget_derived(design)
    errors_given = not isinstance(min_frame_errors, _Default)
    min_frame_errors = int(parsed("min_frame_errors", min_frame_errors, count(1, 10**18)))
    drawn_errors = 0
    max_bits = parsed("max_bits", max_bits, count(1, 10**18))
    seed, chosen = parsed("seed", seed, seed_number), engine_named(engine, overlay)
    if snr is not None and ebn0 is not None:
        raise InputError("both snr and ebn0 are given; keep one")
    snrs = None if snr is None else parsed("snr", snr, snr_points)
    if ebn0 is not None:
        snrs = [db - design.link.ebn0_offset_db for db in parsed("ebn0", ebn0, snr_points)]
    chosen.check(design, snrs or ())
    weighted = parsed("sampling", sampling, choice(("plain", "importance"))) == "importance"
    if weighted:
        if chosen.draws_frames:
            raise Refusal(
                "sampling = 'importance'",
                f"the engine {engine!r} draws its own frames",
                "use 'board'",
            )
        sampler(design)
        share = PRECISION if precision is None else parsed("precision", precision, real(1e-4, 1))
        drawn_errors = min_frame_errors if errors_given else 0
        errors_alone = errors_given and precision is None
        min_frame_errors = LEAST_EVIDENCE if errors_alone else evidence_for(share)
    elif precision is not None:
        raise InputError(
            "precision is for importance sampling; ask for that, or give min_frame_errors"
        )
    return Plan(design, chosen, snrs, min_frame_errors, max_bits, seed, weighted, drawn_errors)


def repeat(
    design: Design,
    curve: Curve,
    engine: str,
    seed: int | None = None,
    progress: Progress | None = None,
    workers: Workers | None = None,
    folder: Path | None = None,
) -> Curve:
    """Another engine on exactly the frames of `curve`, so that their difference is sharp."""
    seed, chosen = (
        parsed("seed", curve.seed if seed is None else seed, seed_number),
        engine_named(engine),
    )
    simulation = Simulation(design, chosen, seed, progress, workers, folder)
    with reuse.reported():
        points = [simulation.point(point.snr_db, math.inf, point.bits) for point in curve.points]
    return Curve.of(design, chosen.name, points, seed)
