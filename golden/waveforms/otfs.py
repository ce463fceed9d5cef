"""Orthogonal time frequency space modulation."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..support.arrays import Complexes, Reals
from ..support.fourier import dft, inverse_dft
from .base import Waveform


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
