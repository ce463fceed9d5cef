"""Flat Rayleigh and Rician fading, with correlated antennas and mirrors."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..signals import Frame
from ..signals.randomness import complex_normal
from ..support.arrays import Complexes
from ..support.errors import Refusal
from ..support.keys import key, real
from .base import Channel, Statistics, not_emulated
from .correlation import MAX_CORRELATION, Correlation, correlation_remedy


@dataclass(frozen=True, kw_only=True)
class Rayleigh(Channel):
    """Flat Rayleigh or Rician fading, drawn anew for each frame.

    The precoded schemes ask for a new draw in each slot.

    Args:
        rx_antennas: The number of receive antennas.
        antenna_correlation: Antennas n apart correlate by this number to the power n, at both
            ends of the link.
        mirror_correlation: The correlation between the mirror states of one antenna.
        rician_k: The power of a line of sight, which all paths share, over that of the scattered
            part. It is linear, not in dB. The line of sight carries no antenna bits.
        nakagami_m: Gives each gain a Nakagami amplitude of this shape, and a uniform phase. At 1,
            that is Rayleigh fading.

    Example:
        >>> import indexmod as im
        >>> frame = im.SSK(tx_antennas=4).frame
        >>> Rayleigh(rx_antennas=2).draw(np.random.default_rng(0), 100, frame).shape
        (100, 1, 1, 4, 2)
    """

    name: ClassVar[str] = "rayleigh"

    antenna_correlation: float = key(real(0, MAX_CORRELATION), 0.0)
    mirror_correlation: float = key(real(0, MAX_CORRELATION), 0.0)
    rician_k: float = key(real(0, 1e6), 0.0)
    nakagami_m: float | None = key(real(0.5, 1000), None)

    @classmethod
    def _remedy_for(cls, unknown_key: str) -> str:
        return correlation_remedy(unknown_key) or super()._remedy_for(unknown_key)

    @property
    def _correlation(self) -> Correlation:
        return Correlation(self.antenna_correlation, self.mirror_correlation, self.rx_antennas)

    def check(self) -> None:
        others = ("antenna_correlation", "mirror_correlation", "rician_k")
        for name in (name for name in others if self.nakagami_m and getattr(self, name)):
            raise Refusal(
                "channel.nakagami_m",
                "its gains are independent, with a uniform phase",
                f"remove it or channel.{name}",
            )

    def check_frame(self, frame: Frame) -> None:
        self._correlation.check_frame(frame)

    def statistics(self, frame: Frame) -> Statistics:
        scattered = 1 / (1 + self.rician_k)
        return Statistics(
            float(np.sqrt(1 - scattered)),
            scattered * self._correlation.transmit(frame),
            self._correlation.receive(),
            gaussian=self.nakagami_m in (None, 1),
        )

    def draw(self, rng: np.random.Generator, frames: int, frame: Frame) -> Complexes:
        gains = complex_normal(rng, (frames, *self.gains_shape(frame)))
        gains = self._correlation.coloured(gains, frame)
        if shape := self.nakagami_m:
            amplitude = np.sqrt(rng.gamma(shape, 1 / shape, gains.shape))
            gains = (gains * amplitude / np.abs(gains.astype(complex)).clip(1e-30)).astype(
                gains.dtype
            )
        if self.rician_k:
            gains = (gains + math.sqrt(self.rician_k)) / math.sqrt(1 + self.rician_k)
        return gains

    def tester_law(self) -> tuple[float, list[float]]:
        if self.nakagami_m:
            raise not_emulated("channel.nakagami_m", self.nakagami_m, "remove it")
        self._correlation.check_tester()
        return math.sqrt(self.rician_k / (1 + self.rician_k)), [1 / (1 + self.rician_k)]
