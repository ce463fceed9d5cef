"""A channel's taps at one pair of antennas, as a Gaussian process: its mean and its covariance."""

import numpy as np

from ..channels import Channel
from ..channels.delay_doppler import DelayDoppler
from ..channels.tdl import TDL
from ..design import Design
from ..support.arrays import Complexes, int_range
from .fading import NotComputable


def has_fixed_paths(channel: Channel) -> bool:
    """Whether its taps are sums of given Gaussian paths, even where `Statistics` cannot tell it."""
    return isinstance(channel, TDL) or (isinstance(channel, DelayDoppler) and bool(channel.delays))


def check_law(design: Design) -> None:
    """Refuse a channel whose paths or motion have no known Gaussian law."""
    channel = design.channel
    if channel.drifts and not channel._doppler():
        raise NotComputable("the law of this channel's motion is not known", "use `ber`")
    is_random = isinstance(channel, DelayDoppler) and not channel.delays
    if is_random and not channel.statistics(design.link.frame).gaussian:
        raise NotComputable(
            "it needs Gaussian gains, and paths with random delays or Doppler shifts give others",
            "list channel.delays and channel.dopplers, or use `ber`",
        )


def line_of_sight(design: Design, samples: int) -> Complexes:
    """The mean gains, (samples, taps)."""
    channel = design.channel
    gains = np.zeros((samples, design.gains_shape[1]), complex)
    if isinstance(channel, TDL):
        gains[:, channel._sight_tap] = channel._sight_phasor(samples)
    elif isinstance(channel, DelayDoppler) and channel.delays:
        phasor = np.exp(2j * np.pi * channel._listed_shifts[0] * int_range(samples))
        gains[:] = phasor[:, None] * channel._weights[:, 0]
    else:
        gains[:, 0] = 1
    gains *= channel.statistics(design.link.frame).mean
    return gains


def scattered(design: Design, lags: int) -> Complexes:
    """E[h_l[t + n] conj(h_k[t])] at [n, l, k], without the line of sight."""
    sight = line_of_sight(design, lags)
    whole = design.channel._tap_covariance(design.link.frame, lags)
    return whole - sight[:, :, None] * sight[0].conj()
