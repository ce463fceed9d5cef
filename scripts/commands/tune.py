"""`tune`."""

from typing import Annotated, Any

import typer

from ...board.boards import BOARDS
from . import options


def _flag(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help)


def tune(
    source: options.Design,
    max_loss: Annotated[
        float,
        _flag(
            "--max-loss",
            "DB",
            "The extra SNR, up to 3 dB, that the core may need against floating point to "
            "reach any BER from 1e-2 down to --ber.",
        ),
    ] = 0.2,
    ber: Annotated[
        float,
        _flag(
            "--ber",
            "BER",
            "The lowest BER at which the loss is held, from 1e-9 to 0.1. Under 1e-5, importance "
            "sampling is used if it serves the design. If not, the least is 1e-7, and the frames "
            "to simulate grow as 1 / BER.",
        ),
    ] = 1e-4,
    board: Annotated[
        str | None,
        _flag(
            "--board",
            "NAME",
            f"The detector must fit this board beside an overlay's DMAs, and its shares of the "
            f"board set the price. One of {', '.join(BOARDS)}.",
        ),
    ] = None,
    min_rate: Annotated[
        float | None,
        _flag(
            "--min-rate",
            "BITS_PER_CLOCK",
            "The lowest rate, measured on the compiled Verilog and met to within 0.5%. The "
            "default is the design's own rate. With 0, any rate will do.",
        ),
    ] = None,
    max_floor: Annotated[
        float | None,
        _flag(
            "--max-floor",
            "BER",
            "The highest BER at 40 dB above the operating point, beyond twice the float "
            "detector's BER there. The default is --ber / 100.",
        ),
    ] = None,
    keep: Annotated[
        list[str] | None,
        _flag(
            "--keep",
            "SECTION.KEY",
            "Leave this key as it is, such as the fixed.sample_bits of your converter. May be"
            " repeated.",
        ),
    ] = None,
    overrides: options.Overrides = None,
    out: options.Out = None,
    max_bits: Annotated[
        int | None,
        options.count(
            "--max-bits",
            "The most hold-out bits that test one core at --ber; the search draws half as "
            "many. Four times as many halve the standard errors. The default is 4000 / --ber.",
        ),
    ] = None,
    syntheses: Annotated[
        int | None,
        options.count(
            "--syntheses",
            "How many cores go through Yosys, the design's own among them. The default is 4 "
            "to 8, fewer for a large core.",
        ),
    ] = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
) -> None:
    """Find the cheapest detector core within a loss.

    It writes tuned.toml, tune.json and tune.png.
    """
    from ...golden.design import load
    from .. import terminal
    from .. import tuning_text as text
    from ..jobs.tune import tune as run

    result = run(
        load(source, overrides or ()),
        out,
        max_loss=max_loss,
        ber=ber,
        board=board,
        min_rate=min_rate,
        max_floor=max_floor,
        keep=keep or (),
        max_bits=max_bits,
        syntheses=syntheses,
        seed=seed,
        workers=workers,
    )
    assert result.out
    terminal.show(
        f"Searched {result.searched} cores, and synthesised {len(result.cores)}:",
        terminal.table(text.HEADINGS, text.rows(result), left=2),
        f"Price: the shares of {result.request.board.name}'s LUTs, DSPs and BRAM, added up.",
        "Search dB and Fresh dB: the worst loss along the curve, ± one standard error.",
        "Resources are Yosys's estimates for Xilinx 7-series.",
        "",
        *text.verdict(result),
        f"Wrote {result.out / text.design_file(result.met)}, and beside it tune.json and tune.png",
    )
    if not result.met:
        raise typer.Exit(1)
