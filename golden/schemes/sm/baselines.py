"""The detectors of SM that do not try every label of a flat slot."""

from functools import partial
from typing import Any

import numpy as np

from ...codewords.slot_patterns import SlotPatterns
from ...detectors.base import DesignOf, Detector, with_other_detectors
from ...searches import ring
from ...searches.sm_metric import detect_slots
from ...signals import Detect, Reception
from ...signals.constellations import Constellation
from ...support import limits
from ...support.arrays import Bits, log2, to_bits, to_labels

_CHUNK = 1 << 20


class MatchedFilter(Detector[Any]):
    """Two steps: the antenna with the largest |h^H y| / |h|, and then that antenna's symbol."""

    name = "mf"

    def excess(self, design: DesignOf[Any]) -> str | None:
        if design.gains_shape[1] > 1:
            return "receiver.detector = 'mf' needs a flat channel; use 'ml'"
        if design.channel.rx_antennas == 1 < design.scheme.tx_antennas:
            return (
                "receiver.detector = 'mf': with one receive antenna, every transmit antenna "
                "matches equally well; use 'ml', or more receive antennas"
            )
        return None

    def suits(self, design: DesignOf[Any]) -> bool:
        return False  # it is a baseline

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


def ring_excess(design: DesignOf[Any]) -> str | None:
    """Why exact ML on this multipath channel is too much work."""
    values, taps = (1 << design.scheme.label_bits) + 1, design.gains_shape[1]
    states = values ** (taps - 1)
    if states <= limits.TRELLIS_STATES and (
        states**2 * values * design.scheme.frame_slots <= ring.ML_BRANCHES
    ):
        return None
    remedy = "use fewer, or the scheme 'stim' with used_slots = slots, which sends the same signal"
    return (
        f"receiver.detector = 'ml': {values - 1} labels on {taps} taps are too many for its "
        f"trellis; {with_other_detectors(design, 'ml', remedy)}"
    )


def detect_ring(scheme: Any, received: Reception) -> Bits:
    """Exact ML on a multipath channel."""
    slots, taps = scheme.frame_slots, received.gains.shape[2]
    patterns, points = SlotPatterns(slots, slots), scheme.constellation.points
    step = max(_CHUNK // (slots * ((1 << scheme.label_bits) + 1) ** taps), 1)
    labels = np.empty((len(received.samples), slots), np.int64)
    for start in range(0, len(labels), step):
        labels[start : start + step] = ring.ml(patterns, points, received[start : start + step])[1]
    return to_bits(labels, scheme.label_bits)
