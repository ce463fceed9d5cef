"""y = H x + n, and the precision in which it is computed."""

import numpy as np

from ..channels.base import add_signal
from ..signals import Reception, Transmission
from ..signals.randomness import complex_normal
from ..support.arrays import Complexes
from .stage import Air

# Detectors work in their input's precision. Single rounds a metric by 1e-7 of the signal's power,
# which is a thousandth of the noise here.
SINGLE_PRECISION_DB = 40.0


def precision(snr_db: float) -> type:
    """The complex type of a reception at this SNR."""
    return complex if snr_db > SINGLE_PRECISION_DB else np.complex64


def through_channel(
    sent: Transmission,
    gains: Complexes,
    air: Air,
    *,
    noise: Complexes | None = None,
    dtype: type | None = None,
) -> Reception:
    """What arrives when `sent` passes these gains, and white noise is added.

    Args:
        sent: The frames on the air.
        gains: (frames, blocks, taps, tx, rx).
        air: The SNR, and the generator that draws the noise.
        noise: (frames, slots, rx), in place of white noise. It may be overwritten.
        dtype: The complex type. The default is the `precision` of the SNR.
    """
    dtype = dtype or precision(air.snr_db)
    if noise is None:
        shape = *sent.value.shape[:2], gains.shape[-1]
        noise = complex_normal(air.rng, shape, air.noise_variance)
    gains = gains.astype(dtype, copy=False)
    samples = add_signal(noise.astype(dtype, copy=False), sent, gains)
    return Reception(samples, gains, air.noise_variance)
