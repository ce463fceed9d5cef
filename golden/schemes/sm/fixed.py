"""The integer model of the SM and SSK detector."""

import numpy as np

from ...fixed.models import Traffic, bits_port
from ...fixed.ports import LAST
from ...fixed.soft_output import SoftCapable
from ...fixed.spatial.metric import MetricDetectorModel, SMMetric
from ...signals import soft
from ...support.arrays import Ints, int_range, log2
from ...support.chunks import chunks, items_in_cache
from ...support.compiler import compiled_kernels, falls_back
from ...trellis.viterbi import SM_KERNELS


class SMDetectorModel(MetricDetectorModel, SoftCapable):
    """Exact ML on the quantised inputs. The lowest label wins a tie."""

    def __init__(self, metric: SMMetric):
        super().__init__(metric)
        self.labels = int_range(metric.antennas * len(metric.weights))
        self.output = bits_port(metric.samples.words, log2(len(self.labels)), LAST)

    @falls_back
    def decide(self, inputs: Traffic) -> Ints:
        if fast := compiled_kernels(SM_KERNELS, inputs["samples"]["samples"].size):
            return fast.slot_labels(*self.metric.kernel_inputs(inputs))
        return self.metric.metrics(inputs, self.labels).argmin(axis=-1)

    @property
    def metric_unit(self) -> float:
        return self.metric.unit

    def differences(self, inputs: Traffic) -> Ints:
        (frames, slots), found = inputs["samples"]["samples"].shape[:2], []
        for part in chunks(frames, items_in_cache(slots * len(self.labels))):
            some = {port: {k: a[part] for k, a in words.items()} for port, words in inputs.items()}
            metrics = self.metric.metrics(some, self.labels).reshape(-1, len(self.labels))
            found.append(soft.differences(np.ascontiguousarray(metrics.T)))
        return np.concatenate(found).reshape(frames, slots, self.output.fields[0].bits)
