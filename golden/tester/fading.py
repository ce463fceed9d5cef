"""The gains of the tester's channel, drawn in the order in which the detector takes them."""

import math

import numpy as np

from ..channels.base import not_emulated
from ..design import Design
from ..support.arrays import Ints, int_range
from .gaussian import Gaussian, headroom
from .uniform import Words

# Without a channel port no word length applies, and gains are as fine as the generator's samples.
_OWN_SCALE = 1.0


class Fading:
    """Gains have `guard` more fraction bits than the detector's channel port.

    places: (words a draw, gains a word), each as an index into (taps, tx, rx); -1 is a spare
    beats:  clocks in which a word is drawn, where the detector leaves time for fewer units
    units:  for each gain of a beat, the generator of its two parts; None where it does not fade
    scale:  the integer that stands for a gain of 1
    """

    def __init__(self, design: Design):
        if design.receiver.csi_error:
            raise not_emulated("receiver.csi_error", design.receiver.csi_error)
        mean, powers = design.channel.tester_law()
        model = design.link.datapath.required_detector().framewise
        self.coherence_blocks, *self.shape = design.link.gains_shape
        self.port = model.channel
        numbers = int_range(math.prod(self.shape)).reshape(1, 1, *self.shape) + 1
        if self.port:
            words = model.gain_words(numbers.repeat(self.coherence_blocks, axis=1) + 0j)
            first = words.reshape(
                self.coherence_blocks, self.port.words // self.coherence_blocks, -1
            )[0]
            self.places = first.real.astype(np.int64) - 1
        else:
            self.places = numbers.reshape(-1, self.shape[-1]) - 1
        coarse = (self.port and self.port.fields[0].scale) or _OWN_SCALE
        self.guard = headroom(coarse)
        self.scale = coarse * 2.0**self.guard
        self.mean = round(mean * self.scale)

        words, size = self.places.shape
        taps = self.places[0].clip(0) // math.prod(self.shape[1:])
        time = model.tester_clocks // (self.coherence_blocks * words)
        self.beats = max(
            beats
            for beats in range(1, max(min(time, size), 1) + 1)
            if size % beats == 0 and (taps.reshape(beats, -1) == taps[: size // beats]).all()
        )
        laws = [Gaussian(self.scale * math.sqrt(power / 2)) if power else None for power in powers]
        self.units = [laws[tap] for tap in taps[: size // self.beats]]

    @property
    def steps(self) -> int:
        """Words that each generator gives for a frame."""
        return self.coherence_blocks * len(self.places) * self.beats

    def words(self, uniform: Words) -> Ints:
        """From (frames * steps, 2 * units) to (frames, blocks, words, gains a word, 2)."""
        pairs = uniform.reshape(len(uniform), -1, 2)
        parts = np.zeros(pairs.shape, np.int64)
        for index, unit in enumerate(self.units):
            parts[:, index] = unit(pairs[:, index]) if unit else 0
        parts[..., 0] += self.mean
        return parts.reshape(-1, self.coherence_blocks, *self.places.shape, 2)

    def gains(self, words: Ints) -> Ints:
        """(frames, blocks, taps, tx, rx, 2)"""
        flat = words.reshape(*words.shape[:2], -1, 2)
        order = np.argsort(self.places.ravel())[-math.prod(self.shape) :]
        return flat[:, :, order].reshape(*words.shape[:2], *self.shape, 2)
