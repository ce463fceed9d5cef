"""A sparse parity-check matrix, its layers, and the encoder that follows from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...support.arrays import Bits, Ints, int_range

Rows = tuple[tuple[int, ...], ...]
# Entries of the generator that are unpacked at once.
_BLOCK = 1 << 22


@dataclass(frozen=True, eq=False)
class ParityChecks:
    """`rows` has the bits of each check, counted from 0."""

    length: int
    rows: Rows

    @cached_property
    def layers(self) -> list[NDArray[np.intp]]:
        """Runs of checks of one degree that share no bit, each as (degree, checks)."""
        runs: list[list[tuple[int, ...]]] = []
        taken: set[int] = set()
        for row in self.rows:
            if not runs or len(row) != len(runs[-1][0]) or taken.intersection(row):
                runs.append([])
                taken = set()
            runs[-1].append(row)
            taken.update(row)
        return [np.array(run, np.intp).T.copy() for run in runs]

    @cached_property
    def edges(self) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
        """All the checks' bits in a row, and where each check starts and the last one ends."""
        starts = np.cumsum([0, *map(len, self.rows)], dtype=np.uint32)
        return np.array([bit for row in self.rows for bit in row], np.uint32), starts

    def satisfied(self, words: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """For (length, codewords) bits, whether each meets all its checks."""
        failed = [np.logical_xor.reduce(words[layer], axis=0).any(axis=0) for layer in self.layers]
        return ~np.any(failed, axis=0)

    @cached_property
    def _reduced(self) -> tuple[Ints, NDArray[np.uint8]]:
        """Gauss-Jordan elimination from the last column, so that the parity bits come last if
        they can. Gives their places, and for each its check as packed bits.
        """
        matrix = np.zeros((len(self.rows), -(-self.length // 64) * 8), np.uint8)
        for packed, row in zip(matrix, self.rows):
            for bit in row:
                packed[bit >> 3] |= 0x80 >> (bit & 7)
        words, free = matrix.view(np.uint64), np.ones(len(matrix), bool)
        pivots: dict[int, int] = {}
        for column in reversed(range(self.length)):
            holds = matrix[:, column >> 3] & 0x80 >> (column & 7) != 0
            if (candidates := holds & free).any():
                pivots[column] = pivot = int(np.flatnonzero(candidates)[-1])
                free[pivot] = holds[pivot] = False
                words[holds] ^= words[pivot]
        return np.array(list(pivots), np.int64), matrix[list(pivots.values())]

    @cached_property
    def information(self) -> Ints:
        """The places of the information bits. Checks that follow from others leave more."""
        return np.setdiff1d(int_range(self.length), self._reduced[0])

    def _generator(self) -> Iterator[tuple[Ints, NDArray[np.float32]]]:
        places, checks = self._reduced
        step = max(_BLOCK // self.length, 1)
        for start in range(0, len(places), step):
            dense = np.unpackbits(checks[start : start + step], axis=1)[:, self.information]
            yield places[start : start + step], np.ascontiguousarray(dense.T, np.float32)

    @cached_property
    def _small_generator(self) -> list[tuple[Ints, NDArray[np.float32]]]:
        return list(self._generator()) if len(self.rows) * self.length <= _BLOCK else []

    def encode(self, bits: Bits) -> Bits:
        """Sums of ones are exact in single precision, and far faster than in integers."""
        words, message = np.empty((len(bits), self.length), np.uint8), bits.astype(np.float32)
        words[:, self.information] = bits
        for places, generator in self._small_generator or self._generator():
            words[:, places] = (message @ generator).astype(np.int32) & 1
        return words


@lru_cache(maxsize=4)
def parity_checks(length: int, rows: Rows) -> ParityChecks:
    """Every copy of a design shares one elimination."""
    return ParityChecks(length, rows)


@cache
def ieee_802_11n(length: int, rate: str) -> ParityChecks:
    """The file has a line `length rate Z` for each code, and then the rows of its base matrix.

    An entry s joins check r of its block to bit (r + s) mod Z, and -1 is an empty block.
    """
    tables = Path(__file__).with_name("ieee-802.11n.txt").read_text("ascii").strip().split("\n\n")
    head, *base = next(t for t in tables if t.startswith(f"{length} {rate} ")).splitlines()
    size = int(head.split()[2])
    rows = (
        tuple(n * size + (r + s) % size for n, s in enumerate(map(int, line.split())) if s >= 0)
        for line in base
        for r in range(size)
    )
    return ParityChecks(length, tuple(rows))
