"""The receiver's control: which slots of a burst are read, in which order, and what for."""

from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream

from ...golden.radio.fixed.receiver import SLACK, ReceiverModel
from ...golden.radio.fixed.steps import TURN_BITS, UNITY_BITS
from ...golden.radio.preamble import SEGMENT
from ..blocks.counters import Counter
from ..blocks.pipeline import shape_of
from ..blocks.tables import select

# More clocks than a read takes to reach the ring.
_CLOSE = 32


class Pass(NamedTuple):
    """One pass over the preamble, a block of pilots or a run of data, in sums of `length` slots."""

    purpose: str
    source: str
    length: int
    step: int = 0


def passes(model: ReceiverModel) -> list[Pass]:
    """The last four come again for each block of pilots."""

    def timing(source: str, length: int, step: int) -> list[Pass]:
        return [Pass("early", source, length), Pass("late", source, length, step)]

    return [
        Pass("level", "preamble", 1),
        *(one for step in model.first_steps for one in timing("preamble", SEGMENT, step)),
        Pass("offset", "preamble", SEGMENT),
        Pass("noise", "preamble", 2),
        *timing("pilots", 4, model.step),
        Pass("estimate", "pilots", 4),
        Pass("data", "data", 1),
    ]


class Sequencer:
    """Takes bursts from `starts`, and sets `issue` for each read of the ring, which `written`
    samples have gone into.

    The caller drives `measured` when a result has arrived, and writes it to `timing`, `offset` or
    `gain`. It also drives `room`, for more reads, and `free`, for a burst.
    """

    def __init__(self, m: Module, model: ReceiverModel, starts: stream.Interface, written: Value):
        burst, self.passes = model.burst, passes(model)
        self.measured, self.room, self.free = Signal(), Signal(), Signal()
        self.timing = Signal(shape_of(-model.most_late, model.most_late))
        self.offset, self.gain = Signal(shape_of(-1 << TURN_BITS - 4, 0)), Signal(17)
        self.start, self.block = Signal(32), Signal(range(burst.slots + burst.runs.period))
        self.turn, self.issue, self.final = Signal(range(len(self.passes))), Signal(), Signal()
        self.place = Signal(range(max(burst.preamble.slots, burst.runs.period)))
        # Pulses: a burst has ended, or was given up since its start is gone.
        self.ended, self.skipped = Signal(), Signal()
        self.spoilt, self.crowded = Signal(), Signal()
        self._control(m, model, starts, written)

    def _is(self, *purposes: str) -> Value:
        return select([int(one.purpose in purposes) for one in self.passes], [self.turn])

    def _control(
        self, m: Module, model: ReceiverModel, starts: stream.Interface, written: Value
    ) -> None:
        burst, runs, size = model.burst, model.burst.runs, model.burst.radio.samples_per_slot
        again, stride = len(self.passes) - 4, runs.period * size
        age, active, arrived, gone = Signal(32), Signal(), Signal(), Signal()
        needed, oldest = (Signal(range(2 * model.ring + stride), name=n) for n in ("due", "oldest"))
        m.d.sync += [age.eq(written - self.start), arrived.eq(age >= needed)]
        m.d.sync += [gone.eq(age > oldest), self.crowded.eq(active & (age > model.ring - SLACK))]
        m.d.sync += [self.spoilt.eq(active & (self.spoilt | gone)), self.ended.eq(0)]

        block_end, left, settling = Signal(), Signal.like(self.place), Signal(2)
        blocks = Counter(m, len(runs.blocks), block_end, "block")
        later = blocks.reached(1)
        lengths = {"preamble": burst.preamble.slots, "pilots": runs.sounding.slots}
        usual = select([lengths.get(p.source, runs.spacing) - 1 for p in self.passes], [self.turn])
        last_run = (runs.data_slots - 1) % runs.spacing
        data, measures = self._is("data"), self._is("level", "late", "offset", "noise")

        def next_pass() -> None:
            m.next = "prepare"
            m.d.sync += self.turn.eq(Mux(data, again, self.turn + 1))
            with m.If(data):
                m.d.comb += block_end.eq(1)
                m.d.sync += self.block.eq(self.block + runs.period)
                m.d.sync += oldest.eq(oldest + Mux(later, stride, 0))
                with m.If(blocks.last):
                    m.d.sync += self.ended.eq(1)
                    m.next = "idle"

        with m.FSM():
            with m.State("idle"):
                m.d.comb += starts.ready.eq(1)
                first = (burst.preamble.slots + runs.sounding.slots) * size + model.margin
                m.d.sync += [self.start.eq(starts.payload), needed.eq(first), active.eq(0)]
                m.d.sync += [oldest.eq(model.ring - _CLOSE), self.turn.eq(0), settling.eq(0)]
                m.d.sync += [Cat(self.timing, self.offset).eq(0), self.gain.eq(1 << UNITY_BITS)]
                m.d.sync += self.block.eq(burst.preamble.slots)
                with m.If(starts.valid):
                    m.next = "settle"
            with m.State("settle"):
                m.d.sync += settling.eq(settling + 1)
                with m.If(settling == 2):
                    m.d.sync += active.eq(1)
                    m.next = "admit"
            with m.State("admit"):
                with m.If(gone):
                    m.d.comb += self.skipped.eq(1)
                    m.next = "idle"
                with m.Elif(self.free & arrived):
                    m.next = "prepare"
            with m.State("prepare"):
                count = Mux(data & blocks.last, last_run, usual)
                m.d.sync += [left.eq(count), self.final.eq(count == 0), self.place.eq(0)]
                with m.If(data & ~later):
                    next_pass()
                with m.Elif(arrived | (self.turn != again)):
                    m.next = "read"
            with m.State("read"), m.If(self.room):
                m.d.comb += self.issue.eq(1)
                m.d.sync += [left.eq(left - 1), self.final.eq(left == 1)]
                m.d.sync += self.place.eq(self.place + 1)
                with m.If(self.final & measures):
                    m.d.sync += needed.eq(needed + Mux(self.turn == again + 1, stride, 0))
                    m.next = "wait"
                with m.Elif(self.final):
                    next_pass()
            with m.State("wait"), m.If(self.measured):
                next_pass()
