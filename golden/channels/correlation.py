"""Correlated antennas and mirror states, by the Kronecker model."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..signals import Frame
from ..support.arrays import Complexes, Reals, int_range, rounded_product
from ..support.errors import InputError, Refusal
from .base import not_emulated

MAX_CORRELATION = 0.999


def correlation_remedy(unknown_key: str) -> str | None:
    """By its spelling alone, rx_correlation would be taken for mirror_correlation."""
    if "corr" in unknown_key and not unknown_key.startswith("mi"):
        return "did you mean 'antenna_correlation'? It holds at both ends of the link"
    return None


@dataclass(frozen=True)
class Correlation:
    """A channel's `antenna_correlation` and `mirror_correlation`, for its receive antennas."""

    antenna: float
    mirror: float
    rx_antennas: int

    def check_frame(self, frame: Frame) -> None:
        if self.mirror and not frame.mirrors:
            raise Refusal("channel.mirror_correlation", "the scheme has no mirrors", "remove it")
        if not (frame.mirrors and self.antenna):
            return
        lowest = np.linalg.eigvalsh(self._sums(frame))[0]
        if lowest < -1e-9:
            # Each eigenvalue of the sums rises by states - 1 with mirror_correlation.
            needed = self.mirror - lowest / ((1 << frame.mirrors) - 1)
            needed = math.ceil(needed * 1000 - 1e-9) / 1000
            other = f", or raise the second to {needed:g}" if needed <= MAX_CORRELATION else ""
            raise InputError(
                f"channel.antenna_correlation = {self.antenna:g} with "
                f"mirror_correlation = {self.mirror:g} is no covariance matrix (it has "
                f"the eigenvalue {lowest:.2g}); lower the first{other}"
            )

    def check_tester(self) -> None:
        """The tester draws independent gains, so it refuses any correlation."""
        if self.antenna:
            raise not_emulated("channel.antenna_correlation", self.antenna)
        if self.mirror:
            raise not_emulated("channel.mirror_correlation", self.mirror)

    def transmit(self, frame: Frame) -> Reals:
        """The correlation between transmit indices, (tx, tx)."""
        states = 1 << frame.mirrors
        between = self._antennas(frame.antennas, frame.users)
        np.fill_diagonal(between, self.mirror)
        transmit = np.kron(between, np.ones((states, states)))
        np.fill_diagonal(transmit, 1)
        return transmit

    def receive(self) -> Reals:
        """The correlation between receive antennas, (rx, rx)."""
        return self._antennas(self.rx_antennas)

    def coloured(self, white: Complexes, frame: Frame) -> Complexes:
        """Rt^(1/2) white Rr^(1/2), without the (tx, tx) matrix. `white` is (..., tx, rx)."""
        if not (self.antenna or self.mirror):
            return white
        sums, receive = _roots(self, frame)
        parts = rounded_product(white.view(np.float32).reshape(-1, len(receive)), receive)
        parts = parts.reshape(-1, frame.antennas, 1 << frame.mirrors, len(receive))
        if frame.mirrors:
            mean = parts.mean(axis=2, dtype=float).astype(np.float32)
            differences = math.sqrt(1 - self.mirror)
            parts *= differences
            parts += (rounded_product(sums, mean) - differences * mean)[:, :, None]
        else:
            parts = rounded_product(sums, parts[:, :, 0])
        return parts.view(np.complex64).reshape(white.shape)

    def _sums(self, frame: Frame) -> Reals:
        """The covariance of the antennas' sums over their mirror states, divided by the states.

        The differences between one antenna's states are white, with the power 1 - r_b, and
        independent of the sums. So these few values stand for the whole transmit covariance.
        """
        states = 1 << frame.mirrors
        sums = states * self._antennas(frame.antennas, frame.users)
        np.fill_diagonal(sums, 1 + (states - 1) * self.mirror)
        return sums

    def _antennas(self, antennas: int, users: int = 1) -> Reals:
        """The antennas' correlations. Those of different users are independent."""
        index = int_range(antennas // users)
        return np.kron(np.eye(users), self.antenna ** np.abs(index[:, None] - index))


@lru_cache(maxsize=8)
def _roots(correlation: Correlation, frame: Frame) -> tuple[Reals, Reals]:
    """Square roots of the sums' covariance and of the receiver's, whose parts are interleaved."""

    def root(covariance: Reals) -> Reals:
        values, vectors = np.linalg.eigh(covariance)
        return ((vectors * np.sqrt(values.clip(0))) @ vectors.T).astype(np.float32)

    receive = root(correlation.receive())
    return root(correlation._sums(frame)), np.kron(receive, np.eye(2, dtype=np.float32))
