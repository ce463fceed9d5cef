"""The integer model of the transmitter: from a burst's bits to DAC samples and select lines."""

import numpy as np

from ...fixed.arithmetic import rescale
from ...fixed.models import CoreModel, MapperModel, Traffic, to_words
from ...fixed.ports import LAST, Field, Port, Words, last_flags
from ...signals import Transmission
from ...support.arrays import Bits, Ints, int_range, log2, parts
from ..burst import GAP_SLOTS, Burst

# What stands for 1.0 where the mapper gives only a carrier.
_CARRIER = 2048
_TAP_BITS = 14


class TransmitterModel(CoreModel):
    """The scheme's mapper, the preamble and the pilots, and the pulse.

    With a switch, each RF chain has an output and select lines. Otherwise each antenna has one.

    unit:     the integer that stands for 1.0 in a slot
    training: for each slot of a burst, the chain that sends it, the transmit index, I and Q
    taps:     the pulse, (slots, samples of a slot); a sum of products loses `shift` bits
    """

    settings: Port | None

    def __init__(self, burst: Burst, mapper: MapperModel, dac_bits: int):
        self.burst, self.mapper, emission = burst, mapper, mapper.emission
        self.unit = emission.symbol.scale if emission.symbol and emission.symbol.scale else _CARRIER
        self.carrier = round(self.unit * emission.amplitude)
        self.firsts = np.array(emission.first_indices, np.int64)
        index, value = burst.training
        # A chain may reach only its own antennas.
        reach = 1 << sum(switch.bits for switch in emission.switches)
        chain = ((self.firsts <= index[:, None]) & (index[:, None] < self.firsts + reach)).argmax(1)
        levels = np.rint(parts(value) * self.unit).astype(np.int64)
        self.training = np.column_stack([chain, index, levels]).astype(np.int64)

        data_peak = emission.symbol.span[1] if emission.symbol else self.carrier
        self.limit, peak = (1 << dac_bits - 1) - 1, max(data_peak, int(abs(levels).max()))
        gain = self.limit / (peak * abs(burst.pulse).sum(axis=0).max())
        self.shift = max(int(_TAP_BITS - np.log2(gain * burst.pulse.max())), 0)
        self.taps = np.rint(burst.pulse * gain * 2.0**self.shift).astype(np.int64)

        switched, indices = burst.radio.switched, burst.frame.tx_indices
        self.outputs = len(self.firsts) if switched else indices
        meaning = f"samples[{'chain' if switched else 'antenna'}], for the DAC"
        fields = [
            Field("samples", dac_bits, meaning, (self.outputs,), True, float(gain * self.unit))
        ]
        self.settings, self.switches = None, switched and indices > 1
        if self.switches:
            meaning = "select[chain]: the transmit index, for the switch"
            fields.append(Field("select", (indices - 1).bit_length(), meaning, (self.outputs,)))
            bits = log2(GAP_SLOTS * burst.radio.samples_per_slot)
            delay = Field("switch_delay", bits, "the samples by which `select` is late")
            self.settings = Port("settings", 1, (delay,))
        (taken,), self.words = mapper.inputs, burst.frames // mapper.span
        bits_port = Port("bits", taken.words * self.words, taken.fields)
        self.inputs = (bits_port, self.settings) if self.settings else (bits_port,)
        self.output = Port("samples", burst.samples, (*fields, LAST))

    @property
    def frame_clocks(self) -> int:
        return max(self.burst.samples, self.words * self.mapper.frame_clocks)

    @property
    def timeout(self) -> int:
        return super().timeout + self.mapper.timeout

    def stimulus(self, bits: Bits, switch_delay: int = 0) -> Traffic:
        """`bits` are what the mapper takes, a burst's in each row."""
        port = self.inputs[0]
        words = to_words(bits.reshape(len(bits) * self.words, -1), port.fields[0])
        traffic = {"bits": {"bits": words.reshape(len(bits), port.words, *words.shape[2:])}}
        delay = np.full((len(bits), 1), switch_delay, np.int64)
        return traffic | ({"settings": {"switch_delay": delay}} if self.settings else {})

    def _slots(self, words: Ints) -> tuple[Ints, Ints]:
        """Transmit indices, (bursts, slots, chains), and I and Q on one more axis."""
        mapper, burst = self.mapper, self.burst
        frames = words.reshape(-1, mapper.inputs[0].words, *words.shape[2:])
        sent: Transmission = mapper.transmission(mapper.run({"bits": {"bits": frames}}))
        index = np.tile(self.firsts, (len(words), burst.slots, 1))
        levels, slots = np.zeros((*index.shape, 2), np.int64), int_range(burst.slots)
        index[:, slots, self.training[:, 0]] = self.training[:, 1]
        levels[:, slots, self.training[:, 0]] = self.training[:, 2:]
        shape = len(words), len(burst.data), len(self.firsts)
        index[:, burst.data] = sent.tx_index.reshape(shape)
        levels[:, burst.data] = np.rint(parts(sent.value.reshape(shape)) * self.unit)
        return index, levels

    def run(self, inputs: Traffic) -> Words:
        (index, levels), (late_slots, size) = self._slots(inputs["bits"]["bits"]), self.taps.shape
        if not self.burst.radio.switched:
            chosen = index[..., None] == int_range(self.outputs)
            levels = (levels[:, :, :, None] * chosen[..., None]).sum(axis=2)
        total = np.zeros((len(index), self.burst.slots, size, self.outputs, 2), np.int64)
        for late in range(late_slots):
            total[:, late:] += levels[:, : -late or None, None] * self.taps[late, :, None, None]
        samples = rescale(total, self.shift).clip(-self.limit, self.limit)
        words = {"samples": samples.reshape(len(index), -1, self.outputs, 2)}
        if self.switches:
            then = (int_range(self.burst.samples) - inputs["settings"]["switch_delay"]) // size
            words["select"] = index[int_range(len(index))[:, None], then]  # the gap came before
        return words | {LAST.name: last_flags(len(index), self.burst.samples)}

    def transmission(self, output: Words) -> Transmission:
        """All the samples as one frame, with a chain for each output."""
        values = output["samples"] @ np.array([1, 1j]) / self.output.fields[0].scale
        index = output.get("select", np.zeros(values.shape, np.int64) + int_range(self.outputs))
        if self.burst.frame.tx_indices == 1:
            index = np.zeros_like(index)
        shape = 1, -1, self.outputs
        return Transmission(index.reshape(shape), values.astype(np.complex64).reshape(shape))
