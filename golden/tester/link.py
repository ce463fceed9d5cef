"""The tester's link from its seed to its error counts, for any stretch of frames."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ..design import Design
from ..design.own_code import cache_by_design
from ..fixed.fec.convolutional import regrouped
from ..fixed.models import Traffic
from ..signals import Reception
from ..support.arrays import Bits, Ints, wrong_bits
from ..support.errors import InputError, Refusal
from . import uniform
from .emulator import GUARD_BITS, ChannelEmulator, amplitude, quantised
from .fading import Fading


@dataclass(frozen=True)
class Drawn:
    """`traffic` is what the detector core gets, and `received` the same in physical units."""

    bits: Bits
    traffic: Traffic
    received: Reception


class TesterModel:
    """Each generator gives a fixed number of words a frame, so stalls change no frame.

    generators: the numbers of those for "bits", "gains" and "noise", in the order of seeding
    """

    __test__ = False  # pytest would take it for a test

    def __init__(self, design: Design):
        self.detector, self.mapper = (
            design.link.datapath.required_detector(),
            design.link.datapath.mapper,
        )
        if self.detector.soft:
            what = "the host decodes LDPC" if design.code else "this detector gives LLRs"
            raise InputError(f"the tester counts bits on the chip, and {what}; use --engine board")
        self.span, self.fading = self.detector.span, Fading(design)
        self.emulator = ChannelEmulator(design, self.fading)
        # Bits are drawn as the detector gives them, so that a second generator can check them.
        self.word_bits = self.detector.output.fields[0].width
        counts = {
            "bits": -(-self.word_bits // uniform.GOOD_BITS),
            "gains": 2 * len(self.fading.units),
            "noise": 2 * self.emulator.rx,
        }
        ends = list(accumulate(counts.values()))
        self.generators = {
            name: range(end - n, end) for (name, n), end in zip(counts.items(), ends)
        }
        self.generator_count = ends[-1]

    @property
    def frame_clocks(self) -> int:
        """About how many clocks a frame takes."""
        terms = self.emulator.port.words * self.emulator.taps * self.emulator.chains
        channel = self.span * max(self.fading.steps, terms)
        return max(self.detector.frame_clocks, self.mapper.frame_clocks, channel)

    def timeout(self, frames: int) -> int:
        """Clocks within which this many frames, and the one after them, must have passed."""
        clocks = max(self.frame_clocks, self.detector.worst_clocks)
        return self.detector.timeout + 4 * (frames + 32) * clocks

    def draw(self, seed: int, snr_db: float, first: int, frames: int) -> Drawn:
        """Frames `first` to `first + frames` of the run with this seed."""
        fading, emulator, states = (
            self.fading,
            self.emulator,
            uniform.seeded(seed, self.generator_count),
        )

        def words(name: str, steps: int) -> uniform.Words:
            return uniform.draw(states[self.generators[name]], first * steps, frames * steps)

        octets = words("bits", self.detector.output.words).astype(">u8")[..., None].view(np.uint8)
        good = np.unpackbits(octets, axis=-1)[..., : uniform.GOOD_BITS].reshape(len(octets), -1)
        bits = good[:, : self.word_bits].reshape(frames, -1)
        gain_words = fading.words(words("gains", self.span * fading.steps))
        gains = fading.gains(gain_words)
        slots = regrouped(self.mapper.run(self.mapper.stimulus(bits)), emulator.mapper.output)
        signal = emulator.signal(slots, gains)
        noise = emulator.noise(words("noise", self.span * emulator.port.words)).reshape(
            signal.shape
        )
        fine, samples = (
            emulator.with_noise(signal, noise, amplitude(snr_db)),
            emulator.port.fields[0],
        )
        assert samples.scale

        coarse = quantised(fine, GUARD_BITS, samples)
        traffic, scale = (
            {"samples": regrouped({"samples": coarse}, self.detector.samples)},
            fading.scale,
        )
        if port := fading.port:
            gain_words = quantised(gain_words, fading.guard, port.fields[0])
            gains, scale = fading.gains(gain_words), scale / 2.0**fading.guard
            shape = frames, -1, *port.fields[0].array_shape
            traffic["channel"] = {"gains": gain_words.reshape(shape)}
        pair = np.array([1, 1j])
        received = Reception(
            coarse @ pair / samples.scale, gains @ pair / scale, 10 ** (-snr_db / 10)
        )
        return Drawn(bits, traffic | self.detector.settings_traffic(received), received)

    def errors(self, drawn: Drawn) -> Ints:
        """The wrong bits in each frame."""
        return wrong_bits(drawn.bits.copy(), self.detector.bits(self.detector.run(drawn.traffic)))


@cache_by_design(8)
def tester_model(design: Design) -> TesterModel:
    """Raises `InputError` for a design that the tester cannot run."""
    design.link.require_frames("the tester", "use --engine board")
    if design.receiver.csi == "pilots":
        raise Refusal(
            "receiver.csi = 'pilots'", "the tester sends none", "use 'perfect', or --engine board"
        )
    return TesterModel(design)
