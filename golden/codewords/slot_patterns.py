"""Which k of N slots a frame uses: ranks, by arithmetic, and the patterns that are legal."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Bits, Ints, Reals, int_range, log2

# (frames, slots), true in a used slot.
Patterns = NDArray[np.bool_]


@dataclass(frozen=True)
class SlotPatterns:
    """Patterns rank as their lists of used slots do, lexicographically. Ranks from 2**bits on
    carry no label, and are illegal.

    >>> SlotPatterns(4, 2).unrank(np.array([[0, 0], [0, 1], [1, 1]], np.uint8)).astype(int)
    array([[1, 1, 0, 0],
           [1, 0, 1, 0],
           [0, 1, 1, 0]])
    """

    slots: int
    used_slots: int

    @cached_property
    def count(self) -> int:
        return math.comb(self.slots, self.used_slots)

    @property
    def bits(self) -> int:
        return log2(self.count)

    @cached_property
    def _integer(self) -> Any:
        """Python's own integers take over where a product would overflow 64 bits."""
        return np.int64 if self.count * self.slots < 1 << 63 else object

    @cached_property
    def _shifts(self) -> Ints:
        return int_range(self.bits - 1, -1, -1).astype(self._integer)

    def _start(self, frames: int) -> tuple[Ints, Ints]:
        """The patterns that are still possible, and the slots still to be used."""
        return np.full(frames, self.count, self._integer), np.full(
            frames, self.used_slots, np.int64
        )

    def unrank(self, bits: Bits) -> Patterns:
        """The patterns whose ranks are (frames, self.bits) bits."""
        rank = (bits.astype(self._integer) << self._shifts).sum(axis=1)
        used = np.empty((len(bits), self.slots), bool)
        possible, left = self._start(len(bits))
        for slot in range(self.slots):
            # Of C(n, k) patterns, the first C(n - 1, k - 1) = C(n, k) k / n use the next slot.
            using = possible * left // (self.slots - slot)
            used[:, slot] = use = rank < using
            rank = np.where(use, rank, rank - using)
            possible, left = np.where(use, using, possible - using), left - use
        return used

    def rank(self, used: Patterns) -> Bits:
        """The bits of legal patterns."""
        rank = np.zeros(len(used), self._integer)
        possible, left = self._start(len(used))
        for slot, use in enumerate(used.T):
            using = possible * left // (self.slots - slot)
            rank = np.where(use, rank, rank + using)
            possible, left = np.where(use, using, possible - using), left - use
        return (rank[:, None] >> self._shifts & 1).astype(np.uint8)

    @cached_property
    def last(self) -> Patterns:
        """The legal pattern of the highest rank, (slots,). Any other legal pattern follows it up
        to a slot that it leaves silent, uses that slot, and is free from there on.
        """
        return self.unrank(np.ones((1, self.bits), np.uint8))[0]

    def legal(self, used: Patterns) -> NDArray[np.bool_]:
        """For each frame, whether its pattern can be sent."""
        differs = used != self.last
        in_range = ~differs.any(axis=1) | ~self.last[differs.argmax(axis=1)]
        return in_range & (used.sum(axis=1) == self.used_slots)

    def best(self, scores: Reals | Ints) -> Patterns:
        """The legal pattern whose used slots have the largest sum of (frames, slots) scores."""
        used = _largest(scores, self.used_slots)
        illegal = ~self.legal(used)
        if illegal.any():
            used[illegal] = self._best_by_prefix(scores[illegal])
        return used

    def _best_by_prefix(self, scores: Reals | Ints) -> Patterns:
        best = np.tile(self.last, (len(scores), 1))
        left = self.used_slots - np.cumsum(self.last)
        # Backwards, so that ranks fall and the lowest wins a tie.
        for slot in np.flatnonzero(~self.last & (left > 0))[::-1]:
            competitor = np.empty_like(best)
            competitor[:, :slot], competitor[:, slot] = self.last[:slot], True
            competitor[:, slot + 1 :] = _largest(scores[:, slot + 1 :], left[slot] - 1)
            better = (scores * competitor - scores * best).sum(axis=1) >= 0
            best[better] = competitor[better]
        return best

    @property
    def rare(self) -> int:
        """1 if used slots are the rarer kind, 0 if silent ones are."""
        return int(2 * self.used_slots < self.slots)

    @cached_property
    def using(self) -> Ints:
        """[slot, seen]: after `seen` slots of the rarer kind, how many of the patterns that are
        still possible use this slot. A silent slot adds that to the rank.
        """
        table = np.zeros((self.slots, self.nodes - 1), object)
        for slot, seen in np.ndindex(table.shape):
            left = self.used_slots - (seen if self.rare else slot - seen)
            if left > 0 and seen <= slot:
                table[slot, seen] = math.comb(self.slots - 1 - slot, left - 1)
        return table

    @property
    def nodes(self) -> int:
        """Of `automaton`."""
        return min(self.used_slots, self.slots - self.used_slots) + 2

    @cached_property
    def automaton(self) -> Ints:
        """[slot, node, used] is the next node, or -1 if no legal pattern goes on that way.

        A walk starts in node 0, where it stays while it follows `last`. Node 1 + c has left it, and
        has seen c slots of the rarer kind, used or silent. Every legal walk ends in node 0.
        """
        rare, wanted = self.rare, self.nodes - 2
        moves = np.full((self.slots, self.nodes, 2), -1, np.int64)
        seen = int_range(wanted + 1)
        seen_by_last = np.cumsum(self.last == rare) - (self.last == rare)
        for slot, move in enumerate(moves):
            to_come = self.slots - 1 - slot
            for used in (0, 1):
                after = seen + (used == rare)
                possible = (after <= wanted) & (wanted <= after + to_come)
                move[1:, used] = np.where(possible, 1 + after if to_come else 0, -1)
            move[0, 1] = move[1 + seen_by_last[slot], 1]
            move[0, int(self.last[slot])] = 0
        return moves


def _largest(scores: Reals | Ints, count: int) -> Patterns:
    """Marks the `count` largest of each row; the earliest win a tie."""
    marked = np.zeros(scores.shape, bool)
    np.put_along_axis(marked, np.argsort(-scores, axis=1, kind="stable")[:, :count], True, axis=1)
    return marked
