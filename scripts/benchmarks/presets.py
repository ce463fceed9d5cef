"""Bits a CPU second and peak memory of every preset and engine, each in a fresh process.

Arguments choose engines. It exits with 1 if `fixed` is under a third of `float`, or past 500 MB.
"""

import resource
import sys
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from ...golden.design import load, presets
from ...golden.support.errors import InputError
from ...sim.engines import Float, engine_named
from ...sim.montecarlo.batches import Counter, draw_batch
from ..manual.blocks import paragraph, table
from .speed import link_rate
from .timing import machine, rate, two_digits

_MOST_MB, _MOST_SLOWER = 500, 3
# The pruned searches are measured where their curves are.
_SNR_DB = dict.fromkeys(("prpp", "prpp-sm", "pim", "pim-sm"), 20.0)
_RTL_CLOCKS = 200_000
_ENGINES = ("float", "fixed", "rtl")
# By engine, the rate and the peak memory; None where the engine does not serve the preset.
Rates = dict[str, tuple[float, float] | None]


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(preset: str, engine: str) -> tuple[float, float] | None:
    design, snr_db = load(preset), _SNR_DB.get(preset, 10.0)
    try:
        engine_named(engine).check(design)
    except InputError:
        return None
    if engine != "rtl":
        return link_rate(design, engine, snr_db), _peak_mb()
    frames = slice(0, max(_RTL_CLOCKS // design.datapath.required_detector().frame_clocks, 1))
    (bits, received), detect = (
        draw_batch(design, 0, snr_db, 0),
        engine_named(engine).detector(design),
    )
    return rate(
        lambda: detect(received.codewords(frames, design.span)), bits[frames].size
    ), _peak_mb()


def long_run() -> list[float]:
    """Peak MB after 10^8 and after 10^9 bits of tcsm."""
    design, peaks = load("tcsm"), []
    counter, frames = (
        Counter(design, Float().detector(design), 0),
        10**8 // design.scheme.frame.bits,
    )
    for tenth in range(10):
        counter(10.0, tenth * frames, (tenth + 1) * frames)
        peaks.append(_peak_mb())
    return [peaks[0], peaks[-1]]


def _fresh() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, get_context("spawn"))


def _rates(preset: str, engines: Sequence[str]) -> Rates:
    found = {}
    for engine in engines:
        with _fresh() as pool:
            found[engine] = pool.submit(measure, preset, engine).result()
    return found


def _long_run_text() -> str:
    with _fresh() as pool:
        early, late = pool.submit(long_run).result()
    return f"`tcsm` peaks at {early:.0f} MB after 10^8 bits and {late:.0f} MB after 10^9."


def rate_table(names: Iterable[str], engines: Sequence[str] = _ENGINES) -> str:
    rows = []
    for preset in names:
        found = _rates(preset, engines).values()
        cells = (two_digits(one[0] / 1e6) if one else "" for one in found)
        rows.append((f"`{preset}`", *cells, f"{max(one[1] for one in found if one):.0f}"))
    return table(("Preset", *(f"`{engine}`" for engine in engines), "Peak MB"), rows)


def rates() -> str:
    return f"{rate_table(presets())}\n{paragraph(f'{_long_run_text()} {machine()}')}"


def main(engines: Sequence[str]) -> int:
    print(f"{'Mbit/s, peak MB':20}" + "".join(f"{engine:>16}" for engine in engines))
    missed = False
    for preset in presets():
        found = _rates(preset, engines)
        cells = (
            f"{one[0] / 1e6:10.3g}{one[1]:6.0f}" if one else " " * 16 for one in found.values()
        )
        print(f"{preset:20}{''.join(cells)}", flush=True)
        missed |= any(one[1] > _MOST_MB for one in found.values() if one)
        if (exact := found.get("float")) and (fixed := found.get("fixed")):
            missed |= exact[0] > _MOST_SLOWER * fixed[0]
    print(_long_run_text())
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:] or _ENGINES))
