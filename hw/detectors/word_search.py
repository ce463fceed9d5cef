"""Each word's metric from a block's statistics, and the search for the least."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from amaranth import Module

from ...golden.fixed.codebook.metric import CodebookMetric
from ...golden.support import limits
from ...golden.support.arrays import Ints
from ..blocks.arithmetic import add, product, subtract, times, weighted_sum
from ..blocks.bundles import choose
from ..blocks.core import Core, check_size
from ..blocks.framing import deliver
from ..blocks.pipeline import Node, Pipeline
from ..blocks.repeat import relay
from ..blocks.selection import Candidate, argmin, join_labels, running_argmin
from ..blocks.tables import constants
from ..mappers.codebook import ROM_BITS
from .block_statistics import check_front
from .soft_search import Differences, handed_on, minima, swept

# A choice among shifts and adds replaces a multiplier, while its weights have this few set bits.
_SET_BITS = 12
_TERMS = 1 << 14
# The search for shared sums takes time as the square of a lane's terms.
_PAIRS = 50_000


class Term(NamedTuple):
    """In step s, a lane adds weights[s] times the statistic number sources[s]."""

    sources: tuple[int, ...]
    weights: tuple[int, ...]


def _columns(weights: Ints) -> Iterator[tuple[Ints, Ints]]:
    """The sources and weights of the terms that cover (steps, statistics of one kind).

    Where words use few of them, the n-th that each step uses share one term.
    """
    used = weights != 0
    most, anywhere = used.sum(axis=1).max(), np.flatnonzero(used.any(axis=0))
    if 3 * most > 2 * len(anywhere):
        yield from ((np.full(len(weights), source), weights[:, source]) for source in anywhere)
        return
    for sources in np.argsort(~used, axis=1, kind="stable").T[:most]:
        values = weights[np.arange(len(weights)), sources]
        yield np.where(values != 0, sources, sources[values.nonzero()[0][0]]), values


def lane_terms(metric: CodebookMetric, lanes: int) -> list[list[tuple[int, Term]]]:
    """Each lane's terms, with their signs. Lane l tries the word s * lanes + l in step s."""
    kinds = defaultdict(list)
    for number, s in enumerate(metric.form.statistics):
        slot = s.right if s.right >= metric.form.columns else -1
        kinds[slot, s.left == s.right, s.imaginary and slot >= 0].append(number)
    found: list[list[tuple[int, Term]]] = [[] for _ in range(lanes)]
    for lane, terms in enumerate(found):
        for numbers in map(np.array, kinds.values()):
            for sources, weights in _columns(metric.weights[lane::lanes, numbers]):
                sign = int(np.sign(weights[weights.nonzero()[0][0]]))
                term = Term(tuple(numbers[sources].tolist()), tuple((sign * weights).tolist()))
                terms.append((sign, term))
    return found


def _sizes(term: Term) -> list[int]:
    return sorted(set(map(abs, term.weights)))


def _multiplies(term: Term) -> bool:
    sizes = _sizes(term)
    return len(sizes) > 1 and sum(size.bit_count() for size in sizes) > _SET_BITS


def _low_zeros(term: Term) -> int:
    common = math.gcd(*term.weights)
    return (common & -common).bit_length() - 1


def check_search(metric: CodebookMetric, lanes: int) -> None:
    check_front(metric, metric.clocks(lanes))
    nonzero, fewer = (metric.weights != 0).sum(axis=1).max(), "lower hardware.lanes"
    check_size(int(nonzero) * lanes, _TERMS, "terms a clock", fewer)
    terms = {term for lane in lane_terms(metric, lanes) for _, term in lane}
    multipliers = sum(map(_multiplies, terms))
    check_size(multipliers, limits.CORE_MULTIPLIERS, "multipliers", fewer)
    bits = sum(len(term.weights) * (_sizes(term)[-1].bit_length() + 1) for term in terms)
    check_size(bits, ROM_BITS, "bits of ROM", "use fewer words, or lower fixed.channel_bits")


def _term_nodes(
    pipe: Pipeline, terms: Sequence[Term], statistics: Sequence[Node], step: Node
) -> dict[Term, Node]:
    """Whatever changes with the step is a column of one table."""

    def places(values: Sequence[int]) -> tuple[int, ...]:
        return tuple(np.unique(values, return_inverse=True)[1].tolist())

    def columns(term: Term) -> tuple[tuple[int, ...], ...]:
        if _multiplies(term):
            zeros = _low_zeros(term)
            return places(term.sources), tuple(weight >> zeros for weight in term.weights)
        signs = tuple(-1 if weight < 0 else 1 for weight in term.weights)
        return places(term.sources), places([abs(weight) for weight in term.weights]), signs

    needed = {term: columns(term) for term in terms}
    unique = list(dict.fromkeys(column for some in needed.values() for column in some))
    table = dict(zip(unique, constants(pipe, "steps", np.array(unique, np.int64).T, step)))

    @cache
    def source(sources: tuple[int, ...]) -> Node:
        return choose(pipe, table[places(sources)], [statistics[n] for n in sorted(set(sources))])

    @cache
    def scaled(sources: tuple[int, ...], sizes: tuple[int, ...], place: Node) -> Node:
        options = [times(pipe, source(sources), n) if n else Node.constant(0) for n in sizes]
        return choose(pipe, place, options)

    def node(term: Term) -> Node:
        _, factor, *signs = (table[column] for column in needed[term])
        if not signs:
            return product(pipe, source(term.sources), factor).shifted(_low_zeros(term))
        size = scaled(term.sources, tuple(_sizes(term)), factor)
        return product(pipe, size, signs[0]) if signs[0].low < 0 else size

    return {term: node(term) for term in terms}


def _sums(pipe: Pipeline, nodes: list[Node], rows: list[dict[int, int]]) -> list[Node]:
    """Each row's sum of signs times nodes. The pair that most rows share is added first, once."""

    def pairs(row: dict[int, int]) -> Iterator[tuple[int, int, int]]:
        return ((a, b, row[a] * row[b]) for a, b in combinations(sorted(row), 2))

    while 0 < sum(len(row) * (len(row) - 1) for row in rows) <= _PAIRS:
        counts = Counter(pair for row in rows for pair in pairs(row))
        # Of equals the earliest, which keeps the trees shallow.
        a, b, sign = max(counts, key=lambda p: (counts[p], -max(nodes[n].stage for n in p[:2])))
        if counts[a, b, sign] == 1:
            break
        for row in rows:
            if row.get(a, 0) * row.get(b, 0) == sign:
                row[len(nodes)] = row.pop(a)
                del row[b]
        nodes.append((add if sign > 0 else subtract)(pipe, nodes[a], nodes[b]))
    ordered = (sorted(row, key=lambda n: nodes[n].stage) for row in rows)
    return [weighted_sum(pipe, ((row[n], nodes[n]) for n in ns)) for row, ns in zip(rows, ordered)]


def lane_metrics(
    pipe: Pipeline, metric: CodebookMetric, statistics: Sequence[Node], lanes: int, step: Node
) -> list[Node]:
    """The metrics of the words of one step."""
    by_lane = lane_terms(metric, lanes)
    terms = list(dict.fromkeys(term for lane in by_lane for _, term in lane))
    nodes, number = _term_nodes(pipe, terms, statistics, step), {t: n for n, t in enumerate(terms)}
    rows = [{number[term]: sign for sign, term in lane} for lane in by_lane]
    sums = _sums(pipe, list(nodes.values()), rows)
    return [node.within(-metric.bound, metric.bound) for node in sums]


def _steps(
    pipe: Pipeline, model: Any, statistics: Sequence[Node]
) -> tuple[Pipeline, list[Node], Node]:
    """The lanes' metrics and the number of their step, in a pipeline that may be a new one."""
    steps, step = len(model.metric.weights) // model.lanes, Node.constant(0)
    if steps > 1:
        again, statistics = relay(pipe, statistics, steps, "step")
        pipe, step = Pipeline(pipe.m, again.o), again.beat
    return pipe, lane_metrics(pipe, model.metric, statistics, model.lanes, step), step


class WordSearch(Core):
    """A detector that ends with the search of a codebook. A subclass gives the statistics."""

    model: Any

    @classmethod
    def check(cls, model: Any) -> None:
        check_search(model.metric, model.lanes)

    @classmethod
    def statistics(cls, m: Module, model: Any, ports: Any) -> tuple[Pipeline, list[Node]]:
        raise NotImplementedError

    @classmethod
    def differences(cls, m: Module, model: Any, ports: Any) -> Differences:
        pipe, statistics = cls.statistics(m, model, ports)
        pipe, metrics, step = _steps(pipe, model, statistics)
        return handed_on(pipe, swept(pipe, minima(pipe, metrics), step))

    def elaborate(self, platform: Any) -> Module:
        m, model = Module(), self.model
        pipe, statistics = self.statistics(m, model, self)
        pipe, metrics, step = _steps(pipe, model, statistics)
        best = argmin(pipe, [Candidate(node) for node in metrics])
        if last := step.high:
            step = pipe.at(step, max(best.metric.stage - 1, 0))
            best = Candidate(best.metric, join_labels(pipe, step, best.label))
            best = running_argmin(pipe, best, pipe.equals(step, 0))
            pipe.keep(pipe.at(pipe.equals(step, last), best.label.stage))
        result = deliver(m, model.output, self.bits)
        pipe.drive(result, (result.payload, best.label))
        return m
