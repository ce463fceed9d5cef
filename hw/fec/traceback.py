"""The sliding traceback of a Viterbi decoder."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.fifo import SyncFIFO, SyncFIFOBuffered

from ...golden.trellis.tables import Trellis
from ..blocks.counters import BlockCounter, moves
from ..blocks.streams import Reverser, Stage, StreamBlock, chain, link
from ..blocks.tables import lookup
from .add_compare_select import decisions_layout


class Traceback(StreamBlock):
    """Decisions in, the input of each step out, for frames of `total` steps. One step a clock.

    Blocks of decisions are reversed and pass two pointers. The first starts each block in state 0,
    and where it ends, the second starts on the block before. The memory holds a few blocks,
    whatever the length of a frame.
    """

    def __init__(self, trellis: Trellis, total: int, block: int):
        super().__init__(decisions_layout(trellis), trellis.input_bits)
        self.trellis, self.total = trellis, total
        # The last two blocks are traced from the frame's end, so one pointer serves a short frame.
        self.block = total if total <= 2 * block else block

    def _follow(self, m: Module, decisions: stream.Interface, state: Value) -> tuple[Value, Value]:
        """The source state and the input of the surviving branch into `state`."""
        trellis = self.trellis
        survivor = Signal(trellis.input_bits)
        m.d.comb += survivor.eq(Value.cast(decisions.payload).word_select(state, len(survivor)))
        branch = Cat(survivor, state)
        return (
            lookup(trellis.incoming.source, branch, len(state)),
            lookup(trellis.incoming.input, branch, trellis.input_bits),
        )

    def _merge(self, m: Module, decisions: stream.Interface) -> tuple[Any, Any]:
        """The decisions again, and the state in which each block but a frame's last one ends."""
        state = Signal(range(self.trellis.states), name="merging")
        # A block waits while the next one passes; the four are the latency of the two queues.
        m.submodules.waiting = waiting = SyncFIFOBuffered(
            width=decisions_layout(self.trellis).size, depth=2 * self.block + 4
        )
        # A code without memory has states of no bits, and Yosys takes no memory that narrow.
        m.submodules.ends = ends = SyncFIFO(width=max(len(state), 1), depth=4)
        position = BlockCounter(m, self.total, self.block, moves(decisions), "merge")
        source, _ = self._follow(m, decisions, state)
        m.d.comb += [
            decisions.ready.eq(waiting.w_rdy & ends.w_rdy),
            waiting.w_en.eq(moves(decisions)),
            waiting.w_data.eq(decisions.payload),
            ends.w_en.eq(moves(decisions) & position.block_end & position.block.reached(1)),
            ends.w_data.eq(source),
        ]
        with m.If(moves(decisions)):
            m.d.sync += state.eq(Mux(position.block_end, 0, source))
        return chain(m, waiting.r_stream, waited=Stage(waiting.width)), ends.r_stream

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        layout, total, block = decisions_layout(self.trellis), self.total, self.block
        backwards = Reverser(layout.size, total, block)
        decisions = chain(m, self.i, backwards=backwards, fetched=Stage(layout.size))
        m.submodules.forwards = forwards = Reverser(self.trellis.input_bits, total, block)
        link(m, forwards.o, self.o)

        state = Signal(range(self.trellis.states), name="decoding")
        position = BlockCounter(m, total, block, moves(forwards.i), "decode")
        known, restart = 1, 0  # whether `state` is on the path, and its value for the next block
        if block < total:
            decisions, ends = self._merge(m, decisions)
            known = Signal()
            next_is_last = position.block.value == position.blocks - 2
            turning = moves(forwards.i) & position.block_end
            m.d.comb += ends.ready.eq(~known | (turning & ~next_is_last))
            restart = Mux(next_is_last, 0, ends.payload)
            with m.If(turning | ~known):
                m.d.sync += known.eq(ends.valid | (turning & next_is_last))
            with m.If(~known):
                m.d.sync += state.eq(ends.payload)

        source, taken = self._follow(m, decisions, state)
        m.d.comb += [
            forwards.i.payload.eq(taken),
            forwards.i.valid.eq(decisions.valid & known),
            decisions.ready.eq(forwards.i.ready & known),
        ]
        with m.If(moves(forwards.i)):
            m.d.sync += state.eq(Mux(position.block_end, restart, source))
        return m
