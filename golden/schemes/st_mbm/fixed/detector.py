"""The integer model of the ST-MBM detector, with no rounding after the input quantiser."""

import numpy as np

from ....fixed.input_format import InputFormat
from ....fixed.models import Traffic, bits_port
from ....fixed.ports import LAST, Port
from ....fixed.soft_output import SoftCapable
from ....support.arrays import Ints
from ....support.errors import InputError
from ....support.options import Fixed
from ..group_search import METRIC_LIMIT, best_words, word_differences
from .code import GroupCode


def slot_lanes(slots: int, lanes: int) -> int:
    """How many slots are correlated at once: the most, up to `lanes`, that divide a codeword."""
    return max(count for count in range(1, min(slots, lanes) + 1) if slots % count == 0)


class STMBMDetectorModel(SoftCapable):
    """Exact ML on the quantised inputs. The lowest word wins a tie.

    Without noise, 2^sample_lift y = 2^gain_lift sum_u s_u h_u, where s_u and h_u are group u's sign
    and gains in a slot. With <a, b> = Re(a^H b), a word's metric is the sum over its slots of

        own terms:    sum_u <h_u, 2^gain_lift h_u - 2^(sample_lift + 1) s_u y>
        cross terms:  2^(gain_lift + 1) sum_(u < w) s_u s_w <h_u, h_w>

    The hardware tries every word. The model skips those that cannot win, and decides alike.
    """

    channel: Port

    def __init__(self, code: GroupCode, rx: int, fixed: Fixed, lanes: int):
        self.code, self.rx, self.lanes = code, rx, lanes
        words = InputFormat(code.constellation, fixed)
        self.gain_lift, self.sample_lift = max(-words.sample_shift, 0), max(words.sample_shift, 0)
        self._step = words.step
        received = code.groups << words.channel_bits - 1 + self.gain_lift
        sample = 1 << words.sample_bits - 1 + self.sample_lift
        self._bound = 2 * rx * code.slots * received * (received + 2 * sample)
        if self._bound >= METRIC_LIMIT:
            raise InputError(
                f"fixed.channel_bits = {fixed.channel_bits} with sample_bits = {fixed.sample_bits} "
                "gives metrics wider than 63 bits; use shorter words, or ranges that are more alike"
            )

        meaning = "gains[rx]; word w is the fade of antenna w >> mirrors, in the state below that"
        self.channel = Port("channel", code.groups * code.labels, (words.gains((rx,), meaning),))
        self.samples = Port("samples", code.slots, (words.samples(rx),))
        self.inputs = (self.channel, self.samples)
        self.output = bits_port(1, code.bits, LAST)
        self.slot_lanes = slot_lanes(code.slots, lanes)
        # More multipliers than keep up with the slowest stage would stand idle.
        least = -(-self.channel.words * code.slots // self.frame_clocks)
        self.slot_lanes = next(n for n in range(least, code.slots + 1) if code.slots % n == 0)

    @property
    def stage_clocks(self) -> dict[str, int]:
        """What each stage takes for a frame. They work on different frames at once."""
        code = self.code
        return {
            "load": self.channel.words,
            "own terms": self.channel.words * code.slots // self.slot_lanes,
            "cross terms": len(code.pairs) * code.labels**2 // self.lanes,
            "search": (1 << code.bits) // self.lanes,
        }

    @property
    def frame_clocks(self) -> int:
        return max(self.stage_clocks.values())

    @property
    def metric_unit(self) -> float:
        return self._step**2 / 2**self.gain_lift

    def decide(self, inputs: Traffic) -> Ints:
        kind = np.int32 if self._bound < 1 << 30 else np.int64
        return best_words(*self._lifted(inputs, kind))[:, None]

    def differences(self, inputs: Traffic) -> Ints:
        # Lifted gains square, so these metrics are 2^gain_lift times the core's.
        return word_differences(*self._lifted(inputs))[:, None] >> self.gain_lift

    def _lifted(self, inputs: Traffic, kind: type = np.int64) -> tuple[Ints, Ints, Ints, Ints]:
        gains: Ints = np.ascontiguousarray(inputs["channel"]["gains"], kind)
        samples: Ints = np.ascontiguousarray(inputs["samples"]["samples"], kind)
        tx_index, sign = self.code.sequences
        return (
            samples.reshape(-1, self.code.slots, 2 * self.rx) << self.sample_lift,
            gains.reshape(-1, 1, self.channel.words, 2 * self.rx),
            tx_index,
            sign << self.gain_lift,
        )
