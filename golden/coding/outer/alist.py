"""MacKay's alist files: a parity-check matrix as the lists of its columns and of its rows."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ...support import limits
from ...support.errors import InputError
from ...support.keys import allows
from .parity_checks import Rows

_BYTES = 1 << 25


def _numbers(path: str) -> list[int]:
    try:
        if not Path(path).is_file() or Path(path).stat().st_size > _BYTES:
            Path(path).stat()
            raise InputError(f"it is no plain file of up to {_BYTES >> 20} MB; give an alist file")
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}; check the path") from None
    wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = data.decode("utf-16" if wide else "utf-8-sig", "replace")
    numbers = []
    for number, line in enumerate(text.rstrip("\x1a\0").splitlines(), 1):
        for word in re.split("[#%]", line)[0].replace(",", " ").split():
            if not re.fullmatch("[0-9]{1,9}", word):
                raise InputError(f"line {number} has {word[:20]!r}; an alist has whole numbers")
            numbers.append(int(word))
    return numbers


def _lists(entries: Iterator[int], degrees: Iterable[int]) -> list[tuple[int, ...]]:
    return [tuple(sorted(next(entries) - 1 for _ in range(degree))) for degree in degrees]


def _parse(numbers: list[int]) -> tuple[int, Rows]:
    if len(numbers) < 4 or len(numbers) < 4 + sum(numbers[:2]):
        raise InputError("it ends within its sizes and degrees; give the whole alist file")
    first, second = numbers[:2]
    if max(first, second) > limits.CODE_BITS or first * second > limits.PARITY_ENTRIES:
        raise InputError(
            f"its matrix is {second:,} x {first:,}, and the limits are {limits.CODE_BITS:,} bits "
            f"and {limits.PARITY_ENTRIES:,} entries; use a shorter code"
        )
    degrees, end = numbers[4:][: first + second], 4 + first + second
    # Short lists may be padded with zeros.
    entries = [entry for entry in numbers[end:] if entry]
    if len(entries) != sum(degrees):
        raise InputError(
            f"its degrees add up to {sum(degrees):,}, but it lists {len(entries):,} entries; it "
            "may be cut short, or be for a code that is not binary"
        )
    lists = _lists(iter(entries), degrees)
    columns, rows = lists[:first], lists[first:]
    edges = [(row, bit) for bit, column in enumerate(columns) for row in column]
    if sorted(edges) != [(row, bit) for row, bits in enumerate(rows) for bit in bits]:
        raise InputError("its columns and its rows describe different matrices; write it again")
    if len(set(edges)) < len(edges):
        raise InputError("a check lists one bit twice; remove both entries")
    # Some programs write the transpose, and no code has more checks than bits.
    length, checks = (first, rows) if first >= second else (second, columns)
    if not checks or min(map(len, checks)) < 2:
        raise InputError("it has a check on fewer than two bits, or none; remove such checks")
    return length, tuple(checks)


class AlistFile(str):
    """A path, with the matrix that was read from it. Two are equal if their matrices are."""

    length: int
    rows: Rows
    checksum: str

    @classmethod
    def read(cls, path: str) -> "AlistFile":
        self = cls(path)
        self.length, self.rows = _parse(_numbers(path))
        self.checksum = hashlib.sha256(self.content()).hexdigest()[:16]
        return self

    def content(self) -> bytes:
        """The matrix as an alist file, with its lists padded."""
        columns: list[list[int]] = [[] for _ in range(self.length)]
        for number, row in enumerate(self.rows):
            for bit in row:
                columns[bit].append(number)
        degrees = [[len(one) for one in side] for side in (columns, self.rows)]
        lines = [[self.length, len(self.rows)], list(map(max, degrees)), *degrees]
        for side, most in zip((columns, self.rows), lines[1]):
            lines += [[n + 1 for n in one] + [0] * (most - len(one)) for one in side]
        return "".join(" ".join(map(str, line)) + "\n" for line in lines).encode()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, AlistFile):
            return self.checksum == other.checksum
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.checksum)


@allows("a path")
def alist_file(value: Any) -> AlistFile:
    if isinstance(value, AlistFile):
        return value
    if not isinstance(value, str | os.PathLike) or not os.fspath(value) or min(str(value)) < " ":
        raise InputError("give the path of an alist file")
    return AlistFile.read(os.path.abspath(os.path.expanduser(value)))  # noqa: PTH100, PTH111
