"""Several ST-MBM detectors behind one set of ports."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

from amaranth import Cat, Module, Value
from amaranth.lib import stream
from amaranth.lib.fifo import SyncFIFOBuffered

from ....golden.fixed.ports import Port
from ....golden.schemes.st_mbm.fixed.copies import CopiesModel
from ...blocks.bundles import pick
from ...blocks.core import Core, port_stream
from ...blocks.counters import Counter, moves
from ...blocks.pipeline import Node
from ...blocks.repeat import Repeat
from ...blocks.streams import SkidBuffer, chain, registered
from ...detectors.soft_search import Differences
from .detector import STMBMDetector


def _turn(m: Module, source: Any, words: int, copies: int, name: str) -> Value:
    word = Counter(m, words, moves(source), f"{name}_word")
    return Counter(m, copies, moves(source) & word.last, f"{name}_turn").value


def _deal(m: Module, port: Port, source: Any, sinks: Sequence[Any]) -> None:
    source = chain(m, source, **{f"{port.name}_inlet": SkidBuffer(port.width)})
    turn = _turn(m, source, port.words, len(sinks), port.name)
    m.d.comb += source.ready.eq(pick(turn, [sink.ready for sink in sinks]))
    for number, sink in enumerate(sinks):
        m.d.comb += [
            sink.payload.eq(source.payload),
            sink.valid.eq(source.valid & (turn == number)),
        ]


def _collect(m: Module, sources: Sequence[Any], words: Sequence[Value], sink: Any) -> None:
    turn = _turn(m, sink, 1, len(sources), "result")
    m.d.comb += [
        sink.payload.eq(pick(turn, words)),
        sink.valid.eq(pick(turn, [s.valid for s in sources])),
    ]
    m.d.comb += [source.ready.eq(sink.ready & (turn == n)) for n, source in enumerate(sources)]


class STMBMCopies(Core):
    """Several detectors of ST-MBM, which take the frames in turn.

    It takes a codeword every `frame_clocks` clocks, with the latency of one detector.

    Ports:
        channel: In. The gains of each coherence block, several transmit indices in a word.
        samples: In. A slot a word, from all the receive antennas.
        bits: Out. The decisions, with `last` at the end of a frame.
    """

    model: CopiesModel

    @classmethod
    def check(cls, model: CopiesModel) -> None:
        STMBMDetector.check(model.one)

    @staticmethod
    def _feed(m: Module, model: CopiesModel, ports: Any, copies: Sequence[Any]) -> None:
        """A copy's channel waits in a queue, from which it takes one transmit index a clock."""
        queues, narrow = [], model.one.channel.width
        for number, copy in enumerate(copies):
            queue = SyncFIFOBuffered(width=model.channel.width, depth=max(model.channel.words, 2))
            m.submodules[f"waiting{number}"] = queue
            pieces = Repeat(m, queue.r_stream, model.width, f"piece{number}")
            m.d.comb += [
                copy.channel.payload.eq(pieces.o.payload.word_select(pieces.beat.value, narrow)),
                copy.channel.valid.eq(pieces.o.valid),
                pieces.o.ready.eq(copy.channel.ready),
            ]
            queues.append(queue.w_stream)
        _deal(m, model.channel, ports.channel, queues)
        _deal(m, model.samples, ports.samples, [copy.samples for copy in copies])

    @classmethod
    def differences(cls, m: Module, model: CopiesModel, ports: Any) -> Differences:
        copies, found = [], []
        for number in range(model.copies):
            streams = {p.name: port_stream(p).create(path=(p.name,)) for p in model.one.inputs}
            m.submodules[f"copy{number}"] = inner = Module()
            copies.append(SimpleNamespace(**streams))
            found.append(STMBMDetector.differences(inner, model.one, copies[-1]))
        cls._feed(m, model, ports, copies)
        words = [Cat(node.value for node in one.nodes) for one in found]
        results: Any = stream.Signature(len(words[0])).create(path=("results",))
        _collect(m, [one.source for one in found], words, results)
        nodes, rest = [], results.payload
        for node in found[0].nodes:
            value, rest = rest[: len(node.value)].as_signed(), rest[len(node.value) :]
            nodes.append(Node(value, 0, node.low, node.high, node.name))
        return Differences(results, nodes)

    def elaborate(self, platform: Any) -> Module:
        m, model = Module(), self.model
        copies = [STMBMDetector(model.one) for _ in range(model.copies)]
        for number, copy in enumerate(copies):
            m.submodules[f"copy{number}"] = copy
        self._feed(m, model, self, copies)
        outputs = [copy.bits for copy in copies]
        _collect(m, outputs, [Value.cast(o.payload) for o in outputs], registered(m, self.bits))
        return m
