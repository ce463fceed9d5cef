"""Whole frames from any packet."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.shell.registers import ERRORS
from ..blocks.counters import Counter, moves


def beat_layout(bits: int) -> data.StructLayout:
    return data.StructLayout({"data": bits, "last": 1, "whole": 1})


class Framer(wiring.Component):
    """Gives frames of `beats` beats on `o`, and for each, on `ends`, whether it ends its packet.

    Each packet in makes one packet out, of at most `packet_frames` frames: a cut frame is filled
    with zeros, and the rest of a long packet is dropped. `errors` pulses when that happens.
    """

    def __init__(self, beats: int, bits: int):
        self.beats = beats
        super().__init__(
            {
                "i": In(stream.Signature(beat_layout(bits))),
                "o": Out(stream.Signature(bits)),
                "ends": Out(stream.Signature(1)),
                "packet_frames": In(32),
                "errors": Out(len(ERRORS)),
                "inside_frame": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        filling, dropping, inside_packet = Signal(), Signal(), Signal()
        beat = Counter(m, self.beats, moves(self.o), "beat")
        taken, frame_end = moves(self.o) & ~filling, moves(self.o) & beat.last
        last = self.i.p.last | filling

        # A packet keeps the count that held when it began. `due` marks its last frame.
        left, counted, due = Signal(32), Signal(), Signal()
        with m.If(frame_end & ~last & ~due):
            m.d.sync += [left.eq(left - 1), due.eq(counted & (left == 2))]
        with m.Elif(frame_end | ~inside_packet & ~moves(self.o)):
            wanted = self.packet_frames
            m.d.sync += [left.eq(wanted), counted.eq(wanted != 0), due.eq(wanted == 1)]

        m.d.comb += [
            self.o.valid.eq((self.i.valid & ~dropping | filling) & self.ends.ready),
            self.o.payload.eq(Mux(filling, 0, self.i.p.data)),
            self.i.ready.eq(dropping | self.o.ready & self.ends.ready & ~filling),
            self.ends.valid.eq(frame_end),
            self.ends.payload.eq(last | due),
        ]
        events = {
            "short": taken & last & beat.last & counted & ~due,
            "long": frame_end & due & ~last,
            "cut": taken & (last & ~beat.last | ~self.i.p.whole),
        }
        m.d.sync += self.errors.eq(Cat(events[name] for name in ERRORS))
        with m.If(moves(self.o)):
            m.d.sync += [
                filling.eq(last & ~beat.last),
                dropping.eq(events["long"]),
                inside_packet.eq(~(beat.last & (last | due))),
                self.inside_frame.eq(~beat.last),
            ]
        with m.If(dropping & self.i.valid & self.i.p.last):
            m.d.sync += dropping.eq(0)
        return m
