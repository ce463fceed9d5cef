"""The STBC-SM receiver, from samples to bits."""

from typing import Any

import numpy as np
from amaranth import Module

from ....golden.schemes.stbc_sm.fixed.detector import AlamoutiDetectorModel
from ....golden.support import limits
from ...blocks.core import Core, check_size
from ...blocks.framing import deliver
from ...blocks.pipeline import Pipeline
from ...blocks.repeat import Repeat, relay
from ...blocks.selection import Candidate, argmin, join_labels, running_argmin
from ...detectors.soft_search import Differences, handed_on, merged, swept
from .estimator import buffer_words, estimated_channel
from .inputs import given_channel
from .search import PairLane, Terms, correlate

# Three times the block RAM of a Zynq 7020.
_BUFFER_BITS = 1 << 24


class AlamoutiDetector(Core):
    """Detects Alamouti codewords and their antenna pair, from known gains or from pilots.

    It takes a data codeword every pairs / lanes clocks, and at best one slot a clock. One pipeline
    correlates, and a second searches the codeword before. The latency is those two pipelines, and
    with interpolated pilots also the wait for the next pilot block.

    Ports:
        channel: In. The gains of each coherence block. A design with pilots has no such port.
        samples: In. A slot a word, from all the receive antennas.
        bits: Out. The decisions, with `last` at the end of a frame.
    """

    model: AlamoutiDetectorModel

    @classmethod
    def check(cls, model: AlamoutiDetectorModel) -> None:
        # For each path, 2 interpolate, 2 give the energy and 6 correlate. A lane rotates with 8.
        linear = model.estimator is not None and model.estimator.kind == "linear"
        multipliers = (8 + 2 * linear) * model.columns * model.rx + 8 * model.lanes
        check_size(multipliers, limits.CORE_MULTIPLIERS, "multipliers", "lower hardware.lanes")
        metrics = 2 * model.lanes * len(model.search.weights)
        check_size(metrics, limits.CORE_BRANCHES, "metrics a clock", "lower hardware.lanes")
        if model.estimator:
            bits = 2 * model.samples.width * buffer_words(model.estimator)
            check_size(bits, _BUFFER_BITS, "bits of buffer", "lower scheme.data_slots")

    @staticmethod
    def _lanes(
        m: Module, model: AlamoutiDetectorModel, ports: Any
    ) -> tuple[Pipeline, Repeat, list[PairLane], list[Terms]]:
        if model.estimator:
            front = estimated_channel(m, model, ports.samples)
        else:
            front = given_channel(m, model, ports.channel, ports.samples)
        step, terms = relay(front.pipe, correlate(front, model.antennas), model.steps, "step")
        pipe = Pipeline(m, step.o)
        indices = np.arange(model.steps * model.lanes).reshape(model.steps, model.lanes)
        return pipe, step, [PairLane(pipe, model.search, step.beat, n) for n in indices.T], terms

    @classmethod
    def differences(cls, m: Module, model: AlamoutiDetectorModel, ports: Any) -> Differences:
        pipe, step, lanes, terms = cls._lanes(m, model, ports)
        found = merged(pipe, [lane.minima(terms) for lane in lanes])
        return handed_on(pipe, swept(pipe, found, step.beat))

    def elaborate(self, platform: Any) -> Module:
        m, model = Module(), self.model
        pipe, step, lanes, terms = self._lanes(m, model, self)
        best = argmin(pipe, [lane.best(terms) for lane in lanes])
        if model.steps > 1:
            best = Candidate(best.metric, join_labels(pipe, step.beat, best.label))
            best = running_argmin(pipe, best, pipe.equals(step.beat, 0))
            pipe.keep(pipe.at(step.last, best.label.stage))
        result = deliver(m, model.output, self.bits)
        pipe.drive(result, (result.payload, best.label))
        return m
