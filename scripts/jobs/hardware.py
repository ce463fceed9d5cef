"""Verilog, its check and its cost. Each imports the HDL tools itself, since a board has none."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...golden.design import Design, load
from ...golden.support.errors import ToolError
from ...golden.support.storage import write_json
from ...golden.tester.link import tester_model
from ...hw.flow.synthesis import checked_family
from ..progress import Display
from .folders import Location, Source, default_folder, held, writable

if TYPE_CHECKING:
    from ...sim.verify.verification import Verification

EXPORTING, CHECKING, SYNTHESISING = "Writing Verilog", "Checking the Verilog", "Synthesising"


@contextmanager
def tool_step(step: str, progress: bool) -> Iterator[None]:
    try:
        with Display(progress) as display, display.step(step):
            yield
    except ModuleNotFoundError as error:
        raise ToolError(
            f"the Python package {error.name!r} is missing; do hardware work on a workstation, "
            "where installing indexmod brings the HDL tools"
        ) from error


def verilog(
    design: Source, out: Location | None = None, *, tester: bool = False, progress: bool = True
) -> dict[str, Any]:
    """Write the cores and their AXI shell as `rtl/*.v`, and their ports as manifest.json.

    Args:
        design: A `Design`, a design file, or the name of a preset.
        out: The folder to write in. The default is build/<design>.
        tester: Whether to write the BER tester too.
        progress: Whether to show progress on the terminal.

    Returns:
        The manifest.
    """
    design = load(design)
    folder = writable(default_folder(design) if out is None else out)
    design.link.datapath  # noqa: B018 (a refusal must leave no folder behind)
    if tester:
        tester_model(design)
    with held(folder):
        return write_verilog(design, folder, tester=tester, progress=progress)


def write_verilog(
    design: Design, folder: Path, *, tester: bool = False, progress: bool = True
) -> dict[str, Any]:
    """`verilog`, for a job that holds the folder already."""
    with tool_step(EXPORTING, progress):
        from ...hw.flow.export import export

        manifest = export(design, folder, tester)
    if design.link.datapath.detector is None:
        why = design.link.datapath.why_no_detector
        logging.getLogger("indexmod").warning("warning: mapper only: %s", why)
    return manifest


def verify(
    design: Source,
    *,
    frames: int | None = None,
    seed: int = 0,
    simulator: str = "verilator",
    rtl: Location | None = None,
    waves: Location | None = None,
    shell: bool = False,
    tester: bool = False,
    out: Location | None = None,
    progress: bool = True,
) -> Verification:
    """Check the Verilog against the integer model, word for word.

    The test has noisy frames, ties, full-scale and all-zero inputs, stalls, and a reset in
    mid-frame.

    Args:
        design: A `Design`, a design file, or the name of a preset.
        frames: How many noisy frames. The default depends on their length.
        seed: The same seed gives the same result.
        simulator: "verilator" or "icarus".
        rtl: A folder of exported files to check in place of fresh ones.
        waves: A folder for waveforms.
        shell: Whether to check the AXI shell too.
        tester: Whether to check the BER tester too.
        out: A folder for verify.json. Without it, nothing is written.
        progress: Whether to show progress on the terminal.

    Returns:
        A result with `passed`, which is false after a mismatch, `cores` and `to_json()`.
    """
    design = load(design)
    folder = None if out is None else writable(out)
    with tool_step(CHECKING, progress):
        from ...sim.verify.verification import verify as run

        check = run(
            design,
            frames=frames,
            seed=seed,
            simulator=simulator,
            rtl=None if rtl is None else Path(rtl),
            waves=None if waves is None else writable(waves),
            shell=shell,
            tester=tester,
        )
    if folder:
        write_json(folder / "verify.json", check.to_json())
    return check


def synth(
    design: Source,
    *,
    family: str = "xc7",
    route: bool = False,
    out: Location | None = None,
    progress: bool = True,
) -> dict[str, dict[str, Any]]:
    """Estimate each core's resources and logic delay with Yosys, and measure its rate and latency.

    Args:
        design: A `Design`, a design file, or the name of a preset.
        family: "xc7", or "xcup" for UltraScale+.
        route: Whether to place and route on an ECP5 as well, for a clock figure. It takes minutes.
        out: A folder for synth.json. Without it, nothing is written.
        progress: Whether to show progress on the terminal.

    Returns:
        The figures of each core, by its role.
    """
    design, family = load(design), checked_family(family)
    if out is None:
        return write_cost(design, None, family=family, route=route, progress=progress)
    folder = writable(out)
    design.link.datapath  # noqa: B018 (a refusal must leave no folder behind)
    with held(folder):
        return write_cost(design, folder, family=family, route=route, progress=progress)


def write_cost(
    design: Design,
    folder: Path | None,
    *,
    family: str = "xc7",
    route: bool = False,
    progress: bool = True,
) -> dict[str, dict[str, Any]]:
    """`synth`, for a job that holds the folder already."""
    with tool_step(SYNTHESISING + " and routing" * route, progress):
        from ...sim.cost import synthesise

        cost = synthesise(design, family, route)
    if folder:
        write_json(folder / "synth.json", cost)
    return cost
