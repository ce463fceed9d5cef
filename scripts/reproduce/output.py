"""The files of a reproduced figure, and the claims table."""

from collections.abc import Sequence
from pathlib import Path

from ...golden.support.storage import write_file
from ...sim.montecarlo.results import write_csv, write_rows
from ..plots import COLOURS, MARKERS, Plot, save
from .catalog import Figure
from .claims import Finding
from .series import AXES, Series


def _draw(figure: Figure, series: Sequence[Series]) -> Plot:
    plot = Plot(figsize=(8.4, 4.8), constrained_layout=True)
    axes = plot.add_subplot(yscale="log" if figure.error_rates else "linear")
    if figure.kind == "sweep":
        axes.set_xscale("log")
        axes.set_xticks(series[0].x, [f"{x:g}" for x in series[0].x])
        axes.set_xticks([], minor=True)
    axes.set(xlabel=AXES.get(figure.axis, figure.axis), ylabel=figure.y_label, title=figure.title)
    axes.grid(alpha=0.25)
    # With more curves than colours, the second half repeats the first half's, dotted.
    simulated = sum(not curve.theory for curve in series)
    period = simulated if simulated <= len(COLOURS) else -(-simulated // 2)
    index = -1
    for curve in series:
        index += not curve.theory
        colour = COLOURS[index % period]
        if curve.theory:
            axes.plot(
                curve.x, curve.y, color=colour, linestyle="--", linewidth=1, label=curve.label
            )
            continue
        seen = [n for n, y in enumerate(curve.y) if y > 0 or not figure.error_rates]
        x, y, low, high = (
            [part[n] for n in seen] for part in (curve.x, curve.y, curve.low, curve.high)
        )
        axes.plot(
            x,
            y,
            color=colour,
            marker="" if figure.kind == "formula" else MARKERS[index % period % len(MARKERS)],
            markersize=4.5,
            fillstyle="full" if index < period else "none",
            linestyle="-" if index < period else ":",
            label=curve.label,
        )
        axes.vlines(x, low, high, color=colour, linewidth=1)
        for n in set(range(len(curve.x))) - set(seen):  # no errors: an upper bound
            axes.plot(curve.x[n], curve.high[n], color=colour, marker="v", fillstyle="none")
    if figure.error_rates:
        least = min(y for curve in series if not curve.theory for y in curve.y if y > 0)
        axes.set_ylim(least / 3, 0.6)
    axes.legend(frameon=False, fontsize=8.5, loc="upper left", bbox_to_anchor=(1.01, 1))
    return plot


def write_figure(figure: Figure, series: Sequence[Series], out: Path) -> None:
    """<name>.png, what it plots as <name>.csv, and a BER figure's counts as <name>-counts.csv."""
    save(_draw(figure, series), out / f"{figure.name}.png")
    rows = (
        (curve.label, *(f"{value:.6g}" for value in point))
        for curve in series
        for point in zip(curve.x, curve.y, curve.low, curve.high)
    )
    write_rows(("curve", "x", "y", "y_low", "y_high"), rows, out / f"{figure.name}.csv")
    if counts := [curve.counts for curve in series if curve.counts]:
        write_csv(counts, out / f"{figure.name}-counts.csv")


def write_claims(figures: Sequence[Figure], found: Sequence[Finding], out: Path) -> None:
    """claims.csv, and claims.md with the plots."""
    rows = ((row.figure, row.claim, row.claimed, row.measured) for row in found)
    write_rows(("figure", "claim", "claimed", "measured"), rows, out / "claims.csv")
    lines = ["# Claimed and measured", "", "± is a 95% interval from the error counts."]
    for figure in figures:
        lines += ["", f"## {figure.paper}, Fig. {figure.number}", ""]
        lines += [
            f"![{figure.title}]({figure.name}.png)",
            "",
            *([figure.note, ""] * bool(figure.note)),
        ]
        lines += ["| Claim | Claimed | Measured |", "| --- | --- | --- |"]
        lines += [
            f"| {r.claim} | {r.claimed} | {r.measured} |" for r in found if r.figure == figure.name
        ]
    write_file(out / "claims.md", "\n".join(lines) + "\n")
