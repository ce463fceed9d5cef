"""From the matched filter's output and a preamble's place to a burst's samples and gains."""

from dataclasses import dataclass, replace

import numpy as np

from ..signals import Reception
from ..support.arrays import Complexes, Ints, Reals, int_range
from .burst import GAP_SLOTS, Burst
from .preamble import SEGMENT
from .pulses import between, phasor
from .sounding import ESTIMATION_NOISE

# The clock is fitted over this many slots, and then over twice as many each time.
_FIRST_SLOTS = 1024
_MOST_DRIFT = 1.2e-3
# The slots of the gap that no echo reaches, and how far their mean must exceed its own variance.
_QUIET, _SURE = int_range(24, 56), 10
# The noise bins do not see what interpolation misses, so a detector is never told of less noise.
LEAST_NOISE = 1e-3
# Every burst is scaled to this noise, so that one call of a detector serves them all.
_NOISE = 0.1


@dataclass(frozen=True)
class Lock:
    """Slot n of a burst begins at sample `start + n * step`, and has turned by `n * offset`.

    `dc`, (rx, bursts), is what the receiver adds to every sample.
    """

    start: Reals
    step: Reals
    offset: Reals
    dc: Complexes | None = None

    def later(self, samples: Reals | Ints) -> "Lock":
        return replace(self, start=self.start + samples)

    def places(self, slots: Ints | Reals) -> Reals:
        return (self.start[:, None] + self.step[:, None] * slots.ravel()).reshape(-1, *slots.shape)

    def read(self, filtered: Complexes, slots: Ints, late: float = 0) -> Complexes:
        """(rx, bursts, *slots.shape)"""
        turned = between(filtered, self.places(slots) + late)
        if self.dc is not None:
            turned -= self.dc.reshape(self.dc.shape + (1,) * slots.ndim)
        turned *= phasor(np.multiply.outer(-self.offset, slots))
        return turned


@dataclass(frozen=True)
class Synchronised:
    """`estimates` are (bursts, blocks, taps, tx, rx), and `noise` is each burst's N0."""

    lock: Lock
    estimates: Complexes
    noise: Reals
    received: Reception

    @property
    def snr_db(self) -> Reals:
        power = _power(self.estimates, (1, 3, 4)).sum(axis=1) - self.noise / 4
        return 10 * np.log10((power / self.noise.clip(1e-30)).clip(1e-3, 1e9))


def _power(values: Complexes, axes: tuple[int, ...]) -> Reals:
    return (values.real**2 + values.imag**2).mean(axis=axes, dtype=float)


def _turns(values: Complexes) -> Reals:
    return np.angle(values) / (2 * np.pi)


def _vertex(early: Reals, late: Reals, curvature: Reals) -> Reals:
    """How far a parabola's top is from the middle of three points, in their distances."""
    return ((late - early) / (2 * curvature.clip(1e-30))).clip(-1.5, 1.5)


def _dc(burst: Burst, filtered: Complexes, starts: Ints) -> Complexes | None:
    """The mean of each burst's gap, where that stands out. The data may have a mean of its own."""
    slots = burst.slots - GAP_SLOTS + _QUIET
    places = np.asarray(starts[:, None] + burst.radio.samples_per_slot * slots, np.intp)
    quiet = filtered.take(places, axis=1, mode="clip")
    mean = quiet.mean(axis=2)
    sure = abs(mean) ** 2 * len(slots) > _SURE * quiet.var(axis=2)
    return mean * sure if sure.any() else None


def _on_preamble(burst: Burst, filtered: Complexes, starts: Ints) -> Lock:
    """The timing at which the segments correlate best, and the turn between those of a pair."""
    size, preamble = burst.radio.samples_per_slot, burst.preamble
    apart, bursts = max(size // 4, 1), int_range(len(starts))
    reach = size // apart // 2 + 1 + (burst.taps > 1)
    lates = apart * int_range(-reach, reach + 1)
    slots = size * int_range(preamble.slots + burst.taps - 1)
    places = np.asarray(starts[:, None, None] + lates[:, None] + slots, np.intp)
    seen, dc = filtered.take(places, axis=1, mode="clip"), _dc(burst, filtered, starts)
    seen -= 0 if dc is None else dc[..., None, None]
    shape, chips = (*seen.shape[:3], *preamble.chips.shape), preamble.chips.astype(np.complex64)
    lags = (seen[..., tap : tap + preamble.slots].reshape(shape) for tap in range(burst.taps))
    found = np.stack([np.einsum("...sc,sc->...s", lag, chips) for lag in lags], axis=3)
    energy = _power(found, (0, 3, 4))
    # With several taps it peaks in every slot, and may be highest on the way to one out of reach.
    peaks = (energy[:, 1:-1] >= energy[:, :-2]) & (energy[:, 1:-1] >= energy[:, 2:])
    best = (energy[:, 1:-1] * np.where(peaks, 1, 1e-3)).argmax(axis=1) + 1
    early, prompt, late = (energy[bursts, best + n] for n in (-1, 0, 1))
    start = starts + lates[best] + apart * _vertex(early, late, 2 * prompt - early - late)
    pairs = found[:, bursts, best].astype(complex)
    turn = _turns((pairs[..., ::2].conj() * pairs[..., 1::2]).sum(axis=(0, 2, 3)))
    return Lock(start, np.full(len(starts), size, float), turn / SEGMENT, dc)


def _pilots(burst: Burst, blocks: int | None = None) -> Ints:
    return burst.blocks[:blocks, None, None] + burst.runs.sounding.bodies


def _with_clock(burst: Burst, filtered: Complexes, lock: Lock) -> Lock:
    """A line through the preamble's timing and that of each block of pilots."""
    size, sounding = burst.radio.samples_per_slot, burst.runs.sounding
    apart, doublings = size / 4, (burst.slots // _FIRST_SLOTS).bit_length()
    anchor, at = lock.start + size * burst.preamble.slots / 2, burst.preamble.slots / 2
    # A rectangle's correlation is pointed, so a parabola goes only half the way.
    for span in (_FIRST_SLOTS << int_range(doublings + 1)).repeat(
        1 + (burst.radio.pulse == "rect")
    ):
        blocks = max(int((burst.blocks < span).sum()), 1)
        early, prompt, late = (
            _power(sounding.correlate(lock.read(filtered, _pilots(burst, blocks), n))[0], (0, 3, 4))
            for n in (-apart, 0, apart)
        )
        errors = apart * _vertex(early, late, (2 * prompt - early - late).mean(axis=1)[:, None])
        slots = burst.blocks[:blocks] + sounding.middle
        times = np.column_stack([anchor, lock.places(slots) + errors])
        slots = np.concatenate([[at], slots])
        weights = np.concatenate([[burst.preamble.slots], np.full(blocks, sounding.slots, float)])
        middle, mean = np.average(slots, weights=weights), np.average(times, 1, weights)
        spread = weights * (slots - middle)
        step = (times - mean[:, None]) @ spread / (spread @ (slots - middle))
        step = step.clip(size * (1 - _MOST_DRIFT), size * (1 + _MOST_DRIFT))
        lock = replace(lock, start=mean - middle * step, step=step)
    return lock


def _with_first_tap(burst: Burst, filtered: Complexes, lock: Lock) -> Lock:
    """A weak tap may hide from the preamble. Left out, it shows among the pilots' noise."""
    sounding, shifts = burst.runs.sounding, int_range(1 - burst.taps, burst.taps)
    around = int_range(shifts[0], sounding.slots + shifts[-1])
    seen = lock.read(filtered, burst.blocks[:, None] + around)
    bodies = (seen[..., sounding.bodies + shift - shifts[0]] for shift in shifts)
    noise = np.stack([_power(sounding.correlate(body)[1], (0, 2, 3, 4)) for body in bodies])
    return lock.later(lock.step * shifts[noise.argmin(axis=0)])


def _residual_offset(burst: Burst, soundings: Complexes) -> Reals:
    """From ever longer lags: between an index's two soundings, and then from block to block."""
    sounding = burst.runs.sounding
    lags = (sounding.bodies[::-1, 0] - sounding.bodies[:, 0])[: sounding.indices]
    up, down = soundings[..., : len(lags), :], soundings[..., : len(lags) - 1 : -1, :]
    turned = (up.conj() * down).sum(axis=(0, 2, 4), dtype=complex)
    offset, least = np.zeros(len(turned)), 2 * SEGMENT
    while (chosen := (least <= lags) & (lags < 2 * least)).any():
        left = turned[:, chosen] * phasor(-np.outer(offset, lags[chosen]))
        offset, least = offset + _turns(left.sum(axis=1)) / lags[chosen].mean(), 2 * least
    onward = (soundings[:, :, :-1].conj() * soundings[:, :, 1:]).sum((0, 2, 3, 4), complex)
    return offset + _turns(onward * phasor(-offset * burst.runs.period)) / burst.runs.period


def reception(burst: Burst, slots: Complexes, gains: Complexes, noise: float) -> Reception:
    """From the data's (rx, bursts, slots), and (bursts, `gain_places`, taps, tx, rx)."""
    gains = gains.reshape(-1, 1 if burst.held else burst.frame_slots, *gains.shape[2:])
    samples = np.ascontiguousarray(slots.transpose(1, 2, 0))
    return Reception(samples.reshape(-1, burst.frame_slots, len(slots)), gains, noise)


def synchronise(burst: Burst, filtered: Complexes, starts: Ints, kind: str) -> Synchronised:
    """`filtered` is (rx, samples), and `kind` names the interpolation between pilots."""
    sounding, pilots = burst.runs.sounding, _pilots(burst)
    lock = _on_preamble(burst, filtered, starts)
    if burst.taps > 1:
        lock = _with_first_tap(burst, filtered, lock)
    lock = _with_clock(burst, filtered, lock)
    seen = lock.read(filtered, pilots)
    residual = _residual_offset(burst, sounding.correlate(seen)[0])
    lock = replace(lock, offset=lock.offset + residual)
    soundings, spare = sounding.correlate(seen * phasor(np.multiply.outer(-residual, pilots)))
    estimates = sounding.least_squares(soundings).transpose(1, 2, 4, 3, 0)
    noise = sounding.length * _power(spare, (0, 2, 3, 4))
    told = np.maximum(ESTIMATION_NOISE * noise, LEAST_NOISE * _power(estimates, (1, 2, 3, 4)))
    scale = np.sqrt(_NOISE / told.clip(1e-30)).astype(np.float32)
    gains = burst.runs.interpolate(
        estimates * scale.reshape(-1, 1, 1, 1, 1), kind, burst.gain_places
    )
    slots = lock.read(filtered, burst.data) * scale[:, None]
    return Synchronised(lock, estimates, noise, reception(burst, slots, gains, _NOISE))
