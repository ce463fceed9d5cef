"""Which axes of a user's array of channel matrices are the draws and the antennas."""

from ..arrayfiles.readings import Reading, Source, axes_key, counted, distinct
from ..support import limits
from ..support.errors import InputError

MATRIX_AXES = ("count", "rx", "tx")
matrix_axes_key = axes_key(MATRIX_AXES)
# By the number of axes, the documented order first.
_ORDERS = {
    2: ["rx,tx", "count,tx", "tx,count", "tx,rx"],
    3: ["count,rx,tx", "rx,tx,count", "tx,rx,count", "count,tx,rx", "rx,count,tx", "tx,count,rx"],
}
# One transmit antenna needs no axis.
_WITHOUT_TX = {1: ["count"], 2: ["count,rx", "rx,count"]}


def meaning(reading: Reading) -> str:
    count, rx, tx = map(reading.length, MATRIX_AXES)
    return f"{counted(count, 'draw')} of {rx:,} receive by {counted(tx, 'transmit antenna')}"


def _candidates(source: Source, axes: str | None, parts: str | None) -> list[Reading]:
    shapes = source.shapes(parts)
    if axes:
        named = (Reading.named(tuple(axes.split(",")), shapes[way], way) for way in shapes)
        return [reading for reading in named if reading]
    found = [
        Reading(tuple(order.split(",")), shape, way)
        for orders in (_ORDERS, _WITHOUT_TX)
        for way, shape in shapes.items()
        for order in orders.get(len(shape), ())
    ]
    # Real gains are rare, so parts in the documented order are likelier than another order.
    return sorted(found, key=lambda reading: not _is_documented(reading))


def _is_documented(reading: Reading) -> bool:
    return reading.axes in (MATRIX_AXES, ("rx", "tx"), ("count", "tx"))


def _is_rival(other: Reading, chosen: Reading, source: Source) -> bool:
    """Whether people store channels so. Without this, nearly every array would be ambiguous."""
    count = other.length("count")
    if other.parts != chosen.parts:
        return _is_documented(other) or count >= chosen.length("count") > 1
    if not _is_documented(chosen):
        return True
    pages = source.matlab and other.axes[2:] == ("count",)
    return count > chosen.length("count") - pages


def _no_fit(source: Source, candidates: list[Reading], rx: int | None, tx: int | None) -> str:
    """Why the first reading does not fit, and the remedy."""
    shape = source.shape
    if not candidates:
        return f"has the shape {shape}; give (count, rx, tx), or name each axis in channel.axes"
    first = candidates[0]
    if tx is not None and first.length("tx") != tx:
        return (
            f"has {first.length('tx')} transmit antennas in its shape {shape}, and the scheme has "
            f"{tx}; give (count, rx, tx) with tx = {tx}" + f" and rx = {rx}" * bool(rx)
        )
    allowed = f"{rx}, or remove channel.rx_antennas" if rx else f"1 to {limits.RX_ANTENNAS}"
    return (
        f"has {first.length('rx')} receive antennas in its shape {shape}; give (count, rx, tx) "
        f"with rx = {allowed}"
    )


def _antennas_fit(reading: Reading, rx: int | None, tx: int | None) -> bool:
    """None stands for any number of antennas."""
    found = reading.length("rx")
    return (
        found <= limits.RX_ANTENNAS and rx in (None, found) and tx in (None, reading.length("tx"))
    )


def matrix_readings(
    source: Source, axes: str | None, parts: str | None, rx: int | None, tx: int | None
) -> list[Reading]:
    """The readings with these antennas, the preferred one first.

    The error's text follows the array's name.
    """
    candidates = _candidates(source, axes, parts)
    fitting = [reading for reading in candidates if _antennas_fit(reading, rx, tx)]
    if not fitting:
        raise InputError(_no_fit(source, candidates, rx, tx))
    likely = [r for r in fitting if _is_documented(r) or r.length("count") >= r.length("rx")]
    chosen, *others = distinct(likely or fitting)
    return [chosen, *(other for other in others if axes or _is_rival(other, chosen, source))]
