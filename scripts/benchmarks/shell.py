"""The tables of docs/reference/shell.md."""

import tempfile
from pathlib import Path

import numpy as np

from ...golden.design import Design, load
from ...golden.link import draw_frames
from ...golden.shell import registers as shell_registers
from ...golden.shell.datasheet import frame_table, register_table
from ...golden.shell.packing import Packing
from ...golden.signals.randomness import generator
from ...sim.cost import shell_cost
from ...sim.simulated.build import write_overlay
from ...sim.simulated.fabric import Fabric
from ..manual.blocks import table
from ..text import figure

AREA = {"lut": "LUT", "ff": "FF", "dsp": "DSP", "bram36": "BRAM36", "logic_ns": "Logic, ns"}


def frame(preset: str) -> str:
    return frame_table(Packing(load(preset).datapath.required_detector()).sent)


def registers(preset: str) -> str:
    return register_table(shell_registers.registers(load(preset)))


def costs() -> str:
    found = {preset: shell_cost(load(preset)) for preset in ("tcsm", "stim")}
    rows = ((f"`{name}`", *(figure(cost[key]) for key in AREA)) for name, cost in found.items())
    return table(("Preset", *AREA.values()), rows)


def shell_clocks(design: Design, frames: int = 4096) -> float:
    """The detector's clocks a frame behind the shell, with a DMA that never waits."""
    model, known = design.datapath.required_detector(), shell_registers.registers(design)
    packing = Packing(model, design.bus_bits)
    traffic = model.stimulus(draw_frames(design, generator(0), frames, 10)[1])
    sent, found = (
        packing.sent.pack(traffic),
        np.zeros((frames, packing.received.bytes // 8), np.uint64),
    )
    with tempfile.TemporaryDirectory() as folder:
        fabric = Fabric(write_overlay(design, Path(folder)).read_text("utf-8"))
    mover = fabric.mover(1)
    mover.source, mover.unsent = sent.ctypes.data, sent.nbytes
    mover.target, mover.room, mover.receiving = found.ctypes.data, found.nbytes, 1
    fabric.advance(frames * 1000)
    assert (packing.received.unpack(found)["bits"]["bits"] == model.decide(traffic)).all()
    return known["detector_clocks"].read(fabric.read) / frames


def bus_widths() -> str:
    rows = []
    for bits in (64, 128, 256, 512):
        design = load("sm", {"hardware.bus_bits": bits})
        size = Packing(design.datapath.required_detector(), bits).sent.bytes
        rows.append((bits, size, f"{shell_clocks(design):.2f}", figure(shell_cost(design)["lut"])))
    return table(("`bus_bits`", "Bytes a slot", "Clocks a slot", "The shell's LUTs"), rows)
