"""`ber`."""

from typing import Annotated

import typer

from . import options


def ber(
    context: typer.Context,
    sources: Annotated[
        list[str], typer.Argument(metavar="DESIGN...", help="TOML files or presets.")
    ],
    overrides: options.Overrides = None,
    out: options.Out = None,
    snr: options.Snr = None,
    ebn0: options.Ebn0 = None,
    engine: Annotated[
        str,
        typer.Option(
            "--engine",
            metavar="NAME",
            help="What detects the frames: float (the golden model), fixed (the integer model), "
            "rtl (the Verilog on Verilator), board (the cores on an FPGA) or chip (the BER "
            "tester on an FPGA).",
        ),
    ] = "float",
    overlay: options.Overlay = None,
    min_frame_errors: options.MinFrameErrors = options.MIN_FRAME_ERRORS,
    max_bits: options.MaxBits = options.MAX_BITS,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    sampling: Annotated[
        str,
        typer.Option(
            "--sampling",
            metavar="KIND",
            help="plain, or importance: draw frames where the errors are, and weigh them. The "
            "sweep then runs to BER 1e-12.",
        ),
    ] = "plain",
    precision: Annotated[
        float | None,
        typer.Option(
            "--precision",
            metavar="SHARE",
            help="With importance sampling, a point stops once its 95% interval is within this "
            "share of the BER, by default 0.05. --min-frame-errors takes the place of that "
            "default, and if both are given, a point needs both.",
        ),
    ] = None,
) -> None:
    """Simulate BER curves; write ber.csv and ber.png.

    Several designs share one plot. Without --snr, the sweep runs from BER 1e-2 to 3e-5. The counts
    are stored in runs/, and a later run goes on from them.
    """
    from ...sim.montecarlo.simulation import MIN_FRAME_ERRORS, plan
    from ...sim.montecarlo.workers import Workers
    from .. import terminal
    from ..jobs import curves, folders
    from ..progress import Display

    if getattr(context.get_parameter_source("min_frame_errors"), "name", None) == "DEFAULT":
        min_frame_errors = MIN_FRAME_ERRORS  # `plan` can tell this from a 200 that was typed
    designs = curves.load_distinct(sources, overrides or ())
    folder = folders.writable(out or folders.default_folder(*designs))
    plans = [
        plan(
            design,
            snr,
            ebn0=ebn0,
            engine=engine,
            overlay=overlay,
            min_frame_errors=min_frame_errors,
            max_bits=max_bits,
            seed=seed,
            sampling=sampling,
            precision=precision,
        )
        for design in designs
    ]
    with (
        Workers(workers, scheduler) as pool,
        curves.Table(folder, ebn0 is not None).kept() as table,
    ):
        for wanted in plans:
            with Display(True) as display:
                curve = curves.run(wanted, table, pool, display)
            terminal.show_curves([curve])
    terminal.show(f"Wrote {folder / 'ber.csv'} and {folder / 'ber.png'}")
