"""The Karhunen-Loeve expansion of a channel's taps over one frame."""

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Complexes, Reals, int_range

# The share of the channel's power that each of the two bases may leave out.
TOLERANCE = 1e-8


@dataclass(frozen=True, eq=False)
class Expansion:
    """h_l[t] = sum over q and m of in_time[t, q] in_delay[l, m] deviations[q, m] c[q, m].

    Both bases are orthonormal, and each c has the variance 1. The c are uncorrelated if all paths
    have one Doppler spectrum. Otherwise the expansion still holds, and ignores their correlation.
    """

    in_time: Complexes
    in_delay: Complexes
    deviations: Reals

    @classmethod
    def of(cls, covariance: Complexes) -> "Expansion":
        """`covariance[n, l, k]` is E[h_l[t + n] conj(h_k[t])], for each lag n of the frame."""
        powers, vectors = np.linalg.eigh(covariance[0])
        in_delay = vectors[:, powers > TOLERANCE * powers.sum()]
        correlations = ((covariance @ in_delay) * in_delay.conj()).sum(axis=1)
        in_time = _eigenvectors(correlations.sum(axis=1))
        # Each variance is a quadratic form of a Toeplitz matrix, which is diagonal in frequency.
        size = 2 * len(covariance)
        spectra = 2 * np.fft.fft(correlations, size, axis=0).real - correlations[0].real
        responses = np.abs(np.fft.fft(in_time, size, axis=0)) ** 2
        return cls(in_time, in_delay, np.sqrt(np.maximum(responses.T @ spectra / size, 0)))

    @property
    def power(self) -> float:
        """The mean power of all the taps together."""
        return float(np.sum(self.deviations**2)) / len(self.in_time)

    def gains(self, c: Complexes) -> Complexes:
        """From (frames, q, m, antennas) to (frames, times, taps, antennas), in c's precision."""
        by_tap = (self.in_delay @ (c * self.deviations[..., None])).astype(c.dtype)
        frames, functions, taps, antennas = by_tap.shape
        gains = self.in_time.astype(c.dtype) @ by_tap.reshape(frames, functions, taps * antennas)
        return gains.reshape(frames, len(self.in_time), taps, antennas)


def _eigenvectors(correlation: Complexes) -> Complexes:
    """The leading eigenvectors of the Hermitian Toeplitz matrix with this first column.

    A pivoted Cholesky factorisation reads only as many columns as the matrix's rank.
    """
    times = int_range(len(correlation))
    by_lag = np.concatenate([correlation[:0:-1].conj(), correlation])
    power = correlation[0].real
    unexplained = np.full(len(times), power, float)
    factor = np.zeros((0, len(times)), complex)
    while unexplained.max() > TOLERANCE * power:
        pivot = int(unexplained.argmax())
        column = by_lag[times - pivot + len(times) - 1] - factor[:, pivot].conj() @ factor
        column /= np.sqrt(unexplained[pivot])
        unexplained -= np.abs(column) ** 2
        factor = np.vstack([factor, column])
    return np.linalg.svd(factor.T, full_matrices=False)[0]
