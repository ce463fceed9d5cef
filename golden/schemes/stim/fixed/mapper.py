"""The STIM mapper as an integer model."""

from collections.abc import Callable

import numpy as np

from ....codewords.slot_patterns import SlotPatterns
from ....fixed.models import MapperModel, Traffic, frame_port, from_words, quantise
from ....fixed.ports import LAST, Field, Port, Words, last_flags
from ....fixed.spatial.mapper import SMMapperModel
from ....signals import Transmission
from ....signals.constellations import Constellation
from ....support.arrays import Bits, log2


class STIMMapperModel(MapperModel):
    """A frame's bits come in as one word, and its prefix and slots go out."""

    def __init__(
        self,
        patterns: SlotPatterns,
        antennas: int,
        constellation: Constellation,
        scheme_map: Callable[[Bits], Transmission],
        prefix: int,
        symbol_bits: int,
    ):
        self.patterns, self.scheme_map, self.prefix = patterns, scheme_map, prefix
        self.antenna_bits, self.label_bits = log2(antennas), constellation.bits
        slot = SMMapperModel(antennas, constellation, patterns.slots + prefix, symbol_bits)
        self.symbols, self.emission = slot.symbols, slot.emission
        active = Field("active", 1, "clear in a silent slot, whose other fields are 0")
        self.inputs = (frame_port(patterns.bits + patterns.used_slots * slot.inputs[0].width),)
        self.output = Port("slots", slot.output.words, (*slot.output.fields[:-1], active, LAST))

    def run(self, inputs: Traffic) -> Words:
        bits = from_words(inputs["bits"]["bits"], self.inputs[0].fields[0])
        sent = self.scheme_map(bits).with_prefix(self.prefix)
        value = sent.value[..., 0]
        words = {
            "symbol": quantise(value, self.output.fields[0]),
            "antenna": sent.tx_index[..., 0],
            "active": (value != 0).astype(np.int64),
            LAST.name: last_flags(*value.shape),
        }
        return {field.name: words[field.name] for field in self.output.fields}
