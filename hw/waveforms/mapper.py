"""The mapper of any block scheme on OFDM or OTFS."""

from typing import Any

from amaranth import Cat, Module, Value
from amaranth.lib import data, stream

from ...golden.fixed.waveforms.mapper import WaveformMapperModel
from ..blocks.core import Core, field_shape
from ..blocks.fft import FFT
from ..blocks.framing import deliver
from ..blocks.modulator import modulated
from ..blocks.streams import link
from ..mappers.codebook import CodebookMapper


class WaveformMapper(Core):
    """Looks up the blocks' cells, transforms each antenna's, and sends each prefix first.

    It sends one sample of all the antennas a clock. The latency is at most two segments and one
    transform.

    Ports:
        bits: In. The information bits, a block in a word.
        slots: Out. The `symbol` of each antenna, and `last`.
    """

    model: WaveformMapperModel

    @classmethod
    def check(cls, model: WaveformMapperModel) -> None:
        CodebookMapper.check(model.blocks)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        model = self.model
        cells = self._cells(m)
        m.submodules.fft = fft = FFT([model.transform] * model.antennas)
        samples = modulated(m, cells, fft, model.taken, model.sent)
        link(m, samples, deliver(m, model.output, self.slots))
        return m

    def _cells(self, m: Module) -> Any:
        """The tables' cells side by side. The tables run in step, so one handshake serves all."""
        model = self.model
        tables = [CodebookMapper(model.blocks) for _ in range(model.tables)]
        layout = data.StructLayout({"symbol": field_shape(model.output.fields[0])})
        cells: Any = stream.Signature(layout).create(path=("cells",))
        bits = Value.cast(self.bits.payload)
        for n, table in enumerate(tables):
            m.submodules[f"table{n}"] = table
            label = bits.word_select(model.tables - 1 - n, model.blocks.inputs[0].width)
            m.d.comb += [
                table.bits.payload.eq(label),
                table.bits.valid.eq(self.bits.valid),
                table.slots.ready.eq(cells.ready),
            ]
        m.d.comb += [
            self.bits.ready.eq(tables[0].bits.ready),
            cells.payload.eq(Cat(table.slots.payload.symbol for table in tables)),
            cells.valid.eq(tables[0].slots.valid),
        ]
        return cells
