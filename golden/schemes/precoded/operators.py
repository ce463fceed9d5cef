"""A precoder as a linear map Q from a sparse vector, (uses, columns), to the values sent."""

from functools import lru_cache

import numpy as np

from ...support.arrays import Complexes
from ...support.fourier import library
from .phase_precoder import phase_matrices, row_phases


class Dense:
    """Any matrix. Arrays have the frames last."""

    def __init__(self, matrix: Complexes, kind: type):
        self.matrix: Complexes = matrix.astype(kind)
        self.adjoint = np.ascontiguousarray(self.matrix.conj().T)

    def forward(self, x: Complexes) -> Complexes:
        """(columns, uses, frames) to (uses, frames)"""
        return self.matrix @ x.transpose(1, 0, 2).reshape(len(self.adjoint), -1)

    def backward(self, s: Complexes) -> Complexes:
        return (self.adjoint @ s).reshape(len(s), -1, s.shape[1]).transpose(1, 0, 2)


class Fourier:
    """The DFT precoder: one FFT for each column of a use."""

    def __init__(self, phases: Complexes, kind: type):
        self.phases = (phases.T[..., None] / np.sqrt(len(phases))).astype(kind)
        self.conjugates = self.phases.conj()

    def forward(self, x: Complexes) -> Complexes:
        spectra = library().fft(x, axis=1).astype(x.dtype, copy=False)
        spectra *= self.phases
        return spectra.sum(axis=0)

    def backward(self, s: Complexes) -> Complexes:
        return (
            library().ifft(self.conjugates * s, axis=1, norm="forward").astype(s.dtype, copy=False)
        )


@lru_cache(maxsize=4)
def operator(seed: int, block: int, columns: int, dft: bool, kind: type) -> Dense | Fourier:
    if dft:
        return Fourier(row_phases(seed, block, (columns,))[0], kind)
    return Dense(phase_matrices(seed, block, (columns,))[0], kind)
