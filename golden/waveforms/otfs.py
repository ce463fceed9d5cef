"""Orthogonal time frequency space modulation."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..support.arrays import Complexes, Reals, int_range
from ..support.fourier import dft, inverse_dft
from .base import Waveform
from .training import Pattern, Spread, sounding_rows


@dataclass(frozen=True, kw_only=True)
class OTFS(Waveform):
    """Orthogonal time frequency space (OTFS): a row of the grid is a delay, and a column a Doppler.

    Each row takes an inverse DFT, and the result is sent column by column behind one cyclic prefix.
    This is the form with rectangular pulses of "Practical Pulse-Shaping Waveforms for
    Reduced-Cyclic-Prefix OTFS", by Raviteja, Hong, Viterbo and Biglieri.
    """

    name: ClassVar[str] = "otfs"

    @property
    def segments(self) -> int:
        return 1

    def _by_column(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(len(values), self.symbols, self.subcarriers, values.shape[2])

    def modulate(self, cells: Complexes) -> Complexes:
        return inverse_dft(self._by_column(cells), axis=1).reshape(cells.shape)

    def demodulate(self, samples: Complexes) -> Complexes:
        return dft(self._by_column(samples), axis=1).reshape(samples.shape)

    def pooled(self, variances: Reals) -> Reals:
        return np.tile(self._by_column(variances).mean(axis=1), (1, self.symbols, 1))

    def _pilots(self, spread: Spread) -> Pattern:
        """One cell for each antenna, between guards of the longest delay that span every Doppler.

        It is from "Embedded Pilot-Aided Channel Estimation for OTFS in Delay-Doppler Channels", by
        Raviteja, Phan and Hong. It repeats along the delays if the taps move too fast for one.
        """
        antennas = int_range(spread.antennas)
        width = spread.delay + spread.antennas * (spread.delay + 1)
        pattern = Pattern.empty(self.length, spread.antennas)
        by_column = pattern.reserved.reshape(self.symbols, self.subcarriers)
        for first in sounding_rows(self.subcarriers, self.symbols, width, spread.doppler):
            by_column[:, first : first + width] = True
            pattern.values[first + spread.delay + antennas * (spread.delay + 1), antennas] = 1
        return pattern
