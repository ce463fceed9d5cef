"""What the benches send to the receiver of bursts, alone and in its shell."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...golden.design import Design
from ...golden.fixed.models import CoreModel, Traffic
from ...golden.link.bursts import as_one_stream, draw_bursts, float_sender
from ...golden.signals.randomness import random_bits
from ...golden.support.arrays import Complexes
from .jobs import Reading, Scenario, Stalls, TestSequence
from .sequences import Script

_SNRS_DB = (8.0, 0.0, 40.0, 15.0)


def _spaced(design: Design, bursts: Complexes) -> Complexes:
    """Each row, with the silence that the receiver needs after a short burst."""
    more = design.link.modem.required_receiver().frame_clocks - design.link.burst.samples
    return np.pad(bursts, ((0, 0), (0, more)))


def _heard(design: Design, rng: np.random.Generator, snr_db: float) -> Complexes:
    """One burst, with a carrier and a clock of its own."""
    radio = design.link.burst.radio
    offset = rng.uniform(-0.012, 0.012) * radio.sample_rate / radio.samples_per_slot
    drifting = replace(radio, carrier_offset_hz=offset, clock_ppm=rng.uniform(-100, 100))
    return _spaced(
        design, as_one_stream(draw_bursts(replace(design, radio=drifting), rng, 1, snr_db)[1])
    )


def _bursts(design: Design, rng: np.random.Generator, count: int) -> Complexes:
    """From hopeless to clean, and at gains 40 dB apart."""
    heard = [_heard(design, rng, _SNRS_DB[n % len(_SNRS_DB)]) for n in range(count)]
    return np.hstack([one * 0.1 ** (n % 3) for n, one in enumerate(heard)])


def back_to_back(design: Design, core: CoreModel, rng: np.random.Generator, count: int) -> Traffic:
    """Bursts as close as the receiver takes them, and heard alike by every antenna."""
    sent = float_sender(design)(random_bits(rng, count, design.link.bits)).antennas.sum(axis=0)
    sent = _spaced(design, sent.reshape(count, -1)).ravel()
    heard = np.tile(np.pad(sent, design.link.burst.preamble.rest), (design.channel.rx_antennas, 1))
    return design.link.modem.required_receiver().stimulus(heard, float(abs(sent).max()))


def reception_scenarios(
    design: Design, core: CoreModel, frames: int, seed: int
) -> Iterator[Scenario]:
    """Each begins at reset, and ends once every burst that has begun is over."""
    rng, model = np.random.default_rng(seed), design.link.modem.required_receiver()
    (port,), burst = model.inputs, design.link.burst
    preamble = burst.preamble.slots * burst.radio.samples_per_slot

    def scenario(name: str, samples: Complexes | Traffic, may_wait: int = 0) -> Scenario:
        inputs = samples if isinstance(samples, dict) else model.stimulus(samples, 1.0)
        words = {port.name: port.payloads(inputs[port.name])}
        expected = model.output.payloads(model.run(inputs))
        return Scenario(name, words, expected, controls={"may_wait": may_wait}, steady=not may_wait)

    def one(snr_db: float = 15.0) -> Complexes:
        return _heard(design, rng, snr_db)

    yield scenario("noisy bursts, a sample a clock", _bursts(design, rng, frames))
    cut = one()[:, : 2 * preamble]
    yield scenario("a burst that begins inside another", np.hstack([cut, one()]), 1)
    low, high = port.fields[0].span
    extremes = np.hstack([np.zeros_like(cut), one(40.0), np.zeros_like(cut)])
    words = model.stimulus(extremes, 1.0)["samples"]["samples"]
    loud = np.where(words < 0, low, np.where(words > 0, high, 0))
    yield scenario("silence and full scale", {"samples": {"samples": loud}})
    silent = np.hstack([one(40.0)[:, : preamble + preamble // 4], np.zeros_like(one())])
    yield scenario("a preamble and then ties", silent)
    everywhere = dict.fromkeys((port.name, model.output.name), Stalls(0.2, 3))
    yield replace(scenario("stalls on every port", one(), 1), stalls=everywhere, wary=True)
    full = {model.output.name: Stalls(4 / model.output.words, model.ring // 2)}
    held = scenario(f"long stalls on {model.output.name}", _bursts(design, rng, 2), 1)
    yield replace(held, stalls=full)
    victim = scenario("reset in mid-burst", one())
    yield replace(victim, cut=int(rng.integers(2 * preamble, burst.samples + 2 * preamble) // 2))
    yield scenario("after a reset", one())


class _RadioScript(Script):
    def __init__(self, design: Design, seed: int):
        super().__init__(design, seed)
        self.receiver = self.models.pop("detector", None)

    def readings(self) -> list[Reading]:
        return [one for one in super().readings() if not one.name.endswith("quiet_clocks")]

    def reception(self, name: str, count: int, stall: float) -> TestSequence:
        """From a soft reset, with a transmitter's packet at the same time."""
        writes = [self.write("reset", 1), self.write("reset", 0)]
        self.reset(soft=True)
        sending = self.sequence(name, lambda size: [size], stall=stall)
        if self.receiver is None:
            return replace(sending, writes=writes + sending.writes)
        model, packing = self.design.link.modem.required_receiver(), self.packings["detector"]
        inputs = model.stimulus(_bursts(self.design, self.rng, count), 1.0)
        output, values = model.run(inputs), inputs["samples"]["samples"]
        packets = [row.tobytes() for row in packing.received.pack({model.output.name: output})]
        writes.append(self.write("detector_may_wait", int(stall > 0)))
        self.state["detector_frames_in"], self.state["detector_frames_out"] = (
            len(values),
            len(packets),
        )
        self.state["detector_saturated"] = int(
            (abs(values) >= model.inputs[0].fields[0].span[1]).sum()
        )
        return replace(
            sending,
            writes=writes + sending.writes,
            sent=sending.sent | {"detector": [packing.sent.pack(inputs).tobytes()]},
            expected=sending.expected | {"detector": packets},
            readings=self.readings(),
            frames=sending.frames + len(packets),
            timeout=sending.timeout + 8 * (len(values) * packing.sent.beats + model.timeout),
        )


def radio_sequences(design: Design, frames: int, seed: int) -> Iterator[TestSequence]:
    script = _RadioScript(design, seed)
    yield TestSequence("values at reset", readings=script.readings())
    yield script.bus_corners()
    yield script.reception("bursts back to back", frames, 0.0)
    yield script.reception("stalls", 1, 0.3)
    yield script.sequence("a cut packet", lambda size: [size // 2], stall=0.2)
    yield script.clear_flags()
    yield script.interrupted(soft=False)
    yield script.reception("after a reset", 1, 0.0)
