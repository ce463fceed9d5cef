"""What the samplers share: Rayleigh gains as white Gaussians, and the plain part of a mixture.

Each receive antenna has n white gains g, and H = root g basis^T. Along that basis the antennas are
independent, with the `powers`. A sampler draws from a mixture of laws, and a frame's weight is the
true density over the mixture's. So it is unbiased for any detector.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..design import Design
from ..link.noise import precision, through_channel
from ..signals import Reception, Transmission
from ..signals.randomness import complex_normal
from ..support.arrays import Bits, Complexes, Ints, Reals, int_range

# The share of plain draws, which bounds every weight by its inverse.
PLAIN = 0.05
# The share in which one gain has this many times its power, as it must to be clipped by a core.
LOUD, _LOUDER = 0.05, 12.0


class Weighted(NamedTuple):
    """Only the errors in a frame's first `Sampler.bits` count, each times the frame's weight."""

    bits: Bits
    received: Reception
    weights: Reals


def _root(covariance: Reals) -> Reals:
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(values.clip(0))) @ vectors.T


def drawn_from(rng: np.random.Generator, cumulative: Reals, count: int) -> Ints:
    """Indices by the running sums of their weights: one row of them for all, or one for each."""
    targets = rng.random(count) * cumulative[..., -1]
    if cumulative.ndim == 1:
        return np.searchsorted(cumulative, targets, "right").astype(np.int64)
    return (cumulative <= targets[:, None]).sum(axis=1, dtype=np.int64)


def bounded_exp(logs: Reals) -> Reals:
    """Neither overflow nor the slow subnormal numbers would change a weight that matters."""
    return np.exp(logs.clip(-300, 300))


class Sampler(ABC):
    """`frames` is the size of a batch, and `error_share` about how many of them fail."""

    bits: int
    frames: int
    error_share: float

    def __init__(self, design: Design):
        self.design, (draws, *_) = design, design.link.gains_shape
        law = design.channel.statistics(design.link.frame)
        taps = np.diag(np.sqrt(np.tile(law.profile, draws)))
        self.root = np.kron(taps, _root(law.transmit))
        powers, self.basis = np.linalg.eigh(law.receive)
        self.powers = powers.clip(0)
        fixed = design.complete.fixed
        ranges = (fixed.sample_range, fixed.sample_bits), (fixed.channel_range, fixed.channel_bits)
        # The inputs' quantisers act as noise. Their steps may be up to twice these.
        self.rounding = sum((2 * span / 2**bits) ** 2 for span, bits in ranges if span and bits) / 2

    @abstractmethod
    def draw(self, rng: np.random.Generator, snr_db: float) -> Weighted: ...

    def white(self, rng: np.random.Generator, loud: np.ndarray) -> Complexes:
        """(frames, n, rx), with one louder gain in the frames that are `loud`."""
        g = complex_normal(rng, (self.frames, len(self.root), len(self.powers))).astype(complex)
        chosen = rng.integers(0, g[0].size, self.frames)
        g.reshape(self.frames, -1)[int_range(self.frames), chosen] *= np.where(
            loud, _LOUDER**0.5, 1
        )
        return g

    def defence(self, g: Complexes) -> Reals:
        """The plain and the loud laws' part of the mixture's density, over the true one."""
        louder = bounded_exp(np.abs(g) ** 2 * (1 - 1 / _LOUDER)).mean(axis=(1, 2)) / _LOUDER
        return PLAIN + LOUD * louder

    def coloured(self, g: Complexes) -> Complexes:
        """The gains, but for `root`."""
        return (g * np.sqrt(self.powers)) @ self.basis.T

    def reception(
        self, sent: Transmission, g: Complexes, noise: Complexes, snr_db: float
    ) -> Reception:
        gains = (self.root @ self.coloured(g)).reshape(len(g), *self.design.link.gains_shape)
        # The sum is formed in double precision, because the noise may be aimed at a close tie.
        samples = through_channel(sent, gains, noise.astype(complex))
        kind = precision(snr_db)
        return Reception(samples.astype(kind), gains.astype(kind), 10 ** (-snr_db / 10))

    def matrices(self, sent: Transmission) -> Complexes:
        """(frames, slots, n): what multiplies the white gains in each slot after the prefix."""
        draws, taps, tx, _ = self.design.link.gains_shape
        dense = sent.dense(tx)[:, taps - 1 :]
        delayed = np.concatenate([np.roll(dense, tap, axis=1) for tap in range(taps)], axis=2)
        if draws > 1:
            delayed = (delayed[:, :, None] * np.eye(draws)[..., None]).reshape(
                len(dense), draws, -1
            )
        return delayed @ self.root
