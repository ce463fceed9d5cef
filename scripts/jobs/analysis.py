"""A design's rate, diversity, union bound and mutual information."""

from pathlib import Path

from ...golden.analysis import Analysis, analyse
from ...golden.analysis.information import SAMPLES, sample_count
from ...golden.design import load
from ...golden.support.errors import InputError
from ...golden.support.keys import parsed
from ...golden.support.storage import write_json
from ...sim.montecarlo.simulation import seed_number
from ...sim.montecarlo.snr import Decibels, snr_points
from ..progress import Display
from .folders import Location, Source, held, writable


def analyze(
    design: Source,
    snr: Decibels | None = None,
    *,
    ebn0: Decibels | None = None,
    seed: int = 0,
    samples: int = SAMPLES,
    out: Location | None = None,
    progress: bool = True,
) -> Analysis:
    """Work out the theory of a design: diversity, union bound and mutual information.

    Without `snr` or `ebn0`, it goes on until the union bound falls below 1e-6.

    Args:
        design: A `Design`, a design file, or the name of a preset.
        snr: The SNRs in dB: a number, a list, or "start:step:stop".
        ebn0: As `snr`, but in Eb/N0. Give one of the two at most.
        seed: The same seed gives the same result.
        samples: The effort that is spent on mutual information.
        out: A folder for analysis.json and the plots. Without it, nothing is written.
        progress: Whether to show progress on the terminal.

    Returns:
        The fields of analysis.json, with arrays for its lists. A part that cannot be computed is
        None, and `omitted` says why.
    """
    design, seed = load(design), parsed("seed", seed, seed_number)
    samples = parsed("samples", samples, sample_count)
    if snr is not None and ebn0 is not None:
        raise InputError("both snr and ebn0 are given; keep one")
    points = None if snr is None else parsed("snr", snr, snr_points)
    if ebn0 is not None:
        points = [db - design.link.ebn0_offset_db for db in parsed("ebn0", ebn0, snr_points)]
    folder = None if out is None else writable(out)
    design.link.check_energy()
    with Display(progress) as display, display.step("Analysing"):
        analysis = analyse(design, points, seed, samples)
    if folder:
        save(analysis, folder, ebn0=ebn0 is not None)
    return analysis


def save(analysis: Analysis, folder: Path, *, ebn0: bool) -> list[Path]:
    from ..analysis_plots import write_plots

    with held(folder):
        table = write_json(folder / "analysis.json", analysis.to_json())
        return [table, *write_plots(analysis, folder, ebn0)]
