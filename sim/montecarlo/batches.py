"""Batches of frames. Each is a function of the design, the seed, the SNR and its own number, so no
count depends on the engine's speed, on the other points, or on who draws what.
"""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...golden.design import Design
from ...golden.link import draw_frames
from ...golden.signals import Detect, Reception, randomness
from ...golden.support import limits
from ...golden.support.arrays import Bits, wrong_bits
from .results import Point

# Raised by any change that alters a count, so that stored runs never mix with new ones.
COUNTS_VERSION = 2
_BATCH_WORK = 1 << 20
_BATCH_FRAMES = 1 << 12
_LARGE_BLOCK_BYTES = 30 << 20


def batch_frames(design: Design) -> int:
    # Long frames still come several at a time, or stepping along them in Python would dominate.
    few = min(limits.FRAME_WORK // 4 // design.frame_work, 32)
    return max(min(_BATCH_WORK // design.frame_work, _BATCH_FRAMES), few, 1)


def snr_key(snr_db: float) -> int:
    """What an SNR adds to a seed."""
    return round(snr_db * 1000) % (1 << 32)


def draw_batch(
    design: Design, seed: int, snr_db: float, batch: int, frames: int | None = None
) -> tuple[Bits, Reception]:
    rng = randomness.generator(seed, snr_key(snr_db), batch)
    return draw_frames(design, rng, frames or batch_frames(design), snr_db)


@dataclass(frozen=True)
class Counter:
    """Counts the errors of one design, detector and seed."""

    design: Design
    detect: Detect
    seed: int

    @cached_property
    def size(self) -> int:
        # Once glibc has seen a block this large freed, it keeps a batch's arrays, and does not map
        # them afresh for each batch.
        np.empty(_LARGE_BLOCK_BYTES, np.uint8)
        return batch_frames(self.design)

    def __call__(self, snr_db: float, start: int, stop: int) -> list[Point]:
        """The counts of a point's frames from `start` to `stop`, one for each batch."""
        counts, nothing = [], Point(snr_db, snr_db + self.design.ebn0_offset_db)
        for batch in range(start // self.size, -(-stop // self.size)):
            began, first = time.perf_counter(), batch * self.size
            sent, received = draw_batch(self.design, self.seed, snr_db, batch, self.size)
            wanted = slice(max(start - first, 0), stop - first)
            errors = wrong_bits(
                sent[wanted], self.detect(received.codewords(wanted, self.design.span))
            )
            counts.append(nothing.plus(errors, sent.shape[1], time.perf_counter() - began))
        return counts
