"""The legal patterns of a group: which of its positions are active, and the bits that say so."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..codewords.slot_patterns import SlotPatterns
from ..support.arrays import Bits, Ints, Reals, int_range, log2, to_bits, to_labels

# (groups, positions), true where a position is active.
Used = NDArray[np.bool_]
# Up to so many bits, looking a pattern up is faster than working it out.
_TABLE_BITS = 12


def number(bits: Bits) -> Ints:
    """The number that each row of bits spells. A row without bits spells 0."""
    return to_labels(bits, bits.shape[1])[:, 0] if bits.shape[1] else np.zeros(len(bits), np.int64)


class PatternSet(ABC):
    """A power of two of patterns, each of which makes `active` of `size` positions active.

    The legal patterns are the walks through a small automaton, so nothing has to list them.
    A score is a log-likelihood ratio of active against idle. Scores are (positions, groups).
    """

    size: int
    active: int
    bits: int

    @property
    @abstractmethod
    def automaton(self) -> Ints:
        """[position, node, used] is the next node, or -1. A walk starts and ends in node 0."""

    @abstractmethod
    def used(self, bits: Bits) -> Used:
        """The patterns that (groups, self.bits) bits choose."""

    @abstractmethod
    def rank(self, used: Used) -> Bits:
        """The bits of legal patterns."""

    def order(self, used: Used) -> Ints:
        """Each pattern's active positions in the order of their symbols, and then the idle ones."""
        return np.argsort(~used, axis=1, kind="stable").astype(np.int64)

    def places(self, bits: Bits) -> Ints:
        """The active positions that (groups, self.bits) bits choose, in their symbols' order."""
        return self.order(self.used(bits))[:, : self.active]

    def _to_go(self, scores: Reals, combine: np.ufunc) -> tuple[Reals, Reals]:
        """The combined score of the walks that leave each node by its idle and by its active edge.

        Both results are (positions, nodes, groups).
        """
        nodes = self.automaton.shape[1]
        idle = np.empty((self.size, nodes, scores.shape[1]), scores.dtype)
        active = np.empty_like(idle)
        after = np.full((nodes + 1, scores.shape[1]), -np.inf, scores.dtype)  # the last is node -1
        after[0] = 0
        for position in reversed(range(self.size)):
            idle[position] = after[self.automaton[position, :, 0]]
            active[position] = after[self.automaton[position, :, 1]] + scores[position]
            after[:nodes] = combine(idle[position], active[position])
        return idle, active

    def branching(self, scores: Reals) -> Reals:
        """The probability that a walk takes the active edge of each (position, node, group)."""
        idle, active = self._to_go(scores, np.logaddexp)
        total = np.logaddexp(idle, active)
        return np.exp(active - np.where(np.isfinite(total), total, 0))

    def activity(self, scores: Reals) -> Reals:
        """The probability that each position is active, by the forward-backward algorithm."""
        if self.active == self.size:
            return np.ones_like(scores)
        branching = self.branching(scores)
        nodes = int_range(branching.shape[1])
        reached = np.zeros_like(branching[0])
        reached[0] = 1
        found = np.empty_like(scores)
        for position, moves in enumerate(self.automaton):
            using = reached * branching[position]
            found[position] = using.sum(axis=0)
            to_idle, to_active = (nodes[:, None] == moves.T[:, None]).astype(scores.dtype)
            reached = to_idle @ (reached - using) + to_active @ using
        return found

    def likeliest(self, scores: Reals, count: int) -> Used:
        """The `count` legal patterns with the highest scores, as (count, groups, positions).

        This beam search is exact, because it knows the best way on from each node.
        """
        idle, active = self._to_go(scores, np.maximum)
        group = int_range(scores.shape[1])
        node = np.zeros((count, len(group)), np.int64)
        so_far = np.full(node.shape, -np.inf)
        so_far[0] = 0
        choices = []
        for position, moves in enumerate(self.automaton):
            ways = [so_far + edge[position, node, group] for edge in (idle, active)]
            best = np.argsort(-np.concatenate(ways), axis=0, kind="stable")[:count]
            use, parent = np.divmod(best, count)
            node = moves[node[parent, group], use]
            so_far = np.where(node < 0, -np.inf, so_far[parent, group] + use * scores[position])
            choices.append((use, parent))
        used = np.empty((*node.shape, self.size), bool)
        walk = int_range(count)[:, None]
        for position, (use, parent) in reversed(list(enumerate(choices))):
            used[..., position] = use[walk, group]
            walk = parent[walk, group]
        return used

    def best(self, scores: Reals) -> Used:
        """The legal pattern with the highest score."""
        return self.likeliest(scores, 1)[0]

    @cached_property
    def skipped(self) -> Ints:
        """[position, node]: the patterns that an idle edge passes over, in lexicographic order.

        A walk's sum of these is its pattern's place in that order. It needs `bits` below 63.
        """
        nodes = self.automaton.shape[1]
        completions = np.zeros(nodes + 1, np.int64)
        completions[0] = 1
        skipped = np.empty((self.size, nodes), np.int64)
        for position in reversed(range(self.size)):
            by_edge = completions[self.automaton[position]]
            skipped[position] = by_edge[:, 1]
            completions[:nodes] = by_edge.sum(axis=1)
        return skipped


@dataclass(frozen=True)
class Subsets(PatternSet):
    """The first power of two of the subsets of `active` positions, in lexicographic order.

    The combinatorial number system turns bits into a pattern and back.
    """

    size: int
    active: int

    @cached_property
    def _ranks(self) -> SlotPatterns:
        return SlotPatterns(self.size, self.active)

    @property
    def bits(self) -> int:  # type: ignore[override]
        return self._ranks.bits

    @property
    def automaton(self) -> Ints:
        return self._ranks.automaton

    def used(self, bits: Bits) -> Used:
        return self._ranks.unrank(bits)

    @cached_property
    def table(self) -> Ints:
        """Every pattern's active positions. Only a small set may be asked for it."""
        return super().places(to_bits(int_range(1 << self.bits)[:, None], self.bits))

    def places(self, bits: Bits) -> Ints:
        return self.table[number(bits)] if self.bits <= _TABLE_BITS else super().places(bits)

    def rank(self, used: Used) -> Bits:
        return self._ranks.rank(used)

    def best(self, scores: Reals) -> Used:
        return self._ranks.best(scores.T)


class PatternTable(PatternSet):
    """Patterns that are listed. Row r of `table` holds the positions of pattern r's symbols."""

    def __init__(self, size: int, table: Ints):
        self.size = size
        self.table = table
        self.active = table.shape[1]
        self.bits = log2(len(table))

    @cached_property
    def _masks(self) -> Used:
        masks = np.zeros((len(self.table), self.size), bool)
        np.put_along_axis(masks, self.table, True, axis=1)
        return masks

    @cached_property
    def automaton(self) -> Ints:
        """The patterns' trie, in which nodes with the same continuations are merged."""
        trie = [np.zeros(len(self.table), np.int64)]
        for use in self._masks.T:
            trie.append(np.unique(2 * trie[-1] + use, return_inverse=True)[1])
        merged = np.zeros(len(self.table), np.int64)
        layers: list[Ints] = []
        for position in reversed(range(self.size)):
            edges = np.full((trie[position].max() + 1, 2), -1, np.int64)
            edges[trie[position], self._masks[:, position].astype(np.int64)] = merged
            layer, node = np.unique(edges, axis=0, return_inverse=True)
            merged = node.ravel()[trie[position]]
            layers.insert(0, layer)
        moves = np.full((self.size, max(map(len, layers)), 2), -1, np.int64)
        for position, layer in enumerate(layers):
            moves[position, : len(layer)] = layer
        return moves

    def _lexicographic(self, used: Used) -> Ints:
        node = np.zeros(len(used), np.int64)
        place = np.zeros(len(used), np.int64)
        for position, use in enumerate(used.T):
            place += np.where(use, 0, self.skipped[position, node])
            node = self.automaton[position, node, use.astype(np.int64)]
        return place

    @cached_property
    def rows(self) -> Ints:
        """The rows of `table`, in the lexicographic order of their patterns."""
        return np.argsort(self._lexicographic(self._masks)).astype(np.int64)

    def used(self, bits: Bits) -> Used:
        return self._masks[number(bits)]

    def places(self, bits: Bits) -> Ints:
        return self.table[number(bits)]

    def rank(self, used: Used) -> Bits:
        return to_bits(self.rows[self._lexicographic(used)][:, None], self.bits)

    def order(self, used: Used) -> Ints:
        order = super().order(used)
        order[:, : self.active] = self.table[self.rows[self._lexicographic(used)]]
        return order


ALWAYS = Subsets(1, 1)
