"""A sparse parity-check matrix, its layers, and the encoder that follows from it."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support import limits
from ..support.arrays import Bits, Ints
from .encoder import Encoder
from .quasi_cyclic import lifted
from .sparse_rows import Rows, transposed
from .triangulation import Triangulation

# Up to this size of a matrix, stored counts and digests depend on the order of its checks, on
# the places of its information bits and on the padding of its alist. Past it, speed decides.
_LONG_ENTRIES = 2**28


@dataclass(frozen=True, eq=False)
class ParityChecks:
    """`rows` has the bits of each check, counted from 0."""

    length: int
    rows: Rows

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker eliminates once, however many copies it is sent."""
        return parity_checks, (self.length, self.rows)

    @property
    def is_long(self) -> bool:
        return self.length * len(self.rows) > _LONG_ENTRIES

    @cached_property
    def columns(self) -> Rows:
        """The checks of each bit."""
        return transposed(self.rows, self.length)

    @cached_property
    def zeros(self) -> list[int]:
        """The bits that are alone in a check, and so are 0 in every codeword."""
        return [row[0] for row in self.rows if len(row) == 1]

    @cached_property
    def _schedule(self) -> Rows:
        """The checks on two or more bits, in the order of decoding.

        In an accumulator, as DVB-S2 has, each check shares a bit with the next, so each would be
        a layer of its own. A long code's checks are therefore sorted by a greedy colouring.
        """
        rows = tuple(row for row in self.rows if len(row) > 1)
        if not self.is_long:
            return rows
        colours_at = [0] * self.length
        keys = []
        for row in rows:
            taken = 0
            for bit in row:
                taken |= colours_at[bit]
            colour = ~taken & (taken + 1)
            for bit in row:
                colours_at[bit] |= colour
            keys.append((colour, len(row)))
        return tuple(rows[n] for n in sorted(range(len(keys)), key=keys.__getitem__))

    @cached_property
    def layers(self) -> list[NDArray[np.intp]]:
        """Runs of checks of one degree that share no bit, each as (degree, checks)."""
        runs: list[list[tuple[int, ...]]] = []
        taken: set[int] = set()
        for row in self._schedule:
            if not runs or len(row) != len(runs[-1][0]) or taken.intersection(row):
                runs.append([])
                taken = set()
            runs[-1].append(row)
            taken.update(row)
        return [np.array(run, np.intp).T.copy() for run in runs]

    @cached_property
    def edges(self) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
        """All the checks' bits in a row, and where each check starts and the last one ends."""
        starts = np.cumsum([0, *map(len, self._schedule)], dtype=np.uint32)
        return np.array([bit for row in self._schedule for bit in row], np.uint32), starts

    def satisfied(self, words: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether each of the (length, codewords) `words` meets the checks of all layers."""
        failed = [np.logical_xor.reduce(words[layer], axis=0).any(axis=0) for layer in self.layers]
        return ~np.any(failed, axis=0)

    @cached_property
    def _triangle(self) -> Triangulation:
        """It may take any bits, so its gap is small."""
        return Triangulation(self.rows, self.columns)

    @cached_property
    def message_bits(self) -> int:
        """The length less the rank. Checks that follow from others leave more."""
        return self.length - len(self._triangle.basis)

    @cached_property
    def _encoder(self) -> Encoder:
        """The parity bits come last if they can."""
        first = self.message_bits
        if not self.is_long:
            return Encoder(Triangulation(self.rows, self.columns, first), first)
        # A check without any of the last bits shows at once that they cannot.
        if all(max(row) >= first for row in self.rows if row):
            last = Triangulation(self.rows, self.columns, first)
            if len(last.gap) <= limits.PARITY_GAP and min(last.basis) == first:
                return Encoder(last)
        return Encoder(self._triangle)

    @property
    def information(self) -> Ints:
        """The places of the information bits."""
        return self._encoder.information

    def encode(self, bits: Bits) -> Bits:
        return self._encoder.encode(bits)


@lru_cache(maxsize=4)
def parity_checks(length: int, rows: Rows) -> ParityChecks:
    """Every copy of a design shares one elimination."""
    return ParityChecks(length, rows)


@cache
def ieee_802_11n(length: int, rate: str) -> ParityChecks:
    """The file has a line `length rate Z` for each code, and then the rows of its base matrix."""
    tables = Path(__file__).with_name("ieee-802.11n.txt").read_text("ascii").strip().split("\n\n")
    head, *lines = next(t for t in tables if t.startswith(f"{length} {rate} ")).splitlines()
    base = np.array([[int(shift) for shift in line.split()] for line in lines], np.int64)
    return ParityChecks(length, lifted(base, int(head.split()[2])))
