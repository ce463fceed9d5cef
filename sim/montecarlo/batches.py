"""Batches of frames. Each is a function of the design, the seed, the SNR and its own number, so no
count depends on the engine's speed, on the other points, or on who draws what.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...golden.design import Design
from ...golden.importance import Sampler, sampler
from ...golden.link import draw_frames
from ...golden.link.bursts import draw_bursts
from ...golden.signals import Detect, randomness
from ...golden.support import limits
from ...golden.support.arrays import Bits, wrong_bits
from .results import Point
from .uplink import UplinkPoint
from .weighted import WeightedPoint

# Raised by any change that alters a count, so that stored runs never mix with new ones.
COUNTS_VERSION = 2
_BATCH_WORK = 1 << 20
_BATCH_FRAMES = 1 << 12
_LARGE_BLOCK_BYTES = 30 << 20


def batch_frames(design: Design) -> int:
    if design.radio:
        return max(_BATCH_WORK // design.link.frame_work, 1)
    # Long frames still come several at a time, or stepping along them in Python would dominate.
    few = min(limits.FRAME_WORK // 4 // design.link.frame_work, 32)
    return max(min(_BATCH_WORK // design.link.frame_work, _BATCH_FRAMES), few, 1)


@dataclass(frozen=True)
class Sampling:
    """How a design's frames are drawn: plainly, or `weighted` by importance."""

    design: Design
    weighted: bool = False

    @property
    def frames(self) -> int:
        """Of a batch."""
        return sampler(self.design).frames if self.weighted else batch_frames(self.design)

    @property
    def bits(self) -> int:
        """Those of a frame that count."""
        return sampler(self.design).bits if self.weighted else self.design.link.bits

    @property
    def kind(self) -> type[Point]:
        if self.weighted:
            return WeightedPoint
        return UplinkPoint if self.design.link.frame.users > 1 else Point

    def nothing(self, snr_db: float) -> Any:
        return self.kind(snr_db, snr_db + self.design.link.ebn0_offset_db)


def snr_key(snr_db: float) -> int:
    """What an SNR adds to a seed."""
    return round(snr_db * 1000) % (1 << 32)


def draw_batch(
    design: Design, seed: int, snr_db: float, batch: int, frames: int | None = None
) -> tuple[Bits, Any]:
    """The bits, and their `Reception`, or with [radio] their `Waveforms`."""
    rng = randomness.generator(seed, snr_key(snr_db), batch)
    return (draw_bursts if design.radio else draw_frames)(
        design, rng, frames or batch_frames(design), snr_db
    )


def _adder(nothing: Any, sent: Bits, found: Bits, users: int) -> Callable[[float], Point]:
    """What makes a point of these frames, given the seconds that they took."""
    if users == 1:
        return partial(nothing.plus, wrong_bits(sent, found), sent.shape[1])
    by_user = (bits.reshape(len(sent) * users, -1) for bits in (sent, found))
    return partial(nothing.with_users, wrong_bits(*by_user).reshape(-1, users), sent.shape[1])


@dataclass(frozen=True)
class Counter:
    """Counts the errors of one design, detector and seed."""

    design: Design
    detect: Detect
    seed: int
    weighted: bool = False

    @cached_property
    def size(self) -> int:
        # Once glibc has seen a block this large freed, it keeps a batch's arrays, and does not map
        # them afresh for each batch.
        np.empty(_LARGE_BLOCK_BYTES, np.uint8)
        return Sampling(self.design, self.weighted).frames

    @cached_property
    def _sampler(self) -> Sampler:
        return sampler(self.design)

    def __call__(self, snr_db: float, start: int, stop: int) -> list[Point]:
        """The counts of a point's frames from `start` to `stop`, one for each batch."""
        counts, design = [], self.design
        nothing = Sampling(design, self.weighted).nothing(snr_db)
        for batch in range(start // self.size, -(-stop // self.size)):
            began, first = time.perf_counter(), batch * self.size
            wanted = slice(max(start - first, 0), stop - first)
            if self.weighted:
                source = self._sampler
                rng = randomness.generator(self.seed, snr_key(snr_db), batch, 1)
                sent, received, weights = source.draw(rng, snr_db)
                found = self.detect(received[wanted])[:, : source.bits]
                errors = wrong_bits(sent[wanted, : source.bits], found)
                add: Callable[[float], Point] = partial(
                    nothing.with_weights, errors, weights[wanted], source.bits
                )
            else:
                sent, received = draw_batch(design, self.seed, snr_db, batch, self.size)
                found = self.detect(received.codewords(wanted, design.link.span))
                add = _adder(nothing, sent[wanted], found, design.link.frame.users)
            counts.append(add(time.perf_counter() - began))
        return counts
