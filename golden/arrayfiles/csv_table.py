"""A table of real or complex numbers, as MATLAB, NumPy and spreadsheets write it."""

import csv
import io
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..support.arrays import Complexes
from ..support.errors import InputError, brief
from .detect import encoding_of, head_of

_MOST_BYTES = 1 << 28
# The separator and the first row are found from this many lines.
_SAMPLE_LINES = 1000
# The early check of a table's size allows for this many headings and labels beside its values.
_HEADING_LINES = 2
_LABEL_COLUMNS = 2
_SAMPLE_CELLS = 100_000
_COMMENT = re.compile(r"\s*(%|//|```|#(?![A-Z/0]+[!?]?([,;\t]|$)))")  # but not a spreadsheet's #N/A
_NUMBERS = re.compile(r"(?=\D*\d)[\W\deEijIJ]*")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?")
# Text that can be no misspelt number, as 0.5V and j2 can.
NAME = re.compile(r"(?![ij][\d.*]*$)[^\W\d]|\d{4}-\d\d-|$")
_INTEGER = re.compile(r"[+-]?\d+")


class Heading(NamedTuple):
    """A line above the first row. In a comment, its words may be no headings at all."""

    cells: list[str]
    comment: bool


@dataclass(frozen=True)
class Table:
    """The cells of a text file.

    values:    (rows, columns), with NaN in the columns that hold text
    text:      those columns
    first:     each row's first cell as it is written, since 010 is a label and 10 may be none
    lines:     each row's line number
    real:      whether no cell is written with an imaginary part
    """

    path: Path
    values: Complexes
    text: tuple[int, ...]
    first: list[str]
    lines: list[int]
    headings: list[Heading]
    real: bool

    def no_number(self, row: int) -> InputError:
        """The error for a first cell that is neither a number nor a label."""
        return _no_number(self.path, self.lines[row], self.first[row])


def _no_number(path: Path, line: int, cell: str) -> InputError:
    return InputError(
        f"{str(path)!r}, line {line}: {brief(cell)} is no number; write one like 0.5-1.5i"
    )


def cell_number(cell: str) -> complex | None:
    text = cell.strip(" \t\"'").replace("\N{MINUS SIGN}", "-")
    text = re.sub(r"\s*([+-])\s*", r"\1", text).replace("+-", "-")
    text = re.sub(r"\*?[iIj](?=\)?$)", "j", text)
    # Brackets around a real number are an accountant's minus, and a lone I is a heading.
    if text.lower() == "j" or (text.startswith("(") and "j" not in text):
        return None
    try:
        return complex(text)
    except ValueError:
        return None


def _numbers(cells: list[str]) -> list[complex | None]:
    """Each cell's number, or None. Plain cells skip the slow clean-up of `cell_number`."""
    with suppress(ValueError):
        return [float(cell) for cell in cells]
    with suppress(ValueError):
        if all("(" not in cell or "j" in cell for cell in cells):
            values = [complex(cell.replace("i", "j")) for cell in cells]
            if 1j not in values:  # that may be a lone i
                return [*values]
    return [cell_number(cell) for cell in cells]


def _cells(line: str, separator: str) -> list[str]:
    # Where spaces separate, a sign between spaces joins the two parts of a number.
    line = line.rstrip(f"{separator} \t") if separator else re.sub(r"\s+([+-])\s+", r"\1", line)
    if '"' in line and separator:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator or None)
        if separator == "," or "," not in line:
            return cells
    # Where commas do not separate, they are decimal commas.
    return [cell.replace(",", ".") for cell in cells]


def _separator(lines: list[str]) -> str:
    """The mark between the cells of the lines that hold numbers. Empty stands for spaces."""
    lines = [re.sub(r'"[^"]*"', "0", line) for line in lines]
    numeric = [line.strip() for line in lines if _NUMBERS.fullmatch(line)]
    if 2 * len(numeric) < len(lines):  # the rows may hold names too
        for mark in ";\t,":
            cells = (line.split(mark) for line in lines if mark in line)
            if sum(any(map(_NUMBERS.fullmatch, row)) for row in cells) > len(numeric):
                return mark
    body = "".join(numeric)
    return next((mark for mark in ";\t," if mark in body), "")


def _lines_of_numbers(path: Path) -> int:
    """How many lines begin with a digit or a sign. Counting bytes is far faster than decoding."""
    content = np.fromfile(path, np.uint8)
    firsts = content[1:][content[:-1] == ord("\n")]
    return int(np.isin(firsts, np.frombuffer(b"0123456789+-(", np.uint8)).sum())


def _lines(path: Path, most_rows: int, remedy: str) -> list[tuple[int, str]]:
    """The lines that hold something, by number. Comments are kept only near the top."""
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{str(path)!r} is too long for a text table; save it as .npy or .mat")
    too_long = InputError(f"{str(path)!r} has more than the limit of {most_rows:,} rows; {remedy}")
    if _lines_of_numbers(path) > most_rows + _SAMPLE_LINES:
        raise too_long
    kept: list[tuple[int, str]] = []
    with io.TextIOWrapper(path.open("rb"), encoding_of(head_of(path)[:4]), "replace") as file:
        for number, text in enumerate(file, 1):
            line = text.replace("\N{NO-BREAK SPACE}", " ").rstrip("\n\x1a").lstrip("\ufeff")
            if not line.strip(' \t\f,;"'):
                continue
            if len(kept) < _SAMPLE_LINES or not _COMMENT.match(line):
                kept.append((number, line))
            if len(kept) > most_rows + _SAMPLE_LINES:
                raise too_long
    return kept


def _counts_columns(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2 and so on, or 1, 2, 3."""
    texts = [cell.strip(' "') for cell in cells]
    return any(texts == [str(start + n) for n in range(len(texts))] for start in (0, 1))


def _is_heading(line: str, cells: list[str], width: int, text: tuple[int, ...]) -> bool:
    """Whether a line is a title or a heading, and not a first row that may be damaged."""
    row = _numbers(cells)
    if any(_SPREADSHEET_ERROR.fullmatch(cell.strip()) for cell in cells):
        return False
    if all(value is None for value in row):
        return True
    if row[0] is None and _counts_columns(cells[1:]):
        corner = cells[0].strip(' "')
        if not corner or (len(cells) > 2 and 0 not in text and not re.search(r"\d", corner)):
            return True
    if _NUMBERS.fullmatch(line):
        return False
    values = [value for column, value in enumerate(row) if column not in text]
    return len(values) != width - len(text) or 2 * values.count(None) > len(values)


def _layout(sample: list[str], separator: str) -> tuple[int, tuple[int, ...]]:
    """How many cells most rows have, and the columns in which most have text."""
    rows = [_numbers(_cells(line, separator)) for line in sample]
    rows = [row for row in rows if row.count(None) < len(row)]
    if not rows:
        return 0, ()
    width = len(rows[len(rows) // 2])
    rows = [row for row in rows if len(row) == width]
    columns = enumerate(zip(*rows))
    return width, tuple(n for n, column in columns if 2 * column.count(None) > len(rows))


def _has_pandas_heading(lines: list[str], separator: str) -> bool:
    """Whether the first row only numbers the columns, as pandas does where they have no names."""
    rows = (_cells(line, separator) for line in lines)
    if len(lines) < 5 or not len(lines) & len(lines) - 1 or not _counts_columns(next(rows)):
        return False
    return not any(all(_INTEGER.fullmatch(cell.strip()) for cell in row) for row in rows)


def read_table(path: Path, most_rows: int, most_values: int, remedy: str) -> Table:
    """Lines of text may come before the first row. `remedy` is for a table past the limits."""
    lines = _lines(path, most_rows, remedy)
    body = [(number, line) for number, line in lines if not _COMMENT.match(line)]
    sample = [line for _, line in body[:_SAMPLE_LINES]]
    separator = _separator([line[:_SAMPLE_LINES] for line in sample])
    middle = _cells(sample[len(sample) // 2], separator) if sample else []
    # Each value may take two cells, for its real and its imaginary part.
    rows = len(body) - _HEADING_LINES
    columns = (len(middle) - _LABEL_COLUMNS) // 2
    if max(rows, 1) * columns > most_values or columns > most_rows:
        raise InputError(
            f"{str(path)!r} has about {len(body):,} rows of {len(middle):,} cells, and the limit "
            f"is {most_values:,} values, or {most_rows:,} in a row; {remedy}"
        )
    width, text = _layout(sample[: max(_SAMPLE_CELLS // (len(middle) or 1), 5)], separator)

    headings = []
    for number, line in lines:
        if _COMMENT.match(line):
            words = line.lstrip(" \t#%/")
            headings.append(Heading(_cells(words, separator), comment=True))
            headings.append(Heading(re.split(r"[\s,;]+", words.strip()), comment=True))
        elif _is_heading(line, cells := _cells(line, separator), width, text):
            headings.append(Heading(cells, comment=False))
        else:
            body = [row for row in body if row[0] >= number]
            break
    else:
        raise InputError(
            f"{str(path)!r} holds no numbers; give a .npy, .npz or .csv, or a .mat from version 5"
        )
    if _has_pandas_heading([line for _, line in body], separator):
        body = body[1:]
    return _parsed(path, body, separator, text, headings)


def _parsed(
    path: Path,
    body: list[tuple[int, str]],
    separator: str,
    text: tuple[int, ...],
    headings: list[Heading],
) -> Table:
    width = max(len(_cells(body[0][1], separator)), max(text, default=0) + 1)
    values = np.empty((len(body), width), complex)
    first = []
    real = True
    for index, (number, line) in enumerate(body):
        cells = _cells(line, separator)
        first.append(cells[0].strip(" \t\"'"))
        for column in text:
            if column == len(cells):  # a last cell that is empty has gone with its separator
                cells.append("")
            if column and column < len(cells) and not NAME.match(cells[column].strip(" \"'")):
                raise _no_number(path, number, cells[column])
            cells[column : column + 1] = ["0"]
        row = _numbers(cells)
        if None in row:
            raise _no_number(path, number, cells[row.index(None)])
        if len(row) != width:
            raise InputError(
                f"{str(path)!r}, line {number} has {len(row)} values, and the lines before it "
                f"have {width}; give every row the same number"
            )
        values[index] = row
        real = real and not re.search("[ijIJ]", "".join(cells))
    lines = [number for number, _ in body]
    wrong = np.flatnonzero(~np.isfinite(values).all(axis=1))
    if len(wrong):
        more = f", and so do {len(wrong) - 1:,} later lines" * (len(wrong) > 1)
        raise InputError(
            f"{str(path)!r}, line {lines[wrong[0]]} has NaN or infinity{more}; mend or remove "
            "those values"
        )
    values[:, list(text)] = np.nan
    return Table(path, values, text, first, lines, headings, real)
