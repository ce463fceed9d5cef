"""MMSE for a convolution around a ring, whose taps may move, in a time linear in its length.

H^H H is banded but for the ring's corner. In the order 0, L - 1, 1, L - 2, ... it is a plain band
of twice the width. An LDL^H factorisation solves it, and Takahashi's recursion gives the diagonal
of its inverse.
"""

from functools import lru_cache

import numpy as np

from ..support.arrays import Complexes, Ints, Reals, int_range, parts, rows
from ..support.compiler import compiled_kernels, falls_back

KERNELS = f"{__package__}.banded_kernels"


def picked(array: np.ndarray, columns: Ints) -> np.ndarray:
    """array[:, columns], but faster, and with each row contiguous."""
    return array.take(np.asarray(columns, np.intp), axis=1)


def bandwidth(taps: int, tx: int) -> int:
    """The entries of a row of the band, with the diagonal."""
    return (2 * taps - 1) * tx


@lru_cache(maxsize=4)
def _folding(length: int, taps: int, tx: int) -> tuple[Ints, Ints, Ints]:
    """Each unknown's row, the unknown of each row, and the source of each entry of the band.

    The sources are the products of `RingGram`, then their conjugates, and then a 0.
    """
    sample = int_range(length)
    place = np.minimum(2 * sample, 2 * (length - sample) - 1)
    row_of = (place[:, None] * tx + int_range(tx)).ravel()
    lag, sample, a, b = np.indices((taps, length, tx, tx), np.int64).reshape(4, -1)
    row = row_of[sample * tx + a]
    column = row_of[(sample - lag) % length * tx + b]
    sources = np.full((length * tx, bandwidth(taps, tx)), 2 * len(lag), np.int64)
    sources[np.maximum(row, column), np.abs(row - column)] = int_range(len(lag)) + len(lag) * (
        row < column
    )
    return row_of, np.argsort(row_of), sources


class RingGram:
    """H^H H / noise, for gains of (problems, length or 1, taps, tx, rx) and 2 taps <= length."""

    def __init__(self, gains: Complexes, length: int, noise: Reals):
        problems, _, taps, tx, _ = gains.shape
        self._row_of, self._unknown_of, sources = _folding(length, taps, tx)
        gains = np.broadcast_to(gains, (problems, length, *gains.shape[2:]))
        # met[l][:, i] is the gain with which sample i arrives l samples later.
        met = [np.roll(gains[:, :, tap], -tap, axis=1) for tap in range(taps)]
        products = np.zeros((problems, 2 * taps + 1, length, tx, tx), gains.dtype)
        for lag in range(taps):
            for tap in range(taps - lag):
                earlier = np.roll(met[tap + lag], lag, axis=1)
                products[:, lag] += np.einsum("piar,pibr->piab", met[tap].conj(), earlier)
        products[:, :taps] /= noise.reshape(-1, 1, 1, 1, 1)
        products[:, taps:-1] = products[:, :taps].conj()
        self._band = picked(rows(products), sources)

    @falls_back
    def solve(self, precision: Reals, b: Complexes) -> tuple[Complexes, Reals]:
        """S b and diag(S), for S^-1 = this + diag(precision). All are (problems, length, tx)."""
        given = [picked(rows(array), self._unknown_of) for array in (precision, b)]
        single = self._band.dtype == np.complex64
        if single and (fast := compiled_kernels(KERNELS, self._band.size, frames=16)):
            reals = rows(parts(self._band)), given[0], rows(parts(given[1]))
            x, diagonal = fast.solve(*(array.astype(np.float32, copy=False) for array in reals))
            x = x.view(np.complex64)
        else:
            x, diagonal = solve_band(self._band, *given)
        x, diagonal = (picked(array, self._row_of).reshape(b.shape) for array in (x, diagonal))
        return x, diagonal


def solve_band(band: Complexes, precision: Reals, b: Complexes) -> tuple[Complexes, Reals]:
    """K^-1 b and diag(K^-1), where K[i, i - k] = band[:, i, k], plus diag(precision)."""
    problems, size, width = band.shape
    band = np.concatenate([band, np.zeros((problems, width, width))], axis=1, dtype=complex)
    x = np.concatenate([b, np.zeros((problems, width))], axis=1, dtype=complex)
    columns = np.empty((problems, size, width - 1), complex)  # of L, below its diagonal of ones
    pivots = np.empty((problems, size))
    below = int_range(1, width)
    later, earlier = np.tril_indices(width - 1)
    for i in range(size):
        pivots[:, i] = np.maximum(band[:, i, 0].real, 0) + precision[:, i]
        column = band[:, i + below, below]
        columns[:, i] = column / pivots[:, i, None]
        band[:, i + 1 + later, later - earlier] -= columns[:, i, later] * column[:, earlier].conj()
        x[:, i + below] -= columns[:, i] * x[:, i, None]
    diagonal = np.empty((problems, size))
    inverse = np.zeros((problems, width, width), complex)  # its entries from row and column i on
    for i in reversed(range(size)):
        x[:, i] = x[:, i] / pivots[:, i] - (columns[:, i].conj() * x[:, i + below]).sum(axis=1)
        inverse[:, 1:, 1:] = inverse[:, :-1, :-1].copy()
        inverse[:, 1:, 0] = -np.einsum("pkm,pm->pk", inverse[:, 1:, 1:], columns[:, i])
        inverse[:, 0, 1:] = inverse[:, 1:, 0].conj()
        diagonal[:, i] = (
            1 / pivots[:, i] - (columns[:, i].conj() * inverse[:, 1:, 0]).sum(axis=1).real
        )
        inverse[:, 0, 0] = diagonal[:, i]
    return x[:, :size], diagonal
