"""Feed-forward convolutional codes: v(D) = u(D) G(D), with row i of G fed by input bit i."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ..support import limits
from ..support.arrays import Ints, log2
from ..support.errors import InputError
from ..support.keys import allows
from . import polynomials, spelling
from .tables import Trellis

Generator = tuple[tuple[str, ...], ...]
_MAX_OUTPUTS = 18  # 1,024 antennas and 256-QAM


@allows("rows of polynomials in D, or of octal numbers")
def generator_matrix(typed: Any) -> Generator:
    """A generator as typed, in its one canonical spelling. Refuses one that cannot be decoded."""
    value = spelling.rows(typed)
    inputs, outputs = len(value), len(value[0])
    if any(len(row) != outputs for row in value):
        raise InputError("the rows differ in length; give each one polynomial per coded bit")
    if inputs > min(outputs, limits.TRELLIS_INPUT_BITS) or outputs > _MAX_OUTPUTS:
        raise InputError(
            f"{inputs} rows and {outputs} columns; give at most {limits.TRELLIS_INPUT_BITS} rows, "
            f"no more rows than columns, and at most {_MAX_OUTPUTS} columns"
        )
    matrix = spelling.polynomials_of(value)
    memory = sum(_degrees(matrix))
    if 1 << memory > limits.TRELLIS_STATES:
        raise InputError(
            f"the code has 2^{memory} states; keep the row degrees to a sum of "
            f"{log2(limits.TRELLIS_STATES)}"
        )
    factor = polynomials.common_factor(matrix)
    if factor == 0:
        raise InputError("the rows are dependent, so two inputs give one codeword; change a row")
    factor //= factor & -factor  # a plain delay is harmless
    if factor != 1:
        shared = "polynomials" if inputs == 1 else f"{inputs} x {inputs} minors"
        raise InputError(
            f"the code is catastrophic: its {shared} share the factor {polynomials.show(factor)}, "
            "so a few channel errors can cause endless bit errors; divide that factor out"
        )
    return tuple(tuple(polynomials.show(entry) for entry in row) for row in matrix)


def _degrees(matrix: Sequence[Sequence[int]]) -> list[int]:
    return [max(log2(max(row)), 0) for row in matrix]


def shift_registers(degrees: Sequence[int]) -> tuple[Ints, list[Ints]]:
    """One shift register for each input bit, with the first in the state's top bits.

    Returns the next states, and each register's window: bit d is that input d steps ago. All are
    (states, inputs).
    """
    state, taken = np.indices((1 << sum(degrees), 1 << len(degrees)), np.int64)
    next_state, windows, below = np.zeros_like(state), [], sum(degrees)
    for row, degree in enumerate(degrees):
        below -= degree
        mask = (1 << degree) - 1
        windows.append((state >> below & mask) << 1 | taken >> (len(degrees) - 1 - row) & 1)
        next_state |= (windows[-1] & mask) << below
    return next_state, windows


@lru_cache(maxsize=32)
def convolutional_trellis(generator: Generator) -> Trellis:
    """The trellis of a generator. A label's top bit is the first column's."""
    matrix = [[polynomials.parse(entry) for entry in row] for row in generator]
    degrees = _degrees(matrix)
    next_state, windows = shift_registers(degrees)
    label = np.zeros_like(next_state)
    for row, degree, window in zip(matrix, degrees, windows):
        for delay in range(degree + 1):
            taps = int("".join(str(entry >> delay & 1) for entry in row), 2)
            label ^= (window >> delay & 1) * taps
    return Trellis(next_state, label)
