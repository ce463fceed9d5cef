"""The integer form of a codebook's metric."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ...codewords.codebook import WordTable
from ...codewords.linear_metric import LinearMetric, block_vectors, least
from ...signals.constellations import Constellation
from ...signals.soft import linear_differences
from ...support.arrays import Ints, parts
from ...support.compiler import WIDTH, compiled_kernels, falls_back
from ...support.errors import InputError
from ...support.options import Fixed
from ..input_format import InputFormat

# With fewer, a dense product is as fast as the kernel.
KERNELS = f"{__package__}.kernels"
_MANY_WORDS = 256

# The largest part of an integer word. Finer ones would overflow the metric before they helped.
_FINEST = 2048
_SAMPLE = 2048


@dataclass(frozen=True, eq=False)
class Alphabet(Constellation):
    """The values in a codebook. The errors of `chains` of them add up in a sample."""

    chains: int = 1

    @classmethod
    @lru_cache(maxsize=2)
    def of(cls, table: WordTable) -> "Alphabet":
        sizes = np.unique(np.abs(parts(table.words)))[::-1]
        return cls(sizes[:: -(-len(sizes) // _SAMPLE)] + 0j, chains=table.chains)

    def grid(self, tolerance: float) -> tuple[Ints, float]:
        """The coarsest that holds every value within `tolerance`. QAM's is exact."""
        sizes = self.points.real
        for levels in range(1, _FINEST + 1):
            unit = float(sizes[0]) / levels
            rounded = np.rint(sizes / unit)
            if np.abs(rounded * unit - sizes).max() * math.sqrt(self.chains) <= tolerance:
                break
        return parts(rounded + 0j).astype(np.int64), unit

    @property
    def on_small_grid(self) -> bool:
        return bool(self.grid(1e-6)[0].max() < 64)


class CodebookMetric:
    """Each word's metric on the quantised inputs, with the words on an integer grid.

    Nothing is rounded after that. Without `energy`, the gains are earlier samples.

    weights: (words, statistics), as `form` has them, but for integer gains and samples
    unit:    the squared distance that 1 in a metric stands for
    bound:   no metric has a greater magnitude
    """

    def __init__(
        self, table: WordTable, fixed: Fixed, gains_shape: tuple[int, ...], energy: bool = True
    ):
        draws, self.taps, _, self.rx = gains_shape
        self.slots, self.per_slot = table.slots, draws > 1
        self.format = scale = InputFormat(Alphabet.of(table), fixed)
        grid = np.rint(table.through(self.taps) / scale.unit)
        self.form = LinearMetric.of(grid, self.per_slot, energy)
        if not self.form.statistics:
            raise InputError("fixed.channel_bits: all the words round to one; give more bits")
        of_samples = np.array([s.right >= self.form.columns for s in self.form.statistics], bool)
        shift = scale.sample_shift * energy
        lifts = np.where(of_samples, max(shift, 0), max(-shift, 0))
        inputs = scale.channel_bits + np.where(of_samples, scale.sample_bits, scale.channel_bits)
        reach = np.abs(self.form.weights) @ (self.rx * 2.0 ** (lifts + inputs - 1))
        if reach.max() >= 2.0**62:
            raise InputError(
                f"the metric of this codebook would need {math.log2(reach.max()) + 1:.0f} bits, "
                "and the limit is 63; lower fixed.channel_bits and fixed.sample_bits"
            )
        weights = self.form.weights.astype(np.int64) << lifts.astype(np.int64)
        common = int(np.gcd.reduce(weights, axis=None))
        self.weights, self.bound = weights // common, math.ceil(reach.max() / common)
        self.unit = scale.step**2 * common / 2 ** max(-shift, 0)

    @cached_property
    def _exact(self) -> np.ndarray:
        """Doubles hold such sums exactly, and multiply far faster than integers."""
        return self.weights.astype(float if self.bound < 2**53 else np.int64)

    def _statistics(self, gains: Ints, samples: Ints) -> np.ndarray:
        vectors = block_vectors(gains, samples, self.slots).astype(np.int64, copy=False)
        return self.form.evaluate(vectors).astype(self._exact.dtype)

    def metrics(self, gains: Ints, samples: Ints) -> Ints:
        """(blocks, words), for gains and samples in a reception's shapes with a last axis."""
        return (self._statistics(gains, samples) @ self._exact.T).astype(np.int64)

    @cached_property
    def _changes(self) -> tuple[Ints, ...]:
        """Each word's weights less those of the word before, as sparse rows."""
        steps = np.diff(self.weights, axis=0, prepend=0)
        ends, columns = (steps != 0).sum(axis=1).cumsum(), steps.nonzero()[1]
        return ends.astype(np.uint32), columns.astype(np.uint32), steps[steps != 0].astype(np.int32)

    @falls_back
    def best(self, gains: Ints, samples: Ints) -> Ints:
        """(blocks,)"""
        statistics, many = self._statistics(gains, samples), len(self.weights) >= _MANY_WORDS
        fast = many and self.bound < 2**30 and compiled_kernels(KERNELS, frames=len(statistics))
        if not fast or 4 * len(self._changes[1]) > self.weights.size:
            return least(statistics, self._exact)
        padded = np.pad(statistics.T.astype(np.int32), ((0, 0), (0, -len(statistics) % WIDTH)))
        tiles = np.ascontiguousarray(padded.reshape(len(padded), -1, WIDTH).swapaxes(0, 1))
        fast.least(tiles, *self._changes, labels := np.empty((len(tiles), WIDTH), np.int32))
        return labels.ravel()[: len(statistics)].astype(np.int64)

    def differences(self, gains: Ints, samples: Ints) -> Ints:
        """(blocks, bits): the least metric with each bit at 0, less that at 1."""
        exact = self._exact if self.bound < 2**52 else self.weights
        statistics = self._statistics(gains, samples).astype(exact.dtype)
        return linear_differences(statistics, exact).astype(np.int64)

    def clocks(self, lanes: int) -> int:
        """For one block, when `lanes` words are tried in each."""
        return max(len(self.weights) // lanes, self.slots + self.taps - 1)
