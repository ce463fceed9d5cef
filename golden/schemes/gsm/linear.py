"""Zero-forcing and MMSE detection of several active antennas."""

import math
from functools import partial
from typing import Any

import numpy as np

from ...detectors.base import DesignOf, Detector, underdetermined
from ...linear.solve import regularised_solve
from ...searches.codebook import word_limit
from ...signals import Detect, Reception
from ...support.arrays import Bits, Complexes, log2, to_bits
from ...support.chunks import MEMORY_VALUES, chunkwise, items_in
from ...support.errors import Refusal

# Keeps the solve regular when the channel is not.
_LEAST_REGULARISER = 1e-12


def equalise(gains: Complexes, samples: Complexes, regulariser: float) -> tuple[Complexes, Any]:
    """(G + r I)^-1 H^H y, and the share of each stream that it keeps: (slots, streams) each."""
    gram = gains.conj() @ gains.transpose(0, 2, 1)
    power = np.einsum("saa->s", gram).real[:, None]
    loading = np.maximum(regulariser, _LEAST_REGULARISER * (power + 1e-100))
    both = np.concatenate([gains.conj() @ samples[..., None], gram], axis=2)
    solved = regularised_solve(gram, loading, both)
    return solved[..., 0], np.einsum("saa->sa", solved[..., 1:]).real.clip(1e-100)


class Linear(Detector[Any]):
    """Equalises all antennas and takes the pattern with the most energy. It then equalises that
    pattern's antennas alone, and slices the unbiased estimates.
    """

    def __init__(self, name: str):
        self.name = name
        self.needs_noise = name == "mmse"

    def _refusal(self, design: DesignOf[Any]) -> Refusal | None:
        key = f"receiver.detector = {self.name!r} tries each pattern"
        if why := word_limit(key, design.scheme.antenna_patterns.bits, "list scheme.patterns"):
            return why
        return None if self.needs_noise else self._warning(design)

    def _warning(self, design: DesignOf[Any]) -> Refusal | None:
        return underdetermined(self.name, design)

    def build(self, design: DesignOf[Any]) -> Detect:
        return partial(self._detect, design.scheme)

    def _detect(self, scheme: Any, received: Reception) -> Bits:
        frames, slots, rx = received.samples.shape
        shape = frames, slots, scheme.tx_antennas, rx
        gains = np.broadcast_to(received.gains[:, :, 0], shape).reshape(-1, *shape[2:])
        samples = received.samples.reshape(-1, rx)
        noise = received.noise_variance if self.needs_noise else 0.0
        work = max(
            scheme.antenna_sets.size, scheme.streams * len(scheme.constellation), shape[2] ** 2
        )
        decide = partial(_slots, scheme, noise)
        found = chunkwise(decide, gains, samples, step=items_in(MEMORY_VALUES, work))
        return found.reshape(frames, scheme.frame.bits)


def _slots(scheme: Any, noise_variance: float, gains: Complexes, samples: Complexes) -> Bits:
    gains = gains.astype(complex)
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
