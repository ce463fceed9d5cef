"""A reconfigurable intelligent surface that aims at one receive antenna."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..signals import Frame
from ..signals.randomness import complex_normal
from ..support.arrays import Complexes
from ..support.chunks import filled_chunks, items_in
from ..support.errors import Refusal
from ..support.keys import count, key
from .base import Channel, Statistics

_CHUNK = 1 << 18
_GRID = 2.0**20


@dataclass(frozen=True, kw_only=True)
class RIS(Channel):
    """A reconfigurable intelligent surface (RIS) that aims at the receive antenna of the index.

    Each element reaches each receive antenna by Rayleigh fading. For transmit index m, the elements
    take the phases that add up at receive antenna m. So `ssk` gives RIS-SSK and `sm` gives RIS-SM,
    with as many transmit indices as receive antennas. The SNR leaves out the surface's gain.

    It is from "Reconfigurable Intelligent Surface-Based Index Modulation: A New Beyond MIMO
    Paradigm for 6G", by Basar.

    Args:
        rx_antennas: The number of receive antennas.
        elements: The reflecting elements of the surface.
    """

    name: ClassVar[str] = "ris"

    elements: int = key(count(1, 4096))

    def check_frame(self, frame: Frame) -> None:
        if frame.tx_indices != self.rx_antennas:
            raise Refusal(
                f"channel.rx_antennas = {self.rx_antennas}",
                f"each of the {frame.tx_indices} transmit indices aims the surface at one "
                "receive antenna",
                "make the two equal",
            )

    def draw(self, rng: np.random.Generator, frames: int, frame: Frame) -> Complexes:
        shape, rx = (frames, *self.gains_shape(frame)), self.rx_antennas
        gains = np.empty((shape[0] * shape[1], rx, rx), complex)
        for run in filled_chunks(len(gains), items_in(_CHUNK, rx * self.elements)):
            part = gains[run]
            paths = complex_normal(rng, (len(part), rx, self.elements)).astype(complex)
            part[:] = (paths.conj() / np.abs(paths).clip(1e-30)) @ paths.transpose(0, 2, 1)
        # Processors round the sums differently, and this grid is far coarser than that.
        gains = np.rint(gains * _GRID) / _GRID + 0
        return gains.astype(np.complex64).reshape(shape)

    def _own_level(self) -> float:
        return self.level

    @property
    def level(self) -> float:
        """The RMS gain to the antenna that it aims at."""
        return math.sqrt(self.elements * (1 + (self.elements - 1) * math.pi / 4))

    def statistics(self, frame: Frame) -> Statistics:
        transmit = self.level**2 * np.eye(frame.tx_indices)
        return Statistics(0.0, transmit, np.eye(self.rx_antennas), gaussian=False, level=self.level)
