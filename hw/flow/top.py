"""The shell or the tester as Verilog, under a top module whose buses Vivado recognises."""

from typing import Any

from ...golden.design import Design
from ...golden.design.own_code import cache_by_design
from ...golden.tester.link import tester_model
from ..names import file_name, module_name
from . import tools
from .verilog import Source, banner, elaborating, to_verilog, verilog

# By whether it is the tester: the roles that name the logic and the top, and what they are.
ROLES = {False: ("shell", "axi"), True: ("tester", "tester_axi")}
_WHAT = {False: "The cores behind AXI4-Stream and", True: "The whole link, with its counters on"}
_INFO = '(* X_INTERFACE_INFO = "xilinx.com:{}:1.0 {} {}" *)'
_PARAMETER = '(* X_INTERFACE_PARAMETER = "{}" *)'


def wrapper(component: Any, module: str, inner: str) -> str:
    """Vivado reads attributes only from ANSI-style ports, which Amaranth does not write."""
    buses = component.signature.members
    ports = [
        [
            _INFO.format("signal:clock", "aclk", "CLK"),
            _PARAMETER.format(f"ASSOCIATED_BUSIF {':'.join(buses)}, ASSOCIATED_RESET aresetn"),
            "input wire aclk",
        ],
        [
            _INFO.format("signal:reset", "aresetn", "RST"),
            _PARAMETER.format("POLARITY ACTIVE_LOW"),
            "input wire aresetn",
        ],
    ]
    links = [".clk(aclk)", ".rst(~aresetn)"]
    for (bus, name), member, value in component.signature.flatten(component):
        kind = "interface:axis" if name.startswith("t") else "interface:aximm"
        direction = "input" if member.flow.name == "In" else "output"
        width = f"[{len(value) - 1}:0] " if len(value) > 1 else ""
        lite = [_PARAMETER.format("PROTOCOL AXI4LITE")] * (name == "awaddr")
        declaration = f"{direction} wire {width}{bus}_{name}"
        ports.append([_INFO.format(kind, bus, name.upper()), *lite, declaration])
        links.append(f".{bus}_{name}({bus}_{name})")
    declared = ",\n".join("\n".join(f"  {line}" for line in port) for port in ports)
    linked = ",\n".join(f"    {link}" for link in links)
    return f"module {module} (\n{declared}\n);\n  {inner} shell (\n{linked}\n  );\nendmodule\n"


@cache_by_design(4)
def _sources(design: Design, tester: bool) -> tuple[Source, Source]:
    tools.package_folder("amaranth", "amaranth[builtin-yosys]")
    from ..shell.shell import Shell
    from ..tester.tester import Tester
    from .catalog import checked_generator

    for role in design.link.datapath.cores():
        checked_generator(design, role)
    if tester:
        tester_model(design)  # Amaranth would warn of a component that was begun and then refused
    component, roles = (Tester if tester else Shell)(design), ROLES[tester]
    inner, top = (module_name(design, role) for role in roles)
    body = banner(design, inner, [f"The logic of {top}."]) + to_verilog(component, inner)
    notes = [f"{_WHAT[tester]} AXI4-Lite. aresetn is synchronous and active low."]
    head = banner(design, top, notes) + wrapper(component, top, inner)
    return (
        Source(inner, file_name(design, roles[0]), body),
        Source(top, file_name(design, roles[1]), head),
    )


def shell_sources(design: Design, tester: bool = False) -> tuple[Source, Source]:
    """The logic of the shell or the tester, which instantiates the cores, and its top module."""
    with elaborating:
        return _sources(design, tester)


def all_sources(design: Design, tester: bool = False) -> list[Source]:
    """The cores, the logic around them and the top."""
    around = shell_sources(design, tester)
    return [*(verilog(design, role) for role in design.link.datapath.cores()), *around]


def joined(sources: list[Source]) -> Source:
    """One text whose top is the last module."""
    return Source(sources[-1].module, sources[-1].file, "\n".join(s.text for s in sources))
