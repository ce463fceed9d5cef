"""Linear minimum mean square error (LMMSE) detection."""

from typing import Any

from ..linear.demapper import Estimate
from ..linear.layout import Layout
from ..linear.operators import Operator
from ..linear.system import System
from ..support.arrays import Reals
from .base import DesignOf
from .ep import propagate
from .general import GeneralDetector


class LMMSE(GeneralDetector):
    """Linear MMSE equalisation, after which each group is decided alone."""

    name = "lmmse"
    needs_matrix = False

    def detect(self, A: Operator, y: Reals, N0: float, layout: Layout, **keys: Any) -> Estimate:
        return propagate(A, y, N0, layout, iterations=1)

    def weakness(self, system: System, design: DesignOf[Any]) -> str | None:
        return system.too_few_equations(system.columns)
