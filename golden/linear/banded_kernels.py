"""`banded.solve_band` on lanes of `WIDTH` problems. A last axis of 2 holds a complex number."""

from typing import Any

import numpy as np

from ..support.compiler import WIDTH, jit, lean_helper
from ..support.simd import Vector, cast, load, maximum, store, view, zeros


@lean_helper
def _factorise(L: Vector, pivots: Vector, x: Vector, scaled: Vector) -> None:
    """Turns the band into L, `pivots` from the precisions into 1 / D, and x into L^-1 x."""
    size, width, _ = L.shape
    for i in range(size):
        reach = min(width - 1, i)
        row = L[i]
        rest = row[0, 0]
        x_re = x[i, 0]
        x_im = x[i, 1]
        for k in range(reach, 0, -1):
            above = L[i - k]
            re = row[k, 0]
            im = row[k, 1]
            for m in range(1, reach - k + 1):
                re -= scaled[k + m, 0] * above[m, 0] + scaled[k + m, 1] * above[m, 1]
                im -= scaled[k + m, 1] * above[m, 0] - scaled[k + m, 0] * above[m, 1]
            scaled[k, 0] = re
            scaled[k, 1] = im
            row[k, 0] = l_re = re * pivots[i - k]
            row[k, 1] = l_im = im * pivots[i - k]
            rest -= re * l_re + im * l_im
            x_re -= l_re * x[i - k, 0] - l_im * x[i - k, 1]
            x_im -= l_re * x[i - k, 1] + l_im * x[i - k, 0]
        pivots[i] = 1.0 / (maximum(rest, cast(0, np.float32)) + pivots[i])
        x[i, 0] = x_re
        x[i, 1] = x_im


@lean_helper
def _go_back(L: Vector, pivots: Vector, x: Vector, inverse: Vector) -> None:
    """Finishes x, and turns `pivots` into the inverse's diagonal.

    `inverse` holds the entries near row i. Its size is a power of two, and its indices wrap.
    """
    size, width, _ = L.shape
    wrap = len(inverse) - 1
    for i in range(size - 1, -1, -1):
        reach = min(width - 1, size - 1 - i)
        diagonal = pivots[i]
        x_re = x[i, 0] * pivots[i]
        x_im = x[i, 1] * pivots[i]
        for k in range(1, reach + 1):
            row = inverse[i + k & wrap]
            re = im = cast(0, np.float32)
            for m in range(1, reach + 1):
                z_re = row[i + m & wrap, 0]
                z_im = row[i + m & wrap, 1]
                re -= z_re * L[i + m, m, 0] - z_im * L[i + m, m, 1]
                im -= z_re * L[i + m, m, 1] + z_im * L[i + m, m, 0]
            row[i & wrap, 0] = inverse[i & wrap, i + k & wrap, 0] = re
            row[i & wrap, 1] = im
            inverse[i & wrap, i + k & wrap, 1] = 0.0 - im
            l_re = L[i + k, k, 0]
            l_im = L[i + k, k, 1]
            diagonal -= l_re * re + l_im * im
            x_re -= l_re * x[i + k, 0] + l_im * x[i + k, 1]
            x_im -= l_re * x[i + k, 1] - l_im * x[i + k, 0]
        pivots[i] = inverse[i & wrap, i & wrap, 0] = diagonal
        inverse[i & wrap, i & wrap, 1] = cast(0, np.float32)
        x[i, 0] = x_re
        x[i, 1] = x_im


@jit
def solve(band: Any, precision: Any, b: Any) -> Any:
    problems, size = precision.shape
    width = band.shape[1] // (2 * size)
    window = 1
    while window < width:
        window *= 2
    found = np.empty_like(b)
    diagonal = np.empty_like(precision)
    L = np.empty((size, width, 2, WIDTH), np.float32)
    pivots = np.empty((size, WIDTH), np.float32)
    x = np.empty((size, 2, WIDTH), np.float32)
    scaled = zeros((width, 2), np.float32)
    inverse = zeros((window, window, 2), np.float32)
    for first in range(0, problems, WIDTH):
        load(band, first, 0, L)
        load(precision, first, 0, pivots)
        load(b, first, 0, x)
        _factorise(view(L), view(pivots), view(x), scaled)
        _go_back(view(L), view(pivots), view(x), inverse)
        store(x, found, first)
        store(pivots, diagonal, first)
    return found, diagonal
