"""y = H x + n, and the precision in which it is computed."""

import numpy as np

from ..channels.base import add_signal
from ..signals import Transmission
from ..signals.randomness import complex_normal
from ..support.arrays import Complexes
from .stage import Air

# Detectors work in their input's precision. Single rounds a metric by 1e-7 of the signal's power,
# which is a thousandth of the noise here.
SINGLE_PRECISION_DB = 40.0


def precision(snr_db: float) -> type:
    """The complex type of a reception at this SNR."""
    return complex if snr_db > SINGLE_PRECISION_DB else np.complex64


def white_noise(sent: Transmission, gains: Complexes, air: Air) -> Complexes:
    """The noise on the samples of these frames: (frames, slots, rx)."""
    shape = *sent.value.shape[:2], gains.shape[-1]
    return complex_normal(air.rng, shape, air.noise_variance)


def through_channel(sent: Transmission, gains: Complexes, noise: Complexes) -> Complexes:
    """y = H x + n, in the precision of `noise`, which is overwritten.

    gains: (frames, blocks, taps, tx, rx)
    noise: (frames, slots, rx)
    """
    return add_signal(noise, sent, gains.astype(noise.dtype, copy=False))
