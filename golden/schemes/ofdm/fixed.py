"""The integer models of OFDM and OFDM-IM: a codebook's models, on the other side of an FFT."""

import math
from dataclasses import replace

import numpy as np

from ...codewords.codebook import WordTable
from ...fixed.codebook.metric import CodebookMetric
from ...fixed.codebook.models import CodebookMapperModel, WordSearchModel
from ...fixed.fft import Transform
from ...fixed.models import Emission, MapperModel, Traffic, bits_port
from ...fixed.ports import LAST, Field, Port, Words, last_flags
from ...support import limits
from ...support.arrays import Ints, int_range, log2
from ...support.options import Fixed

# An OFDM sample is nearly Gaussian, and this is 5.7 standard deviations of its real part.
_CREST = 4.0


class OFDMMapperModel(MapperModel):
    """`carriers` lists the subcarriers, group by group."""

    def __init__(self, table: WordTable, carriers: Ints, prefix: int, symbol_bits: int):
        size, self.carriers, self.prefix = len(carriers), carriers, prefix
        self.groups = CodebookMapperModel(table, size // table.slots, symbol_bits)
        gain = (self.groups.output.fields[0].scale or 1) * math.sqrt(size)
        peak = min(
            _CREST * math.sqrt(table.energy / table.slots), math.sqrt(size * table.peak_power)
        )
        shift = math.ceil(math.log2(gain * peak / ((1 << symbol_bits - 1) - 1)) - 1e-9)
        self.transform = Transform(size, symbol_bits, symbol_bits, shift, inverse=True)
        symbol = Field("symbol", symbol_bits, "I and Q", complex=True, scale=gain / 2.0**shift)
        self.inputs, self.emission = self.groups.inputs, Emission(symbol)
        self.output = Port("slots", prefix + size, (symbol, LAST))

    def run(self, inputs: Traffic) -> Words:
        spectrum = self.groups.run(inputs)["symbol"][:, np.argsort(self.carriers)]
        order = int_range(-self.prefix, len(self.carriers))
        samples = self.transform(spectrum)[:, order, 0]
        return {"symbol": samples, LAST.name: last_flags(*samples.shape[:2])}


class OFDMDetectorModel(WordSearchModel):
    """Transforms the samples and the taps, and then searches each group with exact ML."""

    channel: Port
    holds_channel = True

    def __init__(
        self, table: WordTable, carriers: Ints, taps: int, rx: int, fixed: Fixed, lanes: int
    ):
        size, self.carriers, self.lanes = len(carriers), carriers, lanes
        # One more bit after the FFT keeps the second rounding well under the first.
        inner_bits = min(fixed.sample_bits + 1, limits.WORD_BITS)
        inner = Fixed(**fixed.table() | {"sample_bits": inner_bits})
        self.metric = CodebookMetric(table, inner, (max(size, 2), 1, 1, rx))
        shift = log2(size) // 2 + fixed.sample_bits - inner_bits
        self.transforms = (
            Transform(size, fixed.channel_bits, fixed.channel_bits, 0),
            Transform(size, fixed.sample_bits, inner_bits, shift),
        )
        spectrum = self.metric.format.samples(rx)
        scale = (spectrum.scale or 1) * 2.0**shift / math.sqrt(size)
        samples = replace(spectrum, bits=fixed.sample_bits, scale=scale)
        self.channel = Port("channel", 1, (self.metric.format.gains((taps, rx), "gains[tap][rx]"),))
        self.samples = Port("samples", taps - 1 + size, (samples,))
        self.inputs = (self.channel, self.samples)
        self.output = bits_port(size // table.slots, table.bits, LAST)

    @property
    def frame_clocks(self) -> int:
        return max(self.output.words * self.metric.clocks(self.lanes), self.samples.words)

    @property
    def timeout(self) -> int:
        return super().timeout + 8 * self.samples.words

    def blocks(self, inputs: Traffic) -> tuple[Ints, Ints]:
        taps, size = inputs["channel"]["gains"][:, 0], len(self.carriers)
        padded = np.pad(taps, ((0, 0), (0, size - taps.shape[1]), (0, 0), (0, 0)))
        both = zip(self.transforms, (padded, inputs["samples"]["samples"][:, -size:]))
        gains, samples = (transform(values)[:, self.carriers] for transform, values in both)
        return gains[:, :, None, None], samples
