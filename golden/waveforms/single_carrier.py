"""Single-carrier blocks with a cyclic prefix."""

from dataclasses import dataclass
from typing import ClassVar

from ..support.arrays import Complexes, Reals
from .base import Waveform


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
