"""`detect` and `vectors`."""

from pathlib import Path
from typing import Annotated

import typer

from ..text import ber_text, interval_text
from . import options


def detect(
    context: typer.Context,
    source: options.Design,
    capture: Annotated[
        Path,
        typer.Argument(metavar="CAPTURE", help="A NumPy, MATLAB, SigMF, WAV, raw or text file."),
    ],
    overrides: options.Overrides = None,
    out: options.Out = None,
    engine: Annotated[
        str,
        typer.Option(
            "--engine",
            metavar="NAME",
            help="What detects the frames: float, fixed, rtl, or board with --overlay.",
        ),
    ] = "float",
    overlay: options.Overlay = None,
    gains: Annotated[
        Path | None,
        typer.Option("--gains", metavar="FILE", help="Take the channel gains from this file."),
    ] = None,
    bits: Annotated[
        Path | None,
        typer.Option("--bits", metavar="FILE", help="Take the sent bits from this file."),
    ] = None,
    noise_variance: Annotated[
        float | None,
        typer.Option(
            "--noise-variance",
            metavar="N0",
            help="The noise variance, in the samples' units. The default is the capture's.",
        ),
    ] = None,
    scale: Annotated[
        float | None,
        typer.Option(
            "--scale",
            metavar="X",
            help="Multiply the samples and the gains by this before the quantiser. The default is "
            "the capture's scale, or else one that gives the gains a mean power of 1.",
        ),
    ] = None,
    kind: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="NAME",
            help="The format of the detected bits: npy, or csv with a line for each frame.",
        ),
    ] = "npy",
    fix: Annotated[
        list[str] | None,
        typer.Option(
            "--fix",
            metavar="NAME",
            help="Apply a correction that a warning has named. May be repeated.",
        ),
    ] = None,
) -> None:
    """Decode your own samples from a file.

    It writes detected.npy and detect.json.
    """
    from ...golden.design import load
    from ...golden.support.errors import InputError
    from ...sim.captures.recordings import one_of_each_pair
    from .. import terminal
    from ..jobs import captures

    # NAME.sigmf-* gives two files, of which the second arrives as an extra argument.
    path, *more = one_of_each_pair([capture, *map(Path, context.args)])
    if more:
        raise InputError(
            f"{str(more[0])!r} is a second capture; give one, and others with --gains or --bits"
        )
    found = captures.detect(
        load(source, overrides or ()),
        path,
        out,
        engine=engine,
        overlay=overlay,
        gains=gains,
        bits=bits,
        noise_variance=noise_variance,
        scale=scale,
        format=kind,
        fix=fix or (),
    )
    terminal.show(found.reading)
    measured = "" if found.snr_db is None else f"; SNR about {found.snr_db:.1f} dB"
    terminal.show(f"Detected {found.frames:,} frame(s), scaled by {found.scale:.4g}{measured}")
    if point := found.errors:
        counts = f"{point.bit_errors:,} of {point.bits:,} bits"
        terminal.show(f"BER {ber_text(point)} ({interval_text(point)}): {counts}")
    else:
        terminal.show("No BER, because the capture has no `bits`")
    if found.unexpected is not None:
        terminal.show(f"{found.unexpected:,} bits differ from the capture's `expected`")
    terminal.show(f"Wrote {found.path} and {found.path.with_name('detect.json')}")


def vectors(
    source: options.Design,
    overrides: options.Overrides = None,
    out: options.Out = None,
    frames: Annotated[
        int | None,
        options.count(
            "--frames", "The number of frames. The default is 2 to 256, from their length."
        ),
    ] = None,
    snr: Annotated[
        float, typer.Option("--snr", metavar="DB", help="The SNR of all the frames.")
    ] = 10.0,
    seed: options.Seed = 0,
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format",
            metavar="NAME",
            help="npz, mat, mat73, sigmf or hex. May be repeated. The default is all that the "
            "design has.",
        ),
    ] = None,
) -> None:
    """Write stimulus, expected output and a plain Verilog testbench.

    The files are in vectors/.
    """
    from ...golden.design import load
    from .. import terminal
    from ..jobs import captures

    design = load(source, overrides or ())
    paths = captures.vectors(
        design, out, frames=frames, snr_db=snr, seed=seed, formats=formats or ()
    )
    terminal.show(*(f"Wrote {path}" for path in paths))
