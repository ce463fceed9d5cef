"""The integer model of a mapper from labels to one antenna and one symbol."""

import numpy as np

from ...signals.constellations import Constellation
from ...support.arrays import Ints, log2
from ..models import Emission, MapperModel, Traffic, bits_port, quantise
from ..ports import LAST, Field, Port, Words, last_flags


def symbol_field(bits: int, peak: float) -> Field:
    """I/Q for the DAC, with `peak` on either axis at full scale."""
    return Field("symbol", bits, "I and Q", complex=True, scale=((1 << bits - 1) - 1) / peak)


class SMMapperModel(MapperModel):
    """A label's top bits select the antenna, and the rest look up I/Q in `symbols`."""

    def __init__(self, antennas: int, constellation: Constellation, slots: int, symbol_bits: int):
        points = constellation.points
        symbol = symbol_field(symbol_bits, float(np.abs([points.real, points.imag]).max()))
        antenna = (Field("antenna", log2(antennas), "the active antenna"),) if antennas > 1 else ()
        self.symbols = quantise(points, symbol)
        self.inputs = (bits_port(slots, log2(antennas) + constellation.bits),)
        self.output = Port("slots", slots, (symbol, *antenna, LAST))
        self.emission = Emission(symbol, antenna)

    def map(self, labels: Ints) -> Words:
        antenna, symbol = np.divmod(labels, len(self.symbols))
        words = {"symbol": self.symbols[symbol], "antenna": antenna}
        words[LAST.name] = last_flags(*labels.shape)
        return {field.name: words[field.name] for field in self.output.fields}

    def run(self, inputs: Traffic) -> Words:
        return self.map(inputs["bits"]["bits"])
