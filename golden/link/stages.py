"""A link as a chain of stages. A stage never asks which scheme it serves."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..channels.base import add_signal
from ..design import Design
from ..schemes.checks import is_own
from ..signals import Reception, Transmission
from ..signals.randomness import complex_normal, random_bits
from ..support.arrays import Bits, Complexes
from .checks import checked_gains
from .ends import transmit
from .pilots import with_pilots

# Detectors work in their input's precision. Single rounds a metric by 1e-7 of the signal's power,
# which is a thousandth of the noise here.
SINGLE_PRECISION_DB = 40.0


def precision(snr_db: float) -> type:
    """The complex type of a reception at this SNR."""
    return complex if snr_db > SINGLE_PRECISION_DB else np.complex64


@dataclass
class Draw:
    """Random frames on their way to the detector. Each stage sets the fields that it makes."""

    rng: np.random.Generator
    frames: int
    snr_db: float
    bits: Bits = field(init=False)
    sent: Transmission = field(init=False)
    gains: Complexes = field(init=False)
    samples: Complexes = field(init=False)
    estimated_noise: float | None = field(default=None, init=False)

    @property
    def noise_variance(self) -> float:
        return 10 ** (-self.snr_db / 10)

    @property
    def received(self) -> Reception:
        return Reception(self.samples, self.gains, self.estimated_noise or self.noise_variance)


Stage = Callable[[Design, Draw], None]


def source(design: Design, draw: Draw) -> None:
    draw.bits = random_bits(draw.rng, draw.frames, design.bits)


def mapper(design: Design, draw: Draw) -> None:
    draw.sent = transmit(design, draw.bits)


def channel(design: Design, draw: Draw) -> None:
    kind, rx = precision(draw.snr_db), design.channel.rx_antennas
    frames = draw.frames * design.span
    draw.gains = design.channel.draw(draw.rng, frames, design.scheme.frame)
    if is_own(design.channel):
        draw.gains = checked_gains(design, draw.gains, frames)
    noise = complex_normal(draw.rng, (*draw.sent.value.shape[:2], rx), draw.noise_variance)
    draw.gains = draw.gains.astype(kind, copy=False)
    draw.samples = add_signal(noise.astype(kind, copy=False), draw.sent, draw.gains)


def channel_with_pilots(design: Design, draw: Draw) -> None:
    found = with_pilots(design, draw.rng, draw.sent, draw.noise_variance, precision(draw.snr_db))
    draw.samples, draw.gains, draw.estimated_noise = (
        found.samples,
        found.gains,
        found.noise_variance,
    )


def imperfect_estimate(design: Design, draw: Draw) -> None:
    draw.gains = draw.gains + complex_normal(draw.rng, draw.gains.shape, design.receiver.csi_error)


@dataclass(frozen=True)
class Link:
    """A design's stages up to the detector. They take their random numbers in their order, so an
    optional stage at the end changes nothing before it.
    """

    design: Design

    @cached_property
    def stages(self) -> list[Stage]:
        self.design.refuse_radio("drawing frames", "use `transmit`")
        if self.design.receiver.csi == "pilots":
            return [source, mapper, channel_with_pilots]
        estimate = [imperfect_estimate] if self.design.receiver.csi_error else []
        return [source, mapper, channel, *estimate]

    def draw(self, rng: np.random.Generator, frames: int, snr_db: float) -> Draw:
        """SNR is 1 / N0."""
        draw = Draw(rng, frames, snr_db)
        for stage in self.stages:
            stage(self.design, draw)
        return draw


def draw_frames(
    design: Design, rng: np.random.Generator, frames: int, snr_db: float
) -> tuple[Bits, Reception]:
    """Random bits for these frames or codewords, and what the detector is given for them."""
    draw = Link(design).draw(rng, frames, snr_db)
    return draw.bits, draw.received
