"""Orthogonal matching pursuit (OMP)."""

from typing import Any

import numpy as np

from ..linear.demapper import Estimate
from ..linear.layout import Layout
from ..linear.operators import Operator
from ..linear.system import System
from ..support.arrays import Ints, Reals, int_range
from ..support.compiler import falls_back
from .base import DesignOf
from .general import GeneralDetector

KERNELS = f"{__package__}.kernels.omp"
# This share of a column's energy keeps least squares solvable when columns depend on each other.
RIDGE = 1e-5
LEAST_ENERGY = 1e-20
_ROWS_FOR_AN_ACTIVE = 16


def quotas(layout: Layout) -> tuple[Ints, Ints]:
    """Each position's group, and how many positions of each group may be other than 0."""
    kinds = [group for group in layout.groups for _ in range(group.count)]
    wanted = [group.filled for group in kinds]
    return int_range(len(kinds)).repeat([g.patterns.size for g in kinds]), np.array(
        wanted, np.int64
    )


@falls_back
def pursue(A: Operator, y: Reals, N0: float, layout: Layout) -> Reals:
    """The least-squares x on the positions that are picked, and 0 on the others."""
    group_of, wanted = quotas(layout)
    if fast := A.kernels(KERNELS):
        given = *A.lanes(y, N0), len(y), layout.width, group_of, wanted
        return fast.pursue(*given, RIDGE, LEAST_ENERGY)
    equations = A.normal_equations(y, N0)
    G = equations.G
    z = equations.z
    energy = np.einsum("pii->pi", G) + LEAST_ENERGY
    each = int_range(len(y))
    left = np.tile(wanted, (len(y), 1))
    picked = np.zeros((len(y), layout.positions), bool)
    x = np.zeros_like(z)
    for _ in range(wanted.sum()):
        correlation = (z - np.einsum("pij,pj->pi", G, x)) ** 2 / energy
        match = correlation.reshape(*picked.shape, layout.width).sum(axis=2)
        best = np.where(picked | (left[:, group_of] == 0), -1, match).argmax(axis=1)
        picked[each, best] = True
        left[each, group_of[best]] -= 1
        support = picked.repeat(layout.width, axis=1)
        system = G * support[:, None] * support[..., None]
        system += RIDGE * energy[..., None] * np.eye(layout.size)
        x = np.linalg.solve(system, (z * support)[..., None])[..., 0]
    return x


class OMP(GeneralDetector):
    """Orthogonal matching pursuit: it picks the position that best matches the residual, until
    every group is full, and slices the least-squares symbols. It gives no LLRs.
    """

    name = "omp"
    needs_noise = False
    gives_llrs = False

    def detect(self, A: Operator, y: Reals, N0: float, layout: Layout, **keys: Any) -> Estimate:
        x = pursue(A, y, N0, layout)
        # A position that was not picked weighs almost nothing for its symbols, and so cannot win.
        return Estimate(x, np.ones_like(x))

    def weakness(self, system: System, design: DesignOf[Any]) -> str | None:
        layout = system.form.layout
        if layout.active_size == layout.size:  # it is zero forcing
            return system.too_few_equations(system.columns)
        if sum(group.count * group.filled for group in layout.groups) == 1:
            return None
        if system.rows >= _ROWS_FOR_AN_ACTIVE * layout.active_size:
            return system.too_few_equations(system.columns)
        return "it never takes back a wrong pick, so with few receive antennas its BER has a floor"
