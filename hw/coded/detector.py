"""The receiver of a link with a convolutional code."""

from typing import Any

from amaranth import Module, Mux

from ...golden.fixed.fec.convolutional import CodedDetectorModel
from ...golden.support import limits
from ..blocks.arithmetic import total
from ..blocks.core import Wrapper, check_size
from ..blocks.framing import deliver
from ..blocks.permute import Permuter
from ..blocks.pipeline import Node, Pipeline
from ..blocks.repeat import Repeat
from ..blocks.streams import SkidBuffer, chain, link, without_last
from ..fec.viterbi import Viterbi


class CodedDetector(Wrapper):
    """The scheme's soft detector, a deinterleaver and depuncturer, and a Viterbi decoder.

    A frame is a codeword. It takes one trellis step a clock, tail included, unless the detector is
    slower. The latency is a codeword, and the steps for which the survivors are held.

    Ports:
        channel: In. The gains of each coherence block, if the detector takes them.
        samples: In. A slot a word, from all the receive antennas.
        settings: In. For each codeword, 1 / N0 as `inverse_noise` and `exponent`.
        bits: Out. The information bits, with `last` at the end of a codeword.
    """

    model: CodedDetectorModel

    @classmethod
    def inner_model(cls, model: CodedDetectorModel) -> Any:
        return model.detector

    @classmethod
    def check(cls, model: CodedDetectorModel) -> None:
        branches = model.code.trellis.label.size
        check_size(branches, limits.CORE_BRANCHES, "branches", "use a code of fewer states")

    def _branch_metrics(self, pipe: Pipeline, word: Any) -> list[Node]:
        model, bits = self.model, self.model.detector.output.fields[0].bits
        span, against = (0, model.detector.limit), []
        for n in range(model.code.outputs):
            llr = Node.of(word.word_select(n, bits).as_signed(), "llr")
            zero = pipe.step("against_0", span, lambda x: Mux(x < 0, 0, x), llr)
            against.append([zero, pipe.step("against_1", span, lambda x: Mux(x < 0, -x, 0), llr)])
        labels = model.code.label_bits.tolist()
        return [total(pipe, [cost[b] for cost, b in zip(against, label)]) for label in labels]

    def elaborate(self, platform: Any) -> Module:
        m, model, code = Module(), self.model, self.model.code
        m.submodules.detector = soft = self.inner(model.detector)
        for port in model.inputs[:-1]:
            link(m, getattr(self, port.name), getattr(soft, port.name))
        # The next codeword's settings must find room while these are still in use.
        settings = chain(m, self.settings, settings=SkidBuffer(model.settings.width))
        link(m, Repeat(m, settings, model.span, "frame").o, soft.settings)

        port = model.detector.output
        places = code.sources(code.steps * code.outputs).reshape(code.steps, code.outputs)
        field, words = port.fields[0], model.span * port.words
        steps = chain(
            m,
            without_last(m, soft.llrs),
            deinterleaver=Permuter(field.bits, field.shape[0], words, places),
            steps=SkidBuffer(field.bits * code.outputs),
        )
        m.submodules.viterbi = viterbi = Viterbi(
            code.trellis, model.output.words, model.metric_bits, model.traceback
        )
        pipe = Pipeline(m, steps)
        pipe.drive(viterbi.i, *zip(viterbi.i.payload, self._branch_metrics(pipe, steps.payload)))
        link(m, viterbi.o, deliver(m, model.output, self.bits))
        return m
