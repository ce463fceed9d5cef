"""The integer model of the streaming FFT: radix 2, decimation in frequency."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..support.arrays import Ints, int_range, log2, parts
from ..support.compiler import compiled_kernels, falls_back
from .arithmetic import narrow, product, rescale, signed_span

# Fraction bits under the input's lowest, so that the stages add little to its own rounding.
GUARD_BITS = 2
KERNELS = f"{__package__}.fft_kernels"


@cache
def bit_reversed(size: int) -> Ints:
    order = np.zeros(1, np.int64)
    while len(order) < size:
        order = np.concatenate([2 * order, 2 * order + 1])
    return order


@dataclass(frozen=True)
class Transform:
    """The DFT's plain sum over 2^shift, saturated. Words grow in each stage, so none overflows."""

    size: int
    input_bits: int
    output_bits: int
    shift: int
    inverse: bool = False

    @property
    def halves(self) -> list[int]:
        """The distance between a butterfly's two inputs, in each stage."""
        return [self.size >> stage + 1 for stage in range(log2(self.size))]

    @cache  # noqa: B019 (there are few, and they are small)
    def twiddles(self, half: int) -> tuple[Ints, int]:
        """(half, 2), and their fraction bits. Those of the last two stages are exact."""
        fraction = min(self.input_bits + 1, 16) if half > 2 else 0
        turned = np.exp((1j if self.inverse else -1j) * np.pi * int_range(half) / half)
        return np.rint(parts(turned) * (1 << fraction)).astype(np.int64), fraction

    def reach(self, stages: int) -> int:
        """No value has a greater magnitude after this many stages."""
        radius = math.sqrt(2) * (1 << self.input_bits - 1 + GUARD_BITS)
        for half in self.halves[:stages]:
            factors, fraction = self.twiddles(half)
            radius = 2 * radius * float(np.hypot(*factors.T).max()) / (1 << fraction) + 1
        return math.ceil(radius)

    @falls_back
    def __call__(self, values: Ints) -> Ints:
        """Along the second axis of (frames, size, lanes, 2), in natural order."""
        frames, _, lanes, _ = values.shape
        x = np.left_shift(values.transpose(3, 2, 1, 0), GUARD_BITS, dtype=np.int64, order="C")
        fast = compiled_kernels(KERNELS, x.size)
        for half in self.halves:
            pairs = x.reshape(2, lanes * self.size // (2 * half), 2, half, frames)
            a, b, (factors, fraction) = pairs[:, :, 0], pairs[:, :, 1], self.twiddles(half)
            if fast:
                fast.butterflies(pairs, factors, fraction)
                continue
            turned = rescale(product(a - b, factors.T[:, None, :, None]), fraction)
            x = np.stack([a + b, turned], axis=2)
        x, shift = x.reshape(2 * lanes, self.size, frames), GUARD_BITS + self.shift
        places = np.asarray(bit_reversed(self.size), np.intp)
        if fast and shift >= 0:
            found = np.empty_like(x)
            fast.reorder(x, places, shift, signed_span(self.output_bits)[1], found)
        else:
            found = narrow(x.take(places, axis=1), shift, self.output_bits)
        return found.reshape(2, lanes, self.size, frames).T
