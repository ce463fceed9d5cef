"""Channel estimates from pilots, in integers."""

import numpy as np

from ....fixed.arithmetic import rescale
from ....radio.pilots import PilotFrame
from ....support.arrays import Ints, int_range

# The unsigned operand of one DSP48 has at most 17 bits.
_WEIGHT_BITS = 8, 17


class EstimatorModel:
    """Gains are sqrt(2) h in steps of a sample, so least squares is one exact addition.

    Time counts codewords.

    period: from one pilot block to the next
    leads:  (antennas,), from each antenna's pilot to the first data of its block
    slope:  1 / period, with `weight_bits` + `slope_bits` fraction bits
    """

    def __init__(self, layout: PilotFrame, kind: str, sample_bits: int):
        self.layout, self.kind, self.gain_bits = layout, kind, sample_bits + 1
        self.block_words, self.period = layout.data_slots // 2, layout.period // 2
        self.leads = layout.pilot_slots // 2 - int_range(layout.antennas) // 2
        self.weight_bits = min(max(sample_bits, _WEIGHT_BITS[0]), _WEIGHT_BITS[1])
        self.slope_bits = self.period.bit_length()
        self.slope = (1 << self.weight_bits + self.slope_bits) // self.period

    @property
    def looks_ahead(self) -> bool:
        """Whether data waits for the pilot block after it."""
        return self.kind != "hold"

    def least_squares(self, samples: Ints) -> Ints:
        """(frames, slots, rx, 2) samples give (frames, blocks + 1, antennas, rx, 2) estimates."""
        early, late = (samples[:, self.layout.pilots[:, slot::2]] for slot in (0, 1))
        estimates = np.stack([early - late, early + late], axis=3)
        shape = len(samples), *self.layout.pilots.shape, *samples.shape[2:]
        return estimates.reshape(shape)[:, :, : self.layout.antennas]

    @property
    def weights(self) -> Ints:
        """Of the later estimate: (codewords of a block, antennas), with `weight_bits`."""
        age = int_range(self.block_words)[:, None] + self.leads
        if self.kind == "nearest":
            return (age > self.period // 2).astype(np.int64) << self.weight_bits
        # Rounded down, the weight stays below 1, and so a gain stays between its two estimates.
        return (age * self.slope >> self.slope_bits) * self.looks_ahead

    def interpolate(self, estimates: Ints, frame: Ints, word: Ints) -> Ints:
        """The gains of n data codewords, each named by frame and number: (n, antennas, rx, 2)."""
        block, word = np.divmod(word, self.block_words)
        before, after = estimates[frame, block], estimates[frame, block + 1]
        weight = self.weights[word, :, None, None]
        return before + rescale(weight * (after - before), self.weight_bits)
