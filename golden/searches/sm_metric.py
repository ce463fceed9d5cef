"""The SM metric, and the detectors that minimise it: slot by slot, or along a trellis."""

from functools import lru_cache
from typing import Any

import numpy as np

from ..signals import Reception, soft
from ..signals.constellations import Constellation
from ..support.arrays import Bits, Complexes, Ints, Reals, int_range, log2, rows, to_bits
from ..support.chunks import chunks, items_in_cache
from ..support.compiler import compiled_kernels, falls_back
from ..trellis.tables import Trellis
from ..trellis.viterbi import SM_KERNELS, kernel_for, sm_viterbi, viterbi


def correlate(received: Reception) -> tuple[Reals, Complexes]:
    """|h|^2 of each transmit index, (frames, blocks, tx), and h^H y, (frames, slots, tx)."""
    columns = received.gains[:, :, 0]
    energy = (columns.real**2 + columns.imag**2).sum(axis=-1)
    return energy, np.einsum("...ar,...r->...a", columns.conj(), received.samples)


def sm_metrics(received: Reception, constellation: Constellation, labels: Ints) -> Reals:
    """|s|^2 |h|^2 - 2 Re(conj(s) h^H y) for each label, antenna first: (frames, slots, labels)."""
    antenna, symbol = np.divmod(labels, len(constellation))
    s = constellation.points[symbol]
    energy, correlation = correlate(received)
    metrics = correlation.real[..., antenna] * (-2 * s.real)
    metrics -= correlation.imag[..., antenna] * (2 * s.imag)
    metrics += energy[..., antenna] * np.abs(s) ** 2
    return metrics


@lru_cache(maxsize=8)
def _weights(constellation: Constellation, kind: Any) -> Reals:
    """Each symbol's factors of |h|^2, Re(h^H y) and Im(h^H y)."""
    s = constellation.points
    return np.column_stack([np.abs(s) ** 2, -2 * s.real, -2 * s.imag]).astype(kind)


def _kernel_inputs(received: Reception, constellation: Constellation) -> tuple[Any, ...]:
    kind = np.result_type(received.gains, received.samples, np.complex64)
    real = np.float32 if kind == np.complex64 else np.float64
    gains = rows(received.gains.astype(kind, copy=False)).view(real)
    samples = rows(received.samples.astype(kind, copy=False)).view(real)
    return gains, samples, *received.gains.shape[3:], _weights(constellation, real)


@falls_back
def detect_slots(constellation: Constellation, received: Reception) -> Bits:
    """ML for uncoded SM and SSK."""
    labels = received.gains.shape[3] * len(constellation)
    if fast := compiled_kernels(SM_KERNELS, received.samples.size):
        return to_bits(fast.slot_labels(*_kernel_inputs(received, constellation)), log2(labels))
    metrics = sm_metrics(received, constellation, int_range(labels))
    return to_bits(metrics.argmin(axis=-1), log2(labels))


def slot_llrs(constellation: Constellation, method: str, received: Reception) -> Reals:
    """Soft output for uncoded SM and SSK."""
    (frames, slots, _), s = received.samples.shape, constellation.points
    labels, found = received.gains.shape[3] * len(s), []
    weights = np.column_stack([np.abs(s) ** 2, -2 * s.real, -2 * s.imag])
    weights *= soft.per_noise(received.noise_variance)
    for part in chunks(frames, items_in_cache(slots * labels)):
        energy, z = correlate(received[part])
        # Slots lie last in memory, so that each step is one long loop.
        terms = np.empty((z.shape[2], 3, *z.shape[:2]), z.real.dtype)
        for n, term in enumerate((energy, z.real, z.imag)):
            terms[:, n] = term.transpose(2, 0, 1)
        costs = weights.astype(terms.dtype) @ terms.reshape(len(terms), 3, len(z) * slots)
        found.append(soft.differences(costs.reshape(labels, len(z) * slots), soft.LEAST[method]))
    return np.concatenate(found).reshape(frames, slots * log2(labels))


@falls_back
def detect_path(constellation: Constellation, trellis: Trellis, received: Reception) -> Bits:
    """ML for trellis-coded SM."""
    frames, steps, _ = received.samples.shape
    if fast := kernel_for(trellis, frames, steps):
        found = sm_viterbi(fast, trellis, steps, _kernel_inputs(received, constellation))
        return to_bits(found, trellis.input_bits)
    metrics = sm_metrics(received, constellation, trellis.used_labels)
    return to_bits(viterbi(trellis, metrics), trellis.input_bits)
