"""The ML search over a precoded block as an integer model."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ....fixed.arithmetic import conjugate, product, rescale
from ....fixed.models import DetectorModel, Traffic, bits_port
from ....fixed.order import Run, by_block
from ....fixed.ports import LAST, Field, Port
from ....signals.constellations import Constellation
from ....support.arrays import Complexes, Ints
from ....support.errors import InputError
from ....support.options import Fixed
from ..cell_search import CellSearch
from .codebook import Codebook
from .screen import SET_BITS, screen_for


def _input(name: str, meaning: str, rx: int, bits: int | None, full_scale: float | None) -> Field:
    assert bits and full_scale
    return Field(name, bits, meaning, (rx,), complex=True, scale=(1 << bits - 1) / full_scale)


class CodebookSearchModel(DetectorModel):
    """The word with the least sum over uses of w |c|^2 - 2^(lift + 1) Re(conj(c) z).

    w = |h|^2 and z = h^H y are those of the use's antenna. They are rounded once, to about the
    same step, and all that follows is exact. The lowest word wins a tie.

    steps:  clocks to try every word, `lanes` at a time
    screen: how the core avoids that, if it does
    bound:  no metric is larger in magnitude, whatever the inputs
    """

    channel: Port

    def __init__(
        self,
        matrices: Sequence[Complexes],
        constellation: Constellation,
        gains_shape: tuple[int, int, int, int],
        fixed: Fixed,
        lanes: int,
    ):
        self.coherence_blocks, _, antennas, self.rx = gains_shape
        meaning = "gains[rx]; word w of a channel holds transmit antenna w"
        gains = _input("gains", meaning, self.rx, fixed.channel_bits, fixed.channel_range)
        samples = _input("samples", "samples[rx]", self.rx, fixed.sample_bits, fixed.sample_range)
        assert gains.scale and samples.scale
        # With this base, h c = 2^exponent y holds in integers without noise.
        base = samples.scale / gains.scale
        self.codebook = book = Codebook(
            matrices, antennas, constellation, fixed.precoder_bits, base
        )
        self.lanes, self.steps = lanes, (1 << book.bits) // lanes
        self.channel = Port("channel", self.coherence_blocks * antennas, (gains,))
        self.samples = Port("samples", book.block, (samples,))
        self.inputs, self.output = (self.channel, self.samples), bits_port(1, book.bits, LAST)

        power = 2 * self.rx * gains.span[0] ** 2
        matched = 2 * self.rx * gains.span[0] * samples.span[0]
        self.power_limit = (1 << fixed.metric_bits) - 1
        self.power_shift = max((power - 1).bit_length() - fixed.metric_bits, 0)
        self.lift = max(math.floor(math.log2(book.scale)), 0)
        self.matched_shift = self.power_shift + self.lift - book.exponent
        w = min(power, self.power_limit)
        z = (matched << max(-self.matched_shift, 0) >> max(self.matched_shift, 0)) + 1
        self.bound = 2 * book.block * book.peak * (w * book.peak + (z << self.lift + 1))
        self.screen = screen_for(book, lanes)
        # A gain's full scale is four times its usual size, in each of two parts.
        unit = power / 32 / 2**self.power_shift * book.scale**2
        self.screen_shift = self.screen.shift(unit) if self.screen else 0
        if self.bound >= 1 << 60:  # partial sums and differences take the rest of 64 bits
            raise InputError(
                f"fixed.metric_bits = {fixed.metric_bits} with precoder_bits = "
                f"{fixed.precoder_bits} gives metrics wider than 61 bits; use shorter words, or "
                "bring sample_range nearer to channel_range"
            )

    @property
    def order(self) -> tuple[Run, ...]:
        return by_block(self.coherence_blocks, self.channel, self.samples)

    @property
    def frame_clocks(self) -> int:
        return self.screen.patterns * self.screen.steps if self.screen else self.tester_clocks

    @property
    def tester_clocks(self) -> int:
        return max(self.steps, self.codebook.block * self.codebook.antennas)

    @property
    def worst_clocks(self) -> int:
        """Where all words tie, the screen passes every set to the exact search."""
        return 1 << self.codebook.bits - SET_BITS if self.screen else self.frame_clocks

    def combine(self, inputs: Traffic) -> tuple[Ints, Ints]:
        """w, (frames, uses, antennas), and z, with a last axis (re, im)."""
        h = inputs["channel"]["gains"].reshape(
            -1, self.coherence_blocks, self.codebook.antennas, self.rx, 2
        )
        y = inputs["samples"]["samples"][:, :, None]
        matched = product(conjugate(np.moveaxis(h, -1, 0)), np.moveaxis(y, -1, 0)).sum(axis=-1)
        power = rescale((h * h).sum(axis=(-2, -1)), self.power_shift).clip(0, self.power_limit)
        z = rescale(np.moveaxis(matched, 0, -1), self.matched_shift)
        return np.broadcast_to(power, z.shape[:-1]).copy(), z

    @cached_property
    def _search(self) -> CellSearch:
        return CellSearch(*self.codebook.written_out(), self.codebook.antennas)

    def decide(self, inputs: Traffic) -> Ints:
        w, z = self.combine(inputs)
        return self._search.words(w, z << self.lift, 0.25 + self.bound / 2**44)
