"""The tapped delay lines of 5G NR and LTE, at any sample rate."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..signals import Frame
from ..signals.randomness import complex_normal
from ..support.arrays import Complexes, Reals, int_range, rounded_product
from ..support.errors import InputError, Refusal
from ..support.keys import choice, key, real
from .base import Statistics
from .doppler import LIGHT_KMH, MAX_DOPPLER, jakes_correlation
from .jakes import jakes_series
from .tapped import TAPS, Tapped, interpolation, shares_taps
from .tdl_profiles import LTE_PROFILES, NR_PROFILES

_PROFILES = NR_PROFILES | LTE_PROFILES
_ALIASES = {f"tdl{name.lower()}": name for name in NR_PROFILES}
# The Doppler shift of the line of sight over the largest one, from TR 38.901, 7.7.2.
_SIGHT_DOPPLER = 0.7


@dataclass(frozen=True, kw_only=True)
class TDL(Tapped):
    """The tapped delay lines of 3GPP TR 38.901 and of LTE, whose paths have the Jakes spectrum.

    A path between two samples is spread over up to 6 taps by a windowed sinc, so taps are
    correlated. That adds at most 2 taps before the first path and 3 after the last; outer taps
    below -40 dB are left out. Each path keeps its power, so one between samples, which is weak at
    the band's edges, is up to 1.3 dB stronger inside. The total power is 1.

    Args:
        rx_antennas: The number of receive antennas.
        profile: "A" to "E" of TR 38.901, or LTE's "EPA", "EVA" or "ETU". "D" and "E" have a line
            of sight, which all antennas share, at 0.7 times the largest Doppler shift.
        delay_spread_ns: The RMS delay spread, which "A" to "E" need. LTE's delays are fixed.
        speed_kmh: The receiver's speed in km/h.
        carrier_hz: The carrier frequency, which a speed needs.
        sample_rate: Samples a second. Under a waveform, it is the subcarriers times their spacing.
        antenna_correlation: As on `rayleigh`, for each path.
        mirror_correlation: As on `rayleigh`, for each path.

    Example:
        >>> import indexmod as im
        >>> eva = TDL(profile="EVA", speed_kmh=500, carrier_hz=4e9, sample_rate=960e3)
        >>> eva.gains_shape(im.SSK(tx_antennas=2).frame)[1]  # taps
        6
    """

    name: ClassVar[str] = "tdl"

    profile: str = key(choice(_PROFILES, _ALIASES))
    delay_spread_ns: float | None = key(real(0.001, 1e6), None)
    speed_kmh: float = key(real(0, 1e6), 0.0)
    carrier_hz: float | None = key(real(1e3, 1e15), None)
    sample_rate: float = key(real(1e3, 1e12))

    @classmethod
    def _remedy_for(cls, unknown_key: str) -> str:
        if unknown_key == "rician_k":
            return "for a line of sight, use the profile 'D' or 'E', or the channel 'multipath'"
        if unknown_key == "doppler":
            return "give speed_kmh and carrier_hz"
        return super()._remedy_for(unknown_key)

    def check(self) -> None:
        if self.profile in NR_PROFILES and self.delay_spread_ns is None:
            raise InputError(
                f"channel.delay_spread_ns is missing; it scales the delays of the profile "
                f"{self.profile!r}, so add it to [channel], such as 100"
            )
        if self.profile in LTE_PROFILES and self.delay_spread_ns is not None:
            cause = f"the profile {self.profile!r} has fixed delays"
            raise Refusal("channel.delay_spread_ns", cause, "remove it, or use 'A' to 'E'")
        if self.speed_kmh and self.carrier_hz is None:
            raise InputError("channel.carrier_hz is missing; a speed needs it, so add it")
        if self._doppler() > MAX_DOPPLER:
            raise InputError(
                f"channel.speed_kmh, carrier_hz and sample_rate give {self._doppler():.3g} cycles "
                f"a sample, and the limit is {MAX_DOPPLER}; check their units, or lower the speed"
            )
        if (longest := self._delays.max()) > TAPS or len(self._weights) > TAPS:
            raise Refusal(
                self._length_key(),
                f"the longest delay is {longest:,.0f} samples, and the limit is {TAPS} taps",
                "lower the sample rate or the delay spread",
            )

    @property
    def _delays(self) -> Reals:
        """Each path's delay in samples."""
        listed = np.array(_PROFILES[self.profile].delays, float)
        return listed * (self.delay_spread_ns or 1.0) * self.sample_rate / 1e9

    @cached_property
    def _powers(self) -> tuple[Reals, float]:
        """The powers of the Rayleigh paths and of the line of sight. Together they are 1."""
        profile = _PROFILES[self.profile]
        paths = 10 ** (np.array(profile.powers_db, float) / 10)
        sight = 10 ** (profile.line_of_sight_db / 10)
        total = float(paths.sum()) + sight
        return paths / total, sight / total

    @cached_property
    def _weights(self) -> Reals:
        """What each Rayleigh path of power 1 adds to each tap, (taps, paths)."""
        powers, _ = self._powers
        return interpolation(self._delays, powers) * np.sqrt(powers)

    @property
    def _sight_tap(self) -> int:
        """The tap of the delay 0, where each profile has its first path."""
        return int(self._weights[:, 0].argmax())

    def _sight_phasor(self, samples: int) -> Complexes:
        return np.exp(2j * np.pi * _SIGHT_DOPPLER * self._doppler() * int_range(samples))

    def _tap_powers(self) -> Reals:
        powers = (self._weights**2).sum(axis=1)
        return powers / powers.sum()

    def _length_key(self) -> str:
        return f"channel.sample_rate = {self.sample_rate:g}"

    def _doppler(self) -> float:
        return self.speed_kmh * (self.carrier_hz or 0.0) / LIGHT_KMH / self.sample_rate

    def statistics(self, frame: Frame) -> Statistics:
        _, sight = self._powers
        # Whatever serves moving taps reads their correlation from `_tap_covariance`.
        correlated = shares_taps(self._weights) and not self.drifts
        other_mean = sight > 0 and (self.drifts or self._sight_tap > 0)
        return self._statistics(frame, sight, gaussian=not (correlated or other_mean))

    def _tap_covariance(self, frame: Frame, lags: int) -> Complexes:
        _, sight = self._powers
        in_time = jakes_correlation(self._doppler(), lags).astype(complex)
        if self.redrawn_each_slot(frame):
            in_time[1:] = 0
        covariance = in_time[:, None, None] * (self._weights @ self._weights.T)
        covariance[:, self._sight_tap, self._sight_tap] += sight * self._sight_phasor(lags)
        return covariance

    def draw(self, rng: np.random.Generator, frames: int, frame: Frame) -> Complexes:
        draws, taps, tx, rx = self.gains_shape(frame)
        paths = self._weights.shape[1]

        def independent(count: int) -> Complexes:
            white = complex_normal(rng, (frames * count, paths, tx, rx))
            parts = self._correlation.coloured(white, frame).view(np.float32)
            mixed = rounded_product(self._weights, parts.reshape(frames * count, paths, -1))
            return mixed.view(np.complex64).reshape(frames, count, -1)

        if self.drifts:
            gains = jakes_series(independent, self._doppler(), draws)
        else:
            gains = independent(draws)
        gains = gains.reshape(frames, draws, taps, tx, rx)
        _, sight = self._powers
        if sight:
            phasor = (sight**0.5 * self._sight_phasor(draws)).astype(np.complex64)
            gains[:, :, self._sight_tap] += phasor[:, None, None]
        return gains
