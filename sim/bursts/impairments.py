"""Faults of a receiving radio, measured on the preambles, pilots and gaps of an excerpt.

Each measurement must stand well clear of its own noise. A fault is then named if undoing it lets
more bursts pass their CRC, or if it is gross and most bursts still fail.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...golden.link.bursts import BurstReceiver, filtered
from ...golden.radio.burst import GAP_SLOTS
from ...golden.radio.preamble import SEGMENT
from ...golden.support.arrays import Complexes, Reals, int_range
from .excerpt import Excerpt

# How many standard errors a measurement must be from what a sound radio would give.
_SIGMAS = 6
# A preamble's correlation energy over that of noise, less 1. Noise passes it once in 1e10 samples.
_LEAST_PEAK = 2.5
# The standard error of a preamble's timing, in slots, is this over sqrt(slots * SNR).
_TIMING_ERROR = 0.4
_LEAST_SKEW_SAMPLES = 0.7
_LEAST_SKEW_SLOTS = 0.15
# Conjugating an inverted channel must raise its pilots' SNR by this much, and to this much.
_INVERSION_GAIN_DB = 6
_INVERSION_SNR_DB = -4
# The slots of a burst's gap that no echo reaches.
_QUIET = int_range(24, 56)
_LEAST_NOISE_DB = 2
_GROSS_NOISE_DB = 6
_GROSS_SIGNAL_DB = 10
# Below this share of the strongest signal, a noise is only rounding.
_NOISE_FLOOR = 1e-8
# A DC offset is gross if it exceeds the noise, and this share of the signal.
_GROSS_DC = 0.01


@dataclass(frozen=True)
class Fault:
    """A fault that was measured.

    text:     names it and its remedy
    undo:     corrects samples of (channels, samples)
    gross:    whether it is large enough to name even if undoing it recovers no burst
    doubtful: whether the air could give the same measurement with a sound radio
    """

    text: str
    undo: Callable[[Complexes], Complexes]
    gross: bool
    doubtful: bool = False


def _db(ratio: float) -> float:
    return float(10 * np.log10(max(ratio, 1e-30)))


def _channels(numbers: Sequence[int]) -> str:
    return f"channel{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def _arrivals(excerpt: Excerpt, place: int) -> tuple[Reals, Reals]:
    """When each channel has the preamble that is near `place`, and that time's variance.

    Both are NaN for a channel in which no preamble stands out.
    """
    burst = excerpt.design.link.burst
    size = burst.radio.samples_per_slot
    preamble = burst.preamble
    reach = preamble.slots * size + preamble.window
    first = max(place - reach, 0)
    seen = excerpt.seen[:, first : place + reach + preamble.reach + size]
    width = seen.shape[1] - (preamble.slots - 1) * size
    energy = np.zeros((len(seen), width))
    for segment, chips in enumerate(preamble.chips.astype(np.float32)):
        starts = (segment * SEGMENT + int_range(SEGMENT)) * size
        energy += abs(sum(chip * seen[:, at : at + width] for chip, at in zip(chips, starts))) ** 2
    width -= (burst.taps - 1) * size
    energy = np.sum([energy[:, tap * size :][:, :width] for tap in range(burst.taps)], axis=0)
    times, variances = np.full((2, len(seen)), np.nan)
    for channel, profile in enumerate(energy):
        top = int(profile[1:-1].argmax()) + 1
        power = np.mean(abs(seen[channel, top : top + preamble.slots * size : size]) ** 2)
        early, prompt, late = profile[top - 1 : top + 2]
        peak = prompt / max(float(power) * preamble.slots, 1e-30) - burst.taps
        if peak > _LEAST_PEAK * np.sqrt(burst.taps) and prompt >= max(early, late):
            times[channel] = (
                first + top + (late - early) / (2 * (2 * prompt - early - late) + 1e-30)
            )
            share = min(peak / (SEGMENT - 1), 0.99)  # of the signal in the channel's power
            variances[channel] = (_TIMING_ERROR * size) ** 2 * (1 - share) / share / preamble.slots
    return times, variances


def delays(excerpt: Excerpt) -> tuple[Reals, Reals]:
    """Each channel's delay behind the clearest one, and its standard error, in samples.

    Both are NaN for a channel that shows too few of the preambles.
    """
    found, errors = np.full((2, len(excerpt.samples)), np.nan)
    if not len(excerpt.preambles):
        return found, errors
    measured = np.array([_arrivals(excerpt, place) for place in excerpt.preambles.tolist()], float)
    times = measured[:, 0]
    variances = measured[:, 1]
    clearest = int(np.nansum(1 / variances, axis=0).argmax())
    for channel, lags in enumerate((times - times[:, clearest, None]).T):
        known = np.isfinite(lags)
        if known.any() and 2 * known.sum() >= len(known):
            found[channel] = np.median(lags[known])
            # Two of the preambles may be one burst's, as the early and the late channel have it.
            count = max(known.sum() // 2, 1)
            errors[channel] = np.sqrt(
                variances[known][:, [channel, clearest]].sum(1).mean() / count
            )
    return found, errors


def _skew(excerpt: Excerpt) -> Fault | None:
    burst = excerpt.design.link.burst
    size = burst.radio.samples_per_slot
    lags, errors = delays(excerpt)
    known = np.flatnonzero(np.isfinite(lags))
    if len(known) < 2:
        return None
    reference = known[np.argsort(lags[known])[(len(known) - 1) // 2]]
    least = max(_LEAST_SKEW_SAMPLES, _LEAST_SKEW_SLOTS * size)
    shifts = {
        int(channel): round(lags[channel] - lags[reference])
        for channel in known
        if abs(lags[channel] - lags[reference])
        > max(least, _SIGMAS * max(errors[channel], errors[reference]))
    }
    if not shifts:
        return None

    def undo(samples: Complexes) -> Complexes:
        return np.stack([np.roll(row, -shifts.get(n, 0)) for n, row in enumerate(samples)])

    offsets = ", ".join(
        f"channel {channel} is {'about ' * (burst.taps > 1)}{abs(shift):,} "
        f"sample{'s' * (abs(shift) > 1)} {'later' if shift > 0 else 'earlier'}"
        for channel, shift in shifts.items()
    )
    text = (
        f"The channels are skewed: {offsets} than channel {reference}. Start all receivers on one "
        "trigger, or drop that many samples from the start of the later channel"
    )
    # Each antenna has its own strongest echo, so a delay within the taps may be the air's.
    gross = max(map(abs, shifts.values())) > (burst.taps - 1) * size * 1.5
    return Fault(text, undo, gross, doubtful=not gross)


def _inversion(excerpt: Excerpt) -> Fault | None:
    """The preamble is real, so it is found either way. The pilots are not."""
    count = len(excerpt.samples)
    inverted: list[int] = []
    upright: list[int] = []
    for channel in range(count):
        plain = excerpt.pilots(channel).snr_db
        conjugated = excerpt.pilots(channel, conjugated=True).snr_db
        for votes, better, worse in ((inverted, conjugated, plain), (upright, plain, conjugated)):
            if np.mean((better > worse + _INVERSION_GAIN_DB) & (better > _INVERSION_SNR_DB)) > 0.5:
                votes.append(channel)
    if not inverted:
        return None
    chosen = inverted if upright else list(range(count))

    def undo(samples: Complexes) -> Complexes:
        return np.stack([row.conj() if n in chosen else row for n, row in enumerate(samples)])

    text = (
        f"The spectrum{f' of {_channels(chosen)}' * bool(upright)} is inverted: the samples are "
        "conjugated, or I and Q are swapped. Negate Q, or swap I and Q"
    )
    return Fault(text, undo, True)


@dataclass(frozen=True)
class _Levels:
    """For each channel, after the matched filter: the powers, and the mean of the bursts' gaps.

    count: the independent values behind `noise` and `dc`
    """

    signal: Reals
    noise: Reals
    dc: Complexes
    count: int


def _levels(excerpt: Excerpt) -> _Levels | None:
    """Measure each channel. The result is None if no burst has a quiet gap."""
    burst = excerpt.design.link.burst
    size = burst.radio.samples_per_slot
    seen = filtered(excerpt.design, excerpt.samples)
    starts = excerpt.bursts[:, None] - excerpt.margin
    gaps = seen.take(starts + size * (burst.slots - GAP_SLOTS + _QUIET), axis=1, mode="clip")
    data = seen.take(starts + size * burst.data, axis=1, mode="clip")
    noise = gaps.astype(complex).var(axis=2, ddof=1)
    quiet = (2 * noise < data.var(axis=2)).any(axis=0)
    if not quiet.any():
        return None
    signal = np.zeros(len(seen))
    for channel in range(len(seen)):
        pilots = excerpt.pilots(channel)
        power = np.mean(abs(pilots.estimates) ** 2, axis=(1, 3, 4)).sum(axis=1)
        signal[channel] = np.median((power - burst.taps * pilots.noise / 4)[quiet])
    least = max(_NOISE_FLOOR * signal.max(), 1e-30)
    noise = np.median(noise[:, quiet], axis=1).clip(least)
    dc = gaps[:, quiet].mean(axis=(1, 2))
    return _Levels(signal.clip(noise / 10), noise, dc, int(quiet.sum()) * len(_QUIET))


def _dc_offset(excerpt: Excerpt, levels: _Levels, removed: bool) -> Fault | None:
    """`removed` says whether the engine takes a DC offset out by itself."""
    power = abs(levels.dc) ** 2
    sure = power * levels.count > _SIGMAS**2 * levels.noise
    if not sure.any():
        return None
    offsets = levels.dc * sure / excerpt.design.link.burst.pulse.sum()
    worst = int((sure * power / levels.signal).argmax())
    remedy = "The cores do not remove it: use --engine float, or turn" if not removed else "Turn"
    text = (
        f"There is a DC offset on {_channels(np.flatnonzero(sure).tolist())}, of up to "
        f"{_db(power[worst] / levels.signal[worst]):+.0f} dB to the signal. {remedy} on the "
        "radio's DC correction"
    )
    gross = (sure & (power > np.maximum(levels.noise, _GROSS_DC * levels.signal))).any()
    return Fault(text, lambda samples: samples - offsets[:, None], bool(gross) and not removed)


def _unequal_levels(excerpt: Excerpt, levels: _Levels) -> Fault | None:
    """The detectors weigh all channels alike, which is right only if their noise is alike."""
    if silent := np.flatnonzero(~excerpt.samples.any(axis=1)).tolist():
        text = f"There are only zeros on {_channels(silent)}. Turn on every receiver"
        return Fault(text, lambda samples: samples, True)
    low = int(levels.noise.argmin())
    high = int(levels.noise.argmax())
    noise_db = _db(levels.noise[high] / levels.noise[low])
    error_db = 10 / np.log(10) * np.sqrt(2.5 / levels.count)
    if noise_db > max(_LEAST_NOISE_DB, _SIGMAS * error_db):
        signal_db = _db(levels.signal[high] / levels.signal[low])
        text = (
            f"The channels' gains or noise levels differ: channel {low} has {noise_db:.0f} dB less "
            f"noise than channel {high}, and {abs(signal_db):.0f} dB "
            f"{'less' if signal_db > 0 else 'more'} signal. Set equal gains with AGC off, or "
            f"multiply channel {low} by {10 ** (noise_db / 20):.2g}"
        )
        weights = np.sqrt(levels.noise[low] / levels.noise)[:, None]
        return Fault(text, lambda samples: samples * weights, noise_db > _GROSS_NOISE_DB)
    low = int(levels.signal.argmin())
    high = int(levels.signal.argmax())
    signal_db = _db(levels.signal[high] / levels.signal[low])
    if signal_db < _GROSS_SIGNAL_DB:
        return None
    hidden = levels.signal[low] <= levels.noise[low] / 10
    text = (
        f"The channels' signal levels differ: channel {low} has {'at least ' * bool(hidden)}"
        f"{signal_db:.0f} dB less than channel {high}. Check its antenna, its cable and its gain"
    )
    return Fault(text, lambda samples: samples, True)


def measured_faults(excerpt: Excerpt, removes_dc: bool) -> list[Fault]:
    """In the order in which to undo them. Each is measured with those before it undone."""
    faults = []
    if len(excerpt.samples) > 1 and (skew := _skew(excerpt)):
        faults.append(skew)
        excerpt = excerpt.changed(skew.undo)
    if not len(excerpt.bursts):
        return faults
    if inversion := _inversion(excerpt):
        faults.append(inversion)
        excerpt = excerpt.changed(inversion.undo)
    if len(excerpt.bursts) and (levels := _levels(excerpt)):
        found = _dc_offset(excerpt, levels, removes_dc), _unequal_levels(excerpt, levels)
        faults += filter(None, found)
    return faults


def undone(excerpt: Excerpt, faults: Sequence[Fault]) -> Excerpt:
    return reduce(Excerpt.changed, (fault.undo for fault in faults), excerpt)


def named_faults(excerpt: Excerpt, receive: BurstReceiver, removes_dc: bool) -> list[str]:
    """A sentence and a remedy for each fault that costs bursts."""
    faults = measured_faults(excerpt, removes_dc)
    if not faults:
        return []
    mended = undone(excerpt, faults)
    passing = mended.decoded(receive)
    named = []
    for fault in faults:
        with_it = undone(excerpt, [other for other in faults if other is not fault]).decoded(
            receive
        )
        if fault.doubtful:  # any change may tip a burst that is on the edge, so all must turn
            costs_bursts = not with_it and passing >= max(len(mended.bursts), 1)
        else:
            costs_bursts = with_it < passing or (fault.gross and 2 * passing < len(mended.bursts))
        if costs_bursts:
            named.append(fault.text)
    return named
