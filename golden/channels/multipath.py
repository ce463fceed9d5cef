"""Frequency-selective Rayleigh fading: independent taps, one slot apart."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..signals import Frame
from ..signals.randomness import complex_normal
from ..support.arrays import Complexes, Reals, int_range
from ..support.errors import InputError
from ..support.keys import count, key, real, unless
from .base import Statistics, not_emulated
from .jakes import Jakes
from .tapped import TAPS, Tapped, power_list


@dataclass(frozen=True, kw_only=True)
class Multipath(Tapped):
    """Frequency-selective Rayleigh fading: independent taps, a slot apart, new for each frame.

    It needs a scheme with a cyclic prefix. The taps' powers are scaled to a sum of 1.

    Args:
        rx_antennas: The number of receive antennas.
        taps: The number of taps. Give this or `power_profile`.
            Tap l then has a power in proportion to e^-l.
        power_profile: Each tap's power, in place of that law. Powers are linear, not in dB.
        doppler: fd Ts, at which every tap moves as on `jakes`. The detectors of `stim`, `sm` and
            OFDM then use the taps' mean over the frame, so their BER has a floor.
        antenna_correlation: As on `rayleigh`, for each tap.
        mirror_correlation: As on `rayleigh`, for each tap.
        rician_k: The power of a line of sight over that of all the scattered taps together. It is
            linear, not in dB. The line of sight adds to the first tap, and has no Doppler shift.

    Example:
        >>> Multipath(power_profile=[3, 1]).profile.tolist()
        [0.75, 0.25]
    """

    name: ClassVar[str] = "multipath"
    later_keys: ClassVar[tuple[str, ...]] = (*Tapped.later_keys, "rician_k")

    taps: int | None = key(count(1, TAPS), None)
    power_profile: tuple[float, ...] | None = key(power_list, None)
    doppler: float | None = key(real(0, 0.5), None)
    rician_k: float | None = key(unless(0, real(0, 1e6)), None)

    def check(self) -> None:
        if self.power_profile is None:
            if self.taps is None:
                raise InputError("channel.taps is missing; add it, or power_profile, to [channel]")
        elif self.taps not in (None, len(self.power_profile)):
            raise InputError(
                f"channel.taps = {self.taps}: power_profile lists {len(self.power_profile)}; "
                f"remove one of the two, or set taps = {len(self.power_profile)}"
            )

    @property
    def profile(self) -> Reals:
        """Each tap's share of the scattered power."""
        powers = np.array(self.power_profile or np.exp(-int_range(self.taps or 1)), float)
        return powers / powers.sum()

    def _tap_powers(self) -> Reals:
        return self.profile

    def _length_key(self) -> str:
        return "channel.power_profile" if self.power_profile else "channel.taps"

    def _doppler(self) -> float:
        return self.doppler or 0.0

    def draw(self, rng: np.random.Generator, frames: int, frame: Frame) -> Complexes:
        shape = frames, *self.gains_shape(frame)
        if self.drifts:
            paths = replace(frame, slots=shape[1], antennas=shape[2] * frame.antennas)
            moving = Jakes(rx_antennas=self.rx_antennas, doppler=self.doppler)
            gains = np.ascontiguousarray(moving.draw(rng, frames, paths), np.complex64).reshape(
                shape
            )
        else:
            gains = complex_normal(rng, shape)
        gains = self._correlation.coloured(gains, frame)
        gains.view(np.float32)[:] *= np.sqrt(self.profile).astype(np.float32)[:, None, None]
        if self.rician_k:
            gains[:, :, 0] += math.sqrt(self.rician_k)
            gains.view(np.float32)[:] /= math.sqrt(1 + self.rician_k)
        return gains

    def statistics(self, frame: Frame) -> Statistics:
        rician_k = self.rician_k or 0.0
        return self._statistics(frame, rician_k / (1 + rician_k))

    def tester_law(self) -> tuple[float, list[float]]:
        if self.doppler:
            raise not_emulated("channel.doppler", self.doppler)
        if self.rician_k:
            raise not_emulated("channel.rician_k", self.rician_k)
        self._correlation.check_tester()
        return 0.0, self.profile.tolist()
