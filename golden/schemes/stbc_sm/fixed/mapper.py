"""The integer model of the STBC-SM transmitter."""

from dataclasses import replace

import numpy as np

from ....codewords.alamouti import AlamoutiCode, codeword
from ....fixed.models import Emission, MapperModel, Traffic, bits_port, quantise
from ....fixed.ports import LAST, Field, Port, Words, last_flags
from ....fixed.spatial.mapper import symbol_field
from ....radio.pilots import PILOT, PilotFrame


class AlamoutiMapperModel(MapperModel):
    """Two RF chains. Without a `layout`, a frame is one codeword and has no pilots.

    pairs:   (pairs, chain), the antennas of each index
    books:   (pairs,), the codebook of each index
    symbols: (codebook, label, slot, chain, 2), already rotated; the label is x1's where slot and
             chain are equal, and otherwise x2's
    pilot:   (slot, chain, 2)
    """

    def __init__(self, code: AlamoutiCode, layout: PilotFrame | None, symbol_bits: int):
        self.layout, self.pairs, self.label_bits = layout, code.pairs, code.constellation.bits
        phases, self.books = np.unique(code.phases, return_inverse=True)
        points = code.constellation.points
        values = phases[:, None, None, None] * codeword(points, points)
        sent = np.append(values, PILOT) if layout else values
        peak = float(np.abs([sent.real, sent.imag]).max())
        symbol = replace(symbol_field(symbol_bits, peak), shape=(2,), meaning="I and Q[chain]")
        self.symbols, self.pilot = quantise(values, symbol), quantise(PILOT, symbol)

        antennas, words, slots = (
            (layout.antennas, layout.codewords, layout.slots) if layout else (2, 1, 2)
        )
        antenna = Field("antenna", (antennas - 1).bit_length(), "the antenna[chain]", (2,))
        self.inputs = (bits_port(words, code.bits),)
        self.output = Port("slots", slots, (symbol, antenna, LAST))
        self.emission = Emission(symbol, (antenna,), first_indices=(0, 0))

    def run(self, inputs: Traffic) -> Words:
        labels = inputs["bits"]["bits"][..., None, None]
        slot, chain = np.indices((2, 2), np.int64)
        index = labels >> 2 * self.label_bits
        label = labels >> self.label_bits * (slot == chain) & (1 << self.label_bits) - 1
        frames, slots = len(labels), self.output.words
        symbol = np.empty((frames, slots, 2, 2), np.int64)
        antenna = np.empty((frames, slots, 2), np.int64)
        data = self.layout.data.reshape(-1, 2) if self.layout else np.array([[0, 1]], np.int64)
        symbol[:, data] = self.symbols[self.books[index], label, slot, chain]
        antenna[:, data] = self.pairs[index, chain]
        if self.layout:
            pilots = self.layout.pilots.reshape(self.layout.blocks + 1, -1, 2)
            symbol[:, pilots], antenna[:, pilots] = self.pilot, self.layout.pairs[:, None]
        return {"symbol": symbol, "antenna": antenna, LAST.name: last_flags(frames, slots)}
