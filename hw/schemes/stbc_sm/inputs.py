"""From the ports to codewords, each with its gains."""

from dataclasses import replace
from typing import Any, NamedTuple

from amaranth import Cat, Module, Signal
from amaranth.lib import stream

from ....golden.fixed.ports import Port
from ....golden.schemes.stbc_sm.fixed.detector import AlamoutiDetectorModel
from ...blocks.arithmetic import Complex
from ...blocks.channel_buffer import ChannelBuffer
from ...blocks.core import port_stream
from ...blocks.counters import moves
from ...blocks.pipeline import Node, Pipeline
from ...blocks.streams import SkidBuffer, link
from .pilot_frame import FramePosition


class Front(NamedTuple):
    """The start of a pipeline that sees each data codeword once for each group of antennas."""

    pipe: Pipeline
    gains: list[list[Complex]]  # [column][rx]
    samples: list[list[Complex]]  # [slot][rx]
    group: Node
    last_group: Node


def complex_rows(view: Any, name: str) -> list[list[Complex]]:
    return [
        [Complex.of(value, f"{name}{n}_{rx}") for rx, value in enumerate(row)]
        for n, row in enumerate(view)
    ]


class Codewords(NamedTuple):
    """Joins each two slots into a word, samples[slot][rx], on the stream `data` or `pilots`.

    The frame's closing pilots are dropped unless `closing` is set.
    """

    port: Port
    data: stream.Interface
    pilots: stream.Interface

    @classmethod
    def build(
        cls, m: Module, model: AlamoutiDetectorModel, samples: stream.Interface, closing: bool
    ) -> "Codewords":
        field = replace(model.samples.fields[0], shape=(2, model.rx))
        port = Port("codewords", model.output.words, (field,))
        data, pilots = (port_stream(port).create(path=(name,)) for name in ("data", "pilots"))
        at = FramePosition(m, model.layout, moves(samples))
        early = Signal(model.samples.width, reset_less=True)
        with m.If(moves(samples)):
            m.d.sync += early.eq(samples.payload)
        m.submodules.codewords = joined = SkidBuffer(port.width + 1)
        word, pilot = joined.o.payload[:-1], joined.o.payload[-1]
        m.d.comb += [
            joined.i.payload.eq(Cat(early, samples.payload, at.pilot)),
            joined.i.valid.eq(samples.valid & at.late & (closing | ~at.closing)),
            samples.ready.eq(joined.i.ready | ~at.late),
            joined.o.ready.eq(moves(data) | moves(pilots)),
        ]
        for output, chosen in ((data, ~pilot), (pilots, pilot)):
            m.d.comb += [output.payload.eq(word), output.valid.eq(joined.o.valid & chosen)]
        return cls(port, data, pilots)


def given_channel(
    m: Module, model: AlamoutiDetectorModel, channel: stream.Interface, samples: stream.Interface
) -> Front:
    """The gains come from a port, and pilots are dropped."""
    words = Codewords.build(m, model, samples, closing=False)
    m.submodules.channel_buffer = buffer = ChannelBuffer(
        model.inputs[0], words.port, model.coherence_blocks
    )
    link(m, channel, buffer.channel)
    link(m, words.data, buffer.samples)
    m.d.comb += words.pilots.ready.eq(1)
    word = buffer.o.payload
    return Front(
        Pipeline(m, buffer.o),
        complex_rows(word.channel.gains, "h"),
        complex_rows(word.samples.samples, "y"),
        Node.of(word.group, "group"),
        Node.of(word.last_group, "last_group"),
    )
