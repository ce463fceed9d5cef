"""Flat Rayleigh fading that moves from slot to slot, with the Jakes spectrum.

A gain is a sum of K tones with Gaussian weights, so it is exactly Gaussian. With tone k at
fd cos(pi (k + 1/2) / K), its autocorrelation is the midpoint rule for the integral that defines
J0, and is off by 2 J_2K(2 pi fd n): negligible once 2 K is a little past the argument.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from ..signals import Frame
from ..signals.randomness import complex_normal
from ..support.arrays import Complexes, Reals, int_range, rounded_product
from ..support.chunks import filled_chunks, items_in
from ..support.errors import InputError
from ..support.keys import key, real
from .base import Channel, Statistics
from .doppler import LIGHT_KMH, MAX_DOPPLER, tones

_MOTION = ("speed_kmh", "carrier_hz", "symbol_seconds")
# Tones are tabulated up to this many values, and summed by FFT beyond.
_TABLE = 1 << 22
_CHUNK = 1 << 18
_TAYLOR_TERMS = 14  # (pi / 2)**14 / 14! < 1e-8


@dataclass(frozen=True, kw_only=True)
class Jakes(Channel):
    """Flat Rayleigh fading that moves from slot to slot, with the Jakes spectrum.

    Gains n slots apart correlate by J0(2 pi fd Ts n). Paths and frames are independent. Give either
    `doppler`, or all three of the keys after it.

    Args:
        rx_antennas: The number of receive antennas.
        doppler: fd Ts, the largest Doppler shift in cycles a slot. It is at most 0.5.
        speed_kmh: The receiver's speed in km/h.
        carrier_hz: The carrier frequency.
        symbol_seconds: Ts, the length of a slot.

    Example:
        >>> round(Jakes(speed_kmh=108, carrier_hz=3e9, symbol_seconds=1e-5).cycles_per_slot, 4)
        0.003
    """

    name: ClassVar[str] = "jakes"

    doppler: float | None = key(real(0, MAX_DOPPLER), None)
    speed_kmh: float | None = key(real(0, 1e6), None)
    carrier_hz: float | None = key(real(1, 1e15), None)
    symbol_seconds: float | None = key(real(1e-15, 1e3), None)

    def check(self) -> None:
        given = [name for name in _MOTION if getattr(self, name) is not None]
        missing = [name for name in _MOTION if name not in given]
        either = "give either doppler (fd x Ts), or speed_kmh, carrier_hz and symbol_seconds"
        if self.doppler is not None and given:
            raise InputError(f"channel.{given[0]} and channel.doppler are both set; {either}")
        if self.doppler is None and missing:
            raise InputError(f"channel.{missing[0] if given else 'doppler'} is missing; {either}")
        if self.cycles_per_slot > MAX_DOPPLER:
            raise InputError(
                f"channel.speed_kmh, carrier_hz and symbol_seconds give fd x Ts = "
                f"{self.cycles_per_slot:.3g}, and the limit is {MAX_DOPPLER}; check their units, "
                "or lower one"
            )

    @property
    def cycles_per_slot(self) -> float:
        """fd Ts, whichever way it was given."""
        if self.doppler is not None:
            return self.doppler
        return math.prod(getattr(self, name) for name in _MOTION) / LIGHT_KMH

    def _doppler(self) -> float:
        return self.cycles_per_slot

    def gains_shape(self, frame: Frame) -> tuple[int, int, int, int]:
        return frame.slots, 1, frame.tx_indices, self.rx_antennas

    def redrawn_each_slot(self, frame: Frame) -> bool:
        return False

    @property
    def drifts(self) -> bool:
        return self.cycles_per_slot > 0

    def statistics(self, frame: Frame) -> Statistics:
        return Statistics(0.0, np.eye(frame.tx_indices), np.eye(self.rx_antennas))

    def draw(self, rng: np.random.Generator, frames: int, frame: Frame) -> Complexes:
        slots, paths = frame.slots, frame.tx_indices * self.rx_antennas
        frequencies = tones(self.cycles_per_slot, slots)
        if slots * len(frequencies) <= _TABLE:
            root = covariance_root(self.cycles_per_slot, slots)
            weights = complex_normal(rng, (frames, root.shape[1], paths))
            gains = rounded_product(root, weights.view(np.float32)).view(np.complex64)
        else:
            series = np.empty((frames * paths, slots), np.complex64)
            for run in filled_chunks(len(series), items_in(_CHUNK, slots)):
                part = series[run]
                weights = complex_normal(rng, (len(part), len(frequencies)), 1 / len(frequencies))
                part[:] = sum_tones(weights.astype(complex), frequencies, slots)
            gains = np.ascontiguousarray(series.reshape(frames, paths, slots).swapaxes(1, 2))
        return gains.reshape(frames, *self.gains_shape(frame))


def jakes_series(draw: Callable[[int], Complexes], doppler: float, slots: int) -> Complexes:
    """Gains with the Jakes spectrum, (frames, slots, gains), which may be correlated in a slot.

    `draw(n)` gives n independent Gaussian draws of a slot's gains, (frames, n, gains).
    """
    frequencies = tones(doppler, slots)
    if slots * len(frequencies) <= _TABLE:
        root = covariance_root(doppler, slots)
        return rounded_product(root, draw(root.shape[1]).view(np.float32)).view(np.complex64)
    weights = draw(len(frequencies))
    series = np.empty((len(weights), slots, weights.shape[2]), np.complex64)
    for frame, gain in np.ndindex(len(weights), weights.shape[2]):
        scaled = weights[None, frame, :, gain].astype(complex) / math.sqrt(len(frequencies))
        series[frame, :, gain] = sum_tones(scaled, frequencies, slots)[0]
    return series


@lru_cache(maxsize=4)
def covariance_root(doppler: float, slots: int) -> Reals:
    """A real (slots, rank) matrix R with R R^T = J0: the tones at +f and -f as cosine and sine."""
    frequencies = tones(doppler, slots)
    angles = 2 * np.pi * np.outer(int_range(slots), frequencies[: len(frequencies) // 2])
    root = np.hstack([np.cos(angles), np.sin(angles)]) / np.sqrt(angles.shape[1])
    if root.shape[1] > slots:  # no frame needs more Gaussians than it has slots
        return np.ascontiguousarray(np.linalg.qr(root.T)[1].T)
    divisor = math.isqrt(angles.shape[1])
    if divisor**2 == angles.shape[1] and divisor & (divisor - 1):
        # The first slot is then a sum over 3, 5, 6 or so, which can fall exactly between two
        # singles. BLAS would settle that tie by the processor.
        root[0] *= 1 + 2.0**-40
    return root


def sum_tones(weights: Complexes, frequencies: Reals, slots: int) -> Complexes:
    """sum_k weights[:, k] exp(2 pi j f_k n) for `slots` values of n, starting at -(slots // 2).

    Each tone is an FFT bin times a slow remainder, whose Taylor series takes one FFT a term.
    """
    size = 1 << (slots - 1).bit_length()
    time = int_range(slots) - slots // 2
    nearest = np.rint(frequencies * size).astype(np.int64)
    remainder = frequencies * size - nearest
    starts = np.flatnonzero(np.diff(nearest, prepend=size))
    bins = (slice(None), nearest[starts] % size)
    total = np.zeros((len(weights), slots), complex)
    factor = np.full(slots, size, complex)
    for term in range(1, _TAYLOR_TERMS + 1):
        spectrum = np.zeros((len(weights), size), complex)
        np.add.at(spectrum, bins, np.add.reduceat(weights, starts, axis=1))  # type: ignore[arg-type]
        total += factor * np.fft.ifft(spectrum)[:, time]
        weights = weights * remainder
        factor *= 2j * np.pi * time / (size * term)
    return total
