"""A free-running core between two AXI streams: samples without end, and a packet for each frame."""

from collections.abc import Mapping
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal

from ...golden.fixed.models import CoreModel
from ...golden.shell.packing import Packing
from ..blocks.counters import moves
from ..blocks.streams import SkidBuffer, link
from .channel import core_instance
from .register_bank import count
from .words import pack, unpack


def sample_channel(
    module: str,
    model: CoreModel,
    axis_in: Any,
    axis_out: Any,
    registers: Mapping[str, Signal],
    halt: Signal,
) -> Module:
    """As `shell_channel`. TLAST and TKEEP of the input are ignored."""
    m, bits = Module(), len(axis_in.tdata)
    packing = Packing(model, bits)
    ports = core_instance(m, module, model, halt, wires=registers)
    m.submodules.inlet = inlet = SkidBuffer(bits)
    m.submodules.words = words = SkidBuffer(model.output.width)
    m.submodules.outlet = outlet = SkidBuffer(bits + 1)
    link(m, ports[model.output.name], words.i)
    link(m, pack(m, packing.received, words.o), outlet.i)
    m.d.comb += [
        inlet.i.payload.eq(axis_in.tdata),
        inlet.i.valid.eq(axis_in.tvalid),
        axis_in.tready.eq(Mux(halt, registers["reset"], inlet.i.ready)),
        Cat(axis_out.tdata, axis_out.tlast).eq(outlet.o.payload),
        axis_out.tkeep.eq(-1),
        axis_out.tvalid.eq(outlet.o.valid),
        outlet.o.ready.eq(axis_out.tready),
    ]
    count(m, registers["saturated"], unpack(m, packing.sent, inlet.o, ports, Const(1)))
    count(m, registers["frames_in"], taken := moves(ports[model.inputs[0].name]))
    count(m, registers["frames_out"], moves(outlet.o) & axis_out.tlast)

    quiet, odd = registers["quiet_clocks"], Signal(2)
    m.d.sync += [odd.eq(registers["overruns"]), quiet.eq(quiet + ~quiet[-1])]
    m.d.comb += registers["errors"].eq(odd != registers["overruns"][:2])
    with m.If(taken | outlet.o.valid):
        m.d.sync += quiet.eq(0)
    return m
