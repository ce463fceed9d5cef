"""A design's Verilog on disk, with its manifest and what a host needs to drive it."""

import hashlib
import logging
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...golden.design import Design
from ...golden.shell.c_header import c_header, register_header
from ...golden.shell.datasheet import datasheet, register_sheet
from ...golden.shell.registers import registers
from ...golden.support.storage import write_file, write_json
from ...golden.tester.registers import tester_registers
from ..names import stem
from .top import all_sources
from .verilog import verilog

MANIFEST_FORMAT = 1
_CORE_FILE = """CAPI=2:
name: indexmod:{stem}:{top}:{version}
description: The cores of design {digest}, and their AXI shell

filesets:
  rtl:
    file_type: verilogSource-2005
    files:
{files}
targets:
  default:
    filesets: [rtl]
    toplevel: {top}
"""


def _core(design: Design, role: str) -> dict[str, Any]:
    source = verilog(design, role)
    ports = [port.describe() | {"direction": "in"} for port in source.model.inputs]
    return {
        "module": source.module,
        "file": f"rtl/{source.file}",
        "sha256": hashlib.sha256(source.text.encode()).hexdigest(),
        "ports": [*ports, source.model.output.describe() | {"direction": "out"}],
    }


def _tester(design: Design) -> tuple[dict[str, str], dict[str, Any]]:
    """The tester's files, and its part of the manifest."""
    sources, name = all_sources(design, tester=True), f"{stem(design)}_tester"
    top, found = sources[-1].module, tester_registers(design)
    files = {f"rtl/{source.file}": source.text for source in sources}
    entry = {"module": top, "files": list(files), "header": f"{name}.h", "datasheet": f"{name}.md"}
    files[f"{name}.h"] = register_header(design, f"im_{name}", found)
    files[f"{name}.md"] = register_sheet(design, top, found)
    return files, entry | {"registers": [asdict(one) for one in found.values()]}


def export(design: Design, out: Path, tester: bool = False) -> dict[str, Any]:
    """Write rtl/*.v, the shell's header, datasheet and FuseSoC core, and the manifest."""
    tester_files, tester_entry = _tester(design) if tester else ({}, {})
    sources, name = all_sources(design), stem(design)
    if (
        design.radio
        and design.link.modem.receiver
        and (caution := design.link.modem.receiver.caution)
    ):
        logging.getLogger("indexmod").warning(f"warning: {caution}")
    files, top = {f"rtl/{source.file}": source.text for source in sources}, sources[-1].module
    shell = {
        "module": top,
        "files": list(files),
        "header": f"{name}_axi.h",
        "datasheet": f"{name}_axi.md",
        "fusesoc": f"{name}.core",
    }
    files[f"{name}.core"] = _CORE_FILE.format(
        stem=name,
        top=top,
        version=version("indexmod"),
        digest=design.digest,
        files="".join(f"      - {file}\n" for file in files),
    )
    files[f"{name}_axi.h"] = c_header(design, f"im_{name}")
    files[f"{name}_axi.md"] = datasheet(design, top)
    for file, text in (files | tester_files).items():
        write_file(out / file, text)
    manifest = {
        "format": MANIFEST_FORMAT,
        "design": design.name,
        "digest": design.digest,
        "cores": {role: _core(design, role) for role in design.link.datapath.cores()},
        "shell": shell | {"registers": [asdict(one) for one in registers(design).values()]},
    }
    if design.link.datapath.detector is None:
        manifest["omitted"] = {"detector": design.link.datapath.why_no_detector}
    manifest |= {"tester": tester_entry} if tester else {}
    write_json(out / "manifest.json", manifest)
    return manifest
