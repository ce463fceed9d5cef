"""The rotation between STBC-SM's codebooks that maximises the minimum determinant.

Let two codewords share one antenna, on which they send the columns u and v exp(j theta). With
alpha = |u|^2, beta = |v|^2 and c = v^H u exp(-j theta), their difference D has

    det(D D^H) = |alpha + beta - c|^2 - alpha beta >= (alpha - beta)^2 / 2

Every constellation is closed under negation and conjugation, so u and v range over all pairs of
points, whichever column of a codeword they are. No angle lifts the minimum above Alamouti's own.
"""

from functools import cache

import numpy as np

from ...signals.constellations import constellation
from ...support.arrays import Reals, int_range
from ...support.chunks import filled_chunks, items_in_cache

# Angles are tried in steps of pi / _STEPS.
_STEPS = 1 << 14


@cache
def _close_pairs(modulation: str) -> tuple[float, Reals]:
    """Alamouti's determinant, and each (alpha + beta, alpha beta, Re c, Im c) that can go below."""
    points = constellation(modulation).points * np.sqrt(0.5)
    ceiling = float(np.abs(points[1:] - points[0]).min() ** 4)
    columns = np.stack(np.meshgrid(points, points), axis=-1).reshape(-1, 2)
    energy = (np.abs(columns) ** 2).sum(axis=1)
    # Negating an entry of both u and v, or swapping their entries, leaves c as it is.
    needed = (columns.real > -1e-9).all(axis=1) & (np.diff(np.abs(columns))[:, 0] > -1e-9)
    found = []
    for alpha in np.unique(energy.round(12)):
        u = columns[needed & (np.abs(energy - alpha) < 1e-9)]
        near = (energy - alpha) ** 2 / 2 < ceiling
        beta, c = energy[near], u @ columns[near].conj().T
        # The worst angle makes c real and positive.
        i, j = np.nonzero(np.abs(c) > alpha + beta - np.sqrt(ceiling + alpha * beta))
        found.append(np.stack([alpha + beta[j], alpha * beta[j], c[i, j].real, c[i, j].imag], 1))
    rows = np.concatenate(found)
    return ceiling, rows[np.unique(rows.round(9) + 0.0, axis=0, return_index=True)[1]]


def minimum_determinant(modulation: str, angles: Reals) -> Reals:
    """The least det(D D^H) within two codebooks that are turned by each angle to each other."""
    ceiling, rows = _close_pairs(modulation)
    turns = np.stack([np.ones_like(angles), np.cos(angles), np.sin(angles)])
    total, product, real, imag = rows.T
    terms = np.stack([total**2 + real**2 + imag**2 - product, -2 * total * real, -2 * total * imag])
    least = np.full(len(angles), ceiling, float)
    for part in filled_chunks(len(rows), items_in_cache(len(angles))):
        least = np.minimum(least, (terms.T[part] @ turns).min(axis=0))
    return least


@cache
def best_rotation(modulation: str, codebooks: int) -> float:
    """The best theta when codebook k is turned by k theta.

    PSK has whole ranges of best angles. The middle of the first range is the safest.

    >>> best_rotation("bpsk", 2)
    1.570796
    """
    if codebooks == 1:
        return 0.0
    # The determinant is even in the angle, and has the period pi.
    determinant = minimum_determinant(modulation, np.pi * int_range(_STEPS) / _STEPS)
    apart = np.outer(int_range(1, codebooks), int_range(_STEPS))
    worst = determinant[apart % _STEPS].min(axis=0)
    best = worst >= worst.max() * (1 - 1e-6)
    first = int(best.argmax())
    last = first + int(best[first:].argmin()) - 1
    return round(np.pi * (first + last) / 2 / _STEPS, 6)
