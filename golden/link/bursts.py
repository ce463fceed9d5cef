"""The two ends of a design with [radio], with or without its cores, and the air between them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..radio.air import Waveforms
from ..radio.fixed.steps import TURN_BITS
from ..radio.pulses import matched
from ..radio.synchronisation import Synchronised, reception, synchronise
from ..support.arrays import Bits, Complexes, Ints, Reals, int_range, parts
from ..support.chunks import chunks
from .ends import Run, float_detector, transmit, with_host_decoder, with_host_encoder
from .stage import Air, Described, Receive

# In place of the bits of a burst that was not found. It equals neither 0 nor 1.
MISSED = 2
# The gains of the bursts that are synchronised at once.
_VALUES = 1 << 21
_DC_STEP = 61


@dataclass(frozen=True)
class Found:
    """Bursts, in the order of their first samples.

    offset: in cycles a sample
    ppm:    of the transmitter's clock, or NaN from a core
    """

    position: Ints
    offset: Reals
    ppm: Reals
    snr_db: Reals
    overrun: np.ndarray
    bits: Bits


@dataclass(frozen=True)
class Sent:
    """What each transmit index sends, (indices, samples), and with a switch each chain's index."""

    antennas: Complexes
    select: Ints | None


# From (rx, samples) and the full scale of an ADC. A burst must have its gap, too.
BurstReceiver = Callable[[Complexes, float], Found]
# From (bursts, bits).
BurstSender = Callable[[Bits], Sent]


def float_sender(design: Described) -> BurstSender:
    burst, size = design.link.burst, design.link.burst.radio.samples_per_slot

    def send(bits: Bits) -> Sent:
        slots = transmit(design, bits)
        select = slots.tx_index.reshape(-1, slots.tx_index.shape[2]).T.repeat(size, axis=1)
        return Sent(burst.antennas(slots), select if burst.radio.switched else None)

    return send


def mapper_bits(design: Described, bits: Bits) -> Bits:
    """What the transmitter core takes for each burst: encoded already, if the code has no core."""
    return with_host_encoder(design, bits).reshape(len(bits), -1)


def core_sender(design: Described, run: Run | None = None) -> BurstSender:
    model = design.link.modem.transmitter
    assert model

    def send(bits: Bits) -> Sent:
        output = (run or model.run)(model.stimulus(mapper_bits(design, bits)))
        sent = model.transmission(output)
        if not design.link.burst.radio.switched:
            return Sent(sent.value[0].T, None)
        return Sent(sent.dense(design.link.burst.frame.tx_indices)[0].T, sent.tx_index[0].T)

    return send


def filtered(design: Described, samples: Complexes) -> Complexes:
    return matched(np.asarray(samples, np.complex64), design.link.burst.pulse.astype(np.float32))


def synchronised(design: Described, after_filter: Complexes, starts: Ints) -> Synchronised:
    return synchronise(
        design.link.burst, after_filter, starts, design.complete.receiver.interpolation
    )


def _without_strong_dc(seen: Complexes) -> Complexes:
    """For the search, whose signs it would hold. The zeros that pad a recording do not count."""
    few = seen[:, ::_DC_STEP]
    few = few[:, few.any(axis=0)]
    if (
        not few.size
        or not (strong := abs(mean := few.mean(axis=1)) ** 2 > few.var(axis=1) / 4).any()
    ):
        return seen
    return seen - (mean * strong)[:, None]


def float_burst_receiver(design: Described, inner: Receive | None = None) -> BurstReceiver:
    """`inner` detects the frames. The default is the floating-point receiver of the design."""
    burst = design.link.burst
    detect = inner or float_detector(design.link.at_detector.design)
    size = burst.radio.samples_per_slot
    step = _VALUES // design.link.signal_work

    def receive(samples: Complexes, full_scale: float) -> Found:
        seen = filtered(design, samples / np.float32(full_scale))
        starts = burst.preamble.find(_without_strong_dc(seen))
        starts = starts[starts + burst.samples <= samples.shape[1]]
        facts, bits = np.empty((4, len(starts))), np.empty((len(starts), burst.bits), np.uint8)
        for at in chunks(len(starts), step) if len(starts) else ():
            some = synchronised(design, seen, starts[at])
            lock, bits[at] = some.lock, detect(some.received).reshape(-1, burst.bits)
            facts[:, at] = lock.start, lock.offset / lock.step, size / lock.step - 1, some.snr_db
        position, spoilt = np.rint(facts[0]).astype(np.int64), np.zeros(len(starts), bool)
        return Found(position, facts[1], facts[2] * 1e6, facts[3], spoilt, bits)

    return receive


def core_burst_receiver(design: Described, run: Run | None = None) -> BurstReceiver:
    model, burst = design.link.modem.required_receiver(), design.link.burst
    decoded = with_host_decoder(design, model.result)

    def receive(samples: Complexes, full_scale: float) -> Found:
        output = (run or model.run)(model.stimulus(samples, full_scale))
        report = model.reports(output)
        count = len(report["position"])
        bits = decoded(output) if count else np.zeros(0, np.uint8)
        return Found(
            report["position"],
            report["offset"] / (burst.radio.samples_per_slot << TURN_BITS),
            np.full(count, np.nan),
            model.snr_db(report),
            report["overrun"] > 0,
            bits.reshape(count, burst.bits),
        )

    return receive


def draw_bursts(
    design: Described, rng: np.random.Generator, count: int, snr_db: float
) -> tuple[Bits, Waveforms]:
    """Each burst has one draw of the channel, which moves only if the channel has a Doppler."""
    return design.link._draw(count, Air(rng, snr_db))


def as_one_stream(waves: Waveforms) -> Complexes:
    """(rx, samples), with each burst's peak at 1, as behind a gain control."""
    peaks = np.abs(parts(waves.samples)).max(axis=(0, 2, 3), initial=1e-30)
    return (waves.samples / peaks[:, None]).reshape(len(waves.samples), -1)


def burst_detector(design: Described, receive: BurstReceiver) -> Callable[[Waveforms], Bits]:
    """For the Monte Carlo loop. A burst that is not found in its own place is `MISSED`."""
    burst = design.link.burst

    def detect(waves: Waveforms) -> Bits:
        _, count, length = waves.samples.shape
        found = receive(as_one_stream(waves), 1.0)
        row, place = np.divmod(found.position, length)
        near = abs(place - waves.lock.start[row]) <= burst.preamble.window
        bits = np.full((count, burst.bits), MISSED, np.uint8)
        bits[row[near]] = found.bits[near]
        return bits

    return detect


def genie_detector(design: Described, inner: Receive | None = None) -> Callable[[Waveforms], Bits]:
    """It is told each burst's timing, carrier and gains, and the noise."""
    burst = design.link.burst
    detect = inner or float_detector(design.link.at_detector.design)

    def detect_told(waves: Waveforms) -> Bits:
        rx, count, length = waves.samples.shape
        lock = waves.lock.later(length * int_range(count))
        slots = lock.read(filtered(design, waves.samples.reshape(rx, -1)), burst.data)
        times = burst.data[burst.gain_places.astype(np.intp)]
        gains = waves.gains[:, times % waves.gains.shape[1]]
        return detect(reception(burst, slots, gains, waves.noise_variance)).reshape(count, -1)

    return detect_told
