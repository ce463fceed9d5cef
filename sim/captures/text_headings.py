"""What the headings of a text file say of its columns."""

import re
from typing import NamedTuple

_REAL = re.compile(r"(?<![a-z])(re|real|i|in[-_ ]?phase)(part)?(?![a-z])")
_IMAGINARY = re.compile(r"(?<![a-z])(im|imag|imaginary|q|quadrature)(part)?(?![a-z])")
_POLAR = re.compile(r"(mag|abs|amp)[^,]*,(phase|ang|arg)")
_COUNTER = re.compile(r"(|n|no\.?|index|idx|row|t|time.*|sample.?(no\.?|number|index))( *[(\[].*)?")


class Parts(NamedTuple):
    """The columns of I and those of Q, with a pair for each channel."""

    real: list[int]
    imaginary: list[int]


def named_parts(names: list[str]) -> Parts | None:
    """The pairs of columns that these headings, in lower case, name as I and Q."""

    def columns(pattern: re.Pattern[str]) -> list[int]:
        """By the numbers in their names, so that re1 pairs with im1 wherever they stand."""
        found = [n for n, name in enumerate(names) if pattern.search(name)]
        return sorted(found, key=lambda n: [int(x) for x in re.findall(r"[0-9]+", names[n])])

    real = columns(_REAL)
    imaginary = columns(_IMAGINARY)
    paired = real and len(real) == len(imaginary) and not set(real) & set(imaginary)
    return Parts(real, imaginary) if paired else None


def names_counter(names: list[str], column: int) -> bool:
    """Whether a column is headed as row numbers or times, or alone has no heading."""
    if names[column]:
        return bool(_COUNTER.fullmatch(names[column]))
    return all(names[column + 1 :])


def lack(names: list[str]) -> str | None:
    """What is wrong with headings that name no pairs of I and Q, if they tell."""
    if _POLAR.search(",".join(names)):
        return "columns of magnitude and phase"
    if len(names) == 1 and bool(_REAL.search(names[0])) != bool(_IMAGINARY.search(names[0])):
        return f"only the column {names[0]!r}"
    return None
