"""The whole numbers in a text file, line by line, as people and programs write them."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ...arrayfiles.detect import encoding_of
from ...support.errors import InputError
from ...support.toml_text import plain

Numbers = tuple[int, ...]
_MOST_BYTES = 1 << 27
# A dense table repeats a few spellings, such as 0.000e+00, millions of times.
_SPELLINGS = 1024
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*|%.*|//.*")  # but not a spreadsheet's #N/A
_PLAIN = re.compile(r"[0-9]{1,9}(?: [0-9]{1,9})* *")
_BITS = re.compile(r"\s*[01]+\s*")
_DECIMAL_COMMA = re.compile(r"(?<![\d,])(-?\d+),(0+)(?![\d,])")
# The start of an assignment in MATLAB, Python or C, and the end of a row inside one line.
_ASSIGNMENT = re.compile(r"^.*=\s*(?:[\w.]+\()?(?=[\[{])")
_ROW_END = re.compile(r"[\]}]\s*,?\s*[\[{]")
# A spreadsheet may write a negative number in brackets.
_BRACKETED = re.compile(r"\((\d[\d.]*)\)")
_SEPARATORS = str.maketrans(dict.fromkeys(",;|&[]{}()\"'\\", " "))
_EMPTY_CELL = re.compile(r"[\d-]\"? *([,;\t]) *\1[,;\t ]*\"?[\d-]")
# Standards print an empty block as a dash.
_WORDS = {"-": -1, "--": -1, "\N{EM DASH}": -1, "true": 1, "false": 0}


class TextLine(NamedTuple):
    """A line with a `word` that is no whole number. `numbers` of its `cells` are."""

    number: int
    word: str
    cells: int
    numbers: int

    def refusal(self) -> InputError:
        return InputError(
            f"line {self.number} has {self.word[:20]!r}; an alist or a matrix has whole numbers, "
            "so correct it, or put # before a remark"
        )


@dataclass
class Lines:
    """`rows` are the lines of numbers, and `places` their line numbers. `text` are the others.

    `empty_cell` is the first line that has nothing between two of its separators.
    """

    rows: list[Numbers] = field(default_factory=list)
    places: list[int] = field(default_factory=list)
    text: list[TextLine] = field(default_factory=list)
    empty_cell: int | None = None


def _whole(cell: str) -> int | None:
    try:
        value = float(cell)
    except ValueError:
        return _WORDS.get(cell.lower())
    return int(value) if abs(value) < 2**31 and value.is_integer() else None


def _text_of(path: Path) -> str:
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(
            f"it is a text of over {_MOST_BYTES >> 20} MB; give an alist, or a sparse matrix"
        )
    data = path.read_bytes()
    text = plain(data.decode(encoding_of(data[:4]), "replace")).rstrip("\0")
    text = _COMMENT.sub("", "\n".join(text.splitlines()))
    lines = text.split("\n")
    # Rows of 0 and 1 may have nothing between their entries.
    if all(_BITS.fullmatch(line) for line in lines if line.lstrip()[:1].isdigit()):
        text = "\n".join(" ".join(line) if _BITS.fullmatch(line) else line for line in lines)
    if "," not in text:
        return text
    # Commas are decimal commas only if all of them can be.
    pointed = _DECIMAL_COMMA.sub(r"\1.\2", text)
    return text if re.search(r"\d,-?\d", pointed) else pointed


def _rows_in(line: str) -> list[str]:
    """A semicolon ends a row, as in MATLAB, if something else parts the numbers."""
    line = _ASSIGNMENT.sub("", line) if "=" in line else line
    if ";" in line and re.search(r"\d[ ,]+-?\d", line):
        return line.split(";")
    return _ROW_END.split(line)


def read_lines(path: Path) -> Lines:
    whole = lru_cache(_SPELLINGS)(_whole)
    found = Lines()
    for number, line in enumerate(_text_of(path).split("\n"), 1):
        if _PLAIN.fullmatch(line):  # nearly every line of a long file
            found.rows.append(tuple(map(int, line.split())))
            found.places.append(number)
            continue
        for row in _rows_in(line):
            signed = _BRACKETED.sub(r"-\1", row) if "(" in row else row
            cells = signed.translate(_SEPARATORS).replace("...", " ").split()
            values = tuple(value for value in map(whole, cells) if value is not None)
            if len(values) < len(cells):
                word = next(cell for cell in cells if whole(cell) is None)
                found.text.append(TextLine(number, word, len(cells), len(values)))
            elif values:
                found.rows.append(values)
                found.places.append(number)
                if not found.empty_cell and _EMPTY_CELL.search(row):
                    found.empty_cell = number
    return found
