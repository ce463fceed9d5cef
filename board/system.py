"""The block design around the shell. The Tcl, the driver and the simulated board all read it."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..golden.design import Design

SHELL = "link"
# The widest that the AXI DMA allows. A transfer is shorter than 2**LENGTH_BITS bytes.
LENGTH_BITS = 26
WINDOW_BYTES = 1 << 16
# The stem of the .bit, the .hwh and the design file, which lie side by side.
STEM = "overlay"


@dataclass(frozen=True)
class Cell:
    """A block with registers, at `offset` from the start of the processor's window on the logic."""

    name: str
    offset: int


def dma_name(role: str) -> str:
    return f"{role}_dma"


def dma_parameters(bus_bits: int) -> dict[str, int]:
    """Those of an AXI DMA that pynq reads."""
    parameters = {"c_include_sg": 0, "c_sg_length_width": LENGTH_BITS}
    for side, stream in (("mm2s", "m_axis"), ("s2mm", "s_axis")):
        parameters[f"c_include_{side}"], parameters[f"c_include_{side}_dre"] = 1, 0
        parameters[f"c_m_axi_{side}_data_width"] = bus_bits
        parameters[f"c_{stream}_{side}_tdata_width"] = bus_bits
    return parameters


def streams(design: Design, tester: bool = False) -> list[str]:
    """The roles that have a DMA. The tester has none."""
    return [] if tester else list(design.link.datapath.cores())


def cells(roles: Iterable[str]) -> list[Cell]:
    """The shell or the tester, then a DMA for each of these roles."""
    names = [SHELL, *map(dma_name, roles)]
    return [Cell(name, index * WINDOW_BYTES) for index, name in enumerate(names)]
