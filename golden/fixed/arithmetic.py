"""Integer operations that lose bits. The blocks of the same names in hw/ give the same results."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support.arrays import Ints, int_range

# The bits after the leading one that `logarithm` keeps.
LOG_BITS = 3


def rescale(values: Ints, shift: int) -> Ints:
    """values / 2^shift, with halves rounded up."""
    if shift <= 0:
        return values << -shift
    lifted = values + (1 << shift - 1)
    lifted >>= shift
    return lifted


def signed_span(bits: int) -> tuple[int, int]:
    return -(1 << bits - 1), (1 << bits - 1) - 1


def narrow(values: Ints, shift: int, bits: int) -> Ints:
    """Rescaled, then saturated to a signed word."""
    return rescale(values, shift).clip(*signed_span(bits))


def product(a: Ints, b: Ints) -> Ints:
    """a b, for complex numbers with (re, im) on the first axis."""
    return np.stack([a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]])


def conjugate(a: Ints) -> Ints:
    return np.stack([a[0], -a[1]])


def leading_one(values: Ints) -> Ints:
    """The position of the highest bit that is set, in values from 1."""
    if np.max(values, initial=0) < 1 << 53:  # a double holds it, with that as its exponent
        return (np.asarray(values, float).view(np.int64) >> 52) - 1023
    return np.searchsorted(1 << int_range(1, 63), values, side="right").astype(np.int64)


def logarithm(values: Ints) -> Ints:
    """A floating-point number's exponent and mantissa side by side, for values from 2^LOG_BITS."""
    exponent = leading_one(values) - LOG_BITS
    return (exponent - 1 << LOG_BITS) + (values >> exponent)


@dataclass(frozen=True)
class Reciprocal:
    """About 2^power / x for x >= 1, from a table of x's leading `mantissa_bits` + 1 bits."""

    power: int
    mantissa_bits: int

    @property
    def table_power(self) -> int:
        return 2 * self.mantissa_bits + 2

    @cached_property
    def table(self) -> Ints:
        mantissa = int_range(1 << self.mantissa_bits, 2 << self.mantissa_bits)
        return ((2 << self.table_power) // mantissa + 1) >> 1

    @property
    def kernel_form(self) -> tuple[Ints, int, int]:
        return self.table.astype(np.int64), self.power, self.mantissa_bits

    def __call__(self, x: Ints) -> Ints:
        exponent = leading_one(x)
        entry = self.table[(x << self.mantissa_bits >> exponent) - (1 << self.mantissa_bits)]
        return (entry << self.power + self.mantissa_bits) >> exponent + self.table_power
