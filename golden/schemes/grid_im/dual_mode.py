"""Two constellations that share no point, for the active and the idle cells of dual mode."""

from functools import cache

import numpy as np

from ...signals.constellations import Constellation, constellation
from ...support.arrays import Complexes

# The sizes, relative to the first constellation, and the turns that the second may take.
_SCALES = 2 ** np.linspace(-2.5, 2.5, 401)
_TURNS = np.pi / np.array([np.inf, 16, 8, 4, 2])


def _least_distance(first: Complexes, second: Complexes) -> float:
    """The least squared distance between different points of two sets."""
    distances = np.abs(first[:, None] - second) ** 2
    return float(distances[distances > 0].min() if first is second else distances.min())


@cache
def mode_pair(
    active: str, idle: str, labelling: str | None, share: float
) -> tuple[Constellation, Constellation]:
    """The two constellations, with a mean energy of 1 in a cell if that `share` of cells is active.

    The second is scaled and turned so that the nearest two of all points are furthest apart. For
    QPSK twice, that is close to the best 8-QAM.
    """
    first, second = (constellation(name, labelling).points for name in (active, idle))
    within_first = _least_distance(first, first)
    within_second = _least_distance(second, second)

    def energy(factor: complex) -> float:
        return share + (1 - share) * abs(factor) ** 2

    def merit(factor: complex) -> float:
        between = _least_distance(first, factor * second)
        least = min(within_first, within_second * abs(factor) ** 2, between)
        return round(least / energy(factor), 9)  # so that rounding decides no tie

    best = max((_SCALES[::-1, None] * np.exp(1j * _TURNS)).ravel(), key=merit)
    scale = energy(best) ** -0.5
    return Constellation(first * scale), Constellation(second * best * scale)
