"""ML along a trellis whose labels send a symbol on every antenna at once."""

import numpy as np

from ...signals import Reception
from ...support.arrays import Bits, Complexes, Reals, to_bits
from ...trellis.tables import Trellis
from ...trellis.viterbi import viterbi


def vector_metrics(received: Reception, vectors: Complexes) -> Reals:
    """|x H|^2 - 2 Re(conj(x) H^H y) for each x of (labels, antennas): (frames, slots, labels)."""
    # Frames lie last in memory, as the Viterbi algorithm wants them.
    gains = np.ascontiguousarray(received.gains[:, :, 0].transpose(3, 1, 2, 0))
    samples = received.samples.T[:, :, None]
    correlation = sum(h.conj() * y for h, y in zip(gains, samples))
    parts = np.concatenate([np.real(correlation), np.imag(correlation)], axis=1)
    metrics = -2 * np.hstack([vectors.real, vectors.imag]) @ parts
    metrics += sum(arriving.real**2 + arriving.imag**2 for arriving in (vectors @ h for h in gains))
    return metrics.transpose(2, 0, 1)


def detect_vector_path(vectors: Complexes, trellis: Trellis, received: Reception) -> Bits:
    """`vectors` is what each of the trellis's used labels sends."""
    return to_bits(viterbi(trellis, vector_metrics(received, vectors)), trellis.input_bits)
