"""What the channels with several taps share: their sizes, their keys and delays between samples."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..signals import Frame
from ..support.arrays import Reals, int_range
from ..support.errors import InputError, Refusal
from ..support.keys import allows, key, real, unless
from .base import Channel, Statistics
from .correlation import MAX_CORRELATION, Correlation, correlation_remedy

TAPS = 256
# The windowed sinc ends this many samples from its centre.
_REACH = 3
# Outer taps with a smaller share of the power (-40 dB) are left out.
_NEGLIGIBLE = 1e-4
_power = real(0, 1e12)


def listed(value: Any, what: str, example: str) -> list[Any]:
    """The items of a key that has one for each tap or path."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not (isinstance(value, list | tuple) and 1 <= len(value) <= TAPS):
        raise InputError(f"give a list of 1 to {TAPS} {what}, such as {example}")
    return list(value)


@allows("a list of powers")
def power_list(value: Any) -> tuple[float, ...]:
    items = listed(value, "powers", "[1, 0.5]")
    try:
        powers = tuple(_power(power) for power in items)
    except InputError as error:
        raise InputError(f"powers are linear, not in dB; for each, {error}") from None
    if not any(powers):
        raise InputError("no tap has any power; make at least one positive")
    return powers


def interpolation(delays: Reals, powers: Reals) -> Reals:
    """Each path's weight on each tap, (taps, paths). Delays are in samples, and powers sum to 1.

    A column is a sinc under a Lanczos window, scaled to the energy 1. Taps begin at most 2 samples
    before the delay 0, and end at most 3 after the longest delay. A whole delay has one tap.
    """
    times = int_range(1 - _REACH, int(delays.max()) + _REACH + 1)
    offsets = times[:, None] - delays
    weights = np.sinc(offsets) * np.sinc(offsets / _REACH) * (np.abs(offsets) < _REACH)
    weights[np.abs(weights) < 1e-9] = 0
    between_paths = (times >= 0) & (times <= np.rint(delays.max()))
    kept = np.flatnonzero(between_paths | (weights**2 @ powers >= _NEGLIGIBLE))
    weights = weights[kept[0] : kept[-1] + 1]
    return weights / np.linalg.norm(weights, axis=0)


def shares_taps(weights: Reals) -> bool:
    """Whether a path of `interpolation` lies on several taps, which are then correlated."""
    return bool(np.count_nonzero(weights, axis=0).max() > 1)


@dataclass(frozen=True, kw_only=True)
class Tapped(Channel):
    """A delay line with taps a slot apart. If they move, each slot of the prefix has gains too."""

    later_keys: ClassVar[tuple[str, ...]] = ("antenna_correlation", "mirror_correlation")

    antenna_correlation: float | None = key(unless(0, real(0, MAX_CORRELATION)), None)
    mirror_correlation: float | None = key(unless(0, real(0, MAX_CORRELATION)), None)

    @abstractmethod
    def _tap_powers(self) -> Reals:
        """Each tap's share of the scattered power."""

    @abstractmethod
    def _length_key(self) -> str:
        """The key that sets the number of taps."""

    @classmethod
    def _remedy_for(cls, unknown_key: str) -> str:
        return correlation_remedy(unknown_key) or super()._remedy_for(unknown_key)

    @property
    def _correlation(self) -> Correlation:
        antenna = self.antenna_correlation or 0.0
        return Correlation(antenna, self.mirror_correlation or 0.0, self.rx_antennas)

    @property
    def drifts(self) -> bool:
        return self._doppler() > 0

    def redrawn_each_slot(self, frame: Frame) -> bool:
        return frame.fast_fading and not self.drifts

    def check_frame(self, frame: Frame) -> None:
        taps = len(self._tap_powers())
        if taps > frame.slots:
            raise Refusal(
                self._length_key(),
                f"{taps} taps outlast a frame of {frame.slots} slots",
                f"use at most {frame.slots} taps, or a longer frame",
            )
        if taps > 1 and frame.fast_fading:
            raise Refusal(
                self._length_key(),
                "taps hold for a frame, and this scheme needs new gains in each slot",
                "use the channel 'rayleigh'",
            )
        self._correlation.check_frame(frame)

    def gains_shape(self, frame: Frame) -> tuple[int, int, int, int]:
        coherence_blocks, _, tx_indices, rx = super().gains_shape(frame)
        taps = len(self._tap_powers())
        return frame.slots + taps - 1 if self.drifts else coherence_blocks, taps, tx_indices, rx

    def _statistics(self, frame: Frame, line_of_sight: float, gaussian: bool = True) -> Statistics:
        """`line_of_sight` is its share of the power."""
        return Statistics(
            line_of_sight**0.5,
            (1 - line_of_sight) * self._correlation.transmit(frame),
            self._correlation.receive(),
            tuple(self._tap_powers().tolist()),
            gaussian,
        )
