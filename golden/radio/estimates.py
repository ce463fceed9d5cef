"""The gains that a burst's receiver hands to its detector."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..channels import Channel, Statistics
from ..signals import Frame
from ..signals.randomness import complex_normal
from ..support.arrays import Complexes

# One set of gains serves a frame of this many slots.
_HELD_SLOTS = 2


@dataclass(frozen=True, kw_only=True)
class EstimatedGains(Channel):
    """All that a detector knows of the channel on the air: the antennas and the taps' powers.

    A flat channel is interpolated for each slot of a longer frame. A multipath channel has one
    estimate for each frame.
    """

    name: ClassVar[str] = "estimated by [radio]"

    profile: tuple[float, ...] = (1.0,)

    @classmethod
    def of(cls, channel: Channel, frame: Frame) -> "EstimatedGains":
        flat = channel.gains_shape(frame)[1] == 1
        profile = (1.0,) if flat else tuple(channel.statistics(frame).profile)
        return cls(rx_antennas=channel.rx_antennas, profile=profile)

    def interpolated(self, frame: Frame) -> bool:
        """Whether the gains move a little from slot to slot of such a frame."""
        return len(self.profile) == 1 and frame.slots > _HELD_SLOTS

    def gains_shape(self, frame: Frame) -> tuple[int, int, int, int]:
        blocks = frame.slots if frame.fast_fading or self.interpolated(frame) else 1
        return blocks, len(self.profile), frame.tx_indices, self.rx_antennas

    def redrawn_each_slot(self, frame: Frame) -> bool:
        return super().redrawn_each_slot(frame) and not self.interpolated(frame)

    def statistics(self, frame: Frame) -> Statistics:
        return Statistics(0.0, np.eye(frame.tx_indices), np.eye(self.rx_antennas), self.profile)

    def draw(self, rng: np.random.Generator, frames: int, frame: Frame) -> Complexes:
        """Rayleigh gains of that shape, on which a detector can be tried without bursts."""
        blocks, *paths = self.gains_shape(frame)
        draws = blocks if self.redrawn_each_slot(frame) else 1
        gains = complex_normal(rng, (frames, draws, *paths)).repeat(blocks // draws, axis=1)
        return gains * np.sqrt(self.profile, dtype=np.float32)[:, None, None]
