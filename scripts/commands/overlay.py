"""`overlay`."""

from pathlib import Path
from typing import Annotated

import typer

from ...board.boards import BOARDS, RESOURCES
from ...board.vivado.processors import DEFAULT_MHZ
from ..text import COST_HEADINGS, figure
from . import options


def overlay(
    source: options.Design,
    board: Annotated[
        str, typer.Option("--board", metavar="NAME", help=f"One of {', '.join(BOARDS)}.")
    ],
    overrides: options.Overrides = None,
    out: options.Out = None,
    tester: Annotated[
        bool,
        typer.Option(
            "--tester",
            help="Build the BER tester in place of the shell and its DMAs, in "
            "build/<design>/tester. It serves --engine chip.",
        ),
    ] = False,
    mhz: Annotated[
        float,
        typer.Option(
            "--mhz",
            metavar="MHZ",
            help="The clock of the logic: 10 to 250 MHz on the PYNQ-Z2, and up to 333 on the "
            "others.",
        ),
    ] = DEFAULT_MHZ,
    board_files: Annotated[
        Path | None,
        typer.Option(
            "--board-files",
            metavar="DIR",
            help="A folder in which Vivado also looks for the board's files.",
        ),
    ] = None,
    no_fit_check: Annotated[
        bool,
        typer.Option(
            "--no-fit-check",
            help="Skip Yosys's estimate of whether the design fits, and leave that to Vivado.",
        ),
    ] = False,
    no_build: Annotated[
        bool, typer.Option("--no-build", help="Write the project, and do not run Vivado.")
    ] = False,
    bundle: Annotated[
        bool, typer.Option("--bundle", help="Add the packages for a board without a network.")
    ] = False,
) -> None:
    """Write a Vivado project for a PYNQ board. It is built if Vivado is on PATH."""
    from ...golden.design import load
    from .. import terminal
    from ..jobs.overlay import overlay as run

    project = run(
        load(source, overrides or ()),
        board,
        out,
        tester=tester,
        mhz=mhz,
        board_files=board_files,
        fit_check=not no_fit_check,
        build=not no_build,
        bundle=bundle,
    )
    if project.cost:
        shares = project.board.usage(*project.cost.values()).values()
        rows = [[name, *(figure(c[key]) for key in RESOURCES)] for name, c in project.cost.items()]
        rows.append([f"Share of {project.board.name}", *(f"{share:.0%}" for share in shares)])
        terminal.show(
            terminal.table(("Part", *(COST_HEADINGS[key] for key in RESOURCES)), rows),
            "Yosys estimates for Xilinx 7-series, and an allowance for Vivado's own blocks.",
            "",
        )
    terminal.show(f"Wrote the Vivado project for {project.board.name} in {project.out}")
    place = f"{project.board.notebooks} on the board, whose host name is {project.board.host}"
    if timing := project.timing:
        terminal.show(
            f"Timing is met at {figure(timing.mhz)} MHz: setup slack {timing.setup_ns:.3f} ns, "
            f"hold slack {timing.hold_ns:.3f} ns",
            f"Copy {project.folder} to {place}, and open its first notebook",
        )
    else:
        terminal.show(
            "Build it with:" if no_build else "Vivado is not on PATH. Where it is, build with:",
            f"  {project.command}",
            f"Then copy {project.folder} to {place}, and open its first notebook",
        )
    if bundle:
        terminal.show("Before that, run `sudo sh install.sh` in that folder on the board")
