"""Pulses: from slots to samples, and back through the matched filter. Time is the last axis."""

import numpy as np

from ..support.arrays import Complexes, Reals, int_range
from ..support.chunks import chunks
from .options import ROLLOFF, Radio

_CHUNK = 1 << 14


def _root_raised_cosine(t: Reals, rolloff: float) -> Reals:
    t = t + 1e-6  # off the points where the formula is 0 / 0
    top = np.sin(np.pi * t * (1 - rolloff)) + 4 * rolloff * t * np.cos(np.pi * t * (1 + rolloff))
    return top / (t * (1 - (4 * rolloff * t) ** 2))


def pulse(radio: Radio) -> Reals:
    """(slots that it lasts, samples of a slot), with an energy of 1."""
    size, guard = radio.samples_per_slot, radio.guard_samples
    if radio.switched:
        time = (int_range(size - guard) + 0.5) / (size - guard)
        shape = np.sin(np.pi * time) if radio.pulse == "half-sine" else np.ones_like(time)
        taps = np.concatenate([np.zeros(guard), shape])
    else:
        rolloff = radio.rolloff or ROLLOFF
        half = size * (4 if rolloff >= 0.3 else 8)
        shape = _root_raised_cosine(int_range(-half, half + 1) / size, rolloff)
        taps = np.concatenate([shape, np.zeros(size - 1)])
    return (taps / np.sqrt((taps**2).sum())).reshape(-1, size)


def shaped(values: Complexes, taps: Reals) -> Complexes:
    """(..., slots) as samples. What outlasts the last slot is cut, so end in silence."""
    slots = values.shape[-1]
    samples = np.zeros((*values.shape, taps.shape[1]), np.complex64)
    for (late, phase), tap in np.ndenumerate(taps.astype(np.float32)):
        samples[..., late:, phase] += tap * values[..., : slots - late]
    return samples.reshape(*values.shape[:-1], -1)


def matched(samples: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Element n is the correlation with a pulse that begins at n. It has the type of `samples`."""
    flat = taps.ravel()
    length = max(samples.shape[-1] - len(flat) + 1, 0)
    found = np.zeros((*samples.shape[:-1], length), samples.dtype)
    for part in chunks(length, _CHUNK):
        for n in np.flatnonzero(flat):
            found[..., part] += flat[n] * samples[..., part.start + n : part.stop + n]
    return found


def between(samples: Complexes, places: Reals) -> Complexes:
    """Cubic interpolation of (rx, n) samples: (rx, *places.shape)."""
    whole = np.floor(places)
    x = (places - whole).astype(np.float32)
    first = whole.astype(np.intp) - 1
    inner, outer = x * (x - 1) / 6, (x + 1) * (x - 2) / 2
    weights = inner * (2 - x), outer * (x - 1), -outer * x, inner * (x + 1)
    found = np.zeros((len(samples), *places.shape), np.complex64)
    for row, total in zip(samples, found):
        for n, weight in enumerate(weights):
            total += weight * row[n:].take(first, mode="clip")
    return found


def phasor(turns: Reals) -> Complexes:
    """exp(2 pi j turns), in single precision however many turns there are."""
    angle = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    found = np.empty(angle.shape, np.complex64)
    found.real, found.imag = np.cos(angle), np.sin(angle)
    return found
