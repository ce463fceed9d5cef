"""Sparse elimination, after Richardson and Urbanke's "Efficient Encoding of Low-Density
Parity-Check Codes".

Reordering alone makes most of a sparse matrix triangular. The checks that are left over are the
gap, and only they need dense elimination.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..support import limits
from ..support.errors import InputError
from . import gf2
from .sparse_rows import Rows

# With this many columns more than rows, a random matrix nearly always has full rank.
_SPARE_COLUMNS = 64


def _sum(values: Sequence[int], places: Sequence[int]) -> int:
    total = 0
    for place in places:
        total ^= values[place]
    return total


def _diagonal(rows: Rows, columns: Rows, first: int) -> dict[int, int]:
    """The triangle's bits, from `first` on, and the check that gives each from later entries.

    Each step takes a bit with the fewest checks left. One of these gives it, and the others join
    the gap.
    """
    degrees = [0] * first + [len(column) for column in columns[first:]]
    by_degree: list[list[int]] = [[] for _ in range(max(degrees, default=0) + 1)]
    for bit in range(first, len(columns)):
        by_degree[degrees[bit]].append(bit)
    left = [True] * len(rows)
    diagonal = {}
    least = 1
    while least < len(by_degree):
        if not by_degree[least]:
            least += 1
            continue
        bit = by_degree[least].pop()
        if degrees[bit] != least:  # it has lost a check since it was listed
            continue
        for check in columns[bit]:
            if not left[check]:
                continue
            left[check] = False
            diagonal[bit] = check
            for other in rows[check]:
                if other >= first:
                    degrees[other] = degree = degrees[other] - 1
                    if degree:
                        by_degree[degree].append(other)
                        least = min(least, degree)
    return diagonal


class Triangulation:
    """A basis among the columns of a parity-check matrix, and the solver for its bits.

    Args:
        rows: The bits of each check.
        columns: The checks of each bit.
        first: The triangle takes its bits from this one on.
    """

    def __init__(self, rows: Rows, columns: Rows, first: int = 0) -> None:
        self.rows = rows
        self.columns = columns
        self.diagonal = _diagonal(rows, columns, first)
        self.gap = sorted(set(range(len(rows))).difference(self.diagonal.values()))

    def _gap_system(self, sums: gf2.Packed, bits: Sequence[int]) -> gf2.Packed:
        """Sums of the gap's checks, with the triangle's bits eliminated: a Schur complement.

        Each row of `sums` selects checks of the gap. Its row in the result has the columns of
        `bits`, filled up to whole bytes, and then the row of `sums` itself.
        """
        # Bit i of a check's entry says whether sum i includes that check.
        included = [0] * len(self.rows)
        for check, entry in zip(self.gap, gf2.to_integers(gf2.transpose(sums, len(self.gap)))):
            included[check] = entry
        for bit, check in self.diagonal.items():
            included[check] = _sum(included, self.columns[bit])
        entries = [_sum(included, self.columns[bit]) for bit in bits]
        return np.hstack([gf2.transpose(gf2.from_integers(entries, len(sums)), len(sums)), sums])

    @cached_property
    def gap_bits(self) -> list[int]:
        """The last bits that complete the triangle's to a basis."""
        if len(self.gap) > limits.PARITY_GAP:
            raise InputError(
                f"{len(self.gap):,} of its checks need dense elimination, and the limit is "
                f"{limits.PARITY_GAP:,}; use a shorter or a sparser code"
            )
        others = [bit for bit in reversed(range(len(self.columns))) if bit not in self.diagonal]
        split = len(self.gap) + _SPARE_COLUMNS
        sums = gf2.identity(len(self.gap))
        found = []
        # The first bits settle most of the gap, so that few sums meet the many other bits.
        for bits in others[:split], others[split:]:
            if not len(sums):
                break
            system = self._gap_system(sums, bits)
            width = -(-len(bits) // 8)
            pivots, settled = gf2.reduce(system, width)
            found += [bits[pivot] for pivot in pivots]
            sums = np.delete(system[:, width:], settled, axis=0)
        return found

    @property
    def basis(self) -> list[int]:
        """The bits that follow from all the others."""
        return [*self.diagonal, *self.gap_bits]

    @cached_property
    def _inverse(self) -> gf2.Packed:
        """The matrix that gives `gap_bits` from the syndrome of the gap's checks."""
        system = self._gap_system(gf2.identity(len(self.gap)), self.gap_bits)
        width = -(-len(self.gap_bits) // 8)
        _, rows = gf2.reduce(system, width)
        return system[rows, width:]

    def _substitute(self, values: list[int]) -> None:
        for bit, check in reversed(self.diagonal.items()):
            values[bit] ^= _sum(values, self.rows[check])

    def solve(self, words: gf2.Packed) -> gf2.Packed:
        """Codewords that equal `words` outside the basis. Both are (length, packed codewords)."""
        count = 8 * words.shape[1]
        values = gf2.to_integers(words)
        self._substitute(values)
        if self.gap_bits:
            syndrome = [_sum(values, self.rows[check]) for check in self.gap]
            flips = gf2.product(self._inverse, gf2.from_integers(syndrome, count))
            for bit, flip in zip(self.gap_bits, gf2.to_integers(flips)):
                values[bit] ^= flip
            self._substitute(values)
        return gf2.from_integers(values, count)
