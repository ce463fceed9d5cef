"""What a bench sends to a core, and what the integer model says must come back."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...golden.design import Design
from ...golden.fixed.models import CoreModel, DetectorModel, MapperModel, Traffic
from ...golden.fixed.ports import Field, Port
from ...golden.link import draw_frames
from ...golden.link.bursts import mapper_bits
from ...golden.radio.fixed.transmitter import TransmitterModel
from ...golden.signals.randomness import random_bits
from ...golden.support.arrays import Ints
from ..montecarlo.batches import batch_frames
from .jobs import Scenario, Stalls

_SNRS_DB = (5.0, -3.0, 15.0, 40.0)
_LEAST_CLOCKS = 128
Draw = Callable[[Field, tuple[int, ...]], Ints]


def fields_of(port: Port, payload: int) -> dict[str, object]:
    limbs = np.frombuffer(payload.to_bytes(4 * port.limbs, "little"), "<u4")
    words = Port(port.name, 1, port.fields).unpack(limbs[None])
    return {name: values[0, 0].tolist() for name, values in words.items()}


def noisy(design: Design, model: CoreModel, rng: np.random.Generator, frames: int) -> Traffic:
    """Frames of the design's own link, from hopeless to clean."""
    if isinstance(model, TransmitterModel):
        traffic = model.stimulus(mapper_bits(design, random_bits(rng, frames, design.link.bits)))
        for field in model.settings.fields if model.settings else ():
            traffic["settings"][field.name] = rng.integers(*field.span, (frames, 1), endpoint=True)
        return traffic
    assert isinstance(model, MapperModel | DetectorModel)
    parts = []
    for snr_db, share in zip(_SNRS_DB, np.array_split(range(frames), len(_SNRS_DB))[:frames]):
        bits, received = draw_frames(design.link.on_fpga.design, rng, len(share), snr_db)
        mapper = isinstance(model, MapperModel)
        parts.append(model.stimulus(bits if mapper else received))  # type: ignore[arg-type]
    return {
        port: {name: np.concatenate([part[port][name] for part in parts]) for name in words}
        for port, words in parts[0].items()
    }


def _synthetic(model: CoreModel, frames: int, draw: Draw) -> Traffic:
    return {
        port.name: {f.name: draw(f, (frames, port.words, *f.array_shape)) for f in port.fields}
        for port in model.inputs
    }


def _corners(rng: np.random.Generator) -> dict[str, Draw]:
    def ties(f: Field, shape: tuple[int, ...]) -> Ints:
        # Three levels, often 0, make equal columns and equal metrics; the size varies by frame.
        size = 1 << rng.integers(0, max(f.bits - 1, 1), (shape[0],) + (1,) * (len(shape) - 1))
        return (rng.choice([-1, 0, 0, 1], shape) * size).clip(*f.span)

    return {
        "all zero": lambda f, shape: np.zeros(shape, np.int64),
        "ties": ties,
        "full scale": lambda f, shape: rng.choice(f.span, shape),
        "all lowest": lambda f, shape: np.full(shape, f.span[0]),
        "all highest": lambda f, shape: np.full(shape, f.span[1]),
        "any words": lambda f, shape: rng.integers(*f.span, shape, endpoint=True),
    }


def scenarios(design: Design, model: CoreModel, frames: int, seed: int) -> Iterator[Scenario]:
    """`frames` noisy frames back to back, then fewer for each corner, stall and reset."""
    rng = np.random.default_rng(seed)
    # However few frames are asked for, stalls and ties need some words to bite on.
    some = max(
        -(-frames // 4),
        min(
            _LEAST_CLOCKS // model.frame_clocks,
            batch_frames(design.link.at_detector.on_fpga.design),
        ),
    )
    few = -(-some // 4)
    names = [port.name for port in (*model.inputs, model.output)]

    def scenario(name: str, inputs: Traffic) -> Scenario:
        words = {port.name: port.payloads(inputs[port.name]) for port in model.inputs}
        return Scenario(name, words, model.output.payloads(model.run(inputs)))

    def stalled(name: str, count: int, stalls: dict[str, Stalls], wary: bool = False) -> Scenario:
        plain = scenario(name, noisy(design, model, rng, count))
        return replace(plain, stalls=stalls, wary=wary)

    yield stalled("noisy frames", frames, {})
    for name, draw in _corners(rng).items():
        yield scenario(name, _synthetic(model, few if name.startswith("all") else some, draw))
    everywhere = dict.fromkeys(names, Stalls(0.3, 3))
    yield stalled("stalls on every port", some, everywhere)
    yield stalled("ready only after valid", few, {}, wary=True)
    for name in names:  # long enough to drain every buffer, or to fill it
        yield stalled(f"long stalls on {name}", some, {name: Stalls(0.005, 600)})
    for _ in range(min(some, 3)):
        victim = stalled("reset in mid-frame", few + 1, everywhere)
        words = sum(map(len, victim.inputs.values()))
        yield replace(victim, cut=int(rng.integers(1, words, endpoint=True)))
        yield stalled("after a reset", few, {})
