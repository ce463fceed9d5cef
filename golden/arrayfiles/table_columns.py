"""What the columns of a table hold, by their headings: labels, values, or parts of values."""

import re

import numpy as np

from ..support.arrays import Complexes
from ..support.errors import InputError, brief
from .csv_table import Table
from .readings import Source
from .table_labels import find_labels, names_antennas

_REAL = re.compile(r"(?<![a-z])(real|re|i|in ?phase)( ?part)?(?![a-z])")
_IMAGINARY = re.compile(r"(?<![a-z])(imaginary|imag|img|im|q|quadrature|quad)( ?part)?(?![a-z])")
_SIZE = re.compile(r"(?<![a-z])(magnitude|mag|abs|amplitude|amp|db|gain)(?![a-z])")
_ANGLE = re.compile(r"(?<![a-z])((?<!in )phase|angle|ang|arg|deg|degrees|rad)(?![a-z])")


def _plain(heading: str) -> str:
    """A heading's words in lower case: "RealPart_1" gives "real part 1"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", heading)
    return re.sub(r"[\W_]+", " ", spaced).strip().lower()


def _heading_rows(table: Table) -> list[list[str]]:
    """The lines that have a heading for each column. Those in comments come last."""
    width = table.values.shape[1]
    found = []
    for heading in sorted(table.headings, key=lambda heading: heading.comment):
        names = [_plain(cell) for cell in heading.cells]
        if len(names) > width and heading is table.headings[-1] and not heading.comment:
            names = _without_empty_columns(table, names)
        if len(names) == width:
            found.append(names)
        elif len(names) == width - 1 and (any(_part_columns(names)) or _all_antennas(names)):
            found.append(["", *names])  # the labels have no heading, as R writes them
    return found


def _without_empty_columns(table: Table, names: list[str]) -> list[str]:
    """The headings of the columns that have cells. Only a column of remarks may have none."""
    width = table.values.shape[1]
    real, imaginary = _part_columns(names)
    of_values = [n for n, name in enumerate(names) if names_antennas(name)] + real + imaginary
    if min(of_values, default=width) >= width:
        return names
    if max(of_values) >= width:
        raise InputError(
            f"{str(table.path)!r} has no values under the heading {names[max(of_values)]!r}; fill "
            "that column, or remove it"
        )
    return names[:width]


def _by_number(names: list[str]) -> list[int]:
    """The columns in the order of their antennas' numbers, if the names differ only in those."""
    pieces = [re.fullmatch(r"(\D*)(\d{1,9})(\D*)", name) for name in names]
    found = [piece for piece in pieces if piece]
    if len(found) < len(names) or len({(piece[1], piece[3]) for piece in found}) > 1:
        return list(range(len(names)))
    return sorted(range(len(names)), key=lambda column: int(found[column][2]))


def _all_antennas(names: list[str]) -> bool:
    return all(map(names_antennas, names)) and len(set(names)) == len(names) > 0


def _part_columns(names: list[str]) -> tuple[list[int], list[int]]:
    """The columns of real parts and of imaginary parts, or none if either kind is missing."""
    imaginary = [n for n, name in enumerate(names) if _IMAGINARY.search(name)]
    real = [n for n, name in enumerate(names) if _REAL.search(name) and n not in imaginary]
    return (real, imaginary) if real and imaginary else ([], [])


def _joined(table: Table, values: Complexes, names: list[str]) -> Complexes:
    """Each real part with the imaginary part of the same name, or else with the next in turn."""
    real, imaginary = _part_columns(names)
    if len(real) != len(imaginary) or 2 * len(real) != len(names):
        raise InputError(
            f"{str(table.path)!r} has {len(real)} real and {len(imaginary)} imaginary parts among "
            f"the columns {brief(names)}; keep only pairs of parts, and a first column of labels"
        )
    wanted = [_REAL.sub("", names[n]).strip() for n in real]
    by_name = {_IMAGINARY.sub("", names[n]).strip(): n for n in imaginary}
    if len(by_name) == len(real) and set(wanted) == set(by_name):
        imaginary = [by_name[name] for name in wanted]
    return (values[:, real] + 1j * values[:, imaginary])[:, _by_number(wanted)]


def _refuse_polar(table: Table, names: list[str]) -> None:
    angles = [name for name in names if _ANGLE.search(name)]
    if angles and any(_SIZE.search(name) for name in names if name not in angles):
        raise InputError(
            f"{str(table.path)!r} has the columns {brief(names)}, which are magnitudes and "
            "phases; give real and imaginary parts"
        )


def table_source(table: Table, labels: str | None, ordered: bool, join: bool) -> Source:
    """The table's values. With `join`, columns that are headed as parts become complex ones."""
    rows = _heading_rows(table)
    telling = [
        names for names in rows if any(_part_columns(names)) or any(map(names_antennas, names))
    ]
    headings = next(iter(telling + rows), None)
    real, imaginary = _part_columns(headings or [])
    # A first column "i" that has no partner counts the rows.
    first_is_part = 0 in imaginary or (0 in real and len(real) <= len(imaginary))
    found = find_labels(table, headings, labels, ordered, first_is_part)
    kept = [n for n in range(table.values.shape[1]) if n not in found.columns]
    values = table.values[:, kept]
    notes = ["without its labels"] * bool(found.columns)
    if found.order is not None:
        values = values[found.order]
        notes = ["in the order of its labels"]

    rows = [[names[n] for n in kept] for names in rows]
    parts = next((names for names in rows if any(_part_columns(names))), None) if join else None
    antennas = next(filter(_all_antennas, rows), None) if join else None
    if parts:
        values = _joined(table, values, parts)
        notes.append("with real and imaginary parts by its headings")
    elif antennas:
        values = values[:, _by_number(antennas)]
    elif join and table.real:
        for names in rows:
            _refuse_polar(table, names)
    return Source(
        np.ascontiguousarray(values),
        real=table.real and not parts and not antennas,
        table=True,
        headed=bool(parts or antennas),
        notes=tuple(notes),
        doubt=found.doubt,
    )
