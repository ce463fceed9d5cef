"""Affine frequency-division multiplexing."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ..support.arrays import Complexes, int_range
from ..support.fourier import dft, inverse_dft
from ..support.keys import key, real
from .base import Waveform
from .training import Pattern, Spread, require_rows


@dataclass(frozen=True, kw_only=True)
class AFDM(Waveform):
    """Affine frequency-division multiplexing (AFDM): each cell of a column is a chirp.

    Sample t is exp(2 pi j c1 t^2) sum_m x[m] exp(2 pi j (c2 m^2 + m t / M)) / sqrt(M). The prefix
    continues the chirps backwards. It is from "Affine Frequency Division Multiplexing for Next
    Generation Wireless Communications", by Bemani, Ksairi and Kountouris.

    Args:
        c1: The chirp rate. The default is (2 a + 1) / 2M, where a is the channel's largest Doppler
            shift in subcarriers, rounded up. That keeps paths of different delays apart.
        c2: The phase law across the cells. The default is 1 / (pi M^2), which is small and
            irrational.
    """

    name: ClassVar[str] = "afdm"

    c1: float | None = key(real(-1, 1), None)
    c2: float | None = key(real(-1, 1), None)

    def _chirp(self, rate: float | None, kind: Any) -> Complexes:
        turns = (rate or 0.0) * int_range(self.subcarriers) ** 2
        return np.exp(2j * np.pi * turns).astype(kind)[:, None]

    def modulate(self, cells: Complexes) -> Complexes:
        spread = inverse_dft(cells * self._chirp(self.c2, cells.dtype), axis=1)
        return spread * self._chirp(self.c1, cells.dtype)

    def demodulate(self, samples: Complexes) -> Complexes:
        gathered = dft(samples * self._chirp(self.c1, samples.dtype).conj(), axis=1)
        return gathered * self._chirp(self.c2, samples.dtype).conj()

    def prefix_factors(self, prefix: int) -> Complexes:
        size = self.subcarriers
        return np.exp(-2j * np.pi * (self.c1 or 0.0) * (size**2 + 2 * size * int_range(-prefix, 0)))

    def _largest_shift(self, doppler: float) -> int:
        """The largest Doppler shift in subcarriers, rounded up."""
        return math.ceil(doppler * self.subcarriers - 1e-9)

    def for_channel(self, longest_delay: int, doppler: float) -> "AFDM":
        size = self.subcarriers
        shift = self._largest_shift(doppler)
        return replace(
            super().for_channel(longest_delay, doppler),
            c1=(2 * shift + 1) / (2 * size) % 1 if self.c1 is None else self.c1,
            c2=1 / (math.pi * size**2) if self.c2 is None else self.c2,
        )

    def _pilots(self, spread: Spread) -> Pattern:
        """One chirp for each antenna, between guards as wide as the channel spreads a cell.

        This is the embedded pilot of Bemani, Ksairi and Kountouris. A delay of one sample moves a
        cell by 2 M c1, around the column.
        """
        step = self.subcarriers * abs(math.remainder(2 * (self.c1 or 0.0), 1))
        guard = math.ceil(step * spread.delay - 1e-9) + 2 * self._largest_shift(spread.doppler)
        width = guard + spread.antennas * (guard + 1)
        require_rows(self.subcarriers, width)
        antennas = int_range(spread.antennas)
        pattern = Pattern.empty(self.length, spread.antennas)
        pattern.reserved[:width] = True
        pattern.values[guard + antennas * (guard + 1), antennas] = 1
        return pattern
