"""Zero-forcing and MMSE detection of several active antennas."""

import math
from functools import partial
from typing import Any

import numpy as np

from ...detectors.base import DesignOf, Detector, underdetermined, with_other_detectors
from ...searches.codebook import too_many_words
from ...signals import Detect, Reception
from ...support.arrays import Bits, Complexes, log2, to_bits

# Keeps the solve regular when the channel is not.
_LEAST_REGULARISER = 1e-12
_CHUNK = 1 << 20


def equalise(gains: Complexes, samples: Complexes, regulariser: float) -> tuple[Complexes, Any]:
    """(G + r I)^-1 H^H y, and the share of each stream that it keeps: (slots, streams) each."""
    gram = gains.conj() @ gains.transpose(0, 2, 1)
    power = np.einsum("saa->s", gram).real[:, None, None]
    loading = np.maximum(regulariser, _LEAST_REGULARISER * (power + 1e-100))
    both = np.concatenate([gains.conj() @ samples[..., None], gram], axis=2)
    solved = np.linalg.solve(gram + loading * np.eye(gram.shape[1]), both)
    return solved[..., 0], np.einsum("saa->sa", solved[..., 1:]).real.clip(1e-100)


class Linear(Detector[Any]):
    """Equalises all antennas and takes the pattern with the most energy. It then equalises that
    pattern's antennas alone, and slices the unbiased estimates.
    """

    def __init__(self, name: str):
        self.name, self.needs_noise = name, name == "mmse"

    def excess(self, design: DesignOf[Any]) -> str | None:
        if why := too_many_words(design.scheme.antenna_patterns.bits):
            remedy = with_other_detectors(design, self.name, "list scheme.patterns")
            return f"receiver.detector = {self.name!r} tries each pattern: {why}; {remedy}"
        return None if self.needs_noise else self.caution(design)

    def caution(self, design: DesignOf[Any]) -> str | None:
        return underdetermined(self.name, design)

    def suits(self, design: DesignOf[Any]) -> bool:
        return False  # 'lmmse' does at least as well

    def build(self, design: DesignOf[Any]) -> Detect:
        return partial(self._detect, design.scheme)

    def _detect(self, scheme: Any, received: Reception) -> Bits:
        frames, slots, rx = received.samples.shape
        shape = frames, slots, scheme.tx_antennas, rx
        gains = np.broadcast_to(received.gains[:, :, 0], shape).reshape(-1, *shape[2:])
        samples, noise = (
            received.samples.reshape(-1, rx),
            received.noise_variance * self.needs_noise,
        )
        work = max(
            scheme.antenna_sets.size, scheme.streams * len(scheme.constellation), shape[2] ** 2
        )
        step = max(_CHUNK // work, 1)
        found = [
            _slots(scheme, gains[n : n + step].astype(complex), samples[n : n + step], noise)
            for n in range(0, max(len(samples), 1), step)
        ]
        return np.concatenate(found).reshape(frames, scheme.frame.bits)


def _slots(scheme: Any, gains: Complexes, samples: Complexes, noise_variance: float) -> Bits:
    sets, points = scheme.antenna_sets, scheme.constellation.points
    rank = np.zeros(len(samples), np.int64)
    if len(sets) > 1:
        spread, _ = equalise(gains, samples, noise_variance * scheme.tx_antennas)
        rank = (np.abs(spread) ** 2)[:, sets].sum(axis=2).argmax(axis=1)
    active = np.take_along_axis(gains, sets[rank][..., None], axis=1) / math.sqrt(sets.shape[1])
    if scheme.streams == 1:
        active = active.sum(axis=1, keepdims=True)
    estimate, kept = equalise(active, samples, noise_variance)
    labels = np.abs((estimate / kept)[..., None] - points).argmin(axis=2)
    pattern = [to_bits(rank[:, None], log2(len(sets)))] if len(sets) > 1 else []
    return np.concatenate([*pattern, to_bits(labels, scheme.constellation.bits)], axis=1)
