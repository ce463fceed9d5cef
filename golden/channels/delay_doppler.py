"""A few paths, each with one delay and one Doppler shift: the channel of OTFS and AFDM papers."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..signals import Frame
from ..signals.randomness import complex_normal
from ..support.arrays import Complexes, Ints, Reals, int_range
from ..support.chunks import filled_chunks, items_in
from ..support.errors import InputError, Refusal
from ..support.keys import allows, count, key, real, unless
from .base import Statistics
from .doppler import MAX_DOPPLER, jakes_correlation
from .tapped import TAPS, Tapped, interpolation, listed, power_list, shares_taps

_CHUNK = 1 << 16
_RANDOM_KEYS = ("paths", "max_delay", "doppler")
_LIST_KEYS = ("delays", "dopplers", "powers")
_EITHER = "give either paths, max_delay and doppler, or the lists delays, dopplers and powers"


def _each(items: list[Any], low: float, high: float, unit: str) -> tuple[float, ...]:
    try:
        return tuple(map(real(low, high), items))
    except InputError as error:
        raise InputError(f"they are in {unit}; for each, {error}") from None


@allows("a list of delays")
def _delay_list(value: Any) -> tuple[float, ...]:
    return _each(listed(value, "delays", "[0, 1.5]"), 0, TAPS - 1, "samples")


@allows("a list of Doppler shifts")
def _doppler_list(value: Any) -> tuple[float, ...]:
    items = listed(value, "Doppler shifts", "[0.001, -0.002]")
    return _each(items, -MAX_DOPPLER, MAX_DOPPLER, "cycles a sample")


@dataclass(frozen=True, kw_only=True)
class DelayDoppler(Tapped):
    """A few Rayleigh paths, each with one delay and one Doppler shift.

    Give `paths`, `max_delay` and `doppler` for paths of equal power that are drawn anew for each
    frame and user. Or give the lists, which hold for all frames. Antennas share the delays and the
    shifts, and have gains of their own, which are new in each frame. The total power is 1.

    Args:
        rx_antennas: The number of receive antennas.
        paths: The number of random paths.
        max_delay: Their longest delay, in samples. The first path has the delay 0, and the others
            have distinct whole delays. Paths that are left over take any delay.
        doppler: The largest Doppler shift, in cycles a sample. A path has this times the cosine of
            a uniform angle. The default is 0.
        delays: Each path's delay in samples. A fraction is interpolated as on `tdl`.
        dopplers: Each path's Doppler shift in cycles a sample. The default is 0.
        powers: Each path's power, linear and not in dB. By default they are equal.
        antenna_correlation: As on `rayleigh`, for each path.
        mirror_correlation: As on `rayleigh`, for each path.
        rician_k: The power of a line of sight over that of all the Rayleigh paths together. It is
            linear, not in dB. The line of sight has the first path's delay and Doppler shift.

    Example:
        >>> import indexmod as im
        >>> channel = DelayDoppler(delays=[0, 3], dopplers=[0.001, -0.002])
        >>> channel.statistics(im.SSK(tx_antennas=2).frame).profile
        (0.5, 0.0, 0.0, 0.5)
    """

    name: ClassVar[str] = "delay-doppler"

    paths: int | None = key(count(1, TAPS), None)
    max_delay: int | None = key(count(0, TAPS - 1), None)
    doppler: float | None = key(real(0, MAX_DOPPLER), None)
    delays: tuple[float, ...] | None = key(_delay_list, None)
    dopplers: tuple[float, ...] | None = key(_doppler_list, None)
    powers: tuple[float, ...] | None = key(power_list, None)
    rician_k: float | None = key(unless(0, real(0, 1e6)), None)

    def check(self) -> None:
        random = [name for name in _RANDOM_KEYS if getattr(self, name) is not None]
        lists = [name for name in _LIST_KEYS if getattr(self, name) is not None]
        if random and lists:
            raise InputError(f"channel.{random[0]} and channel.{lists[0]} are both set; {_EITHER}")
        for name in ("delays",) if lists else ("paths", "max_delay"):
            if getattr(self, name) is None:
                raise InputError(f"channel.{name} is missing; {_EITHER}")
        for name in lists:
            if (length := len(getattr(self, name))) != self._path_count:
                cause = f"it lists {length}, and channel.delays lists {self._path_count}"
                raise Refusal(f"channel.{name}", cause, "give one value for each path")
        if (taps := len(self._tap_powers())) > TAPS:
            cause = f"interpolated, they take {taps} taps, and the limit is {TAPS}"
            raise Refusal("channel.delays", cause, "shorten the longest")

    @property
    def _path_count(self) -> int:
        return self.paths or len(self.delays or ())

    @property
    def _sight(self) -> float:
        """The line of sight's share of the power."""
        rician_k = self.rician_k or 0.0
        return rician_k / (1 + rician_k)

    @property
    def _path_powers(self) -> Reals:
        """Each path's share of the scattered power."""
        powers = np.array(self.powers or [1.0] * self._path_count, float)
        return powers / powers.sum()

    @property
    def _total_powers(self) -> Reals:
        """Each path's share of all the power, with the line of sight."""
        powers = (1 - self._sight) * self._path_powers
        powers[0] += self._sight
        return powers

    @cached_property
    def _weights(self) -> Reals:
        """Each listed path's weight on each tap, (taps, paths)."""
        return interpolation(np.array(self.delays, float), self._total_powers)

    @property
    def _listed_shifts(self) -> Reals:
        return np.array(self.dopplers or [0.0] * self._path_count, float)

    def _tap_powers(self) -> Reals:
        if self.max_delay is None:
            return self._weights**2 @ self._path_powers
        first = 1 / min(self._path_count, self.max_delay + 1)
        others = (1 - first) / max(self.max_delay, 1)
        return np.array([first] + [others] * self.max_delay, float)

    def _length_key(self) -> str:
        return "channel.delays" if self.delays else "channel.max_delay"

    def _doppler(self) -> float:
        return self.doppler or max(map(abs, self.dopplers or [0.0]))

    def statistics(self, frame: Frame) -> Statistics:
        if self.max_delay is not None:
            # Random delays or shifts make the gains a mixture of Gaussians.
            same_delays = self.max_delay == 0 or self.paths == self.max_delay + 1
            return self._statistics(frame, self._sight, same_delays and not self.drifts)
        # Whatever serves moving taps reads their correlation from `_tap_covariance`.
        correlated = shares_taps(self._weights) and not self.drifts
        other_mean = self._sight > 0 and (self._listed_shifts[0] != 0 or self._weights[0, 0] != 1)
        return self._statistics(frame, self._sight, gaussian=not (correlated or other_mean))

    def _tap_covariance(self, frame: Frame, lags: int) -> Complexes:
        if not self.drifts and self.redrawn_each_slot(frame):
            return super()._tap_covariance(frame, lags)
        if self.max_delay is not None:
            powers = (1 - self._sight) * self._tap_powers()
            powers[0] += self._sight
            in_time = jakes_correlation(self._doppler(), lags).astype(complex)
            return in_time[:, None, None] * np.diag(powers)
        by_path = _phasors(self._listed_shifts[None], lags)[0] * self._total_powers
        return (by_path[:, None] * self._weights) @ self._weights.T

    def draw(self, rng: np.random.Generator, frames: int, frame: Frame) -> Complexes:
        draws, taps, tx, rx = self.gains_shape(frame)
        samples = draws if self.drifts else 1
        blocks = frames * draws // samples
        paths = self._path_count
        white = complex_normal(rng, (blocks, paths, tx, rx))
        amplitudes = self._correlation.coloured(white, frame).astype(complex)
        amplitudes *= np.sqrt((1 - self._sight) * self._path_powers)[:, None, None]
        amplitudes[:, 0] += math.sqrt(self._sight)
        amplitudes = amplitudes.reshape(blocks, paths, frame.users, -1)

        gains = np.empty((blocks, samples, taps, *amplitudes.shape[2:]), np.complex64)
        values = (samples + paths) * (paths + taps * amplitudes.shape[3])
        for user in range(frame.users):
            for run in filled_chunks(blocks, items_in(_CHUNK, values)):
                part = amplitudes[run, :, user]
                weights, shifts = self._geometry(rng, len(part))
                on_taps = (weights[..., None] * part[:, :, None]).reshape(len(part), paths, -1)
                summed = _phasors(shifts, samples) @ on_taps
                gains[run, :, :, user] = summed.reshape(len(part), samples, taps, -1)
        return gains.reshape(frames, draws, taps, tx, rx)

    def _geometry(self, rng: np.random.Generator, frames: int) -> tuple[Reals, Reals]:
        """The paths' weights, (frames or 1, paths, taps), and shifts, (frames or 1, paths)."""
        if self.max_delay is None:
            return self._weights.T[None], self._listed_shifts[None]
        delays = _random_delays(rng, frames, self._path_count, self.max_delay)
        weights = (delays[..., None] == int_range(self.max_delay + 1)).astype(float)
        return weights, self._doppler() * np.cos(2 * np.pi * rng.random(delays.shape))


def _random_delays(rng: np.random.Generator, frames: int, paths: int, max_delay: int) -> Ints:
    """(frames, paths): 0, then distinct delays while there are any, then uniform ones."""
    delays = np.zeros((frames, paths), np.int64)
    distinct = min(paths, max_delay + 1)
    shuffled = np.argsort(rng.random((frames, max_delay)), axis=1).astype(np.int64)
    delays[:, 1:distinct] = 1 + shuffled[:, : distinct - 1]
    left_over = frames, paths - distinct
    delays[:, distinct:] = rng.integers(0, max_delay + 1, left_over, dtype=np.int64)
    return delays


def _phasors(shifts: Reals, samples: int) -> Complexes:
    """exp(2 pi j shift t), as (frames, samples, paths), for shifts of (frames, paths).

    A coarse table times a fine one takes 2 sqrt(samples) exponentials for each path.
    """
    step = math.isqrt(samples - 1) + 1
    phases = 2j * np.pi * int_range(step)[:, None] * shifts[:, None]
    products = np.exp(step * phases)[:, :, None] * np.exp(phases)[:, None]
    return products.reshape(len(shifts), step * step, -1)[:, :samples]
