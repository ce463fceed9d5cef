"""The path metrics of a Viterbi decoder."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from ...golden.trellis.tables import Trellis
from ..blocks.counters import Counter, moves
from ..blocks.streams import StreamBlock


def decisions_layout(trellis: Trellis) -> data.ArrayLayout:
    return data.ArrayLayout(trellis.input_bits, trellis.states)


def path_metric_bits(trellis: Trellis, metric_bits: int) -> int:
    """Path metrics wrap around, and their difference must still fit as a signed number."""
    return (trellis.spread_steps * ((1 << metric_bits) - 1)).bit_length() + 1


class Competitor(NamedTuple):
    metric: Value
    alive: Value
    branch: Value


def _named(m: Module, value: Value, name: str) -> Signal:
    signal = Signal(len(value), name=name)
    m.d.comb += signal.eq(value)
    return signal


def _less(a: Value, b: Value, branches: int) -> Value:
    """Whether a < b, modulo their width.

    The sign of a difference needs a LUT less after its carry chain, which counts once routed. A
    comparator's chain is a third as long, which counts more where two follow each other.
    """
    if branches <= 4:
        return (a - b)[len(a) - 1]
    return (a[:-1] < b[:-1]) ^ a[-1] ^ b[-1]


def _select(m: Module, competitors: Sequence[Competitor], branches: int) -> Competitor:
    """The best of two or four, the lowest if tied. All pairs are compared at once, for speed."""
    beats = {}  # whether the later of a pair is strictly better
    for (i, a), (j, b) in combinations(enumerate(competitors), 2):
        less = _less(b.metric, a.metric, branches)
        beats[i, j] = _named(m, b.alive & (less | ~a.alive), "beats")
    if len(competitors) == 2:
        choice = beats[0, 1]
    else:
        low, high = beats[0, 1], beats[2, 3]
        upper = Mux(low, Mux(high, beats[1, 3], beats[1, 2]), Mux(high, beats[0, 3], beats[0, 2]))
        choice = _named(m, Cat(Mux(upper, high, low), upper), "choice")

    def chosen(values: Sequence[Value]) -> Value:
        for bit in choice:
            values = [Mux(bit, b, a) for a, b in zip(values[::2], values[1::2])]
        return values[0]

    metrics, alive, earlier = zip(*competitors)
    branch = Cat(chosen(earlier) if len(earlier[0]) else (), choice)
    return Competitor(_named(m, chosen(metrics), "survivor"), Cat(alive).any(), branch)


def competitors(
    m: Module,
    trellis: Trellis,
    path: Sequence[Value],
    alive: Sequence[Value],
    branch_metrics: Any,
    in_tail: Value,
) -> Iterator[list[Competitor]]:
    """For each state, the paths into it."""
    metrics = [_named(m, metric, "branch_metric") for metric in branch_metrics]
    for branches in zip(trellis.incoming.source, trellis.metric_index, trellis.in_tail):
        yield [
            Competitor(
                _named(m, (path[source] + metrics[label])[: len(path[0])], "rival"),
                alive[source] if legal_in_tail else alive[source] & ~in_tail,
                Const(0, 0),
            )
            for source, label, legal_in_tail in zip(*branches)
        ]


def survivor(m: Module, rivals: Sequence[Competitor], branches: int) -> Competitor:
    """The best of 2^n, in a clock that compares `branches` in all."""
    while len(rivals) > 1:
        rivals = [_select(m, rivals[n : n + 4], branches) for n in range(0, len(rivals), 4)]
    return rivals[0]


class AddCompareSelect(StreamBlock):
    """One step's branch metrics in, each state's surviving branch out. Latency 1.

    Path metrics are never cleared or rescaled. Each state has a flag that says whether a legal
    path reaches it. The tail leaves only state 0 alive, and its metric is an offset that all paths
    of the next frame share.
    """

    def __init__(self, trellis: Trellis, steps: int, metric_bits: int):
        metrics = data.ArrayLayout(metric_bits, len(trellis.used_labels))
        super().__init__(metrics, decisions_layout(trellis))
        self.trellis, self.steps = trellis, steps
        self.path_bits = path_metric_bits(trellis, metric_bits)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        trellis, states = self.trellis, range(self.trellis.states)
        path = [Signal(self.path_bits, name=f"path{s}", reset_less=True) for s in states]
        alive = [Signal(name=f"alive{s}", init=s == 0) for s in states]
        decisions = Signal(decisions_layout(trellis), reset_less=True)
        in_tail = Counter(m, self.steps + trellis.tail, moves(self.i), "step").reached(self.steps)
        every = competitors(m, trellis, path, alive, self.i.payload, in_tail)
        survivors = [survivor(m, rivals, 1 << trellis.input_bits) for rivals in every]

        m.d.comb += [self.i.ready.eq(self.o.ready | ~self.o.valid), self.o.payload.eq(decisions)]
        with m.If(self.i.ready):
            m.d.sync += self.o.valid.eq(self.i.valid)
        with m.If(moves(self.i)):
            m.d.sync += decisions.eq(Cat(best.branch for best in survivors))
            for state, best in enumerate(survivors):
                m.d.sync += [path[state].eq(best.metric), alive[state].eq(best.alive)]
        return m
