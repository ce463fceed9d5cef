"""`build`."""

import typer

from ..text import engine_of_ber, replay_command
from . import options


def build(
    source: options.Design,
    overrides: options.Overrides = None,
    out: options.Out = None,
    snr: options.Snr = None,
    ebn0: options.Ebn0 = None,
    min_frame_errors: options.MinFrameErrors = options.MIN_FRAME_ERRORS,
    max_bits: options.MaxBits = options.MAX_BITS,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Do it all: BER, Verilog, check, synthesis and report.

    It writes what ber, verilog, verify and synth write, and report.html, which needs no other file.
    The fixed-point detector decodes the same frames as the float one, and the loss is given at BER
    1e-4 if both curves have errors on each side of it. The check runs on the exported files.
    """
    from ...golden.design import load
    from .. import terminal
    from ..jobs.build import build as run
    from ..jobs.outcome import loss_sentence

    result = run(
        load(source, overrides or ()),
        out,
        snr=snr,
        ebn0=ebn0,
        min_frame_errors=min_frame_errors,
        max_bits=max_bits,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
    )
    terminal.show_curves(result.curves.values())
    hardware = f"No hardware: {result.omitted}" if result.omitted else loss_sentence(result)
    terminal.show(engine_of_ber(hardware), "")
    if check := result.verification:
        replay = replay_command(source, overrides or (), check, result.out / "rtl")
        terminal.show_check(check, replay)
    if result.cost:
        terminal.show_cost(result.cost)
        fitting = [name for name, shares in result.usage.items() if max(shares.values()) <= 1]
        terminal.show(f"Cores fit: {', '.join(fitting) or 'no known board; lower hardware.lanes'}")
    terminal.show(f"Report: {result.report}")
    if not result.passed:
        raise typer.Exit(1)
