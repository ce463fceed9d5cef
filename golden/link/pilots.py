"""Frames whose gains and noise are estimated from pilots, with perfect timing and carrier."""

import math
from dataclasses import replace

import numpy as np

from ..radio.sounding import ESTIMATION_NOISE, Runs, Sounding
from ..signals import Reception, Transmission
from ..support.arrays import Complexes, int_range
from ..support.chunks import chunks
from ..support.errors import InputError
from .noise import precision, through_channel, white_noise
from .stage import Air, Described

_VALUES = 1 << 21


def lasting_gains(design: Described, rng: np.random.Generator, draws: int, slots: int) -> Complexes:
    """Draws of the channel that each last for `slots`, whatever the scheme's frames are."""
    frame = replace(design.link.frame, slots=slots - design.link.prefix, fast_fading=False)
    gains, shape = design.channel.draw(rng, draws, frame), design.channel.gains_shape(frame)
    if np.shape(gains) != (draws, *shape):
        raise InputError(
            f"the channel's draw has the shape {np.shape(gains)}; give {(draws, *shape)}"
        )
    return gains


def _through_a_run(design: Described, sent: Transmission, runs: Runs, air: Air) -> Reception:
    """Each frame has a draw of its own, and a random place in the runs between pilots."""
    sounding, (frames, slots, _) = runs.sounding, sent.value.shape
    gains = lasting_gains(design, air.rng, frames, runs.slots)
    each, moves = int_range(frames)[:, None], gains.shape[1] > 1
    first = slots * air.rng.integers(0, runs.data_slots // slots, (frames, 1), np.int64)

    def arriving(what: Transmission, through: Complexes) -> Complexes:
        return through_channel(what, through, white_noise(what, through, air).astype(complex))

    places = first + int_range(slots)
    samples = arriving(sent, gains[each, runs.data[places]] if moves else gains)
    pilots = (runs.blocks[:, None] + int_range(sounding.slots)).ravel()
    shape = frames, len(pilots), 1
    known = Transmission(np.resize(sounding.tx_index, shape), np.resize(sounding.value, shape))
    seen = arriving(known, gains[:, pilots] if moves else gains).transpose(2, 0, 1)
    found, spare = sounding.correlate(
        seen.reshape(len(seen), frames, runs.count + 1, -1)[..., sounding.bodies]
    )
    estimates = sounding.least_squares(found).transpose(1, 2, 4, 3, 0)

    taps, one = sounding.taps, design.link.gains_shape[0] == 1 or slots == 1
    run, into = np.divmod(first + (slots + taps - 2) / 2 if one else places, runs.spacing)
    weights = runs.weights(design.complete.receiver.interpolation, into)[..., None, None, None]
    before, after = (estimates[each, run.astype(np.int64) + n] for n in (0, 1))
    estimated = sounding.length * float(np.mean(np.abs(spare) ** 2)) * ESTIMATION_NOISE
    return Reception(samples, before + weights * (after - before), estimated)


def with_pilots(design: Described, sent: Transmission, air: Air) -> Reception:
    """A scheme that needs new gains in each slot has pilots for each slot."""
    frames, frame = len(sent.value), design.link.frame
    if design.channel.redrawn_each_slot(frame):
        shape = -1, 1, sent.value.shape[2]
        sent = Transmission(sent.tx_index.reshape(shape), sent.value.reshape(shape))
    sounding, slots = Sounding(frame.tx_indices, design.link.prefix + 1), sent.value.shape[1]
    spacing = sounding.default_spacing(slots) if design.channel.drifts else slots
    runs = Runs(sounding, max(spacing // slots, 1) * slots, spacing)
    paths = (
        math.prod(design.link.gains_shape[1:])
        if design.channel.drifts
        else design.link.gains_shape[3]
    )
    step = _VALUES // (runs.slots * paths)
    kind = precision(air.snr_db)
    parts = [
        _through_a_run(design, Transmission(sent.tx_index[at], sent.value[at]), runs, air)
        for at in chunks(len(sent.value), step)
    ]
    samples: Complexes = np.concatenate([part.samples for part in parts]).astype(kind)
    gains: Complexes = np.concatenate([part.gains for part in parts]).astype(kind)
    variances = [part.noise_variance for part in parts]
    return Reception(
        samples.reshape(frames, -1, samples.shape[2]),
        gains.reshape(frames, *design.link.gains_shape),
        float(np.average(variances, weights=[len(part.samples) for part in parts])),
    )
