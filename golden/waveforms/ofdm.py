"""Orthogonal frequency-division multiplexing."""

from dataclasses import dataclass
from typing import ClassVar

from ..support.arrays import Complexes
from ..support.fourier import dft, inverse_dft
from .base import Waveform


@dataclass(frozen=True, kw_only=True)
class CPOFDM(Waveform):
    """OFDM with a cyclic prefix: each column of the grid is the inverse DFT of its subcarriers."""

    name: ClassVar[str] = "ofdm"
    diagonalises: ClassVar[bool] = True

    def modulate(self, cells: Complexes) -> Complexes:
        return inverse_dft(cells, axis=1)

    def demodulate(self, samples: Complexes) -> Complexes:
        return dft(samples, axis=1)
