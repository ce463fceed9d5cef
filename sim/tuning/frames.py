"""Random frames that can be received at any SNR, with the same bits, gains and shape of noise."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ...golden.design import Design
from ...golden.link import draw_frames, fixed_detector, float_detector, precision
from ...golden.signals import Detect, Reception, randomness
from ...golden.support.arrays import Bits, Complexes, Ints, wrong_bits
from ..montecarlo.batches import batch_frames

# Streams of frames that share nothing with each other, nor with those of `ber`.
SEARCH, HOLDOUT, FLOOR = range(3)
_TASK_BITS = 1 << 19


@dataclass(frozen=True)
class Frames:
    """`clean` holds the samples without noise, and `noise` has a variance of 1.

    All but `bits` have a second axis, for the frames of a codeword.
    """

    bits: Bits
    gains: Complexes
    clean: Complexes
    noise: Complexes

    def __len__(self) -> int:
        return len(self.bits)

    def __getitem__(self, chosen: Any) -> "Frames":
        return Frames(*(np.asarray(array[chosen]) for array in vars(self).values()))

    def errors(self, detect: Detect, snr_db: float) -> Ints:
        """The wrong bits in each frame."""
        variance = 10 ** (-snr_db / 10)
        kind = precision(snr_db)
        samples = self.clean.astype(kind) + math.sqrt(variance) * self.noise
        flat = (a.reshape(-1, *a.shape[2:]) for a in (samples, self.gains.astype(kind)))
        received = Reception(next(flat), next(flat), variance)
        return wrong_bits(self.bits.copy(), detect(received))


def draw(design: Design, seed: int, stream: int, batch: int) -> Frames:
    rng = randomness.generator(seed, stream, batch, 0)
    bits, quiet = draw_frames(design, rng, batch_frames(design), math.inf)
    gains, clean = quiet.gains.astype(np.complex64), quiet.samples.astype(np.complex64)
    signals = gains, clean, randomness.complex_normal(rng, clean.shape)
    return Frames(bits, *(a.reshape(len(bits), design.span, *a.shape[1:]) for a in signals))


def batch_bits(design: Design) -> int:
    return batch_frames(design) * design.bits


def batches_for(design: Design, bits: float) -> int:
    return math.ceil(bits / batch_bits(design))


def tasks(design: Design, start: int, stop: int) -> list[range]:
    """Those batches, in runs that are worth sending to a worker."""
    size = min(batches_for(design, _TASK_BITS), 8)
    return [range(first, min(first + size, stop)) for first in range(start, stop, size)]


@lru_cache(maxsize=4)
def detector(design: Design, exact: bool) -> Detect:
    """The float detector if `exact`, else the integer model."""
    return float_detector(design) if exact else fixed_detector(design)
