"""Exact ML over a stored codebook with one active transmit index a slot, by branch and bound.

The metric is a sum over slots of w |c|^2 - 2 Re(conj(c) r), where w and r depend on the transmit
index. A slot's (transmit index, value) pairs are cut into cells, and the lowest cost in each cell
is worked out once a frame. For each pair of slots, the words are filed in buckets by their two
cells. A frame takes the pair that rules out most, and opens its buckets in rings of rising bound
until the bound passes the best word so far. A word's own metric is computed only if its cells'
bounds sum to less.

It serves floats and integers. With integers a word's metric is exact, and the bounds are widened by
their rounding, so the lowest word wins a tie.
"""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...searches.combining import combine_antennas
from ...signals import Reception
from ...support.arrays import Bits, Ints, Reals, int_range, log2, parts, to_bits
from ...support.compiler import WIDTH, compiled_kernels, falls_back, kernel

# In a slot, unless there are more transmit indices. Finer cells cost more to bound than they save.
_CELLS = 256
# Each pair of these first slots holds a copy of the words' cells, to be read in sequence.
_FILED_SLOTS = 5
_QUANTILE_WORDS = 1 << 12
KERNELS = f"{__package__}.cell_kernels"


class CellSearch:
    """`tx_index`, (words, slots), and `value`, with a last axis (re, im), by label."""

    def __init__(self, tx_index: NDArray[np.uint16], value: NDArray[Any], tx_indices: int):
        words, slots = tx_index.shape
        side = max(math.isqrt(min(_CELLS, math.isqrt(words)) // tx_indices), 1)
        if tx_indices <= 2 * WIDTH:  # the strips then fit the kernel's two registers
            side = min(1 << log2(side), 1 << log2(2 * WIDTH // tx_indices))
        cells = tx_indices * side**2
        self._fits_kernel = tx_indices <= 2 * WIDTH and slots > 1 and words >= WIDTH
        self.bits, self.tx_index, self.value = log2(words), tx_index, value

        # A cell is a transmit index and a rectangle. The edges give about equal shares.
        self.edges = np.empty((slots, 2, side + 1))
        cell = tx_index.astype(np.min_scalar_type(cells - 1))
        sample = np.random.default_rng(0).integers(words, size=_QUANTILE_WORDS)
        self.energy = float(2 * np.square(value[sample], dtype=float).mean())
        for slot, axis in itertools.product(range(slots), range(2)):
            part = np.ascontiguousarray(value[:, slot, axis])
            inner = np.sort(part[sample])[int_range(1, side) * len(sample) // side]
            self.edges[slot, axis] = part.min(), *inner, part.max()
            position = np.zeros(words, cell.dtype)
            for edge in inner:
                position += part > edge
            cell[:, slot] = cell[:, slot] * side + position

        # A lone slot pairs with a spare one, which has every word in cell 0.
        pairs = list(itertools.combinations(range(min(slots, _FILED_SLOTS)), 2)) or [(0, 1)]
        self.pairs = np.array(pairs, np.int64)
        self.filed = np.empty((len(pairs), words), np.int32)
        block = min(WIDTH, words)
        self.cell = np.empty((len(pairs), words // block, slots, block), cell.dtype)
        self.starts = np.zeros((len(pairs), cells**2 + 1), np.int32)
        for pair, (i, j) in enumerate(pairs):
            bucket = np.asarray(cell[:, i], np.intp) * cells + (cell[:, j] if j < slots else 0)
            # NumPy sorts 16-bit keys in linear time.
            keys = bucket.astype(np.min_scalar_type(cells**2 - 1))
            self.filed[pair] = np.argsort(keys, kind="stable")
            filed = cell.take(np.asarray(self.filed[pair], np.intp), axis=0)
            self.cell[pair] = filed.reshape(-1, block, slots).swapaxes(1, 2)
            self.starts[pair, 1:] = np.bincount(
                np.asarray(bucket, np.intp), minlength=cells**2
            ).cumsum()

    @falls_back
    def words(self, power: NDArray[Any], matched: NDArray[Any], slack: float = 0.0) -> Ints:
        """(frames, 1), from w, (frames, slots, tx), and r, with a last axis (re, im).

        `slack` is above the rounding of any sum of costs in double precision.
        """
        tables = (
            self.tx_index,
            self.value,
            self.cell,
            self.edges,
            self.pairs,
            self.filed,
            self.starts,
        )
        fast = self._fits_kernel and compiled_kernels(KERNELS)
        return (fast.search if fast else _search)(
            np.ascontiguousarray(power), np.ascontiguousarray(matched), slack, self.energy, *tables
        )

    def __call__(self, received: Reception) -> Bits:
        power, matched = combine_antennas(received)
        return to_bits(self.words(power, parts(matched)), self.bits)


@kernel
def _search(
    power: NDArray[Any],
    matched: NDArray[Any],
    slack: float,
    energy: float,
    tx_index: NDArray[np.uint16],
    value: NDArray[Any],
    cell: NDArray[Any],
    edges: Reals,
    pairs: Ints,
    filed: Ints,
    starts: Ints,
) -> Ints:
    """The best word of each frame, (frames, 1). Costs count from the sum of the slots' floors."""
    frames, slots, tx_indices = power.shape
    side = edges.shape[2] - 1
    cells = tx_indices * side * side
    labels = np.zeros((frames, 1), np.int64)
    bound, strips = np.full((slots + 1, cells), np.inf), np.empty((2, side))
    crowd, near = np.ones(slots + 1), np.empty(cells, np.int64)
    bound[slots, 0] = 0.0  # the spare slot

    def bound_cells(f: int) -> float:
        """Fills `bound`, and `crowd`: how many cells come close to the slot's floor."""
        floors, close = 0.0, 0.02 * energy * power[f].sum() / tx_indices
        for slot in range(slots):
            floor = np.inf
            for a in range(tx_indices):
                w = power[f, slot, a]
                for axis in range(2):
                    r = matched[f, slot, a, axis]
                    free = r / w if w > 0 else math.copysign(np.inf, r)
                    for n in range(side):
                        c = min(max(free, edges[slot, axis, n]), edges[slot, axis, n + 1])
                        strips[axis, n] = c * (w * c - 2 * r)
                for n in range(side):
                    for m in range(side):
                        bound[slot, (a * side + n) * side + m] = strips[0, n] + strips[1, m]
                        floor = min(floor, strips[0, n] + strips[1, m])
            floors, total = floors + floor, 0.0
            for n in range(cells):
                bound[slot, n] -= floor
                total += max(close - bound[slot, n], 0.0)
            crowd[slot] = total
        return floors

    def metric(f: int, word: int) -> Any:
        total = power[f, 0, 0] * 0
        for slot in range(slots):
            a = tx_index[word, slot]
            for axis in range(2):
                c = value[word, slot, axis]
                total += c * (power[f, slot, a] * c - 2 * matched[f, slot, a, axis])
        return total

    for f in range(frames):
        floors = bound_cells(f)
        pair, fewest = 0, np.inf
        for n in range(len(pairs)):
            if crowd[pairs[n, 0]] * crowd[pairs[n, 1]] < fewest:
                pair, fewest = n, crowd[pairs[n, 0]] * crowd[pairs[n, 1]]
        i, j = pairs[pair, 0], pairs[pair, 1]
        exact = metric(f, 0)
        best = exact - floors + slack
        inner, outer = 0.0, best / 1024
        while inner < min(best, outer):
            count = 0
            for m in range(cells):
                if bound[j, m] < outer:
                    near[count], count = m, count + 1
            for n in range(cells):
                for k in range(count if bound[i, n] < min(best, outer) else 0):
                    if not inner <= bound[i, n] + bound[j, near[k]] < min(best, outer):
                        continue
                    bucket = n * cells + near[k]
                    for entry in range(starts[pair, bucket], starts[pair, bucket + 1]):
                        cost = 0.0
                        for slot in range(slots):
                            cost += bound[slot, cell[pair, entry // WIDTH, slot, entry % WIDTH]]
                        if cost < best:
                            word = filed[pair, entry]
                            competitor = metric(f, word)
                            if competitor < exact or (competitor == exact and word < labels[f, 0]):
                                labels[f, 0], exact, best = (
                                    word,
                                    competitor,
                                    competitor - floors + slack,
                                )
            inner, outer = outer, 2 * outer
    return labels
