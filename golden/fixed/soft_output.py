"""Max-log LLRs from the integer model of any detector that keeps its bits' least metrics."""

import math
from abc import abstractmethod

import numpy as np

from ..signals import Reception
from ..support.arrays import Bits, Ints, Reals
from ..support.options import Fixed
from .models import DetectorModel, Traffic
from .order import Run
from .ports import LAST, Field, Port, Words, last_flags

DEFAULTS = {"llr_bits": 6, "llr_range": 16.0}
# 1 / N0 is a floating-point number, since links work anywhere from -30 to 70 dB.
_MANTISSA_BITS, _EXPONENT_BITS = 8, 5
# What a shifted difference keeps under the step of an LLR.
_GUARD_BITS = 4


class SoftCapable(DetectorModel):
    """A detector whose search can give max-log LLRs too."""

    @property
    @abstractmethod
    def metric_unit(self) -> float:
        """The squared distance that 1 in a metric stands for."""

    @abstractmethod
    def differences(self, inputs: Traffic) -> Ints:
        """(frames, words, bits of a word): the least metric with each bit at 0, less that at 1."""


class SoftDetectorModel(DetectorModel):
    """The `search`'s differences times 1 / N0, rounded and saturated.

    A difference's magnitude is shifted down by `drop` and the exponent, and saturates at `largest`.
    Its product with the mantissa loses `shift` bits. Only an exact tie gives 0, so the signs are
    the hard decisions.
    """

    soft = True
    settings: Port

    def __init__(self, search: SoftCapable, fixed: Fixed):
        self.search, self.channel, self.samples = search, search.channel, search.samples
        self.holds_channel = search.holds_channel
        scale = (1 << fixed.llr_bits - 1) / fixed.llr_range
        # The input quantiser alone adds a twelfth of this, so less noise is not worth a bit more.
        least_noise = 2 / (search.samples.fields[0].scale or 1) ** 2
        steps = search.metric_unit * scale * 2**_GUARD_BITS
        self.drop, self.shift = (
            math.floor(math.log2(least_noise / steps)),
            _MANTISSA_BITS + _GUARD_BITS - 1,
        )
        self.limit = (1 << fixed.llr_bits - 1) - 1
        self.largest = (1 << fixed.llr_bits - 1 + _GUARD_BITS) - 1

        unit = steps * 2.0 ** (self.drop + _MANTISSA_BITS - 1)
        mantissa = Field("inverse_noise", _MANTISSA_BITS, "2^exponent / N0", scale=unit)
        exponent = Field("exponent", _EXPONENT_BITS, "the largest that inverse_noise can hold")
        self.settings = Port("settings", 1, (mantissa, exponent))
        self.inputs = (*search.inputs, self.settings)
        meaning = "llrs[bit]: ln P(1) / P(0), the word's first bit lowest"
        shape = (search.output.fields[0].width,)
        llrs = Field("llrs", fixed.llr_bits, meaning, shape, scale=scale, signed=True)
        self.output = Port("llrs", search.output.words, (llrs, LAST))

    @property
    def default_settings(self) -> dict[str, int]:
        return self.settings_for(1.0)

    def settings_for(self, noise_variance: float) -> dict[str, int]:
        mantissa, exponent = self.settings.fields
        wanted, most = (mantissa.scale or 1) / max(noise_variance, 1e-30), mantissa.span[1]
        power = min(max(math.floor(math.log2((most + 1) / wanted)), 0), exponent.span[1])
        return {mantissa.name: max(round(min(wanted * 2**power, most)), 1), exponent.name: power}

    @property
    def order(self) -> tuple[Run, ...]:
        return self.search.order

    @property
    def frame_clocks(self) -> int:
        return self.search.frame_clocks

    @property
    def timeout(self) -> int:
        return self.search.timeout

    def stimulus(self, received: Reception) -> Traffic:
        return self.search.stimulus(received) | self.settings_traffic(received)

    def gain_words(self, gains: np.ndarray) -> np.ndarray:
        return self.search.gain_words(gains)

    def decide(self, inputs: Traffic) -> Ints:
        exact = self.search.differences(inputs)
        mantissa, exponent = (inputs["settings"][f.name][..., None] for f in self.settings.fields)
        size = np.abs(exact) >> self.drop if self.drop >= 0 else np.abs(exact) << -self.drop
        scaled = np.minimum(size >> exponent, self.largest) * mantissa + (1 << self.shift - 1)
        return np.sign(exact) * (scaled >> self.shift).clip(1, self.limit)

    def run(self, inputs: Traffic) -> Words:
        llrs = self.decide(inputs)
        return {"llrs": llrs, LAST.name: last_flags(*llrs.shape[:2])}

    def result(self, output: Words) -> Reals:
        (field, _), llrs = self.output.fields, output["llrs"]
        flat = llrs.reshape(len(llrs), self.output.words * field.shape[0])
        return flat.astype(np.float32) / np.float32(field.scale)

    def bits(self, output: Words) -> Bits:
        return (self.result(output) > 0).view(np.uint8)
