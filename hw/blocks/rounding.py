"""The operations of golden/fixed/arithmetic.py, which lose bits."""

import numpy as np
from amaranth import Cat, Const, Mux, Value

from ...golden.fixed.arithmetic import LOG_BITS, Reciprocal, signed_span
from ...golden.support.arrays import log2
from .pipeline import Node, Pipeline
from .tables import table


def rescale(pipe: Pipeline, a: Node, shift: int) -> Node:
    """a / 2^shift, with halves rounded up."""
    if shift <= 0:
        return a.shifted(-shift)
    halves = a.shifted(1 - shift)
    span = halves.low + 1 >> 1, halves.high + 1 >> 1
    return pipe.step("rounded", span, lambda x: (x + 1) >> 1, halves)


def _above(x: Value, limit: int) -> Value:
    if limit > 0 and not limit & limit + 1:  # any high bit says so, with no carry chain
        high = x[limit.bit_length() :]
        return high[:-1].any() & ~high[-1] if x.shape().signed else high.any()
    return x > limit


def _below(x: Value, limit: int) -> Value:
    return _above(~x, ~limit) if limit < -1 else x[-1] if limit == 0 else x < limit


def clip(pipe: Pipeline, a: Node, low: int, high: int) -> Node:
    def held(x: Value) -> Value:
        result = Mux(_above(x, high), high, x) if a.high > high else x
        return Mux(_below(x, low), low, result) if a.low < low else result

    span = min(max(a.low, low), high), max(min(a.high, high), low)
    return a if span == (a.low, a.high) else pipe.step("saturated", span, held, a)


def narrow(pipe: Pipeline, a: Node, shift: int, bits: int) -> Node:
    """Rescaled, then saturated to a signed word."""
    return clip(pipe, rescale(pipe, a, shift), *signed_span(bits))


def _floating(pipe: Pipeline, a: Node, bits: int) -> tuple[Node, Node]:
    """How far the leading one is above the lowest that it can be, and the bits after it."""
    assert a.low >= 1
    lowest, highest = log2(a.low), log2(a.high)

    def leading_one(x: Value) -> Value:
        position = Const(0)
        for bit in range(lowest + 1, highest + 1):
            position = Mux(x[bit], bit - lowest, position)
        return position

    exponent = pipe.step("exponent", (0, highest - lowest), leading_one, a)
    return exponent, pipe.step(
        "mantissa", (0, (1 << bits) - 1), lambda x, e: x.shift_left(bits - lowest) >> e, a, exponent
    )


def logarithm(pipe: Pipeline, a: Node) -> Node:
    assert a.low == 1 << LOG_BITS
    exponent, mantissa = _floating(pipe, a, LOG_BITS)
    both = pipe.wire("logarithm", Cat, mantissa, exponent)
    return both.within(0, (exponent.high + 1 << LOG_BITS) - 1)


def reciprocal(pipe: Pipeline, model: Reciprocal, a: Node) -> Node:
    """Finds the leading one, looks up the bits after it, and shifts back."""
    exponent, mantissa = _floating(pipe, a, model.mantissa_bits)
    entry = table(pipe, "entry", model.table, mantissa)
    lift = model.power + model.mantissa_bits - model.table_power - log2(a.low)
    span = tuple(model(np.array([a.high, a.low])).tolist())
    return pipe.step("reciprocal", span, lambda x, e: x.shift_left(lift) >> e, entry, exponent)
