"""The .hwh file of the simulated board: what Vivado would tell pynq of the block design."""

from collections.abc import Iterable, Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ...board import system
from ...golden.support.options import BUS_BITS

_BASE = 0x4000_0000


def _module(modules: Element, name: str, vlnv: str, bus: str, kind: str) -> Element:
    names = {"INSTANCE": name, "FULLNAME": f"/{name}", "MODTYPE": vlnv.split(":")[2]}
    module = SubElement(modules, "MODULE", names, VLNV=vlnv)
    SubElement(
        SubElement(module, "BUSINTERFACES"),
        "BUSINTERFACE",
        NAME=bus,
        TYPE=kind,
        VLNV="xilinx.com:interface:aximm:1.0",
    )
    return module


def _add_parameters(module: Element, values: Mapping[str, object]) -> None:
    parameters = SubElement(module, "PARAMETERS")
    for name, value in values.items():
        SubElement(parameters, "PARAMETER", NAME=name, VALUE=str(value))


def _clock_parameters() -> dict[str, object]:
    """pynq's parser insists on all four clocks. The simulated one has no frequency of its own."""
    parameters: dict[str, object] = {}
    for clock in range(4):
        parameters[f"PCW_FPGA_FCLK{clock}_ENABLE"] = int(clock == 0)
        parameters[f"PCW_FPGA{clock}_PERIPHERAL_FREQMHZ"] = 100
        for name, value in (("DIVISOR0", 5), ("DIVISOR1", 2), ("CLKSRC", "IO PLL")):
            parameters[f"PCW_FCLK{clock}_PERIPHERAL_{name}"] = value
    return parameters


def hwh(top: str, roles: Iterable[str], bus_bits: int = BUS_BITS) -> str:
    root = Element("EDKSYSTEM", EDWVERSION="1.2")
    SubElement(root, "SYSTEMINFO", ARCH="zynq", NAME=system.STEM)
    SubElement(root, "EXTERNALPORTS")
    modules = SubElement(root, "MODULES")
    processor = _module(
        modules, "ps", "xilinx.com:ip:processing_system7:5.5", "M_AXI_GP0", "MASTER"
    )
    processor.set("IS_PL", "FALSE")
    _add_parameters(processor, _clock_parameters())
    memory_map = SubElement(processor, "MEMORYMAP")
    for cell in system.cells(roles):
        if cell.name == system.SHELL:
            bus, vlnv = "s_axi", f"xilinx.com:module_ref:{top}:1.0"
            _module(modules, cell.name, vlnv, bus, "SLAVE")
        else:
            bus = "S_AXI_LITE"
            dma = _module(modules, cell.name, "xilinx.com:ip:axi_dma:7.1", bus, "SLAVE")
            _add_parameters(dma, system.dma_parameters(bus_bits))
        SubElement(
            memory_map,
            "MEMRANGE",
            ADDRESSBLOCK="Reg",
            BASEVALUE=f"0x{_BASE + cell.offset:08X}",
            HIGHVALUE=f"0x{_BASE + cell.offset + system.WINDOW_BYTES - 1:08X}",
            INSTANCE=cell.name,
            MASTERBUSINTERFACE="M_AXI_GP0",
            MEMTYPE="REGISTER",
            SLAVEBUSINTERFACE=bus,
        )
    indent(root)
    return tostring(root, "unicode") + "\n"
