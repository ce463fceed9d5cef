"""The part of the receiver that keeps up with the ADC: the matched filter, and the search."""

from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value

from ...golden.radio.fixed.receiver import ReceiverModel
from ...golden.radio.fixed.steps import SLOT_BITS
from ...golden.radio.preamble import SEGMENT, Preamble
from ...golden.support.arrays import Ints, int_range
from ..blocks.arithmetic import Complex, total, tree, weighted_sum
from ..blocks.bundles import each, latest
from ..blocks.pipeline import Node, Pipeline
from ..blocks.rounding import narrow
from ..blocks.tables import table

_LUT_INPUTS = 6


def _after(m: Module, step: Value, skipped: int, name: str) -> Value:
    """`step` a clock later, without its first few."""
    left, full, late = Signal(range(skipped + 1), init=skipped), Signal(), Signal(name=name)
    with m.If(step & ~full):
        m.d.sync += [left.eq(left - 1), full.eq(left == 1)]
    m.d.sync += late.eq(step & full)
    return late


def matched_filter(
    m: Module, model: ReceiverModel, samples: Any, taken: Value
) -> tuple[Value, list[Complex]]:
    """Whether there is a filtered sample, and that sample at stage 0."""
    pipe = Pipeline(m, _after(m, taken, len(model.taps) - 1, "line_full"))

    def filtered(part: Node) -> Node:
        line = [Signal.like(part.value, name="line", reset_less=True) for _ in model.taps]
        with m.If(taken):
            m.d.sync += [old.eq(new) for old, new in zip(line, [*line[1:], part.value])]
        terms = (
            (
                tap,
                total(pipe, [Node.of(line[n], "line") for n in np.flatnonzero(model.taps == tap)]),
            )
            for tap in np.unique(model.taps).tolist()
            if tap
        )
        return narrow(pipe, weighted_sum(pipe, terms), model.filter_shift, SLOT_BITS)

    found = each(filtered, [Complex.of(samples[rx], "sample") for rx in range(model.rx)])
    stage = latest(found)
    now = each(lambda node: Node(pipe.at(node, stage).value, 0, node.low, node.high, "y"), found)
    return pipe.at(pipe.valid, stage).value, now


def _square(pipe: Pipeline, signs: Value, chips: Ints) -> Node:
    """Of half the correlation."""
    wrong = signs ^ sum(1 << n for n in np.flatnonzero(chips < 0).tolist())
    ones = [bin(pattern).count("1") for pattern in range(1 << _LUT_INPUTS)]
    groups = (wrong[at : at + _LUT_INPUTS] for at in range(0, SEGMENT, _LUT_INPUTS))
    counts = [table(pipe, "wrong", ones[: 1 << len(x)], Node.of(x, "signs")) for x in groups]
    count = pipe.step("wrong", (0, SEGMENT), lambda a, b, c: a + b + c, *counts)
    return table(pipe, "square", (int_range(SEGMENT + 1) - SEGMENT // 2) ** 2, count)


def _metric(
    m: Module, preamble: Preamble, valid: Value, filtered: list[Complex]
) -> tuple[Value, Value]:
    pipe = Pipeline(m, _after(m, valid, preamble.reach, "signs_full"))

    def signs(part: Node) -> Value:
        line = Signal(preamble.reach + 1, name="line", reset_less=True)
        with m.If(valid):
            m.d.sync += line.eq(Cat(line[1:], part.value < 0))
        m.d.comb += (taps := Signal(preamble.slots, name="signs")).eq(
            line[:: preamble.samples_per_slot]
        )
        return taps

    def larger(a: Node, b: Node) -> Node:
        return pipe.step("best", (0, a.high), lambda x, y: Mux(x < y, y, x), a, b)

    lines, best = [[signs(part) for part in sample] for sample in filtered], []
    for n, chips in enumerate(preamble.chips):
        squares = ([_square(pipe, x.word_select(n, SEGMENT), chips) for x in one] for one in lines)
        best.append(tree([total(pipe, pair) for pair in squares], larger))
    _, (ready, metric) = pipe.align(pipe.valid, total(pipe, best))
    return ready, metric


def search(
    m: Module, preamble: Preamble, valid: Value, filtered: list[Complex]
) -> tuple[Value, Value]:
    """Whether a preamble has just been found, and the number of its first sample."""
    ready, metric = _metric(m, preamble, valid, filtered)
    position, opened, found, start = Signal(32), Signal(32), Signal(), Signal(32)
    resting = Signal(range(preamble.rest + 1), init=preamble.samples_per_slot)
    passed, closed = metric >= preamble.threshold(len(filtered)), Signal()
    place, last = (Signal(range(preamble.window), name=name) for name in ("place", "last"))
    m.d.sync += [closed.eq(0), found.eq(closed), start.eq(opened + (last >> 1))]
    with m.If(ready):
        m.d.sync += position.eq(position + 1)
        with m.If(place != 0):
            done = place == preamble.window - 1
            m.d.sync += [place.eq(Mux(done, 0, place + 1)), closed.eq(done)]
            m.d.sync += [resting.eq(preamble.rest), last.eq(Mux(passed, place, last))]
        with m.Elif(resting != 0):
            m.d.sync += resting.eq(resting - 1)
        with m.Else():
            m.d.sync += [opened.eq(position), last.eq(0), place.eq(passed)]
    return found, start
