"""The SM/SSK ML detector."""

from typing import Any

from amaranth import Module

from ....golden.schemes.sm.fixed import SMDetectorModel
from ....golden.support import limits
from ...blocks.core import Core, check_size
from ...blocks.framing import deliver
from ...blocks.selection import Candidate, argmin, join_labels, running_argmin
from ...detectors.best_symbol import best_symbol
from ...detectors.sm_metric import SMMetricUnit
from ...detectors.soft_search import Differences, handed_on, minima, swept


class SMDetector(Core):
    """Maximum-likelihood detection of SM and SSK, slot by slot.

    It takes one slot every tx_antennas / lanes clocks. The latency is those clocks, and the
    pipeline of the metric and of the tree that compares.

    Ports:
        channel: In. The gains of each coherence block.
        samples: In. A slot a word, from all the receive antennas.
        bits: Out. The decisions, with `last` at the end of a frame.
    """

    model: SMDetectorModel

    @classmethod
    def check(cls, model: SMDetectorModel) -> None:
        SMMetricUnit.check(model.metric)

    @classmethod
    def differences(cls, m: Module, model: SMDetectorModel, ports: Any) -> Differences:
        weights = model.metric.weights
        check_size(
            model.metric.lanes * len(weights),
            limits.CORE_BRANCHES,
            "metrics a clock",
            "lower hardware.lanes",
        )
        unit = SMMetricUnit.build(m, model.metric, ports.channel, ports.samples)
        metrics = [lane.metric(unit.pipe, row) for lane in unit.lanes for row in weights]
        group = unit.group.within(0, unit.groups - 1)
        return handed_on(unit.pipe, swept(unit.pipe, minima(unit.pipe, metrics), group))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        unit = SMMetricUnit.build(m, self.model.metric, self.channel, self.samples)
        pipe = unit.pipe
        symbols = self.model.metric.constellation, self.model.metric.weights
        best = argmin(pipe, [best_symbol(pipe, lane, *symbols) for lane in unit.lanes])
        if unit.groups > 1:
            best = Candidate(best.metric, join_labels(pipe, unit.group, best.label))
            best = running_argmin(pipe, best, unit.in_group(0, best.metric.stage))
            pipe.keep(pipe.at(unit.last_group, best.label.stage))
        result = deliver(m, self.model.output, self.bits)
        pipe.drive(result, (result.payload, best.label))
        return m
