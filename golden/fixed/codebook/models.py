"""The integer models of the mapper and the ML detector of any codebook."""

from abc import abstractmethod

import numpy as np

from ...codewords.codebook import WordTable
from ...support.arrays import Ints, parts
from ..models import DetectorModel, Emission, MapperModel, Traffic, bits_port, quantise
from ..order import Run, by_block
from ..ports import LAST, Field, Port, Words, last_flags
from ..soft_output import SoftCapable
from .metric import CodebookMetric


class CodebookMapperModel(MapperModel):
    """Looks up what each RF chain sends in each slot of a word.

    fields: for each field of the output but `last`, its values as (words, slots, ...)
    """

    def __init__(self, table: WordTable, blocks: int, symbol_bits: int, prefix: int = 0):
        sent, chains = table.sparse.with_prefix(prefix), table.chains
        scale = ((1 << symbol_bits - 1) - 1) / float(np.abs(parts(sent.value)).max())
        symbol = Field("symbol", symbol_bits, "I and Q of each RF chain", (chains,), True, scale)
        self.fields = {symbol.name: quantise(sent.value, symbol)}
        if chains == table.tx_indices:
            self.emission = Emission(symbol, (), tuple(range(chains)))
        else:
            width = (table.tx_indices - 1).bit_length()
            switch = Field("antenna", width, "the transmit index of each RF chain", (chains,))
            self.fields[switch.name] = sent.tx_index
            self.emission = Emission(symbol, (switch,), (0,) * chains)
        self.slots = table.slots + prefix
        self.inputs = (bits_port(blocks, table.bits),)
        self.output = Port("slots", blocks * self.slots, (symbol, *self.emission.switches, LAST))

    def map(self, labels: Ints) -> Words:
        """labels: (frames, blocks)"""
        shape = len(labels), self.output.words
        words = {
            k: rows[labels].reshape(*shape, *rows.shape[2:]) for k, rows in self.fields.items()
        }
        return words | {LAST.name: last_flags(*shape)}

    def run(self, inputs: Traffic) -> Words:
        return self.map(inputs["bits"]["bits"])


class WordSearchModel(SoftCapable):
    """Exact ML over a codebook's words, `lanes` at a time. The lowest label wins a tie."""

    metric: CodebookMetric
    lanes: int

    @abstractmethod
    def blocks(self, inputs: Traffic) -> tuple[Ints, Ints]:
        """The gains and the samples that the metric takes."""

    @property
    def metric_unit(self) -> float:
        return self.metric.unit

    def decide(self, inputs: Traffic) -> Ints:
        return self.metric.best(*self.blocks(inputs)).reshape(-1, self.output.words)

    def differences(self, inputs: Traffic) -> Ints:
        found = self.metric.differences(*self.blocks(inputs))
        return found.reshape(-1, self.output.words, found.shape[1])


class CodebookInputs(DetectorModel):
    """A detector that starts with a codebook's metric. A word of `channel` is a whole channel."""

    channel: Port

    def __init__(self, metric: CodebookMetric, slots: int, gains_shape: tuple[int, ...]):
        self.metric, (draws, *shape) = metric, gains_shape
        gains = metric.format.gains(tuple(shape), "gains[tap][tx][rx]")
        self.channel = Port("channel", draws, (gains,))
        self.samples = Port("samples", slots + metric.taps - 1, (metric.format.samples(metric.rx),))
        self.inputs = (self.channel, self.samples)

    @property
    def order(self) -> tuple[Run, ...]:
        return by_block(self.channel.words, self.channel, self.samples)


class CodebookDetectorModel(CodebookInputs, WordSearchModel):
    """The search on the quantised inputs themselves."""

    def __init__(
        self, metric: CodebookMetric, blocks: int, gains_shape: tuple[int, ...], lanes: int
    ):
        super().__init__(metric, blocks * metric.slots, gains_shape)
        self.lanes = lanes
        self.output = bits_port(blocks, (len(metric.weights) - 1).bit_length(), LAST)

    @property
    def frame_clocks(self) -> int:
        return self.output.words * self.metric.clocks(self.lanes)

    def blocks(self, inputs: Traffic) -> tuple[Ints, Ints]:
        return inputs["channel"]["gains"], inputs["samples"]["samples"]
