"""A few bursts' length of a recording, on which the causes of a loss are measured."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...golden.design import Design
from ...golden.link.bursts import BurstReceiver, filtered, synchronised
from ...golden.radio.packets import unpack
from ...golden.radio.synchronisation import Synchronised
from ...golden.support.arrays import Complexes, Ints, parts
from .recording import Recording

# An excerpt reaches this many bursts before its place, and this many after it.
_BEFORE = 1.2
_AFTER = 3.2
_STRETCH = 1 << 19


@dataclass(frozen=True)
class Excerpt:
    """`samples` are (channels, samples), finite, with a peak of about 1."""

    design: Design
    samples: Complexes

    @classmethod
    def of(cls, design: Design, recording: Recording, start: int, stop: int) -> "Excerpt":
        samples = recording.read(max(start, 0), max(min(stop, recording.length), start, 0))
        samples[~np.isfinite(samples)] = 0
        peak = float(abs(parts(samples)).max(initial=1e-30))
        return cls(design, (samples.astype(complex) / peak).astype(np.complex64))

    @classmethod
    def around(cls, design: Design, recording: Recording, place: int) -> "Excerpt":
        length = design.link.burst.samples
        start = max(place - int(_BEFORE * length), 0)
        return cls.of(design, recording, start, start + int((_BEFORE + _AFTER) * length))

    def changed(self, change: Callable[[Complexes], Complexes]) -> "Excerpt":
        return Excerpt(self.design, change(self.samples).astype(np.complex64))

    @property
    def margin(self) -> int:
        """The zeros on each side of `seen`, so that a search may look past the samples' ends."""
        preamble = self.design.link.burst.preamble
        return 2 * (preamble.reach + preamble.window)

    @cached_property
    def seen(self) -> Complexes:
        """The matched filter's output between margins, without a DC that would hide the signs."""
        samples = self.samples
        if samples.size:
            mean = samples.mean(axis=1, keepdims=True)
            strong = abs(mean) ** 2 > samples.var(axis=1, keepdims=True) / 16
            samples = samples - mean * strong
        return filtered(self.design, np.pad(samples, ((0, 0), (self.margin, self.margin))))

    @cached_property
    def preambles(self) -> Ints:
        """Where preambles begin in `seen`."""
        return self.design.link.burst.preamble.find(self.seen)

    @cached_property
    def bursts(self) -> Ints:
        """The `preambles` of the bursts that lie in the excerpt, up to the end of their gap."""
        burst = self.design.link.burst
        ends = self.preambles - self.margin + burst.samples - 8 * burst.radio.samples_per_slot
        return self.preambles[ends <= self.samples.shape[1]]

    def pilots(self, channel: int, conjugated: bool = False) -> Synchronised:
        """What one channel's pilots show of each of the `bursts`."""
        seen = self.seen[channel : channel + 1]
        return synchronised(self.design, seen.conj() if conjugated else seen, self.bursts)

    def decoded(self, receive: BurstReceiver) -> int:
        """How many different bursts pass their CRC. Skewed channels may give one twice."""
        burst = self.design.link.burst
        samples = np.pad(self.samples, ((0, 0), (self.margin, self.margin)))
        found = receive(samples, float(abs(parts(samples)).max(initial=1e-30)))
        return len({unpack(bits, burst.payload_bytes) for bits in found.bits} - {None})


def first_preamble(design: Design, recording: Recording) -> int | None:
    """The first sample at which a preamble begins."""
    overlap = 2 * design.link.burst.preamble.reach
    step = max(_STRETCH // recording.channels, overlap)
    for start in range(0, recording.length, step):
        stretch = Excerpt.of(design, recording, start, start + step + overlap)
        if len(stretch.preambles):
            return start + int(stretch.preambles[0]) - stretch.margin
    return None


def loudest(recording: Recording) -> int:
    """The start of the block of samples that varies most, which is where a burst is likeliest."""
    step = max(_STRETCH // 16 // recording.channels, 1)
    best = (0.0, 0)
    for start in range(0, recording.length, step):
        samples = recording.read(start, min(start + step, recording.length))
        samples[~np.isfinite(samples)] = 0
        best = max(best, (float(samples.astype(complex).var(axis=1).sum()), start))
    return best[1]
