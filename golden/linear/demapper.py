"""From what a detector has found to bits or LLRs. This is the one demapper of all detectors."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..signals.soft import Least, bit_costs, differences
from ..support.arrays import Bits, Ints, Reals, int_range, to_bits
from ..support.compiler import compiled_kernels, falls_back
from .layout import KERNELS, Group, Layout
from .patterns import PatternSet

# The LLRs of a group weigh all its patterns if they have at most this many bits, or else as many
# of the likeliest.
_LISTED_BITS = 8
_LIKELIEST = 64
# In a list of words, the cost of an entry that holds none.
NO_WORD = 1e30
# A short list of words is too sure of a bit on which it agrees, so that LLR is held to this.
# Behind 8 x 8 16-QAM, an LDPC decoder lost fewer codewords with it than with 2.5 or with 8.
_UNOPPOSED_LLR = 4.0


@dataclass(frozen=True)
class Estimate:
    """r is x plus independent Gaussian noise of the variance tau. Both are (problems, size)."""

    r: Reals
    tau: Reals

    def bits(self, layout: Layout) -> Bits:
        """The legal pattern with the largest sum of its positions' best scores, and its symbols."""
        spans = layout.spans(layout.width)
        found = [g.bits_of(_best_labels(g, self.r[:, at], self.tau[:, at])) for g, at in spans]
        return layout.in_scheme_order(found, len(self.r))

    def llrs(self, layout: Layout, least: Least) -> Reals:
        spans = layout.spans(layout.width)
        found = [_llrs(g, -g.scores(self.r[:, at], self.tau[:, at]), least) for g, at in spans]
        return layout.in_scheme_order(found, len(self.r))


@dataclass(frozen=True)
class Candidates:
    """A list of words for each problem, the best first.

    labels: (problems, words, positions)
    costs:  (problems, words), in nats
    """

    labels: Ints
    costs: Reals

    def bits(self, layout: Layout) -> Bits:
        return layout.bits_of(self.labels[:, 0])

    def llrs(self, layout: Layout, least: Least) -> Reals:
        problems, words, positions = self.labels.shape
        labels = np.where(self.costs[..., None] < NO_WORD, self.labels, self.labels[:, :1])
        bits = layout.bits_of(labels.swapaxes(0, 1).reshape(-1, positions))
        costs = (self.costs - self.costs[:, :1]).T[..., None]
        llrs = _list_llrs(bits.reshape(words, problems, layout.bits), costs, least)
        unopposed = np.abs(llrs) > NO_WORD / 2
        return np.where(unopposed, np.sign(llrs) * _UNOPPOSED_LLR, llrs)


@dataclass(frozen=True)
class WordCosts:
    """The cost of every word in nats, (problems, words). A word's number spells its bits."""

    costs: Reals

    def bits(self, layout: Layout) -> Bits:
        return to_bits(self.costs.argmin(axis=1).astype(np.int64)[:, None], layout.bits)

    def llrs(self, layout: Layout, least: Least) -> Reals:
        return differences(self.costs.T, least)


@dataclass(frozen=True)
class Decisions:
    """Bits, or LLRs as floats, that a detector has worked out itself: (problems, bits)."""

    values: np.ndarray

    def bits(self, layout: Layout) -> Bits:
        return (self.values > 0).view(np.uint8)

    def llrs(self, layout: Layout, least: Least) -> Reals:
        return self.values


Evidence = Estimate | Candidates | WordCosts | Decisions


def work(layout: Layout, soft: bool) -> int:
    """The size of the demapper's largest array for one problem."""

    def of_group(group: Group) -> int:
        patterns = group.patterns
        listed = 1 << patterns.bits if patterns.bits <= _LISTED_BITS else _LIKELIEST
        weighed = listed * (patterns.size + 2 * group.bits) if soft else 0
        return max(patterns.size * max(len(group.values), patterns.automaton.shape[1]), weighed)

    return sum(group.count * of_group(group) for group in layout.groups)


@falls_back
def _best_labels(group: Group, r: Reals, tau: Reals) -> Ints:
    """The labels of each group's best legal word, (groups, positions)."""
    size = group.patterns.size
    split = group.idle_labels
    if fast := compiled_kernels(KERNELS, r.size):
        rows = (np.ascontiguousarray(a, r.dtype).reshape(-1, group.width) for a in (r, tau))
        found = fast.best_labels(*rows, group.values.astype(r.dtype), split)
        idle, active, advantage = (a.reshape(-1, size).T for a in found)
    else:
        scores = group.scores(r, tau)
        active = split + scores[split:].argmax(axis=0)
        if split:
            idle = scores[:split].argmax(axis=0)
            advantage = scores[split:].max(axis=0) - scores[:split].max(axis=0)
    if not split:
        return active.T
    return np.where(group.patterns.best(advantage), active.T, idle.T)


def _list_llrs(bits: Bits, costs: Reals, least: Least) -> Reals:
    """The LLRs of a list along the first axis. One that no entry opposes is about `NO_WORD`."""
    zero, one = (least(np.where(bits == value, costs, NO_WORD), 0) for value in (0, 1))
    return zero - one


@lru_cache(maxsize=16)
def _all_patterns(patterns: PatternSet) -> tuple[Bits, Ints]:
    bits = to_bits(int_range(1 << patterns.bits)[:, None], patterns.bits)
    return bits[:, None], patterns.order(patterns.used(bits))[:, None]


def _listed_patterns(patterns: PatternSet, scores: Reals) -> tuple[Bits, Ints]:
    """The bits and the `order` of the patterns that are weighed: (patterns, groups or 1, ...)."""
    if patterns.bits <= _LISTED_BITS:
        return _all_patterns(patterns)
    used = patterns.likeliest(scores, _LIKELIEST).reshape(-1, patterns.size)
    bits = patterns.rank(used).reshape(_LIKELIEST, -1, patterns.bits)
    return bits, patterns.order(used).reshape(_LIKELIEST, -1, patterns.size)


def _llrs(group: Group, costs: Reals, least: Least) -> Reals:
    """From each label's cost, (labels, positions, groups), to (groups, bits)."""
    patterns = group.patterns
    groups = costs.shape[2]
    if patterns.size == 1:
        return differences(costs[:, 0], least)
    idle, active = np.split(costs, [group.idle_labels])
    of_active = least(active, 0)
    of_idle = least(idle, 0) if len(idle) else of_active
    extra = of_active - of_idle
    rank_bits, order = _listed_patterns(patterns, -extra)
    places, others = np.split(order, [patterns.active], axis=2)
    each = int_range(groups)[:, None]
    of_pattern = extra[places, each].sum(axis=2, keepdims=True)
    of_pattern -= of_pattern.min(axis=0)

    # A pattern that is not listed costs at least as much as the last one that is.
    bound = np.inf if patterns.bits <= _LISTED_BITS else of_pattern.max(axis=0)
    of_rank = _list_llrs(rank_bits, of_pattern, least)
    fields = [np.where(np.abs(of_rank) > NO_WORD / 2, np.sign(of_rank) * bound, of_rank)]
    # The n-th symbol lies in another position in each pattern, so every pattern has a say on it.
    for excess, positions in ((active - of_active, places), (idle - of_idle, others)):
        if len(excess) > 1:
            by_bit = least(bit_costs(excess, least)[:, :, positions, each] + of_pattern, 2)
            fields.append((by_bit[:, 0] - by_bit[:, 1]).transpose(1, 2, 0).reshape(groups, -1))
    return np.concatenate(fields, axis=1)
