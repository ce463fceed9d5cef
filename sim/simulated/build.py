"""What Vivado is to a real board: from a design to the files that the simulated one loads."""

from pathlib import Path

from ...board import system
from ...golden.design import Design
from ...golden.support.storage import write_file
from ...hw.flow.top import all_sources, joined
from ..verilated import verilator
from .handoff import hwh


def write_overlay(design: Design, folder: Path, tester: bool = False) -> Path:
    """The .bit, .hwh and design file. Returns the path of the first."""
    source, roles = joined(all_sources(design, tester)), system.streams(design, tester)
    header = f"#define ROLES(X) {' '.join(f'X({role})' for role in roles)}\n"
    header += f"#define BEAT_BYTES {design.link.bus_bits // 8}\n"
    library = verilator.library(
        source.text,
        source.module,
        Path(__file__).with_name("fabric.cpp"),
        {"roles.h": header},
    )
    design.save(folder / f"{system.STEM}.toml")
    write_file(folder / f"{system.STEM}.hwh", hwh(source.module, roles, design.link.bus_bits))
    return write_file(folder / f"{system.STEM}.bit", str(library))
