"""The Jakes spectrum as a sum of tones."""

import math

import numpy as np

from ..support.arrays import Reals, int_range

MAX_DOPPLER = 0.5
LIGHT_KMH = 299_792_458 * 3.6


def tones(doppler: float, slots: int) -> Reals:
    """Falling frequencies, in cycles a slot, that give J0 within 1e-7 at every lag of a frame."""
    phase = 2 * math.pi * doppler * (slots - 1)
    count = 2 * math.ceil((phase + 7 * phase ** (1 / 3) + 4) / 4)
    return doppler * np.cos(np.pi * (int_range(count) + 0.5) / count)


def jakes_correlation(doppler: float, lags: int) -> Reals:
    """J0(2 pi doppler n) for n from 0 to lags - 1. The board may have no SciPy."""
    frequencies = tones(doppler, lags)
    positive = frequencies[: len(frequencies) // 2]
    phases = 2 * np.pi * int_range(lags)
    total = np.zeros(lags)
    for frequency in positive:
        total += np.cos(frequency * phases)
    return total / len(positive)
