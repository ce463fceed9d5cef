"""`search`, as a function."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING

from ...golden.design import load
from ...golden.support.errors import Refusal
from ...golden.support.keys import count, parsed
from ...sim.montecarlo.results import write_rows
from ...sim.montecarlo.workers import Workers
from ...sim.tuning.executor import Executor
from ..progress import Display
from .folders import Location, Source, default_folder, held, writable

if TYPE_CHECKING:
    from ...sim.codes.search import CodeSearch

_COLUMNS = ("generator", "rank", "determinant", "events", "exact", "given")


def search(
    design: Source,
    out: Location | None = None,
    *,
    starts: int = 16,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = True,
) -> CodeSearch:
    """Find the best TC-SM generator with as many rows, columns and states as a design has.

    Codes are compared by their diversity, then their least determinant, and then the number of
    nearest error events, all for uncorrelated Rayleigh fading that holds for a frame.

    Args:
        design: A `Design` of the scheme "tcsm", a design file, or the name of a preset.
        out: The folder for best.toml and search.csv. The default is `build/<design>`.
        starts: Where there are too many codes to try them all, how often the search starts again.
        seed: The seed of those starts.
        workers: The number of processes. It does not change the result.
        progress: Whether to show progress on the terminal.

    Returns:
        A result with `design`, `improved`, `exhaustive` and `tried`. Its `best`, `given` and each
        of its `codes` have `generator`, `rank`, `determinant`, `events` and `exact`.
    """
    from ...sim.codes.search import find_code, searched_size

    given, starts = load(design), parsed("starts", starts, count(1, 10**6))
    given.link.require_frames("`search`")
    if given.waveform:
        raise Refusal("[waveform]", "`search` finds trellis codes, which take none", "remove it")
    seed = parsed("seed", seed, count(0, 2**63 - 1))
    folder = writable(default_folder(given) if out is None else out)
    searched_size(given)  # a refusal must leave no folder behind
    with held(folder):
        with Workers(workers) as pool, Display(progress) as display:
            result = find_code(given, Executor(pool, display.step), seed, starts)
        _save(result, folder)
    return result


def _save(result: CodeSearch, folder: Path) -> None:
    result.design.save(folder / "best.toml")
    rows = (
        (
            json.dumps(c.generator),
            c.rank,
            f"{c.determinant:.6g}",
            f"{c.events:.6g}",
            c.exact,
            c is result.given,
        )
        for c in result.codes
    )
    write_rows(_COLUMNS, rows, folder / "search.csv")
