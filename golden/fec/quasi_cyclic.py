"""Quasi-cyclic codes, whose parity-check matrix consists of shifted identity matrices."""

import numpy as np

from ..support.arrays import Ints, int_range
from .sparse_rows import Rows


def lifted(base: Ints, size: int) -> Rows:
    """An entry s joins check r of its block to bit (r + s) mod size, and -1 is an empty block."""
    rows: list[tuple[int, ...]] = []
    for shifts in base:
        blocks = np.flatnonzero(shifts >= 0).astype(np.int64)
        bits = blocks * size + (int_range(size)[:, None] + shifts[blocks]) % size
        rows += map(tuple, bits.tolist())
    return tuple(rows)
