"""Punctured convolutional codes."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..support import limits
from ..support.arrays import Bits, Ints, Reals, int_range, to_bits, to_labels
from ..support.errors import InputError
from ..support.keys import count, key
from ..trellis.convolutional import Generator, convolutional_trellis, generator_matrix
from ..trellis.tables import Trellis
from ..trellis.viterbi import viterbi
from . import puncturing
from .base import Code, gathered

_OUTPUTS = 8


@dataclass(frozen=True, kw_only=True)
class Convolutional(Code):
    """A feed-forward convolutional code with a zero tail, decoded by the Viterbi algorithm.

    Args:
        interleaver: How the coded bits are reordered before the mapper.
        generator: The generator matrix, with a row for each input bit and a column for each coded
            bit. An entry is an octal number or a polynomial.
        bits: The information bits in a codeword.
        puncture: Which coded bits are sent. It repeats over the serial output A0 B0 A1 B1 and so
            on, so IEEE 802.11's rate 3/4 is [1, 1, 1, 0, 0, 1]. A row for each output, as standards
            print it, is read column by column: ["110", "101"] is the same pattern.

    Example:
        >>> code = Convolutional(generator=["133", "171"], bits=1002, puncture=[1, 1, 1, 0, 0, 1])
        >>> code.nominal_rate, len(code.order)
        (0.75, 1344)
    """

    name: ClassVar[str] = "convolutional"
    has_cores: ClassVar[bool] = True

    generator: Generator = key(generator_matrix)
    bits: int = key(count(1, limits.CODE_BITS), 1000)
    puncture: tuple[int, ...] | None = key(puncturing.pattern, None)

    def check(self) -> None:
        inputs = len(self.generator)
        if self.outputs > _OUTPUTS:
            raise InputError(f"code.generator has {self.outputs} columns; give at most {_OUTPUTS}")
        if self.bits % inputs:
            raise InputError(
                f"code.bits = {self.bits}: a step takes {inputs} bits; give a multiple of that"
            )
        if isinstance(self.puncture, puncturing.Typed):
            object.__setattr__(self, "puncture", puncturing.serial(self.puncture, self.outputs))
        if self.puncture and len(self.puncture) % self.outputs:
            raise InputError(
                f"code.puncture has {len(self.puncture)} entries, and a step gives {self.outputs} "
                "bits; give a multiple of that"
            )
        if self.puncture and self._hides_a_path(np.reshape(self.puncture, (-1, self.outputs))):
            raise InputError(
                "code.puncture drops all the bits that tell some inputs apart, so errors could be "
                "endless; keep more bits, or other ones"
            )

    def _word_lengths(self) -> dict[str, float]:
        # Puncturing makes paths merge later, about as 1 / (1 - rate).
        longer = max(0.5 / max(1 - self.nominal_rate, 1 / 8), 1)
        traceback = min(round(14 * (self.trellis.tail + 1) * longer), 4096)
        # The Viterbi algorithm gains nothing from knowing how very sure a sure bit is.
        return {"llr_bits": 5, "llr_range": 8.0, "traceback": traceback}

    def _hides_a_path(self, pattern: Ints) -> bool:
        """Whether a path that sends only zeros leaves state 0, and returns or never ends."""
        trellis = self.trellis
        masks = to_labels(pattern.astype(np.uint8), self.outputs)[:, 0]
        silent = trellis.label & masks[:, None, None] == 0
        silent[:, 0, 0] = False
        endless = np.ones(silent.shape[:2], bool)
        while True:
            goes_on = (silent & np.roll(endless, -1, axis=0)[:, trellis.next_state]).any(axis=2)
            ends_in_zero = goes_on | (int_range(trellis.states) == 0)
            if (ends_in_zero == endless).all():
                return bool(goes_on.any())
            endless = ends_in_zero

    @property
    def trellis(self) -> Trellis:
        return convolutional_trellis(self.generator)

    @property
    def outputs(self) -> int:
        """The coded bits of a step."""
        return len(self.generator[0])

    @property
    def steps(self) -> int:
        """With the tail."""
        return self.bits // self.trellis.input_bits + self.trellis.tail

    @property
    def message_bits(self) -> int:
        return self.bits

    @cached_property
    def kept(self) -> Ints:
        sent = np.resize(np.array(self.puncture or (1,), bool), self.steps * self.outputs)
        return np.flatnonzero(sent).astype(np.int64)

    @property
    def nominal_rate(self) -> float:
        pattern = self.puncture or (1,)
        return self.trellis.input_bits * len(pattern) / (self.outputs * sum(pattern))

    @property
    def work(self) -> int:
        return self.steps * max(len(self.trellis.used_labels), self.trellis.states // 8)

    @cached_property
    def label_bits(self) -> Bits:
        """(used labels, outputs)"""
        return to_bits(self.trellis.used_labels[:, None], self.outputs)

    def codewords(self, bits: Bits) -> Bits:
        return to_bits(self.trellis.encode(to_labels(bits, self.trellis.input_bits)), self.outputs)

    def by_step(self, llrs: np.ndarray) -> np.ndarray:
        """(codewords, steps, outputs), in the encoder's order, with 0 for a punctured bit."""
        found = gathered(llrs, self.sources(self.steps * self.outputs))
        return found.reshape(len(llrs), self.steps, self.outputs)

    def decode(self, llrs: Reals) -> Bits:
        steps = self.by_step(np.asarray(llrs, np.float32)).reshape(-1, self.outputs)
        metrics = steps @ -self.label_bits.T.astype(np.float32)
        shape = len(llrs), self.steps, len(self.label_bits)
        return to_bits(viterbi(self.trellis, metrics.reshape(shape)), self.trellis.input_bits)
