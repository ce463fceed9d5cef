"""Plots of an analysis."""

from contextlib import suppress
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ..golden.analysis import Analysis
from ..golden.analysis.bound import Bound
from ..golden.analysis.papr import PAPR
from ..golden.support.arrays import Reals
from .plots import COLOURS, Plot, save
from .text import printable

_Z = 1.96
_LOWEST_BER = 1e-30


def _axes(analysis: Analysis, ebn0: bool) -> tuple[Plot, Axes]:
    figure = Plot(figsize=(6.4, 4.6), constrained_layout=True)
    axes = figure.add_subplot(xlabel="Eb/N0 (dB)" if ebn0 else "SNR (dB)")
    name = printable(analysis.design.name)
    axes.set_title((name if len(name) <= 56 else f"{name[:53]}...").replace("$", r"\$"))
    axes.grid(alpha=0.25)
    return figure, axes


def _draw_bound(axes: Axes, x: Reals, bound: Bound) -> None:
    label = "Union bound" + (", truncated" if bound.truncated else "")
    label += ", estimated (95% interval)" if bound.sampled else ""
    ber, low, high = (
        np.maximum(bound.ber + sign * _Z * bound.error, _LOWEST_BER / 10) for sign in (0, -1, 1)
    )
    # Above 1 the bound says nothing, and is off the plot.
    shown = slice(max(int((ber > 1).sum()) - 1, 0), None)
    x, ber, low, high = x[shown], ber[shown], low[shown], high[shown]
    axes.semilogy(x, ber, color=COLOURS[0], marker="o", markersize=3, label=label)
    axes.fill_between(x, low, high, color=COLOURS[0], alpha=0.2, linewidth=0)
    axes.set_ylim(min(max(ber.min() / 3, _LOWEST_BER), 1e-2), 1)
    axes.set_ylabel("Bit error rate with ML and a known channel")
    axes.legend(frameon=False, loc="lower left")


def _draw_information(axes: Axes, x: Reals, analysis: Analysis) -> None:
    curves, rate = [], analysis.rate.nominal
    if found := analysis.mutual_information:
        curves.append(("Mutual information (95% interval)", found.value, found.error))
        curves.append(("Lower bound", found.lower_bound, found.lower_bound_error))
    if bitwise := analysis.bitwise_information:
        curves.append(("Bit-wise (BICM)", bitwise.value, bitwise.error))
    for colour, (label, value, error) in zip(COLOURS, curves):
        axes.plot(x, value, color=colour, marker="o", markersize=3, label=label)
        low, high = value - _Z * error, value + _Z * error
        axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
    axes.axhline(rate, color="grey", linestyle=":", label="Rate")
    axes.set(ylabel="Bits per channel use", ylim=(0, 1.05 * rate))
    axes.legend(frameon=False, loc="lower right")


def _draw_papr(axes: Axes, found: PAPR) -> None:
    floor = 0.5 / found.segments
    axes.semilogy(found.ratio_db, np.maximum(found.ccdf, floor / 10), color=COLOURS[0])
    axes.set_xlabel("Peak-to-average power ratio at one antenna (dB)")
    axes.set(ylabel="Probability that a segment exceeds it", ylim=(floor, 1.5))


def write_plots(analysis: Analysis, folder: Path, ebn0: bool) -> list[Path]:
    """A plot for each curve. An earlier run's plot of a curve that is now omitted is removed."""
    x, written = analysis.ebn0_db if ebn0 else analysis.snr_db, []
    information = analysis.mutual_information or analysis.bitwise_information
    curves = {
        "union_bound": analysis.union_bound,
        "mutual_information": information,
        "papr": analysis.papr,
    }
    for name, curve in curves.items():
        path = folder / f"{name}.png"
        if curve is None:
            with suppress(OSError):
                path.unlink()
            continue
        figure, axes = _axes(analysis, ebn0)
        if isinstance(curve, Bound):
            _draw_bound(axes, x, curve)
        elif isinstance(curve, PAPR):
            _draw_papr(axes, curve)
        else:
            _draw_information(axes, x, analysis)
        save(figure, path)
        written.append(path)
    return written
