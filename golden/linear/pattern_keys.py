"""The keys of a design file that say which k of n resources may be active."""

from typing import Any

import numpy as np

from ..support import limits
from ..support.errors import InputError
from ..support.keys import allows, count
from .patterns import PatternTable, Subsets

Patterns = tuple[tuple[int, ...], ...]
_place = count(0, limits.FRAME_SLOTS)


@allows("a list of lists of numbers, counted from 0")
def pattern_list(value: Any) -> Patterns:
    rows = value.tolist() if isinstance(value, np.ndarray) else value
    if not (isinstance(rows, list | tuple) and all(isinstance(r, list | tuple) for r in rows)):
        raise InputError("give a list of lists, such as [[0, 1], [2, 3]]")
    patterns = tuple(tuple(_place(place) for place in row) for row in rows)
    if not patterns or len(patterns) & len(patterns) - 1:
        raise InputError(f"these are {len(patterns)} patterns; give a power of two")
    if len(set(map(frozenset, patterns))) < len(patterns):
        raise InputError("two patterns are the same; change one")
    return patterns


def pattern_set(size: int, active: int, given: Patterns | None, key: str) -> Subsets | PatternTable:
    """The given patterns, or else the first power of two of them, in lexicographic order.

    `key` is the name of `active` in the design file.
    """
    if active > size:
        raise InputError(f"scheme.{key} = {active}: there are only {size}; give 1 to {size}")
    if given is None:
        return Subsets(size, active)
    for pattern in given:
        if len(pattern) != active or len(set(pattern)) != active or max(pattern) >= size:
            raise InputError(
                f"scheme.patterns has {list(pattern)}; each needs {active} different numbers from "
                f"0 to {size - 1}"
            )
    return PatternTable(size, np.array(given, np.int64))
