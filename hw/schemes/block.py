"""The cores that every scheme with a codebook gets, unless it brings its own."""

from typing import Any

from amaranth import Module

from ...golden.fixed.codebook.models import CodebookDetectorModel
from ..blocks.pipeline import Node, Pipeline
from ..detectors.block_statistics import block_statistics
from ..detectors.word_search import WordSearch
from ..mappers.codebook import CodebookMapper


class CodebookDetector(WordSearch):
    """Maximum-likelihood detection of any codebook, as a linear form in H^H y and H^H H.

    A block takes words / lanes clocks, and at least one for each slot. The latency is two such
    times, one for the inner products and one for the search, and their pipelines.

    Ports:
        channel: In. The gains of each coherence block, in one word.
        samples: In. A slot a word, from all the receive antennas.
        bits: Out. The decisions, with `last` at the end of a frame.
    """

    model: CodebookDetectorModel

    @classmethod
    def statistics(
        cls, m: Module, model: CodebookDetectorModel, ports: Any
    ) -> tuple[Pipeline, list[Node]]:
        clocks = model.metric.clocks(model.lanes)
        return block_statistics(m, model, ports.channel, ports.samples, clocks)


CORES = (CodebookMapper, CodebookDetector)
