"""Add-compare-select on two frames in turn, so that its loop may take two clocks."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.memory import Memory
from amaranth.utils import ceil_log2

from ...golden.trellis.tables import Trellis
from ..blocks.counters import Counter, moves
from ..blocks.streams import SkidBuffer, StreamBlock, chain, link
from .add_compare_select import (
    Competitor,
    competitors,
    decisions_layout,
    path_metric_bits,
    survivor,
)

# A frame is in a memory for three frame times: one at its port, and two in the loop.
_BANKS = 4
# With fewer steps the banks do not hide the latency, and with more they are too large.
_STEPS = range(8, 1025)


def pays(trellis: Trellis, total: int) -> bool:
    """Whether a state has more branches than one clock can compare at the rate of the rest."""
    return trellis.input_bits > 2 and total in _STEPS


def _held(m: Module, value: Value, name: str, reset: bool = False) -> Signal:
    register = Signal(len(value), name=name, reset_less=not reset)
    m.d.sync += register.eq(value)
    return register


class PairedAddCompareSelect(StreamBlock):
    """As `AddCompareSelect`, with the latency of two frames.

    A frame enters the loop once it is whole and its decisions have a bank, so the loop never waits.
    """

    def __init__(self, trellis: Trellis, steps: int, metric_bits: int):
        metrics = data.ArrayLayout(metric_bits, len(trellis.used_labels))
        super().__init__(metrics, decisions_layout(trellis))
        self.trellis, self.steps, self.total = trellis, steps, steps + trellis.tail
        self.path_bits = path_metric_bits(trellis, metric_bits)

    def _memory(self, m: Module, name: str, port: Any) -> tuple[Any, Any]:
        depth = _BANKS << ceil_log2(self.total)
        m.submodules[name] = memory = Memory(shape=port.payload.shape().size, depth=depth, init=[])
        return memory.write_port(), memory.read_port()

    def _loop(self, m: Module, metrics: Any, in_tail: Value, starts: Value) -> Value:
        """The decisions, two clocks after the metrics. `starts` comes a clock before them."""
        states = range(self.trellis.states)
        path = [Signal(self.path_bits, name=f"path{s}", reset_less=True) for s in states]
        alive = [Signal(name=f"alive{s}", reset_less=True) for s in states]
        chosen = []
        for state, rivals in enumerate(competitors(m, self.trellis, path, alive, metrics, in_tail)):
            halves = (survivor(m, rivals[n : n + 2], 2) for n in range(0, len(rivals), 2))
            best = survivor(m, [Competitor(*(_held(m, x, "half") for x in h)) for h in halves], 4)
            # The loop runs while idle too. A frame starts from 0, so that the memory's unknown
            # output at power-up does not stay in a four-state simulator's metrics.
            m.d.sync += [
                path[state].eq(best.metric if state else Mux(starts, 0, best.metric)),
                alive[state].eq(Mux(starts, not state, best.alive)),
            ]
            chosen.append(best.branch)
        return _held(m, Cat(chosen), "decisions")

    def elaborate(self, platform: Any) -> Module:
        m, total = Module(), self.total
        taken, started, decided, given = (
            Signal(range(2 * _BANKS), name=name)
            for name in ("taken", "started", "decided", "given")
        )
        # The metrics' pipeline is wide, so its stall must come straight from a register.
        source = chain(m, self.i, inlet=SkidBuffer(self.i.payload.shape()))
        store, fetch = self._memory(m, "metrics", self.i)
        writing = Counter(m, total, moves(source), "writing")
        m.d.comb += [
            source.ready.eq(taken != decided ^ _BANKS),
            store.en.eq(moves(source)),
            store.addr.eq(Cat(taken[:-1], writing.value)),
            store.data.eq(source.payload),
        ]
        m.d.sync += taken.eq(taken + (moves(source) & writing.last))

        turn = data.StructLayout({"bank": range(_BANKS), "step": range(total), "busy": 1})
        now, other, due = Signal(turn), Signal(turn), Signal(turn)
        starts = ~now.busy & (started != taken) & (started != given ^ _BANKS)
        m.d.comb += due.eq(Mux(now.busy, now, started[:-1]))
        m.d.comb += due.busy.eq(now.busy | starts)
        m.d.sync += [started.eq(started + starts), now.eq(other), other.bank.eq(due.bank)]
        m.d.sync += [other.step.eq(due.step + 1), other.busy.eq(due.busy & (due.step != total - 1))]

        # The stages: the address, the memory, its register, and the two of the loop.
        stages = [due]
        for n in range(5):
            stages.append(turn(_held(m, stages[-1].as_value(), f"turn{n}", reset=True)))
        m.d.comb += fetch.addr.eq(stages[1].as_value())
        metrics = self.i.payload.shape()(_held(m, fetch.data, "branch_metrics"))
        first, in_tail = stages[1].step == 0, stages[2].step >= self.steps
        decisions = self._loop(m, metrics, _held(m, in_tail, "in_tail"), _held(m, first, "first"))

        keep, read = self._memory(m, "decisions", self.o)
        done = stages[5]
        m.d.comb += [keep.en.eq(done.busy), keep.addr.eq(done.as_value()), keep.data.eq(decisions)]
        m.d.sync += decided.eq(decided + (done.busy & (done.step == total - 1)))

        m.submodules.outlet = outlet = SkidBuffer(self.o.payload.shape())
        link(m, outlet.o, self.o)
        advance = outlet.i.ready | ~outlet.i.valid
        fetches = advance & (given != decided)
        reading = Counter(m, total, fetches, "reading")
        m.d.comb += [
            read.en.eq(advance),
            read.addr.eq(Cat(given[:-1], reading.value)),
            outlet.i.payload.eq(read.data),
        ]
        m.d.sync += given.eq(given + (fetches & reading.last))
        with m.If(advance):
            m.d.sync += outlet.i.valid.eq(fetches)
        return m
