"""The cheapest detector core within a loss."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...golden.design import load
from ...golden.support.storage import write_json
from ...sim.montecarlo.workers import Workers
from ...sim.tuning.executor import Executor
from ...sim.tuning.request import request
from ..progress import Display
from ..tuning_text import design_file, verdict
from .folders import Location, Source, default_folder, held, writable
from .hardware import tool_step

if TYPE_CHECKING:
    from ...sim.tuning.result import Tuning


def tune(
    design: Source,
    out: Location | None = None,
    *,
    max_loss: float = 0.2,
    ber: float = 1e-4,
    board: str | None = None,
    min_rate: float | None = None,
    max_floor: float | None = None,
    keep: Iterable[str] = (),
    max_bits: int | None = None,
    syntheses: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = True,
) -> Tuning:
    """Find the cheapest detector core that stays within a loss against floating point.

    It writes tuned.toml, tune.json and tune.png. An impossible request raises nothing: the result
    then has the closest core, and its file is closest.toml.

    Args:
        design: A `Design`, a design file, or the name of a preset.
        out: The folder to write in. The default is build/<design>.
        max_loss: The extra SNR in dB that the core may need for any BER from 1e-2 down to `ber`.
        ber: The target BER. If it is 1e-2 or more, the loss is held there alone.
        board: The name of a board that the core must fit, and whose shares set the price.
        min_rate: The least bits per clock. The default is the default core's rate.
        max_floor: The highest BER at 40 dB above the operating point. The default is `ber` / 100.
        keep: Keys to leave as they are, such as "fixed.sample_bits".
        max_bits: The most fresh bits that try one core at `ber`. The default is 4000 / `ber`.
        syntheses: How many cores go through Yosys. The default is 4 to 8.
        seed: The same seed gives the same result.
        workers: The number of processes. The default is one for each core, and it changes no count.
        progress: Whether to show progress on the terminal.

    Returns:
        The search. `met` says whether the request was met, and `design` is the core. `best.loss` is
        its loss at `ber`, and `best.worst_loss` the greatest along the curve. `best`, `default`,
        and each of `cores` and `front` have `design`, `changes`, `cost`, `price`, `loss` (`db` and
        `error`) and `unmet`. `to_json()` gives what tune.json holds.
    """
    design = load(design)
    design.link.require_frames("`tune`")
    wanted = request(
        design,
        max_loss,
        ber=ber,
        board=board,
        min_rate=min_rate,
        max_floor=max_floor,
        keep=keep,
        max_bits=max_bits,
        syntheses=syntheses,
        seed=seed,
    )
    folder = writable(default_folder(wanted.design) if out is None else out)
    with held(folder):
        with tool_step("Tuning", False), Workers(workers) as pool, Display(progress) as display:
            from ...sim.tuning.tuner import tune as run

            result = replace(run(wanted, Executor(pool, display.step)), out=folder)
        _save(result, folder)
    return result


def _save(result: Tuning, folder: Path) -> None:
    from ..plots import save
    from ..tuning_plot import draw

    notes = "".join(f"# {line}\n" for line in verdict(result))
    result.design.save(folder / design_file(result.met), notes)
    write_json(folder / "tune.json", result.to_json())
    save(draw(result), folder / "tune.png")
    # It answers an earlier request. A tuned.toml stays: it may be the very design that was given.
    if result.met:
        (folder / design_file(False)).unlink(missing_ok=True)
