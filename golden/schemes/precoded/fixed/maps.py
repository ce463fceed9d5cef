"""The precoder and its adjoint on integers, for blocks of any length.

A map takes (frames, uses, inputs, 2) to (frames, uses, outputs, 2), at the same scale.
"""

import math

import numpy as np

from ....fixed.arithmetic import narrow, product, signed_span
from ....fixed.fft import KERNELS, Transform
from ....support.arrays import Complexes, Ints, log2
from ....support.compiler import compiled_kernels, falls_back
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

    @falls_back
    def _turned(self, values: Ints) -> Ints:
        """On (2, inputs, uses, frames): frames last, as in the FFT."""
        if fast := compiled_kernels(KERNELS, values.size):
            found = np.zeros((2, self.outputs, *values.shape[2:]), np.int64)
            most = signed_span(self.turned_bits)[1]
            fast.turn(np.ascontiguousarray(values, np.int64), self.factors, self.shift, most, found)
            return found
        turned = product(values, self.factors.T[..., None])
        turned = turned if self.adjoint else turned.sum(axis=1, keepdims=True)
        return narrow(turned, self.shift, self.turned_bits)

    def __call__(self, values: Ints) -> Ints:
        if self.adjoint:
            return self.transform(self._turned(values.T).T)
        return self._turned(self.transform(values).T).T


Map = MatrixMap | FourierMap
