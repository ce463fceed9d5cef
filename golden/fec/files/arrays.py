"""A matrix in a file of NumPy or MATLAB."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...arrayfiles.detect import binary_variables, head_of
from ...arrayfiles.stored import NotNumbers, Stored, Variables
from ...support.errors import InputError, brief
from . import sparse
from .matrices import Entries, Reading, check_size, from_entries

# Entries of a dense array that are read at once.
_PIECE = 1 << 22
# The title of a text may start as a .mat or a .npz file does.
_TITLE = re.compile(rb"MATLAB(?! \d\.\d MAT-file)|PK[ -~]")


def _open(path: Path, variables: Variables, name: str) -> Stored | Entries:
    try:
        return variables[name]()
    except NotNumbers:
        head = head_of(path)
        read = sparse.from_mat5 if head.startswith(b"MATLAB 5") else sparse.from_mat73
        if head.startswith(b"MATLAB") and (found := read(path, name)):
            return found
        raise


def _only_matrix(path: Path, variables: Variables) -> str:
    """The name of the file's one matrix, or of the one that is called H."""
    names = list(variables)
    if len(names) > 1:
        names = []
        for name in variables:
            with suppress(NotNumbers):
                if sum(length > 1 for length in _open(path, variables, name).shape) > 1:
                    names.append(name)
    if "H" in names:
        return "H"
    if len(names) != 1:
        remedy = "set code.variable to one of them" if names else "save H in it as an array"
        raise InputError(f"it has {len(names)} matrices among {brief(list(variables))}; {remedy}")
    return names[0]


def _dense_entries(stored: Stored, by_columns: bool) -> Entries:
    """Reads in pieces, because a long code's array may not fit in memory."""
    if len(stored.shape) != 2 or not all(stored.shape):
        raise InputError(f"it has an array of the shape {stored.shape}; give a matrix")
    shape = stored.shape[0], stored.shape[1]
    check_size(*shape)
    if by_columns:
        return _dense_entries(stored.reversed(), by_columns=False).transposed()
    step = max(_PIECE // shape[1], 1)
    pieces = []
    for start in range(0, shape[0], step):
        piece = Entries.of(stored.read(0, start, min(start + step, shape[0])))
        pieces.append(replace(piece, rows=piece.rows + start))
        check_size(*shape, sum(len(one.values) for one in pieces))
    return Entries(
        shape,
        np.concatenate([piece.rows for piece in pieces]),
        np.concatenate([piece.columns for piece in pieces]),
        np.concatenate([piece.values for piece in pieces]),
    )


def read_array(path: Path, variable: str | None, lifting: int | None) -> Reading | None:
    """None if the file is text. The reading names its variable, if the file has names."""
    head = head_of(path)
    variables = None if _TITLE.match(head) else binary_variables(path, "array")
    if variables is None:
        return None
    if found := sparse.from_npz(path, variables):
        return from_entries(found, lifting)
    named = not head.startswith(b"\x93NUMPY")
    name = variable if variable and named else _only_matrix(path, variables)
    if name not in variables:
        raise InputError(f"it has {brief(list(variables))}, but no {name!r}; correct code.variable")
    matrix = _open(path, variables, name)
    if isinstance(matrix, Stored):
        matrix = _dense_entries(matrix, by_columns=head.startswith(b"MATLAB"))
    return replace(from_entries(matrix, lifting), variable=name if named else None)
