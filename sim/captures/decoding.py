"""Detecting a capture, a batch at a time, so that its length costs no memory."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...golden.link.ends import encode
from ...golden.support.arrays import wrong_bits
from ...golden.support.errors import InputError
from ..engines import Engine
from ..montecarlo.results import Point
from .capture import Capture
from .health import Health
from .levels import Quantisation, automatic_scale


@dataclass(frozen=True)
class Decoded:
    """`errors` counts against the sent bits, and `unexpected` against a capture's `expected`.

    `saturated` is the share of each port's values at full scale. `snr_db` is measured on the
    detected bits, where there are gains.
    """

    frames: int
    scale: float
    snr_db: float | None
    saturated: dict[str, float]
    errors: Point | None
    unexpected: int | None


def decode(
    capture: Capture,
    engine: Engine,
    scale: float | None,
    noise_variance: float | None,
    take: Callable[[np.ndarray], object],
) -> Decoded:
    """`take` gets each batch's bits or LLRs. What is None comes from the capture."""
    design, detector = capture.link.design, capture.design.link.detector
    noise = capture.number("noise_variance") if noise_variance is None else noise_variance
    if noise is None and design.link.takes_noise:
        who = "an LLR" if design.link.soft else detector.name
        raise InputError(
            f"{str(capture.path)!r} has no noise_variance, which {who} needs; add it, or "
            "give --noise-variance"
        )
    stored = capture.number("scale", least=1e-30)
    scale = scale or stored or automatic_scale(capture, noise or 0.0)
    detect, errors, unexpected = engine.receiver(design), Point(math.nan, math.nan), 0
    health = Health(capture, scale, noise or 0.0)
    quantisation = Quantisation(design, quantised=engine.name != "float")
    for batch in capture.batches():
        received = batch.reception(design, scale, noise or 0.0)
        output = detect(received)
        found = output if design.receiver.output != "llr" else (output > 0).view(np.uint8)
        health.add(batch, received, encode(design, found))
        quantisation.add(received)
        found, given = capture.fixes.translate(found), capture.bits_of(batch)
        take(output if design.link.soft else found)
        whole = batch.whole.reshape(-1, design.link.span).all(axis=1)
        if "bits" in given and whole.any():
            errors = errors.plus(wrong_bits(given["bits"][whole], found[whole]), found.shape[1], 0)
        unexpected += int((given.get("expected", found) != found).sum())
    names = capture.arrays.keys() | capture.messages.keys()
    if "bits" in names and not errors.bits:
        raise InputError("--fix: no frame of the capture is left whole; give a smaller shift")
    health.warn()
    quantisation.warn()
    return Decoded(
        capture.frames,
        scale,
        health.snr_db,
        quantisation.saturated,
        errors if "bits" in names else None,
        unexpected if "expected" in names else None,
    )
