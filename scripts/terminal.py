"""Results as the terminal shows them. Nothing here is read as Rich markup."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .text import (
    COST_CAVEAT,
    COST_HEADINGS,
    ROUTED_CAVEAT,
    ROUTED_HEADING,
    XCUP_CAVEAT,
    ber_text,
    figure,
    interval_text,
    printable,
    routed_text,
)

if TYPE_CHECKING:
    from ..sim.montecarlo.results import Curve
    from ..sim.verify.verification import Verification

_PIPE_WIDTH = 1000


def console() -> Console:
    width = None if sys.stdout.isatty() else _PIPE_WIDTH
    return Console(markup=False, emoji=False, highlight=False, width=width)


def write(text: str) -> None:
    """A reader that has gone, like `head`, changes neither the files nor the exit code."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def show(*parts: str | Text | Table) -> None:
    """Print each part on its own lines. Text is never wrapped, so commands can be copied."""
    screen = console()
    with screen.capture() as capture:
        for part in parts:
            text = printable(part) if isinstance(part, str) else part
            screen.print(text, soft_wrap=not isinstance(part, Table))
    write(capture.get())


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> Table:
    """A table whose first `left` columns are words and the rest numbers."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        result.add_column(heading, justify="left" if index < left else "right", overflow="fold")
    for row in rows:
        result.add_row(*(Text(printable(cell)) for cell in row))
    return result


def curve_table(curve: Curve) -> tuple[Text, Table]:
    rows = (
        (
            *(figure(p.snr_db), f"{p.ebn0_db:.2f}", ber_text(p), interval_text(p)),
            *[f"{p.fer:.2e}"] * curve.coded,
            *(f"{p.bits:,}", f"{p.frame_errors:,}", f"{p.seconds:.1f}"),
        )
        for p in curve.points
    )
    counts = ("CER", "Bits", "Bad words") if curve.coded else ("Bits", "Bad frames")
    headings = ("SNR dB", "Eb/N0 dB", "BER", "95% interval", *counts, "Secs")
    title = Text(f"{printable(curve.design)} ({curve.engine})", style="bold")
    return title, table(headings, rows, left=0)


def users_lines(curve: Curve) -> list[str]:
    """For each point of an uplink, the BER of its best and of its worst user."""
    from ..sim.montecarlo.uplink import UplinkPoint

    return [
        f"At {figure(point.snr_db)} dB the best user has BER {min(point.user_ber):.2e}, and the "
        f"worst {max(point.user_ber):.2e}"
        for point in curve.points
        if isinstance(point, UplinkPoint) and point.user_ber
    ]


def show_curves(curves: Iterable[Curve]) -> None:
    for curve in curves:
        show(*curve_table(curve), *users_lines(curve), "")


def show_check(check: Verification, replay: str) -> None:
    rows = (
        (
            *(role, "passed" if core.passed else "FAILED"),
            *(f"{n:,}" for n in (len(core.scenarios), core.frames, core.words, core.clocks)),
        )
        for role, core in check.cores.items()
    )
    verdict = "passed" if check.passed else "FAILED"
    show(
        Text(
            f"Bit-exact check on {check.simulator}: {verdict}",
            style="bold green" if check.passed else "bold red",
        ),
        table(("Core", "Result", "Scenarios", "Frames", "Words", "Clocks"), rows, left=2),
        *(f"{role}: {core.failure}" for role, core in check.cores.items() if core.failure),
    )
    if not check.passed:
        show(f"Replay: {replay}")
    show("")


def show_cost(cost: Mapping[str, Mapping[str, Any]]) -> None:
    cores = list(cost.values())
    headings = COST_HEADINGS | (ROUTED_HEADING if "ecp5_mhz" in cores[0] else {})
    rows = ((role, *(figure(core[key]) for key in headings)) for role, core in cost.items())
    show(table(("Core", *headings.values()), rows))
    show(XCUP_CAVEAT if cores[0]["logic_ns"] is None else COST_CAVEAT)
    if "ecp5_mhz" in headings:
        show(ROUTED_CAVEAT, *(f"{role}: {routed_text(core)}" for role, core in cost.items()))
    show("")
