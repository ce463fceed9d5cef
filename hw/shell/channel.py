"""One core between two AXI streams."""

from collections.abc import Mapping
from typing import Any

from amaranth import Cat, ClockSignal, Const, Instance, Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.fifo import SyncFIFOBuffered

from ...golden.fixed.models import CoreModel
from ...golden.shell.packing import Packing
from ..blocks.counters import Counter, moves
from ..blocks.streams import SkidBuffer, link
from .framer import Framer, beat_layout
from .register_bank import count
from .words import pack, unpack

# More than any core holds, so that the shell never slows one down.
_FRAMES_INSIDE = 64


def core_instance(
    m: Module,
    module: str,
    model: CoreModel,
    reset: Signal,
    name: str = "core",
    wires: Mapping[str, Signal] | None = None,
) -> dict[str, stream.Interface]:
    """The exported core itself, so that the board runs the very Verilog that was checked."""
    pins, streams = {"i_clk": ClockSignal(), "i_rst": reset}, {}
    for port in (*model.inputs, model.output):
        streams[port.name] = one = stream.Signature(port.width).create(path=(port.name,))
        forth, back = "oi" if port is model.output else "io"
        pins[f"{forth}_{port.name}_payload"] = one.payload
        pins[f"{forth}_{port.name}_valid"] = one.valid
        pins[f"{back}_{port.name}_ready"] = one.ready
    for side, fields in (("i", model.controls), ("o", model.status)):
        pins |= {f"{side}_{field.name}": (wires or {})[field.name] for field in fields}
    m.submodules[name] = Instance(module, **pins)
    return streams


def shell_channel(
    module: str,
    model: CoreModel,
    axis_in: Any,
    axis_out: Any,
    registers: Mapping[str, Signal],
    halt: Signal,
) -> Module:
    """`registers` are this core's. The caller resets the module with `halt`, during which it
    drops all input if the setting `reset` is on, so that a DMA can finish and be reset too.
    """
    m, bits = Module(), len(axis_in.tdata)
    packing = Packing(model, bits)
    ports = core_instance(m, module, model, halt)
    m.submodules.inlet = inlet = SkidBuffer(beat_layout(bits))
    m.submodules.framer = framer = Framer(packing.sent.beats, bits)
    m.submodules.beats = beats = SkidBuffer(bits)
    m.submodules.ends = ends = SyncFIFOBuffered(width=1, depth=_FRAMES_INSIDE)
    m.submodules.words = words = SkidBuffer(model.output.width)
    m.submodules.outlet = outlet = SkidBuffer(bits + 1)
    link(m, inlet.o, framer.i)
    link(m, framer.o, beats.i)
    link(m, framer.ends, ends.w_stream)
    link(m, ports[model.output.name], words.i)
    m.d.comb += [
        inlet.i.payload.eq(Cat(axis_in.tdata, axis_in.tlast, axis_in.tkeep.all())),
        inlet.i.valid.eq(axis_in.tvalid),
        axis_in.tready.eq(Mux(halt, registers["reset"], inlet.i.ready)),
        framer.packet_frames.eq(registers["packet_frames"]),
        registers["errors"].eq(framer.errors),
    ]

    allowed = Const(1)
    if model.settings:  # a frame takes the settings that hold at its first beat
        settings, due = ports[model.settings.name], Signal(init=1)
        beat = Counter(m, packing.sent.beats, moves(beats.o), "sent_beat")
        allowed = ~due | ~settings.valid | settings.ready
        with m.If(moves(settings)):
            m.d.sync += settings.valid.eq(0)
        with m.If(beats.o.valid & due & allowed):
            values = Cat(registers[field.name] for field in model.settings.fields)
            m.d.sync += [settings.payload.eq(values), settings.valid.eq(1), due.eq(0)]
        with m.If(moves(beats.o) & beat.last):
            m.d.sync += due.eq(1)
    saturated = unpack(m, packing.sent, beats.o, ports, allowed)

    packed = pack(m, packing.received, words.o)
    frame_end = packed.payload[-1]
    m.d.comb += [
        outlet.i.payload.eq(Cat(packed.payload[:-1], frame_end & ends.r_data)),
        outlet.i.valid.eq(packed.valid & (ends.r_rdy | ~frame_end)),
        packed.ready.eq(moves(outlet.i)),
        ends.r_en.eq(moves(outlet.i) & frame_end),
        Cat(axis_out.tdata, axis_out.tlast).eq(outlet.o.payload),
        axis_out.tkeep.eq(-1),
        axis_out.tvalid.eq(outlet.o.valid),
        outlet.o.ready.eq(axis_out.tready),
    ]

    count(m, registers["frames_in"], moves(framer.ends))
    count(m, registers["frames_out"], ends.r_en)
    count(m, registers["clocks"], framer.o.valid | framer.inside_frame | (ends.level != 0))
    if "saturated" in registers:
        count(m, registers["saturated"], saturated)
    return m
