"""Measuring one curve of a figure."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...golden.analysis import mutual_information, union_bound
from ...golden.design import SCHEMES, Design, load
from ...sim.engines import Float
from ...sim.montecarlo.results import Curve, Point
from ...sim.montecarlo.simulation import Simulation
from .catalog import CurveSpec

AXES = {"snr": "SNR (dB)", "ebn0": "Eb/N0 (dB)", "mean-snr": "SNR over all slots (dB)"}


@dataclass(frozen=True)
class Effort:
    """No curve goes under `least_ber`. A point ends at `frame_errors`, or after the bits that
    would hold `bit_errors` at the target.
    """

    least_ber: float
    frame_errors: int
    bit_errors: int
    information_samples: int
    # Where counts are stored, if anywhere.
    folder: Path | None = None


FULL = Effort(0.0, 150, 600, 4000)
QUICK = Effort(1e-3, 30, 120, 200)


@dataclass(frozen=True)
class Series:
    """`low` and `high` are the 95% interval. `offsets` turn SNR into each axis of `AXES`.

    A `theory` series belongs to the simulated one before it. `counts` are a BER curve's.
    """

    label: str
    x: list[float]
    y: list[float]
    low: list[float]
    high: list[float]
    offsets: dict[str, float] = field(default_factory=dict)
    theory: bool = False
    counts: Curve | None = None


def _offsets(design: Design) -> dict[str, float]:
    frame = design.scheme.frame
    mean = 10 * math.log10(frame.energy / frame.slots)
    return {"snr": 0.0, "ebn0": design.ebn0_offset_db, "mean-snr": mean}


def _exact(label: str, x: list[float], y: list[float], offsets: dict[str, float]) -> Series:
    return Series(label, x, y, y, y, offsets, theory=bool(offsets))


def _next_step(points: list[Point], step: float, target: float) -> float:
    """A whole step, or less where that would land so far under the target that few errors show."""
    if len(points) < 2 or points[-1].ber >= points[-2].ber:
        return step
    before, last = points[-2:]
    slope = math.log(before.ber / last.ber) / (last.snr_db - before.snr_db)
    return min(step, max(math.ceil(2 * math.log(1.25 * last.ber / target) / slope) / 2, 0.5))


def ber(spec: CurveSpec, axis: str, target: float, effort: Effort, seed: int) -> list[Series]:
    design, target = load(spec.design, spec.set), max(target, effort.least_ber)
    offsets = _offsets(design)
    simulation = Simulation(design, Float(), seed, folder=effort.folder)
    points: list[Point] = []
    x = float(spec.start)
    while x <= spec.stop:
        bits = round(effort.bit_errors / target)
        points.append(simulation.point(x - offsets[axis], effort.frame_errors, bits))
        if points[-1].ber < target and (len(points) > 1 or not points[-1].bit_errors):
            break
        x += _next_step(points, spec.step, target)
    xs = [round(point.snr_db + offsets[axis], 6) for point in points]
    low, high = (list(ends) for ends in zip(*(point.interval for point in points)))
    counts = Curve(spec.label, "float", tuple(points), seed)
    series = [Series(spec.label, xs, [p.ber for p in points], low, high, offsets, counts=counts)]
    if spec.bound:
        fine = np.arange(xs[0], xs[-1] + 1.01, 0.5)
        bound = union_bound(design, (fine - offsets[axis]).tolist())
        series.append(_exact(f"{spec.label}, bound", fine.tolist(), bound.tolist(), offsets))
    return series


def sweep(spec: CurveSpec, _: str, target: float, effort: Effort, seed: int) -> list[Series]:
    """The BER at one SNR against a key. With no key, the curve is level."""
    bits, points = round(effort.bit_errors / max(target, effort.least_ber)), []
    for value in spec.values if spec.key else spec.values[:1]:
        changes = {**spec.set, **(spec.short_set if value <= spec.short else {})}
        design = load(spec.design, changes | ({spec.key: value} if spec.key else {}))
        simulation = Simulation(design, Float(), seed, folder=effort.folder)
        points.append(simulation.point(spec.start, effort.frame_errors, bits))
    points *= len(spec.values) // len(points)
    low, high = (list(ends) for ends in zip(*(point.interval for point in points)))
    return [Series(spec.label, [*map(float, spec.values)], [p.ber for p in points], low, high)]


def information(spec: CurveSpec, axis: str, _: float, effort: Effort, seed: int) -> list[Series]:
    design = load(spec.design, spec.set)
    offsets = _offsets(design)
    x = np.arange(spec.start, spec.stop + 1e-9, spec.step)
    found = mutual_information(
        design, (x - offsets[axis]).tolist(), effort.information_samples, seed
    )
    low, high = (found.value + sign * 1.96 * found.error for sign in (-1, 1))
    series = [
        Series(spec.label, x.tolist(), found.value.tolist(), low.tolist(), high.tolist(), offsets)
    ]
    if spec.bound:
        series.append(
            _exact(f"{spec.label}, bound", x.tolist(), found.lower_bound.tolist(), offsets)
        )
    return series


def formula(spec: CurveSpec, *_: object) -> list[Series]:
    x = list(range(int(spec.start), int(spec.stop) + 1))
    function = next(
        s.formulas[spec.formula] for s in SCHEMES.values() if spec.formula in s.formulas
    )
    y = [function(value, **spec.set) for value in x]
    return [_exact(spec.label, [float(value) for value in x], y, {})]


KINDS: dict[str, Callable[[CurveSpec, str, float, Effort, int], list[Series]]] = {
    "ber": ber,
    "sweep": sweep,
    "information": information,
    "formula": formula,
}
