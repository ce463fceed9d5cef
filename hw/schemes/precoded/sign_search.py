"""The best of the words that differ only in the signs of a few groups of uses.

With u_g the part of a codeword that group g sends, the words are c = sum_g s_g u_g, s_g = +-1:

    metric(s) = |sum_g u_g|_w^2 - 4 sum_(g < h, s_g != s_h) <u_g, u_h>_w - 2 sum_g s_g <u_g, z>

The products are the same for every s. So n groups take about n^2 / 2 inner products, and their
2^n words only adders.
"""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np
from amaranth import Cat, Mux, Value

from ....golden.schemes.precoded.fixed.detector import CodebookSearchModel
from ....golden.schemes.precoded.fixed.screen import SET_BITS, Screen
from ....golden.support.arrays import log2
from ...blocks.arithmetic import (
    DSP_BITS,
    Complex,
    add,
    energy,
    real_inner,
    subtract,
    sum_of_products,
    total,
    weighted_sum,
)
from ...blocks.pipeline import Node, Pipeline
from ...blocks.selection import Candidate, argmin
from ...blocks.tables import rom

Vector = Sequence[Complex]
# The magnitude that the wider input of a DSP48 takes, in bits.
_DSP_BITS = DSP_BITS[1] - 1


def vector_sum(pipe: Pipeline, vectors: Sequence[Vector]) -> Vector:
    return [Complex(*(total(pipe, part) for part in zip(*row))) for row in zip(*vectors)]


def weighted(pipe: Pipeline, terms: Sequence[Node], w: Sequence[Node]) -> Node:
    """The sum of w times term. Synthesis would split a wide term with no register between."""
    if max(max(-term.low, term.high) for term in terms) < 1 << _DSP_BITS:
        return sum_of_products(pipe, zip(terms, w))
    cut = _DSP_BITS // 2
    low = [
        pipe.wire("low", lambda x: x & (1 << cut) - 1, t).within(0, (1 << cut) - 1) for t in terms
    ]
    high = weighted(pipe, [term.shifted(-cut) for term in terms], w)
    return add(pipe, high.shifted(cut), sum_of_products(pipe, zip(low, w)))


class SignSearch:
    """A block has as many signs as uses, so lanes beyond 2^block come from further `units`.

    groups: the uses of each; the first word of a unit has the top symbol bit of each leader clear
    """

    def __init__(self, model: CodebookSearchModel):
        self.model, self.book = model, model.codebook
        book = self.book
        self.signs = min(log2(model.lanes), book.block)
        self.units = model.lanes >> self.signs
        self.groups = [g.tolist() for g in np.array_split(range(book.block), max(self.signs, 1))]
        if model.screen:
            *prefix, a, b = range(book.block)
            self.signs, self.units, self.groups = SET_BITS, 1, [prefix, [a], [b]]

    @property
    def multipliers(self) -> int:
        n = len(self.groups)
        return self.units * self.book.block * (3 * (n * (n - 1) // 2 + 1) + 2 * n)

    def first_word(self, number: Value) -> Value:
        """The first word of the set with this number: a 0 goes in for each sign."""
        for group in reversed(self.groups[: self.signs]):
            place = self.book.offset(group[0]) + self.book.symbol_bits - 1
            number = Cat(number[:place], 0, number[place:])
        return number

    def word_of_set(self, screen: Screen, pattern: Value, number: Value) -> Value:
        """The first word of one of the screen's sets."""
        book, labels = self.book, []
        width, below = book.label_bits - book.rest_bits, book.symbol_bits - 1
        for later, use in enumerate(reversed(range(book.block))):
            choice = number[screen.place(use) :][: screen.choice_bits]
            rest = Cat(choice[:below], 0, choice[below:])
            if 0 < use < book.block - 2:
                rest ^= Mux(number[screen.place(use) + screen.choice_bits], book.flip, 0)
            labels.append(Cat(rest[: book.rest_bits], pattern[later * width :][:width]))
        return Cat(labels)

    def antenna(self, word: Value, use: int) -> Value:
        return word[self.book.offset(use) :][self.book.rest_bits : self.book.label_bits]

    def parts(self, pipe: Pipeline, word: Value, name: str) -> list[Vector]:
        """Each group's u_g, from the codebook's terms in ROM."""
        book = self.book
        terms: list[list[Vector]] = [[] for _ in range(book.block)]
        for use, via, table in book.terms:
            place = Cat(word[book.offset(use) :][: book.rest_bits], self.antenna(word, via))
            rows = table.reshape(-1, 2 * book.block).tolist()
            row = rom(pipe, f"{name}_use{use}_via{via}", rows, Node.of(place, "place"))
            terms[use].append([*map(Complex, row[::2], row[1::2])])
        return [
            vector_sum(pipe, [term for use in group for term in terms[use]])
            for group in self.groups
        ]

    def metrics(
        self, pipe: Pipeline, parts: Sequence[Vector], w: Sequence[Node], z: Vector
    ) -> list[Node]:
        """In the order of their words."""
        whole = weighted(pipe, [energy(pipe, [c]) for c in vector_sum(pipe, parts)], w)
        cross = {
            (g, h): weighted(pipe, [real_inner(pipe, [a], [b]) for a, b in zip(u, v)], w)
            for (g, u), (h, v) in combinations(enumerate(parts), 2)
        }
        received = [real_inner(pipe, part, z) for part in parts]
        plain, opposite = [], []
        for others in product((1, -1), repeat=len(parts) - 1):
            s = (1, *others)
            apart = [(-4, term) for (g, h), term in cross.items() if s[g] != s[h]]
            power = weighted_sum(pipe, [*apart, (1, whole)])
            match = weighted_sum(pipe, zip(s, received)).shifted(self.model.lift + 1)
            plain.append(subtract(pipe, power, match))
            if self.signs:
                opposite.append(add(pipe, power, match))
        return [x.within(-self.model.bound, self.model.bound) for x in plain + opposite[::-1]]

    def best(self, pipe: Pipeline, metrics: Sequence[Node], word: Value) -> Candidate:
        """The least metric and its word."""
        book, best = self.book, argmin(pipe, [Candidate(metric) for metric in metrics])
        flips = [sum(book.flip << book.offset(use) for use in group) for group in self.groups]

        def flipped(first: Value, lane: Value) -> Value:
            for negative, flip in zip(lane[: self.signs], reversed(flips)):
                first = first ^ Mux(negative, flip, 0)
            return first

        span = 0, (1 << book.bits) - 1
        chosen = pipe.step("word", span, flipped, Node.of(word, "word"), best.label)
        return Candidate(best.metric, chosen)
