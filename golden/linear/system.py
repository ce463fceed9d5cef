"""A design's frames as independent problems y = A x + n."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..channels.base import propagate
from ..codewords.codes import BlockCode
from ..signals import Reception
from ..signals.randomness import complex_normal, generator, random_bits
from ..support import limits
from ..support.arrays import Complexes, Reals, int_range, parts
from ..support.errors import Refusal
from .form import LinearForm
from .operators import BlockOperator, Operator

_TRIAL_FRAMES = 64


@dataclass(frozen=True)
class System:
    """On a flat channel each block is a problem. On multipath, a whole frame is one.

    block:      the scheme's form
    form:       that of one problem
    flat_slots: takes a frame to the slots that the blocks fill, if those are not the frame's own
    """

    block: LinearForm
    form: LinearForm
    frame_bits: int
    taps: int
    rx: int
    flat_slots: Callable[[Reception], Reception] | None

    @classmethod
    def of(cls, design: Any) -> "System":
        """Raises `Refusal` for a scheme without a layout."""
        scheme = design.scheme
        block = scheme.linear_form
        flat_slots = scheme.flat_slots(design)
        _, taps, _, rx = design.gains_shape
        taps = 1 if flat_slots else taps
        blocks = scheme.frame.bits // block.layout.bits if taps > 1 else 1
        if (size := blocks * block.layout.size) > limits.DENSE_COLUMNS:
            raise Refusal(
                "",
                f"x has {size:,} real values here, and the limit is {limits.DENSE_COLUMNS:,}",
                "use fewer antennas, users or slots",
            )
        system = cls(block, block.in_turn(blocks), scheme.frame.bits, taps, rx, flat_slots)
        if type(scheme).__module__.startswith("indexmod.") or system._sends_as(design):
            return system
        # A user's subclass has a `map` that the inherited form does not follow.
        frame = scheme.frame
        words = scheme._form_of_words(BlockCode(frame.bits, scheme.map, whole=True), frame)
        return cls(words, words, frame.bits, design.gains_shape[1], rx, None)

    def _sends_as(self, design: Any) -> bool:
        """Whether y = A x for some random frames of the design, without noise."""
        if self.frame_bits % self.form.layout.bits:
            return False
        rng = generator(0)
        bits = random_bits(rng, _TRIAL_FRAMES, self.frame_bits)
        _, taps, indices, rx = design.gains_shape
        gains = complex_normal(rng, (len(bits), 1, taps, indices, rx)).astype(complex)
        samples = propagate(design.scheme.map(bits.copy()).with_prefix(taps - 1), gains)
        try:
            y, gains = self.problems(Reception(samples, gains, 0.0))
            order = self.by_frame(int_range(self.frame_bits))[0]
            x = self.form.layout.modulate(bits[:, np.argsort(order)].reshape(len(y), -1))
            return bool(np.allclose(self.operator(gains).forward(x), y))
        except (ValueError, IndexError):  # not even the shapes agree
            return False

    @property
    def rows(self) -> int:
        return 2 * self.form.slots * self.rx

    @property
    def columns(self) -> int:
        return self.form.layout.size

    def too_few_equations(self, needed: float) -> str | None:
        """A detector's warning, if a problem has fewer independent real equations than it needs."""
        rank = min(self.rows, 2 * self.form.slots * self.form.tx_indices)
        if rank >= needed:
            return None
        return f"with {rank} real equations for {self.columns} unknowns, its BER may have a floor"

    @property
    def work(self) -> int:
        """The size of one problem's largest array: A, G or the gains."""
        gains = 2 * self.form.slots * self.taps * self.form.tx_indices * self.rx
        return max(self.columns * max(self.rows, self.columns), gains)

    def problems(self, received: Reception) -> tuple[Reals, Complexes]:
        """y, (problems, rows), and the gains, (problems, slots or 1, taps, indices, rx)."""
        kind = np.result_type(received.samples, received.gains, np.complex64)
        flat = self.flat_slots(received) if self.flat_slots else received
        samples = flat.body.astype(kind, copy=False)
        gains = flat.gains.astype(kind, copy=False)
        if gains.shape[1] > 1:
            gains = gains[:, self.taps - 1 :].reshape(-1, self.form.slots, *gains.shape[2:])
        elif (blocks := samples.shape[1] // self.form.slots) > 1:
            gains = gains.repeat(blocks, axis=0)
        return parts(samples).reshape(-1, self.rows), gains

    def operator(self, gains: Complexes) -> Operator:
        return BlockOperator(self.form, gains)

    def by_frame(self, of_problems: np.ndarray) -> np.ndarray:
        """The bits or LLRs of the problems, as (frames, bits)."""
        frames = of_problems.size // self.frame_bits
        return self.block.by_frame(of_problems, frames, self.frame_bits)
