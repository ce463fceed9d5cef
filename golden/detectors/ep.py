"""Expectation propagation (EP), and linear MMSE, which is its first step."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ..linear.demapper import Estimate
from ..linear.layout import Layout
from ..linear.operators import Gaussian, Operator
from ..support import limits
from ..support.arrays import Reals
from ..support.keys import Parser, count
from .base import DesignOf
from .general import GeneralDetector

KERNELS = f"{__package__}.kernels.ep"
ITERATIONS: Mapping[str, tuple[Parser, Any]] = {"iterations": (count(1, limits.ITERATIONS), 10)}
# The share of the way that the prior moves in an iteration.
STEP = 0.3
# The denoiser's variance is held above this share of tau, or early decisions would be final.
LEAST_VARIANCE = 0.1
# Below this share of its precision from y, a coordinate counts as unobserved.
LEAST_OBSERVED = 1e-5


def extrinsic(likelihood: Gaussian, gamma: Reals, precision: Reals) -> Estimate:
    """The MMSE estimate of each coordinate, less what its own prior has contributed."""
    mu, S = likelihood.posterior(gamma, precision)
    observed = np.maximum(1 - precision * S, LEAST_OBSERVED)
    return Estimate((mu - S * gamma) / observed, S / observed)


def propagate(A: Operator, y: Reals, N0: float, layout: Layout, iterations: int) -> Estimate:
    if fast := A.kernels(KERNELS):
        prior = layout.mean.astype(np.float32), layout.variance.astype(np.float32)
        rules = STEP, LEAST_VARIANCE, LEAST_OBSERVED
        given = *A.lanes(y, N0), len(y), *prior, layout.tables
        return Estimate(*fast.propagate(*given, iterations, *rules))
    likelihood = A.likelihood(y, N0)
    precision = 1 / likelihood.pooled(np.tile(layout.variance, (len(y), 1)))
    gamma = layout.mean * precision
    for _ in range(iterations - 1):
        estimate = extrinsic(likelihood, gamma, precision)
        r, tau = estimate.r, estimate.tau
        m, v = layout.denoise(r, tau)
        v = np.maximum(likelihood.pooled(v), LEAST_VARIANCE * tau)
        step = STEP * (v < likelihood.pooled(tau))
        precision += step * (1 / v - 1 / tau - precision)
        gamma += step * (m / v - r / tau - gamma)
    return extrinsic(likelihood, gamma, precision)


class EP(GeneralDetector):
    """Expectation propagation: MMSE and the layout's denoiser refine each other's priors.

    It is from "Expectation Propagation Detection for High-Order High-Dimensional MIMO Systems", by
    Cespedes, Olmos, Sanchez-Fernandez and Perez-Cruz.

    Keys:
        receiver.iterations: The passes of MMSE and the denoiser.
    """

    name = "ep"
    keys: ClassVar[Mapping[str, tuple[Parser, Any]]] = ITERATIONS

    def detect(self, A: Operator, y: Reals, N0: float, layout: Layout, **keys: Any) -> Estimate:
        return propagate(A, y, N0, layout, keys["iterations"])

    def caution(self, design: DesignOf[Any]) -> str | None:
        return None
