"""Counters that follow a stream through its frames."""

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import stream


def moves(port: stream.Interface) -> Value:
    return port.valid & port.ready


class Counter:
    """Counts from 0 to `length` - 1 and round again, on each clock with `step` set."""

    def __init__(self, m: Module, length: int, step: Value, name: str):
        self._m, self.length, self._step, self._name = m, length, step, name
        if length == 1:
            self.value, self.last = Const(0, 0), Const(1)
            return
        # `last` is a register, so that what hangs on it does not wait for a comparison.
        self.value, self.last = Signal(range(length), name=name), Signal(name=f"{name}_last")
        with m.If(step):
            m.d.sync += self.value.eq(Mux(self.last, 0, self.value + 1))
            m.d.sync += self.last.eq(self.value == length - 2)

    def reached(self, count: int) -> Value:
        """`value >= count`, from a register."""
        if not 0 < count < self.length:
            return Const(count <= 0, 1)
        flag = Signal(name=f"{self._name}_from_{count}")
        with self._m.If(self._step):
            self._m.d.sync += flag.eq((flag | (self.value == count - 1)) & ~self.last)
        return flag


class BlockCounter:
    """Follows frames of `words` words cut into blocks of `block`. The last block may be shorter."""

    def __init__(self, m: Module, words: int, block: int, step: Value, name: str):
        self.blocks = -(-words // block)
        self.last_length = words - (self.blocks - 1) * block
        self.block_end = Signal(name=f"{name}_block_end")
        self.block = Counter(m, self.blocks, step & self.block_end, f"{name}_block")
        self.word = Signal(range(block), name=f"{name}_word")
        end = Mux(self.block.last, self.last_length - 1, block - 1)
        m.d.comb += self.block_end.eq(self.word == end)
        with m.If(step):
            m.d.sync += self.word.eq(Mux(self.block_end, 0, self.word + 1))


class Banks:
    """Two banks, written and read in turn. `written` and `read` say that one has been, whole."""

    def __init__(self, m: Module, written: Value, read: Value):
        full, self.writing, self.reading = Signal(2), Signal(), Signal()
        self.writable = ~full.bit_select(self.writing, 1)
        self.readable = full.bit_select(self.reading, 1)
        with m.If(written):
            m.d.sync += [full.bit_select(self.writing, 1).eq(1), self.writing.eq(~self.writing)]
        with m.If(read):
            m.d.sync += [full.bit_select(self.reading, 1).eq(0), self.reading.eq(~self.reading)]
