"""Approximate message passing on lanes, from the Gram matrix."""

from typing import Any

import numpy as np

from ...linear.kernels import denoise, denoiser_scratch
from ...support.compiler import WIDTH, jit, lean_helper
from ...support.simd import Vector, cast, maximum, store, view, zeros


@lean_helper
def _residual(G: Vector, z: Vector, x: Vector, found: Vector) -> None:
    """z - G x, from the lower triangle of G."""
    for i in range(len(x)):
        rest = z[i] - G[i, i] * x[i]
        for j in range(i):
            rest -= G[i, j] * x[j]
            found[j] -= G[i, j] * x[i]
        found[i] = rest


@jit
def pass_messages(
    G: Any,
    z: Any,
    problems: int,
    rows: int,
    mean: Any,
    variance: Any,
    tables: Any,
    iterations: int,
    least_energy: float,
) -> Any:
    """r and tau, as (problems, coordinates)."""
    size = len(mean)
    found = np.empty((2, problems, size), np.float32)
    blocks = np.empty((2, size, WIDTH), np.float32)
    r = view(blocks[0])
    tau = view(blocks[1])
    denoiser = denoiser_scratch(tables)
    vectors = zeros((6, size), np.float32)
    d = vectors[0]
    x = vectors[1]
    onsager = vectors[2]
    weight = vectors[3]
    m = vectors[4]
    v = vectors[5]
    for tile in range(len(G)):
        gram = view(G)[tile]
        T = cast(0, np.float32)
        for i in range(size):
            d[i] = maximum(gram[i, i], cast(least_energy, np.float32))
            x[i] = cast(mean[i], np.float32)
            onsager[i] = cast(0, np.float32)
            T += d[i] * (variance[i] / rows)
        for iteration in range(iterations):
            _residual(gram, view(z)[tile], x, r)
            share = 1.0 / (T + 1.0)
            for i in range(size):
                r[i] = x[i] + r[i] / d[i] + onsager[i]
                weight[i] = d[i] * share
            if iteration == iterations - 1:
                break
            denoise(tables, r, weight, denoiser, m, v)
            interference = cast(0, np.float32)
            for i in range(size):
                interference += d[i] * v[i] * (1 / rows)
            for i in range(size):
                onsager[i] = (r[i] - x[i]) * interference * share
                x[i] = m[i]
            T = (T + interference) * 0.5
        for i in range(size):
            tau[i] = 1.0 / weight[i]
        store(blocks[0], found[0], tile * WIDTH)
        store(blocks[1], found[1], tile * WIDTH)
    return found[0], found[1]
