"""The SIMD kernel of ST-MBM's search, for a code so small that trying every word beats pruning."""

from typing import Any

import numpy as np

from ...support.compiler import WIDTH, inline, jit
from ...support.simd import Vector, cast, load, minimum, store, view, where, zeros


@inline
def _better(metric: Vector, word: int, best: Vector, found: Vector) -> tuple[Vector, Vector]:
    return minimum(metric, best), where(metric < best, word, found)


@jit
def best_words(
    samples: Any, gains: Any, tx_index: Any, value: Any, ceiling: Any, words: Any
) -> None:
    """As `group_search._search`, for four or more labels in a group, on rows of frames."""
    (groups, labels, slots), kind = tx_index.shape, value.dtype
    size, last, zero = samples.shape[1], groups - 1, cast(0, kind)
    parts, draws = size // slots, gains.shape[1] * slots // (size * groups * labels)
    raw_h = np.empty((draws, groups * labels, parts, WIDTH), kind)
    raw_y, chosen = np.empty((size, WIDTH), kind), np.empty((1, WIDTH), kind)
    h, y, v = view(raw_h), view(raw_y), zeros((groups, labels, size), kind)
    own, total, metric = (
        zeros((groups, labels), kind),
        zeros((groups, size), kind),
        zeros((groups,), kind),
    )
    for first in range(0, len(samples), WIDTH):
        load(gains, first, 0, raw_h)
        load(samples, first, 0, raw_y)
        for u in range(groups):
            for label in range(labels):
                term = zero
                for slot in range(slots):
                    column, amplitude = tx_index[u, label, slot], value[u, label, slot]
                    for part in range(parts):
                        arriving = h[slot if draws > 1 else 0, column, part] * amplitude
                        v[u, label, slot * parts + part] = arriving
                        term += arriving * (arriving - y[slot * parts + part] * 2)
                own[u, label] = term
        best, found, final = zero + ceiling, zero, v[last]
        for head in range(labels**last):
            for u in range(last):
                period = labels ** (last - 1 - u)
                if head % period == 0:  # this group's label has just changed
                    label, cross = head // period % labels, zero
                    for i in range(size):
                        cross += total[u, i] * v[u, label, i]
                        total[u + 1, i] = total[u, i] + v[u, label, i] * 2
                    metric[u + 1] = metric[u] + own[u, label] + cross
            # Four sums side by side share a load, and hide each other's latency.
            for n in range(0, labels, 4):
                a, b, c, d = own[last, n], own[last, n + 1], own[last, n + 2], own[last, n + 3]
                for i in range(size if last else 0):
                    twice = total[last, i]
                    a, b = a + twice * final[n, i], b + twice * final[n + 1, i]
                    c, d = c + twice * final[n + 2, i], d + twice * final[n + 3, i]
                word, before = head * labels + n, metric[last]
                best, found = _better(a + before, word, best, found)
                best, found = _better(b + before, word + 1, best, found)
                best, found = _better(c + before, word + 2, best, found)
                best, found = _better(d + before, word + 3, best, found)
        view(chosen)[0] = found
        store(chosen, words, first)
