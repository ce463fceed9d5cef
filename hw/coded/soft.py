"""The soft-output detector."""

from typing import Any

from amaranth import Module, Mux, Value
from amaranth.lib import stream
from amaranth.lib.fifo import SyncFIFOBuffered

from ...golden.fixed.soft_output import SoftDetectorModel
from ..blocks.arithmetic import magnitude, product
from ..blocks.core import Wrapper, port_layout
from ..blocks.counters import Counter, moves
from ..blocks.framing import deliver
from ..blocks.pipeline import Node, Pipeline
from ..blocks.rounding import clip, rescale
from ..blocks.streams import link

# More frames than any search holds, so that their settings never keep one waiting.
_FRAMES = 64


class SoftDetector(Wrapper):
    """Max-log LLRs from a scheme's search, which keeps each bit's two least metrics.

    It has the rate of the search, and its latency and about ten clocks.

    Ports:
        channel: In. The gains of each coherence block, if the search takes them.
        samples: In. A slot a word, from all the receive antennas.
        settings: In. For each frame, 1 / N0 as `inverse_noise` and `exponent`.
        llrs: Out. A word's LLRs, with `last` at the end of a frame.
    """

    model: SoftDetectorModel

    @classmethod
    def inner_model(cls, model: SoftDetectorModel) -> Any:
        return model.search

    def _llr(self, pipe: Pipeline, difference: Node, factor: Node, exponent: Node) -> Node:
        model, whole = self.model, magnitude(pipe, difference).shifted(-self.model.drop)
        shifted = pipe.step("shifted", (0, whole.high), Value.__rshift__, whole, exponent)
        size = clip(pipe, shifted, 0, model.largest)
        scaled = clip(pipe, rescale(pipe, product(pipe, size, factor), model.shift), 0, model.limit)
        some = pipe.flag("some", Value.any, difference)
        negative = pipe.flag("negative", lambda x: x < 0, difference)
        sized = pipe.step("size", (0, model.limit), lambda x, s: Mux(x.any(), x, s), scaled, some)
        span = -model.limit, model.limit
        return pipe.step("llr", span, lambda x, minus: Mux(minus, -x, x), sized, negative)

    def elaborate(self, platform: Any) -> Module:
        m, model = Module(), self.model
        m.submodules.search = search = Module()
        source, differences = self.inner.differences(search, model.search, self)
        m.submodules.waiting = waiting = SyncFIFOBuffered(width=model.settings.width, depth=_FRAMES)
        link(m, self.settings, waiting.w_stream)
        both: Any = stream.Signature(0).create(path=("both",))
        word = Counter(m, model.output.words, moves(both), "word")
        m.d.comb += [
            both.valid.eq(source.valid & waiting.r_rdy),
            source.ready.eq(moves(both)),
            waiting.r_en.eq(moves(both) & word.last),
        ]
        pipe, setting = Pipeline(m, both), port_layout(model.settings)(waiting.r_data)
        factor = [Node.of(setting[field.name], field.name) for field in model.settings.fields]
        result, bits = deliver(m, model.output, self.llrs), model.output.fields[0].bits
        llrs = [self._llr(pipe, difference, *factor) for difference in differences]
        pipe.drive(result, *((result.payload.word_select(n, bits), x) for n, x in enumerate(llrs)))
        return m
