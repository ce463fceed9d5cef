"""Importance sampling of long frames on one draw of the channel, aimed at deep fades.

A trellis code or STIM fails where the channel nearly hides one of its error events. So an event,
with the Gram matrix K, is drawn by its share of the Chernoff bound, and then the gains with the
covariance (I + K / 4 N)^-1. Bits and noise are plain. Several depths N guard against the events
that were not listed, and against a detector that is not ML.
"""

import numpy as np

from ..analysis.fading import groups
from ..codewords.codes import BlockCode
from ..design import Design
from ..link import transmit
from ..signals.randomness import complex_normal, generator, random_bits
from ..support.arrays import Bits, Reals, int_range
from .law import LOUD, PLAIN, Sampler, Weighted, bounded_exp, drawn_from

# N over N0, and each depth's share.
_DEPTHS = np.array([0.5, 2, 16])
_SHARES = np.array([0.45, 0.3, 0.25 - PLAIN - LOUD])
_PAIR_VALUES, _LONGEST_BURST, _EVENTS = 1 << 22, 12, 1024


def _pairs(design: Design, count: int) -> tuple[Bits, Bits, Reals]:
    """Frames that differ in a burst of bits, and how many such bursts each pair stands for."""
    rng, code = generator(0), design.link.inner_code
    if isinstance(code, BlockCode) and code.large:
        return code.large.rivals(rng, count)[:3]
    sent, place = random_bits(rng, count, design.link.bits), int_range(design.link.bits)
    length = rng.integers(1, min(_LONGEST_BURST, design.link.bits) + 1, (count, 1))
    start = rng.integers(0, design.link.bits - length + 1)
    ends = (place == start) | (place == start + length - 1)
    inside = (
        (start < place)
        & (place < start + length - 1)
        & (random_bits(rng, count, design.link.bits) > 0)
    )
    return sent, sent ^ (ends | inside), 2.0 ** (length[:, 0] - 2).clip(0)


class Fades(Sampler):
    """`grams` is (events, n, n), and `counts` says how often each occurs."""

    error_share = 0.05

    def __init__(self, design: Design):
        super().__init__(design)
        n, slots = len(self.root), design.link.frame.slots
        self.bits, self.frames = (
            design.link.bits,
            max(min((1 << 19) // design.link.frame_work, 2048), 16),
        )
        *words, weights = _pairs(design, min(max(_PAIR_VALUES // (n * max(slots, n)), 64), 1 << 14))
        first, second = (self.matrices(transmit(design, bits)) for bits in words)
        grams = (first - second).conj().swapaxes(1, 2) @ (first - second)
        kept, group = groups(grams.view(float))
        counts, grams = np.bincount(np.asarray(group, np.intp), weights), grams[kept]
        sizes, vectors = np.linalg.eigh(grams)
        self.grams, self.counts, self.sizes, self.vectors = grams, counts, sizes.clip(0), vectors
        self.counts *= self.sizes[:, -1] > 1e-9

    def _chances(self, noises: Reals) -> Reals:
        """(noises, events)"""
        spread = self.sizes[..., None] * self.powers / 4
        return bounded_exp(-np.log1p(spread / noises[:, None, None, None]).sum(axis=(2, 3)))

    def draw(self, rng: np.random.Generator, snr_db: float) -> Weighted:
        design, frames, n0 = self.design, self.frames, 10 ** (-snr_db / 10)
        noises = _DEPTHS * (n0 + self.rounding)
        chances = self._chances(noises) * self.counts
        listed = np.argsort(-chances[1], kind="stable")[:_EVENTS]
        chances, kind = (
            chances[:, listed],
            drawn_from(rng, np.cumsum([*_SHARES, PLAIN, LOUD]), frames),
        )
        depth = kind.clip(0, len(noises) - 1)
        drawn = [drawn_from(rng, row.cumsum(), frames) for row in chances]
        event = listed[np.choose(np.asarray(depth, np.intp), drawn)]
        spread = (self.sizes[event] * ((kind == depth) / 4 / noises[depth])[:, None])[..., None]
        vectors, g = self.vectors[event], self.white(rng, kind == len(noises) + 1)
        g = vectors @ (vectors.conj().swapaxes(1, 2) @ g / np.sqrt(1 + spread * self.powers))

        outer = ((g * self.powers) @ g.conj().swapaxes(1, 2)).reshape(frames, -1).view(float)
        distance = outer @ self.grams[listed].reshape(len(listed), -1).view(float).T
        density = self.defence(g)
        for share, noise, total in zip(_SHARES, noises, chances.sum(axis=1)):
            density += share / total * (bounded_exp(distance / (-4 * noise)) @ self.counts[listed])
        bits = random_bits(rng, frames, design.link.bits)
        sent = transmit(design, bits)
        noise = complex_normal(rng, (*sent.value.shape[:2], g.shape[2]), n0)
        return Weighted(bits, self.reception(sent, g, noise, snr_db), 1 / density)
