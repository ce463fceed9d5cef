"""Orthogonal matching pursuit on lanes. It grows a Cholesky factor, a picked column at a time."""

from typing import Any

import numpy as np

from ...linear.kernels import dot
from ...support.compiler import WIDTH, jit
from ...support.simd import cast, maximum, sqrt, view, where, zeros


@jit
def pursue(
    G: Any,
    z: Any,
    problems: int,
    width: int,
    group_of: Any,
    wanted: Any,
    ridge: float,
    least_energy: float,
) -> Any:
    """x, as (problems, coordinates).

    Q[i, s] is column i's inner product with the s-th orthonormal direction, and t[s] is y's.
    """
    positions = len(group_of)
    steps = wanted.sum() * width
    size = positions * width
    found = np.zeros((problems, size), np.float32)
    Q_block = np.empty((size, steps, WIDTH), np.float32)
    R_block = np.empty((steps, steps, WIDTH), np.float32)
    gathered = np.empty((size + 2, WIDTH), np.float32)
    t_block = np.empty((steps, WIDTH), np.float32)
    rest_block = np.empty((size, WIDTH), np.float32)
    column_of = np.empty((steps, WIDTH), np.int32)
    best_block = np.empty((1, WIDTH), np.int32)
    Q = view(Q_block)
    R = view(R_block)
    t = view(t_block)
    column = view(gathered)
    rest = view(rest_block)
    left = zeros((len(wanted),), np.int32)
    picked = zeros((positions,), np.int32)
    weight = zeros((size,), np.float32)
    for tile in range(len(G)):
        for i in range(size):
            rest[i] = view(z)[tile, i]
            weight[i] = 1.0 / (view(G)[tile, i, i] + least_energy)
        for position in range(positions):
            picked[position] = cast(0, np.int32)
            left[group_of[position]] = cast(wanted[group_of[position]], np.int32)
        for first in range(0, steps, width):
            top = cast(-1, np.float32)
            best = cast(0, np.int32)
            for position in range(positions):
                match = cast(0, np.float32)
                for i in range(position * width, (position + 1) * width):
                    match += rest[i] * weight[i] * rest[i]
                free = (picked[position] == 0) & (left[group_of[position]] > 0)
                best = where(free & (match > top), position, best)
                top = where(free & (match > top), match, top)
            for position in range(positions):
                hit = where(best == position, cast(1, np.int32), 0)
                picked[position] += hit
                left[group_of[position]] -= hit
            view(best_block)[0] = best

            for s in range(first, first + width):
                for lane in range(WIDTH):
                    column_of[s, lane] = j = best_block[0, lane] * width + s - first
                    for i in range(size):
                        gathered[i, lane] = G[tile, max(i, j), min(i, j), lane]
                    gathered[size, lane] = G[tile, j, j, lane] + least_energy
                    gathered[size + 1, lane] = rest_block[j, lane]
                    for earlier in range(s):
                        R_block[s, earlier, lane] = Q_block[j, earlier, lane]
                new = maximum(column[size] - dot(R[s], R[s], 0, s), cast(0, np.float32))
                R[s, s] = 1.0 / sqrt(new + column[size] * ridge)
                t[s] = column[size + 1] * R[s, s]
                for i in range(size):
                    Q[i, s] = (column[i] - dot(Q[i], R[s], 0, s)) * R[s, s]
                    rest[i] -= Q[i, s] * t[s]

        for s in range(steps - 1, -1, -1):
            t[s] *= R[s, s]
            for earlier in range(s):
                t[earlier] -= R[s, earlier] * t[s]
        for lane in range(min(WIDTH, problems - tile * WIDTH)):
            for s in range(steps):
                found[tile * WIDTH + lane, column_of[s, lane]] = t_block[s, lane]
    return found
