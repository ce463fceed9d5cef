"""The SIMD kernel of STBC-SM's receiver: interpolation, and then the split search."""

from typing import Any

import numpy as np

from ...support.compiler import WIDTH, inline, jit
from ...support.simd import Vector, cast, load, minimum, store, view, where, zeros


@inline
def _best_symbol(energy: Vector, re: Vector, im: Vector, weights: Any) -> tuple[Vector, Vector]:
    best, label = energy * weights[0, 0] + re * weights[0, 1] + im * weights[0, 2], energy * 0
    for n in range(1, len(weights)):
        metric = energy * weights[n, 0] + re * weights[n, 1] + im * weights[n, 2]
        best, label = minimum(metric, best), where(metric < best, n, label)
    return best, label


@jit
def between_pilots(
    samples: Any,
    estimates: Any,
    shares: Any,
    period: int,
    rx: int,
    pairs: Any,
    phases: Any,
    weights: Any,
    labels: Any,
) -> None:
    """Fills `labels`, (frames, codewords), from rows of samples and of each pilot block's gains.

    shares: (codewords of a block, antennas), the weight of the later estimate
    """
    (words, antennas), kind, size = shares.shape, weights.dtype, len(weights)
    raw_h, raw_y = np.empty((2, antennas, rx, 2, WIDTH), kind), np.empty((2, rx, 2, WIDTH), kind)
    chosen, terms, zero = (
        np.empty((labels.shape[1], WIDTH), kind),
        zeros((antennas, 5), kind),
        cast(0, kind),
    )
    h, y, found = view(raw_h), view(raw_y), view(chosen)
    for first in range(0, len(samples), WIDTH):
        for word in range(labels.shape[1]):
            block, place = word // words, word % words
            if not place:
                load(estimates, first, block * antennas * rx * 2, raw_h)
            load(samples, first, ((block + 1) * period - 2 * (words - place)) * rx * 2, raw_y)
            for a in range(antennas):
                power = early_re = early_im = late_re = late_im = zero
                for r in range(rx):
                    re = h[0, a, r, 0] + (h[1, a, r, 0] - h[0, a, r, 0]) * shares[place, a]
                    im = h[0, a, r, 1] + (h[1, a, r, 1] - h[0, a, r, 1]) * shares[place, a]
                    power += re * re + im * im
                    early_re += re * y[0, r, 0] + im * y[0, r, 1]
                    early_im += re * y[0, r, 1] - im * y[0, r, 0]
                    late_re += re * y[1, r, 0] + im * y[1, r, 1]
                    late_im += re * y[1, r, 1] - im * y[1, r, 0]
                terms[a, 0], terms[a, 1], terms[a, 2] = power, early_re, early_im
                terms[a, 3], terms[a, 4] = late_re, late_im
            best, label = zero + np.inf, zero
            for n in range(len(pairs)):
                one, two, c, s = terms[pairs[n, 0]], terms[pairs[n, 1]], phases[n, 0], phases[n, 1]
                energy = one[0] + two[0]
                re = (one[1] + two[3]) * c + (one[2] + two[4]) * s
                im = (one[2] - two[4]) * c - (one[1] - two[3]) * s
                metric, x1 = _best_symbol(energy, re, im, weights)
                re = (two[1] - one[3]) * c + (two[2] - one[4]) * s
                im = (two[2] + one[4]) * c - (two[1] + one[3]) * s
                other, x2 = _best_symbol(energy, re, im, weights)
                label = where(metric + other < best, (x1 + n * size) * size + x2, label)
                best = minimum(metric + other, best)
            found[word] = label
        store(chosen, labels, first)
