"""Writing the Tcl, the constraints and the folder that goes to the board."""

import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path

import jinja2

from ...golden.design import Design
from ...golden.shell.registers import ADDRESS_BITS
from ...golden.support.errors import InputError
from ...golden.support.storage import write_file
from .. import system
from ..boards import Board
from . import layout, tcl
from .own_files import own_files
from .processors import DEFAULT_MHZ, checked_mhz, processor

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
# Vivado gives a module the block that its address bits span, and a DMA needs no more.
REGISTER_BYTES = 1 << ADDRESS_BITS
# AXI allows no burst over 4 KiB.
_BURST_BEATS, _BURST_BYTES = 64, 4096


def checked_board_files(folder: str | os.PathLike[str] | None) -> Path | None:
    if folder is not None and not os.path.isdir(folder):  # noqa: PTH112 (it never raises)
        raise InputError(
            f"--board-files {os.fspath(folder)!r} is no folder; name the one that holds the "
            "board's files"
        )
    return None if folder is None else Path(folder).resolve()


def _scripts(design: Design, board: Board, roles: list[str], **values: object) -> dict[str, bytes]:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["word"] = tcl.word
    values |= {
        "digest": design.digest,
        "roles": roles,
        "cells": system.cells(roles),
        "system": system,
        "board": board,
        "ps": processor(board, memory=bool(roles)),
        "register_bytes": REGISTER_BYTES,
        "bus_bits": design.link.bus_bits,
        "burst_beats": min(_BURST_BEATS, 8 * _BURST_BYTES // design.link.bus_bits),
        "command": " ".join(layout.COMMAND),
        "project": layout.PROJECT,
        "folder": layout.FOLDER,
        "products": layout.PRODUCTS,
        "timing": layout.TIMING,
        "timing_format": layout.TIMING_FORMAT,
        "failure": layout.FAILURE,
    }
    # Tcl reads a script in the encoding that it uses for paths, so a path keeps its own bytes.
    return {
        name: os.fsencode(templates.get_template(f"{name}.j2").render(values))
        for name in ("block_design.tcl", f"{system.STEM}.xdc", layout.SCRIPT)
    }


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def _copy_notebooks(design: Design, folder: Path, tester: bool) -> None:
    """A notebook's metadata may name the schemes that it is for, the tester, or [radio]."""
    for notebook in sorted(NOTEBOOKS.glob("*.ipynb")):
        content, copy = notebook.read_bytes(), folder / notebook.name
        wants = json.loads(content)["metadata"].get("indexmod", {})
        schemes = wants.get("schemes", [design.scheme.name])
        kind = wants.get("tester", False), wants.get("radio", False)
        hard = "schemes" in wants  # those compare detectors by their bits
        if (
            design.scheme.name in schemes
            and not (hard and design.link.soft)
            and kind == (tester, design.radio is not None)
        ):
            write_file(copy, content)
        elif _holds(copy, content):
            copy.unlink()


def write_project(
    design: Design,
    board: Board,
    out: Path,
    module: str,
    files: Sequence[str],
    mhz: float = DEFAULT_MHZ,
    board_files: Path | None = None,
    tester: bool = False,
) -> Path:
    """Write the project around `module`, whose `files` lie in `out`. Returns the board's folder.

    A bitstream that other scripts or sources have left there is removed.
    """
    sources = hashlib.sha256(b"".join((out / file).read_bytes() for file in files))
    scripts = _scripts(
        design,
        board,
        system.streams(design, tester),
        module=module,
        files=files,
        sources=sources.hexdigest()[:8],
        mhz=f"{checked_mhz(board, mhz):g}",
        board_files=board_files and board_files.as_posix(),
    )
    folder = out / layout.FOLDER
    code_and_data = own_files(design)
    if not all(_holds(out / name, content) for name, content in scripts.items()):
        for name in layout.PRODUCTS:
            if (folder / name).exists():
                (folder / name).unlink()
    design.save(folder / f"{system.STEM}.toml")
    for place, content in code_and_data.items():
        write_file(folder / place, content)
    _copy_notebooks(design, folder, tester)
    for name, content in scripts.items():
        write_file(out / name, content)
    return folder
