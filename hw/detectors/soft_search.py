"""Searches that keep, for each bit of a label, the least metric with that bit at 0 and at 1."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Mux, Value
from amaranth.lib import stream

from ..blocks.arithmetic import add, subtract, tree
from ..blocks.bundles import each, latest, leaves
from ..blocks.pipeline import Node, Pipeline
from ..blocks.repeat import relay
from ..blocks.selection import minimum


class Minima(NamedTuple):
    """The least metric of some words, and a pair for each bit in which they differ, top first."""

    least: Node
    bits: Sequence[Sequence[Node]] = ()


class Differences(NamedTuple):
    """For each word of `source`, each bit's least metric at 0 less that at 1, at stage 0."""

    source: stream.Interface
    nodes: Sequence[Node]


def merged(pipe: Pipeline, parts: Sequence[Minima]) -> Minima:
    """Of 2^n sets of words, whose position gives n more bits on top."""

    def pair(a: Minima, b: Minima) -> Minima:
        below = each(lambda x, y: minimum(pipe, [x, y]), a.bits, b.bits)
        return Minima(minimum(pipe, [a.least, b.least]), [[a.least, b.least], *below])

    return tree(parts, pair)


def minima(pipe: Pipeline, metrics: Sequence[Node]) -> Minima:
    """Of the metrics of 2^n labels. Rows and columns first, which takes the fewest comparisons."""
    if len(metrics) <= 2:
        return merged(pipe, [Minima(metric) for metric in metrics])
    width = 1 << (len(metrics).bit_length() - 1) // 2
    rows = minima(pipe, [minimum(pipe, metrics[n:][:width]) for n in range(0, len(metrics), width)])
    columns = minima(pipe, [minimum(pipe, metrics[n::width]) for n in range(width)])
    return Minima(rows.least, [*rows.bits, *columns.bits])


def joined(pipe: Pipeline, top: Minima, rest: Minima) -> Minima:
    """For words of two parts whose metrics add."""
    bits = [
        *each(lambda x: add(pipe, x, rest.least), top.bits),
        *each(lambda x: add(pipe, x, top.least), rest.bits),
    ]
    return Minima(add(pipe, top.least, rest.least), bits)


def swept(pipe: Pipeline, found: Minima, step: Node) -> Minima:
    """Over the words from `step` 0 to its highest, whose bits go on top. Only the last goes on."""
    if not step.high:
        return found
    stage = latest(found)
    step = pipe.at(step, max(stage - 1, step.stage))

    def running(metric: Node, start: int, counts: Node) -> Node:
        def update(old: Value, new: Value, fresh: Value, wanted: Value) -> Value:
            return Mux(fresh | wanted & (new < old), new, old)

        span, fresh = (metric.low, metric.high), pipe.equals(step, start)
        return pipe.feedback("least", span, update, metric, fresh, counts)

    def has(place: int, value: int) -> Node:
        return pipe.flag("has", lambda x: x[place] == value, step)

    places = reversed(range(step.high.bit_length()))
    above = [[running(found.least, b << n, has(n, b)) for b in (0, 1)] for n in places]
    below = each(lambda node: running(node, 0, Node.constant(1)), found.bits)
    least = running(found.least, 0, Node.constant(1))
    result = Minima(least, [*above, *below])
    pipe.keep(pipe.at(pipe.equals(step, step.high), latest(result)))
    return result


def bit_differences(pipe: Pipeline, found: Minima) -> list[Node]:
    return [subtract(pipe, *leaves(pair)) for pair in found.bits]


def handed_on(pipe: Pipeline, found: Minima) -> Differences:
    """End a pipeline that can stall."""
    again, nodes = relay(pipe, bit_differences(pipe, found), 1, "differences")
    return Differences(again.o, nodes)
