"""The SM mapper."""

from typing import Any

from amaranth import Cat, Module

from ...golden.fixed.spatial.mapper import SMMapperModel
from ...golden.support.arrays import log2
from ..blocks.core import Core
from ..blocks.framing import deliver
from ..blocks.tables import lookup


class SMMapper(Core):
    """Splits each slot's bits into an antenna and a symbol, which it looks up.

    It sends one slot a clock, with a latency of 1.

    Ports:
        bits: In. The information bits.
        slots: Out. The `symbol`, the `antenna` and `last`.
    """

    model: SMMapperModel

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        symbols, width = self.model.symbols, self.model.output.fields[0].bits
        label, symbol_bits = self.bits.p.bits, log2(len(symbols))
        symbol = (lookup(part, label[:symbol_bits], width) for part in symbols.T)
        result = deliver(m, self.model.output, self.slots)
        m.d.comb += [
            result.payload.eq(Cat(*symbol, label[symbol_bits:])),
            result.valid.eq(self.bits.valid),
            self.bits.ready.eq(result.ready),
        ]
        return m
