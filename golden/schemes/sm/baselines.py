"""The detectors of SM that do not try every label of a flat slot."""

from functools import partial
from typing import Any

import numpy as np

from ...codewords.slot_patterns import SlotPatterns
from ...detectors.base import DesignOf, Detector
from ...searches import ring
from ...searches.sm_metric import detect_slots
from ...signals import Detect, Reception
from ...signals.constellations import Constellation
from ...support.arrays import Bits, log2, to_bits, to_labels
from ...support.chunks import MEMORY_VALUES, filled_chunks, items_in
from ...support.errors import Refusal


class MatchedFilter(Detector[Any]):
    """Two steps: the antenna with the largest |h^H y| / |h|, and then that antenna's symbol."""

    name = "mf"

    def _refusal(self, design: DesignOf[Any]) -> Refusal | None:
        if design.gains_shape[1] > 1:
            return self._refused("it needs a flat channel", "use the channel 'rayleigh'")
        if design.channel.rx_antennas == 1 < design.scheme.tx_antennas:
            cause = "with one receive antenna, every transmit antenna matches equally well"
            return self._refused(cause, "add receive antennas")
        return None

    def build(self, design: DesignOf[Any]) -> Detect:
        return partial(_two_steps, design.scheme.constellation)


def _two_steps(points: Constellation, received: Reception) -> Bits:
    gains, samples = received.gains[:, :, 0], received.samples
    power = (np.abs(gains) ** 2).sum(axis=3).clip(1e-30)
    matched = np.abs((gains.conj() @ samples[..., None])[..., 0]) ** 2 / power
    antenna = matched.argmax(axis=2)
    column = np.take_along_axis(gains, antenna[..., None, None], axis=2)
    alone = Reception(samples, column[:, :, None], received.noise_variance)
    symbol = to_labels(detect_slots(points, alone), points.bits)
    return to_bits(antenna << points.bits | symbol, log2(gains.shape[2]) + points.bits)


def detect_ring(scheme: Any, received: Reception) -> Bits:
    """Exact ML on a multipath channel."""
    slots, taps = scheme.frame_slots, received.gains.shape[2]
    patterns, points = SlotPatterns(slots, slots), scheme.constellation.points
    step = items_in(MEMORY_VALUES, slots * ((1 << scheme.label_bits) + 1) ** taps)
    labels = np.empty((len(received.samples), slots), np.int64)
    for part in filled_chunks(len(labels), step):
        labels[part] = ring.ml(patterns, points, received[part])[1]
    return to_bits(labels, scheme.label_bits)
