"""Blocks that hold, cut and reorder streams."""

from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2
from numpy.typing import ArrayLike

from .counters import Banks, BlockCounter, Counter, moves
from .pipeline import Node, Pipeline
from .tables import select


class StreamBlock(wiring.Component):
    """A block with one stream in, `i`, and one out, `o`."""

    def __init__(self, i_shape: Any, o_shape: Any):
        super().__init__({"i": In(stream.Signature(i_shape)), "o": Out(stream.Signature(o_shape))})


def link(m: Module, source: stream.Interface, sink: stream.Interface) -> None:
    """Connect two streams of the same width, whichever side of a component each is on."""
    given, taken = (len(Value.cast(end.payload)) for end in (source, sink))
    if given != taken:
        raise wiring.ConnectionError(f"cannot link a stream of {given} bits to one of {taken}")
    m.d.comb += [
        sink.payload.eq(source.payload),
        sink.valid.eq(source.valid),
        source.ready.eq(sink.ready),
    ]


def without_last(m: Module, source: stream.Interface) -> stream.Interface:
    """A core's output without its top bit."""
    words: Any = stream.Signature(len(Value.cast(source.payload)) - 1).create(path=("words",))
    m.d.comb += [
        words.payload.eq(source.payload),
        words.valid.eq(source.valid),
        source.ready.eq(words.ready),
    ]
    return words


def chain(m: Module, source: stream.Interface, **blocks: StreamBlock) -> stream.Interface:
    """Add the blocks to `m` under their names, one feeding the next. Returns the last output."""
    for name, block in blocks.items():
        m.submodules[name] = block
        link(m, source, block.i)
        source = block.o
    return source


def registered(m: Module, output: stream.Interface) -> stream.Interface:
    """Put a skid buffer before an output. Returns the stream to drive in its place."""
    m.submodules.skid = skid = SkidBuffer(output.payload.shape())
    link(m, skid.o, output)
    return skid.i


class SkidBuffer(StreamBlock):
    """Cuts every path from one side to the other, `ready` too. Latency 1, one word a clock."""

    def __init__(self, shape: Any):
        super().__init__(shape, shape)
        self.spare = Signal(shape, reset_less=True)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        full, word = Signal(), Signal.like(self.spare)
        m.d.comb += [self.i.ready.eq(~full), self.o.payload.eq(word)]
        with m.If(~full):
            m.d.sync += self.spare.eq(self.i.payload)
        with m.If(self.o.ready | ~self.o.valid):
            m.d.sync += word.eq(Mux(full, self.spare, self.i.payload))
            m.d.sync += [self.o.valid.eq(full | self.i.valid), full.eq(0)]
        with m.Elif(self.i.valid):
            m.d.sync += full.eq(1)
        return m


class Stage(StreamBlock):
    """One register, with no logic before it, as a block RAM's output needs. `ready` passes."""

    def __init__(self, shape: Any):
        super().__init__(shape, shape)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pipe = Pipeline(m, self.i)
        pipe.drive(self.o, (self.o.payload, pipe.register(Node.of(self.i.payload, "word"))))
        return m


class Slicer(StreamBlock):
    """Of each frame of `words` words, passes on those from `start` up to `stop`. Latency 0."""

    def __init__(self, shape: Any, words: int, start: int, stop: int):
        super().__init__(shape, shape)
        self.words, self.start, self.stop = words, start, stop

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        word = Counter(m, self.words, moves(self.i), "word")
        inside = word.reached(self.start) & ~word.reached(self.stop)
        m.d.comb += [
            self.o.payload.eq(self.i.payload),
            self.o.valid.eq(self.i.valid & inside),
            self.i.ready.eq(self.o.ready | ~inside),
        ]
        return m


class Reverser(StreamBlock):
    """Cuts frames of `words` words into blocks, and gives each block back to front.

    One word a clock, a block and a clock late. The memory is a ring of two blocks, so a short
    block at the end of a frame leaves no gap.
    """

    def __init__(self, shape: Any, words: int, block: int):
        super().__init__(shape, shape)
        self.shape, self.words, self.block = shape, words, min(block, words)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bits = ceil_log2(2 * self.block)
        m.submodules.memory = memory = Memory(shape=self.shape, depth=1 << bits, init=[])
        write, read = memory.write_port(), memory.read_port()
        # One bit more than an address tells a full ring from an empty one.
        free, oldest = Signal(bits + 1), Signal(bits + 1)
        newest = Signal(bits + 1, init=self.block - 1)  # of the block being read
        address = Signal(bits, init=self.block - 1)
        complete = Signal(range((1 << bits) + 1))

        advance = self.o.ready | ~self.o.valid
        fetch = advance & (complete != 0)
        writing = BlockCounter(m, self.words, self.block, moves(self.i), "writing")
        reading = BlockCounter(m, self.words, self.block, fetch, "reading")
        m.d.comb += [
            self.i.ready.eq(free != oldest ^ (1 << bits)),
            write.en.eq(moves(self.i)),
            write.addr.eq(free),
            write.data.eq(self.i.payload),
            read.en.eq(advance),
            read.addr.eq(address),
            self.o.payload.eq(read.data),
        ]
        m.d.sync += free.eq(free + moves(self.i))
        filled, emptied = moves(self.i) & writing.block_end, fetch & reading.block_end
        with m.If(filled != emptied):
            m.d.sync += complete.eq(complete + Mux(filled, 1, -1))
        with m.If(advance):
            m.d.sync += self.o.valid.eq(fetch)

        short_next = reading.block.value == reading.blocks - 2
        following = newest + Mux(short_next, reading.last_length, self.block)
        with m.If(emptied):
            m.d.sync += [oldest.eq(newest + 1), newest.eq(following), address.eq(following)]
        with m.Elif(fetch):
            m.d.sync += address.eq(address - 1)
        return m


class Reorder(StreamBlock):
    """For each frame of `words` words, gives those that `order` lists. The latency is a frame."""

    def __init__(self, shape: Any, words: int, order: ArrayLike):
        super().__init__(shape, shape)
        self.shape, self.words, self.order = shape, words, np.asarray(order)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.banks = memory = Memory(shape=self.shape, depth=2 * self.words, init=[])
        write, read = memory.write_port(), memory.read_port()
        advance = self.o.ready | ~self.o.valid
        fetch = Signal()
        writing = Counter(m, self.words, moves(self.i), "writing")
        reading = Counter(m, len(self.order), fetch, "reading")
        banks = Banks(m, moves(self.i) & writing.last, fetch & reading.last)
        word = select(self.order, [reading.value])
        m.d.comb += [
            self.i.ready.eq(banks.writable),
            write.en.eq(moves(self.i)),
            write.addr.eq(Cat(banks.writing, writing.value)),
            write.data.eq(self.i.payload),
            fetch.eq(advance & banks.readable),
            read.en.eq(advance),
            read.addr.eq(Cat(banks.reading, word)),
            self.o.payload.eq(read.data),
        ]
        with m.If(advance):
            m.d.sync += self.o.valid.eq(fetch)
        return m


class CyclicPrefix(Reorder):
    """Gives each frame of `words` words with its last `prefix` words in front as well."""

    def __init__(self, shape: Any, words: int, prefix: int):
        super().__init__(shape, words, np.arange(-prefix, words) % words)


def reordered(m: Module, name: str, source: Any, words: int, order: ArrayLike) -> Any:
    """The stream behind a `Reorder`, or itself if that would change nothing."""
    if np.array_equal(order, np.arange(words)):
        return source
    return chain(m, source, **{name: Reorder(source.payload.shape(), words, order)})
