"""Every preset's loss, speed, area and clock, as the table in docs/reference/cost.md.

The argument is that page, which the README quotes.
It exits with 1 if a core has over 5 ns of logic.
"""

import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from subprocess import TimeoutExpired

from ...golden.design import Design, load, presets
from ...golden.fixed.codebook.metric import CodebookMetric
from ...hw.flow.routing import route
from ...hw.flow.verilog import verilog
from ...sim.cost import synthesise
from ...sim.montecarlo.workers import Workers
from ...sim.tuning.executor import Executor
from ...sim.tuning.holdout import trial
from ...sim.tuning.loss import OperatingPoint
from ...sim.tuning.operating import rough_point
from ...sim.tuning.request import request
from ..manual import headlines
from ..manual.blocks import ROOT, fill, table
from ..text import figure

_MOST_NS, _BER, _MOST_BITS = 5, 1e-4, 16_000_000
# The slope that turns a ratio of errors into dB comes from two points of 100 frame errors.
_SLOPE_ERROR = 0.15
# nextpnr has no limit of its own, and one core must not hold back the table.
_ROUTING_SECONDS = 3600
# By whether a core is in the second table. One of 10,000 LUTs takes ten minutes.
_MOST_ROUTED_LUTS = {False: 15_000, True: 6000}
# They are not presets, so they are not routed.
_VARIANTS = [("stim", f"receiver.detector={name}") for name in ("2ssd", "1ssd", "viterbi")]
_COLUMNS = {
    "bits_per_clock": "Bits a clock",
    "latency_clocks": "Latency",
    "lut": "LUT",
    "ff": "FF",
    "dsp": "DSP",
    "bram36": "BRAM36",
    "logic_ns": "Logic, ns",
}


def _loss(design: Design, executor: Executor) -> str:
    wanted = request(design, 1, ber=_BER, max_bits=_MOST_BITS, max_floor=_BER)
    point = OperatingPoint(*rough_point(wanted, executor.workers), _SLOPE_ERROR)
    loss = trial(wanted, design, point, 0, executor).loss
    return f"{round(loss.db, 2) + 0.0:.2f} ± {loss.error:.2f}"


def _clock(design: Design) -> str:
    if synthesise(design)["detector"]["lut"] > _MOST_ROUTED_LUTS[_in_family(design)]:
        return "not tried"
    try:
        routed = route(verilog(design, "detector"), _ROUTING_SECONDS)
    except TimeoutExpired:
        return "unrouted"
    return f"{routed['ecp5_mhz']:.0f}" if routed["ecp5_mhz"] else "too large"


def measure(names: Sequence[str], variants: Sequence[tuple[str, str]] = ()) -> tuple[str, float]:
    """The table for these presets, and the longest logic delay of their cores in ns."""
    designs = {f"`{name}`": load(name) for name in names}
    with ThreadPoolExecutor(2) as pool, Workers(1) as workers:
        clocks = {name: pool.submit(_clock, design) for name, design in designs.items()}
        designs |= {f"`{n}`, `{key.split('=')[1]}`": load(n, [key]) for n, key in variants}
        found = {name: pool.submit(synthesise, design) for name, design in designs.items()}
        losses = {name: _loss(design, Executor(workers)) for name, design in designs.items()}
    head = ["Design", "Loss, dB", *_COLUMNS.values(), "ECP5 MHz", "Mapper: LUT, DSP, ns"]
    rows = []
    for name in sorted(designs):
        mapper, detector = (found[name].result()[role] for role in ("mapper", "detector"))
        rows.append([name, losses[name], *(figure(detector[key]) for key in _COLUMNS)])
        rows[-1].append(clocks[name].result() if name in clocks else "")
        rows[-1].append(" / ".join(figure(mapper[key]) for key in ("lut", "dsp", "logic_ns")))
    slowest = max(core["logic_ns"] for cost in found.values() for core in cost.result().values())
    return table(head, rows), slowest


def _in_family(design: Design) -> bool:
    """Whether it belongs in the second table: on a codebook's metric, or from no paper here."""
    metric = getattr(design.datapath.detector, "metric", None)
    others = design.name in ("ris-ssk", "pim-64", "tcsm-diversity-3")
    return isinstance(metric, CodebookMetric) or others


def _presets(family: bool) -> tuple[str, float]:
    designs = {name: load(name) for name in presets()}
    names = [n for n, d in designs.items() if d.has_detector_core and _in_family(d) == family]
    return measure(names, () if family else _VARIANTS)


def costs() -> str:
    return _presets(family=False)[0]


def family_costs() -> str:
    return _presets(family=True)[0]


def main(page: Path) -> int:
    slowest = 0.0
    for block, family in (("cores.costs", False), ("cores.family_costs", True)):
        text, delay = _presets(family)
        print(text)
        fill(page, block, text)
        slowest = max(slowest, delay)
    if page.resolve() == ROOT / "docs" / "reference" / "cost.md":
        fill(ROOT / "README.md", "headlines.costs", headlines.costs())
    return int(slowest > _MOST_NS)


if __name__ == "__main__":
    raise SystemExit(main(Path(sys.argv[1])))
