"""The STBC-SM transmitter."""

from dataclasses import replace
from typing import Any

from amaranth import Cat, Module, Mux
from amaranth.lib import stream

from ....golden.schemes.stbc_sm.fixed.mapper import AlamoutiMapperModel
from ...blocks.bundles import choose
from ...blocks.core import Core, port_layout
from ...blocks.counters import moves
from ...blocks.framing import deliver
from ...blocks.pipeline import Node, Pipeline
from ...blocks.tables import rom, table
from .pilot_frame import FramePosition


class AlamoutiMapper(Core):
    """Sends Alamouti codewords on the antenna pair that the index bits choose, and the pilots.

    It sends one slot a clock. The rotation is in the table, so nothing multiplies, and the latency
    is that of one look-up. The bits wait while pilots go out.

    Ports:
        bits: In. The information bits.
        slots: Out. For each of the two RF chains its `symbol` and `antenna`; and `last`.
    """

    model: AlamoutiMapperModel

    def _data(self, pipe: Pipeline, late: Node, chain: int) -> list[Node]:
        """One chain's I, Q and antenna."""
        model, bits, width = self.model, self.bits.p.bits, self.model.label_bits
        x2, x1, index = bits[:width], bits[width : 2 * width], Node.of(bits[2 * width :], "index")
        label = Node.of(Mux(late.value == chain, x1, x2), "label")
        row = pipe.wire("row", Cat, late, label, table(pipe, "book", model.books, index))
        rows = model.symbols[:, :, :, chain].reshape(-1, 2).tolist()
        symbol = rom(pipe, f"symbols{chain}", rows, row)
        return [*symbol, table(pipe, "antenna", model.pairs[:, chain], index)]

    def _pilot(self, pipe: Pipeline, late: Node, word: Node, chain: int) -> list[Node]:
        assert self.model.layout
        symbol = [table(pipe, "pilot", part, late) for part in self.model.pilot[:, chain].T]
        return [*symbol, table(pipe, "pilot_antenna", self.model.layout.pairs[:, chain], word)]

    def elaborate(self, platform: Any) -> Module:
        m, port = Module(), self.model.output
        slot = stream.Signature(0).create(path=("slot",))
        at = FramePosition(m, self.model.layout, moves(slot))
        m.d.comb += [
            # Pilots wait for the bits behind them, or an idle mapper would open a frame.
            slot.valid.eq(self.bits.valid | at.closing),
            self.bits.ready.eq(slot.ready & at.late & ~at.pilot),
        ]
        pipe = Pipeline(m, slot)
        late, word = Node.of(at.late, "late"), Node.of(at.word, "word")
        chains = [self._data(pipe, late, chain) for chain in range(2)]
        if self.model.layout:
            pilots = [self._pilot(pipe, late, word, chain) for chain in range(2)]
            chains = choose(pipe, Node.of(at.pilot, "is_pilot"), [chains, pilots])

        result = deliver(m, port, self.slots)
        fields = port_layout(replace(port, fields=port.fields[:-1]))(result.payload)
        outputs = [
            output
            for symbol, antenna, nodes in zip(fields.symbol, fields.antenna, chains)
            for output in zip((symbol.re, symbol.im, antenna), nodes)
        ]
        pipe.drive(result, *outputs)
        return m
