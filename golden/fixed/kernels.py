"""Compiled forms of the codebook's search and of the FFT, on integers."""

from typing import Any

import numpy as np

from ..support.compiler import lean_jit
from ..support.simd import cast, minimum, view, where


@lean_jit
def least(statistics: Any, ends: Any, columns: Any, changes: Any, labels: Any) -> None:
    """`statistics` are (tiles, statistics, lanes). A word's metric is the last one's, and
    `changes` times the statistics in `columns`, up to its place in `ends`.
    """
    lanes, found = view(statistics), view(labels)
    for tile in range(len(labels)):
        metric = label = cast(0, np.int32)
        best, at = cast(np.iinfo(np.int32).max, np.int32), np.uint32(0)
        for word in range(len(ends)):
            while at < ends[word]:
                metric = metric + lanes[tile, columns[at]] * changes[at]
                at += np.uint32(1)
            label, best = where(metric < best, word, label), minimum(metric, best)
        found[tile] = label


@lean_jit
def butterflies(pairs: Any, factors: Any, fraction: int) -> None:
    """One stage, in place, on (2, groups, 2, half, columns)."""
    lift = 1 << fraction >> 1
    for group in range(pairs.shape[1]):
        for k in range(len(factors)):
            a_re, a_im = pairs[0, group, 0, k], pairs[1, group, 0, k]
            b_re, b_im = pairs[0, group, 1, k], pairs[1, group, 1, k]
            cos, sin = factors[k, 0], factors[k, 1]
            for n in range(len(a_re)):
                re, im = a_re[n] - b_re[n], a_im[n] - b_im[n]
                a_re[n], a_im[n] = a_re[n] + b_re[n], a_im[n] + b_im[n]
                b_re[n] = re * cos - im * sin + lift >> fraction
                b_im[n] = re * sin + im * cos + lift >> fraction
