"""A text file is an alist, AFF3CT's .qc, or a table. Its content tells which, not its name."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...support.arrays import Ints, int_range
from ...support.errors import InputError
from ..unsent import to_ranges
from .alist import read_alist
from .lines import Lines, Numbers, read_lines
from .matrices import Entries, Reading, from_base, from_entries


def _table(lines: Lines, start: int, stop: int | None = None) -> Ints:
    """Rows of one length. Unlike an alist, a table would not show that a line was passed over."""
    rows = lines.rows[start:stop]
    places = lines.places[start:stop]
    for line in lines.text:
        like_a_row = 2 * line.numbers >= line.cells >= len(rows[0]) - 1
        if like_a_row or places[0] < line.number < places[-1]:
            raise line.refusal()
    if lines.empty_cell:
        raise InputError(
            f"line {lines.empty_cell} has an empty cell; write 0 there in a parity-check matrix, "
            "or -1 in a base matrix"
        )
    for row, place in zip(rows, places):
        if len(row) != len(rows[0]):
            raise InputError(
                f"line {place} has {len(row)} entries, and line {places[0]} has {len(rows[0])}; "
                "give every row of the matrix the same number"
            )
    return np.array(rows, np.int64)


def _read_qc(lines: Lines, lifting: int | None) -> Reading:
    """Columns, rows and block size; the shifts; and perhaps which blocks of columns are sent."""
    columns, rows, size = lines.rows[0]
    if len(lines.rows[1]) == rows:  # other programs give the rows first
        rows, columns = columns, rows
    table = _table(lines, 1)
    if min(rows, size) < 1 or table.shape not in ((rows, columns), (rows + 1, columns)):
        raise InputError(
            f"its first line announces a base matrix of {columns} columns and {rows} rows with "
            f"blocks of size {size}, and {len(table)} rows of {table.shape[1]} follow; correct it"
        )
    if lifting not in (None, size):
        raise InputError(f"it has blocks of size {size}, and code.lifting = {lifting}; remove that")
    reading = from_base(table[:rows], size)
    if len(table) == rows:
        return reading
    if rows > columns or not np.isin(table[-1], (0, 1)).all():
        raise InputError(
            f"line {lines.places[-1]} follows the {rows} rows of its base matrix, and does not "
            "mark each block of bits with 1 for sent or 0 for not sent; correct it, or line "
            f"{lines.places[0]}"
        )
    unsent = np.flatnonzero(np.repeat(table[-1] == 0, size)).astype(np.int64)
    return replace(reading, unsent=to_ranges(unsent))


def _counts(values: Ints) -> bool:
    """Whether they are 0, 1, 2 ... or 1, 2, 3 ..."""
    steps = values - int_range(len(values))
    return len(values) > 2 and bool((steps == 0).all() or (steps == 1).all())


def _read_table(lines: Lines, lifting: int | None) -> Reading:
    head, *body = lines.rows
    width = len(body[0]) if body else len(head)
    has_sizes = len(head) == 2 < width and sorted(head) == sorted([len(body), width])
    # pandas numbers the columns and the rows, and leaves the corner empty.
    has_corner = len(head) == width - 1 and head == tuple(range(len(head)))
    table = _table(lines, int(has_sizes or has_corner))
    if has_corner and (table[:, 0] != int_range(len(table))).any():
        table = _table(lines, 0)
    top = int(not has_corner and _counts(table[0]))
    left = int(has_corner or _counts(table[top:, 0]))
    inner = table[top:, left:]
    if has_corner or (
        (top or left) and not lifting and inner.size and np.isin(inner, (0, 1)).all()
    ):
        reading = from_entries(Entries.of(inner), lifting)
        return replace(reading, form=f"{reading.form}, without the numbers of its rows or columns")
    reading = from_entries(Entries.of(table), lifting)
    if not (top or left):
        return reading
    warning = (
        f"its first {'row' if top else 'column'} counts up, and is read as shifts; remove it if "
        "it is only a numbering"
    )
    return replace(reading, warning=warning)


def _is_qc(rows: list[Numbers], path: Path) -> bool:
    if len(rows) < 2 or len(rows[0]) != 3:
        return False
    if rows[0] == (0, 1, 2):  # pandas numbers three columns so
        return False
    return len(rows[1]) > 3 or (len(rows[1]) in rows[0][:2] and path.suffix.lower() == ".qc")


def _is_table(rows: list[Numbers]) -> bool:
    """An alist starts with two lines of two numbers, or else is all on one line."""
    if len(rows) == 1 or all(len(row) == 2 for row in rows):
        return max(map(max, rows)) <= 1
    if len(rows[0]) == 2 and len(set(map(len, rows[1:]))) > 1:
        return False
    return len(rows[1]) > 2 or (len(rows) > 2 and len(set(map(len, rows))) == 1)


def _refuse_a_bad_number(lines: Lines) -> None:
    """A line that is mostly numbers is no title."""
    for line in lines.text:
        if 2 * line.numbers >= line.cells:
            raise line.refusal() from None


def read_text(path: Path, lifting: int | None) -> Reading:
    lines = read_lines(path)
    if not lines.rows:
        _refuse_a_bad_number(lines)
        raise InputError(
            "it has no line of numbers; give an alist, a .qc file, or a matrix as text, .npy, "
            ".npz or .mat"
        )
    try:
        reading = read_alist(lines.rows)
    except InputError:
        if _is_qc(lines.rows, path):
            return _read_qc(lines, lifting)
        if _is_table(lines.rows):
            return _read_table(lines, lifting)
        _refuse_a_bad_number(lines)
        raise
    if lifting:
        raise InputError("it is an alist, which has no shifts for code.lifting; remove that key")
    return reading
