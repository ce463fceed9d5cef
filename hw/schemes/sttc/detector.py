"""The detector of a space-time trellis code."""

from typing import Any

from amaranth import Module

from ....golden.schemes.sttc.fixed import STTCDetectorModel
from ....golden.support import limits
from ...blocks.core import Core, check_size
from ...blocks.framing import deliver
from ...blocks.pipeline import Node
from ...blocks.selection import excess
from ...blocks.streams import link
from ...detectors.block_statistics import block_statistics
from ...detectors.word_search import check_search, lane_metrics
from ...fec.viterbi import Viterbi


class STTCDetector(Core):
    """Viterbi decoding, with a codebook's metric of every label on the branches.

    It takes one trellis step a clock, tail included. The latency is the pipeline of the metric, and
    the steps for which the survivors are held.

    Ports:
        channel: In. The gains of each coherence block, in one word.
        samples: In. A slot a word, from all the receive antennas.
        bits: Out. The decisions, with `last` at the end of a frame.
    """

    model: STTCDetectorModel

    @classmethod
    def check(cls, model: STTCDetectorModel) -> None:
        check_size(model.trellis.label.size, limits.CORE_BRANCHES, "branches", "use fewer states")
        check_search(model.metric, len(model.metric.weights))

    def elaborate(self, platform: Any) -> Module:
        m, model = Module(), self.model
        m.submodules.viterbi = viterbi = Viterbi(
            model.trellis, model.output.words, model.metric_bits, model.traceback
        )
        pipe, statistics = block_statistics(m, model, self.channel, self.samples, clocks=1)
        labels = len(model.metric.weights)
        exact = lane_metrics(pipe, model.metric, statistics, labels, Node.constant(0))
        branches = excess(pipe, [node.shifted(-model.shift) for node in exact], model.metric_bits)
        pipe.drive(viterbi.i, *zip(viterbi.i.payload, branches))
        link(m, viterbi.o, deliver(m, model.output, self.bits))
        return m
