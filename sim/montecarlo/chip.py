"""The engine "chip": the FPGA draws the frames as well, and stops on the very frame."""

import time
from collections.abc import Generator
from contextlib import closing
from functools import cached_property

import numpy as np

from ...board.tester import Tester
from ...golden.design import Design
from ...golden.tester.emulator import SNR_SPAN_DB
from ...golden.tester.link import tester_model
from ...golden.tester.registers import COUNTERS
from ...golden.tester.tally import Run
from ..engines.connect import Overlay, connect_tester
from .batches import snr_key
from .results import Checkpoint, Point

# Each run has a seed of its own, so going on from a stored count repeats at most this many clocks.
_RUN_CLOCKS = 1 << 24


def run_frames(design: Design) -> int:
    return max(_RUN_CLOCKS // tester_model(design).frame_clocks, 64)


def run_seed(seed: int, snr_db: float, number: int) -> int:
    sequence = np.random.SeedSequence([seed, snr_key(snr_db), number])
    return int(sequence.generate_state(1, np.uint64)[0])


class TesterRuns:
    """The board is loaded when it is first needed, so a stored run costs nothing."""

    lowest_db = SNR_SPAN_DB[0]

    def __init__(self, design: Design, overlay: Overlay, seed: int):
        self.design, self.overlay, self.seed = design, overlay, seed

    @cached_property
    def _tester(self) -> Tester:
        return connect_tester(self.design, self.overlay)

    def finished(self, point: Point, min_frame_errors: float, budget: int) -> bool:
        return point.frame_errors >= min_frame_errors or point.frames >= budget

    def extend(
        self, at: Checkpoint, min_frame_errors: float, budget: int
    ) -> Generator[Checkpoint, None, None]:
        """The point again and again as it grows, until it has those errors or `budget` frames."""
        point, size, frame_bits = at.point, run_frames(self.design), self.design.link.bits
        while not self.finished(point, min_frame_errors, budget):
            number, skip = divmod(point.frames, size)
            frames = min(size - skip, budget - point.frames)
            errors = int(min(min_frame_errors - point.frame_errors, frames))
            run = Run(point.snr_db, run_seed(self.seed, point.snr_db, number), skip, frames, errors)
            before, tester, began = point, self._tester, time.perf_counter()
            with closing(tester.follow(run)) as tallies:
                for tally in tallies:
                    counts = {name: getattr(tally, name) for name in COUNTERS}
                    seconds, bits = time.perf_counter() - began, tally.frames * frame_bits
                    point = before + Point(0, 0, bits, seconds=seconds, **counts)
                    # Here a batch is one frame. It is known to be bad only if the errors ended it.
                    yield Checkpoint(point, int(min(point.frame_errors, min_frame_errors - 1)))
