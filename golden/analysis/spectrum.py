"""The distance spectrum of a code: its pairs of codewords, grouped by their modes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Bits, Ints, Reals, int_range
from .fading import Fading, groups

# Sent words are dealt into this many batches, whose scatter gives a sample's standard error.
BATCHES = 8
# Mode powers that a spectrum keeps, and that it gathers before it merges them.
_KEPT = 1 << 17
_GATHERED = 1 << 20
_PROBES = 10.0 ** int_range(-1, 6)


@dataclass(frozen=True)
class Pair:
    """Two inputs that a receiver can confuse: bits, or a trellis's inputs from `state`."""

    rank: int
    log_product: float
    sent: tuple[int, ...]
    competitor: tuple[int, ...]
    state: int | None = None

    def beaten_by(self, rank: Ints | int, log_product: Reals | float) -> Ints:
        closer = log_product < self.log_product - 1e-9
        return np.asarray((rank < self.rank) | ((rank == self.rank) & closer))


def closest(rank: Ints, log_product: Reals) -> int:
    """The first pair with the least rank and, at that rank, the least product."""
    return int(np.where(rank == rank.min(), log_product.round(9), np.inf).argmin())


def closest_pair(fading: Fading, modes: Reals, sent: Bits, competitors: Bits) -> Pair:
    """The closest of some pairs of a block code, which have a row in each array."""
    rank, log_product = fading.rank_and_log_product(modes)
    at = closest(rank, log_product)
    words = tuple(sent[at].tolist()), tuple(competitors[at].tolist())
    return Pair(int(rank[at]), float(log_product[at]), *words)


@dataclass(frozen=True)
class Spectrum:
    """weights: (pairs, batches), bit errors per bit; each batch is an estimate of the whole
    sent:    how many sent words or paths were taken, of `population`
    thinned: whether there were so many different modes that a weighted sample of them was kept
    steps:   for a trellis, the longest error event counted
    """

    fading: Fading
    modes: Reals
    weights: Reals
    worst: Pair
    sent: int
    population: int
    thinned: bool
    steps: int | None = None
    method: str = ""  # if the fields above do not tell it

    @property
    def sampled(self) -> bool:
        return self.sent < self.population


class Tally:
    """Gathers pairs in bounded memory. Of `sent` words, word i belongs to batch i mod batches."""

    def __init__(self, fading: Fading, slots: int, sent: int, rng: np.random.Generator):
        self.fading, self.slots, self.sent, self.rng = fading, slots, sent, rng
        self.batches = min(sent, BATCHES)
        self.worst: Pair | None = None
        self.thinned = False
        self._kept = max(_KEPT // (slots * len(fading.receive_modes)), 1024)
        self._modes: list[Reals] = []
        self._weights: list[Reals] = []

    def offer(self, pair: Pair) -> None:
        if self.worst is None or self.worst.beaten_by(pair.rank, pair.log_product):
            self.worst = pair

    def add(self, modes: Reals, errors: Reals, word: Ints) -> None:
        """`errors` are each pair's wrong bits per bit, and `word` numbers its sent word."""
        if self.fading.fast and not self.fading.statistics.mean and not self.thinned:
            modes = np.sort(modes, axis=2)
        first, group = self._groups(modes)
        cells = group * self.batches + word % self.batches
        weights = np.bincount(
            np.asarray(cells, np.intp), errors, len(first) * self.batches
        ).reshape(len(first), -1)
        self._modes.append(np.pad(modes[first], ((0, 0), (0, 0), (self.slots - modes.shape[2], 0))))
        self._weights.append(weights * (self.batches / self.sent))
        if sum(map(len, self._modes)) > max(_GATHERED // self.slots, 2 * self._kept):
            self._merge()

    def _groups(self, modes: Reals) -> tuple[Ints, Ints]:
        if self.thinned:  # few are equal, so looking for them does not pay
            return int_range(len(modes)), int_range(len(modes))
        return groups(np.log(modes + 1e-300) / 16)

    def _merge(self) -> None:
        modes, parts = np.concatenate(self._modes), np.concatenate(self._weights)
        first, group = self._groups(modes)
        modes = modes[first]
        weights: Reals = np.stack(
            [np.bincount(np.asarray(group, np.intp), batch) for batch in parts.T], axis=1
        )
        if len(modes) > self._kept:
            # Keep each with a chance that follows its share of the bound at any SNR, and weigh
            # it up by as much: the sum stays unbiased, and the pairs that matter all stay.
            terms = self.fading.generating(modes, _PROBES) * weights.sum(axis=1)
            share = (terms / (terms.sum(axis=1, keepdims=True) + 1e-300)).mean(axis=0)
            chance = np.minimum(share * self._kept, 1)
            keep = self.rng.random(len(modes)) < chance
            modes, weights, self.thinned = modes[keep], weights[keep] / chance[keep, None], True
        self._modes, self._weights = [modes], [weights]

    def spectrum(self, population: int, steps: int | None = None) -> Spectrum:
        self._merge()
        assert self.worst
        return Spectrum(
            *(self.fading, self._modes[0], self._weights[0], self.worst),
            *(self.sent, population, self.thinned, steps),
        )
