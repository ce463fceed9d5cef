"""Flat Rayleigh and Rician fading, with correlated antennas and mirrors."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from ..signals import Frame
from ..signals.randomness import complex_normal
from ..support.arrays import Complexes, Reals, int_range, rounded_product
from ..support.errors import InputError, Refusal
from ..support.keys import key, real
from .base import Channel, Statistics, not_emulated

_MOST = 0.999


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

    antenna_correlation: float = key(real(0, _MOST), 0.0)
    mirror_correlation: float = key(real(0, _MOST), 0.0)
    rician_k: float = key(real(0, 1e6), 0.0)
    nakagami_m: float | None = key(real(0.5, 1000), None)

    @classmethod
    def _remedy_for(cls, unknown_key: str) -> str:
        # By its spelling alone, rx_correlation is nearest to mirror_correlation.
        if "corr" in unknown_key and not unknown_key.startswith("mi"):
            return "did you mean 'antenna_correlation'? It holds at both ends of the link"
        return super()._remedy_for(unknown_key)

    def check(self) -> None:
        others = ("antenna_correlation", "mirror_correlation", "rician_k")
        for name in (name for name in others if self.nakagami_m and getattr(self, name)):
            raise Refusal(
                "channel.nakagami_m",
                "its gains are independent, with a uniform phase",
                f"remove it or channel.{name}",
            )

    def check_frame(self, frame: Frame) -> None:
        if self.mirror_correlation and not frame.mirrors:
            raise Refusal("channel.mirror_correlation", "the scheme has no mirrors", "remove it")
        if not (frame.mirrors and self.antenna_correlation):
            return
        lowest = np.linalg.eigvalsh(self._sums(frame))[0]
        if lowest < -1e-9:
            # Each eigenvalue of the sums rises by states - 1 with mirror_correlation.
            needed = self.mirror_correlation - lowest / ((1 << frame.mirrors) - 1)
            needed = math.ceil(needed * 1000 - 1e-9) / 1000
            other = f", or raise the second to {needed:g}" if needed <= _MOST else ""
            raise InputError(
                f"channel.antenna_correlation = {self.antenna_correlation:g} with "
                f"mirror_correlation = {self.mirror_correlation:g} is no covariance matrix (it has "
                f"the eigenvalue {lowest:.2g}); lower the first{other}"
            )

    def _sums(self, frame: Frame) -> Reals:
        """The covariance of the antennas' sums over their mirror states, divided by the states.

        The differences between one antenna's states are white, with the power 1 - r_b, and
        independent of the sums. So these few values stand for the whole transmit covariance.
        """
        states = 1 << frame.mirrors
        sums = states * self._antennas(frame.antennas, frame.users)
        np.fill_diagonal(sums, 1 + (states - 1) * self.mirror_correlation)
        return sums

    def _antennas(self, antennas: int, users: int = 1) -> Reals:
        """The antennas' correlations. Those of different users are independent."""
        index = int_range(antennas // users)
        return np.kron(np.eye(users), self.antenna_correlation ** np.abs(index[:, None] - index))

    def statistics(self, frame: Frame) -> Statistics:
        states = 1 << frame.mirrors
        between = self._antennas(frame.antennas, frame.users)
        np.fill_diagonal(between, self.mirror_correlation)
        transmit = np.kron(between, np.ones((states, states)))
        np.fill_diagonal(transmit, 1)
        scattered = 1 / (1 + self.rician_k)
        return Statistics(
            float(np.sqrt(1 - scattered)),
            scattered * transmit,
            self._antennas(self.rx_antennas),
            gaussian=self.nakagami_m in (None, 1),
        )

    def draw(self, rng: np.random.Generator, frames: int, frame: Frame) -> Complexes:
        gains = complex_normal(rng, (frames, *self.gains_shape(frame)))
        if self.antenna_correlation or self.mirror_correlation:
            gains = self._coloured(gains, frame)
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
        if self.antenna_correlation:
            raise not_emulated("channel.antenna_correlation", self.antenna_correlation)
        if self.mirror_correlation:
            raise not_emulated("channel.mirror_correlation", self.mirror_correlation)
        return math.sqrt(self.rician_k / (1 + self.rician_k)), [1 / (1 + self.rician_k)]

    def _coloured(self, white: Complexes, frame: Frame) -> Complexes:
        """Rt^(1/2) white Rr^(1/2), without the (tx, tx) matrix."""
        sums, receive = _roots(self, frame)
        parts = rounded_product(white.view(np.float32).reshape(-1, len(receive)), receive)
        parts = parts.reshape(-1, frame.antennas, 1 << frame.mirrors, len(receive))
        if frame.mirrors:
            mean = parts.mean(axis=2, dtype=float).astype(np.float32)
            differences = math.sqrt(1 - self.mirror_correlation)
            parts *= differences
            parts += (rounded_product(sums, mean) - differences * mean)[:, :, None]
        else:
            parts = rounded_product(sums, parts[:, :, 0])
        return parts.view(np.complex64).reshape(white.shape)


@lru_cache(maxsize=8)
def _roots(channel: Rayleigh, frame: Frame) -> tuple[Reals, Reals]:
    """Of the sums' covariance, and of the receiver's for interleaved real and imaginary parts."""

    def root(covariance: Reals) -> Reals:
        values, vectors = np.linalg.eigh(covariance)
        return ((vectors * np.sqrt(values.clip(0))) @ vectors.T).astype(np.float32)

    receive = root(channel._antennas(channel.rx_antennas))
    return root(channel._sums(frame)), np.kron(receive, np.eye(2, dtype=np.float32))
