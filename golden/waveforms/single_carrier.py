"""Single-carrier blocks with a cyclic prefix."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..support.arrays import Complexes, Reals, int_range
from .base import Waveform
from .training import Pattern, Spread, sounding_rows, zadoff_chu


@dataclass(frozen=True, kw_only=True)
class SingleCarrier(Waveform):
    """A single carrier: the cells are the samples, and each column has a cyclic prefix.

    It keeps the scheme's own RF chains and its peak power.
    """

    name: ClassVar[str] = "single-carrier"

    def modulate(self, cells: Complexes) -> Complexes:
        return cells

    def demodulate(self, samples: Complexes) -> Complexes:
        return samples

    def pooled(self, variances: Reals) -> Reals:
        return variances

    def _pilots(self, spread: Spread) -> Pattern:
        """Training blocks, in which the antennas take turns, so that one RF chain can send them.

        An antenna sends a Zadoff-Chu sequence as long as the channel, behind its own cyclic prefix.
        """
        taps = spread.delay + 1
        sequence = zadoff_chu(taps)[int_range(-spread.delay, taps)]
        block = np.kron(np.eye(spread.antennas), sequence[:, None])
        pattern = Pattern.empty(self.length, spread.antennas)
        for first in sounding_rows(self.subcarriers, self.symbols, len(block), spread.doppler):
            pattern.reserved[first : first + len(block)] = True
            pattern.values[first : first + len(block)] = block
        return pattern
