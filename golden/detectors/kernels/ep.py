"""Expectation propagation on lanes."""

from typing import Any

import numpy as np

from ...linear.kernels import denoise, denoiser_scratch, posterior
from ...support.compiler import WIDTH, jit
from ...support.simd import cast, maximum, store, view, zeros


@jit
def propagate(
    G: Any,
    z: Any,
    problems: int,
    tables: Any,
    mean: Any,
    variance: Any,
    steps: Any,
    least_variance: float,
    least_precision: float,
    least_observed: float,
) -> Any:
    """r and tau, as (problems, coordinates)."""
    size = len(mean)
    padded = G.shape[1]
    found = np.empty((2, problems, size), np.float32)
    blocks = np.empty((2, size, WIDTH), np.float32)
    r = view(blocks[0])
    tau = view(blocks[1])
    solver = zeros((padded + 4, padded), np.float32)
    denoiser = denoiser_scratch(tables)
    rows = zeros((7, padded), np.float32)
    gamma = rows[0]
    precision = rows[1]
    mu = rows[2]
    S = rows[3]
    weight = rows[4]
    m = rows[5]
    v = rows[6]
    precision[padded - 1] = cast(1, np.float32)
    for tile in range(len(G)):
        for i in range(size):
            precision[i] = cast(1 / variance[i], np.float32)
            gamma[i] = precision[i] * mean[i]
        for iteration in range(len(steps) + 1):
            posterior(view(G)[tile], view(z)[tile], gamma, precision, solver, mu, S)
            for i in range(size):
                observed = maximum(1.0 - precision[i] * S[i], cast(least_observed, np.float32))
                share = 1.0 / observed
                r[i] = (mu[i] - S[i] * gamma[i]) * share
                tau[i] = S[i] * share
                weight[i] = observed / S[i]
            if iteration == len(steps):
                break
            denoise(tables, r, weight, denoiser, m, v)
            for i in range(size):
                sure = 1.0 / maximum(v[i], tau[i] * least_variance)
                wanted = maximum(sure - weight[i], cast(least_precision / variance[i], np.float32))
                precision[i] += (wanted - precision[i]) * steps[iteration]
                pull = m[i] * (wanted + weight[i]) - r[i] * weight[i]
                gamma[i] += (pull - gamma[i]) * steps[iteration]
        store(blocks[0], found[0], tile * WIDTH)
        store(blocks[1], found[1], tile * WIDTH)
    return found[0], found[1]
