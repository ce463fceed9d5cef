"""Samples in a text file of any length, as spreadsheets, MATLAB, NumPy and pandas write them."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...golden.arrayfiles.csv_table import cell_number
from ...golden.arrayfiles.detect import encoding_of
from ...golden.arrayfiles.raw import CHUNK, raw_array, spooled
from ...golden.arrayfiles.stored import Stored
from ...golden.support.errors import InputError, brief
from .raw_samples import values
from .text_headings import Parts, lack, named_parts, names_counter

_HEAD_BYTES = 1 << 16
_BATCH = 1 << 14
# With fewer rows, samples may rise by chance, and look like a column of times.
_RISING_ROWS = 12
_BLANK = " \t\r\n\xa0,;|\"'"
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19]")
_NUMBERS = re.compile(r"[-+−.,;|\s\"'()\[\]eEijIJ]*\d[-+−.,;|\s\"'()\[\]eEijIJ\d]*")  # noqa: RUF001
_COMMENT = re.compile(r"\s*(%|//|#(?![A-Z/0]+[!?]?([,;\t]|$)))")  # but not a spreadsheet's #N/A
_DECIMAL_COMMAS = re.compile(r"\s*([-+]?\d+(,\d+)?([eE][-+]?\d+)?(\s+|$)){2,}")
_MISSING = re.compile(r"#?(n/?a|null|none|[a-z/0]+[!?])|.* [-+]?[0-9.]+")
_SUFFIXES = (".csv", ".tsv", ".txt")


def _head(path: Path) -> tuple[str, str]:
    """The start of the file, and its encoding."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    encoding = encoding_of(head[:4])
    return head.decode(encoding, "replace"), encoding


def _rows_of_numbers(head: str) -> list[str]:
    return [line.strip() for line in head.splitlines() if _NUMBERS.fullmatch(line)]


def is_text(path: Path) -> bool:
    """Whether it is text that is named as a table, or that is largely rows of numbers."""
    head, _ = _head(path)
    if _CONTROL.search(head):
        return False
    return path.suffix.lower() in _SUFFIXES or 4 * sum(map(len, _rows_of_numbers(head))) > len(head)


def _separator(head: str) -> str:
    """The mark between two cells. It is empty for spaces."""
    lines = [line.strip() for line in head.splitlines() if re.search(r"\d", line)]
    numbers = _rows_of_numbers(head)
    # Where rows hold words too, those in the middle are neither titles nor cut short.
    rows = numbers if 2 * len(numbers) >= len(lines) else lines[len(lines) // 2 :][:3]
    for mark in ";\t|":
        if any(mark in row for row in rows):
            return mark
    with_commas = [row for row in rows if "," in row]
    return "" if all(map(_DECIMAL_COMMAS.fullmatch, with_commas)) else ","


def _cells(line: str, separator: str) -> list[str]:
    line = line.rstrip(f"{separator} \t\r\n")
    if not separator:  # a sign between spaces joins the two parts of a number
        return re.sub(r"\s+([+-])\s+", r"\1", line).split()
    if '"' in line:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def _number(cell: str) -> complex | None:
    try:
        return float(cell)
    except ValueError:
        return cell_number(cell.strip(" \t\xa0\"'[]").replace(",", "."))


class _Table:
    """One pass over a file. Its attributes are complete once `chunks` has ended.

    headings: the cells, in lower case, of each line of text or comment before the first row
    parts:    the columns of I and Q, if a heading names them. The others may then hold anything.
    """

    def __init__(self, path: Path):
        self._path = path
        head, self._encoding = _head(path)
        self._separator = _separator(head)
        self._has_fractions = any("." in row for row in _rows_of_numbers(head))
        self.headings: list[list[str]] = []
        self.parts: Parts | None = None
        self._parts_among = 0
        # The line, first cell and width of a last heading that may be a row with a bad cell.
        self._spoilt: tuple[int, str, int] | None = None
        self.rows = 0
        self.columns = 0
        self.is_complex = False

    def _pieces(self) -> Iterator[tuple[int, str, bool]]:
        """Each line with its number, or a long one in pieces, and whether the line ends there."""
        number = 1
        held = ""
        with self._path.open(encoding=self._encoding, errors="replace") as text:
            for piece in iter(lambda: text.readline(CHUNK), ""):
                ends = piece.endswith("\n") or len(piece) < CHUNK
                piece = held + piece
                held = ""
                if not ends:
                    piece, _, held = piece.rpartition(self._separator or " ")
                yield number, piece, ends
                number += ends
        yield number, held, True

    def _is_heading(self, cells: list[str], row: list[complex | None]) -> bool:
        """pandas numbers its columns, and heads its row numbers with nothing."""
        names = [cell.strip(_BLANK) for cell in cells]
        if not names[0] and names[1:] == [str(n) for n in range(len(names) - 1)]:
            return True
        if len(names) > 1 and names == [str(n) for n in range(len(names))]:
            return self._has_fractions
        words = [name for name, value in zip(names, row) if value is None and name]
        # A title or a setting starts with a word. A spoilt first row starts with a number.
        return bool(words) and not names[0].lstrip("(+-.")[:1].isdigit()

    def _take_heading(self, number: int, cells: list[str], row: list[complex | None]) -> None:
        names = [cell.strip(_BLANK).lower() for cell in cells]
        # A setting such as "rate,1e6" has this form too, but stands above the columns' names.
        self._spoilt = None
        if None not in row[1:] and (_MISSING.fullmatch(names[0]) or self._parts_among == len(row)):
            self._spoilt = number, cells[0], len(row)
        elif (parts := named_parts(names)) and "and" not in names:  # "I and Q" is a title
            self.parts = parts
            self._parts_among = len(names)
        self.headings.append(names)

    def _row(self, cells: list[str]) -> list[complex | None]:
        """The numbers in the cells, with 0 for those beside the named columns of I and Q."""
        row = [_number(cell) for cell in cells]
        if None in row and self.parts and len(row) == self._parts_among:
            wanted = self.parts.real + self.parts.imaginary
            return [value if n in wanted else 0 for n, value in enumerate(row)]
        return row

    def _no_number(self, number: int, cell: str) -> InputError:
        return InputError(
            f"{str(self._path)!r}, line {number}: {brief(cell)} is no number; write one like -1.5 "
            "or 0.5-1.5i"
        )

    def chunks(self) -> Iterator[bytes]:
        """All values, row by row, as complex doubles."""
        batch: list[complex | None] = []
        width = 0
        for number, piece, ends in self._pieces():
            starts_table = not self.rows and not width
            if _COMMENT.match(piece):
                if starts_table:
                    cells = _cells(piece.lstrip("#%/ \t").lower(), self._separator)
                    self.headings.append([cell.strip(_BLANK) for cell in cells])
            elif piece.strip(_BLANK + "\x1a`"):
                cells = _cells(piece, self._separator)
                row = self._row(cells)
                if starts_table and self._is_heading(cells, row):
                    self._take_heading(number, cells, row)
                    continue
                if None in row:
                    raise self._no_number(number, cells[row.index(None)])
                batch += row
                width += len(row)
            if ends and width:
                self._end_row(number, width)
                width = 0
            if len(batch) >= _BATCH:
                yield self._packed(batch)
                batch = []
        yield self._packed(batch)

    def _end_row(self, number: int, width: int) -> None:
        if self.rows and width != self.columns:
            raise InputError(
                f"{str(self._path)!r}, line {number} has {width:,} values, and the lines before it "
                f"have {self.columns:,}; give every row the same number"
            )
        if self._spoilt and self._spoilt[2] == width:
            raise self._no_number(*self._spoilt[:2])
        if self.parts and width < self._parts_among == 2 * len(self.parts.real):
            raise self._no_number(number, "")
        if self._parts_among != width:
            self.parts = None
        self.columns = width
        self.rows += 1

    def _packed(self, batch: list[complex | None]) -> bytes:
        array = np.array(batch, np.complex128)
        self.is_complex = self.is_complex or bool(array.imag.any())
        return array.tobytes()


def _rises(table: Stored, column: int) -> bool:
    """Whether a column never falls, and takes many values, as row numbers and times do."""
    rows = table.shape[0]
    step = max(_BATCH // table.shape[1], 1)
    rises = 0
    for start in range(0, rows, step):
        steps = np.diff(table.read(0, start, min(start + step + 1, rows))[:, column].real)
        if not (steps >= 0).all():
            return False
        rises += int(np.count_nonzero(steps))
    return rises >= _RISING_ROWS - 1


def _counters(table: Stored, headings: list[list[str]]) -> int:
    """How many of the first columns hold row numbers or times."""
    rows, columns = table.shape
    for column in range(min(columns - 1, 3)):
        named = any(names_counter(names, column) for names in headings)
        if not (named or (rows > columns and _rises(table, column))):
            return column
    return min(columns - 1, 3)


def _parts_after(first: int, names: list[str]) -> Parts | None:
    """I and Q, if they are all the columns from `first` on. Less may be chance, in a comment."""
    parts = named_parts([""] * first + names[first:])
    return parts if parts and first + 2 * len(parts.real) == len(names) else None


def _joined(table: Stored, parts: Parts) -> Stored:
    def read(axis: int, start: int, stop: int) -> np.ndarray:
        if axis:
            return read(0, 0, table.shape[0])[:, start:stop]
        cells = table.read(0, start, stop).real
        return values(np.stack([cells[:, columns] for columns in parts], axis=-1), False)

    return Stored(table.path, (table.shape[0], len(parts.real)), read)


def read_text(path: Path) -> tuple[Stored, str]:
    """The table without columns of row numbers or times, and a phrase that says how it was read.

    The table is complex if its cells are, or if its headings name I and Q. It is unpacked into the
    temporary folder, so that its length costs no memory.
    """
    text = _Table(path)
    source = spooled(text.chunks())
    offset = 0
    while source(offset, 1):  # the shape is known only at the end
        offset += CHUNK
    if not text.rows:
        raise InputError(f"{str(path)!r} holds no numbers; give a row of I and Q for each sample")
    table = raw_array(path, source, 0, np.dtype(np.complex128), (text.rows, text.columns))
    headings = [names for names in text.headings if len(names) == text.columns]
    first = 0 if text.parts else _counters(table, headings)
    named = [text.parts, *(_parts_after(first, names) for names in headings)]
    if not text.is_complex and (parts := next(filter(None, named), None)):
        return _joined(table, parts), "text, with I and Q as its headings name them"
    for wrong in filter(None, map(lack, headings)) if not text.is_complex else ():
        raise InputError(f"{str(path)!r} has {wrong}; give I and Q")

    def read(axis: int, start: int, stop: int) -> np.ndarray:
        if axis:
            cells = table.read(1, first + start, first + stop)
        else:
            cells = table.read(0, start, stop)[:, first:]
        return cells if text.is_complex else cells.real

    phrase = "text" + f", without {first} column(s) of row numbers or times" * bool(first)
    return Stored(path, (text.rows, text.columns - first), read), phrase
