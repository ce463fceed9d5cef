"""The compiled form of the integer receiver: interpolation, and then the split search."""

from typing import Any

import numpy as np

from ....support.compiler import inline, jit


@inline
def _best_symbol(energy: Any, re: Any, im: Any, weights: Any) -> tuple[Any, int]:
    best, label = energy * weights[0, 0] + re * weights[0, 1] + im * weights[0, 2], 0
    for n in range(1, len(weights)):
        metric = energy * weights[n, 0] + re * weights[n, 1] + im * weights[n, 2]
        best, label = min(metric, best), n if metric < best else label
    return best, label


@inline
def _best_word(terms: Any, pairs: Any, phases: Any, bits: int, weights: Any) -> int:
    best, label, size, lift = np.iinfo(np.int64).max, 0, len(weights), 1 << bits >> 1
    for n in range(len(pairs)):
        a, b, c, s = pairs[n, 0], pairs[n, 1], phases[n, 0], phases[n, 1]
        energy = terms[a, 0] + terms[b, 0]
        re = (terms[a, 1] + terms[b, 3]) * c + (terms[a, 2] + terms[b, 4]) * s + lift >> bits
        im = (terms[a, 2] - terms[b, 4]) * c - (terms[a, 1] - terms[b, 3]) * s + lift >> bits
        metric, x1 = _best_symbol(energy, re, im, weights)
        re = (terms[b, 1] - terms[a, 3]) * c + (terms[b, 2] - terms[a, 4]) * s + lift >> bits
        im = (terms[b, 2] + terms[a, 4]) * c - (terms[b, 1] + terms[a, 3]) * s + lift >> bits
        other, x2 = _best_symbol(energy, re, im, weights)
        label = (n * size + x1) * size + x2 if metric + other < best else label
        best = min(metric + other, best)
    return label


@jit
def between_pilots(
    samples: Any, slots: Any, estimates: Any, shares: Any, bits: int, search: Any, labels: Any
) -> None:
    """Fills `labels`, (frames, codewords). `slots` are each codeword's first.

    shares: (codewords of a block, antennas), the weight of the later estimate, with these `bits`
    """
    (words, antennas), lift = shares.shape, 1 << bits >> 1
    terms = np.empty((antennas, 5), np.int64)
    for frame in range(len(labels)):
        y, h = samples[frame], estimates[frame]
        for word in range(len(slots)):
            k, t = np.uint64(word // words), np.uint64(slots[word])
            after, then = k + np.uint64(1), t + np.uint64(1)
            for a in range(antennas):
                share = shares[word % words, a]
                power = early_re = early_im = late_re = late_im = 0
                for r in range(y.shape[1]):
                    re, im = h[k, a, r, 0], h[k, a, r, 1]
                    re += (h[after, a, r, 0] - re) * share + lift >> bits
                    im += (h[after, a, r, 1] - im) * share + lift >> bits
                    power += re * re + im * im
                    early_re += re * y[t, r, 0] + im * y[t, r, 1]
                    early_im += re * y[t, r, 1] - im * y[t, r, 0]
                    late_re += re * y[then, r, 0] + im * y[then, r, 1]
                    late_im += re * y[then, r, 1] - im * y[then, r, 0]
                terms[a, 0], terms[a, 1], terms[a, 2] = power, early_re, early_im
                terms[a, 3], terms[a, 4] = late_re, late_im
            labels[frame, word] = _best_word(terms, search[0], search[1], search[2], search[3])
