"""A design as a PYNQ overlay: the fit, the Vivado project and, with Vivado, the bitstream."""

import dataclasses
import logging
from dataclasses import dataclass, field
from pathlib import Path

from ...board.boards import Board, find_board
from ...board.system import streams
from ...board.vivado import batch, fit, layout
from ...board.vivado.processors import DEFAULT_MHZ, checked_mhz
from ...board.vivado.project import checked_board_files, write_project
from ...golden.design import Design, load
from ...golden.support.options import BUS_BITS, Hardware
from ...golden.tester.link import tester_model
from ..bundle import write_bundle
from ..progress import Display
from . import hardware
from .folders import Location, Source, default_folder, held, writable


@dataclass(frozen=True)
class OverlayProject:
    """`cost` is by part, and empty without the fit check. `timing` is None unless Vivado ran."""

    design: Design = field(repr=False)
    board: Board
    out: Path
    cost: dict[str, fit.Cost] = field(repr=False)
    timing: batch.Timing | None

    @property
    def folder(self) -> Path:
        """What to copy to the board."""
        return self.out / layout.FOLDER

    @property
    def bitstream(self) -> Path | None:
        path = self.folder / layout.BITSTREAM
        return path if path.is_file() else None

    @property
    def command(self) -> str:
        """The shell command that builds the bitstream."""
        return batch.command(self.out)


def _core_cost(design: Design, role: str) -> fit.Cost:
    from ...hw.flow.synthesis import estimate
    from ...hw.flow.verilog import verilog

    source = verilog(design, role)
    return estimate(source.text, source.module)


def _fitted(design: Design, board: Board, tester: bool) -> dict[str, fit.Cost]:
    from ...sim.cost import shell_cost

    def detector(lanes: int) -> fit.Cost:
        keys = Hardware(**design.hardware.table() | {"lanes": lanes})
        return _core_cost(dataclasses.replace(design, hardware=keys), "detector")

    parts = {role: _core_cost(design, role) for role in design.link.datapath.cores()}
    parts["tester" if tester else "shell"] = shell_cost(design, tester)
    parts["buses" if tester else "DMAs and buses"] = fit.allowance(len(streams(design, tester)))
    if design.link.bus_bits > BUS_BITS and not tester:
        logging.getLogger("indexmod").info(
            "the fit counts DMAs of %d bits; these of %d are larger", BUS_BITS, design.link.bus_bits
        )
    fit.check_fit(board, parts, design.complete.hardware.lanes or 1, detector)
    return parts


def _warn_if_slow(cost: dict[str, fit.Cost], mhz: float) -> None:
    for name, part in cost.items():
        if part.get("logic_ns", 0) > 1000 / mhz:
            logging.getLogger("indexmod").warning(
                "the %s has %.1f ns of logic on 7-series, before routing, and a clock lasts "
                "%.1f ns; if timing is missed, lower --mhz",
                *(name, part["logic_ns"], 1000 / mhz),
            )


def overlay(
    design: Source,
    board: str,
    out: Location | None = None,
    *,
    tester: bool = False,
    mhz: float = DEFAULT_MHZ,
    board_files: Location | None = None,
    fit_check: bool = True,
    build: bool = True,
    bundle: bool = False,
    progress: bool = True,
) -> OverlayProject:
    """Write the Vivado project of a PYNQ overlay, and build it if Vivado is on PATH.

    Args:
        design: A `Design`, a design file, or the name of a preset.
        board: The name of a board, such as "pynq-z2".
        out: The folder to write in. The default is build/<design>.
        tester: Whether to put the whole link in the FPGA, as a BER tester. It goes in
            build/<design>/tester by default.
        mhz: The clock of the logic.
        board_files: A folder in which Vivado also looks for the board.
        fit_check: Whether to check with Yosys's estimate that the design fits.
        build: Whether to run Vivado.
        bundle: Whether to add what a board without a network needs to install indexmod.
        progress: Whether to show progress on the terminal.

    Returns:
        The project: its `folder`, the `command` that builds it, its `cost`, and its `bitstream`
        and `timing` if it was built.

    Raises:
        InputError: If the design does not fit the board. Nothing is written then.
        ToolError: If Vivado fails, or the design misses timing.
    """
    design, target = load(design), find_board(board)
    mhz, repository = checked_mhz(target, mhz), checked_board_files(board_files)
    if tester:
        tester_model(design)  # it refuses a channel that it cannot emulate
    folder = writable(default_folder(design) / ("tester" * tester) if out is None else out)
    cost: dict[str, fit.Cost] = {}
    if fit_check:
        with hardware.tool_step(f"Checking that it fits {target.name}", progress):
            cost = _fitted(design, target, tester)
        _warn_if_slow(cost, mhz)
    design.link.datapath  # noqa: B018 (a refusal must leave no folder behind)
    with held(folder):
        manifest = hardware.write_verilog(design, folder, tester=tester, progress=progress)
        top = manifest["tester" if tester else "shell"]
        write_project(design, target, folder, top["module"], top["files"], mhz, repository, tester)
        if bundle:
            with Display(progress) as display, display.step("Fetching the board's packages"):
                write_bundle(folder / layout.FOLDER)
        timing = None
        if build and (vivado := batch.find_vivado()):
            with Display(progress) as display, display.step("Building in Vivado (see vivado.log)"):
                timing = batch.build(vivado, folder)
    return OverlayProject(design, target, folder, cost, timing)
