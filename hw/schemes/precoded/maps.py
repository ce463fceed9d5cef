"""A precoder or its adjoint as a stream block, with a word for each use."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream
from amaranth.lib.memory import Memory

from ....golden.fixed.fft import bit_reversed
from ....golden.schemes.precoded.fixed.maps import FourierMap, Map, MatrixMap
from ....golden.support import limits
from ...blocks.arithmetic import Complex, accumulate, dot, total
from ...blocks.core import check_size
from ...blocks.counters import Banks, Counter, moves
from ...blocks.fft import FFT, drive_lanes, lanes_layout, values_of
from ...blocks.pipeline import Node, Pipeline
from ...blocks.rounding import narrow
from ...blocks.streams import SkidBuffer, StreamBlock, chain, link, reordered
from ...blocks.tables import constants
from ...mappers.codebook import ROM_BITS

# Products in a chain of DSP48s. A longer one would spend more on delays than it saves on adders.
CHAIN = 4


def chained_dot(pipe: Pipeline, entries: Sequence[Complex], values: Sequence[Complex]) -> Complex:
    starts = range(0, len(entries), CHAIN)
    chains = [dot(pipe, entries[n : n + CHAIN], values[n : n + CHAIN]) for n in starts]
    return Complex(*(total(pipe, part) for part in zip(*chains)))


def _entries(pipe: Pipeline, rows: Any, index: Node) -> list[Complex]:
    parts = constants(pipe, "entries", rows.reshape(len(rows), -1), index)
    return [Complex(*pair) for pair in zip(parts[::2], parts[1::2])]


def check_map(model: Map) -> None:
    columns = model.inputs * model.outputs
    if isinstance(model, MatrixMap):
        bits = model.entries.size * (int(model.entries.max()).bit_length() + 1)
        check_size(bits, ROM_BITS, "bits of ROM", "use scheme.precoder = 'dft', or a smaller block")
        columns *= model.lanes
    check_size(4 * columns, limits.CORE_MULTIPLIERS // 16, "multipliers", "lower hardware.lanes")


class LinearMap(StreamBlock):
    """Lane n of a payload is the use's n-th input or output. The latency is about two frames."""

    def __init__(self, model: Map):
        self.model, (given, found) = model, model.bits
        super().__init__(
            lanes_layout([given] * model.inputs), lanes_layout([found] * model.outputs)
        )

    def elaborate(self, platform: Any) -> Module:
        m, model = Module(), self.model
        m.submodules.skid = skid = SkidBuffer(self.o.payload.shape())
        link(m, skid.o, self.o)
        if isinstance(model, MatrixMap):
            self._matrix(m, model, skid.i)
        else:
            self._fourier(m, model, skid.i)
        return m

    def _fourier(self, m: Module, model: FourierMap, sink: stream.Interface) -> None:
        fft, order = (
            FFT([model.transform] * model.inputs * model.outputs),
            bit_reversed(model.block),
        )

        def transformed(source: stream.Interface) -> Any:
            return reordered(m, "order", chain(m, source, fft=fft), model.block, order)

        source = self.i if model.adjoint else transformed(self.i)
        pipe, values = Pipeline(m, source), values_of(source.payload)
        use = Node.of(Counter(m, model.block, moves(source), "use").value, "use")
        factors = _entries(pipe, model.factors, use)
        if model.adjoint:
            turned = [dot(pipe, values, [factor]) for factor in factors]
        else:
            turned = [chained_dot(pipe, factors, values)]
        ends = [
            Complex(*(narrow(pipe, p, model.shift, model.turned_bits) for p in x)) for x in turned
        ]
        if model.adjoint:
            inner = stream.Signature(fft.i.payload.shape()).create(path=("turned",))
            drive_lanes(pipe, inner, ends)
            link(m, transformed(inner), sink)
        else:
            drive_lanes(pipe, sink, ends)

    def _replay(self, m: Module, model: MatrixMap) -> tuple[stream.Interface, int]:
        """The frame once for each row, `lanes` uses to a word; and the words in a row."""
        steps, layout = model.block // model.lanes, self.i.payload.shape()
        words = stream.Signature(data.ArrayLayout(layout, model.lanes)).create(path=("replay",))
        memory = Memory(shape=layout.size * model.lanes, depth=2 * steps, init=[])
        m.submodules.banks = memory
        write, read = memory.write_port(), memory.read_port()
        earlier, fetch = Signal(layout.size * (model.lanes - 1), reset_less=True), Signal()
        lane = Counter(m, model.lanes, moves(self.i), "lane")
        writing = Counter(m, steps, write.en, "writing")
        reading = Counter(m, steps, fetch, "reading")
        row = Counter(m, model.block, fetch & reading.last, "read_row")
        banks = Banks(m, write.en & writing.last, fetch & reading.last & row.last)
        advance = words.ready | ~words.valid
        m.d.comb += [
            self.i.ready.eq(banks.writable),
            write.en.eq(moves(self.i) & lane.last),
            write.addr.eq(Cat(banks.writing, writing.value)),
            write.data.eq(Cat(earlier, self.i.payload)),
            fetch.eq(advance & banks.readable),
            read.en.eq(advance),
            read.addr.eq(Cat(banks.reading, reading.value)),
            words.payload.eq(read.data),
        ]
        with m.If(moves(self.i)):
            m.d.sync += earlier.eq(write.data[layout.size :])
        with m.If(advance):
            m.d.sync += words.valid.eq(fetch)
        return words, steps

    def _matrix(self, m: Module, model: MatrixMap, sink: stream.Interface) -> None:
        words, steps = self._replay(m, model)
        pipe, step = Pipeline(m, words), Counter(m, steps, moves(words), "step")
        place = Node(
            Counter(m, model.clocks, moves(words), "place").value, 0, 0, model.clocks - 1, "place"
        )
        by_step = model.entries.reshape(model.block, model.outputs, steps, -1).swapaxes(1, 2)
        entries = _entries(pipe, by_step.reshape(model.clocks, -1), place)
        values = [x for use in words.payload for x in values_of(use)]
        first, sums = Node.of(~step.reached(1), "first"), []
        for start in range(0, len(entries), len(values)):
            parts = chained_dot(pipe, entries[start : start + len(values)], values)
            sums.append([accumulate(pipe, part, first, steps) for part in parts])
        ends = [Complex(*(narrow(pipe, p, model.shift, model.bits[1]) for p in x)) for x in sums]
        pipe.keep(pipe.at(Node.of(step.last, "last"), max(p.stage for x in sums for p in x)))
        drive_lanes(pipe, sink, ends)
