"""Random frames that can be received at any SNR, with the same bits, gains and shape of noise."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...golden.channels.base import propagate
from ...golden.design import Design
from ...golden.design.own_code import cache_by_design
from ...golden.importance import sampler
from ...golden.link import draw_frames, fixed_detector, float_detector, precision, transmit
from ...golden.radio.sounding import ESTIMATION_NOISE
from ...golden.signals import Detect, Reception, randomness
from ...golden.support.arrays import Bits, Complexes, Reals, wrong_bits
from ..montecarlo.batches import batch_frames

# Streams of frames that share nothing with each other, nor with those of `ber`.
SEARCH, HOLDOUT, FLOOR = range(3)
_TASK_BITS = 1 << 19


class Aim(NamedTuple):
    """Importance sampling at this SNR, for a BER of about `ber`."""

    snr_db: float
    ber: float


@dataclass(frozen=True)
class Frames:
    """`clean` holds the samples without noise, and `noise` has a variance of 1.

    The signals have a second axis, for the frames of a codeword. `bits` are the first of each
    frame, whose errors count `weights` times. `misjudged` is what that noise on the pilots adds to
    the gains. It is empty without pilots.
    """

    bits: Bits
    gains: Complexes
    clean: Complexes
    noise: Complexes
    weights: Reals
    misjudged: Complexes

    def __len__(self) -> int:
        return len(self.bits)

    def __getitem__(self, chosen: Any) -> "Frames":
        return Frames(*(np.asarray(array[chosen]) for array in vars(self).values()))

    def errors(self, detect: Detect, snr_db: float) -> Reals:
        """The wrong bits in each frame, times its weight."""
        variance = 10 ** (-snr_db / 10)
        kind = precision(snr_db)
        noisy = self.clean.astype(kind) + math.sqrt(variance) * self.noise
        known: Complexes = self.gains.astype(kind)
        if self.misjudged.size:
            known, variance = (
                known + math.sqrt(variance) * self.misjudged,
                variance * ESTIMATION_NOISE,
            )
        both: tuple[Complexes, ...] = noisy, known
        samples, gains = (a.reshape(-1, *a.shape[2:]) for a in both)
        found = detect(Reception(samples, gains, variance))[:, : self.bits.shape[1]]
        return wrong_bits(self.bits.copy(), found) * self.weights


def _worth(design: Design, aim: Aim) -> float:
    """The plain bits that an aimed bit stands for, so that a typical error counts about once."""
    source = sampler(design)
    return max(source.error_share / (aim.ber * source.bits), 1.0)


def draw(design: Design, seed: int, stream: int, batch: int, aim: Aim | None = None) -> Frames:
    rng = randomness.generator(seed, stream, batch, 0)
    noise: Complexes
    if aim:
        bits, received, weights = sampler(design).draw(rng, aim.snr_db)
        gains, clean = received.gains, propagate(transmit(design, bits), received.gains)
        noise = (received.samples - clean) / math.sqrt(received.noise_variance)
        bits, weights = bits[:, : sampler(design).bits], weights * _worth(design, aim)
    else:
        bits, quiet = draw_frames(design, rng, batch_frames(design), math.inf)
        gains, clean, weights = quiet.gains, quiet.samples, np.ones(len(bits))
        noise = randomness.complex_normal(rng, clean.shape)
    shape = len(bits), design.link.span
    misjudged: Complexes = np.zeros((len(bits), 0), np.complex64)
    if design.receiver.csi == "pilots":  # the same draws at 0 dB, since the estimates are linear
        again = randomness.generator(seed, stream, batch, 0)
        misjudged = draw_frames(design, again, len(bits), 0.0)[1].gains - gains
        misjudged = misjudged.astype(np.complex64).reshape(*shape, *gains.shape[1:])
    signals = (a.astype(np.complex64).reshape(*shape, *a.shape[1:]) for a in (gains, clean, noise))
    return Frames(bits, next(signals), next(signals), next(signals), weights, misjudged)


def batch_bits(design: Design, aim: Aim | None = None) -> int:
    """The plain bits that a batch is, or stands for."""
    if aim:
        return round(sampler(design).frames * sampler(design).bits * _worth(design, aim))
    return batch_frames(design) * design.link.bits


def batches_for(design: Design, bits: float, aim: Aim | None = None) -> int:
    return math.ceil(bits / batch_bits(design, aim))


def tasks(design: Design, start: int, stop: int) -> list[range]:
    """Those batches, in runs that are worth sending to a worker."""
    size = min(batches_for(design, _TASK_BITS), 8)
    return [range(first, min(first + size, stop)) for first in range(start, stop, size)]


@cache_by_design(4)
def detector(design: Design, exact: bool) -> Detect:
    """The float detector if `exact`, else the integer model."""
    return float_detector(design) if exact else fixed_detector(design)
