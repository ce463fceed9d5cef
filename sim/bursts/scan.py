"""The bursts of a recording of any length, from one overlapping stretch at a time."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...golden.link.bursts import BurstReceiver
from ...golden.radio.burst import GAP_SLOTS, Burst
from ...golden.radio.packets import Packet, unpack
from ...golden.support.arrays import Complexes, parts
from .recording import Recording

_STRETCH, _STRETCH_BURSTS = 1 << 19, 4
# More samples at one extreme than noise would put there.
_CLIPPED = 1e-3
# Without noise, a clean burst has that too.
_NOISELESS_DB = 45


@dataclass(frozen=True)
class Heard:
    """One burst. Without a `packet` its CRC failed, and `cause` may say why."""

    position: int
    offset: float
    ppm: float
    snr_db: float
    packet: Packet | None
    cause: str


def _cause(samples: Complexes, left: int, overrun: bool, snr_db: float) -> str:
    """`samples` are the burst's, and the recording holds `left` of them."""
    sizes = abs(parts(samples))
    if overrun:
        return "overrun"
    if left < samples.shape[1]:
        return "the recording ends inside it"
    piled = sizes.any() and (sizes >= sizes.max()).mean() > _CLIPPED
    return "clipped" if piled and snr_db < _NOISELESS_DB else ""


def _finite(samples: Complexes) -> tuple[float, int]:
    """Zeros replace what is not a number. Returns the peak, and how many were replaced."""
    reals = parts(samples)
    peak = float(max(reals.max(initial=0), -reals.min(initial=0)))
    if np.isfinite(peak):
        return peak, 0
    bad = ~np.isfinite(samples)
    samples[bad] = 0
    return _finite(samples)[0], int(bad.sum())


def scan(burst: Burst, recording: Recording, receive: BurstReceiver) -> Iterator[Heard]:
    """Each stretch's peak is the full scale of the converters, for a core."""
    size, window, last, warned = burst.radio.samples_per_slot, burst.preamble.window, None, False
    step = max(_STRETCH // recording.channels, _STRETCH_BURSTS * burst.samples)
    lead, sent = 2 * window + burst.preamble.rest, burst.samples - GAP_SLOTS * size
    for start in range(0, recording.length, step):
        end = min(start + step, recording.length)
        samples = recording.read(start - lead, end + burst.samples + lead + burst.pulse.size)
        peak, replaced = _finite(samples)
        if replaced and not warned:
            warned = True
            notice = "warning: the recording has NaN or infinite samples, which count as 0"
            logging.getLogger("indexmod").warning(notice)
        found = receive(samples, max(peak, 1e-30))
        for n, place in enumerate(found.position.tolist()):
            position = start - lead + place
            # Two stretches may see the same burst a sample apart.
            if not start - window <= position < end + window:
                continue
            if last is not None and abs(position - last) <= window:
                continue
            last, packet, cause = position, unpack(found.bits[n], burst.payload_bytes), ""
            if packet is None:
                own = samples[:, max(place, 0) :][:, :sent]
                cause = _cause(
                    own, recording.length - position, bool(found.overrun[n]), found.snr_db[n]
                )
            offset, ppm, snr_db = (float(x[n]) for x in (found.offset, found.ppm, found.snr_db))
            yield Heard(position, offset, ppm, snr_db, packet, cause)
