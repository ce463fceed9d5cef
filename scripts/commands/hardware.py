"""`verilog`, `verify` and `synth`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..text import replay_command
from . import options

if TYPE_CHECKING:
    from ...golden.design import Design


def _mapper_only(design: "Design", done: str) -> list[str]:
    """The line for a design whose detector has no core."""
    return (
        []
        if design.link.has_detector_core
        else [f"Only the mapper was {done}: there is no detector core"]
    )


def verilog(
    source: options.Design,
    overrides: options.Overrides = None,
    out: options.Out = None,
    tester: Annotated[bool, typer.Option("--tester", help="Write the BER tester too.")] = False,
) -> None:
    """Write the mapper, the detector and their AXI shell as Verilog.

    It writes rtl/*.v, manifest.json, a C header, a datasheet and a FuseSoC core.
    """
    from ...golden.design import load
    from .. import terminal
    from ..jobs import folders, hardware

    design = load(source, overrides or ())
    folder = out or folders.default_folder(design)
    manifest = hardware.verilog(design, folder, tester=tester)
    for core in manifest["cores"].values():
        terminal.show(f"Wrote {folder / core['file']} (module {core['module']})")
    beside = []
    for key, what in (("shell", "the AXI shell"), ("tester", "the BER tester"))[: 1 + tester]:
        top = manifest[key]
        terminal.show(f"Wrote {folder / top['files'][-1]} (module {top['module']}, {what})")
        beside += [top[kind] for kind in ("header", "datasheet", "fusesoc") if kind in top]
    terminal.show(f"Wrote {folder / 'manifest.json'}, and beside it {', '.join(beside)}")
    terminal.show(*_mapper_only(design, "written"))


def verify(
    source: options.Design,
    overrides: options.Overrides = None,
    out: options.Out = None,
    frames: Annotated[
        int | None,
        options.count(
            "--frames",
            "The number of noisy frames; the other scenarios take a share of it. The default "
            "follows from the frame's length.",
        ),
    ] = None,
    seed: options.Seed = 0,
    simulator: Annotated[
        str,
        typer.Option(
            "--simulator", metavar="NAME", help="verilator, or icarus if iverilog is on PATH."
        ),
    ] = "verilator",
    rtl: Annotated[
        Path | None,
        typer.Option(
            "--rtl",
            metavar="DIR",
            help="Check the files that were exported to this folder, or to its rtl/, in place of "
            "new Verilog.",
        ),
    ] = None,
    waves: Annotated[
        bool, typer.Option("--waves", help="Write waveforms to waves/ in the output folder.")
    ] = False,
    shell: Annotated[bool, typer.Option("--shell", help="Check the AXI shell too.")] = False,
    tester: Annotated[bool, typer.Option("--tester", help="Check the BER tester too.")] = False,
) -> None:
    """Check the Verilog against the model, bit for bit.

    It writes verify.json. A mismatch prints the scenario, the frame, both values and the command
    that replays it.
    """
    from ...golden.design import load
    from .. import terminal
    from ..jobs import folders, hardware

    design = load(source, overrides or ())
    folder = out or folders.default_folder(design)
    check = hardware.verify(
        design,
        frames=frames,
        seed=seed,
        simulator=simulator,
        rtl=rtl,
        waves=folder / "waves" if waves else None,
        shell=shell,
        tester=tester,
        out=folder,
    )
    terminal.show_check(check, replay_command(source, overrides or (), check, rtl))
    terminal.show(f"Wrote {folder / 'verify.json'}" + (f" and {folder / 'waves'}" if waves else ""))
    terminal.show(*_mapper_only(design, "checked"))
    if not check.passed:
        raise typer.Exit(1)


def synth(
    source: options.Design,
    overrides: options.Overrides = None,
    out: options.Out = None,
    family: Annotated[
        str,
        typer.Option(
            "--family",
            metavar="NAME",
            help="xc7, or xcup for UltraScale+. Yosys has no delays for xcup and packs no adders "
            "or registers into its DSPs, so LUTs and flip-flops read high.",
        ),
    ] = "xc7",
    route: Annotated[
        bool,
        typer.Option(
            "--route",
            help="Place and route on a Lattice ECP5, for a clock figure. This takes about two "
            "minutes for 3,000 LUTs, and a quarter of an hour for 10,000.",
        ),
    ] = False,
) -> None:
    """Estimate the cost on a Xilinx FPGA with Yosys.

    It writes synth.json.
    """
    from ...golden.design import load
    from .. import terminal
    from ..jobs import folders, hardware

    design = load(source, overrides or ())
    folder = out or folders.default_folder(design)
    terminal.show_cost(hardware.synth(design, family=family, route=route, out=folder))
    terminal.show(f"Wrote {folder / 'synth.json'}", *_mapper_only(design, "synthesised"))
