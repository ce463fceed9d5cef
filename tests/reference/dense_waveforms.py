"""The waveforms and a moving channel as dense matrices, written from their formulas alone."""

import numpy as np


def inverse_dft(size):
    return np.exp(2j * np.pi * np.outer(np.arange(size), np.arange(size)) / size) / np.sqrt(size)


def segment(name, M, N, prefix, c1=0.0, c2=0.0):
    """The matrix from a segment's cells to its samples, with the prefix in front."""
    t = np.arange(M)
    body = {
        "ofdm": lambda: inverse_dft(M),
        "single-carrier": lambda: np.eye(M),
        "otfs": lambda: np.kron(inverse_dft(N), np.eye(M)),
        "afdm": lambda: np.exp(2j * np.pi * (c1 * t[:, None] ** 2 + c2 * t**2)) * inverse_dft(M),
    }[name]()
    before = np.arange(-prefix, 0)
    factors = np.exp(-2j * np.pi * c1 * (M**2 + 2 * M * before)) if name == "afdm" else before**0
    return np.vstack([factors[:, None] * body[before], body])


def frame(name, M, N, prefix, **chirps):
    """The matrix from all cells, cell m + M n in turn, to all samples."""
    return np.kron(np.eye(1 if name == "otfs" else N), segment(name, M, N, prefix, **chirps))


def convolution(taps):
    """The matrix of y[t] = sum_l taps[t, l] s[t - l], with silence before the frame."""
    return sum(np.diag(taps[delay:, delay], -delay) for delay in range(taps.shape[1]))
