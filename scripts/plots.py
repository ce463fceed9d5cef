"""BER plots. They use no pyplot state, so they need no screen and leave the user's own alone."""

import io
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from ..golden.analysis import Analysis
from ..golden.support.errors import InputError, brief
from ..golden.support.storage import write_file
from ..sim.montecarlo.results import Curve
from .fonts import make_legible
from .text import printable

# Told apart by colour-blind readers, on white and on near-black.
COLOURS = ("#2f81d6", "#e06c00", "#009e73", "#cc79a7", "#b89b00", "#56b4e9", "#8c8c8c")
MARKERS = "osD^PX"
_FORMATS = ("png", "svg", "pdf")
# Stands for the page's text colour until the SVG is written.
_INK = "#010203"
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


class Plot(Figure):
    """A figure that a notebook shows without pyplot's help, and that draws names in any script."""

    def draw(self, renderer: Any) -> None:
        for text in self.findobj(Text):
            make_legible(text)
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return _render(self, "png", dpi=100)


def plot(
    curves: Curve | Analysis | Iterable[Curve | Analysis],
    path: str | os.PathLike[str] | None = None,
    *,
    ebn0: bool = False,
) -> Figure:
    """Plot BER curves with their 95% intervals.

    Args:
        curves: One `Curve`, or several. A result of `analyze` among them gives its union bound.
        path: A file to write, which ends in .png, .svg or .pdf.
        ebn0: Whether to plot against Eb/N0 in place of the SNR.

    Returns:
        The Matplotlib figure.
    """
    several = isinstance(curves, Iterable) and not isinstance(curves, str)
    given: list[Any] = list(curves) if several else [curves]  # type: ignore[arg-type]
    figure = _draw(given, [_label(curve) for curve in given], ebn0)
    if path is not None:
        save(figure, path)
    return figure


def _label(curve: object) -> str:
    if isinstance(curve, Curve):
        return f"{curve.design} ({curve.engine})"
    if not isinstance(curve, Analysis):
        raise InputError(f"cannot plot {brief(curve)}; give results of `ber` or `analyze`")
    if curve.union_bound is None:
        why = curve.omitted["union_bound"]
        raise InputError(f"the analysis of {curve.design.name} has no union bound to plot: {why}")
    return f"{curve.design.name} (union bound)"


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    kind = Path(path).suffix[1:].lower()
    if kind not in _FORMATS:
        raise InputError(f"cannot plot to {os.fspath(path)!r}; end it in .png, .svg or .pdf")
    write_file(Path(path), _render(figure, kind, dpi=160))


def inline_svg(draw: Callable[[], Figure]) -> str:
    """A figure as an <svg> element, drawn in the colour of the text around it."""
    inked = ("text.color", "axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color")
    style: Any = dict.fromkeys((*inked, "grid.color"), _INK) | {"font.size": 11}
    with matplotlib.rc_context(style):
        svg = _render(draw(), "svg", transparent=True, metadata=_NO_METADATA).decode()
    return svg[svg.index("<svg") :].replace(_INK, "currentColor")


def by_engine(curves: Sequence[Curve], ebn0: bool) -> Figure:
    """One design's curves."""
    return _draw(curves, [curve.engine for curve in curves], ebn0)


def _render(figure: Figure, kind: str, **options: Any) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format=kind, **options)
    return image.getvalue()


def _draw(given: Sequence[Curve | Analysis], labels: Sequence[str], ebn0: bool) -> Figure:
    curves = [curve for curve in given if isinstance(curve, Curve)]
    if len(curves) == len(given) and not any(curve.points for curve in curves):
        raise InputError("there is nothing to plot; give at least one curve with points")
    figure = Plot(figsize=(6.4, 4.6), constrained_layout=True)
    axes = figure.add_subplot(yscale="log")
    axes.set(xlabel="Eb/N0 (dB)" if ebn0 else "SNR (dB)", ylabel="Bit error rate")
    axes.grid(which="major", alpha=0.25)
    axes.grid(which="minor", alpha=0.08)
    handles = [
        _draw_curve(axes, curve, index, ebn0)
        if isinstance(curve, Curve)
        else _draw_bound(axes, curve, index, ebn0)
        for index, curve in enumerate(given)
    ]
    texts = [_shortened(printable(label)).replace("$", r"\$") for label in labels]
    if any(curve.coded for curve in curves):
        axes.set_ylabel("Error rate")
        handles.append(Line2D([], [], color="grey", linestyle=":", marker="."))
        texts.append("codeword error rate")
    if any(not point.bit_errors for curve in curves for point in curve.points):
        handles.append(Line2D([], [], color="grey", marker="v", fillstyle="none", linestyle=""))
        texts.append("no errors: 95% upper bound")
    # Labels go in afterwards: some Matplotlibs drop one that starts with an underscore.
    legend = axes.legend(handles, ["label"] * len(handles), frameon=False)
    for entry, text in zip(legend.get_texts(), texts):
        entry.set_text(text)
    return figure


def _shortened(label: str) -> str:
    return label if len(label) <= 56 else f"{label[:20]}...{label[-33:]}"


def _draw_bound(axes: Axes, analysis: Analysis, index: int, ebn0: bool) -> Line2D:
    assert analysis.union_bound
    x = analysis.ebn0_db if ebn0 else analysis.snr_db
    ber = analysis.union_bound.ber
    shown = (ber > 0) & (ber <= 1)  # above 1 the bound says nothing
    (line,) = axes.plot(x[shown], ber[shown], color=COLOURS[index % len(COLOURS)], linestyle="-.")
    return line


def _draw_curve(axes: Axes, curve: Curve, index: int, ebn0: bool) -> Line2D:
    colour = COLOURS[index % len(COLOURS)]
    placed = [(p.ebn0_db if ebn0 else p.snr_db, p) for p in curve.points]
    seen = [(x, p) for x, p in placed if p.bit_errors]
    bounds = [(x, p.interval[1]) for x, p in placed if not p.bit_errors]
    # Dashes and open markers keep the float curve visible under a fixed one that matches it.
    exact = curve.engine == "float"
    (line,) = axes.plot(
        [x for x, _ in seen],
        [p.ber for _, p in seen],
        color=colour,
        marker=MARKERS[index % len(MARKERS)],
        markersize=4 if exact else 7,
        fillstyle="full" if exact else "none",
        linestyle="-" if exact else (0, (3, 3)),
    )
    if curve.coded:
        rates = [p.fer for _, p in seen]
        axes.plot([x for x, _ in seen], rates, color=colour, linestyle=":", marker=".")
    for x, point in seen:
        axes.plot([x, x], point.interval, color=colour, marker="_", linewidth=1)
    if bounds:
        axes.plot(*zip(*bounds), color=colour, marker="v", fillstyle="none", linestyle="")
    return line
