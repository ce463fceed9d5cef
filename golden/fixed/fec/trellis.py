"""What the integer models of all trellis-coded schemes share."""

import math

import numpy as np

from ...support.arrays import Ints
from ...support.options import Fixed
from ...trellis.tables import Trellis
from ..codebook.models import CodebookMapperModel
from ..models import MapperModel, Traffic, bits_port
from ..ports import Words
from ..spatial.mapper import SMMapperModel
from ..word_lengths import OperatingPoint


def viterbi_defaults(given: Fixed, point: OperatingPoint, memory: int) -> dict[str, float]:
    """Branch metrics that resolve half the noise and saturate far above it, at any useful SNR."""
    least = max(8 * point.level**2, 48 * point.working)
    metric_range = given.metric_range or min(2.0 ** math.ceil(math.log2(least)), 2.0**19)
    step = min(point.working / 2, 8 * point.floor)
    return {
        "metric_range": metric_range,
        "metric_bits": min(max(math.ceil(math.log2(metric_range / step)), 6), 28),
        "traceback": 16 * (memory + 1),
    }


def metric_shift(fixed: Fixed, unit: float, bound: int) -> int:
    """The low bits that a branch metric drops from an exact one of this unit and bound."""
    step = fixed.metric_range / (1 << fixed.metric_bits)
    return min(max(round(math.log2(step / unit)), 0), bound.bit_length() - 1)


def branch_metrics(exact: Ints, shift: int, bits: int) -> Ints:
    """From 0 to 2^bits - 1, for (frames, steps, labels).

    Dropping low bits needs no rounding, because its bias is the same for all labels. Counting from
    the step's best label keeps saturation away from the labels that matter.
    """
    coarse = exact >> shift
    return np.minimum(coarse - coarse.min(axis=-1, keepdims=True), (1 << bits) - 1)


class TrellisMapperModel(MapperModel):
    """A trellis encoder, which appends the tail itself, in front of a mapper of its labels."""

    def __init__(self, trellis: Trellis, mapper: SMMapperModel | CodebookMapperModel):
        self.trellis, self.mapper = trellis, mapper
        self.inputs = (bits_port(mapper.output.words - trellis.tail, trellis.input_bits),)
        self.output, self.emission = mapper.output, mapper.emission

    def run(self, inputs: Traffic) -> Words:
        return self.mapper.map(self.trellis.encode(inputs["bits"]["bits"]))
