"""The precoder and its adjoint on integers, for blocks of any length.

A map takes (frames, uses, inputs, 2) to (frames, uses, outputs, 2), at the same scale.
"""

import math

import numpy as np

from ....fixed.arithmetic import narrow, product
from ....fixed.fft import Transform
from ....support.arrays import Complexes, Ints, log2
from .mapper import rounded


class MatrixMap:
    """Exact sums of products, rounded once. A core takes `lanes` uses a clock.

    entries: (rows, outputs, uses, inputs, 2)
    """

    def __init__(
        self, matrix: Complexes, entry_bits: int, bits: tuple[int, int], lanes: int, adjoint: bool
    ):
        block, self.bits, self.lanes = len(matrix), bits, lanes
        self.shift = entry_bits - 2 + (log2(block) + 1) // 2
        shape = (block, -1, block, 1) if adjoint else (block, 1, block, -1)
        self._matrix = np.rint((matrix.conj().T if adjoint else matrix) * 2.0**self.shift)
        self.entries = rounded(self._matrix.reshape(shape))
        self.block, self.outputs, _, self.inputs, _ = self.entries.shape
        self.clocks = block * block // lanes

    def __call__(self, values: Ints) -> Ints:
        flat = (values @ np.array([1, 1j])).reshape(len(values), self.block * self.inputs)
        sums = rounded(flat @ self._matrix.T)  # doubles hold them exactly
        return narrow(sums, self.shift, self.bits[1]).reshape(-1, self.block, self.outputs, 2)


class FourierMap:
    """An FFT for each column. The rows' `factors`, (uses, columns, 2), lie on the channel side."""

    def __init__(self, phases: Complexes, entry_bits: int, bits: tuple[int, int], adjoint: bool):
        (self.block, columns), self.bits, self.adjoint = phases.shape, bits, adjoint
        self.inputs: int = 1 if adjoint else columns
        self.outputs: int = columns if adjoint else 1
        self.clocks, half = self.block, log2(self.block) // 2
        gain = 2.0 ** (half + entry_bits - 2) / math.sqrt(self.block)
        self.factors = rounded((phases.conj() if adjoint else phases) * gain)
        if adjoint:
            self.shift, self.turned_bits = entry_bits - 2, bits[0] + 1
            self.transform = Transform(self.block, bits[0] + 1, bits[1], half, inverse=True)
        else:  # with one more fraction bit between the two roundings
            self.shift, self.turned_bits = entry_bits - 1, bits[1]
            self.transform = Transform(self.block, bits[0], bits[1] + 2, half - 1)

    def __call__(self, values: Ints) -> Ints:
        before = values if self.adjoint else self.transform(values)
        turned = product(before.T, self.factors.T[..., None])  # frames last, as in the FFT
        turned = turned if self.adjoint else turned.sum(axis=1, keepdims=True)
        after = narrow(turned, self.shift, self.turned_bits).T
        return self.transform(after) if self.adjoint else after


Map = MatrixMap | FourierMap
