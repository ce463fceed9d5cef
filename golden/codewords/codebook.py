"""A block code that is written out word by word."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..signals import Transmission
from ..support.arrays import Complexes, Ints, log2
from ..support.errors import InputError

# Entries this far under the largest are the rounding of the program that made them.
_SILENT = 1e-12


@dataclass(frozen=True, eq=False)
class WordTable:
    """`words` is (labels, slots, transmit indices)."""

    words: Complexes

    @classmethod
    def checked(cls, given: Complexes) -> "WordTable":
        """From a user's array of (words, slots, tx). The error's text follows the array's name."""
        words = np.array(given, complex, order="C")
        if not np.isfinite(words).all():
            label = np.argwhere(~np.isfinite(words))[0, 0]
            raise InputError(f"has NaN or infinity in word {label}, counted from 0; mend it")
        words[np.abs(words) < _SILENT * np.abs(words).max()] = 0
        if pair := equal_rows(words):
            raise InputError(
                f"has equal words {pair[0]} and {pair[1]}, counted from 0; no detector can tell "
                "them apart, so change one"
            )
        return cls(words)

    @property
    def bits(self) -> int:
        return log2(len(self.words))

    @property
    def slots(self) -> int:
        return int(self.words.shape[1])

    @property
    def tx_indices(self) -> int:
        return int(self.words.shape[2])

    @cached_property
    def energy(self) -> float:
        """The mean over the words."""
        return float((np.abs(self.words) ** 2).sum() / len(self.words))

    @cached_property
    def peak_power(self) -> float:
        """The largest energy in one slot."""
        return float((np.abs(self.words) ** 2).sum(axis=2).max())

    @cached_property
    def chains(self) -> int:
        """The RF chains that it needs: the most transmit indices that are active at once."""
        return max(int((self.words != 0).sum(axis=2).max()), 1)

    @cached_property
    def sparse(self) -> Transmission:
        """Each word on those chains. If every index needs a chain, each keeps its own."""
        silent = (self.words == 0) & (self.chains < self.tx_indices)
        order = np.argsort(silent, axis=2, kind="stable")[..., : self.chains].astype(np.int64)
        return Transmission(order, np.take_along_axis(self.words, order, axis=2))

    def send(self, labels: Ints) -> Transmission:
        """labels: (words,)"""
        return Transmission(self.sparse.tx_index[labels], self.sparse.value[labels])

    def through(self, taps: int) -> Complexes:
        """(labels, slots, taps * tx): what meets each tap's gains, after a cyclic prefix."""
        return np.concatenate([np.roll(self.words, tap, axis=1) for tap in range(taps)], axis=2)


def equal_rows(rows: Complexes) -> tuple[int, int] | None:
    """The first two that agree to nine digits of the largest entry."""
    flat = rows.reshape(len(rows), -1)
    rounded = np.round(flat / (np.abs(flat).max() or 1), 9) + 0
    seen: dict[bytes, int] = {}
    for label, row in enumerate(rounded):
        if (first := seen.setdefault(row.tobytes(), label)) != label:
            return first, label
    return None
