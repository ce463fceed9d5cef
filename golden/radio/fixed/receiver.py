"""The integer model of the receiver: from ADC samples to each burst's bits and report."""

import math
from dataclasses import replace

import numpy as np

from ...fixed.arithmetic import narrow
from ...fixed.models import CoreModel, DetectorModel, Traffic
from ...fixed.operations import Operations
from ...fixed.ports import LAST, Field, Port, Words, last_flags
from ...support.arrays import Ints, Reals, int_range, parts
from ...support.errors import Refusal
from ..burst import Burst
from ..preamble import SEGMENT
from ..pulses import matched
from .feed import Feed
from .steps import (
    BETWEEN_BITS,
    PHASOR_BITS,
    PLACE_BITS,
    SLOT_BITS,
    TURN_BITS,
    UNITY_BITS,
    WEIGHT_BITS,
    Steps,
)

# The words that follow a burst's bits, in the field `report`.
REPORT = {
    "position": "the burst's first sample, counted from reset, modulo 2^32",
    "offset": f"the carrier's offset in cycles a slot, times 2^{TURN_BITS}, signed",
    "timing": f"how late the last slot came, in samples times 2^{PLACE_BITS}, signed",
    "level": "about 8 log2 of the preamble's energy, less 24",
    "signal": "the same for its segments' correlations, after the gain control",
    "noise": "the same for the differences of its neighbouring slots",
    "overrun": "1 if newer samples replaced some of this burst's before they were read",
}
# The timing follows clocks that are this far apart.
_DRIFT = 150e-6
_TAP_BITS = 6
_MOST_SAMPLES, _MOST_INDICES = 1 << 17, 16
# Samples of the ring that are kept free, and clocks that a measurement takes to come back.
SLACK, _WAIT_CLOCKS = 128, 64
_OPS = Operations()


class ReceiverModel(CoreModel):
    """A matched filter and the search for preambles, then for each burst:

    1. The preamble's energy sets the gain.
    2. Three times, the timing moves by one of `first_steps` to the side that correlates better.
    3. The turn between segments gives the carrier's offset, and differences give the noise.
    4. At each block of pilots the timing moves by `step`, and the gains are estimated.
    5. The data goes to the scheme's detector, with gains that are interpolated.

    A frame of its input is one sample, and a frame of its output is one burst.
    """

    free_running = True
    controls = (Field("may_wait", 1, "1 lets `samples` wait, for a recording; 0 for an ADC"),)
    status = (
        Field("overruns", 32, "bursts that were lost or spoilt because the output was stalled"),
    )

    def __init__(self, burst: Burst, detector: DetectorModel, rx: int, kind: str, adc_bits: int):
        self.burst, self.detector, self.rx = burst, detector, rx
        size, runs = burst.radio.samples_per_slot, burst.runs
        self.words = burst.frames // detector.span
        self.taps = np.rint(burst.pulse.ravel() / burst.pulse.max() * (1 << _TAP_BITS)).astype(
            np.int64
        )
        self.filter_shift = math.ceil(math.log2(abs(self.taps).sum())) + adc_bits - SLOT_BITS
        self.steps = Steps(detector, rx, burst.preamble.slots)
        self.apart = max(size // 4, 1)
        self.first_steps = [3 * size << PLACE_BITS - n for n in (4, 5, 6)]
        self.step = max(round(runs.period * size * _DRIFT * (1 << PLACE_BITS)), 8)
        self.most_late = sum(self.first_steps) + len(runs.blocks) * self.step
        # How far past a block of pilots its reads may go.
        self.margin = (self.most_late >> PLACE_BITS) + self.apart + 3
        self._preamble_clocks = 9 * burst.preamble.slots + 7 * _WAIT_CLOCKS
        # The ring must also outlast the passes over a short burst's preamble.
        opening = int(burst.blocks[:3][-1] + 3 * runs.sounding.slots) * size + self._preamble_clocks
        self.ring = 1 << (max(burst.samples, opening + 4 * _WAIT_CLOCKS) + SLACK).bit_length()
        weights = runs.weights(kind, int_range(runs.spacing)) * (1 << WEIGHT_BITS)
        self.weights = np.rint(weights).astype(np.int64)
        bodies = runs.sounding.bodies
        self.pilot_order = np.hstack([bodies, bodies[::-1]])[: runs.sounding.indices].ravel()
        self.feed = self._feed()
        self._check()

        samples = Field("samples", adc_bits, "samples[rx], from the ADC", (rx,), complex=True)
        self.inputs = (Port("samples", 1, (samples,)),)
        report = Field("report", 32, f"0, but for a burst's last words: {', '.join(REPORT)}")
        words = self.words * detector.output.words + len(REPORT)
        self.output = replace(
            detector.output, words=words, fields=(detector.output.fields[0], report, LAST)
        )

    def _feed(self) -> Feed | None:
        if self.detector.channel is None:
            return None
        frame, slots = self.burst.frame, 1 if self.burst.held else self.burst.frame.slots
        feed = Feed.of(self.detector.framewise, (slots, 1, frame.tx_indices, self.rx))
        if feed is None:
            raise Refusal("", "its detector reworks the gains before it takes them")
        return feed

    def _check(self) -> None:
        burst = self.burst
        if burst.frame.tx_indices > _MOST_INDICES:
            raise Refusal("", f"it estimates at most {_MOST_INDICES} transmit indices")
        if self.ring > _MOST_SAMPLES:
            raise Refusal(
                "",
                f"it holds a whole burst, of under {_MOST_SAMPLES - SLACK:,} samples, and this one "
                f"has {burst.samples:,}",
                "lower radio.burst_bytes",
            )
        if self._data_clocks > burst.samples:
            raise Refusal(
                "",
                f"a burst of {burst.samples:,} samples would take it {self._data_clocks:,} clocks",
                "raise radio.samples_per_slot, radio.pilot_spacing or hardware.lanes",
            )

    @property
    def _data_clocks(self) -> int:
        runs, groups = self.burst.runs, len(self.feed.sources) if self.feed else 1
        reading = len(runs.blocks) * (3 * runs.sounding.slots + _WAIT_CLOCKS) + runs.data_slots
        return max(reading, self.words * self.detector.worst_clocks, groups * runs.data_slots)

    @property
    def burst_clocks(self) -> int:
        """The most that a burst takes, while the output is not stalled."""
        return self._preamble_clocks + self._data_clocks

    @property
    def caution(self) -> str | None:
        if self.burst_clocks <= self.burst.samples:
            return None
        return (
            f"at a sample a clock, the receiver needs bursts to start {self.burst_clocks:,} "
            f"samples apart, and these have {self.burst.samples:,}; leave gaps, or raise "
            "radio.burst_bytes"
        )

    @property
    def frame_clocks(self) -> int:
        return max(self.burst.samples, self.burst_clocks)

    @property
    def timeout(self) -> int:
        return self.burst_clocks + self.detector.timeout

    def filtered(self, samples: Ints) -> Ints:
        """(n, rx, 2) as (2, rx, about n)."""
        lines = np.ascontiguousarray(samples.T, np.int64)
        return narrow(matched(lines, self.taps), self.filter_shift, SLOT_BITS)

    def run(self, inputs: Traffic) -> Words:
        """The bursts that these samples hold whole, from reset."""
        burst, filtered = self.burst, self.filtered(inputs["samples"]["samples"][:, 0])
        starts = burst.preamble.find(filtered[0] + np.complex64(1j) * filtered[1])
        end = (burst.preamble.slots + burst.runs.slots) * burst.radio.samples_per_slot
        starts = starts[starts + end + self.margin <= filtered.shape[2]]
        field, shape = self.output.fields[0], (len(starts), self.output.words)
        words = np.zeros(shape + field.array_shape, np.int64)
        reports = np.zeros(shape, np.int64)
        if len(starts):
            traffic, report = _Bursts(self, filtered, starts).read()
            found = self.detector.run(traffic)[field.name]
            words[:, : -len(REPORT)] = found.reshape(len(starts), -1, *field.array_shape)
            reports[:, -len(REPORT) :] = np.column_stack([report[n] for n in REPORT]) % (1 << 32)
        return {field.name: words, "report": reports, LAST.name: last_flags(*shape)}

    def stimulus(self, samples: np.ndarray, full_scale: float) -> Traffic:
        """(rx, n) samples as an ADC with this full scale gives them."""
        limit = self.inputs[0].fields[0].span[1]
        words = np.rint(parts(samples.T) * (limit / full_scale)).clip(-limit, limit)
        return {"samples": {"samples": words.astype(np.int64)[:, None]}}

    def reports(self, output: Words) -> dict[str, Ints]:
        words = output["report"][:, -len(REPORT) :].T
        signed = (words + (1 << 31)) % (1 << 32) - (1 << 31)
        return dict(zip(REPORT, signed)) | {"position": words[0]}

    def snr_db(self, reports: dict[str, Ints]) -> Reals:
        signal, noise = (self.steps.powers[reports[name]] for name in ("signal", "noise"))
        # A segment turns a little with the carrier.
        kept = SEGMENT * np.sinc(SEGMENT * reports["offset"] / (1 << TURN_BITS)) ** 2
        return 10 * np.log10(((signal / noise - 1) / kept).clip(1e-3))

    def result(self, output: Words) -> np.ndarray:
        """What the detector gave: a row for each of its frames."""
        field = self.output.fields[0]
        words = output[field.name][:, : -len(REPORT)]
        frames = words.reshape(-1, self.detector.output.words, *field.array_shape)
        return self.detector.result({field.name: frames})


class _Bursts:
    """The receiver's registers, with an element for each burst."""

    def __init__(self, model: ReceiverModel, filtered: Ints, starts: Ints):
        self.model, self.steps, self.filtered, self.starts = model, model.steps, filtered, starts
        self.timing, self.offset = np.zeros_like(starts), np.zeros_like(starts)
        self.gain = np.full_like(starts, 1 << UNITY_BITS)

    def _slots(self, slots: Ints, quarters: Ints | int = 0, late: int = 0) -> Ints:
        """(2, rx, bursts, slots), turned back by the carrier and by `quarters` of a turn."""
        whole = self.starts[:, None] + slots * self.model.burst.radio.samples_per_slot + late
        at = whole + (self.timing[:, None] >> PLACE_BITS)
        share = self.timing[:, None] >> PLACE_BITS - BETWEEN_BITS & (1 << BETWEEN_BITS) - 1
        first, second = (self.filtered.take(np.asarray(at + n, np.intp), axis=2) for n in (0, 1))
        re, im = self.steps.between(_OPS, first, second, share)
        phase = (self.offset[:, None] * slots >> TURN_BITS - PHASOR_BITS) + (
            quarters << PHASOR_BITS - 2
        )
        cos, sin = self.steps.phasors.T[:, phase % (1 << PHASOR_BITS)]
        return np.stack(self.steps.levelled(_OPS, (re, im), (cos, sin), self.gain[:, None]))

    def _sums(self, slots: Ints, quarters: Ints, length: int, late: int = 0) -> Ints:
        found = self._slots(slots, quarters, late)
        return found.reshape(*found.shape[:3], -1, length).sum(axis=4)

    def _energy(self, slots: Ints, quarters: Ints, length: int, late: int = 0) -> Ints:
        return (self._sums(slots, quarters, length, late) ** 2).sum(axis=(0, 1, 3))

    def _move(self, slots: Ints, quarters: Ints, length: int, step: int) -> None:
        apart = self.model.apart
        early, late = (self._energy(slots, quarters, length, n) for n in (-apart, apart))
        self.timing = self.timing + np.where(late < early, -step, step).astype(np.int64)

    def _acquire(self) -> dict[str, Ints]:
        preamble, steps = self.model.burst.preamble, self.steps
        slots, quarters = int_range(preamble.slots), 1 - preamble.chips.ravel()
        level = steps.logarithm(_OPS, self._energy(slots, quarters, 1))
        self.gain = steps.gains[level]
        for step in self.model.first_steps:
            self._move(slots, quarters, SEGMENT, step)
        sums = self._sums(slots, quarters, SEGMENT)
        (a, b), (c, d) = sums[..., ::2], sums[..., 1::2]
        re, im = (part.sum(axis=(0, 2)) for part in (a * c + b * d, a * d - b * c))
        self.offset = steps.offset(_OPS, (re, im))
        noise = steps.logarithm(_OPS, self._energy(slots, quarters + 2 * (slots % 2), 2))
        signal = steps.logarithm(_OPS, (sums**2).sum(axis=(0, 1, 3)))
        logarithms = {"level": level, "signal": signal, "noise": noise}
        return {"position": self.starts, "offset": self.offset} | logarithms

    def _gains(self, feed: Feed, sums: list[Ints]) -> Ints:
        model, burst = self.model, self.model.burst
        estimates = self.steps.estimate(_OPS, np.stack(sums)).transpose(3, 0, 4, 2, 1)
        flat = estimates.reshape(*estimates.shape[:2], -1, 2)
        placed = flat[:, :, feed.sources] * (feed.sources >= 0)[..., None]
        slots = (burst.frame.slots * int_range(burst.frames)[:, None] + feed.slots).ravel()
        run, place = np.divmod(slots, burst.runs.spacing)
        weights = model.weights[place, None, None, None]
        return self.steps.gain(_OPS, placed[:, run], placed[:, run + 1], weights)

    def read(self) -> tuple[Traffic, dict[str, Ints]]:
        """What the detector is given, and the reports."""
        model, burst, detector = self.model, self.model.burst, self.model.detector
        report, sums, data = self._acquire(), [], []
        quarters, spacing = 3 * (model.pilot_order % 2), burst.runs.spacing
        for number, first in enumerate(burst.blocks):
            self._move(first + model.pilot_order, quarters, 4, model.step)
            sums.append(self._sums(first + model.pilot_order, quarters, 4))
            if number:
                data.append(self._slots(burst.data[(number - 1) * spacing :][:spacing]))
        samples = self.steps.sample(_OPS, np.concatenate(data, axis=3)).transpose(2, 3, 1, 0)
        given = {"samples": {"samples": samples}}
        if model.feed:
            given["channel"] = {"gains": self._gains(model.feed, sums)}
        if port := detector.settings:
            rows = self.steps.settings[report["noise"]].repeat(model.words, axis=0)
            given[port.name] = {field.name: rows[:, n] for n, field in enumerate(port.fields)}
        traffic = {
            port.name: {
                f.name: given[port.name][f.name].reshape(-1, port.words, *f.array_shape)
                for f in port.fields
            }
            for port in detector.inputs
        }
        return traffic, report | {"timing": self.timing, "overrun": np.zeros_like(self.starts)}
