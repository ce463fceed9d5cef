"""What a receiver's converters see of a burst: another clock, another carrier, and noise."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..signals.randomness import complex_normal
from ..support.arrays import Complexes, Reals, int_range
from .burst import GAP_SLOTS, Burst
from .options import Radio
from .pulses import phasor, pulse
from .synchronisation import Lock

# The DAC's reconstruction filter is a windowed sinc of this many samples to each side.
_SINC, _STEPS = 8, 128
# For this many slots the delay between the two clocks is held.
_HELD_SLOTS = 32


@dataclass(frozen=True)
class Waveforms:
    """Bursts as they arrive, (rx, bursts, samples), and what only a simulation knows of them.

    `gains` are the channel's draw for each whole burst. They include the carrier's phase.
    """

    samples: Complexes
    lock: Lock
    gains: Complexes
    noise_variance: float

    def codewords(self, wanted: slice, span: int) -> "Waveforms":
        """These bursts. The Monte Carlo loop asks a `Reception` in the same way."""
        lock = Lock(self.lock.start[wanted], self.lock.step[wanted], self.lock.offset[wanted])
        return replace(self, samples=self.samples[:, wanted], lock=lock, gains=self.gains[wanted])


@lru_cache(maxsize=4)
def _analogue(radio: Radio) -> tuple[Reals, Reals]:
    """Times in samples, and the pulse there after the DAC."""
    taps = pulse(radio).ravel()
    times = int_range(-_SINC * _STEPS, (len(taps) + _SINC) * _STEPS) / _STEPS
    apart = (times[:, None] - int_range(len(taps))).clip(-_SINC, _SINC)
    return times, np.sinc(apart) * np.cos(np.pi * apart / (2 * _SINC)) @ taps


def _sampled(radio: Radio, slots: Complexes, lock: Lock, length: int) -> Complexes:
    """(rx, bursts, slots) as (rx, bursts, length) samples, on the receiver's clock."""
    size, (times, shape) = radio.samples_per_slot, _analogue(radio)
    starts = int_range(0, length, size * _HELD_SLOTS)
    half = size * _HELD_SLOTS / 2
    sent = (starts + half - lock.start[:, None]) * (size / lock.step[:, None]) - half
    slot, into = np.divmod(sent, size)
    around = int_range(-int(times[-1] // size) - 1, -int(times[0] // size) + 2)
    chosen = slot.astype(np.int64)[..., None] + int_range(around[0], around[-1] + _HELD_SLOTS)
    chosen[(chosen < 0) | (chosen >= slots.shape[2])] = slots.shape[2] - 1  # it is silent
    near = slots[:, int_range(len(sent))[:, None, None], chosen]
    reals = np.ascontiguousarray(near).view(np.float32)
    samples = np.empty((*near.shape[:3], _HELD_SLOTS, size), np.complex64)
    for phase in range(size):
        total = np.zeros((*near.shape[:3], 2 * _HELD_SLOTS), np.float32)
        for n, other in enumerate(around):
            tap = np.interp(into + phase - size * other, times, shape, 0, 0).astype(np.float32)
            if tap.any():
                total += tap[..., None] * reals[..., 2 * n : 2 * (n + _HELD_SLOTS)]
        samples[..., phase] = total.view(np.complex64)
    return samples.reshape(*slots.shape[:2], -1)[..., :length]


def row_samples(burst: Burst) -> int:
    """A burst, and room for its delay and its drift."""
    return burst.samples + burst.samples // 1000 + GAP_SLOTS * burst.radio.samples_per_slot


def over_the_air(
    burst: Burst, rng: np.random.Generator, slots: Complexes, gains: Complexes, noise: float
) -> Waveforms:
    """`slots`, (bursts, slots, rx), have passed `gains`. Each burst has its own delay and phase."""
    radio, count, length = burst.radio, len(slots), row_samples(burst)
    size = radio.samples_per_slot
    step = np.full(count, size / (1 + radio.clock_ppm * 1e-6), float)
    start = size * rng.uniform(GAP_SLOTS / 2, GAP_SLOTS * 3 / 4, count)
    phase, lock = rng.random(count), Lock(start, step, radio.carrier_offset * step)
    samples = _sampled(radio, slots.transpose(2, 0, 1).astype(np.complex64), lock, length)
    samples = samples * phasor(radio.carrier_offset * int_range(length)) * phasor(phase)[:, None]
    samples += complex_normal(rng, samples.shape, noise)
    middle = (burst.pulse.ravel() ** 2) @ int_range(burst.pulse.size)
    turn = phasor(phase + radio.carrier_offset * (start + middle))
    return Waveforms(samples, lock, gains * turn.reshape(-1, 1, 1, 1, 1), noise)
