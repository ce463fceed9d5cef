"""The front of a codebook's detector: from slots to the inner products that its metric uses."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from amaranth import Module
from amaranth.lib import stream

from ...golden.fixed.codebook.metric import CodebookMetric
from ...golden.fixed.codebook.models import CodebookInputs
from ...golden.support import limits
from ..blocks.arithmetic import Complex, negate, sum_of_products
from ..blocks.bundles import Bundle, choose, each, latest
from ..blocks.channel_buffer import ChannelBuffer
from ..blocks.core import check_size
from ..blocks.counters import Counter, moves
from ..blocks.pipeline import Node, Pipeline
from ..blocks.repeat import Repeat, relay
from ..blocks.streams import link

Vector = Sequence[Complex]


def vector(view: Any, name: str) -> list[Complex]:
    return [Complex.of(value, f"{name}{rx}") for rx, value in enumerate(view)]


def units_for(metric: CodebookMetric, clocks: int) -> tuple[int, int]:
    """The chains of multipliers that keep up with this many clocks a block, and their turns."""
    count = len(metric.form.statistics)
    units = -(-count // clocks)
    return units, -(-count // units)


def check_front(metric: CodebookMetric, clocks: int) -> None:
    count = len(metric.form.statistics)
    check_size(count, limits.CORE_STATISTICS, "inner products", "use fewer antennas or slots")
    multipliers = 2 * metric.rx * units_for(metric, clocks)[0]
    check_size(multipliers, limits.CORE_MULTIPLIERS, "multipliers", "lower hardware.lanes")


def gather(
    m: Module, source: stream.Interface, slot: Bundle, slots: int, skipped: int = 0
) -> tuple[Pipeline, list[Bundle]]:
    """A pipeline with one word for each block: `slot`, as it was in each of the block's slots.

    The `skipped` words before each block are dropped.
    """
    pipe, length = Pipeline(m, source), skipped + slots
    if length == 1:
        return pipe, [slot]
    place = Counter(m, length, moves(source), "place")
    times = [Node.of(place.value == skipped + t, f"at{t}") for t in range(slots)]
    held = [each(lambda node, when=when: pipe.hold(node, when), slot) for when in times]
    pipe.keep(pipe.at(times[-1], 1))
    return pipe, held


def block_statistics(
    m: Module,
    model: CodebookInputs,
    channel: stream.Interface,
    samples: stream.Interface,
    clocks: int,
) -> tuple[Pipeline, list[Node]]:
    """The statistics of each block, from a core's two input ports."""
    metric = model.metric
    m.submodules.channel_buffer = buffer = ChannelBuffer(
        model.channel, model.samples, model.channel.words
    )
    link(m, channel, buffer.channel)
    link(m, samples, buffer.samples)
    word = buffer.o.payload
    columns = [vector(h, f"h{a}_") for tap in word.channel.gains for a, h in enumerate(tap)]
    y = vector(word.samples.samples, "y")
    if metric.slots + metric.taps == 2:  # the buffer holds the one slot, so nothing else need
        turns = Repeat(m, buffer.o, units_for(metric, clocks)[1], "turn")
        return _in_turns(Pipeline(m, turns.o), metric, [*columns, y], turns, clocks)
    slot = [*columns, y] if metric.per_slot else [y]
    pipe, held = gather(m, buffer.o, slot, metric.slots, metric.taps - 1)
    gains = [column for one in held for column in one[:-1]] or columns
    return statistics(pipe, metric, [*gains, *(one[-1] for one in held)], clocks)


def statistics(
    pipe: Pipeline, metric: CodebookMetric, vectors: Sequence[Vector], clocks: int
) -> tuple[Pipeline, list[Node]]:
    """Each block's statistics, in a pipeline that may be a new one."""
    if (count := units_for(metric, clocks)[1]) == 1:
        return _in_turns(pipe, metric, vectors, None, clocks)
    turns, vectors = relay(pipe, vectors, count, "turn")
    return _in_turns(Pipeline(pipe.m, turns.o), metric, vectors, turns, clocks)


def _in_turns(
    pipe: Pipeline,
    metric: CodebookMetric,
    vectors: Sequence[Vector],
    turn: Repeat | None,
    clocks: int,
) -> tuple[Pipeline, list[Node]]:
    """A unit is a chain of multipliers, which gives one statistic in each turn."""
    turns, wanted = units_for(metric, clocks)[1], metric.form.statistics

    @cache
    def parts(index: int, turned: bool) -> list[Node]:
        """Im(a^H b) is Re((j a)^H b)."""
        pairs = (((negate(pipe, x.im), x.re) if turned else x) for x in vectors[index])
        return [part for pair in pairs for part in pair]

    @cache
    def operand(choices: tuple[tuple[int, bool], ...]) -> list[Node]:
        if len(set(choices)) == 1:
            return parts(*choices[0])
        assert turn is not None
        return choose(pipe, turn.beat, [parts(*choice) for choice in choices])

    results: list[tuple[Node, int]] = []
    for start in range(0, len(wanted), turns):
        mine = wanted[start : start + turns]
        left = operand(tuple((s.left, s.imaginary) for s in mine))
        right = operand(tuple((s.right, False) for s in mine))
        chain = sum_of_products(pipe, zip(left, right))
        results += [(chain, place) for place in range(len(mine))]
    if turn is None or turns == 1:
        return pipe, [chain for chain, _ in results]
    stage = latest([chain for chain, _ in results])
    beat = pipe.at(turn.beat, stage - 1)
    held = [pipe.hold(chain, pipe.equals(beat, place)) for chain, place in results]
    pipe.keep(pipe.at(pipe.equals(beat, turns - 1), stage + 1))
    return pipe, held
