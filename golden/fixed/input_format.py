"""How samples and gains are quantised, so that a constellation needs no multiplier."""

import math

import numpy as np

from ..signals.constellations import Constellation
from ..support.arrays import Ints
from ..support.options import Fixed
from .ports import Field


def integer_points(
    constellation: Constellation, bits: int, full_scale: float
) -> tuple[Ints, float]:
    """The constellation's grid and unit, as fine as a channel of this word length and range."""
    return constellation.grid(tolerance=min(full_scale / (1 << bits), 0.02))


def aligned_range(wanted: float, base: float) -> float:
    """The least base * 2^n that reaches `wanted`."""
    return base * 2.0 ** math.ceil(math.log2(wanted / base) - 1e-9)


def nearest_shift(wanted: float, step: float) -> int:
    """The n that brings step * 2^n nearest to `wanted`."""
    return round(math.log2(wanted / step))


class InputFormat:
    """The constellation's irrational scale is folded into the sample quantiser, whose range grows
    until 2^sample_shift y = h a holds without noise, for integer points a.

    points: (symbols, 2)
    unit:   the amplitude that 1 in a point stands for
    step:   the amplitude that 1 in h a stands for
    """

    def __init__(self, constellation: Constellation, fixed: Fixed):
        assert fixed.channel_bits and fixed.channel_range
        assert fixed.sample_bits and fixed.sample_range
        self.channel_bits, self.sample_bits = fixed.channel_bits, fixed.sample_bits
        self.points, self.unit = integer_points(
            constellation, self.channel_bits, fixed.channel_range
        )
        self.channel_step = fixed.channel_range / (1 << self.channel_bits - 1)
        full_scale = aligned_range(fixed.sample_range, fixed.channel_range * self.unit)
        self.sample_step = full_scale / (1 << self.sample_bits - 1)
        self.step = self.channel_step * self.unit
        self.sample_shift = nearest_shift(self.sample_step, self.step)

    @property
    def weights(self) -> Ints:
        """(symbols, 3): |a|^2 A - 2 Re(conj(a) Z) as factors of A, Re Z and Im Z."""
        return np.column_stack([(self.points**2).sum(axis=1), -2 * self.points])

    def gains(self, shape: tuple[int, ...], meaning: str) -> Field:
        scale = 1 / self.channel_step
        return Field("gains", self.channel_bits, meaning, shape, complex=True, scale=scale)

    def samples(self, rx: int) -> Field:
        scale = 1 / self.sample_step
        return Field("samples", self.sample_bits, "samples[rx]", (rx,), complex=True, scale=scale)
