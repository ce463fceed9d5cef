"""The columns of a table that label its rows, and the order that the labels give them."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..support.arrays import Ints, int_range
from ..support.errors import InputError
from .csv_table import NAME, Table

_LABEL_HEADING = re.compile(
    r"((code ?)?word|code|label|row|symbol|point|draw|sample|snapshot|reali[sz]ation|user|ue|"
    r"bits?|binary|input|message|time|timestamp|date|freq(uency)?|subcarrier|name|unnamed)?s? ?"
    r"(index|idx|number|num|nr|no|id|n|k|bits|label|name|pattern|string|0|s|ms|[kmg]?hz)?"
)
_BIT_HEADING = re.compile(r"(b|bit) ?\d+")
_ANTENNA_HEADING = re.compile(r"(^| )(tx|ant|antenna|port)( antenna)? ?(\d+|[a-z]$)")
_BITS = re.compile(r"(?:0?b)?[\[(']?([01][01 ]*)[\])']?")
# With fewer rows than this, antennas' values may well count up by chance.
_TELLING_ROWS = 8
_TAKEN_AS_LABELS = 'labels = "first" for a first column of labels, as taken now, or "none"'
_TAKEN_AS_VALUES = 'labels = "none" for a first column of values, as taken now, or "first"'


@dataclass(frozen=True)
class Labels:
    """`order` sorts the rows by label, and is None if they are in order. `doubt` is a warning."""

    columns: tuple[int, ...] = ()
    order: Ints | None = None
    doubt: str = ""


def names_antennas(heading: str) -> bool:
    return bool(_ANTENNA_HEADING.search(heading))


def _from_bits(texts: list[str]) -> list[int] | None:
    """Each text as a binary number, which a spreadsheet may have stripped of its zeros."""
    found = [_BITS.fullmatch(text) for text in texts]
    if not all(found):
        return None
    return [int(match[1].replace(" ", ""), 2) for match in found if match]


def _from_digits(texts: list[str]) -> list[int] | None:
    """The number in each text, if they differ in nothing else, as w1 and w2 do."""
    if all(re.fullmatch(r"0x[\da-fA-F]{1,8}", text) for text in texts):
        return [int(text, 16) for text in texts]
    found = [re.fullmatch(r"([^\d.-]*)(\d{1,18})(?:\.0*)?(\D*)", text) for text in texts]
    if not all(found) or len({(match[1], match[3]) for match in found if match}) > 1:
        return None
    return [int(match[2]) for match in found if match]


def _numbering(texts: list[str]) -> list[int] | None:
    """The labels as numbers, if they are 0 to n - 1 or 1 to n in some order."""
    for numbers in (_from_bits(texts), _from_digits(texts)):
        if numbers and min(numbers) <= 1:
            start = min(numbers)
            if sorted(numbers) == list(range(start, start + len(texts))):
                return numbers
    return None


def _texts(table: Table, column: int) -> list[str]:
    """A column's cells, with whole numbers as integers."""
    values = table.values[:, column]
    written = column == 0 and all(text.isdigit() for text in table.first)
    if column == 0 and (written or 0 in table.text):
        return table.first
    return [f"{value.real:.17g}" if not value.imag else "" for value in values.tolist()]


def _whole(values: np.ndarray) -> bool:
    return bool((values == np.abs(np.rint(values.real))).all())


def _has_names(table: Table, heading: str | None) -> bool:
    """Whether the first column is text. Raises `InputError` if that may be misspelt numbers."""
    if 0 not in table.text:
        return False
    if heading is None or not _LABEL_HEADING.fullmatch(heading):
        for row, text in enumerate(table.first):
            if not (NAME.match(text) or _BITS.fullmatch(text) or text.startswith("0x")):
                raise table.no_number(row)
    return True


def _first_by_content(table: Table, headings: list[str] | None) -> tuple[bool, bool]:
    """Whether a first column of numbers is taken as labels, and whether that is in doubt."""
    rows = len(table.values)
    columns = table.values.shape[1] - len(table.text)
    texts = _texts(table, 0)
    if columns < 2 or (headings and names_antennas(headings[0])):
        return False, False
    if all(re.fullmatch("[01]{2,}", text) for text in texts) and any(t[0] == "0" for t in texts):
        return True, False
    numbers = _numbering(texts)
    if numbers is None or rows < 2:
        return False, False
    if headings:
        stems = [re.sub(r"\d+| [a-z]$", "", heading).strip() for heading in headings]
        if stems[0] in stems[1:]:
            return False, False
        if columns > 2 and len(set(stems[1:])) <= 2:
            return True, False
    others = np.delete(table.values, [0, *table.text], axis=1)
    alike = _whole(others) and others.real.max() <= max(numbers) + 1
    if rows < 4:
        return False, numbers == sorted(numbers) and not alike
    if len(np.unique(others, axis=0)) < rows:
        return False, False
    if alike and others.real.max() >= rows - 1:
        return False, True
    return True, rows < _TELLING_ROWS


def _headed(table: Table, headings: list[str], ordered: bool) -> list[int]:
    """The columns of numbers that their headings call labels."""
    found = []
    for column, heading in enumerate(headings):
        values = table.values[:, column]
        if column in table.text:
            is_label = False
        elif _BIT_HEADING.fullmatch(heading):
            is_label = bool(np.isin(values, (0, 1)).all())
        elif not _LABEL_HEADING.fullmatch(heading):
            is_label = False
        elif column or heading in ("", "s", "0"):
            is_label = len(values) > 1 and _numbering(_texts(table, column)) is not None
        else:
            is_label = _whole(values) if ordered else not values.imag.any()
        if is_label:
            found.append(column)
    return found if len(found) < len(headings) else found[:1] * (len(headings) > 1)


def _order(table: Table, columns: list[int], headings: list[str]) -> Ints | None:
    """The rows by label. Bits say more than a column that may only count the rows."""
    bit_columns = [column for column in columns if _BIT_HEADING.fullmatch(headings[column])]
    labellings = [_texts(table, column) for column in columns if column not in bit_columns]
    labellings.sort(key=lambda texts: _from_bits(texts) is None)
    if bit_columns:
        bits = table.values[:, bit_columns].real.astype(np.uint8).tolist()
        labellings.insert(0, ["".join(map(str, row)) for row in bits])
    for texts in labellings:
        if numbers := _numbering(texts):
            order = np.argsort(np.array(numbers, np.int64)).astype(np.int64)
            return None if (order == int_range(len(order))).all() else order
        numbers = _from_digits(texts)
        counts_up = numbers and all(b - a == 1 for a, b in pairwise(numbers))
        if not counts_up and all(text.isdigit() or _BITS.fullmatch(text) for text in texts):
            raise _bad_labels(table, texts)
    return None


def _bad_labels(table: Table, texts: list[str]) -> InputError:
    seen: dict[str, int] = {}
    cause = f"labels that do not number its {len(texts):,} rows"
    for line, text in zip(table.lines, texts):
        if seen.setdefault(text, line) != line:
            cause = f"the label {text} in lines {seen[text]} and {line}"
            break
    return InputError(
        f"{str(table.path)!r} has {cause}; give each word its own bits or number, from 0 or 1 "
        "without gaps, or set labels = 'none' if the first column holds values"
    )


def find_labels(
    table: Table, headings: list[str] | None, given: str | None, ordered: bool, first_is_part: bool
) -> Labels:
    """`given` is the key `labels`. Only `ordered` rows follow theirs."""
    named = _has_names(table, headings[0] if headings else None)
    if given == "none":
        if named:
            raise table.no_number(0)
        return Labels(table.text)
    columns = _headed(table, headings, ordered) if headings else []
    doubt = ""
    if 0 not in columns and (named or given or not first_is_part):
        taken, unsure = (True, False) if named or given else _first_by_content(table, headings)
        columns = [0] * taken + columns
        if unsure:
            doubt = _TAKEN_AS_LABELS if taken else _TAKEN_AS_VALUES
    dropped = {*columns, *table.text}
    if len(dropped) == table.values.shape[1]:
        raise InputError(f"{str(table.path)!r} has only labels; add columns of values")
    headings = headings or [""] * table.values.shape[1]
    order = _order(table, columns, headings) if ordered else None
    return Labels(tuple(sorted(dropped)), order, doubt)
