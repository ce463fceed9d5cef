"""Space-time trellis codes: each antenna sends a weighted sum of input bits, modulo the PSK order.

`coefficients[i][d][a]` is what input bit i of d steps ago adds to the label of antenna a.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...support import limits
from ...support.arrays import Ints, int_range, log2
from ...support.errors import InputError
from ...support.keys import allows, count, parsed
from ...trellis.convolutional import shift_registers
from ...trellis.tables import Trellis

Coefficients = tuple[tuple[tuple[int, ...], ...], ...]
MAX_ANTENNAS = 64
# Input bits plus memory. The trellis has 2**taps branches, and `ambiguity` tries 3**taps.
MAX_TAPS = 14
_MAX_LABEL = 15


@allows("nested lists of labels")
def coefficient_table(value: Any) -> Coefficients:
    """Coefficients as typed, without the all-zero delays that end a row."""

    def filled(item: Any) -> bool:
        return isinstance(item, (list, tuple)) and len(item) > 0

    if not (filled(value) and all(filled(row) and all(map(filled, row)) for row in value)):
        raise InputError(
            "give a list by input bit, delay and antenna, like [[[0, 2], [1, 0]], [[2, 2], [0, 1]]]"
        )
    antennas = len(value[0][0])
    if antennas > MAX_ANTENNAS or any(len(tap) != antennas for row in value for tap in row):
        raise InputError(f"give every delay the same number of antennas, at most {MAX_ANTENNAS}")
    label = count(0, _MAX_LABEL)
    rows = [[tuple(parsed("an entry", c, label) for c in tap) for tap in row] for row in value]
    for row in rows:
        while len(row) > 1 and not any(row[-1]):
            row.pop()
    memory = sum(len(row) - 1 for row in rows)
    most = min(log2(limits.TRELLIS_STATES), MAX_TAPS - len(rows))
    if len(rows) > limits.TRELLIS_INPUT_BITS:
        raise InputError(f"{len(rows)} input bits; give at most {limits.TRELLIS_INPUT_BITS} rows")
    if memory > most:
        raise InputError(f"the code has 2^{memory} states; keep the delays to a sum of {most}")
    return tuple(map(tuple, rows))


@lru_cache(maxsize=32)
def space_time_trellis(coefficients: Coefficients, order: int) -> tuple[Trellis, Ints]:
    """The trellis, and what each of its labels sends: PSK labels, (labels, antennas)."""
    next_state, windows = shift_registers([len(row) - 1 for row in coefficients])
    sums = sum(
        (window.reshape(-1, 1) >> int_range(len(row)) & 1) @ np.array(row, np.int64)
        for row, window in zip(coefficients, windows)
    )
    symbols, label = _distinct(np.mod(sums, order))
    return Trellis(next_state, label.reshape(next_state.shape)), symbols


def _distinct(rows: Ints) -> tuple[Ints, Ints]:
    """The different rows of PSK labels, ascending, and each row's place among them."""
    text = np.ascontiguousarray(rows, np.uint8).view(f"V{rows.shape[1]}").ravel()
    _, first, place = np.unique(text, return_index=True, return_inverse=True)
    return rows[first], place


@lru_cache(maxsize=32)
def ambiguity(coefficients: Coefficients, order: int) -> str | None:
    """Why different inputs cannot be told apart, with the remedy; None for a sound code.

    Two inputs differ by -1, 0 or 1 in each bit, and their labels by the code's response to that.
    So look for a cycle among the steps of such a difference that leave no trace on any antenna.
    """
    source, target = _silent_steps(coefficients, order)
    states = 3 ** sum(len(row) - 1 for row in coefficients)

    def marked(these: Ints) -> NDArray[np.bool_]:
        return np.bincount(np.asarray(these, np.intp), minlength=states) > 0

    while not (keep := marked(target)[source] & marked(source)[target]).all():
        source, target = source[keep], target[keep]
    if not len(source):
        return None
    equal = states // 2  # all digits 1: no difference in any register
    reached = marked(target[source == equal])
    while not reached[equal]:
        further = reached | marked(target[reached[source]])
        if (further == reached).all():
            return (
                "the code is catastrophic: two inputs can differ for ever and send the same "
                "symbols, so a short fade can cause endless bit errors; change a coefficient"
            )
        reached = further
    return "two inputs give one codeword, so the code cannot be decoded; change a coefficient"


def _silent_steps(coefficients: Coefficients, order: int) -> tuple[Ints, Ints]:
    """The states before and after each such step. A state has a ternary digit for each delay."""
    taps = np.array([tap for row in coefficients for tap in row], np.int64)
    # Every tap but a row's first is in the state before; every one but its last, in that after.
    delay = np.array(
        [(d, len(row) - 1 - d) for row in coefficients for d in range(len(row))], np.int64
    )
    weights = (delay > 0) * 3 ** np.maximum(np.cumsum(delay > 0, axis=0) - 1, 0)

    def digits(length: int) -> Ints:
        return int_range(3**length)[:, None] // 3 ** int_range(length) % 3

    # Half of the taps must cancel the other half, which is far cheaper than summing them all.
    half = len(taps) // 2
    left, right = digits(half), digits(len(taps) - half)
    sums = np.concatenate([(left - 1) @ taps[:half], (1 - right) @ taps[half:]])
    place = _distinct(sums % order)[1]
    silent = place[: len(left), None] == place[len(left) :]
    silent[len(left) // 2, len(right) // 2] = False  # equal inputs
    i, j = np.nonzero(silent)
    source, target = ((left @ w[:half])[i] + (right @ w[half:])[j] for w in weights.T)
    return source, target
