"""What every stage of a STIM detector is told about the link, and the frames that it works on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....codewords.slot_patterns import SlotPatterns
from ....fixed.arithmetic import conjugate, product
from ....fixed.input_format import InputFormat
from ....support.arrays import Ints
from ....support.compiler import compiled_kernels

KERNELS = f"{__package__}.kernels"


@dataclass(frozen=True)
class Link:
    """A lane serves one receive antenna, so a slot takes `groups` clocks."""

    patterns: SlotPatterns
    tx: int
    rx: int
    taps: int
    lanes: int
    format: InputFormat

    @property
    def slots(self) -> int:
        return self.patterns.slots

    @property
    def groups(self) -> int:
        return self.rx // self.lanes

    @property
    def symbols(self) -> int:
        return len(self.format.points)

    def costs(self, energy: Ints, correlation: Ints) -> Ints:
        """Each label's SM metric, (labels, ...), from (antennas, ...) and (2, antennas, ...)."""
        shape = (1, self.symbols) + (1,) * (energy.ndim - 1)
        e, re, im = (weights.reshape(shape) for weights in self.format.weights.T)
        costs = correlation[0][:, None] * re + correlation[1][:, None] * im + energy[:, None] * e
        return costs.reshape(-1, *costs.shape[2:])


@dataclass(frozen=True)
class Frames:
    """gains: (2, tx, taps, rx, frames); samples: (2, rx, slots, frames), without the prefix."""

    gains: Ints
    samples: Ints

    @property
    def kernels(self) -> Any:
        return compiled_kernels(KERNELS, self.samples[0].size, self.samples.shape[-1])

    def matched_filter(self) -> tuple[Ints, Ints]:
        """z = H^H y, (2, tx, slots, frames), and G_d = sum_l H_l^H H_(l + d), (2, tx, tx, taps,
        frames). Both are exact: G is what the same filter makes of each antenna's own taps.
        """
        adjoint, taps = conjugate(self.gains), self.gains.shape[2]

        def correlate(received: Ints, outputs: int) -> Ints:
            terms = (
                product(adjoint[:, :, tap, :, None], received[:, None, :, tap : tap + outputs])
                for tap in range(taps)
            )
            return np.sum([term.sum(axis=2) for term in terms], axis=0)

        slots = self.samples.shape[2]
        ring = np.arange(slots + taps, dtype=np.intp) % slots
        z = correlate(self.samples.take(ring, axis=2), slots)
        padded = np.concatenate([self.gains, np.zeros_like(self.gains)], axis=2).swapaxes(2, 3)
        return z, np.stack([correlate(padded[:, t], taps) for t in range(padded.shape[1])], axis=2)
