"""Interleavers: any order of a frame's elements, several in and several out in each clock."""

from functools import partial
from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.memory import Memory

from ...golden.support.arrays import Ints
from .bundles import pick
from .counters import Banks, Counter, moves
from .pipeline import Node, Pipeline
from .streams import StreamBlock
from .tables import constants


class Permuter(StreamBlock):
    """A frame is `words` words of `count` elements, the first lowest. Output word n has the
    elements places[n], with 0 for a place of -1. A word a clock on each side, a frame late.

    Each element of an output word has a copy of the frame, so no order causes a conflict.
    """

    def __init__(self, bits: int, count: int, words: int, places: Ints):
        super().__init__(bits * count, bits * places.shape[1])
        self.bits, self.count, self.words, self.places = bits, count, words, places

    def elaborate(self, platform: Any) -> Module:
        m, written = Module(), Signal()
        turns: Any = stream.Signature(0).create(path=("turns",))
        writing = Counter(m, self.words, moves(self.i), "writing")
        reading = Counter(m, len(self.places), moves(turns), "reading")
        # The reader's counter runs ahead of its reads, so it has flags of its own.
        filled = moves(self.i) & writing.last
        ahead, banks = Banks(m, filled, moves(turns) & reading.last), Banks(m, filled, written)
        m.d.comb += [self.i.ready.eq(banks.writable), turns.valid.eq(ahead.readable)]
        pipe, (word, element) = Pipeline(m, turns), np.divmod(self.places, self.count)
        element[self.places < 0] = self.count
        turn = Node(reading.value, 0, 0, len(self.places) - 1, "turn")
        table = constants(pipe, "order", np.hstack([word.clip(0), element]), turn)
        stage = max(node.stage for node in table)
        _, (last, valid) = pipe.align(pipe.at(Node.of(reading.last, "last"), stage), pipe.valid)
        m.d.comb += written.eq(last & valid & pipe.advance)

        def chosen(data: Value, index: Value, erases: bool) -> Value:
            found = pick(index, [data.word_select(n, self.bits) for n in range(self.count)])
            return Mux(index == self.count, 0, found) if erases else found

        found, width = [], self.places.shape[1]
        for n, (address, index) in enumerate(zip(table[:width], table[width:])):
            memory = Memory(shape=len(self.i.payload), depth=2 * self.words, init=[])
            m.submodules[f"copy{n}"], write, read = memory, memory.write_port(), memory.read_port()
            m.d.comb += [
                write.en.eq(moves(self.i)),
                write.addr.eq(Cat(banks.writing, writing.value)),
                write.data.eq(self.i.payload),
                read.en.eq(pipe.advance),
                read.addr.eq(Cat(banks.reading, pipe.at(address, stage).value)),
            ]
            data = pipe.register(Node.of(read.data, "word", stage + 1))
            choice = partial(chosen, erases=index.high == self.count)
            found.append(pipe.step("element", (0, (1 << self.bits) - 1), choice, data, index))
        pipe.drive(
            self.o, *((self.o.payload.word_select(n, self.bits), x) for n, x in enumerate(found))
        )
        return m
