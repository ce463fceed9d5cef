"""`transmit` and `receive`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from . import options

_LISTED, _CLEAN_DB = 100, 30
Engine = Annotated[
    str,
    typer.Option("--engine", metavar="NAME", help="float, fixed, rtl, or board with --overlay."),
]


def transmit(
    source: options.Design,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to send.")],
    overrides: options.Overrides = None,
    out: options.Out = None,
    engine: Engine = "float",
    overlay: options.Overlay = None,
    kind: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="NAME",
            help="sigmf, or raw samples with the channels interleaved: cf32 or ci16.",
        ),
    ] = "sigmf",
    split: Annotated[
        bool, typer.Option("--split", help="Write a recording for each antenna.")
    ] = False,
) -> None:
    """Write a file's bytes as bursts of IQ samples.

    It writes the recording antennas, and with one RF chain also chain and switch. A design without
    [radio] gets the default one.
    """
    from ...golden.design import load
    from .. import terminal
    from ..jobs import radio

    design = load(source, overrides or ())
    sent = radio.transmit(
        design, file, out, engine=engine, overlay=overlay, format=kind, split=split
    )
    seconds = sent.samples / sent.design.link.burst.radio.sample_rate
    scaled = f", scaled by {sent.scale:.3g} so that none clips" * (sent.scale < 1)
    terminal.show(
        f"{sent.bytes:,} bytes in {sent.bursts:,} burst(s): {sent.samples:,} samples, "
        f"{seconds:.3g} s{scaled}",
        *(f"Wrote {path}" for path in sent.paths),
    )


def _cells(row: Any) -> tuple[str, ...]:
    numbers = zip(vars(row).values(), (",", ",", ",.0f", ".0f", ".1f"))
    cells = ("" if value is None else format(value, form) for value, form in numbers)
    return (
        *(cell.removeprefix("-") if cell == "-0" else cell for cell in cells),
        row.crc,
        row.note,
    )


def receive(
    source: options.Design,
    recording: Annotated[
        list[Path],
        typer.Argument(
            metavar="RECORDING...",
            help="A SigMF, raw, WAV, NumPy, MATLAB or text file with a channel for each antenna, "
            "or a file for each.",
        ),
    ],
    overrides: options.Overrides = None,
    out: options.Out = None,
    engine: Engine = "float",
    overlay: options.Overlay = None,
    kind: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="NAME",
            help="For a raw file whose name does not tell it: cf32, ci16, cu8, ci8, cf64, ci32 or "
            "cu16.",
        ),
    ] = None,
) -> None:
    """Find and decode the bursts in a recording.

    It writes payload.bin, bursts.csv and receive.png. It exits with 1 if there is no burst, or if
    one is lost, and then names the faults that it can measure in the recording.
    """
    from ...golden.design import load
    from .. import terminal
    from ..jobs import radio
    from ..text import ranges

    design = load(source, overrides or ())
    got = radio.receive(design, recording, out, engine=engine, overlay=overlay, format=kind)
    terminal.show(got.reading)
    if got.found:
        rows = got.bursts
        listed = rows if len(rows) <= _LISTED else [row for row in rows if row.crc != "ok"]
        headings = "Burst", "Sample", "Offset Hz", "Clock ppm", "SNR dB", "CRC", "Note"
        if listed:
            terminal.show(terminal.table(headings, map(_cells, listed[:_LISTED]), left=0))
        if len(rows) > _LISTED:
            terminal.show(f"bursts.csv lists all {len(rows):,} bursts")
    if got.passed:
        size = (got.out / "payload.bin").stat().st_size
        verdict = f"The file is whole: {size:,} bytes in {got.expected:,} burst(s)"
    elif got.expected:
        verdict = (
            f"Lost {len(got.lost):,} of {got.expected:,} bursts: {ranges(got.lost)}. Zeros stand "
            f"for them; burst n begins at byte n x {got.design.link.burst.payload_bytes}"
        )
    elif got.causes:
        verdict = "No burst passed its CRC" if got.found else "No burst was found"
    elif got.found:
        clean = max(row.snr_db or 0 for row in got.bursts) > _CLEAN_DB
        causes = "Another design may have sent them" + ", or the SNR is too low" * (not clean)
        verdict = f"No burst passed its CRC. {causes}"
    else:
        verdict = (
            "No burst was found. Check radio.samples_per_slot, the recording's format, and that "
            "the carrier is off by less than 1.5% of the slot rate"
        )
    if got.others:
        terminal.show(f"Left out {got.others:,} good burst(s) of other files")
    names = ["payload.bin", "bursts.csv", *["receive.png"] * bool(got.found)]
    terminal.show(verdict, *got.causes, f"Wrote {', '.join(names)} in {got.out}")
    if not got.passed:
        raise typer.Exit(1)
