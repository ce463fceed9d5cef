"""The detector of differential SM."""

from dataclasses import replace
from typing import Any

from amaranth import Module

from ....golden.schemes.dsm.fixed import DSMDetectorModel
from ...blocks.bundles import each
from ...blocks.counters import Counter, moves
from ...blocks.pipeline import Node, Pipeline
from ...detectors.block_statistics import gather, statistics, vector
from ...detectors.word_search import WordSearch


class DSMDetector(WordSearch):
    """Correlates each block with the one before, and tries every order and symbol.

    A block takes words / lanes clocks, and at least one for each slot. The latency is two blocks,
    the search and its pipelines.

    Ports:
        samples: In. A slot a word, from all the receive antennas.
        bits: Out. The decisions, with `last` at the end of a frame.
    """

    model: DSMDetectorModel

    @classmethod
    def statistics(
        cls, m: Module, model: DSMDetectorModel, ports: Any
    ) -> tuple[Pipeline, list[Node]]:
        metric = model.metric
        pipe, now = gather(
            m, ports.samples, vector(ports.samples.payload.samples, "y"), metric.slots
        )
        in_data = Counter(m, model.samples.words, moves(ports.samples), "slot").reached(
            metric.slots
        )
        whole = pipe.valid.value

        def block_before(node: Node) -> Node:
            return replace(pipe.register(node, load=whole), stage=node.stage)

        before = each(block_before, now)
        pipe.keep(pipe.at(Node.of(in_data, "in_data"), 1))
        return statistics(pipe, metric, [*before, *now], metric.clocks(model.lanes))
