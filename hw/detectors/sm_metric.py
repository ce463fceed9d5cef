"""The SM-metric unit: a correlator for `lanes` antennas, and the metrics that follow from it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream

from ...golden.fixed.spatial.metric import SMMetric
from ...golden.support import limits
from ...golden.support.arrays import log2
from ..blocks.arithmetic import Complex, energy, inner, real_inner, weighted_sum
from ..blocks.bundles import choose
from ..blocks.channel_buffer import ChannelBuffer
from ..blocks.core import check_size
from ..blocks.pipeline import Node, Pipeline
from ..blocks.streams import link


class Lane(NamedTuple):
    """The three terms of one antenna: |h|^2, and the parts of h^H y."""

    energy: Node
    re: Node
    im: Node

    def metric(self, pipe: Pipeline, weights: Sequence[int]) -> Node:
        """The metric of one symbol, from its row of `SMMetric.weights`."""
        of_energy, of_re, of_im = map(int, weights)
        # The parts wait for the energy before they are scaled, while they are few and narrow.
        re, im = (pipe.at(part, max(part.stage, self.energy.stage)) for part in (self.re, self.im))
        # Symbols on one line through the origin share their projection.
        scale = math.gcd(of_re, of_im) * (-1 if (of_re or of_im) < 0 else 1) or 1
        along = weighted_sum(pipe, [(of_re // scale, re), (of_im // scale, im)])
        return weighted_sum(pipe, [(of_energy, self.energy), (scale, along)])


def _energies(pipe: Pipeline, columns: Sequence[Sequence[Complex]], first: Node) -> list[Node]:
    """Each column's |h|^2 from one chain of multipliers, for a channel that stays for as many
    clocks as there are columns. They take turns from the word that has `first` set, gaps or not.
    """
    if len(columns) == 1:
        return [energy(pipe, columns[0])]
    start = pipe.wire("start", Value.__and__, first, pipe.valid)
    last = len(columns) - 1
    turn = Signal(range(len(columns)), reset_less=True)
    now = Node(Mux(start.value, 0, turn), 0, 0, last, "turn")
    pipe.m.d.comb += turn.eq(pipe.step("turn", (0, last), lambda n: n + 1, now).value)
    chain = energy(pipe, choose(pipe, now, columns))
    due = chain.stage + last
    return [pipe.hold(replace(pipe.at(chain, due - n), stage=due), first) for n in range(last + 1)]


def _sharing(model: SMMetric) -> int:
    """The lanes that share the multipliers of |h|^2."""
    slots = model.samples.words // model.coherence_blocks
    return min(model.lanes, 1 << log2(slots)) if model.groups == 1 else 1


class SMMetricUnit(NamedTuple):
    """The front of a detector's pipeline. Each clock it takes one group of `lanes` antennas.

    `group` numbers the groups of a slot, and `last_group` marks its end.
    """

    pipe: Pipeline
    lanes: list[Lane]
    groups: int
    group: Node
    last_group: Node

    @classmethod
    def build(
        cls, m: Module, model: SMMetric, channel: stream.Interface, samples: stream.Interface
    ) -> "SMMetricUnit":
        m.submodules.channel_buffer = buffer = ChannelBuffer(
            model.channel, model.samples, model.coherence_blocks
        )
        link(m, channel, buffer.channel)
        link(m, samples, buffer.samples)
        word = buffer.o.payload
        pipe = Pipeline(m, buffer.o)
        groups = model.groups
        group = Node.of(word.group, "group")
        last_group = Node.of(word.last_group, "last_group")
        y = [Complex.of(value, f"y{rx}") for rx, value in enumerate(word.samples.samples)]
        columns = [
            [Complex.of(h, f"h{lane}_{rx}") for rx, h in enumerate(column)]
            for lane, column in enumerate(word.channel.gains)
        ]
        has_energy, _, has_im = (column.any() for column in model.weights.T)
        unused, share = Node.constant(0), _sharing(model)
        energies = [unused] * model.lanes
        if has_energy:
            first = Node.of(word.first_slot, "first_slot")
            shared = (columns[n : n + share] for n in range(0, model.lanes, share))
            energies = [one for some in shared for one in _energies(pipe, some, first)]
        lanes = [
            Lane(own, *(inner(pipe, h, y) if has_im else (real_inner(pipe, h, y), unused)))
            for own, h in zip(energies, columns)
        ]
        return cls(pipe, lanes, groups, group, last_group)

    @staticmethod
    def check(model: SMMetric) -> None:
        has_energy, _, has_im = (bool(column.any()) for column in model.weights.T)
        chains = model.lanes // _sharing(model) * has_energy
        multipliers = model.rx * (model.lanes * (2 + has_im) + 2 * chains)
        check_size(multipliers, limits.CORE_MULTIPLIERS, "multipliers", "lower hardware.lanes")

    def in_group(self, index: int, stage: int) -> Node:
        """Whether the word at `stage` is of this group."""
        group = self.pipe.at(self.group, stage)
        return self.pipe.wire("in_group", lambda value: value == index, group)
