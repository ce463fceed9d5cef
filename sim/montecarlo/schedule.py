"""Who counts which frames. Whoever does, the batches come back in order."""

import logging
import pickle
from collections import deque
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from functools import cached_property, lru_cache
from uuid import uuid4

from ...golden.design import Design
from ...golden.design.own_code import own_fingerprint
from ...golden.support.errors import ToolError
from ..engines import Engine
from .batches import COUNTS_VERSION, Counter, Sampling
from .results import Checkpoint, Point
from .workers import Task, Workers

# Starting workers takes about this long, so a shorter run does without them.
ALONE_SECONDS = 1.0
_TASK_SECONDS = 0.15
_TASKS_A_WORKER = 3


class _OtherCode(Exception):
    """A worker's copy of the user's code is not the one that the run was started with."""


@lru_cache(maxsize=1)
def _counter(job: bytes) -> Counter:
    version, design, engine, seed, weighted, *own_code = pickle.loads(job)
    if version != COUNTS_VERSION:
        raise ToolError("a worker runs another version of indexmod; install the same on all")
    # A worker imports a user's modules by name, so it may find a later or an earlier version.
    if own_code and _digest(design) not in own_code[0]:
        raise _OtherCode
    return Counter(design, engine.detector(design), seed, weighted)


def _digest(design: Design) -> str | None:
    found = own_fingerprint(design)
    return found.digest if found else None


def _count(job: bytes, snr_db: float, start: int, stop: int) -> list[Point]:
    return _counter(job)(snr_db, start, stop)


class Schedule:
    """The detector is made when it is first needed, so a stored run costs nothing.

    `drawn_errors` are frame errors that a weighted point needs as well as its evidence.
    """

    lowest_db = -80.0

    def __init__(
        self,
        design: Design,
        engine: Engine,
        seed: int,
        workers: Workers | None = None,
        weighted: bool = False,
        drawn_errors: int = 0,
    ):
        self.design, self.engine, self.seed, self._weighted = design, engine, seed, weighted
        self._drawn_errors = drawn_errors
        self._first_digest = _digest(design)
        # A board is in this process alone.
        self._workers = workers if workers and workers.parallel and not engine.overlay else None
        self.size = Sampling(design, weighted).frames
        self._seconds, self._batch_seconds = 0.0, _TASK_SECONDS

    @cached_property
    def _counter(self) -> Counter:
        return Counter(self.design, self.engine.detector(self.design), self.seed, self._weighted)

    @cached_property
    def _job(self) -> bytes:
        from .shipping import dumps  # a run without workers need not load cloudpickle

        bare = {
            name: replace(part) for name, part in self.design.sections().items()
        }  # without caches
        job = [COUNTS_VERSION, replace(self.design, **bare), self.engine, self.seed, self._weighted]
        if self._first_digest is not None:
            # The code may have filled caches of its own since the start. The random number keeps
            # a worker from using the detector of an earlier run, with that run's files.
            job += [{self._first_digest, _digest(self.design)}, uuid4()]
        return dumps(job)

    def _end(self, start: int, batches: int, stop: int) -> int:
        return min((start // self.size + batches) * self.size, stop)

    def finished(self, point: Point, min_frame_errors: float, budget: int) -> bool:
        enough = point.evidence >= min_frame_errors and point.frames % self.size == 0
        return (enough and point.frame_errors >= self._drawn_errors) or point.frames >= budget

    def extend(
        self, at: Checkpoint, min_frame_errors: float, budget: int
    ) -> Generator[Checkpoint, None, None]:
        """A point after each further batch, until it has those errors or `budget` frames."""

        def likely() -> float:
            point = at.point
            growth = max(
                min_frame_errors / (point.evidence + 1),
                self._drawn_errors / (point.frame_errors + 1),
            )
            return 1.1 * max(point.frames, self.size) * growth

        with closing(self._batches(at.point.snr_db, at.point.frames, budget, likely)) as batches:
            while not self.finished(at.point, min_frame_errors, budget):
                fresh_batch = at.point.frames % self.size == 0
                earlier = max(at.point.evidence * fresh_batch, at.earlier_errors)
                drawn = at.point.frame_errors if self._drawn_errors else None
                at = Checkpoint(at.point + next(batches), earlier, drawn)
                yield at

    def _batches(
        self, snr_db: float, start: int, stop: int, likely: Callable[[], float]
    ) -> Generator[Point, None, None]:
        """The counts of each batch. Workers run ahead only up to the `likely` last frame."""
        workers = self._workers
        while start < stop and not (workers and (workers.remote or self._seconds > ALONE_SECONDS)):
            warm = "_counter" in vars(
                self
            )  # the first batch also compiles, so its time is left out
            (counts,) = self._counter(snr_db, start, self._end(start, 1, stop))
            start, self._batch_seconds = start + counts.frames, counts.seconds
            if warm:
                self._seconds += counts.seconds
            yield counts
        tasks: deque[Task] = deque()
        counted = start
        try:
            while workers and (tasks or start < stop):
                room = _TASKS_A_WORKER * workers.count
                while start < stop and len(tasks) < room and (not tasks or start < likely()):
                    share = (min(likely(), stop) - start) / self.size / workers.count
                    end = self._end(
                        start, max(int(min(_TASK_SECONDS / self._batch_seconds, share)), 1), stop
                    )
                    tasks.append(Task(workers, _count, self._job, snr_db, start, end))
                    start = end
                done = tasks.popleft().result()
                self._batch_seconds = max(sum(one.seconds for one in done) / len(done), 1e-5)
                counted += sum(one.frames for one in done)
                yield from done
        except _OtherCode:
            logging.getLogger("indexmod").warning(
                "warning: the workers import other code or data for %s than this process holds, so "
                "it counts alone; restart Python, and the cluster if there is one",
                self.design.name,
            )
            self._workers = None
        finally:
            for task in tasks:
                task.cancel()
        if workers and not self._workers:
            yield from self._batches(snr_db, counted, stop, likely)
