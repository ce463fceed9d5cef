"""The distribution of the peak-to-average power ratio (PAPR) of what each antenna sends."""

from dataclasses import dataclass

import numpy as np

from ..design import Design
from ..link import transmit
from ..signals import Transmission
from ..signals.randomness import generator, random_bits
from ..support.arrays import Complexes, Reals, int_range
from ..support.chunks import chunks
from ..support.fourier import library
from .fading import NotComputable

OVERSAMPLING = 4
PROBABILITIES = 1e-1, 1e-2, 1e-3
# The segments, and the values in them, that one of `samples` pays for.
_SEGMENTS = 8
_VALUES = 1200
_MOST_SEGMENTS = 1 << 22
_MOST_FRAME_VALUES = 1 << 23
_CHUNK = 1 << 16
# A level is given only if so many segments lie above it.
_FEWEST_ABOVE = 4
_STEPS_PER_DB = 10
# A segment whose peak is this far under the mean power is rounding noise.
_SILENT = 1e-9


@dataclass(frozen=True)
class PAPR:
    """A segment's peak power at one antenna, over the mean power of all antennas and segments.

    ccdf:      the share of the segments whose ratio exceeds each of `ratio_db`
    levels_db: the ratio that is exceeded with each of `probabilities`; None if too few were drawn
    segments:  how many were measured, without those in which an antenna is silent
    length:    a segment's samples, without its prefix and before oversampling
    """

    ratio_db: Reals
    ccdf: Reals
    probabilities: list[float]
    levels_db: list[float | None]
    segments: int
    length: int


def peak_powers(segments: Complexes) -> Reals:
    """Each row's peak after band-limited interpolation, with the row as one period."""
    length = segments.shape[1]
    # Cycles a sample. A tone at half the sample rate is split between the two edges of the band.
    frequencies = np.fft.fftfreq(length)
    spectrum = library().fft(segments, axis=1)
    peaks = np.abs(segments).max(axis=1)
    for phase in range(1, OVERSAMPLING):
        advance = np.exp(2j * np.pi * frequencies * phase / OVERSAMPLING)
        if length % 2 == 0:
            advance[length // 2] = advance[length // 2].real
        between = library().ifft(spectrum * advance.astype(spectrum.dtype), axis=1)
        peaks = np.maximum(peaks, np.abs(between).max(axis=1))
    return peaks.astype(float) ** 2


def _by_antenna(sent: Transmission, mirrors: int, antennas: int) -> Complexes:
    """From (segments, length, chains), a row for each antenna that a segment uses."""
    segments, length, _ = sent.value.shape
    owner = (sent.tx_index >> mirrors) + antennas * int_range(segments)[:, None, None]
    owner = owner.astype(np.intp)
    used = np.zeros(segments * antennas, bool)
    used[owner] = True
    row = used.cumsum(dtype=np.int64)[owner] - 1
    place = (row * length + int_range(length)[:, None]).astype(np.intp).ravel()
    rows = np.empty(np.count_nonzero(used) * length, np.complex64)
    rows.real = np.bincount(place, sent.value.real.ravel(), len(rows))
    rows.imag = np.bincount(place, sent.value.imag.ravel(), len(rows))
    return rows.reshape(-1, length)


def _random_segments(design: Design, rng: np.random.Generator, frames: int) -> Transmission:
    """The segments of some frames, without their prefixes. Without [waveform], a frame is one."""
    sent = transmit(design, random_bits(rng, frames, design.bits))
    grid = design.link.grid
    prefix = grid.prefix if grid else design.prefix
    shape = frames * (grid.waveform.segments if grid else 1), -1, sent.value.shape[2]
    tx_index = sent.tx_index.reshape(shape)[:, prefix:]
    return Transmission(tx_index, sent.value.reshape(shape)[:, prefix:])


def papr(design: Design, samples: int, seed: int) -> PAPR:
    """From random frames of a design without [radio]. `samples` sets the effort."""
    design = design.link.without("code", "llr").design
    frame = design.link.frame
    rng = generator(seed)
    segments, length, chains = _random_segments(design, rng, 1).value.shape
    rows = segments * min(frame.antennas, length * chains)
    values = max(rows, segments * chains) * length
    if values > _MOST_FRAME_VALUES:
        cause = f"a frame's antennas send {values:,} values, and it takes {_MOST_FRAME_VALUES:,}"
        raise NotComputable(cause, "use a shorter frame")
    wanted = min(samples * _SEGMENTS, _MOST_SEGMENTS)
    frames = max(min(wanted // rows, samples * _VALUES // values), 1)
    found = []
    energy = 0.0
    for part in chunks(frames, _CHUNK // max(values, frame.antennas // 16)):
        sent = _random_segments(design, rng, part.stop - part.start)
        at_antennas = _by_antenna(sent, frame.mirrors, frame.antennas)
        energy += float((np.abs(at_antennas) ** 2).sum(dtype=float))
        found.append(peak_powers(at_antennas))
    if not energy:
        raise NotComputable("the frames that were drawn are silent", "raise --samples")
    ratios = np.concatenate(found) * (frames * segments * length * frame.antennas / energy)
    # Rounded, so that a constant envelope does not exceed its own level.
    decibels = np.sort(10 * np.log10(ratios[ratios > _SILENT])).round(4) + 0.0
    ratio_db = int_range(int(decibels[-1] * _STEPS_PER_DB) + 2) / _STEPS_PER_DB
    ccdf = 1 - np.searchsorted(decibels, ratio_db, side="right") / len(decibels)
    above = [int(probability * len(decibels)) for probability in PROBABILITIES]
    levels = [float(decibels[-1 - n]) if n >= _FEWEST_ABOVE else None for n in above]
    return PAPR(ratio_db, ccdf, list(PROBABILITIES), levels, len(decibels), length)
