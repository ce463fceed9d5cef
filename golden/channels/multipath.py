"""Frequency-selective Rayleigh fading: independent taps, one slot apart."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ..signals import Frame
from ..signals.randomness import complex_normal
from ..support.arrays import Complexes, Reals, int_range
from ..support.errors import InputError, Refusal
from ..support.keys import allows, count, key, real
from .base import Channel, Statistics, not_emulated
from .jakes import Jakes

TAPS = 256
_power = real(0, 1e12)


@allows("a list of powers")
def _powers(value: Any) -> tuple[float, ...]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not (isinstance(value, list | tuple) and 1 <= len(value) <= TAPS):
        raise InputError(f"give a list of 1 to {TAPS} powers, such as [1, 0.5]")
    try:
        powers = tuple(_power(power) for power in value)
    except InputError as error:
        raise InputError(f"powers are linear, not in dB; for each, {error}") from None
    if not any(powers):
        raise InputError("no tap has any power; make at least one positive")
    return powers


@dataclass(frozen=True, kw_only=True)
class Multipath(Channel):
    """Frequency-selective Rayleigh fading: independent taps, a slot apart, new for each frame.

    It needs a scheme with a cyclic prefix. The taps' powers are scaled to a sum of 1.

    Args:
        rx_antennas: The number of receive antennas.
        taps: The number of taps. Give this or `power_profile`.
            Tap l then has a power in proportion to e^-l.
        power_profile: Each tap's power, in place of that law. Powers are linear, not in dB.
        doppler: fd Ts, at which every tap moves as on `jakes`. The detectors of `stim`, `sm` and
            OFDM then use the taps' mean over the frame, so their BER has a floor.

    Example:
        >>> Multipath(power_profile=[3, 1]).profile.tolist()
        [0.75, 0.25]
    """

    name: ClassVar[str] = "multipath"

    taps: int | None = key(count(1, TAPS), None)
    power_profile: tuple[float, ...] | None = key(_powers, None)
    doppler: float | None = key(real(0, 0.5), None)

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
        """Each tap's share of the power."""
        powers = np.array(self.power_profile or np.exp(-int_range(self.taps or 1)), float)
        return powers / powers.sum()

    def check_frame(self, frame: Frame) -> None:
        taps = len(self.profile)
        name = "channel.power_profile" if self.power_profile else "channel.taps"
        if taps > frame.slots:
            raise Refusal(
                name,
                f"{taps} taps outlast a frame of {frame.slots} slots",
                f"use at most {frame.slots} taps, or a longer frame",
            )
        if taps > 1 and frame.fast_fading:
            raise Refusal(
                name,
                "taps hold for a frame, and this scheme needs new gains in each slot",
                "use the channel 'rayleigh'",
            )

    def gains_shape(self, frame: Frame) -> tuple[int, int, int, int]:
        coherence_blocks, _, tx_indices, rx = super().gains_shape(frame)
        taps = len(self.profile)
        return frame.slots + taps - 1 if self.drifts else coherence_blocks, taps, tx_indices, rx

    @property
    def drifts(self) -> bool:
        return bool(self.doppler)

    def _doppler(self) -> float:
        return self.doppler or 0.0

    def redrawn_each_slot(self, frame: Frame) -> bool:
        return frame.fast_fading and not self.drifts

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
        gains.view(np.float32)[:] *= np.sqrt(self.profile).astype(np.float32)[:, None, None]
        return gains

    def statistics(self, frame: Frame) -> Statistics:
        profile = tuple(self.profile.tolist())
        return Statistics(0.0, np.eye(frame.tx_indices), np.eye(self.rx_antennas), profile)

    def tester_law(self) -> tuple[float, list[float]]:
        if self.doppler:
            raise not_emulated("channel.doppler", self.doppler)
        return 0.0, self.profile.tolist()
