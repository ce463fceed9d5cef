"""The shell: a register bank, and a lane for each core."""

from typing import Any

from amaranth import Module, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.design import Design
from ...golden.shell.registers import registers
from ..names import module_name
from .axi import LITE, axi_stream
from .channel import shell_channel
from .register_bank import register_bank
from .sample_channel import sample_channel


class Shell(wiring.Component):
    """The cores behind AXI, for a DMA and a processor.

    A frame's latency is its core's, and the clocks that packing and unpacking it take.

    Ports:
        s_axi: AXI4-Lite, for the registers.
        s_axis_<role>: AXI4-Stream, with the frames for the mapper or the detector.
        m_axis_<role>: AXI4-Stream, with that core's results.
    """

    def __init__(self, design: Design):
        self.design = design
        # The signatures are already seen from inside, so `Out` leaves them as they are.
        members, bus = {"s_axi": Out(LITE)}, axi_stream(design.bus_bits)
        for role in design.datapath.cores():
            members |= {f"s_axis_{role}": Out(bus), f"m_axis_{role}": In(bus)}
        super().__init__(members)

    def elaborate(self, platform: Any) -> Module:
        m, halt = Module(), Signal(init=1)
        signals = register_bank(m, self.s_axi, registers(self.design), halt)
        m.d.sync += halt.eq(signals["reset"])
        for role, model in self.design.datapath.cores().items():
            own = {name.removeprefix(f"{role}_"): signal for name, signal in signals.items()}
            source, sink = (getattr(self, f"{side}_axis_{role}") for side in "sm")
            channel = sample_channel if model.free_running else shell_channel
            inner = channel(module_name(self.design, role), model, source, sink, own, halt)
            m.submodules[role] = ResetInserter(halt)(inner)
        return m
