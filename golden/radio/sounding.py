"""Pilots that one RF chain can send, for any scheme, and the estimates that they give."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support.arrays import Complexes, Ints, Reals, int_range
from .pilots import INTERPOLATIONS

# A gain's error has a quarter of the noise, and linear interpolation leaves two thirds of that.
ESTIMATION_NOISE = 1 + 1 / 6


@dataclass(frozen=True)
class Sounding:
    """A block of pilots. It sounds the transmit indices one at a time, up and then down again, so
    that all estimates belong to its middle.

    A sounding is a Zadoff-Chu sequence of twice as many slots as there are taps, behind its cyclic
    prefix. Half of its correlation is the taps, and the other half is only noise.
    """

    indices: int
    taps: int

    @property
    def length(self) -> int:
        return 2 * self.taps

    @property
    def slots(self) -> int:
        return 2 * self.indices * (self.length + self.taps - 1)

    @property
    def sequence(self) -> Complexes:
        return np.exp(-1j * np.pi * int_range(self.length) ** 2 / self.length).round(15)

    @property
    def tx_index(self) -> Ints:
        up = int_range(self.indices)
        return np.concatenate([up, up[::-1]]).repeat(self.length + self.taps - 1)

    @property
    def value(self) -> Complexes:
        return np.tile(self.sequence[int_range(1 - self.taps, self.length)], 2 * self.indices)

    @property
    def bodies(self) -> Ints:
        """The slots after each prefix: (soundings, length)."""
        return int_range(self.slots).reshape(2 * self.indices, -1)[:, self.taps - 1 :]

    @property
    def middle(self) -> float:
        return float(self.bodies.mean())

    def correlate(self, received: Complexes) -> tuple[Complexes, Complexes]:
        """(..., soundings, length) bodies give the taps and the noise, (..., soundings, taps)."""
        lags = int_range(self.length)[:, None] - int_range(self.length)
        matrix = (self.sequence[lags].conj() / self.length).astype(received.dtype)
        bins = (received.reshape(-1, self.length) @ matrix).reshape(received.shape)
        return bins[..., : self.taps], bins[..., self.taps :]

    def least_squares(self, soundings: Complexes) -> Complexes:
        """(..., indices, taps), from the taps of `correlate`."""
        return (soundings[..., : self.indices, :] + soundings[..., : self.indices - 1 : -1, :]) / 2

    def default_spacing(self, frame_slots: int) -> int:
        """A prefix holds a frame together, so with several taps the pilots go between frames."""
        wanted = max(6 * self.slots, 96)
        return wanted if self.taps == 1 else -(-wanted // frame_slots) * frame_slots


@dataclass(frozen=True)
class Runs:
    """`data_slots` in runs of `spacing`, with a block of pilots before each and after the last.

    Silence fills the last run.
    """

    sounding: Sounding
    data_slots: int
    spacing: int

    @property
    def count(self) -> int:
        return -(-self.data_slots // self.spacing)

    @property
    def period(self) -> int:
        return self.sounding.slots + self.spacing

    @property
    def slots(self) -> int:
        return self.count * self.period + self.sounding.slots

    @cached_property
    def blocks(self) -> Ints:
        """The first slot of each block of pilots."""
        return self.period * int_range(self.count + 1)

    @cached_property
    def data(self) -> Ints:
        """The slots that carry data."""
        run, place = np.divmod(int_range(self.data_slots), self.spacing)
        return run * self.period + self.sounding.slots + place

    def weights(self, kind: str, places: Reals | Ints) -> Reals:
        """The weight of the later estimate at these places of a run."""
        share = (self.sounding.slots + places - self.sounding.middle) / self.period
        return INTERPOLATIONS[kind](share)

    def interpolate(self, estimates: Complexes, kind: str, places: Reals) -> Complexes:
        """(n, blocks, ...) estimates give (n, places, ...) gains. `places` count data slots."""
        whole, into = np.divmod(places, self.spacing)
        run = whole.astype(np.intp)
        flat = np.ascontiguousarray(estimates).reshape(*estimates.shape[:2], -1)
        reals = flat.view(flat.real.dtype)
        gains = np.diff(reals, axis=1).take(run, axis=1)
        gains *= self.weights(kind, into).astype(reals.dtype)[:, None]
        gains += reals.take(run, axis=1)
        return gains.view(flat.dtype).reshape(len(flat), len(places), *estimates.shape[2:])
