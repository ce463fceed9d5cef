"""The integer models of the TC-SM encoder and detector."""

from typing import Any

import numpy as np

from ...fixed.fec.trellis import branch_metrics, metric_shift
from ...fixed.models import Traffic, bits_port
from ...fixed.ports import LAST
from ...fixed.spatial.metric import MetricDetectorModel, SMMetric
from ...signals import Reception
from ...support.arrays import Bits, Ints, to_bits
from ...support.compiler import falls_back
from ...support.options import Fixed
from ...trellis.tables import Trellis
from ...trellis.viterbi import kernel_for, sm_viterbi, viterbi


class TCSMDetectorModel(MetricDetectorModel):
    """SM metrics, cut to `metric_bits`, then Viterbi with a sliding traceback.

    Path metrics are unbounded here. The hardware's wrap around, and decide alike.
    """

    def __init__(self, metric: SMMetric, trellis: Trellis, fixed: Fixed):
        super().__init__(metric)
        self.trellis = trellis
        self.metric_bits, self.traceback = fixed.metric_bits, fixed.traceback
        self.shift = metric_shift(fixed, metric.unit, metric.bound)
        self.output = bits_port(metric.samples.words - trellis.tail, trellis.input_bits, LAST)

    def branch_metrics(self, inputs: Traffic) -> Ints:
        """(frames, steps + tail, used labels), from 0 to 2^metric_bits - 1."""
        exact = self.metric.metrics(inputs, self.trellis.used_labels)
        return branch_metrics(exact, self.shift, self.metric_bits)

    def _fast_inputs(self, fast: Any, inputs: Traffic) -> Any:
        steps, cut = self.samples.words, (self.shift, (1 << self.metric_bits) - 1)
        first = self.metric.kernel_inputs(inputs, 1 << self.metric_bits)
        return sm_viterbi(fast, self.trellis, steps, first, cut, self.traceback)

    @falls_back
    def decide(self, inputs: Traffic) -> Ints:
        if fast := kernel_for(self.trellis, *inputs["samples"]["samples"].shape[:2]):
            return self._fast_inputs(fast, inputs).astype(np.int64)
        return viterbi(self.trellis, self.branch_metrics(inputs), self.traceback)

    @falls_back
    def __call__(self, received: Reception) -> Bits:
        """With the kernels, the words stay short all the way."""
        if not (fast := kernel_for(self.trellis, *received.samples.shape[:2])):
            return super().__call__(received)
        longest = max(port.fields[0].bits for port in self.inputs)
        inputs = self._quantised(received, np.int16 if longest <= 16 else np.int32)
        return to_bits(self._fast_inputs(fast, inputs), self.trellis.input_bits)
