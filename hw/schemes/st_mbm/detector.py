"""The ST-MBM ML detector."""

from itertools import combinations
from typing import Any, NamedTuple

from amaranth import Module
from amaranth.utils import ceil_log2

from ....golden.schemes.st_mbm.fixed.defaults import multipliers
from ....golden.schemes.st_mbm.fixed.detector import STMBMDetectorModel
from ....golden.support import limits
from ....golden.support.arrays import log2
from ...blocks.arithmetic import total
from ...blocks.bundles import latest
from ...blocks.core import Core, check_size
from ...blocks.indices import low_bits
from ...blocks.jobs import Contexts, Sweep
from ...blocks.pipeline import Node
from ...blocks.selection import Candidate, argmin, running_argmin
from ...blocks.tables import address
from ...detectors.soft_search import Differences, Minima, bit_differences, joined, minima, swept
from .terms import CrossTerms, Inputs, OwnTerms

# No FPGA holds a few frames of more values, and no bench gets through slower frames.
_STORED_VALUES = 2**19
_FRAME_CLOCKS = 2**20
_MOST_CONTEXTS = 32


class _Search(NamedTuple):
    """Each lane's own part of the metric, and the terms that are added once, to the winner."""

    contexts: Contexts
    sweep: Sweep
    metrics: list[Node]
    common: list[Node]


class STMBMDetector(Core):
    """Maximum-likelihood detection of ST-MBM, from each label's own term and the cross terms.

    It takes a codeword, with its channel, every `frame_clocks` clocks. The search has no
    multiplier. Loading, the own terms, the cross terms and the search follow each other, and the
    latency is their sum.

    Ports:
        channel: In. The gains of each coherence block.
        samples: In. A slot a word, from all the receive antennas.
        bits: Out. The decisions, with `last` at the end of a frame.
    """

    model: STMBMDetectorModel

    @classmethod
    def check(cls, model: STMBMDetectorModel) -> None:
        code, lanes, pairs = model.code, model.lanes, len(model.code.pairs)
        smaller, fewer = "use fewer mirrors, antennas or groups", "lower hardware.lanes"
        stored = pairs * code.labels**2 + 2 * model.rx * model.channel.words
        check_size(stored, _STORED_VALUES, "stored values a frame", smaller)
        lanes_help = (1 << code.bits) // code.labels <= _FRAME_CLOCKS
        faster = f"raise hardware.lanes, or {smaller}" if lanes_help else smaller
        check_size(model.frame_clocks, _FRAME_CLOCKS, "clocks a codeword", faster)
        products = multipliers(code, model.rx, lanes)
        check_size(products, limits.CORE_MULTIPLIERS, "multipliers", fewer)
        terms = pairs * lanes << ceil_log2(code.slots)
        check_size(terms, limits.CORE_BRANCHES, "cross terms a clock", fewer)

    @staticmethod
    def _contexts(model: STMBMDetectorModel) -> int:
        """Enough frames under way to keep the slowest stage busy."""
        # Two chains of multipliers, and about this much for the queues, stores and adders.
        latency = sum(model.stage_clocks.values()) + 4 * model.rx + 64
        return min(1 << ceil_log2(-(-latency // model.frame_clocks)), _MOST_CONTEXTS)

    @classmethod
    def _search(cls, m: Module, model: STMBMDetectorModel, ports: Any) -> _Search:
        """Words go by in rising order, and the lanes share all labels but the last group's."""
        contexts = Contexts(m, cls._contexts(model))
        inputs = Inputs.build(contexts, model, ports)
        own = OwnTerms.build(inputs, contexts.loaded())
        cross = CrossTerms.build(inputs, own.done) if model.code.pairs else None
        sweep = Sweep(contexts, "search", (cross or own).done, block=model.stage_clocks["search"])
        code, lanes, pipe, context = model.code, model.lanes, sweep.pipe, sweep.context
        lane_bits, last = log2(lanes), code.groups - 1
        word = sweep["block"].shifted(lane_bits)
        labels = [
            low_bits(word.shifted(-code.label_bits * (last - u)), code.label_bits)
            for u in range(code.groups)
        ]

        def crossed(u: int, w: int, count: int) -> list[Node]:
            assert cross
            return cross.read(sweep, (u, w), labels[u], labels[w], count)

        terms = [crossed(u, last, lanes) for u in range(last)]
        block, due = labels[last].shifted(-lane_bits), latest(terms) if terms else 0
        terms.append([store.read(pipe, context, block, due=due) for store in own.last])
        metrics = [total(pipe, lane) for lane in zip(*terms)]
        common = [crossed(u, w, 1)[0] for u, w in combinations(range(last), 2)]
        due = latest(common) if common else latest(metrics) + lane_bits
        common += [store.read(pipe, context, a, due=due) for store, a in zip(own.leading, labels)]
        return _Search(contexts, sweep, metrics, common)

    @classmethod
    def differences(cls, m: Module, model: STMBMDetectorModel, ports: Any) -> Differences:
        contexts, sweep, metrics, common = cls._search(m, model, ports)
        pipe, found = sweep.pipe, minima(sweep.pipe, metrics)
        if common:
            found = joined(pipe, Minima(total(pipe, common)), found)
        found = swept(pipe, found, sweep["block"])
        return Differences(*contexts.hand_on(sweep, bit_differences(pipe, found)))

    def elaborate(self, platform: Any) -> Module:
        m, model = Module(), self.model
        contexts, sweep, metrics, common = self._search(m, model, self)
        pipe, lane_bits = sweep.pipe, log2(model.lanes)
        best = argmin(pipe, [Candidate(metric) for metric in metrics])
        metric, widths = (
            total(pipe, [*common, best.metric]),
            (model.code.bits - lane_bits, lane_bits),
        )
        found = pipe.wire("word", lambda *parts: address(parts, widths), sweep["block"], best.label)
        word = running_argmin(pipe, Candidate(metric, found), sweep.first).label
        contexts.give(sweep, word, model.output, self.bits)
        return m
