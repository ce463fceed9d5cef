"""Wrap-around Viterbi. A job is one step of one frame, so other frames fill the loop's latency."""

import operator
from functools import partial
from itertools import product

import numpy as np
from amaranth import Cat, Mux, Value
from amaranth.lib import stream

from ....golden.schemes.stim.fixed import ring_viterbi as golden
from ...blocks import arithmetic as ops
from ...blocks.arithmetic import Complex
from ...blocks.bundles import Bundle, choose, each, latest, leaves, pick, replaced
from ...blocks.jobs import Sweep
from ...blocks.pipeline import Node, Pipeline
from ...blocks.rounding import narrow
from ...blocks.selection import Candidate, argmin
from ...blocks.store import Store
from ...blocks.streams import link as connect
from ...blocks.tables import fitted, table
from .inputs import Inputs, MatchedFilter, label_costs


def _best_value(pipe: Pipeline, metrics: list[Node]) -> Candidate:
    """The least of the labels' metrics and, last, silence's."""
    best = argmin(pipe, [Candidate(metric) for metric in metrics[:-1]])
    return argmin(pipe, [best, Candidate(metrics[-1], Node.constant(0))])


class RingViterbi:
    """`labels` and `costs`, [context, slot], are ready for the jobs that `build` returns."""

    def __init__(self, model: golden.RingViterbi, inputs: Inputs):
        self.model, self.link, self.inputs = model, model.link, inputs
        self.silence = self.link.tx * self.link.symbols

    def build(self, jobs: stream.Interface) -> stream.Interface:
        return self.rescore(self.trace_back(self.add_compare_select(self.matched_filter(jobs))))

    def matched_filter(self, jobs: stream.Interface) -> stream.Interface:
        """z, [context, slot]; for each column t, energy G_0[t, t] and cross G_d[:, t]."""
        model, front = self.model, MatchedFilter.build(self.inputs, jobs)
        pipe, context = front.sweep.pipe, front.sweep.context

        def cut(shift: int, lift: int) -> Bundle:
            return each(lambda x: narrow(pipe, x, shift, model.bits).shifted(lift), front.sums)

        def keep(name: str, data: Bundle, row: int) -> Store:
            when = pipe.flag("whole", operator.and_, front.row_end, pipe.equals(front.row, row))
            return Store.of(pipe, name, data, context, when=when)

        slot = front.row.within(0, self.link.slots - 1)
        when = pipe.flag("whole", lambda end, gram: end & ~gram, front.row_end, front.is_gram)
        self.z = Store.of(pipe, "z", cut(model.z_shift, model.z_lift), context, slot, when=when)
        gram, columns = cut(model.gram_shift, model.gram_lift), range(self.link.tx)
        self.energy = [keep(f"energy{t}", gram[t].re, front.gram_row(t, 0)) for t in columns]
        self.cross = [
            [keep(f"cross{lag}_{t}", gram, front.gram_row(t, lag)) for t in columns]
            for lag in range(1, self.link.taps)
        ]
        stores = self.z, *self.energy, *(store for lag in self.cross for store in lag)
        return front.sweep.finish(max(store.stage for store in stores))

    def _gram(self, sweep: Sweep, due: int) -> tuple[Bundle, list[Bundle]]:
        """energy[t] and cross[lag - 1][column][row]"""
        energy, *cross = (
            [store.read(sweep.pipe, sweep.context, due=due) for store in stores]
            for stores in (self.energy, *self.cross)
        )
        return energy, cross

    def _pairs(self, sweep: Sweep, cross: Bundle) -> list[list[Node]]:
        """[symbol of the sweep's antenna][earlier label], for one lag."""
        row = [choose(sweep.pipe, sweep["antenna"], column) for column in cross]
        return [
            [ops.weighted_sum(sweep.pipe, zip(weights, g)) for g in row for weights in earlier]
            for earlier in self.model.pair_weights.tolist()
        ]

    def add_compare_select(self, jobs: stream.Interface) -> stream.Interface:
        """Each clock, the branches through one middle value into one antenna's symbols, and into
        silence. Steps past the model's find the best last state, as the survivors into silence.
        """
        model, link, contexts = self.model, self.link, self.inputs.contexts
        again, steps = contexts.later("again"), model.steps + model.memory
        jobs = contexts.merge(again, jobs)
        sweep = Sweep(contexts, "add_compare_select", jobs, middle=model.middles, antenna=link.tx)
        pipe, context, step, antenna = sweep.pipe, sweep.context, sweep["step"], sweep["antenna"]
        slot = table(pipe, "slot", (np.arange(steps) - model.wrap) % link.slots, step)
        energy, cross = self._gram(sweep, 0)
        z = choose(pipe, antenna, self.z.read(pipe, context, slot))
        own = label_costs(pipe, link, [choose(pipe, antenna, energy)], [z])
        add, pairs = partial(ops.add, pipe), self._pairs(sweep, cross[-1])
        if model.memory == 2:
            near = [[*terms, Node.constant(0)] for terms in self._pairs(sweep, cross[0])]
            own = [add(cost, choose(pipe, sweep["middle"], n)) for cost, n in zip(own, near)]

        # Paths start at 0 and are never rescaled, so a frame's steps bound them.
        ends = [[(node.low, node.high) for node in leaves(terms)] for terms in (own, pairs)]
        reach = steps * sum(int(np.abs(spans).max()) for spans in ends)
        metric = Node(step.value, 0, -reach, reach, "path")
        sizes, middles = [link.symbols] * link.tx + [1], range(model.middles)
        paths = [
            [
                Store(pipe, f"paths{m}_{t}", [metric] * n, (contexts.count, 2))
                for t, n in enumerate(sizes)
            ]
            for m in middles
        ]
        bank, due = step.within(0, 1), latest(pairs) - model.memory
        stored = [
            list(leaves([s.read(pipe, context, bank, due=due) for s in row])) for row in paths
        ]
        # The newest value of the last step is the middle one of this.
        path = choose(pipe, sweep["middle"], list(zip(*stored))) if model.memory == 2 else stored[0]
        path = replaced(pipe, pipe.equals(step, 0), list(path))

        best = [_best_value(pipe, [*map(add, path, terms), path[-1]]) for terms in pairs]
        used = [add(b.metric, cost) for b, cost in zip(best, own)], [b.label for b in best]
        quiet = _best_value(pipe, path)
        other_bank = pipe.wire("bank", operator.inv, bank)
        self.survivors: list[list[Store]] = [[] for _ in middles]
        for m, t in product(middles, range(len(sizes))):
            metrics, labels = used if t < link.tx else ([quiet.metric], [quiet.label])
            here = pipe.equals(sweep["middle"], m), pipe.equals(antenna, t % link.tx)
            when = pipe.wire("here", operator.and_, *here)
            paths[m][t].write(pipe, metrics, context, other_bank, when=when)
            kept = Store.of(pipe, f"survivors{m}_{t}", labels, context, step, when=when)
            self.survivors[m].append(kept)

        stage, last = max(store.stage for store in paths[0]), pipe.equals(step, steps - 1)
        following = pipe.step("step", (1, steps), lambda n: n + 1, step)
        more = pipe.wire("more", operator.inv, last)
        connect(pipe.m, sweep.finish(stage, "again", more, step=following), again)
        return sweep.finish(stage, when=last)

    def trace_back(self, jobs: stream.Interface) -> stream.Interface:
        """path, [context, slot]. The steps past the frame land first, and are overwritten."""
        model, silence = self.model, self.silence
        steps = np.arange(model.steps, model.wrap, -1) + model.memory - 1
        sweep = Sweep(self.inputs.contexts, "trace_back", jobs, back=len(steps))
        pipe, step = sweep.pipe, table(sweep.pipe, "step", steps, sweep["back"])
        survivors = [[s.read(pipe, sweep.context, step) for s in row] for row in self.survivors]
        width, values = silence.bit_length(), silence + 1

        def earlier(state: Value, first: Value, *came: Value) -> Value:
            """A state holds its oldest value lowest."""
            middle, newest = state[: width * (model.memory - 1)], state[-width:]
            rows = [pick(newest, came[n : n + values]) for n in range(0, len(came), values)]
            oldest = fitted(Mux(first, came[-1], pick(middle, rows)), width)
            return Cat(oldest, Mux(first, silence, middle)[: len(middle)])

        span = 0, (1 << width * model.memory) - 1
        state = pipe.feedback("state", span, earlier, sweep.first, *leaves(survivors))
        slots = (steps - model.memory - model.wrap) % self.link.slots
        slot = table(pipe, "slot", slots, sweep["back"])
        self.path = Store.of(pipe, "path", state.within(0, silence), sweep.context, slot)
        return sweep.finish(self.path.stage)

    def rescore(self, jobs: stream.Interface) -> stream.Interface:
        """Each slot's best label and its cost, given its neighbours on the path."""
        link = self.link
        sweep = Sweep(self.inputs.contexts, "rescore", jobs, slot=link.slots)
        pipe, place = sweep.pipe, (sweep.context, sweep["slot"])
        labels = np.arange(self.silence + 1)
        energy, cross = self._gram(sweep, 4)
        points = np.vstack([np.tile(link.format.points, (link.tx, 1)), [0, 0]])

        def neighbour(offset: int, vectors: Bundle) -> tuple[Bundle, Complex]:
            value = self.path.read(pipe, sweep.context, self.inputs.ahead(sweep, offset))
            antenna = table(pipe, "antenna", labels // link.symbols % link.tx, value)
            symbol = Complex(*(table(pipe, "symbol", axis, value) for axis in points.T))
            return choose(pipe, antenna, vectors), symbol

        columns, before = zip(*(neighbour(-lag, g) for lag, g in enumerate(cross, 1)))
        rows, after = zip(*(neighbour(lag, list(zip(*g))) for lag, g in enumerate(cross, 1)))
        interference = [
            each(partial(ops.add, pipe), ops.dot(pipe, g, before), ops.inner(pipe, h, after))
            for g, h in zip(zip(*columns), zip(*rows))
        ]
        z = self.z.read(pipe, *place, due=latest(interference))
        costs = label_costs(pipe, link, energy, each(partial(ops.subtract, pipe), z, interference))
        best = argmin(pipe, [Candidate(cost) for cost in costs])
        self.costs = Store.of(pipe, "costs", best.metric, *place)
        self.labels = Store.of(pipe, "labels", best.label, *place)
        return sweep.finish(self.labels.stage)
