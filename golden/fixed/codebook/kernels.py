"""The compiled form of the codebook's integer search."""

from typing import Any

import numpy as np

from ...support.compiler import lean_jit
from ...support.simd import cast, minimum, view, where


@lean_jit
def least(statistics: Any, ends: Any, columns: Any, changes: Any, labels: Any) -> None:
    """`statistics` are (tiles, statistics, lanes). A word's metric is the last one's, and
    `changes` times the statistics in `columns`, up to its place in `ends`.
    """
    lanes = view(statistics)
    found = view(labels)
    for tile in range(len(labels)):
        metric = label = cast(0, np.int32)
        best = cast(np.iinfo(np.int32).max, np.int32)
        at = np.uint32(0)
        for word in range(len(ends)):
            while at < ends[word]:
                metric = metric + lanes[tile, columns[at]] * changes[at]
                at += np.uint32(1)
            label, best = where(metric < best, word, label), minimum(metric, best)
        found[tile] = label
