"""Expectation propagation with a dense matrix, as a careful NumPy user would write it."""

import numpy as np

from ...golden.linear.layout import Layout
from ...golden.support.arrays import Complexes, Reals, parts


def channel_matrix(gains: Complexes, transform: Complexes) -> Complexes:
    """A = H U of one frame, from its gains after the prefix, (samples, taps)."""
    taps = range(gains.shape[1])
    return np.asarray(sum(gains[:, tap, None] * np.roll(transform, tap, axis=0) for tap in taps))


def detect(A: Complexes, y: Complexes, N0: float, layout: Layout, iterations: int) -> Reals:
    """The last r, in complex single precision with an inverse in each iteration."""
    G = A.conj().T @ A / N0
    z = A.conj().T @ y / N0
    gamma = np.zeros(len(z), z.dtype)
    precision = np.full(len(z), 1 / (2 * layout.variance.mean()), np.float32)
    for _ in range(iterations):
        S = np.linalg.inv(G + np.diag(precision))
        errors = S.diagonal().real
        tau = 1 / (1 / errors - precision)
        r = tau * (S @ (z + gamma) / errors - gamma)
        by_group = (array.reshape(-1, layout.size) for array in (parts(r), tau.repeat(2) / 2))
        mean, variance = layout.denoise(*by_group)
        m = mean.ravel().view(z.dtype)
        v = np.maximum(variance.reshape(-1, 2).sum(axis=1), 0.1 * tau)
        step = np.float32(0.3) * (v < tau)
        precision += step * (1 / v - 1 / tau - precision)
        gamma += step * (m / v - r / tau - gamma)
    return parts(r)
