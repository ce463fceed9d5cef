"""The GAMP detector: frames circulate through the precoder and back, one behind the other."""

from collections.abc import Sequence
from typing import Any

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import stream

from ....golden.fixed.arithmetic import signed_span
from ....golden.schemes.precoded.fixed.gamp import GAMPModel
from ....golden.schemes.precoded.fixed.gamp_steps import LARGEST_COST, Use
from ...blocks.arithmetic import Complex, accumulate
from ...blocks.bundles import Bundle, choose, leaves
from ...blocks.channel_buffer import ChannelBuffer
from ...blocks.core import Core
from ...blocks.counters import Counter, moves
from ...blocks.fft import lane_parts, values_of
from ...blocks.framing import deliver
from ...blocks.operations import Pipelined
from ...blocks.pipeline import Node, Pipeline
from ...blocks.queue import Queue
from ...blocks.repeat import Repeat
from ...blocks.streams import link
from ...detectors.block_statistics import vector
from .maps import LinearMap, check_map


def _span(low: int, high: int, name: str) -> Node:
    return Node(Const(0), 0, low, high, name)


def _ends(pipe: Pipeline, sink: stream.Interface | None, lanes: Sequence[Any], rest: Bundle) -> Any:
    """End a pipeline in a map's input, if any. Returns the values of `rest`, and when they move."""
    nodes = [*leaves(lanes), *leaves(rest)]
    _, (valid, *values) = pipe.align(pipe.valid, *nodes)
    if sink is None:
        return values, valid
    targets = lane_parts(sink)
    last = max(node.stage for node in nodes)
    pipe.drive(sink, *((target, pipe.at(node, last)) for target, node in zip(targets, nodes)))
    return values[len(targets) :], moves(sink)


class GAMPDetector(Core):
    """Generalised approximate message passing over a long precoded block.

    A frame takes iterations * block clocks with FFTs, and block / lanes times that with a stored
    matrix. Several frames share the loop, so the latency is that many times longer.

    Ports:
        channel: In. The gains of each coherence block, in one word.
        samples: In. A slot a word, from all the receive antennas.
        settings: In. For each frame, its `noise_variance`.
        bits: Out. The decisions, with `last` at the end of a frame.
    """

    model: GAMPModel

    @classmethod
    def check(cls, model: GAMPModel) -> None:
        check_map(model.forward)

    def _intake(self, m: Module) -> tuple[Queue, Value]:
        """The uses of new frames, and whether a whole frame waits among them."""
        model, block = self.model, self.model.samples.words
        buffer = ChannelBuffer(model.channel, model.samples, model.channel.words)
        m.submodules.channel_buffer = buffer
        link(m, self.channel, buffer.channel)
        link(m, self.samples, buffer.samples)
        begun, whole = Signal(range(3)), Signal(range(3))
        taking = Signal()
        use = Counter(m, block, taking, "new_use")
        room = use.reached(1) | (begun != 2)
        pairs = Repeat(m, buffer.o, 1, "pair", room & self.settings.valid).o
        m.d.comb += [
            pairs.ready.eq(1),
            taking.eq(pairs.valid),
            self.settings.ready.eq(taking & use.last),
        ]
        pipe, word = Pipeline(m, taking), buffer.o.payload
        gains = [vector(column, f"h{n}_") for n, column in enumerate(word.channel.gains)]
        noise = Node.of(self.settings.payload.noise_variance, "noise")
        start = model.start(Pipelined(pipe), gains, vector(word.samples.samples, "y"), noise)
        fresh = Queue(m, "fresh", start, 2 * block + 1)
        (*values, last), when = _ends(pipe, None, [], [start, Node.of(use.last, "last")])
        fresh.push(values, when)
        left = (
            Counter(m, block, fresh.valid & fresh.ready, "fresh_use").last
            & fresh.valid
            & fresh.ready
        )
        m.d.sync += [
            begun.eq(begun + (taking & ~use.reached(1)) - left),
            whole.eq(whole + (when & last) - left),
        ]
        return fresh, whole != 0

    def _circulating(self, start: Use) -> Use:
        """The ranges of a use in the loop."""
        steps = self.model.steps
        x, s = (_span(*signed_span(bits), "mean") for bits in (steps.x_bits, steps.s_bits))
        cost = _span(0, LARGEST_COST * (len(start.w) > 1), "cost")
        return start._replace(x=[(x, x)] * len(start.x), s=(s, s), costs=[cost] * len(start.w))

    def _enter(
        self, m: Module, fresh: Queue, admit: Value, loop: Queue, forward: LinearMap
    ) -> tuple[Queue, Value]:
        """Starts each pass: of a frame that comes round if there is one, and else of a new one.

        Returns what waits for the precoder's result, and when a new frame enters.
        """
        source = stream.Signature(0).create(path=("entry",))
        use = Counter(m, self.model.samples.words, moves(source), "entering")
        was_new, started = Signal(), use.reached(1)
        new = Mux(started, was_new, ~loop.valid)
        m.d.comb += [
            source.valid.eq(Mux(new, fresh.valid & (started | admit), loop.valid)),
            fresh.ready.eq(moves(source) & new),
            loop.ready.eq(moves(source) & ~new),
        ]
        with m.If(moves(source)):
            m.d.sync += was_new.eq(new)
        pipe = Pipeline(m, source)
        word = choose(pipe, Node.of(new, "new"), [loop.head, [fresh.head, Node.constant(0)]])
        waiting = Queue(m, "before_observe", word, self._depth)
        waiting.push(*_ends(pipe, forward.i, word[0].x, word))
        return waiting, fresh.ready & ~started

    @property
    def _depth(self) -> int:
        return self.model.frames * self.model.samples.words

    def _observe(
        self, m: Module, forward: LinearMap, waiting: Queue, variances: Queue, backward: LinearMap
    ) -> tuple[Queue, Queue]:
        """Returns the uses that wait for the adjoint's result, and each frame's precision."""
        model, (use, passes) = self.model, waiting.head
        first = passes.value == 0
        source = Repeat(m, forward.o, 1, "precoded", waiting.valid & (first | variances.valid)).o
        place = Counter(m, model.samples.words, moves(source), "observed")
        m.d.comb += [
            waiting.ready.eq(moves(source)),
            variances.ready.eq(moves(source) & place.last & ~first),
        ]
        pipe = Pipeline(m, source)
        op, one = Pipelined(pipe), Node.constant(1 << model.steps.fine)
        v = op.select(Node.of(first, "first"), one, variances.head)
        use, term = model.steps.observe(op, values_of(source.payload)[0], use, v)
        total = accumulate(pipe, term, Node.of(~place.reached(1), "start"), model.samples.words)
        t, word = model.steps.precision(op, total), [use, passes]
        observed = Queue(m, "before_estimate", word, self._depth)
        precisions = Queue(m, "precisions", t, model.frames)
        rest = [word, t, Node.of(place.last, "last")]
        (*values, precision, last), when = _ends(pipe, backward.i, [use.s], rest)
        observed.push(values, when)
        precisions.push([precision], when & last)
        return observed, precisions

    def _estimate(
        self,
        m: Module,
        backward: LinearMap,
        observed: Queue,
        precisions: Queue,
        loop: Queue,
        variances: Queue,
    ) -> Queue:
        """Sends each frame round again. Returns the labels of those that have had every pass."""
        model, (use, passes) = self.model, observed.head
        going = backward.o.valid & observed.valid & precisions.valid
        place = Counter(m, model.samples.words, going, "estimated")
        m.d.comb += [
            backward.o.ready.eq(going),
            observed.ready.eq(going),
            precisions.ready.eq(going & place.last),
        ]
        pipe = Pipeline(m, going)
        op, back = (
            Pipelined(pipe),
            [Complex(*map(pipe.register, x)) for x in values_of(backward.o.payload)],
        )
        use, term, label = model.steps.estimate(
            op, back, use, precisions.head, pipe.equals(passes, 0)
        )
        total = accumulate(pipe, term, Node.of(~place.reached(1), "start"), model.samples.words)
        more = op.total([passes, Node.constant(1)])
        flags = Node.of(place.last, "last"), pipe.equals(passes, model.iterations - 1)
        rest = [use, more, model.steps.variance(op, total), label, flags]
        (*values, v, best, last, final), when = _ends(pipe, None, [], rest)
        decided = Queue(m, "decided", label, self._depth)
        loop.push(values, when & ~final)
        variances.push([v], when & ~final & last)
        decided.push([best], when & final)
        return decided

    def elaborate(self, platform: Any) -> Module:
        m, model = Module(), self.model
        m.submodules.forward = forward = LinearMap(model.forward)
        m.submodules.backward = backward = LinearMap(model.backward)
        fresh, whole = self._intake(m)
        word = [self._circulating(fresh.head), _span(0, model.iterations - 1, "passes")]
        loop = Queue(m, "loop", word, self._depth)
        variances = Queue(m, "variances", _span(1, (2 << model.steps.fine) - 1, "v"), model.frames)
        # No queue can fill, since each has room for all the frames that are let in.
        inside = Signal(range(model.frames + 1))
        waiting, enters = self._enter(m, fresh, whole & (inside != model.frames), loop, forward)
        observed, precisions = self._observe(m, forward, waiting, variances, backward)
        decided = self._estimate(m, backward, observed, precisions, loop, variances)
        result = deliver(m, model.output, self.bits)
        m.d.comb += [
            result.payload.eq(decided.head.value),
            result.valid.eq(decided.valid),
            decided.ready.eq(result.ready),
        ]
        gone = Counter(m, model.output.words, moves(result), "given").last & moves(result)
        m.d.sync += inside.eq(inside + enters - gone)
        return m
