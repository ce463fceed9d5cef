"""The SIMD kernel of ST-MBM's search, for a code so small that trying every word beats pruning."""

from typing import Any

import numpy as np

from ...support.compiler import WIDTH, inline, jit
from ...support.simd import Vector, cast, load, minimum, store, view, where, zeros


@inline
def _better(metric: Vector, word: Any, best: Vector, found: Vector) -> tuple[Vector, Vector]:
    return minimum(metric, best), where(metric < best, word, found)


@inline
def _best_of_four(sums: Any, before: Vector, word: int, best: Vector, found: Vector) -> Any:
    best, found = _better(sums[0] + before, word, best, found)
    best, found = _better(sums[1] + before, word + 1, best, found)
    best, found = _better(sums[2] + before, word + 2, best, found)
    return _better(sums[3] + before, word + 3, best, found)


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
    even = zeros((size,), kind)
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
        best, found, final, even_metric = zero + ceiling, zero, v[last], zero
        for head in range(labels**last):
            for u in range(last):
                period = labels ** (last - 1 - u)
                if head % period == 0:  # this group's label has just changed
                    label, cross = head // period % labels, zero
                    for i in range(size):
                        cross += total[u, i] * v[u, label, i]
                        total[u + 1, i] = total[u, i] + v[u, label, i] * 2
                    metric[u + 1] = metric[u] + own[u, label] + cross
            if head % 2 == 0:
                for i in range(size):
                    even[i] = total[last, i]
                even_metric = metric[last]
                if last:
                    continue
            # Two heads by four labels share their loads, and hide each other's latency.
            odd_best, odd_found = zero + ceiling, zero
            for n in range(0, labels, 4):
                a, b, c, d = own[last, n], own[last, n + 1], own[last, n + 2], own[last, n + 3]
                e, f, g, k = a, b, c, d
                for i in range(size if last else 0):
                    p, q, r, s = final[n, i], final[n + 1, i], final[n + 2, i], final[n + 3, i]
                    one, two = even[i], total[last, i]
                    a, b, c, d = a + one * p, b + one * q, c + one * r, d + one * s
                    e, f, g, k = e + two * p, f + two * q, g + two * r, k + two * s
                word = (head & -2) * labels + n
                best, found = _best_of_four((a, b, c, d), even_metric, word, best, found)
                odd_best, odd_found = _best_of_four(
                    (e, f, g, k), metric[last], head * labels + n, odd_best, odd_found
                )
            best, found = _better(odd_best, odd_found, best, found)
        view(chosen)[0] = found
        store(chosen, words, first)
