"""Default hardware options of ST-MBM."""

import math
from dataclasses import replace

import numpy as np

from ....channels.base import Channel, Statistics
from ....fixed.word_lengths import OperatingPoint, input_defaults
from ....signals import Frame
from ....support.options import Fixed, Hardware, checked_lanes
from .code import GroupCode
from .detector import slot_lanes

# Default lanes bring a search down to this many clocks, if a Zynq 7020 has the multipliers.
_SEARCH_CLOCKS = 512
_MULTIPLIERS = 180


def _operating_point(code: GroupCode, channel: Statistics) -> OperatingPoint:
    """From a union bound, to the whole dB. All channel states count as alike as the closest two."""
    apart = 2 * (channel.transmit[0, 0] - channel.transmit[0, 1:].max())
    modes = np.linalg.eigvalsh(channel.receive)
    wrong = range(1, code.groups + 1)
    competitors = np.array(
        [math.comb(code.groups, n) * (code.labels - 1.0) ** n for n in wrong], float
    )
    share = np.array(wrong, np.int64) / code.groups

    def ber(snr_db: int) -> float:
        spread = np.log1p(10 ** (snr_db / 10) / 4 * apart * np.outer(share, modes)).sum(axis=1)
        # Q is about a quarter of its Chernoff bound, and a wrong label has half its bits wrong.
        return float((competitors * share) @ np.exp(-code.slots * spread)) / 8

    return OperatingPoint.on_curve(ber, len(modes))


def word_lengths(given: Fixed, code: GroupCode, channel: Channel, frame: Frame) -> dict[str, float]:
    # Two antennas in two states show every correlation; all the states could fill gigabytes.
    few = replace(frame, antennas=min(frame.antennas, 2), mirrors=min(frame.mirrors, 1))
    statistics = channel.statistics(few)
    point = _operating_point(code, statistics)
    # What the groups' gains have in common adds up in amplitude.
    power = 1 + (code.groups - 1) * (statistics.mean**2 + statistics.transmit[0, -1])
    defaults = input_defaults(given, code.constellation, point, power=power)
    del defaults["symbol_bits"]  # the mapper gives a sign, and no I/Q
    return defaults


def multipliers(code: GroupCode, rx: int, lanes: int) -> int:
    return 2 * rx * (slot_lanes(code.slots, lanes) + (lanes if code.groups > 1 else 0))


def lanes(given: Hardware, code: GroupCode, rx: int) -> int:
    checked_lanes(given, code.labels, "a lane serves one label of a group")
    # One group has no cross terms, and its search is never the slowest stage.
    wanted = max(code.slots, (1 << code.bits) // _SEARCH_CLOCKS if code.groups > 1 else 1)
    lanes = 1
    while lanes < min(wanted, code.labels) and multipliers(code, rx, 2 * lanes) <= _MULTIPLIERS:
        lanes *= 2
    return lanes
