"""The preamble, and the search for it.

The search sees only the signs of I and Q, so its threshold holds at any gain and any noise level.
It correlates segments so short that a carrier offset hardly turns them, and adds their energies,
each from the antenna that hears it best.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from typing import Any

import numpy as np

from ..support.arrays import Ints, Reals, int_range
from ..support.compiler import compiled_kernels, falls_back

SEGMENT = 16
# Complementary Golay pairs, so that a tone correlates no better than noise. A 1 is sent as -1.
_SEGMENTS = """
9AC0 560C 78BB 884B ED47 1DB7 F56C 059C D828 D8D7 4B11 87DD 3506 35F9 9AC0 CF95
3A09 90A3 BE8D B182 D828 EB1B 2D77 2278 F395 0365 F953 CA60 F5C9 A09C EED2 BB87
"""
MAX_TAPS = 16
# A bound on the chance that noise passes the threshold at one sample.
_FALSE_ALARM = 1e-11
_REST_SLOTS = 32
_CHUNK = 1 << 14
_KERNELS = f"{__package__}.kernels"


@cache
def _noise_law(segments: int, rx: int) -> Reals:
    """The chance of each energy at one tap, on noise alone."""
    chances = np.array([math.comb(SEGMENT, k) for k in range(SEGMENT + 1)], float) / 2**SEGMENT
    part = np.bincount(np.arange(-8, 9, dtype=np.intp) ** 2, chances)
    best = np.diff(np.convolve(part, part).cumsum() ** rx, prepend=0).clip(0)
    return reduce(np.convolve, [best] * segments)


@dataclass(frozen=True)
class Preamble:
    """Each pair of segments comes from one transmit index, and the pairs take turns."""

    indices: int
    taps: int
    samples_per_slot: int

    @property
    def segments(self) -> int:
        return 16 if self.taps <= 4 else 32

    @property
    def slots(self) -> int:
        return SEGMENT * self.segments

    @cached_property
    def chips(self) -> Ints:
        """(segments, 16) of 1 and -1."""
        words = np.array([int(word, 16) for word in _SEGMENTS.split()], np.int64)
        return 1 - 2 * (words[: self.segments, None] >> int_range(SEGMENT)[::-1] & 1)

    @property
    def tx_index(self) -> Ints:
        pairs = self.segments // 2
        return (int_range(pairs) * max(self.indices // pairs, 1) % self.indices).repeat(2 * SEGMENT)

    def floor(self, rx: int) -> int:
        """What a tap's energy counts from. It keeps the noise of empty taps out of the sum."""
        if self.taps == 1:
            return 0
        law = _noise_law(self.segments, rx)
        mean, square = (float(law @ int_range(len(law)) ** power) for power in (1, 2))
        return round(mean + 2 * math.sqrt(square - mean**2))

    @cache  # noqa: B019 (there are few, and they are small)
    def threshold(self, rx: int) -> int:
        """By Chernoff's bound."""
        law, slopes = _noise_law(self.segments, rx), int_range(1, 150) / 1000
        counted = (int_range(len(law)) - self.floor(rx)).clip(0)
        growth = np.log(np.exp(np.outer(slopes, counted)) @ law)
        return math.ceil(((self.taps * growth - math.log(_FALSE_ALARM)) / slopes).min())

    @property
    def reach(self) -> int:
        """How many samples after a place the metric there reads."""
        return (self.slots + self.taps - 2) * self.samples_per_slot

    @property
    def window(self) -> int:
        """The samples, from the first that passes the threshold, that belong to one preamble."""
        return (2 * self.taps + 1) * self.samples_per_slot

    @property
    def rest(self) -> int:
        """The samples after that in which no other preamble is looked for."""
        return _REST_SLOTS * self.samples_per_slot

    def _segments(self, positive: np.ndarray, width: int) -> Ints:
        """The metric of one tap."""
        step = self.samples_per_slot
        halves: dict[tuple[int, ...], np.ndarray] = {
            (1, 1): positive[:, :-step] + positive[:, step:] - 1,
            (1, -1): positive[:, :-step] - positive[:, step:],
        }

        def half_correlation(chips: tuple[int, ...]) -> np.ndarray:
            """Up to its sign. Segments share their parts."""
            if (chips := tuple(chip * chips[0] for chip in chips)) not in halves:
                middle = len(chips) // 2
                first, second = half_correlation(chips[:middle]), half_correlation(chips[middle:])
                combine = np.add if chips[middle] > 0 else np.subtract
                halves[chips] = combine(first[:, : -middle * step], second[:, middle * step :])
            return halves[chips]

        summed, rx = np.zeros(width, np.int32), len(positive) // 2
        for n, chips in enumerate(self.chips.tolist()):
            half = half_correlation(tuple(chips))[:, n * SEGMENT * step :][:, :width]
            squares = np.square(half).view(np.uint8)
            summed += (squares[:rx] + squares[rx:]).max(axis=0)
        halves.clear()  # or the closure would hold it until the next collection
        return summed

    def _compiled_segments(self, fast: Any, positive: np.ndarray, width: int) -> Ints:
        words, step = positive.astype(np.uint16), self.samples_per_slot
        for count in (1, 2, 4, 8):
            words = words[:, : -count * step] << np.uint16(count) | words[:, count * step :]
        codes = np.packbits(self.chips > 0, axis=1).view(">u2").astype(np.uint16).ravel()
        summed = np.zeros(width, np.int32)
        fast.segments(words, codes, SEGMENT * step, np.empty(width, np.int16), summed)
        return summed

    @falls_back
    def _metric(self, positive: np.ndarray) -> Ints:
        step, length = self.samples_per_slot, positive.shape[1] - self.reach
        width, fast = length + (self.taps - 1) * step, compiled_kernels(_KERNELS, length)
        summed = (
            self._compiled_segments(fast, positive, width)
            if fast
            else self._segments(positive, width)
        )
        summed = (summed - np.int32(self.floor(len(positive) // 2))).clip(0)
        lags = [summed[tap * step :][:length] for tap in range(self.taps)]
        return sum(lags[1:], lags[0])

    def metric(self, filtered: np.ndarray) -> Ints:
        """For each sample of (rx, n) at which a whole preamble could begin: the sum of the squared
        half correlations of I and Q at the best antenna, over segments, and then
        above the `floor` over taps.
        """
        positive = np.concatenate([filtered.real >= 0, filtered.imag >= 0]).view(np.int8)
        starts = range(0, filtered.shape[1] - self.reach, _CHUNK)
        parts = [self._metric(positive[:, at : at + _CHUNK + self.reach]) for at in starts]
        return np.concatenate([np.zeros(0, np.int32), *parts])

    def find(self, filtered: np.ndarray) -> Ints:
        """Where preambles begin: midway between the first and the last sample that pass.

        A strong signal's signs are right over most of a slot, so the metric has no sharp peak.
        """
        metric, found = self.metric(filtered), []
        passed = np.flatnonzero(metric[: -self.window] >= self.threshold(len(filtered)))
        # The first slot is left out, so that the timing may look back.
        at = np.searchsorted(passed, self.samples_per_slot)
        while at < len(passed):
            last = passed[np.searchsorted(passed, passed[at] + self.window) - 1]
            found.append((passed[at] + last) // 2)
            at = np.searchsorted(passed, passed[at] + self.window + self.rest)
        return np.array(found, np.int64)
