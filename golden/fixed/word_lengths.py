"""Default word lengths of the inputs, from the SNR at which a link is used.

One size cannot fit all: 4 x 4 QPSK reaches BER 1e-4 at 13 dB, but 64 x 1 256-QAM near 70 dB.
"""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..channels.base import Statistics
from ..signals.constellations import Constellation
from ..support import limits
from ..support.arrays import Reals
from ..support.options import Fixed
from .input_format import aligned_range, integer_points

_SNR_DB = range(-30, 121)
# 5.7 standard deviations of a gain's real part: one in 6e7 saturates.
_CHANNEL_RANGE = 4.0
# Times a sample's RMS value, it is 5.1 standard deviations of the real part.
_SAMPLE_RANGE = 3.6
_WIDEST_RANGE = 256.0
SYMBOL_BITS = 12
_LONGEST_PSK_BITS = 16


@dataclass(frozen=True)
class OperatingPoint:
    """The noise variances at which a link reaches about BER 1e-4 and 1e-7."""

    working: float
    floor: float
    rx_antennas: int = 1
    level: float = 1.0  # of the gains

    @classmethod
    def on_curve(cls, ber: Callable[[int], float], rx_antennas: int) -> "OperatingPoint":
        """To the whole dB, on a curve of BER against SNR that only falls."""

        def noise_at(target: float) -> float:
            index = bisect.bisect_left(_SNR_DB, True, key=lambda snr_db: ber(snr_db) <= target)
            return 10 ** (-(_SNR_DB.start + index) / 10)

        return cls(noise_at(1e-4), noise_at(1e-7), rx_antennas)


def operating_point(
    constellation: Constellation, channel: Statistics, diversity: int = 1
) -> OperatingPoint:
    """From a union bound on uncoded SM, to the whole dB. A code counts only by its `diversity`."""
    sent = constellation.points[:: 37 if len(constellation) > 256 else 1]  # a sample, for speed
    s, other = sent[:, None], constellation.points[None, :]
    antennas = len(channel.transmit)
    line_of_sight = channel.mean**2 * np.abs(s - other) ** 2
    same = channel.transmit[0, 0] * np.abs(s - other) ** 2
    pairs = [(same, line_of_sight, 1.0 * (s != other))]
    if antennas > 1:  # every other antenna counts as a neighbour, the most alike
        unshared = channel.transmit[0, 0] - channel.transmit[0, 1]
        apart = same + 2 * unshared * (s * other.conj()).real
        pairs.append((apart, line_of_sight, np.full(same.shape, antennas - 1.0, float)))
    table = np.concatenate([np.stack(pair, axis=-1).reshape(-1, 3) for pair in pairs])
    table, repeats = np.unique(table.round(12), axis=0, return_counts=True)
    return point_of_pairs(
        table[:, :1], table[:, 1:2], table[:, 2] * repeats / len(sent), channel, diversity
    )


def point_of_pairs(
    scatter: Reals, sight: Reals, weight: Reals, channel: Statistics, diversity: int = 1
) -> OperatingPoint:
    """From pairs of words, each met `weight` times for a sent word.

    scatter, sight: (pairs, modes), the power of their difference that fades, and that does not
    """
    scatter, sight = (power[..., None] / channel.level**2 for power in (scatter, sight))
    values, vectors = np.linalg.eigh(channel.receive)
    share = vectors.sum(axis=0) ** 2

    def ber(snr_db: int) -> float:
        t = 10 ** (snr_db / 10) / 4
        spread = 1 + t * scatter * values
        chernoff = np.exp(
            -diversity * (np.log(spread) + t * sight * share / spread).sum(axis=(1, 2))
        )
        # Q is about a quarter of its Chernoff bound, and a wrong label has half its bits wrong.
        return float(weight @ chernoff) / 8

    point, power = OperatingPoint.on_curve(ber, len(channel.receive)), channel.level**2
    return OperatingPoint(
        point.working * power, point.floor * power, point.rx_antennas, channel.level
    )


def _held(full_scale: float, point: OperatingPoint) -> float:
    widest = min(_WIDEST_RANGE * max(point.level, 1), limits.FULL_SCALE)
    return min(max(round(full_scale, 1), 0.25), widest)


def input_defaults(
    given: Fixed,
    constellation: Constellation,
    point: OperatingPoint,
    longest: int = limits.WORD_BITS,
    power: float | None = None,
) -> dict[str, float]:
    """Quantisers whose noise costs 0.05 dB at BER 1e-4, and alone gives a BER under 1e-7.

    `power` is the largest mean power of a received signal; by default, that of the largest point.
    """
    step = math.sqrt(3 * min(point.working / 100, point.floor))  # two of them, step^2 / 6 each
    # The integer points of PSK grow with the word, and their metrics must fit 63 bits.
    crowded = constellation.axes is None and len(constellation) > 8 and point.rx_antennas > 2
    longest = min(longest, _LONGEST_PSK_BITS) if crowded else longest

    def bits(full_scale: float) -> int:
        return min(max(math.ceil(math.log2(2 * full_scale / step)), 8), longest)

    channel_range = given.channel_range or _held(_CHANNEL_RANGE * point.level, point)
    channel_bits = given.channel_bits or bits(channel_range)
    rms = math.sqrt((power or constellation.peak_power) * point.level**2 + point.working)
    sample_range = given.sample_range or _held(_SAMPLE_RANGE * rms, point)
    _, unit = integer_points(constellation, channel_bits, channel_range)
    return {
        "channel_range": channel_range,
        "channel_bits": channel_bits,
        "sample_range": sample_range,
        "sample_bits": bits(aligned_range(sample_range, channel_range * unit)),
        "symbol_bits": SYMBOL_BITS,
    }
