"""The transmitter of a link with a convolutional code."""

from typing import Any

from amaranth import Module

from ...golden.fixed.fec.convolutional import CodedMapperModel
from ..blocks.core import Wrapper
from ..blocks.framing import deliver
from ..blocks.permute import Permuter
from ..blocks.streams import SkidBuffer, chain, link, without_last
from ..fec.trellis_mapper import TrellisEncoder


class CodedMapper(Wrapper):
    """A convolutional encoder, a puncturer and an interleaver, and then the scheme's mapper.

    A frame is a codeword. It takes one trellis step a clock, tail included, unless the mapper is
    slower. The latency is a codeword and the mapper's own.

    Ports:
        bits: In. The information bits.
        slots: Out. The scheme's slots, with `last` at the end of a codeword.
    """

    model: CodedMapperModel

    @classmethod
    def inner_model(cls, model: CodedMapperModel) -> Any:
        return model.mapper

    def elaborate(self, platform: Any) -> Module:
        m, model, code = Module(), self.model, self.model.code
        m.submodules.mapper = mapper = self.inner(model.mapper)
        # Labels have their first bit on top, and the interleaver counts from the lowest.
        step, output = divmod(model.places[:, ::-1], code.outputs)
        places = (step * code.outputs + code.outputs - 1 - output).clip(-1)
        sent = chain(
            m,
            self.bits,
            encoder=TrellisEncoder(code.trellis, model.inputs[0].words, code.outputs),
            coded=SkidBuffer(code.outputs),
            interleaver=Permuter(1, code.outputs, code.steps, places),
            interleaved=SkidBuffer(places.shape[1]),
        )
        link(m, sent, mapper.bits)
        link(m, without_last(m, mapper.slots), deliver(m, model.output, self.slots))
        return m
