"""The systematic encoder that follows from a parity-check matrix."""

from functools import cached_property

import numpy as np

from ..support.arrays import Bits, Ints, int_range
from . import gf2
from .triangulation import Triangulation

# Up to this many entries, a dense generator matrix is faster than substitution.
_DENSE_ENTRIES = 1 << 22


class Encoder:
    """Encodes by substitution in `triangle`. `information` has the message's places.

    The parity bits are the triangle's basis. If `first` is given, the triangle lies in the bits
    from that one on, and the parity bits are instead the last ones that are independent.
    """

    def __init__(self, triangle: Triangulation, first: int | None = None) -> None:
        self.triangle = triangle
        self.length = len(triangle.columns)
        free = np.setdiff1d(int_range(self.length), np.array(triangle.basis, np.int64))
        late = free[free >= (self.length if first is None else first)]
        self._moved, self._corrections = self._earliest(late)
        self.information: Ints = np.union1d(np.setdiff1d(free, late), self._moved)

    def _earliest(self, free: Ints) -> tuple[Ints, gf2.Packed]:
        """The earliest places that can carry the information of the bits `free`.

        Also gives (length, packed places): for each place, a codeword that has a 1 there, and a 0
        in all other information bits.
        """
        words = np.zeros((self.length, -(-len(free) // 8)), np.uint8)
        if not len(free):
            return free, words
        words[free] = gf2.identity(len(free))
        codewords = gf2.transpose(self.triangle.solve(words), len(free))
        places, rows = gf2.reduce(codewords, codewords.shape[1])
        return np.array(places, np.int64), gf2.transpose(codewords[rows], self.length)

    def _substituted(self, bits: Bits) -> Bits:
        wanted = np.zeros((self.length, -(-len(bits) // 8)), np.uint8)
        wanted[self.information] = gf2.pack(bits.T)
        words = self.triangle.solve(wanted)
        words = words ^ gf2.product(self._corrections, (words ^ wanted)[self._moved])
        return np.ascontiguousarray(gf2.unpack(words, len(bits)).T)

    @cached_property
    def _generator(self) -> tuple[Ints, np.ndarray]:
        """The parity bits' places, and their columns of the generator matrix."""
        parity = np.setdiff1d(int_range(self.length), self.information)
        generator = self._substituted(np.eye(len(self.information), dtype=np.uint8))
        return parity, np.ascontiguousarray(generator[:, parity], np.float32)

    def encode(self, bits: Bits) -> Bits:
        """(codewords, information bits) to (codewords, length)."""
        if len(self.information) * self.length > _DENSE_ENTRIES:
            return self._substituted(bits)
        parity, generator = self._generator
        words = np.empty((len(bits), self.length), np.uint8)
        words[:, self.information] = bits
        # Sums of ones are exact in single precision, and far faster than in integers.
        words[:, parity] = (bits.astype(np.float32) @ generator).astype(np.int32) & 1
        return words
