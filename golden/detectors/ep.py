"""Expectation propagation (EP), and linear MMSE, which is its first step."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from ..linear.demapper import Estimate
from ..linear.layout import Layout
from ..linear.operators import Gaussian, Operator
from ..linear.system import System
from ..support import limits
from ..support.arrays import Reals
from ..support.compiler import falls_back
from ..support.keys import Parser, count
from .base import DesignOf
from .general import GeneralDetector

KERNELS = f"{__package__}.kernels.ep"
ITERATIONS: Mapping[str, tuple[Parser, Any]] = {"iterations": (count(1, limits.ITERATIONS), 10)}
# A prior's precision stays above this share of the layout's own, so that it is a Gaussian.
LEAST_PRECISION = 0.1
# Below this share of its precision from y, a coordinate counts as unobserved.
LEAST_OBSERVED = 1e-5


@lru_cache(maxsize=8)
def damping(layout: Layout, pooled: bool, iterations: int) -> tuple[Reals, float]:
    """How far the priors move after each iteration, and the least variance as a share of tau.

    Without patterns, it is best to fix the surest symbols firmly, and the others later. A pattern
    that is wrong looks sure too, so with patterns no decision may become final.
    """
    if pooled or any(group.idle_labels for group in layout.groups):
        return np.full(iterations - 1, 0.3), 0.1
    return np.geomspace(0.4, 0.02, iterations - 1)[::-1], 1e-3


def extrinsic(likelihood: Gaussian, gamma: Reals, precision: Reals) -> Estimate:
    """The MMSE estimate of each coordinate, less what its own prior has contributed."""
    mu, S = likelihood.posterior(gamma, precision)
    observed = np.maximum(1 - precision * S, LEAST_OBSERVED)
    return Estimate((mu - S * gamma) / observed, S / observed)


@falls_back
def propagate(A: Operator, y: Reals, N0: float, layout: Layout, iterations: int) -> Estimate:
    """Each coordinate has a Gaussian prior, of the mean gamma / precision."""
    if fast := A.kernels(KERNELS):
        steps, least_variance = damping(layout, False, iterations)
        reals = (array.astype(np.float32) for array in (layout.mean, layout.variance, steps))
        floors = least_variance, LEAST_PRECISION, LEAST_OBSERVED
        return Estimate(*fast.propagate(*A.lanes(y, N0), len(y), layout.tables, *reals, *floors))
    likelihood = A.likelihood(y, N0)
    steps, least_variance = damping(layout, likelihood.pools, iterations)
    prior = A.prior(layout)
    kind = A.dtype if likelihood.pools else float
    first = precision = 1 / likelihood.pooled(np.tile(prior.variance.astype(kind), (len(y), 1)))
    gamma = prior.mean.astype(kind) * precision
    for step in steps.tolist():
        estimate = extrinsic(likelihood, gamma, precision)
        r = estimate.r
        tau = estimate.tau
        m, v = prior.denoise(r, tau)
        # The new prior is the one that, with r, gives the denoiser's mean and variance.
        v = np.maximum(v, least_variance * tau)
        wanted = np.maximum(likelihood.matching_precision(v, tau), LEAST_PRECISION * first)
        precision = precision + step * (wanted - precision)
        gamma = gamma + step * (m * (wanted + 1 / tau) - r / tau - gamma)
    estimate = extrinsic(likelihood, gamma, precision)
    return Estimate(*prior.to_x(estimate.r, estimate.tau))


class EP(GeneralDetector):
    """Expectation propagation: MMSE and the layout's denoiser refine each other's priors.

    It is from "Expectation Propagation Detection for High-Order High-Dimensional MIMO Systems", by
    Cespedes, Olmos, Sanchez-Fernandez and Perez-Cruz.

    Keys:
        receiver.iterations: The passes of MMSE and the denoiser.
    """

    name = "ep"
    needs_matrix = False
    keys: ClassVar[Mapping[str, tuple[Parser, Any]]] = ITERATIONS

    def detect(self, A: Operator, y: Reals, N0: float, layout: Layout, **keys: Any) -> Estimate:
        return propagate(A, y, N0, layout, keys["iterations"])

    def weakness(self, system: System, design: DesignOf[Any]) -> str | None:
        needed = max(2 * system.form.layout.active_size, 24, system.columns / 2)
        return system.too_few_equations(min(needed, system.columns))
