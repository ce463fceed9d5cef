"""The SIMD kernel of layered min-sum. It gives exactly the bits of its NumPy model."""

from typing import Any

import numpy as np

from ..support.compiler import WIDTH, inline, jit
from ..support.simd import Vector, cast, maximum, minimum, view, where, zeros


@inline
def _iterate(
    beliefs: Vector, told: Vector, bits: Any, starts: Any, offset: Any, kept: Vector
) -> None:
    """`kept` is 0 in a lane whose codeword is new, and has been told nothing yet."""
    zero = cast(0, np.float32)
    for check in range(len(starts) - 1):
        least = second = zero + np.inf
        sign = zero + 1
        for edge in range(starts[check], starts[check + 1]):
            heard = beliefs[bits[edge]] - where(kept > 0, told[edge], zero)
            size, beliefs[bits[edge]] = maximum(heard, zero - heard), heard
            second, least = minimum(second, maximum(least, size)), minimum(least, size)
            sign = where(heard < 0, zero - sign, sign)
        usual, other = maximum(least - offset, zero) * sign, maximum(second - offset, zero) * sign
        for edge in range(starts[check], starts[check + 1]):
            heard = beliefs[bits[edge]]
            message = where(maximum(heard, zero - heard) == least, other, usual)
            told[edge] = where(heard < 0, zero - message, message)
            beliefs[bits[edge]] = heard + told[edge]


@inline
def _failures(beliefs: Vector, bits: Any, starts: Any) -> Vector:
    failed = zero = cast(0, np.float32)
    for check in range(len(starts) - 1):
        odd = zero
        for edge in range(starts[check], starts[check + 1]):
            odd = where(beliefs[bits[edge]] < 0, 1 - odd, odd)
        failed += odd
    return failed


@jit
def min_sum(llrs: Any, bits: Any, starts: Any, iterations: int, offset: Any) -> Any:
    """A lane takes the next codeword as soon as its own has stopped."""
    count, length = llrs.shape
    words, beliefs = np.empty((count, length), np.uint8), np.zeros((length, WIDTH), np.float32)
    told, status = zeros((len(bits),), np.float32), np.zeros((2, WIDTH), np.float32)
    passes, failed, lanes, flags = status[0], status[1], view(beliefs), view(status)
    holds, started, finished = np.full(WIDTH, -1, np.int64), 0, 0
    while finished < count:
        for lane in range(WIDTH):
            if holds[lane] < 0 and started < count:
                holds[lane], passes[lane], started = started, 0, started + 1
                for n in range(length):
                    beliefs[n, lane] = -llrs[holds[lane], n]
        _iterate(lanes, told, bits, starts, offset, flags[0])
        flags[0], flags[1] = flags[0] + 1, _failures(lanes, bits, starts)
        for lane in range(WIDTH):
            if holds[lane] >= 0 and (failed[lane] == 0 or passes[lane] >= iterations):
                for n in range(length):
                    words[holds[lane], n] = beliefs[n, lane] < 0
                holds[lane], finished = -1, finished + 1
    return words
