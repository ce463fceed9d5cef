"""Whether a recording's bursts appear when its files are read in another way."""

from collections.abc import Iterator

import numpy as np

from ...golden.design import Design
from ...golden.link.bursts import float_burst_receiver
from .excerpt import Excerpt, first_preamble, loudest
from .impairments import delays, measured_faults, undone
from .recording import Recording, raw_part

_CHANNEL_COUNTS = (1, 2, 3, 4, 5, 6, 7, 8, 12, 16)
_FORMATS = ("cf32", "ci16", "cu8", "ci8", "cf64")
# Another reading is named only if its pilots are this much clearer.
_CLEARER_DB = 6
_CLEARER_COLUMNS_DB = 1
_NO_BURST_DB = -100.0
_LEAST_CORRELATION = 0.15
_SIGMAS = 5


def _shares_preambles(excerpt: Excerpt, within: float = np.inf) -> bool:
    """Whether at least two channels have their preambles less than `within` samples apart."""
    return bool((abs(delays(excerpt)[0]) < within).sum() > 1)


def _shares_data(excerpt: Excerpt) -> bool:
    """Whether two channels carry the same symbols, which shows where the SNR is too low for a CRC.

    Orthogonal gains leave the symbols uncorrelated, so their squares are compared as well.
    """
    if not len(excerpt.bursts):
        return False
    data = excerpt.design.link.burst.data
    channels = [
        excerpt.pilots(n).lock.read(excerpt.seen[n : n + 1], data)[0].astype(complex)
        for n in range(len(excerpt.samples))
    ]
    least = max(_LEAST_CORRELATION, _SIGMAS / np.sqrt(len(data)))
    for power in (1, 2):
        values = np.stack(channels, axis=1) ** power
        values -= values.mean(axis=2, keepdims=True)
        values /= np.linalg.norm(values, axis=2, keepdims=True).clip(1e-30)
        correlations = np.median(abs(values @ values.conj().transpose(0, 2, 1)), axis=0)
        if np.triu(correlations, 1).max() > least:
            return True
    return False


def as_planar(design: Design, recording: Recording) -> Recording | None:
    """Raw files with one channel after the other, if their bursts show that layout."""
    planar = recording.in_other_layout
    if not planar or not recording.is_raw or (place := first_preamble(design, planar)) is None:
        return None
    excerpt = Excerpt.around(design, planar, place)
    # One long channel, cut in pieces, has preambles too, but at unrelated times.
    if not _shares_preambles(excerpt):
        return None
    mended = undone(excerpt, measured_faults(excerpt, removes_dc=True))
    return planar if mended.decoded(float_burst_receiver(design)) or _shares_data(mended) else None


def _clarities(excerpt: Excerpt) -> list[float]:
    """The SNR of each channel's pilots in dB, upright or inverted."""
    if not len(excerpt.bursts):
        return [_NO_BURST_DB]
    return [
        max(float(np.median(excerpt.pilots(channel, way).snr_db)) for way in (False, True))
        for channel in range(len(excerpt.samples))
    ]


def with_clearer_columns(design: Design, recording: Recording) -> Recording:
    """Real columns as I, Q, I, Q or as I, I, Q, Q, whichever gives the clearer pilots.

    The wrong order mixes each channel with its mirror image, and may still pass a CRC by luck.
    """
    halves = recording.in_other_layout
    if not halves or recording.is_raw or (place := first_preamble(design, recording)) is None:
        return recording
    in_turn_db, in_halves_db = (
        np.mean(_clarities(Excerpt.around(design, one, place))) for one in (recording, halves)
    )
    return halves if in_halves_db > in_turn_db + _CLEARER_COLUMNS_DB else recording


def _channel_advice(design: Design, recording: Recording, other: Recording) -> str:
    count = other.channels
    text = (
        f"The number of channels is wrong: preambles appear when the recording is read as {count} "
        f"channel{'s' * (count > 1)}, not {recording.channels}. Give --set "
        f"channel.rx_antennas={count}"
    )
    # Interleaved channels look just like one channel at a multiple of the rate.
    size, rest = divmod(design.link.burst.radio.samples_per_slot * count, recording.channels)
    if not rest and 2 <= size <= 64:
        text += f", unless the radio took {size} samples in a slot (radio.samples_per_slot)"
    return text


def _raw_readings(design: Design, recording: Recording) -> Iterator[tuple[Recording, str]]:
    """The raw files with another number of channels or in another format, and what to say."""
    files = [(part.samples.path, part.raw) for part in recording.parts if part.raw]
    assumed = recording.channels // len(files)
    for count in (count for count in _CHANNEL_COUNTS if count != assumed):
        other = Recording([raw_part(path, kind, count) for path, kind in files])
        yield other, _channel_advice(design, recording, other)
    for kind in (kind for kind in _FORMATS if kind != files[0][1]):
        other = Recording([raw_part(path, kind, assumed) for path, _ in files])
        yield other, f"The samples are {kind}, not {files[0][1]}. Give --format {kind}"


def misreading(design: Design, recording: Recording, place: int | None) -> str | None:
    """Why raw files in which no burst passed were read wrongly, if another reading shows that.

    place: the first sample of a burst that was found and failed
    """
    if not recording.is_raw or not recording.length:
        return None
    readings = list(_raw_readings(design, recording))
    places = {0, loudest(recording)} if place is None else {place}

    def clarity(reading: Recording) -> float:
        ratio = reading.length / recording.length
        excerpts = (Excerpt.around(design, reading, int(at * ratio)) for at in places)
        return max(max(_clarities(excerpt)) for excerpt in excerpts)

    clarities = [clarity(reading) for reading, _ in readings]
    if max(clarities) < clarity(recording) + _CLEARER_DB:
        return None
    best, advice = readings[clarities.index(max(clarities))]
    planar = recording.in_other_layout
    if planar and best.channels == len(best.parts):
        at = first_preamble(design, planar)
        window = design.link.burst.preamble.window
        if at is not None and _shares_preambles(Excerpt.around(design, planar, at), window):
            return (
                f"The recording has no interleaved channels: it is either 1 channel, or "
                f"{planar.channels} channels one after the other whose bursts all fail. If it is "
                f"1, give --set channel.rx_antennas={best.channels}"
            )
    return advice
