"""Orthogonal frequency-division multiplexing."""

from dataclasses import dataclass
from typing import ClassVar

from ..support.arrays import Complexes, int_range
from ..support.fourier import dft, inverse_dft
from .base import Waveform
from .training import Pattern, Spread, require_rows, zadoff_chu


@dataclass(frozen=True, kw_only=True)
class CPOFDM(Waveform):
    """OFDM with a cyclic prefix: each column of the grid is the inverse DFT of its subcarriers."""

    name: ClassVar[str] = "ofdm"
    diagonalises: ClassVar[bool] = True

    def modulate(self, cells: Complexes) -> Complexes:
        return inverse_dft(cells, axis=1)

    def demodulate(self, samples: Complexes) -> Complexes:
        return dft(samples, axis=1)

    def _pilots(self, spread: Spread) -> Pattern:
        """Each antenna has a comb of its own, with a subcarrier for each tap."""
        taps = spread.delay + 1
        require_rows(self.subcarriers, taps * spread.antennas)
        teeth = int_range(taps * spread.antennas)
        cells = teeth * self.subcarriers // len(teeth)
        pattern = Pattern.empty(self.length, spread.antennas)
        pattern.reserved[cells] = True
        pattern.values[cells, teeth % spread.antennas] = zadoff_chu(taps).repeat(spread.antennas)
        return pattern
