"""What all outer codes share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..support.arrays import Bits, Ints, Reals, int_range
from ..support.keys import Section, choice, key


def random_order(count: int) -> Ints:
    """A permutation that is the same in every NumPy version."""
    return np.argsort(np.random.PCG64(0).random_raw(count), kind="stable").astype(np.int64)


def block_order(count: int) -> Ints:
    """Written into the rows of a square, and read out by columns."""
    return np.argsort(int_range(count) % (math.isqrt(count - 1) + 1), kind="stable")


_INTERLEAVERS: dict[str, Callable[[int], Ints]] = {
    "random": random_order,
    "block": block_order,
    "none": int_range,
}


@dataclass(frozen=True, kw_only=True)
class Code(Section, ABC):
    """A binary code with its interleaver. An LLR is ln P(1) / P(0)."""

    section: ClassVar[str] = "code"
    name: ClassVar[str]
    # Whether the encoder and the decoder run on the FPGA. Otherwise the host runs them.
    has_cores: ClassVar[bool] = False

    interleaver: str = key(choice(_INTERLEAVERS), "random")

    @property
    @abstractmethod
    def message_bits(self) -> int:
        """The information bits of a codeword."""

    @property
    @abstractmethod
    def kept(self) -> Ints:
        """Which of the encoder's output bits are sent."""

    @property
    @abstractmethod
    def nominal_rate(self) -> float:
        """The rate that Eb/N0 counts. A tail is free."""

    @property
    @abstractmethod
    def work(self) -> int:
        """How many values the decoder holds for one codeword."""

    @abstractmethod
    def codewords(self, bits: Bits) -> Bits:
        """(codewords, message_bits) to the encoder's whole output."""

    @abstractmethod
    def decode(self, llrs: Reals) -> Bits:
        """The information bits, from the LLRs of the sent bits: (codewords, len(order))."""

    def _word_lengths(self) -> dict[str, float]:
        """The defaults of the keys of [fixed] that its decoder core adds or changes."""
        return {}

    @cached_property
    def order(self) -> Ints:
        """For each bit that is sent, its place in the encoder's output."""
        return self.kept[_INTERLEAVERS[self.interleaver](len(self.kept))]

    def encode(self, bits: Bits) -> Bits:
        """The bits that are sent, punctured and interleaved."""
        return self.codewords(bits).take(np.asarray(self.order, np.intp), axis=1)

    def sources(self, length: int) -> Ints:
        """For each of the encoder's `length` output bits, its place among those sent, or -1."""
        places = np.full(length, -1, np.int64)
        places[self.order] = int_range(len(self.order))
        return places


def gathered(values: np.ndarray, places: Ints) -> np.ndarray:
    """values[:, places], with 0 where a place is -1."""
    found = values.take(np.asarray(places, np.intp), axis=1)
    if (missing := places < 0).any():
        found[:, missing] = 0
    return found
