"""Detectors that work on several frames at once, each in a context of its own in memory.

A stage takes a job from a queue, sweeps over that frame's data with no stall, writes its results to
stores, and queues the job for the next stage. A queue holds every context, so none can overflow.
Only the ports ever wait. With enough contexts a loop of stages is as fast as its slowest sweep,
however deep the pipelines are.
"""

from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data, stream
from amaranth.lib.fifo import SyncFIFO

from ...golden.fixed.ports import Port
from .bundles import Bundle, leaves
from .counters import Counter, moves
from .framing import deliver
from .pipeline import Node, Pipeline
from .queue import Queue
from .streams import link


def _stream(shape: Any, name: str) -> stream.Interface:
    return stream.Signature(shape).create(path=(name,))


def _counted(value: Value, length: int, name: str) -> Node:
    return Node(value, 0, 0, length - 1, name)


def _queue(pipe: Pipeline, name: str, depth: int, word: Node, *when: Node) -> stream.Interface:
    _, (value, *flags) = pipe.align(word, pipe.valid, *when)
    pipe.m.submodules[name] = fifo = SyncFIFO(width=max(len(value), 1), depth=depth)
    pipe.m.d.comb += [fifo.w_en.eq(Cat(flags).all()), fifo.w_data.eq(value)]
    return fifo.r_stream


class Contexts:
    """Hands contexts out in turn, and takes them back in the same order.

    `count` is a power of two. A job is a context and `fields`, by their lengths, which start at 0.
    """

    def __init__(self, m: Module, count: int, **fields: int):
        self.m, self.count, self.lengths = m, count, {"context": count, **fields}
        self.layout = data.StructLayout({name: range(n) for name, n in self.lengths.items()})
        self._freed = self._frames("freed")
        self._arrived: list[Signal] = []

    def _frames(self, name: str) -> Signal:
        """A count of frames. Its low bits are a context, and its top bit tells full from empty."""
        return Signal(range(2 * self.count), name=name)

    def stage(self, name: str) -> Module:
        self.m.submodules[name] = m = Module()
        return m

    def take(self, name: str, port: stream.Interface, words: int) -> "Intake":
        """Accept a port's words while their frame has a context. Each port runs on its own."""
        m, taken = self.stage(f"take_{name}"), self._frames(f"{name}_frames")
        word = Counter(m, words, moves(port), "word")
        m.d.comb += port.ready.eq(taken != self._freed ^ self.count)
        m.d.sync += taken.eq(taken + (moves(port) & word.last))
        self._arrived.append(self._frames(f"{name}_arrived"))
        return Intake(
            Pipeline(m, moves(port)),
            _counted(taken[:-1], self.count, "context"),
            _counted(word.value, words, "word"),
            Node.of(word.last, "last"),
            self._arrived[-1],
        )

    def loaded(self) -> stream.Interface:
        """A job for each frame that has arrived on all ports."""
        jobs, started = _stream(self.layout.size, "loaded"), self._frames("started")
        self.m.d.comb += [
            jobs.valid.eq(Cat(arrived != started for arrived in self._arrived).all()),
            jobs.payload.eq(started[:-1]),
        ]
        self.m.d.sync += started.eq(started + moves(jobs))
        return jobs

    def later(self, name: str) -> stream.Interface:
        """A stream of jobs whose source is linked to it later, to close a loop."""
        return _stream(self.layout.size, name)

    def merge(self, *sources: stream.Interface) -> stream.Interface:
        """Jobs from all, the earlier sources first."""
        jobs, taken = self.later("merged"), Const(0)
        for source in sources:
            self.m.d.comb += source.ready.eq(jobs.ready & ~taken)
            with self.m.If(~taken):
                self.m.d.comb += jobs.payload.eq(source.payload)
            taken = taken | source.valid
        self.m.d.comb += jobs.valid.eq(taken)
        return jobs

    def in_order(self, source: stream.Interface) -> stream.Interface:
        """The frames' order again, after jobs have overtaken each other."""
        m, jobs, done = self.m, self.later("ordered"), Signal(self.count)
        turn = Counter(m, self.count, moves(jobs), "turn").value
        m.d.comb += [
            source.ready.eq(1),
            jobs.valid.eq(done.bit_select(turn, 1)),
            jobs.payload.eq(turn),
        ]
        with m.If(moves(jobs)):
            m.d.sync += done.bit_select(turn, 1).eq(0)
        with m.If(source.valid):
            m.d.sync += done.bit_select(self.layout(source.payload).context, 1).eq(1)
        return jobs

    def amended(self, source: stream.Interface, **changes: Value) -> stream.Interface:
        """The same jobs, with these fields changed."""
        jobs = self.later("amended")
        link(self.m, source, jobs)
        self.m.d.comb += [self.layout(jobs.payload)[f].eq(value) for f, value in changes.items()]
        return jobs

    def give(
        self,
        sweep: "Sweep",
        word: Node,
        port: Port,
        output: stream.Interface,
        last: Node | None = None,
    ) -> None:
        """End each frame with one word on the output, which frees its context.

        A frame ends with its job, unless it has several and `last` marks the end.
        """
        assert port.words == 1
        results = _queue(sweep.pipe, "results", self.count, word, last or sweep.last)
        link(self.m, results, deliver(self.m, port, output))
        self.m.d.sync += self._freed.eq(self._freed + moves(results))

    def hand_on(self, sweep: "Sweep", bundle: Bundle) -> tuple[stream.Interface, Bundle]:
        """End each frame with a bundle for a pipeline that can stall, which frees its context."""
        results, queue = (
            _stream(0, "results"),
            Queue(sweep.pipe.m, "results", bundle, self.count + 1),
        )
        _, (valid, last, *values) = sweep.pipe.align(sweep.pipe.valid, sweep.last, *leaves(bundle))
        queue.push(values, valid & last)
        self.m.d.comb += [results.valid.eq(queue.valid), queue.ready.eq(results.ready)]
        self.m.d.sync += self._freed.eq(self._freed + moves(results))
        return results, queue.head


class Intake:
    """The pipeline behind a port. `context` and `word` say where each word belongs."""

    def __init__(self, pipe: Pipeline, context: Node, word: Node, last: Node, arrived: Signal):
        self.pipe, self.context, self.word = pipe, context, word
        self._last, self._arrived = last, arrived

    def finish(self, stage: int) -> None:
        """A frame has arrived once its last word has passed this stage."""
        _, (last, valid) = self.pipe.align(self.pipe.at(self._last, stage), self.pipe.valid)
        self.pipe.m.d.sync += self._arrived.eq(self._arrived + (last & valid))


class Sweep:
    """A stage: for each job, one word a clock through nested loops, with no gap between jobs.

    `loops` are lengths by name, the outermost first. `sweep[name]` is a loop's index or a field of
    the job. `starts[name]` and `ends[name]` mark the first and the last word of that whole loop.
    """

    def __init__(self, contexts: Contexts, name: str, jobs: stream.Interface, **loops: int):
        self._contexts, m = contexts, contexts.stage(name)
        busy, job = Signal(), Signal(contexts.layout, reset_less=True)
        self.pipe = Pipeline(m, busy)
        self._nodes = {f: _counted(job[f], n, f) for f, n in contexts.lengths.items()}
        self.starts: dict[str, Node] = {}
        self.ends: dict[str, Node] = {}
        start = end = Const(1)
        for loop, length in reversed(loops.items()):
            counter = Counter(m, length, busy & end, loop)
            start, end = start & ~counter.reached(1), end & counter.last
            self._nodes[loop] = _counted(counter.value, length, loop)
            self.starts[loop] = Node.of(start, f"{loop}_start")
            self.ends[loop] = Node.of(end, f"{loop}_end")
        self.context = self["context"]
        self.first, self.last = self.starts[loop], self.ends[loop]
        m.d.comb += jobs.ready.eq(~busy | end)
        with m.If(jobs.ready):
            m.d.sync += busy.eq(jobs.valid)
        with m.If(moves(jobs)):
            m.d.sync += job.eq(jobs.payload)

    def __getitem__(self, name: str) -> Node:
        return self._nodes[name]

    def finish(
        self, stage: int, name: str = "done", when: Node | None = None, **changes: Node
    ) -> stream.Interface:
        """The jobs whose last word has passed this stage with `when` set, fields changed."""
        pipe, layout = self.pipe, self._contexts.layout
        fields = {field: changes.get(field, self[field]) for field in self._contexts.lengths}
        stage = max(stage, *(node.stage for node in fields.values()))
        job = Signal(layout, name=name)
        pipe.m.d.comb += [job[f].eq(pipe.at(node, stage).value) for f, node in fields.items()]
        conditions = [self.last] if when is None else [self.last, when]
        return _queue(pipe, name, self._contexts.count, Node.of(job, name, stage), *conditions)
