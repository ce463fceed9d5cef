import pytest
from amaranth import Module, Mux, Signal
from amaranth.hdl import Assert
from support.formal import proves

from indexmod.golden.design import load
from indexmod.golden.fixed.ports import Field, Port
from indexmod.hw.blocks.channel_buffer import ChannelBuffer
from indexmod.hw.blocks.counters import moves
from indexmod.hw.blocks.gather import Gather
from indexmod.hw.blocks.pipeline import Node, Pipeline
from indexmod.hw.blocks.streams import (
    CyclicPrefix,
    Reverser,
    SkidBuffer,
    Slicer,
    Stage,
    StreamBlock,
)
from indexmod.hw.fec.add_compare_select import AddCompareSelect
from indexmod.hw.fec.traceback import Traceback
from indexmod.hw.fec.trellis_mapper import TrellisEncoder
from indexmod.hw.flow.catalog import generate
from indexmod.hw.schemes.stim.mapper import Unranker

SMALL = {"fixed.sample_bits": 3, "fixed.channel_bits": 3, "channel.rx_antennas": 1}
TRELLIS = load("tcsm-2bit-4state").scheme.trellis


class Delay(StreamBlock):
    def __init__(self):
        super().__init__(4, 4)

    def elaborate(self, platform):
        m = Module()
        pipe = Pipeline(m, self.i)
        pipe.drive(self.o, (self.o.payload, pipe.at(Node.of(self.i.payload, "word"), 3)))
        return m


class Impatient(StreamBlock):
    """A register that ignores back-pressure."""

    def __init__(self):
        super().__init__(4, 4)

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.i.ready.eq(1)
        m.d.sync += [self.o.valid.eq(self.i.valid), self.o.payload.eq(self.i.payload)]
        return m


class Leaky(SkidBuffer):
    """Keeps the handshake, but loses a word when it is full."""

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.i.ready.eq(1)
        with m.If(self.o.ready | ~self.o.valid):
            m.d.sync += [self.o.valid.eq(self.i.valid), self.o.payload.eq(self.i.payload)]
        return m


def port(name, words):
    return Port(name, words, (Field(name, 3, ""),))


BLOCKS = {
    "pipeline": Delay,
    "stage": lambda: Stage(4),
    "window": lambda: Slicer(4, 7, 2, 5),
    "reverser": lambda: Reverser(3, 7, 3),
    "gather": lambda: Gather(3, 3),
    "cyclic prefix": lambda: CyclicPrefix(3, 4, 2),
    "unranker": lambda: Unranker(load("stim").datapath.mapper),
    "channel buffer": lambda: ChannelBuffer(port("channel", 2), port("samples", 3)),
    "encoder": lambda: TrellisEncoder(TRELLIS, 3, 4),
    "add-compare-select": lambda: AddCompareSelect(TRELLIS, 3, 2),
    "traceback": lambda: Traceback(TRELLIS, 7, 2),
    "sm mapper": lambda: generate(load("sm"), "mapper"),
    "sm detector": lambda: generate(load("sm", SMALL | {"hardware.lanes": 2}), "detector"),
    "tcsm mapper": lambda: generate(load("tcsm"), "mapper"),
    "tcsm detector": lambda: generate(load("tcsm-2bit-4state", SMALL), "detector"),
}


@pytest.mark.parametrize("name", BLOCKS)
def test_an_offered_word_stays_until_it_is_taken(name):
    assert proves(BLOCKS[name]())


def is_a_queue(skid):
    """The output is that of an ideal queue of two words: none lost, doubled or reordered."""

    def assertions(m):
        level, head, second = Signal(2), Signal(4), Signal(4)
        pushed, popped = moves(skid.i), moves(skid.o)
        m.d.sync += level.eq(level + pushed - popped)
        with m.If(popped | (level == 0)):
            m.d.sync += head.eq(Mux(level == 2, second, skid.i.payload))
        with m.If(pushed):
            m.d.sync += second.eq(skid.i.payload)
        m.d.comb += [
            Assert(level <= 2),
            Assert(skid.o.valid == (level != 0)),
            Assert(skid.i.ready == (level != 2)),
            Assert((level == 0) | (skid.o.payload == head)),
            Assert((level != 2) | (skid.spare == second)),
        ]

    return assertions


def test_the_skid_buffer_is_a_queue():
    skid = SkidBuffer(4)
    assert proves(skid, is_a_queue(skid))


def test_the_proofs_find_planted_bugs():
    assert not proves(Impatient())
    leaky = Leaky(4)
    assert not proves(leaky, is_a_queue(leaky))
