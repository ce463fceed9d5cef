"""How the ML core's screen divides its work. It changes no decision, only the time taken.

With the transmit antennas fixed, a word's metric is a sum of table entries. Let u be the vector
that a use sends for its label, s its sign, and <a, b> the inner product weighted by w:

    metric = sum_g (<u_g, u_g> - 2 s_g Re(u_g^H z)) + 2 sum_(g < h) s_g s_h <u_g, u_h>

A set is the 8 words that differ in the signs of the last two uses, and of all the others together.
"""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement, product
from typing import NamedTuple

from ....support.arrays import log2
from .codebook import Codebook

SET_BITS = 3
# Below this many lanes the user asks for a small core, and the screen is not small.
LEAST_LANES = 16
_SETS_A_LANE, _LANES_A_BUILDER, _LEAST_SETS = 4, 4, 4
# The exact search must keep up with this many steps that pass the screen in each frame.
_PASSING_STEPS = 16


class Bank(NamedTuple):
    """The entries of one table that one read port serves.

    uses:  (g, h) for <u_g, u_h>, or (g,) for Re(u_g^H z)
    fixed: for each of those uses, the low bits of its choice
    """

    uses: tuple[int, ...]
    fixed: tuple[int, ...]


class Entry(NamedTuple):
    """`choices` are the labels of the bank's uses, without their signs."""

    bank: Bank
    choices: tuple[int, ...]


@dataclass(frozen=True)
class Screen:
    """It takes 2^`parallel_bits` sets a clock, whose numbers differ in their lowest bits.

    From its lowest bit, a set's number holds the choices of the last two uses, then the choice and
    the sign of each earlier use, back to the first, which has no sign of its own.
    """

    book: Codebook
    parallel_bits: int

    @property
    def choice_bits(self) -> int:
        return self.book.rest_bits - 1

    @property
    def patterns(self) -> int:
        """The ways to choose an antenna for each use. Each has its own tables."""
        return int(self.book.antennas**self.book.block)

    @property
    def steps(self) -> int:
        """Clocks for each pattern."""
        return 1 << self.book.block * self.book.rest_bits - SET_BITS - self.parallel_bits

    @property
    def terms(self) -> int:
        """The entries in a metric. Each is rounded, so two metrics differ by at most this more."""
        return self.book.block * (self.book.block + 3) // 2

    def place(self, use: int) -> int:
        """The lowest bit of a use's choice in a set's number. Its sign, if it has one, follows."""
        later = self.book.block - 1 - use
        return later * self.choice_bits + max(later - 2, 0)

    def fixed_bits(self, use: int) -> int:
        """How many bits of a use's choice vary within a clock."""
        return min(max(self.parallel_bits - self.place(use), 0), self.choice_bits)

    def bank(self, uses: tuple[int, ...], choices: tuple[int, ...]) -> Bank:
        return Bank(uses, tuple(k % (1 << self.fixed_bits(g)) for g, k in zip(uses, choices)))

    def schedules(self) -> list[list[Entry]] | None:
        """The entries that each builder works out, one a clock, for each pattern. A bank has one
        builder, and the last builder has the tables of z. None if a bank would take too long.
        """
        uses, choices = range(self.book.block), range(1 << self.choice_bits)
        banks: dict[Bank, list[Entry]] = {}
        for g, h in combinations_with_replacement(uses, 2):
            for pair in product(choices, repeat=2) if g < h else zip(choices, choices):
                bank = self.bank((g, h), pair)
                banks.setdefault(bank, []).append(Entry(bank, pair))
        builders: list[list[Entry]] = []
        for entries in sorted(banks.values(), key=len, reverse=True):
            if not (free := [b for b in builders if len(b) + len(entries) <= self.steps]):
                builders += (free := [[]])
            free[0] += entries
        builders.append([Entry(self.bank((g,), (k,)), (k,)) for g in uses for k in choices])
        return builders if max(map(len, builders)) <= self.steps else None

    def shift(self, unit: float) -> int:
        """The bits that an entry loses, where `unit` is the metric of a unit gain and symbol.

        The nearest of n random words in p complex dimensions is about (p! / n)^(1 / p) away. With
        a rounding error well under that, few words that are not the best yet pass the screen.
        """
        block = self.book.block
        nearest = (math.factorial(block) / 2**self.book.bits) ** (1 / block)
        return max(math.floor(math.log2(unit * nearest / 4 / self.terms)), 0)


def screen_for(book: Codebook, lanes: int) -> Screen | None:
    """The widest screen that these lanes allow, or None where trying every word is as good."""
    if lanes < LEAST_LANES or book.block < SET_BITS:
        return None
    for bits in range(log2(_SETS_A_LANE * lanes), log2(max(_LEAST_SETS, lanes // 4)) - 1, -1):
        if book.block * book.rest_bits < SET_BITS + bits:
            continue
        screen = Screen(book, bits)
        keeps_up = screen.patterns * screen.steps >= _PASSING_STEPS << bits
        builders = screen.schedules() if keeps_up else None
        if builders and len(builders) - 1 <= lanes // _LANES_A_BUILDER:
            return screen
    return None
