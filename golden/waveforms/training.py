"""The parts from which each waveform builds its pattern of pilots."""

import math
from typing import NamedTuple

import numpy as np

from ..support.arrays import Complexes, Ints, int_range
from ..support.errors import Refusal


class Spread(NamedTuple):
    """What pilots must resolve.

    antennas: the transmit indices of all users
    delay:    the channel's longest delay, in samples
    doppler:  its largest Doppler shift, in cycles a sample
    """

    antennas: int
    delay: int
    doppler: float


class Pattern(NamedTuple):
    """The pilots of one segment, at any level.

    reserved: whether each cell is a pilot or a guard, (length,)
    values:   what the cells hold, (length, antennas)
    """

    reserved: np.ndarray
    values: Complexes

    @classmethod
    def empty(cls, length: int, antennas: int) -> "Pattern":
        return cls(np.zeros(length, bool), np.zeros((length, antennas), complex))


def zadoff_chu(length: int) -> Complexes:
    """A sequence of constant modulus that is orthogonal to its cyclic shifts."""
    n = int_range(length)
    return np.exp(-1j * np.pi * n * (n + length % 2) / length)


def require_rows(subcarriers: int, needed: int) -> None:
    """Refuse a grid whose columns have no cell left beside the `needed` ones of the pilots."""
    if needed >= subcarriers:
        raise Refusal(
            f"waveform.subcarriers = {subcarriers}",
            f"pilots and their guards take {needed} cells of a column, and leave none for data",
            "use more subcarriers, fewer transmit antennas, less delay or Doppler, or "
            "receiver.csi = 'perfect'",
        )


def sounding_rows(subcarriers: int, symbols: int, width: int, doppler: float) -> Ints:
    """The first rows of evenly spaced runs of `width` samples, which each measure the taps.

    A frame samples moving taps at twice their Nyquist rate, with two more runs for its ends.
    """
    in_frame = 4 * doppler * subcarriers * symbols + 2 if doppler else 1
    runs = math.ceil(in_frame / symbols)
    require_rows(subcarriers, runs * width)
    return ((2 * int_range(runs) + 1) * subcarriers - runs * width) // (2 * runs)
