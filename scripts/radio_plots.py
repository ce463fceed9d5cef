"""Plots of a received burst, and of a design's spectrum."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..golden.channels.base import propagate
from ..golden.design import Design
from ..golden.link.bursts import filtered, synchronised
from ..golden.link.ends import float_detector, transmit
from ..golden.radio.spectrum import Waveform
from ..golden.signals import Reception
from ..golden.support.arrays import Complexes, int_range
from ..sim.bursts.assembly import Row
from ..sim.bursts.recording import Recording
from .plots import COLOURS, Plot, save

_MOST_PATHS = 16


def equalised(link: Design, received: Reception) -> Complexes:
    """Each symbol that was decided, plus what is left of the samples along its own gains."""
    sent = transmit(link, float_detector(link)(received))
    left, gains = (
        (received.samples - propagate(sent, received.gains))[:, link.prefix :],
        received.gains,
    )
    values, indices = sent.value[:, link.prefix :], sent.tx_index[:, link.prefix :]
    frames, slots, _ = values.shape
    frame, block = int_range(frames)[:, None, None], int_range(slots)[:, None] % gains.shape[1]
    along, power = np.zeros(values.shape, complex), np.zeros(values.shape)
    for tap in range(gains.shape[2]):  # behind its prefix, a frame's echoes come round
        own = gains[frame, block, tap, indices]
        along += (own.conj() * np.roll(left, -tap, axis=1)[:, :, None]).sum(axis=3)
        power += (abs(own) ** 2).sum(axis=3)
    symbols = values + along / power.clip(1e-30)
    # A multicarrier scheme has its few points on the subcarriers, not in the slots.
    on_carriers = partial(np.fft.fft, axis=1, norm="ortho")
    in_time, in_frequency = (len(np.unique(x.round(3))) for x in (values, on_carriers(values)))
    return (on_carriers(symbols) if in_frequency < in_time else symbols).ravel()


def plot_burst(design: Design, recording: Recording, row: Row, path: Path) -> None:
    """From the float receiver, since a core keeps its estimates to itself."""
    assert row.position is not None
    burst, lead = design.link.burst, design.link.burst.preamble.window
    samples = recording.read(row.position - lead, row.position + burst.samples + lead)
    samples[~np.isfinite(samples)] = 0
    seen = filtered(design, samples / max(abs(samples).max(), 1e-30))
    found = synchronised(design, seen, np.array([lead], np.int64))
    figure = Plot(figsize=(10, 4.4), constrained_layout=True)
    name = "A burst" if row.number is None else f"Burst {row.number}"
    figure.suptitle(f"{name}, at sample {row.position:,}: SNR {row.snr_db:.1f} dB, CRC {row.crc}")
    left, right = figure.subplots(1, 2, gridspec_kw={"width_ratios": (2, 3)})
    symbols = equalised(design.link.at_detector.design, found.received)
    reach = 1.3 * float(np.quantile(abs(symbols), 0.99)) or 1
    left.plot(symbols.real, symbols.imag, ".", color=COLOURS[0], markersize=2, alpha=0.4)
    left.set(title="Constellation", xlabel="I", ylabel="Q", aspect="equal")
    left.set(xlim=(-reach, reach), ylim=(-reach, reach))

    power = abs(found.estimates[0].astype(complex)) ** 2
    level = 10 * np.log10((power / max(power.sum(axis=1).mean(), 1e-30)).clip(1e-6))
    paths = list(np.ndindex(*level.shape[1:]))
    for n, (tap, tx, rx) in enumerate(paths[:_MOST_PATHS]):
        label = f"tx {tx} to rx {rx}" + f", tap {tap}" * (burst.taps > 1)
        style = ("-", "--", ":")[n // len(COLOURS)]
        right.plot(
            burst.blocks, level[:, tap, tx, rx], style, color=COLOURS[n % len(COLOURS)], label=label
        )
    some = f" ({_MOST_PATHS} of {len(paths):,} paths)" * (len(paths) > _MOST_PATHS)
    right.set(title=f"Estimated channel{some}", xlabel="Slot", ylabel="Gain over the mean (dB)")
    right.legend(frameon=False, fontsize=7, loc="upper left", bbox_to_anchor=(1, 1))
    for axes in (left, right):
        axes.grid(alpha=0.25)
    save(figure, path)


def draw_spectra(waveforms: Sequence[Waveform]) -> Figure:
    figure = Plot(figsize=(6.4, 3.6), constrained_layout=True)
    axes = figure.add_subplot(xlabel="Frequency (kHz)", ylabel="Power density (dB)", ylim=(-60, 3))
    for n, one in enumerate(waveforms):
        label = f"{one.pulse}, {one.chains} RF chain{'s' * (one.chains > 1)}"
        axes.plot(one.hertz / 1e3, one.density, color=COLOURS[n], lw=1 if n else 2, label=label)
    half = waveforms[0].bandwidth / 2e3
    axes.axvspan(-half, half, color=COLOURS[0], alpha=0.1, label="its 99% bandwidth")
    axes.grid(alpha=0.25)
    axes.legend(frameon=False, loc="lower center", fontsize=9)
    return figure
