"""The ML core's screen: it finds the few steps that may hold the best word, by adding up tables."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations

import numpy as np
from amaranth import Cat, Const, Mux, Value
from amaranth.lib import stream

from ....golden.schemes.precoded.fixed.detector import CodebookSearchModel
from ....golden.schemes.precoded.fixed.screen import Bank, Entry, Screen
from ....golden.support.arrays import Ints
from ...blocks.arithmetic import Complex, add, real_inner, subtract, total
from ...blocks.bundles import latest
from ...blocks.jobs import Contexts, Sweep
from ...blocks.pipeline import Node, Pipeline
from ...blocks.rounding import rescale
from ...blocks.selection import minimum
from ...blocks.store import Store
from ...blocks.tables import constants
from .sign_search import Vector, vector_sum, weighted


def _bits(node: Node, low: int, count: int) -> Node:
    return Node.of(Cat(node.value, Const(0, low + count))[low : low + count], node.name, node.stage)


def _add_signed(pipe: Pipeline, a: Node, b: Node, negative: Node | int) -> Node:
    """a + b, or a - b where `negative` is set, in one adder."""
    if isinstance(negative, int):
        return subtract(pipe, a, b) if negative else add(pipe, a, b)
    reach = max(-b.low, b.high)

    def summed(x: Value, y: Value, minus: Value) -> Value:
        # The carry enters through a bit below the rest, so that synthesis builds no second adder.
        return ((x.shift_left(1) | 1) + (y.shift_left(1) ^ minus.as_signed())) >> 1

    span = a.low - reach, a.high + reach
    return pipe.shared(
        ("+-", a, b, negative), lambda: pipe.step("sum", span, summed, a, b, negative)
    )


def _less_magnitude(pipe: Pipeline, a: Node, b: Node) -> Node:
    """a - |b|"""
    positive = pipe.wire("positive", lambda x: x >= 0, b)
    return _add_signed(pipe, a, b, positive).within(a.low - max(-b.low, b.high), a.high)


class Tables:
    """For each job, a pattern's tables go into its buffer. `received` has each use's w and z."""

    def __init__(self, model: CodebookSearchModel, screen: Screen, received: Sequence[Store]):
        self.model, self.screen, self.book, self.received = model, screen, screen.book, received
        self.banks: dict[Bank, Store] = {}

    def build(self, contexts: Contexts, jobs: stream.Interface) -> stream.Interface:
        book, schedules = self.book, self.screen.schedules()
        assert schedules
        sweep = Sweep(contexts, "tables", jobs, entry=max(map(len, schedules)))
        pipe, width = sweep.pipe, book.label_bits - book.rest_bits
        antennas = [
            _bits(sweep["pattern"], (book.block - 1 - use) * width, width)
            for use in range(book.block)
        ]
        w, z = zip(*(s.read(pipe, sweep.context, a) for s, a in zip(self.received, antennas)))
        for number, entries in enumerate(schedules):
            sides = range(len(entries[0].choices))
            u = [self._vectors(sweep, antennas, entries, n, f"builder{number}_{n}") for n in sides]
            if len(u) == 1:
                exact = real_inner(pipe, u[0], z).shifted(self.model.lift + 1)
            else:
                exact = weighted(pipe, [real_inner(pipe, [a], [b]) for a, b in zip(*u)], w)
            self._store(sweep, entries, exact)
        return sweep.finish(max(store.stage for store in self.banks.values()))

    def _vectors(
        self, sweep: Sweep, antennas: Sequence[Node], entries: Sequence[Entry], side: int, name: str
    ) -> Vector:
        """For each entry, the vector of its first or its second use."""
        book, pipe, terms = self.book, sweep.pipe, []
        for via in range(book.block) if book.antennas > 1 else [None]:
            rows = np.zeros((sweep["entry"].high + 1, book.antennas, book.block, 2), np.int64)
            for row, (bank, choices) in zip(rows, entries):
                for term in book.terms:
                    if term.use == bank.uses[side] and via in (None, term.via):
                        row += term.table[:, book.positive_label(choices[side])]
            index = pipe.wire("row", Cat, antennas[via or 0], sweep["entry"])
            parts = constants(pipe, f"{name}_{via}", rows.reshape(-1, 2 * book.block), index)
            terms.append([*map(Complex, parts[::2], parts[1::2])])
        return vector_sum(pipe, terms)

    def _store(self, sweep: Sweep, entries: Sequence[Entry], exact: Node) -> None:
        screen, pipe, shift = self.screen, sweep.pipe, self.model.screen_shift
        banks = list(dict.fromkeys(entry.bank for entry in entries))
        rows: Ints = np.zeros((sweep["entry"].high + 1, 3), np.int64)
        rows[:, 0] = len(banks)  # no bank, for the clocks that this builder has to spare
        for row, (bank, choices) in zip(rows, entries):
            kept = [k >> screen.fixed_bits(use) for use, k in zip(bank.uses, choices)]
            row[:] = banks.index(bank), kept[0], kept[-1]
        due = pipe.at(sweep["entry"], max(exact.stage - 2, 0))
        number, *places = constants(pipe, f"places{len(self.banks)}", rows, due)
        rounded = cache(lambda bits: rescale(pipe, exact, bits))
        for n, bank in enumerate(banks):
            twice = len(set(bank.uses)) == 2
            value = rounded(shift - twice)
            uses = bank.uses if twice else bank.uses[:1]
            lengths = [1 << screen.choice_bits - screen.fixed_bits(use) for use in uses]
            store = Store(
                pipe, f"bank{len(self.banks)}", value, [sweep["buffer"].high + 1, *lengths]
            )
            store.write(
                pipe, value, sweep["buffer"], *places[: len(uses)], when=pipe.equals(number, n)
            )
            self.banks[bank] = store


class Sums:
    """The least rounded metric of each step of a sweep. What several sets share is built once."""

    def __init__(self, screen: Screen, banks: dict[Bank, Store], sweep: Sweep):
        self.screen, self.banks, self.sweep, self.pipe = screen, banks, sweep, sweep.pipe
        self.read_stage = 0

    def _step_bits(self, low: int, count: int) -> Node:
        """Bits of a set's number that count clocks."""
        low = max(low - self.screen.parallel_bits, 0)
        return self.pipe.shared(("bits", low, count), lambda: _bits(self.sweep["step"], low, count))

    def _entry(self, number: int, *uses: int) -> Node:
        screen = self.screen
        bank = screen.bank(uses, tuple(number >> screen.place(use) for use in uses))

        def read() -> Node:
            places = [
                self._step_bits(screen.place(use), screen.choice_bits - screen.fixed_bits(use))
                for use in dict.fromkeys(uses)
            ]
            node: Node = self.banks[bank].read(self.pipe, self.sweep["buffer"], *places)
            self.read_stage = max(self.read_stage, latest(node))
            return node

        return self.pipe.shared(bank, read)

    def _negative(self, number: int, *uses: int) -> Node | int:
        """Whether the product of the signs of these uses, each relative to the first's, is -1."""
        places = [self.screen.place(use) + self.screen.choice_bits for use in uses if use]
        known = sum(number >> place for place in places) & 1
        counted = [self._step_bits(p, 1) for p in places if p >= self.screen.parallel_bits]
        if not counted:
            return known
        return self.pipe.shared(
            ("sign", known, *counted),
            lambda: self.pipe.flag("negative", lambda *s: Cat(*s, known).xor(), *counted),
        )

    def _signed_total(self, number: int, start: Node, terms: Sequence[tuple[int, ...]]) -> Node:
        """`start` plus these entries, each with the signs of its uses before the last two."""
        prefix = self.screen.book.block - 2
        for uses in terms:
            negative = self._negative(number, *(use for use in uses if use < prefix))
            start = _add_signed(self.pipe, start, self._entry(number, *uses), negative)
        return start

    def least(self) -> Node:
        screen, pipe, entry = self.screen, self.pipe, self._entry
        *prefix, a, b = range(screen.book.block)
        # Sets that differ only in the last use's choice share all else.
        group, found = 1 << screen.fixed_bits(b), []
        for first in range(0, 1 << screen.parallel_bits, group):
            energy = total(pipe, [entry(first, use, use) for use in prefix])
            energy = self._signed_total(first, energy, list(combinations(prefix, 2)))
            energy = add(pipe, energy, entry(first, a, a))
            match = self._signed_total(first, entry(first, 0), [(use,) for use in prefix[1:]])
            for prefix_negative in (0, 1):

                def field(number: int, use: int, negative: int = prefix_negative) -> Node:
                    """What the metric loses when `use` is positive."""
                    terms = [(earlier, use) for earlier in prefix[1:]]
                    cross = self._signed_total(number, entry(number, 0, use), terms)
                    return _add_signed(pipe, entry(number, use), cross, 1 - negative)

                base = _add_signed(pipe, energy, match, 1 - prefix_negative)
                for a_negative in (0, 1):
                    last = []
                    for n in range(first, first + group):
                        pull = _add_signed(pipe, field(n, b), entry(n, a, b), 1 - a_negative)
                        last.append(_less_magnitude(pipe, entry(n, b, b), pull))
                    rest = _add_signed(pipe, base, field(first, a), 1 - a_negative)
                    found.append(add(pipe, rest, minimum(pipe, last)))
        return minimum(pipe, found)

    def passes(self, first: Node) -> Node:
        """Whether a step comes within the rounding error of the least since `first` was set."""
        pipe, metric = self.pipe, self.least()
        span, margin = (metric.low, metric.high), self.screen.terms
        record = pipe.feedback(
            "record", span, lambda old, x, new: Mux(new | (x < old), x, old), metric, first
        )
        lowered = pipe.step("lowered", (span[0] - margin, span[1]), lambda x: x - margin, metric)
        return pipe.flag("passes", Value.__le__, lowered, record)
