"""The STIM detectors as integer models: their ports, and how their stages follow each other."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from ....codewords.slot_patterns import Patterns
from ....fixed.models import DetectorModel, Traffic, frame_port, to_words
from ....fixed.ports import LAST, Field, Port
from ....support.arrays import Bits, Complexes, Ints
from ....support.chunks import CACHE_VALUES, MEMORY_VALUES, filled_chunks, items_in
from ....support.compiler import compiled_kernels
from ....support.options import Fixed
from .equaliser import Equaliser
from .link import KERNELS, Frames, Link
from .message_passing import MessagePassing
from .ring_viterbi import RingViterbi

Demap = Callable[[Patterns, Ints], Bits]
_LEAST_ITERATION_BITS = 4


class STIMDetectorModel(DetectorModel):
    """A frame's bits come out as one word."""

    holds_channel = True

    def __init__(self, link: Link, frame_bits: int, demap: Demap, *settings: Port):
        self.link, self.demap = link, demap
        gains = link.format.gains(
            (link.lanes, link.taps, link.tx),
            "gains[lane][tap][tx]; word w holds receive antennas w * lanes + lane",
        )
        self.channel = Port("channel", link.groups, (gains,))
        self.samples = Port("samples", link.slots + link.taps - 1, (link.format.samples(link.rx),))
        self.inputs = (self.channel, self.samples, *settings)
        self.output = frame_port(frame_bits, LAST)

    def gain_words(self, gains: Complexes) -> Complexes:
        return gains[:, 0].transpose(0, 3, 1, 2)

    @abstractmethod
    def search(self, frames: Frames, inputs: Traffic) -> tuple[Patterns, Ints]:
        """The used slots, (frames, slots), and the labels, (slots, frames)."""

    @property
    def chunk_values(self) -> int:
        """Frames are decided in chunks that stay in the cache."""
        return MEMORY_VALUES if self.settings and compiled_kernels(KERNELS) else CACHE_VALUES

    def decide(self, inputs: Traffic) -> Ints:
        link, count = self.link, len(inputs["samples"]["samples"])
        bits = np.empty((count, self.output.width - 1), np.uint8)
        values = link.slots * link.taps * link.rx * link.tx * link.symbols
        for run in filled_chunks(count, items_in(self.chunk_values, values)):
            part = {
                port: {name: array[run] for name, array in words.items()}
                for port, words in inputs.items()
            }
            gains = part["channel"]["gains"].reshape(-1, link.rx, link.taps, link.tx, 2)
            samples = part["samples"]["samples"][:, link.taps - 1 :]
            used, labels = self.search(Frames(gains.T.copy(), samples.T.copy()), part)
            bits[run] = self.demap(used, labels.T)
        return to_words(bits, self.output.fields[0])


class ViterbiDetectorModel(STIMDetectorModel):
    """Wrap-around Viterbi; then each slot is scored given its neighbours, for a legal pattern."""

    def __init__(self, link: Link, frame_bits: int, demap: Demap, fixed: Fixed):
        super().__init__(link, frame_bits, demap)
        self.viterbi = RingViterbi(link, fixed)

    @property
    def frame_clocks(self) -> int:
        link = self.link
        return self.viterbi.steps * max(link.tx * self.viterbi.middles, link.taps * link.groups)

    @property
    def timeout(self) -> int:
        return super().timeout + 32 * (self.frame_clocks + self.viterbi.steps)

    @property
    def chunk_values(self) -> int:
        return super().chunk_values // min(self.viterbi.middles, 4)

    def search(self, frames: Frames, inputs: Traffic) -> tuple[Patterns, Ints]:
        labels, costs = self.viterbi.run(frames)
        return self.link.patterns.best(-costs.T), labels


class PassingDetectorModel(STIMDetectorModel):
    """1SSD, 2SSD or 3SSD, by `stages`. Each frame brings its noise variance and its iterations."""

    settings: Port

    def __init__(
        self, link: Link, frame_bits: int, demap: Demap, fixed: Fixed, stages: int, damping: float
    ):
        self.stages, self.iterations = stages, fixed.iterations
        self.passing = passing = MessagePassing(link, fixed, damping)
        noise = Field(
            "noise_variance", passing.variance_bits, "N0", scale=1 / passing.variance_step
        )
        bits = max(self.iterations.bit_length(), _LEAST_ITERATION_BITS)
        iterations = Field("iterations", bits, "passes in each stage; 0 counts as 1")
        self.settings = Port("settings", 1, (noise, iterations))
        super().__init__(link, frame_bits, demap, self.settings)
        self.equaliser = Equaliser(link, passing.variance_step) if stages > 1 < link.tx else None
        # 2SSD never weighs two antennas of a slot against each other.
        self.columns = 1 if stages == 2 else link.tx

    @property
    def default_settings(self) -> dict[str, int]:
        return {"iterations": self.iterations}

    @property
    def frame_clocks(self) -> int:
        return self.link.slots * self.link.groups * self.iterations * (1 + self.stages // 3)

    @property
    def timeout(self) -> int:
        passes = 2 << self.settings.fields[1].bits
        return super().timeout + passes * (200 + 16 * self.link.slots * self.link.groups)

    def settings_for(self, noise_variance: float) -> dict[str, int]:
        field = self.settings.fields[0]
        noise = round(min(noise_variance / self.passing.variance_step, field.span[1]))
        return {field.name: noise} | self.default_settings

    def search(self, frames: Frames, inputs: Traffic) -> tuple[Patterns, Ints]:
        link = self.link
        noise, iterations = (inputs["settings"][field.name][:, 0] for field in self.settings.fields)

        def run(gains: Ints, used: Patterns | bool, silent: Patterns | bool) -> tuple[Ints, Ints]:
            may = np.empty((2, link.slots, len(noise)), bool)
            may[0], may[1] = used, silent
            return self.passing.run(Frames(gains, frames.samples), noise, iterations, may)

        every = gains = frames.gains[..., None, :]
        antenna = np.zeros((link.slots, len(noise)), np.int64)
        if self.equaliser:
            antenna = self.equaliser.antennas(frames, noise)
            gains = np.take_along_axis(every, antenna[None, None, None, None], axis=1)
        labels, costs = run(gains, True, link.patterns.used_slots < link.slots)
        used = link.patterns.best(-costs.T)
        if self.stages == 3:
            return used, run(every, used.T, ~used.T)[0]
        return used, antenna * link.symbols + labels
