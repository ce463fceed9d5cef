"""What a waveform costs: bandwidth, peak power, RF chains and rate."""

from dataclasses import dataclass, replace

import numpy as np

from ..signals import Transmission
from ..support.arrays import Complexes, Reals
from .burst import GAP_SLOTS, Burst
from .options import PULSES
from .pulses import shaped

_SEGMENT_SLOTS = 64


@dataclass(frozen=True)
class Waveform:
    """One pulse's figures, measured on the samples, so within the band of the sample rate.

    density:   the power of all antennas together, in dB under its peak, at `hertz`
    bandwidth: in Hz, with 0.5% of the power outside it on each side
    papr_db:   an RF chain's peak power over its mean, for the worst chain, without the gap
    net_rate:  a file's bits a second, from bursts back to back
    """

    pulse: str
    chains: int
    hertz: Reals
    density: Reals
    bandwidth: float
    papr_db: float
    net_rate: float


def _density(samples: Complexes, size: int) -> Reals:
    """Welch's estimate, summed over the rows."""
    total, window = np.zeros(size), np.hanning(size)
    for row in samples:
        segments = np.lib.stride_tricks.sliding_window_view(row, size)[:: size // 2]
        total += (abs(np.fft.fft(segments * window)) ** 2).sum(axis=0)
    return np.fft.fftshift(total)


def measure(burst: Burst, sent: Transmission) -> Waveform:
    """`sent` are whole bursts."""
    radio, antennas = burst.radio, burst.antennas(sent)
    size = _SEGMENT_SLOTS * radio.samples_per_slot
    density, rate = _density(antennas, size), radio.sample_rate
    hertz = np.fft.fftshift(np.fft.fftfreq(size, 1 / rate))
    low, high = np.interp([0.005, 0.995], density.cumsum() / density.sum(), hertz)
    chains = shaped(sent.value.transpose(2, 0, 1), burst.pulse) if radio.switched else antennas
    on = chains.reshape(len(chains), -1, burst.samples)[..., : -GAP_SLOTS * radio.samples_per_slot]
    power = abs(on[on.any(axis=(1, 2))]) ** 2
    papr = (power.max(axis=(1, 2)) / power.mean(axis=(1, 2))).max()
    return Waveform(
        radio.pulse,
        len(power),
        hertz,
        10 * np.log10(np.maximum(density / density.max(), 1e-12)),
        float(high - low),
        float(10 * np.log10(papr)),
        8 * burst.payload_bytes * rate / burst.samples,
    )


def with_each_pulse(burst: Burst, sent: Transmission) -> list[Waveform]:
    """The burst's own pulse first, and then the others that the scheme could send."""
    found = [measure(burst, sent)]
    for pulse in PULSES:
        if pulse != burst.radio.pulse and not (pulse == "rrc" and burst.frame.mirrors):
            guard = 0 if pulse == "rrc" else burst.radio.guard_samples
            other = replace(burst.radio, pulse=pulse, rolloff=None, guard_samples=guard)
            found.append(measure(replace(burst, radio=other), sent))
    return found
