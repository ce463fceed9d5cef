"""The integer models of differential SM."""

import numpy as np

from ...codewords.codebook import WordTable
from ...fixed.codebook.metric import CodebookMetric
from ...fixed.codebook.models import WordSearchModel
from ...fixed.models import Emission, MapperModel, Traffic, bits_port, quantise
from ...fixed.ports import LAST, Field, Port, Words, last_flags
from ...fixed.spatial.mapper import symbol_field
from ...support.arrays import Ints, int_range, log2
from ...support.options import Fixed


def accumulate(order: Ints, phase: Ints, turn: int) -> tuple[Ints, Ints]:
    """S_i = S_(i-1) X_i from S_0 = I: each slot's antenna and phase, as (frames, slots).

    `order` and `phase` are those of X, as (frames, blocks, slots of a block).
    """
    frames, blocks, size = order.shape
    antennas, phases = np.zeros((2, frames, blocks + 1, size), np.int64)
    antennas[:, 0] = int_range(size)
    for block in range(blocks):
        earlier = int_range(frames)[:, None], block, order[:, block]
        antennas[:, block + 1] = antennas[earlier]
        phases[:, block + 1] = (phases[earlier] + phase[:, block]) % turn
    shape = frames, (blocks + 1) * size
    return antennas.reshape(shape), phases.reshape(shape)


class DSMMapperModel(MapperModel):
    """Phases add as integers, so no error builds up. `circle` turns them into I and Q."""

    def __init__(self, orders: Ints, phases: Ints, blocks: int, symbol_bits: int):
        self.orders, self.phases, size = orders, phases, orders.shape[1]
        symbol, turn = symbol_field(symbol_bits, 1.0), 2 * len(phases)
        antenna = Field("antenna", (size - 1).bit_length(), "the active antenna")
        self.circle = quantise(np.exp(2j * np.pi * int_range(turn) / turn), symbol)
        self.inputs = (bits_port(blocks, log2(len(orders)) + size * log2(len(phases))),)
        self.output = Port("slots", (blocks + 1) * size, (symbol, antenna, LAST))
        self.emission = Emission(symbol, (antenna,))

    def run(self, inputs: Traffic) -> Words:
        labels, size, width = inputs["bits"]["bits"], self.orders.shape[1], log2(len(self.phases))
        symbols = labels[..., None] >> width * int_range(size)[::-1] & len(self.phases) - 1
        order = self.orders[labels >> width * size]
        antenna, phase = accumulate(order, self.phases[symbols], len(self.circle))
        return {"symbol": self.circle[phase], "antenna": antenna, "last": last_flags(*phase.shape)}


class DSMDetectorModel(WordSearchModel):
    """The codebook's search, with the block before as its gains. The lowest label wins a tie."""

    def __init__(self, table: WordTable, fixed: Fixed, blocks: int, rx: int, lanes: int):
        self.metric = CodebookMetric(table, fixed, (1, 1, table.slots, rx), energy=False)
        self.lanes = lanes
        # The metric only correlates, so the samples' scale need not suit the words.
        scale = (1 << fixed.sample_bits - 1) / fixed.sample_range
        samples = Field("samples", fixed.sample_bits, "samples[rx]", (rx,), True, scale)
        self.samples = Port("samples", (blocks + 1) * table.slots, (samples,))
        self.inputs, self.output = (self.samples,), bits_port(blocks, table.bits, LAST)

    @property
    def frame_clocks(self) -> int:
        return self.output.words * self.metric.clocks(self.lanes) + self.metric.slots

    @property
    def metric_unit(self) -> float:
        """Both blocks are samples, and both are noisy, which halves what a distance says."""
        inputs, scale = self.metric.format, self.samples.fields[0].scale or 1
        return self.metric.unit / inputs.step**2 * inputs.unit / scale**2 / 2

    def blocks(self, inputs: Traffic) -> tuple[Ints, Ints]:
        samples, size = inputs["samples"]["samples"], self.metric.slots
        shape = -1, size, self.metric.rx, 2
        earlier, later = samples[:, :-size].reshape(shape), samples[:, size:].reshape(shape)
        return earlier[:, None, None], later
