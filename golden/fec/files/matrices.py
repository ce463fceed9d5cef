"""A table of numbers from any file, read as a parity-check matrix or as a base matrix."""

from dataclasses import dataclass, replace

import numpy as np

from ...support import limits
from ...support.arrays import Ints
from ...support.errors import InputError
from ..quasi_cyclic import lifted
from ..sparse_rows import Rows, from_ones
from ..unsent import Ranges


@dataclass(frozen=True)
class Reading:
    """The checks that a file holds. `form` completes the words "read as"."""

    length: int
    rows: Rows
    form: str
    unsent: Ranges = ()
    variable: str | None = None
    warning: str | None = None


@dataclass(frozen=True)
class Entries:
    """The entries of a matrix that are not 0. `sparse` says that its file holds only those."""

    shape: tuple[int, int]
    rows: Ints
    columns: Ints
    values: np.ndarray
    sparse: bool = False

    @classmethod
    def of(cls, table: np.ndarray) -> "Entries":
        rows, columns = np.nonzero(table)
        shape = table.shape[0], table.shape[1]
        return cls(shape, rows.astype(np.int64), columns.astype(np.int64), table[rows, columns])

    def transposed(self) -> "Entries":
        return replace(self, shape=self.shape[::-1], rows=self.columns, columns=self.rows)

    def first(self, wanted: np.ndarray) -> str:
        """The first of the entries that `wanted` marks, in words."""
        at = np.flatnonzero(wanted)[0]
        return f"{self.values[at]:g} in row {self.rows[at] + 1}, column {self.columns[at] + 1}"


def check_size(checks: int, length: int, ones: int = 0) -> None:
    if max(checks, length) > limits.CODE_BITS or ones > limits.PARITY_ONES:
        raise InputError(
            f"its matrix of {checks:,} x {length:,} passes the limits of {limits.CODE_BITS:,} bits "
            f"and {limits.PARITY_ONES:,} ones; use a shorter or a sparser code"
        )


def from_base(base: Ints, lifting: int) -> Reading:
    """The checks of a quasi-cyclic code, from its table of shifts."""
    if base.min() < -1:
        raise InputError(
            f"its base matrix has the entry {base.min()}; give shifts from 0, and -1 for an empty "
            "block"
        )
    form = f"a base matrix of {len(base)} x {base.shape[1]} blocks of size {lifting}"
    if len(base) > base.shape[1]:
        base = base.T
        form += ", transposed"
    if base.max() >= lifting:
        form += f", with its shifts modulo {lifting}"
    length = base.shape[1] * lifting
    check_size(len(base) * lifting, length, int(np.count_nonzero(base >= 0)) * lifting)
    return Reading(length, lifted(base, lifting), form)


def _from_bits(matrix: Entries) -> Reading:
    form = f"a {'sparse ' * matrix.sparse}parity-check matrix"
    if matrix.shape[0] > matrix.shape[1]:  # no code has more checks than bits
        matrix = matrix.transposed()
        form += ", transposed"
    checks, length = matrix.shape
    check_size(checks, length, len(matrix.values))
    return Reading(length, from_ones(matrix.rows, matrix.columns, checks), form)


def from_entries(matrix: Entries, lifting: int | None) -> Reading:
    """A matrix of 0 and 1 is H. With `lifting`, a matrix of shifts is a base matrix."""
    values = matrix.values.real.astype(np.float64)
    whole = (np.abs(values) < 2**31) & (np.round(values) == matrix.values)
    if not whole.all():
        raise InputError(
            f"its matrix has {matrix.first(~whole)}; give 0 and 1, or a base matrix of whole "
            "shifts with -1 for an empty block"
        )
    if (values == 1).all():
        if lifting:
            raise InputError(
                "its matrix has only 0 and 1, so it holds no shifts for code.lifting; remove that "
                "key, or give the shifts, with -1 for an empty block"
            )
        return _from_bits(matrix)
    if matrix.sparse:
        raise InputError(
            f"its sparse matrix has {matrix.first(values != 1)}; give only 0 and 1, or save a "
            "base matrix in full, with -1 for an empty block"
        )
    if not lifting:
        raise InputError(
            f"it has {matrix.first(values != 1)}, so it is a base matrix of shifts and no matrix "
            "of 0 and 1; set code.lifting to the size Z of its blocks"
        )
    # Each block has a shift of 0 unless it is listed.
    blocks = matrix.shape[0] * matrix.shape[1] - int(np.count_nonzero(values < 0))
    check_size(matrix.shape[0] * lifting, matrix.shape[1] * lifting, blocks * lifting)
    base = np.zeros(matrix.shape, np.int64)
    base[matrix.rows, matrix.columns] = values
    return from_base(base, lifting)
