"""The STIM detector cores."""

from typing import Any

from amaranth import Module

from ....golden.schemes.stim.fixed.detector import PassingDetectorModel, ViterbiDetectorModel
from ....golden.support import limits
from ...blocks.core import Core, check_size
from ...blocks.jobs import Contexts
from ...blocks.pipeline import Node
from ...blocks.store import Store
from .demapper import BestPattern, demap
from .equaliser import equalise, terms_a_clock
from .inputs import Inputs
from .message_passing import MessagePassing
from .ring_viterbi import RingViterbi

# Enough frames to fill the pipelines of a loop whose sweeps take 16 clocks, and the stages around.
_CONTEXTS = 16
_FEWER = "use fewer antennas, taps or symbols"


class PassingDetector(Core):
    """Detects a STIM frame by message passing: 1SSD, 2SSD or 3SSD.

    A pass takes slots * rx_antennas / lanes clocks, and 3SSD makes two rounds of passes. The
    latency is the MMSE stage, if there is one, and a trip round the loop for each pass. Frames come
    out in order, whatever their iterations.

    Ports:
        channel: In. The gains of each coherence block.
        samples: In. A slot a word, from all the receive antennas.
        settings: In. For each frame, its `noise_variance` and `iterations`.
        bits: Out. The decisions, with `last` at the end of a frame.
    """

    model: PassingDetectorModel

    @classmethod
    def check(cls, model: PassingDetectorModel) -> None:
        link = model.link
        values = link.lanes * link.taps * model.columns * link.symbols
        check_size(
            values, limits.CORE_BRANCHES, "metrics a clock", f"lower hardware.lanes, or {_FEWER}"
        )
        if model.equaliser:
            check_size(link.tx**3, limits.CORE_MULTIPLIERS // 8, "steps of MMSE", "use 1ssd")

    def _settings(self, contexts: Contexts) -> tuple[Store, Store]:
        intake = contexts.take("settings", self.settings, 1)
        noise, iterations = (
            Store.of(intake.pipe, f.name, Node.of(self.settings.p[f.name], f.name), intake.context)
            for f in self.model.settings.fields
        )
        intake.finish(noise.stage)
        return noise, iterations

    def elaborate(self, platform: Any) -> Module:
        m, model = Module(), self.model
        passes, third = 1 << model.settings.fields[1].bits, 1 + (model.stages == 3)
        contexts = Contexts(m, _CONTEXTS, passes=passes, third=third)
        inputs = Inputs.build(contexts, model.link, self, with_powers=True)
        noise, iterations = self._settings(contexts)
        jobs, antennas = contexts.loaded(), None
        if model.equaliser:
            terms = terms_a_clock(model.equaliser, model.frame_clocks)
            antennas, jobs = equalise(model.equaliser, inputs, noise, jobs, terms)

        passing = MessagePassing(model, inputs, antennas)
        passing.observation_stage(noise, iterations)
        pattern = BestPattern.build(
            contexts, model.link, passing.found, passing.costs, third=Node.constant(1)
        )
        if passing.refined is None:
            passing.variable_stage([jobs], pattern.used)
            done = pattern.done
        else:
            passing.variable_stage([pattern.done, jobs], pattern.used)
            done = passing.refined
        sweep, bits = demap(
            contexts, model.link, contexts.in_order(done), pattern.used, passing.labels
        )
        contexts.give(sweep, bits, model.output, self.bits)
        return m


class ViterbiDetector(Core):
    """Detects a STIM frame by the Viterbi algorithm round the ring of its slots.

    With two taps a frame takes (slots + 5) * tx_antennas clocks, unless the matched filter is
    slower. With three it takes (slots + 10) * tx_antennas for each value of a slot. The latency is
    the sum of the filter, the trellis, the trace-back and the choice of a legal pattern.

    Ports:
        channel: In. The gains of each coherence block.
        samples: In. A slot a word, from all the receive antennas.
        bits: Out. The decisions, with `last` at the end of a frame.
    """

    model: ViterbiDetectorModel

    @classmethod
    def check(cls, model: ViterbiDetectorModel) -> None:
        link = model.link
        check_size(link.tx * link.symbols**2, limits.CORE_BRANCHES, "branches", _FEWER)

    def elaborate(self, platform: Any) -> Module:
        m, model = Module(), self.model
        contexts = Contexts(m, _CONTEXTS, step=model.viterbi.steps + model.viterbi.memory)
        inputs = Inputs.build(contexts, model.link, self, with_powers=False)
        viterbi = RingViterbi(model.viterbi, inputs)
        found = viterbi.build(contexts.loaded())
        pattern = BestPattern.build(contexts, model.link, found, viterbi.costs)
        sweep, bits = demap(contexts, model.link, pattern.done, pattern.used, viterbi.labels)
        contexts.give(sweep, bits, model.output, self.bits)
        return m
