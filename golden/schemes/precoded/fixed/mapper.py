"""The precoder as an integer model."""

import math
from collections.abc import Sequence

import numpy as np

from ....fixed.arithmetic import narrow, product, signed_span
from ....fixed.models import Emission, MapperModel, Traffic, bits_port
from ....fixed.ports import LAST, Field, Port, Words, last_flags
from ....signals.constellations import Constellation
from ....support.arrays import Complexes, Ints, log2
from ....support.options import Fixed


def rounded(values: Complexes) -> Ints:
    """The nearest integers, with a last axis (re, im)."""
    return np.rint(np.stack([values.real, values.imag], axis=-1)).astype(np.int64)


class Stage:
    """One matrix: exact sums of products, rounded once to `bits` bits.

    Its inputs reach the magnitude `peak`, and `scale` stands for 1. The attributes of those names
    say the same of its outputs, whose full scale covers the worst block.

    entries: (row, use, choice, 2)
    """

    def __init__(self, matrix: Complexes, fixed: Fixed, scale: float, peak: float):
        block, self.bits = len(matrix), fixed.symbol_bits
        gain = signed_span(fixed.precoder_bits)[1] * math.sqrt(block)
        self.entries = rounded(matrix * gain).reshape(block, block, -1, 2)
        self.choice_bits = log2(self.entries.shape[2])
        self.peak: float = peak * math.sqrt(block)
        excess = self.peak * scale * gain / signed_span(self.bits)[1]
        self.shift = math.ceil(math.log2(excess) - 1e-9)
        self.scale: float = scale * gain / 2.0**self.shift

    def __call__(self, choice: Ints, values: Ints) -> Ints:
        """choice: (frames, block); values and the result: (frames, block, 2)."""
        sums = np.zeros(values.shape, np.int64)
        for use in range(len(self.entries)):
            column = self.entries[:, use, choice[:, use]].transpose(2, 0, 1)
            sums += product(column, values[:, use].T).T
        return narrow(sums, self.shift, self.bits)


class PrecoderModel(MapperModel):
    """A label a use comes in, and passes one matrix or two.

    The index bits above the symbol choose each matrix's column, the first matrix by the lowest.

    points: (symbols, 2), exact for QAM
    """

    def __init__(
        self,
        matrices: Sequence[Complexes],
        antennas: int,
        constellation: Constellation,
        fixed: Fixed,
    ):
        self.block, self.constellation = len(matrices[0]), constellation
        if constellation.axes is None:
            scale = float(signed_span(fixed.precoder_bits)[1])
        else:
            scale = 1 / constellation.grid(tolerance=0)[1]
        self.points = rounded(constellation.points * scale)
        peak = float(np.abs(constellation.points).max())
        self.stages: list[Stage] = []
        for matrix in matrices:
            self.stages.append(Stage(matrix, fixed, scale, peak))
            scale, peak = self.stages[-1].scale, self.stages[-1].peak

        self.antenna_bits = log2(antennas)
        self.label_bits = constellation.bits + sum(stage.choice_bits for stage in self.stages)
        symbol = Field("symbol", fixed.symbol_bits, "I and Q", complex=True, scale=scale)
        antenna = (Field("antenna", log2(antennas), "the active antenna"),) if antennas > 1 else ()
        self.inputs = (bits_port(self.block, self.label_bits),)
        self.output = Port("slots", self.block, (symbol, *antenna, LAST))
        self.emission = Emission(symbol, antenna)

    def run(self, inputs: Traffic) -> Words:
        labels = inputs["bits"]["bits"]
        index, symbol = np.divmod(labels, len(self.points))
        values = self.points[symbol]
        for stage in self.stages:
            index, choice = np.divmod(index, 1 << stage.choice_bits)
            values = stage(choice, values)
        words = {
            "symbol": values,
            "antenna": labels >> self.label_bits - self.antenna_bits,
            LAST.name: last_flags(*labels.shape),
        }
        return {field.name: words[field.name] for field in self.output.fields}
