"""A user's parity-check matrix, from a file of any form."""

import hashlib
import math
import re
from pathlib import Path
from typing import Any

from ...arrayfiles.stored import reading
from ...support.errors import InputError
from ...support.keys import absolute_path, allows
from ..parity_checks import ParityChecks, parity_checks
from ..sparse_rows import Rows
from ..unsent import Ranges
from .alist import alist_text
from .arrays import read_array
from .matrices import Reading
from .text import read_text

# In a code without cycles of four edges, two checks share at most one bit.
_MOST_SHARED_BITS = 2


def _read(path: Path, variable: str | None, lifting: int | None) -> Reading:
    try:
        path.stat()
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}; check the path") from None
    if not path.is_file():
        raise InputError("it is no plain file; give the file with the parity checks")
    with reading(path):
        found = read_array(path, variable, lifting) or read_text(path, lifting)
    if variable and not found.variable:
        raise InputError("it holds one matrix without a name; remove code.variable")
    if all(len(row) < 2 for row in found.rows):
        raise InputError("no row of its matrix has two ones; give the parity-check matrix H")
    return found


def _sign_of_a_generator(checks: ParityChecks, name: str) -> str | None:
    """What suggests that the matrix is G. Any G is also the H of the dual code, so none proves it.

    `name` is its variable's, or else its file's.
    """
    count = len(checks.rows)
    sole = {column[0]: bit for bit, column in enumerate(checks.columns) if len(column) == 1}
    # H = [P I] is the usual systematic form of parity checks.
    if len(sole) == count > 1 and min(sole.values()) < checks.length - count:
        return "has an identity matrix before its last columns, as a generator matrix [I P] has"
    shared = sum(math.comb(len(column), 2) for column in checks.columns)
    if shared > _MOST_SHARED_BITS * math.comb(count, 2):
        return "is dense, as a generator matrix is, and decodes poorly as parity checks"
    if re.search(r"^(G|[Gg]en|[Gg]enerator)(_|$)|_(G|[Gg]enerator)$", name):
        return f"is named {name}, as a generator matrix would be"
    return None


class MatrixFile(str):
    """A path, with the matrix that was read from it. Two are equal if their codes are.

    The matrix travels with it, so a worker on another machine needs no file.
    """

    length: int
    rows: Rows
    checksum: str
    # The bits that the file marks as not sent.
    unsent: Ranges
    # The values of `variable` and `lifting` with which it was read.
    keys: tuple[str | None, int | None]
    # How it was read, and what is doubtful about that.
    form: str
    warning: str | None

    @classmethod
    def read(cls, path: str, variable: str | None, lifting: int | None) -> "MatrixFile":
        found = _read(Path(path), variable, lifting)
        self = cls(path)
        self.length = found.length
        self.rows = found.rows
        self.checksum = hashlib.sha256(self.content()).hexdigest()[:16]
        self.unsent = found.unsent
        self.keys = variable, lifting
        self.form = found.form + (f", from the variable {found.variable}" if found.variable else "")
        if short := sum(len(row) < 2 for row in found.rows):
            self.form += f", with fewer than two bits in {short:,} of its checks"
        self.warning = found.warning
        if sign := _sign_of_a_generator(self.checks, found.variable or Path(path).stem):
            self.warning = f"its matrix {sign}; it runs as H, so if it is G, give H in its place"
        return self

    @property
    def checks(self) -> ParityChecks:
        return parity_checks(self.length, self.rows)

    def content(self) -> bytes:
        """The matrix as an alist file."""
        return alist_text(self.checks)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, MatrixFile):
            return (self.checksum, self.unsent) == (other.checksum, other.unsent)
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.checksum)


@allows("a path")
def matrix_path(value: Any) -> str:
    if isinstance(value, MatrixFile):
        return value
    return absolute_path(value, "an alist, a .qc file or a matrix")
