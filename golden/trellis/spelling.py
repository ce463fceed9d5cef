"""Generator matrices as people write them: polynomials in D, or octal numbers."""

import re
from typing import Any

import numpy as np

from ..support.errors import InputError, brief
from ..support.keys import Written
from . import polynomials

_NUMBER = re.compile(r"(0o)?([0-9]{1,12})", re.IGNORECASE)


def _is_list(value: Any) -> bool:
    return isinstance(value, (list, tuple)) and len(value) > 0


def _entries(row: str) -> list[str]:
    """Spaces part entries only between numbers, as in MATLAB."""
    row = row.strip(" ()[]")
    return re.split(r"\s*,\s*|(?<=[0-9])\s+(?=[0-9])", row)


def _text(entry: Any) -> str:
    if isinstance(entry, Written):
        return entry.text
    if isinstance(entry, int) and entry > 1:
        raise InputError(
            "Python reads 0o15 and 13 alike, so give an octal number as text, like '133'"
        )
    return entry.strip() if isinstance(entry, str) else brief(entry)


def rows(value: Any) -> list[list[str]]:
    """Each entry's text. One row needs no outer list, and text has rows like "133, 171; ..."."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, str):
        value = [_entries(row) for row in re.split(r";|\]\s*,?\s*\[", value)]
    elif _is_list(value) and not any(isinstance(row, (list, tuple)) for row in value):
        value = [value]
    if not _is_list(value) or not all(_is_list(row) for row in value):
        raise InputError('give a list of rows, like [["1+D^2", "1+D+D^2"]]')
    return [[_text(entry) for entry in row] for row in value]


def _octal(row: list[str]) -> list[int]:
    """As poly2trellis: the row's longest number sets the length, and its top bit is D^0."""
    numbers = []
    for text in row:
        if not (match := _NUMBER.fullmatch(text)):
            raise InputError(f"{text[:40]!r} stands among octal numbers; write all in one way")
        if re.search("[89]", match[2]):
            raise InputError(f"{text!r} is not octal; write it like '133', or like '1+D+D^3'")
        numbers.append(int(match[2], 8))
    length = max(numbers).bit_length()
    return [int(f"{number:0{length}b}"[::-1], 2) for number in numbers]


def polynomials_of(matrix: list[list[str]]) -> list[list[int]]:
    """The whole matrix is octal if any entry is a number other than 0 and 1.

    >>> polynomials_of([["5", "2"]]) == polynomials_of([["1 + D^2", "D"]])
    True
    """
    entries = [text for row in matrix for text in row]
    numbers = [text for text in entries if _NUMBER.fullmatch(text) and text not in ("0", "1")]
    if not numbers:
        return [[polynomials.parse(text) for text in row] for row in matrix]
    if all(re.fullmatch("[01]+", text) for text in entries):
        raise InputError(
            f"{numbers[0]!r} could be binary or octal; write '0o{numbers[0]}' for octal, or else "
            "polynomials like '1+D^2'"
        )
    return [_octal(row) for row in matrix]
