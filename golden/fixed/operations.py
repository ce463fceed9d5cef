"""Integer operations as an object, for an algorithm that is written once for model and core.

`hw/blocks/operations.py` has the same methods on the nodes of a pipeline.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ..support.arrays import Ints
from . import arithmetic

# An array of integers, or a node. A complex number is a pair of them.
Word = Any
Pair = tuple[Word, Word]


class Operations:
    """On arrays."""

    def constant(self, value: int) -> Word:
        return np.int64(value)

    def weighted(self, terms: Iterable[tuple[int, Word]]) -> Word:
        """The sum of constant times word."""
        total = None
        for weight, word in terms:
            if total is not None and abs(weight) == 1:
                total = total + word if weight > 0 else total - word
            elif weight:
                term = word if weight == 1 else weight * word
                total = term if total is None else total + term
        return np.int64(0) if total is None else total

    def products(self, pairs: Iterable[Pair]) -> Word:
        """The sum of word times word."""
        return self.total(a * b for a, b in pairs)

    def rescale(self, word: Word, shift: int) -> Word:
        return arithmetic.rescale(word, shift) if shift else word

    def clip(self, word: Word, low: int, high: int) -> Word:
        return np.asarray(word).clip(np.int64(low), np.int64(high))  # typed limits are faster

    def table(self, entries: Ints, index: Word) -> Word:
        return entries.take(np.asarray(index, np.intp))

    def reciprocal(self, model: arithmetic.Reciprocal, word: Word) -> Word:
        return model(np.asarray(word, np.int64))

    def logarithm(self, word: Word) -> Word:
        return arithmetic.logarithm(np.asarray(word, np.int64))

    def shifted(self, word: Word, left: int) -> Word:
        """Times 2^left, rounded down."""
        return word << left if left >= 0 else word >> -left

    def negative(self, word: Word) -> Word:
        return word < 0

    def added(self, a: Word, b: Word, minus: Word) -> Word:
        """a + b, or a - b where the flag is set."""
        return np.where(minus, a - b, a + b)

    def minimum(self, words: Sequence[Word]) -> Word:
        return reduce(np.minimum, words)

    def argmin(self, words: Sequence[Word]) -> Word:
        """The first of equals."""
        least, found = words[0], np.int64(0)
        for n, word in enumerate(words[1:], 1):
            found, least = np.maximum(found, (word < least) * np.int64(n)), np.minimum(word, least)
        return found

    def select(self, flag: Word, if_set: Word, otherwise: Word) -> Word:
        return np.where(flag, if_set, otherwise) if np.ndim(flag) else if_set if flag else otherwise

    def total(self, words: Iterable[Word]) -> Word:
        return self.weighted((1, word) for word in words)

    def subtract(self, a: Word, b: Word) -> Word:
        return self.weighted([(1, a), (-1, b)])

    def narrow(self, word: Word, shift: int, bits: int) -> Word:
        return self.clip(self.rescale(word, shift), *arithmetic.signed_span(bits))

    def excess(self, words: Sequence[Word], shift: int, most: int) -> list[Word]:
        """How far each is above the least, rescaled and saturated."""
        least = self.minimum(words)
        return [self.clip(self.rescale(self.subtract(w, least), shift), 0, most) for w in words]
