"""The TC-SM detector: SM metrics into a Viterbi decoder."""

from typing import Any

from amaranth import Module

from ....golden.schemes.tcsm.fixed import TCSMDetectorModel
from ....golden.support import limits
from ...blocks.core import Core, check_size
from ...blocks.framing import deliver
from ...blocks.pipeline import Node
from ...blocks.selection import excess
from ...blocks.streams import link
from ...detectors.sm_metric import SMMetricUnit
from ...fec.viterbi import Viterbi


class TCSMDetector(Core):
    """Viterbi decoding of TC-SM, with SM metrics on the branches.

    It takes one trellis step every tx_antennas / lanes clocks, tail included. The latency is the
    pipeline of the metric, and the steps for which the survivors are held.

    Ports:
        channel: In. The gains of each coherence block.
        samples: In. A slot a word, from all the receive antennas.
        bits: Out. The decisions, with `last` at the end of a frame.
    """

    model: TCSMDetectorModel

    @classmethod
    def check(cls, model: TCSMDetectorModel) -> None:
        SMMetricUnit.check(model.metric)
        check_size(model.trellis.label.size, limits.CORE_BRANCHES, "branches", "use fewer states")

    def _coarse_metrics(self, unit: SMMetricUnit) -> list[Node]:
        """The metric of each used label, gathered from the groups of a slot."""
        model, pipe, weights = self.model, unit.pipe, self.model.metric.weights
        places, by_lane = [], {}
        for label in model.trellis.used_labels.tolist():
            antenna, symbol = divmod(label, len(weights))
            group, lane = divmod(antenna, len(unit.lanes))
            places.append((group, (lane, symbol)))
            if (lane, symbol) not in by_lane:
                by_lane[lane, symbol] = (
                    unit.lanes[lane].metric(pipe, weights[symbol]).shifted(-model.shift)
                )
        if unit.groups == 1:
            return [by_lane[source] for _, source in places]
        stage = max(node.stage for node in by_lane.values())
        held = [pipe.hold(by_lane[source], unit.in_group(group, stage)) for group, source in places]
        pipe.keep(pipe.at(unit.last_group, stage + 1))
        return held

    def _branch_metrics(self, unit: SMMetricUnit) -> list[Node]:
        return excess(unit.pipe, self._coarse_metrics(unit), self.model.metric_bits)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        model = self.model
        m.submodules.viterbi = viterbi = Viterbi(
            model.trellis, model.output.words, model.metric_bits, model.traceback
        )
        unit = SMMetricUnit.build(m, model.metric, self.channel, self.samples)
        unit.pipe.drive(viterbi.i, *zip(viterbi.i.payload, self._branch_metrics(unit)))
        link(m, viterbi.o, deliver(m, model.output, self.bits))
        return m
