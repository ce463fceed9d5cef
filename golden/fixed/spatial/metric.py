"""The SM metric in integers, with no rounding after the input quantiser."""

from typing import Any

import numpy as np

from ...signals.constellations import Constellation
from ...support.arrays import Ints, rows
from ...support.errors import InputError
from ...support.options import Fixed
from ..input_format import InputFormat
from ..models import DetectorModel, Traffic
from ..order import Run, by_block
from ..ports import Port


class SMMetric:
    """|a|^2 |h|^2 - 2^(k + 1) Re(conj(a) h^H y), for integer points a.

    With k the `sample_shift` of its `InputFormat`, this is the exact distance, up to a term that
    all labels share.

    weights: (symbols, 3), the factors of |h|^2, Re(h^H y) and Im(h^H y)
    unit:    the float metric that 1 stands for
    bound:   no metric is larger in magnitude, whatever the inputs
    """

    def __init__(
        self,
        constellation: Constellation,
        slots: int,
        gains_shape: tuple[int, int, int, int],
        fixed: Fixed,
        lanes: int,
    ):
        self.coherence_blocks, _, self.antennas, rx = gains_shape
        self.constellation, self.rx, self.lanes = constellation, rx, lanes
        self.groups = self.antennas // lanes
        inputs = InputFormat(constellation, fixed)
        h_max, y_max = 1 << inputs.channel_bits - 1, 1 << inputs.sample_bits - 1
        energy_lift, lift = max(-inputs.sample_shift, 0), max(inputs.sample_shift, 0)
        weights = inputs.weights << np.array([energy_lift, lift, lift], np.int64)
        if self.antennas == 1:  # the energy that all labels share then needs no multiplier
            weights[:, 0] -= weights[:, 0].min()
        common = int(np.gcd.reduce(weights.ravel()))
        common &= -common
        self.weights = weights // common
        self.unit = inputs.step**2 * common / (1 << energy_lift)

        self.energy_bound, self.correlation_bound = 2 * rx * h_max**2, 2 * rx * h_max * y_max
        self.bound = max(
            e * self.energy_bound + (abs(re) + abs(im)) * self.correlation_bound
            for e, re, im in self.weights.tolist()
        )
        if self.bound >= 1 << 62:
            raise InputError(
                f"fixed.channel_bits = {fixed.channel_bits} with sample_bits = {fixed.sample_bits} "
                "gives metrics wider than 63 bits; use shorter words"
            )

        meaning = "gains[lane][rx]; word w of a channel holds transmit antennas w * lanes + lane"
        gains, samples = inputs.gains((lanes, rx), meaning), inputs.samples(rx)
        self.channel = Port("channel", self.coherence_blocks * self.groups, (gains,))
        self.samples = Port("samples", slots, (samples,))

    def kernel_inputs(self, inputs: Traffic, largest: int = 0) -> tuple[Any, ...]:
        """The first arguments of a kernel, whose type holds any metric and `largest`."""
        bound = max(self.bound, self.energy_bound, self.correlation_bound, largest)
        weights = np.ascontiguousarray(self.weights, np.int32 if bound < 1 << 29 else np.int64)
        gains, samples = rows(inputs["channel"]["gains"]), rows(inputs["samples"]["samples"])
        return gains, samples, self.antennas, self.rx, weights

    def correlate(self, inputs: Traffic) -> tuple[Ints, Ints, Ints]:
        """|h|^2, (frames, blocks, antennas), then Re and Im of h^H y, (frames, slots, antennas)."""
        h = inputs["channel"]["gains"].reshape(
            -1, self.coherence_blocks, self.antennas, 2 * self.rx
        )
        y = inputs["samples"]["samples"]
        turned = np.stack([y[..., 1], -y[..., 0]], axis=-1)  # Im(h^H y) = Re(h^H (-j y))
        re, im = (
            np.einsum("...ar,...r->...a", h, part.reshape(*y.shape[:2], 2 * self.rx))
            for part in (y, turned)
        )
        return (h * h).sum(axis=-1), re, im

    def metrics(self, inputs: Traffic, labels: Ints) -> Ints:
        """(frames, slots, labels)"""
        antenna, symbol = np.divmod(labels, len(self.weights))
        energy, re, im = (
            term[..., antenna] * weight
            for term, weight in zip(self.correlate(inputs), self.weights[symbol].T)
        )
        return re + im + energy


class MetricDetectorModel(DetectorModel):
    """A detector that starts with the SM metric."""

    def __init__(self, metric: SMMetric):
        self.metric = metric
        self.inputs = self.channel, self.samples = metric.channel, metric.samples

    @property
    def order(self) -> tuple[Run, ...]:
        return by_block(self.metric.coherence_blocks, *self.inputs)

    @property
    def frame_clocks(self) -> int:
        return self.metric.groups * self.metric.samples.words
