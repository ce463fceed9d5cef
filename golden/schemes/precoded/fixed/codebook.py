"""The codewords that the search tries, as sums of a few small integer tables."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....fixed.arithmetic import signed_span
from ....signals.constellations import Constellation
from ....support.arrays import Complexes, Ints, int_range, log2
from .mapper import rounded


class Term(NamedTuple):
    """What `use` adds to every row: table[antenna of `via`, rest of the label of `use`].

    table: (antennas, precoders * symbols, rows, 2)
    """

    use: int
    via: int
    table: Ints


def _columns(matrices: Sequence[Complexes], antennas: int) -> Iterator[tuple[int, int, Complexes]]:
    """(use, via, (antennas, precoders, rows)). With two matrices a use passes through each row of
    the first, and so meets the antenna of each use.
    """
    block = len(matrices[0])
    first, *second = (matrix.T.reshape(block, -1, block) for matrix in matrices)
    for use in range(block):
        if not second:
            yield use, use, first[use].reshape(antennas, -1, block)
            continue
        for via in range(block):
            yield use, via, second[0][via][:, None] * first[use, :, via, None]


class Codebook:
    """A word is the labels of a block, the first on top. Its codeword is the sum of the `terms`.

    scale: the integer that stands for 1; it is `base` * 2^exponent, as large as `bits` allows
    flip:  a label XOR this has the opposite symbol, and exactly the opposite terms
    peak:  no part of a codeword is larger in magnitude
    """

    def __init__(
        self,
        matrices: Sequence[Complexes],
        antennas: int,
        constellation: Constellation,
        bits: int,
        base: float,
    ):
        self.block, self.antennas, points = len(matrices[0]), antennas, constellation.points
        largest = np.abs(points).max() / self.block ** (len(matrices) / 2)
        self.exponent = math.floor(math.log2(signed_span(bits)[1] / largest / base) + 1e-9)
        self.scale = base * 2.0**self.exponent
        # Gray labels mirror about zero, so `flip` is one mask for all, and holds the top bit.
        self.flip = int(np.abs(points + points[0]).argmin())
        upper = int_range(len(points) // 2, len(points))

        self.terms = []
        for use, via, columns in _columns(matrices, antennas):
            table = rounded(columns[:, :, None] * points[:, None] * self.scale)
            table[:, :, upper] = -table[:, :, upper ^ self.flip]
            self.terms.append(Term(use, via, table.reshape(antennas, -1, self.block, 2)))
        self.symbol_bits, self.rest_bits = constellation.bits, log2(self.terms[0].table.shape[1])
        self.label_bits = log2(antennas) + self.rest_bits
        self.bits = self.block * self.label_bits
        self.peak = int(np.sum([np.abs(t.table).max(axis=(0, 1)) for t in self.terms], 0).max())

    def offset(self, use: int) -> int:
        """The lowest bit of a use's label in a word."""
        return (self.block - 1 - use) * self.label_bits

    def positive_label(self, choice: int) -> int:
        """The rest of a label, from its other bits, with the top bit of the symbol clear."""
        above, below = divmod(choice, 1 << self.symbol_bits - 1)
        return above << self.symbol_bits | below

    def written_out(self) -> tuple[NDArray[np.uint16], Ints]:
        """Each word's antennas, (words, uses), and its codeword, (words, rows, 2)."""
        block, kind = self.block, np.int16 if self.peak < 1 << 15 else np.int32
        antenna = np.indices((self.antennas,) * block, np.int64).reshape(block, -1)
        patterns = antenna.shape[1]
        words = np.zeros((patterns, 1), np.int32)
        values = np.zeros((patterns, 1, block, 2), kind)
        for use in range(block):
            labels = antenna[use, :, None] << self.rest_bits | int_range(1 << self.rest_bits)
            labels = (labels << self.offset(use)).astype(np.int32)
            terms = [t.table[antenna[t.via]] for t in self.terms if t.use == use]
            added = np.stack(terms).sum(axis=0).astype(kind)
            words = (words[:, :, None] | labels[:, None]).reshape(patterns, -1)
            values = (values[:, :, None] + added[:, None]).reshape(patterns, -1, block, 2)
        tx_index, by_word = (
            np.empty((words.size, block), np.uint16),
            np.empty((words.size, block, 2), kind),
        )
        tx_index[words], by_word[words] = antenna.T[:, None], values
        return tx_index, by_word
