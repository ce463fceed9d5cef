"""The operations of golden/fixed/operations.py, on the nodes of a pipeline."""

from collections.abc import Iterable, Sequence

from ...golden.fixed.arithmetic import Reciprocal
from ...golden.fixed.operations import Operations
from ...golden.support.arrays import Ints
from . import arithmetic, rounding, selection, tables
from .bundles import choose
from .pipeline import Node, Pipeline


class Pipelined(Operations):
    """Each operation adds its registers to `pipe`."""

    def __init__(self, pipe: Pipeline):
        self.pipe = pipe

    def constant(self, value: int) -> Node:
        return Node.constant(value)

    def weighted(self, terms: Iterable[tuple[int, Node]]) -> Node:
        return arithmetic.weighted_sum(self.pipe, terms)

    def products(self, pairs: Iterable[tuple[Node, Node]]) -> Node:
        return arithmetic.sum_of_products(self.pipe, pairs)

    def rescale(self, word: Node, shift: int) -> Node:
        return rounding.rescale(self.pipe, word, shift)

    def clip(self, word: Node, low: int, high: int) -> Node:
        return rounding.clip(self.pipe, word, low, high)

    def table(self, entries: Ints, index: Node) -> Node:
        return tables.table(self.pipe, "entry", entries[: index.high + 1], index)

    def reciprocal(self, model: Reciprocal, word: Node) -> Node:
        return rounding.reciprocal(self.pipe, model, word)

    def logarithm(self, word: Node) -> Node:
        return rounding.logarithm(self.pipe, word)

    def shifted(self, word: Node, left: int) -> Node:
        return word.shifted(left)

    def negative(self, word: Node) -> Node:
        return self.pipe.wire("negative", lambda x: x < 0, word)

    def added(self, a: Node, b: Node, minus: Node) -> Node:
        return arithmetic.add_or_subtract(self.pipe, a, b, minus)

    def minimum(self, words: Sequence[Node]) -> Node:
        return selection.minimum(self.pipe, words)

    def argmin(self, words: Sequence[Node]) -> Node:
        return selection.argmin(self.pipe, [selection.Candidate(word) for word in words]).label

    def select(self, flag: Node, if_set: Node, otherwise: Node) -> Node:
        return choose(self.pipe, flag, [otherwise, if_set])
