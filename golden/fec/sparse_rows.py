"""A sparse matrix of 0 and 1, as the places of the ones in each of its rows."""

from itertools import chain, pairwise

import numpy as np

from ..support.arrays import Ints, int_range

# The bits of each check, or the checks of each bit, counted from 0.
Rows = tuple[tuple[int, ...], ...]


def owners(degrees: Ints) -> Ints:
    """The row of each one in a matrix whose rows have `degrees` ones."""
    return np.repeat(int_range(len(degrees)), np.asarray(degrees, np.intp))


def from_ones(rows: Ints, columns: Ints, count: int) -> Rows:
    """The `count` sorted rows of a matrix whose ones are at (`rows`, `columns`)."""
    places = np.sort(rows << 32 | columns)
    starts = np.searchsorted(places, int_range(count + 1) << 32).tolist()
    listed = tuple((places % np.int64(1 << 32)).tolist())
    return tuple(listed[start:stop] for start, stop in pairwise(starts))


def transposed(rows: Rows, length: int) -> Rows:
    degrees = np.fromiter(map(len, rows), np.int64)
    return from_ones(np.fromiter(chain.from_iterable(rows), np.int64), owners(degrees), length)
