"""Maximum-ratio combining over the receive antennas of a flat channel."""

import numpy as np

from ..signals import Reception
from ..support.arrays import Complexes, Reals


def combine_antennas(received: Reception) -> tuple[Reals, Complexes]:
    """w = |h|^2 and r = h^H y, both (frames, slots, tx).

    Sending c on a transmit index then costs w |c|^2 - 2 Re(conj(c) r), up to a constant.
    """
    gains = received.gains[:, :, 0]
    matched = (gains.conj() * received.samples[:, :, None]).sum(axis=3)
    power = (gains.real**2 + gains.imag**2).sum(axis=3)
    return np.broadcast_to(power, matched.shape).astype(float, order="C"), matched.astype(complex)
