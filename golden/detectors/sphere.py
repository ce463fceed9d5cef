"""Sphere decoding: exact ML, by a depth-first search of the tree that prunes.

Soft output is the single tree search of "Soft-Output Sphere Decoding: Algorithms and VLSI
Implementation", by Studer, Burg and Bolcskei. It keeps the least cost with each bit at 0 and at 1.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from ..linear import tree
from ..linear.demapper import Decisions
from ..linear.layout import Layout
from ..linear.operators import Operator
from ..linear.patterns import PatternTable
from ..linear.system import System
from ..support.arrays import Ints, Reals, int_range
from ..support.compiler import kernel
from ..support.errors import Refusal
from .base import DesignOf
from .general import GeneralDetector

# LLRs are exact up to this size. Searching for more would cost much, and tell a decoder nothing.
LARGEST_LLR = 60.0
# The branches that one problem may take, in about ten seconds.
MOST_BRANCHES = 1 << 31
# The kernel hands back control after so many, so that Ctrl-C works.
_BRANCHES_A_CALL = 1 << 26
_MOST_PATTERN_BITS = 61
_QUICK_BITS = 48
_QUICK_UNPRUNED_BITS = 12


@lru_cache(maxsize=8)
def _tables(layout: Layout) -> tuple[Any, ...]:
    """What the search reads of the layout. Kinds of group are padded to one size."""
    kinds, _, moves = layout.tables
    label_costs = tree.label_costs(layout)
    values = np.zeros((len(kinds), label_costs.shape[2], layout.width))
    edge_costs = np.full(moves.shape, np.inf)
    skipped = np.zeros(moves.shape[:3], np.int64)
    tables = [g.patterns for g in layout.groups if isinstance(g.patterns, PatternTable)]
    shape = np.max([(0, 0), *(patterns.table.shape for patterns in tables)], axis=0)
    listed = np.full((len(kinds), shape[0] + 1, shape[1] + 1), -1, np.int64)
    for kind, group in enumerate(layout.groups):
        patterns = group.patterns
        size, nodes, _ = patterns.automaton.shape
        values[kind, : len(group.values)] = group.values
        skipped[kind, :size, :nodes] = patterns.skipped
        own = label_costs[kind, :size, : len(group.values)]
        edge_costs[kind, :size, :nodes] = _slack(patterns.automaton, own, group.idle_labels)
        if isinstance(patterns, PatternTable):
            rows = np.column_stack([patterns.rows, patterns.table[patterns.rows]])
            listed[kind, : len(rows), : rows.shape[1]] = rows
    fields = [(g.patterns.bits, g.symbol_bits, g.idle_bits, g.bits) for g in layout.groups]
    sizes = np.column_stack([kinds, np.array(fields, np.int64)])
    return tree.levels(layout), sizes, values, moves, label_costs, edge_costs, skipped, listed


def _slack(moves: Ints, label_costs: Reals, split: int) -> Reals:
    """Edge costs that make every branch's cost at least 0, and add the same to every word.

    With them, a path's cost includes the least that the rest of its group can add.
    """
    edges = np.empty(moves.shape)
    to_go = np.full(moves.shape[1] + 1, np.inf)
    to_go[0] = 0
    for position in reversed(range(len(moves))):
        cheapest = [part.min(initial=np.inf) for part in np.split(label_costs[position], [split])]
        after = to_go[moves[position]]
        to_go[:-1] = (after + cheapest).min(axis=1)
        edges[position] = after - np.where(np.isfinite(to_go[:-1]), to_go[:-1], 0)[:, None]
    return edges


def search(A: Operator, y: Reals, N0: float, layout: Layout, largest_llr: float) -> Reals:
    """Max-log LLRs, held to `largest_llr`. With 0 for that, only their signs count."""
    triangle = tree.triangle(A.normal_equations(y, N0), layout)
    factor = np.ascontiguousarray(triangle.factor)
    by_level = np.empty((len(y), layout.bits))
    done = 0
    while done < len(y):
        given = factor[done:], triangle.target[done:], largest_llr, by_level[done:]
        if not (more := _search(*given, MOST_BRANCHES, *_tables(layout))):
            raise Refusal(
                "receiver.detector = 'sphere'",
                f"one search has not ended after {MOST_BRANCHES:,} branches",
                "start at a higher SNR, or use 'ep' or 'kbest'",
            )
        done += more
    by_kind = []
    for group, at in layout.spans(1):
        own, by_level = np.split(by_level, [group.count * group.bits], axis=1)
        places = np.argsort(triangle.positions[:, at][:, :: group.patterns.size], axis=1)
        by_kind.append(own.reshape(len(y), group.count, -1)[int_range(len(y))[:, None], places])
    return layout.in_scheme_order(by_kind, len(y))


@kernel
def _search(
    factor: Reals,
    target: Reals,
    largest_llr: float,
    llrs: Reals,
    most_branches: int,
    levels: Ints,
    sizes: Ints,
    values: Reals,
    moves: Ints,
    label_costs: Reals,
    edge_costs: Reals,
    skipped: Ints,
    listed: Ints,
) -> int:
    """Fills the first rows of `llrs`, and returns their number, or 0 after too many branches."""
    depth = len(levels)
    width = values.shape[2]
    total_bits = llrs.shape[1]
    images = np.empty((depth, values.shape[1], width))
    untried = np.empty((depth, values.shape[1]))  # the cost of the path with each label
    path = np.zeros(depth, np.int64)
    node = np.zeros(depth + 1, np.int64)
    x = np.zeros(depth * width)
    known = np.empty(width)
    bits = np.zeros(total_bits, np.int64)
    least = np.empty((total_bits, 2))
    settled = np.zeros(depth + 1, np.int64)  # the bits of the whole groups above each level
    for level in range(depth):
        kind = levels[level, 0]
        ends = levels[level, 1] == sizes[kind, 1] - 1
        settled[level + 1] = settled[level] + ends * sizes[kind, 7]

    def put(value: int, length: int, at: int) -> int:
        for n in range(length):
            bits[at + n] = value >> length - 1 - n & 1
        return at + length

    def write_bits(last: int) -> None:
        """The bits of the group whose last position is at this level."""
        kind = levels[last, 0]
        size = sizes[kind, 1]
        split = sizes[kind, 2]
        first = last + 1 - size
        place = 0
        for n in range(size):
            place += skipped[kind, n, node[first + n]] * (path[first + n] < split)
        is_listed = listed[kind, 0, 0] >= 0
        at = put(listed[kind, place, 0] if is_listed else place, sizes[kind, 4], settled[last])
        for n in range(listed.shape[2] - 1 if is_listed else size):
            position = listed[kind, place, n + 1] if is_listed else n
            if position >= 0 and path[first + position] >= split:
                at = put(path[first + position] - split, sizes[kind, 5], at)
        for n in range(size):
            if path[first + n] < split:
                at = put(path[first + n], sizes[kind, 6], at)

    spent = 0
    for problem in range(len(factor)):
        F = factor[problem]
        for level in range(depth):
            kind = levels[level, 0]
            row = level * width
            for label in range(sizes[kind, 3]):
                for a in range(width):
                    image = 0.0
                    for b in range(a + 1):
                        image += F[row + a, row + b] * values[kind, label, b]
                    images[level, label, a] = image
        least[:] = np.inf
        best = np.inf
        cost = 0.0
        level = branches = 0
        entering = True
        while level >= 0:
            kind = levels[level, 0]
            position = levels[level, 1]
            row = level * width
            split = sizes[kind, 2]
            labels = sizes[kind, 3]
            if entering:
                for a in range(width):
                    known[a] = target[problem, row + a]
                    for column in range(row):
                        known[a] -= F[row + a, column] * x[column]
                for label in range(labels):
                    total = cost + label_costs[kind, position, label]
                    total += edge_costs[kind, position, node[level], int(label >= split)]
                    for a in range(width):
                        total += (known[a] - images[level, label, a]) ** 2 / 2
                    untried[level, label] = total

            # A path is of use only if it can lower the least cost of some value of some bit.
            radius = best
            if largest_llr:
                for n in range(total_bits):
                    fixed = n < settled[level]
                    radius = max(
                        radius, least[n, bits[n]] if fixed else max(least[n, 0], least[n, 1])
                    )
                radius = min(radius, best + largest_llr)
            cost = radius
            for label in range(labels):
                if untried[level, label] < cost:
                    cost = untried[level, label]
                    path[level] = label
            branches += labels + row // 4
            if branches > most_branches:
                return 0
            entering = cost < radius
            if not entering:
                level -= 1
                continue

            label = path[level]
            untried[level, label] = np.inf
            node[level + 1] = moves[kind, position, node[level], int(label >= split)]
            for a in range(width):
                x[row + a] = values[kind, label, a]
            if largest_llr and settled[level + 1] > settled[level]:
                write_bits(level)
            if level < depth - 1:
                level += 1
                continue
            entering = False
            for last in range(0 if largest_llr else depth):
                if settled[last + 1] > settled[last]:
                    write_bits(last)
            for n in range(total_bits):
                least[n, bits[n]] = min(least[n, bits[n]], cost)
            best = min(best, cost)
        for n in range(total_bits):
            limit = largest_llr or 1.0
            llrs[problem, n] = min(max(least[n, 0] - least[n, 1], -limit), limit)
        spent += branches
        if spent > _BRANCHES_A_CALL:
            return problem + 1
    return len(factor)


class Sphere(GeneralDetector):
    """Sphere decoding, which is exact ML. Its time grows fast with the size, and as the SNR falls.

    Its LLRs are max-log, up to a size of 60.
    """

    name = "sphere"
    optimal = True
    needs_noise = False

    def detect(self, A: Operator, y: Reals, N0: float, layout: Layout, **keys: Any) -> Decisions:
        return Decisions(search(A, y, N0, layout, 0.0))

    def detect_soft(
        self, A: Operator, y: Reals, N0: float, layout: Layout, **keys: Any
    ) -> Decisions:
        return Decisions(search(A, y, N0, layout, LARGEST_LLR))

    def too_large(self, system: System) -> str | None:
        bits = max(group.patterns.bits for group in system.form.layout.groups)
        return (
            f"it cannot finish a search of 2^{bits} patterns" if bits > _MOST_PATTERN_BITS else None
        )

    def weakness(self, system: System, design: DesignOf[Any]) -> str | None:
        bits = system.form.layout.bits
        # Levels without a row of their own cannot be pruned.
        unpruned = bits * max(1 - system.rows / system.columns, 0)
        if bits > _QUICK_BITS or unpruned > _QUICK_UNPRUNED_BITS:
            return f"a search of 2^{bits} words may take very long here, above all at a low SNR"
        return None

    def work(self, system: System, **keys: Any) -> int:
        return system.columns * max(len(group.values) for group in system.form.layout.groups)

    def _refusal(self, design: DesignOf[Any]) -> Refusal | None:
        if why := super()._refusal(design):
            return why
        if design.receiver.llr == "exact":
            cause = "'sphere' prunes the words that exact LLRs sum over"
            return Refusal("receiver.llr = 'exact'", cause, "use 'max-log'")
        return None
