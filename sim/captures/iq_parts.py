"""Complex arrays from real ones that hold I and Q apart."""

import numpy as np

from ...golden.arrayfiles.stored import Stored, reading
from .raw_samples import values


def is_real(stored: Stored) -> bool:
    if not all(stored.shape):
        return False
    longest = stored.shape.index(max(stored.shape))
    with reading(stored.path):
        return stored.read(longest, 0, 1).dtype.kind != "c"


def _joined(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """An unsigned type has its zero in the middle. Other integers keep their units."""
    parts = np.stack([real, imaginary], axis=-1)
    if parts.dtype.kind == "u":
        parts = parts - np.iinfo(parts.dtype).max / 2
    return values(parts, False)


def from_two_arrays(real: Stored, imaginary: Stored) -> Stored:
    return Stored(real.path, real.shape, lambda *at: _joined(real.read(*at), imaginary.read(*at)))


def from_columns(stored: Stored, halves: bool = False) -> Stored:
    """Join a real last axis of I, Q, I, Q or, with `halves`, of I, I, Q, Q."""
    last = len(stored.shape) - 1
    count = stored.shape[last] // 2

    def read(axis: int, start: int, stop: int) -> np.ndarray:
        if halves and axis == last:
            real = stored.read(axis, start, stop)
            return _joined(real, stored.read(axis, count + start, count + stop))
        if halves:
            both = stored.read(axis, start, stop)
            return _joined(both[..., :count], both[..., count:])
        factor = 2 if axis == last else 1
        both = stored.read(axis, factor * start, factor * stop)
        return _joined(both[..., ::2], both[..., 1::2])

    return Stored(stored.path, (*stored.shape[:last], count), read, stored.gaps)


def as_table(stored: Stored, order: tuple[int, ...]) -> Stored:
    """Rows along the axis `order[0]`. The other axes, in this order, run together as columns."""
    rows = stored.shape[order[0]]
    columns = int(np.prod([stored.shape[axis] for axis in order[1:]]))

    def read(axis: int, start: int, stop: int) -> np.ndarray:
        if axis:
            return read(0, 0, rows)[:, start:stop]
        return stored.read(order[0], start, stop).transpose(order).reshape(-1, columns)

    return Stored(stored.path, (rows, columns), read)


def folded(column: Stored, width: int) -> Stored:
    """A table of one column as rows of `width` values, to be read along its rows."""

    def read(axis: int, start: int, stop: int) -> np.ndarray:
        return column.read(0, width * start, width * stop).reshape(-1, width)

    return Stored(column.path, (column.shape[0] // width, width), read)
