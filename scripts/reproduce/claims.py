"""Reading a paper's claims off the measured curves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from .catalog import Claim, Figure
from .series import Series

NOT_REACHED = "not reached"


@dataclass(frozen=True)
class Finding:
    """One row of the claims table. `value` is the measured number, where the curves give it."""

    figure: str
    claim: str
    claimed: str
    measured: str
    value: float | None


def _crossing(series: Series, level: float, logarithmic: bool) -> tuple[float, float] | None:
    """Where the series first passes `level`, and the half-width of that place's 95% interval."""
    scale: Callable[[float], float] = math.log if logarithmic else float
    for i, j in pairwise(range(len(series.x))):
        a, b = series.y[i], series.y[j]
        if min(a, b) > 0 and a != b and min(a, b) <= level <= max(a, b):
            part = (scale(level) - scale(a)) / (scale(b) - scale(a))
            # The local slope is noisy between close points, so take it from a longer stretch.
            k = max(i - 1, 0)
            run = (series.x[j] - series.x[k]) / ((scale(b) - scale(series.y[k])) or math.nan)
            ends = [scale(series.high[n]) - scale(series.y[n]) for n in (i, j)]
            half = abs(run) * math.hypot((1 - part) * ends[0], part * ends[1])
            return series.x[i] + part * (series.x[j] - series.x[i]), half
    return None


def _read(figure: Figure, claim: Claim, curves: Sequence[Series]) -> tuple[float, str] | None:
    first = curves[0]
    if claim.read == "peak":
        peaks = [x for x, y in zip(first.x, first.y) if math.isclose(y, max(first.y))]
        more = f"{peaks[0]:g} to {peaks[-1]:g}" if len(peaks) > 2 else None
        return peaks[0], more or " and ".join(f"{x:g}" for x in peaks)
    if claim.read == "end":
        if first.x[-1] < claim.at:
            return None
        if not first.y[-1]:
            return first.high[-1], f"under {first.high[-1]:.1e}"
        return first.y[-1], format(first.y[-1], ".1e" if figure.error_rates else ".2f")
    value = variance = 0.0
    for sign, series in zip((1, -1), reversed(curves)):
        found = _crossing(series, claim.at, logarithmic=figure.kind == "ber")
        if found is None:
            return None
        shift = series.offsets[claim.axis or figure.axis] - series.offsets[figure.axis]
        value, variance = value + sign * (found[0] + shift), variance + found[1] ** 2
    return value, f"{round(value, 1) + 0.0:.1f} ± {math.sqrt(variance):.1f} dB"


def findings(figure: Figure, series: Sequence[Series], least_ber: float = 0.0) -> list[Finding]:
    """Where the curves stop at `least_ber`, a gain claimed under it is read there, and says so."""
    by_label = {curve.label: curve for curve in series}
    rows = []
    for claim in figure.claims:
        short = figure.kind == "ber" and claim.read == "gain" and claim.at < least_ber
        curves = [by_label[label] for label in claim.curves]
        read = _read(figure, replace(claim, at=least_ber) if short else claim, curves)
        value, text = read or (None, NOT_REACHED)
        note = f" (read at {least_ber:g})" if short and read else ""
        rows.append(Finding(figure.name, claim.text, claim.claimed, text + note, value))
    return rows
