"""Noise alone."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..signals import Frame
from ..support.arrays import Complexes
from ..support.errors import Refusal
from .base import Channel, Statistics


@dataclass(frozen=True, kw_only=True)
class AWGN(Channel):
    """Additive white Gaussian noise alone: every gain is 1.

    Index bits need antennas with different gains, so a scheme is refused if any of its bits
    choose nothing but an antenna or a mirror state.

    Args:
        rx_antennas: The number of receive antennas, each with its own noise.
    """

    name: ClassVar[str] = "awgn"
    unit_gains: ClassVar[bool] = True

    def check_frame(self, frame: Frame) -> None:
        if frame.index_bits and frame.tx_indices > 1:
            raise Refusal(
                "channel.name = 'awgn'",
                "all antennas look alike without fading, so the index bits cannot be detected",
                "use 'rayleigh', or one transmit antenna",
            )

    def draw(self, rng: np.random.Generator, frames: int, frame: Frame) -> Complexes:
        return np.ones((frames, *self.gains_shape(frame)), np.complex64)

    def statistics(self, frame: Frame) -> Statistics:
        return Statistics(
            1.0, np.zeros((frame.tx_indices, frame.tx_indices)), np.eye(self.rx_antennas)
        )

    def tester_law(self) -> tuple[float, list[float]]:
        return 1.0, [0.0]
