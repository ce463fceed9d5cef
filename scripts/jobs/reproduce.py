"""The papers' figures, with what each claims beside what was measured."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...golden.support.keys import parsed
from ...sim.montecarlo import reuse
from ...sim.montecarlo.simulation import seed_number
from ...sim.montecarlo.store import claimed
from ...sim.montecarlo.workers import Task, Workers
from ..progress import Display
from ..reproduce.catalog import CurveSpec, Figure, select
from ..reproduce.claims import Finding, findings
from ..reproduce.output import write_claims, write_figure
from ..reproduce.series import FULL, KINDS, QUICK, Series
from .folders import Location, writable

DEFAULT_FOLDER = Path("build", "reproduce")


def _identity(figure: Figure, spec: CurveSpec) -> str:
    """Figures that share a curve measure it once."""
    return repr((figure.kind, figure.axis, figure.target, spec))


def _measure(work: Callable[..., list[Series]], *given: Any) -> tuple[list[Series], reuse.Reused]:
    """A worker cannot tell the user what it has reused, so it returns that too."""
    with reuse.collecting() as reused:
        return work(*given), reused


def reproduce(
    figures: str | Iterable[str] = "all",
    out: Location | None = None,
    *,
    quick: bool = False,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = True,
) -> list[Finding]:
    """Simulate the papers' figures, and write their plots, their data and a table of the claims.

    Each figure is written as soon as it is whole.

    Args:
        figures: Names such as "stim-6", a paper such as "stim", or "all".
        out: The folder to write in. The default is build/reproduce.
        quick: Whether BER curves stop at 1e-3.
        seed: The same seed gives the same result.
        workers: The number of processes. The default is one for each core, and it changes no count.
        progress: Whether to show progress on the terminal.

    Returns:
        Each claim of the papers, beside what was measured.
    """
    chosen = select([figures] if isinstance(figures, str) else figures)
    seed, effort = parsed("seed", seed, seed_number), QUICK if quick else FULL
    folder = writable(DEFAULT_FOLDER if out is None else out)
    effort = replace(effort, folder=folder.absolute())
    jobs = {
        _identity(figure, spec): (
            KINDS[figure.kind],
            (spec, figure.axis, figure.target, effort, seed),
        )
        for figure in chosen
        for spec in figure.curves
    }
    measured: dict[str, list[Series]] = {}
    found = []
    reused: reuse.Reused = {}
    with Workers(workers) as pool, claimed(folder), Display(progress) as display:
        tasks = {
            key: Task(pool, _measure, work, *given)
            for key, (work, given) in jobs.items()
            if pool.parallel
        }
        for done, figure in enumerate(chosen, 1):
            wanted = [_identity(figure, spec) for spec in figure.curves]
            with display.step(f"{figure.name} ({done} of {len(chosen)})"):
                for key in (key for key in wanted if key not in measured):
                    work, given = jobs[key]
                    measured[key], more = tasks[key].result() if tasks else _measure(work, *given)
                    reused |= more
            series = [curve for identity in wanted for curve in measured[identity]]
            write_figure(figure, series, folder)
            found += findings(figure, series, effort.least_ber)
            write_claims(chosen[:done], found, folder)
    reuse.tell(reused)
    return found
