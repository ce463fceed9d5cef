"""The trellis encoder, and the transmitter around it."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal

from ...golden.fixed.codebook.models import CodebookMapperModel
from ...golden.fixed.fec.trellis import TrellisMapperModel
from ...golden.trellis.tables import Trellis
from ..blocks.core import Core
from ..blocks.counters import Counter, moves
from ..blocks.streams import SkidBuffer, StreamBlock, chain, link
from ..blocks.tables import lookup
from ..mappers.codebook import CodebookMapper
from ..mappers.symbol import SMMapper


class TrellisEncoder(StreamBlock):
    """`steps` inputs give `steps` labels and then the tail's, one a clock. Latency 0."""

    def __init__(self, trellis: Trellis, steps: int, label_bits: int):
        super().__init__(trellis.input_bits, label_bits)
        self.trellis, self.steps = trellis, steps

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        trellis = self.trellis
        state = Signal(range(trellis.states))
        step = Counter(m, self.steps + trellis.tail, moves(self.o), "step")
        in_tail = step.reached(self.steps)
        taken = Mux(in_tail, lookup(trellis.tail_input, state, trellis.input_bits), self.i.payload)
        branch = Cat(taken, state)
        m.d.comb += [
            self.o.payload.eq(lookup(trellis.label, branch, len(self.o.payload))),
            self.o.valid.eq(self.i.valid | in_tail),
            self.i.ready.eq(self.o.ready & ~in_tail),
        ]
        with m.If(moves(self.o)):
            m.d.sync += state.eq(lookup(trellis.next_state, branch, len(state)))
        return m


class TrellisMapper(Core):
    """A convolutional encoder, whose output chooses what a slot sends.

    It sends one slot a clock, with a latency of a few. `bits` waits while the tail goes out.

    Ports:
        bits: In. The information bits.
        slots: Out. The `symbol`, any `antenna`, and `last`.
    """

    model: TrellisMapperModel

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        model, label_bits = self.model, self.model.mapper.inputs[0].width
        kind = CodebookMapper if isinstance(model.mapper, CodebookMapperModel) else SMMapper
        m.submodules.mapper = mapper = kind(model.mapper)
        encoder = TrellisEncoder(model.trellis, model.inputs[0].words, label_bits)
        link(m, chain(m, self.bits, encoder=encoder, labels=SkidBuffer(label_bits)), mapper.bits)
        link(m, mapper.slots, self.slots)
        return m
