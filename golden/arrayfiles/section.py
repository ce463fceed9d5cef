"""Sections of a design whose data is an array in a file."""

import hashlib
import io
import math
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..support import limits
from ..support.arrays import Complexes
from ..support.errors import InputError, brief
from ..support.keys import Section, allows, flag, key, word
from .csv_table import read_table
from .detect import binary_variables
from .stored import NotNumbers, Stored, Variables, reading


class ArrayFile(str):
    """A path, with the array that was read from it. Two are equal if their arrays are.

    The array travels with it, so a worker on another machine needs no file.
    """

    array: Complexes
    variable: str | None
    checksum: str

    @classmethod
    def read(cls, path: str, variable: str | None) -> "ArrayFile":
        self = cls(path)
        with reading(Path(path)):
            found = _array(Path(path), variable)
        if not np.isfinite(found).all():
            row = np.argwhere(~np.isfinite(found))[0, 0]
            raise InputError(f"{path!r} has NaN or infinity in row {row}, counted from 0; mend it")
        # Adding 0 turns -0.0 into 0.0, which another format would not keep apart.
        self.array, self.variable = np.ascontiguousarray(found, "<c16") + 0, variable
        self.array.setflags(write=False)
        shape = [length for length in found.shape if length > 1]
        self.checksum = hashlib.sha256(str(shape).encode() + self.array.tobytes()).hexdigest()[:16]
        return self

    def __eq__(self, other: object) -> bool:
        if isinstance(other, ArrayFile):
            return (self.checksum, self.array.shape) == (other.checksum, other.array.shape)
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.checksum)


def _chosen(path: Path, variables: Variables, variable: str | None) -> Stored:
    names = brief(list(variables))
    if variable is not None:
        if variable not in variables:
            raise InputError(f"{str(path)!r} has {names}, but no {variable!r}; correct `variable`")
        return variables[variable]()
    if len(variables) == 1:
        return next(iter(variables.values()))()
    arrays = []
    for open_array in variables.values():
        with suppress(NotNumbers):
            arrays.append(open_array())
    arrays = [array for array in arrays if math.prod(array.shape) > 1] or arrays
    if len(arrays) != 1:
        remedy = "set `variable` to one of them" if arrays else "save a numeric array in it"
        raise InputError(f"{str(path)!r} has {len(arrays)} arrays among {names}; {remedy}")
    return arrays[0]


def _array(path: Path, variable: str | None) -> np.ndarray:
    variables = binary_variables(path, variable or "array")
    if variables is None:
        return read_table(path)
    stored = _chosen(path, variables, variable)
    if not stored.shape or not 0 < math.prod(stored.shape) <= limits.FRAME_WORK:
        raise InputError(
            f"{str(path)!r} has an array of the shape {stored.shape}; give one of 1 to "
            f"{limits.FRAME_WORK:,} values"
        )
    return stored.read(0, 0, stored.shape[0])


@allows("a path")
def _path(value: Any) -> str:
    if isinstance(value, ArrayFile):
        return value
    if not isinstance(value, str | os.PathLike) or not os.fspath(value) or min(str(value)) < " ":
        raise InputError("give the path of a .npy, .npz, .mat or .csv file")
    return os.path.abspath(os.path.expanduser(value))  # noqa: PTH100, PTH111 (these never fail)


@dataclass(frozen=True, kw_only=True)
class FromFile(Section):
    """The file's content, not its name, identifies the design."""

    file: Any = key(_path)
    variable: str | None = key(word, None)
    normalise: bool = key(flag, True)

    def check(self) -> None:
        if not (isinstance(self.file, ArrayFile) and self.file.variable == self.variable):
            if self.variable and Path(self.file).suffix.lower() in (".csv", ".txt", ".npy"):
                raise InputError(
                    f"{self.section}.variable = {brief(self.variable)}: such a file holds one "
                    "array without a name; remove the key"
                )
            try:
                object.__setattr__(self, "file", ArrayFile.read(str(self.file), self.variable))
            except InputError as error:
                raise InputError(f"{self.section}.file: {error}") from None

    def refuse(self, cause: str) -> InputError:
        return InputError(f"{self.section}.file: {str(self.file)!r} {cause}")

    @property
    def copy_name(self) -> str:
        """The name of the array's copy beside a saved design."""
        return f"{self.section}-{self.file.checksum}.npy"

    def data_files(self) -> dict[str, bytes]:
        np.save(content := io.BytesIO(), self.file.array)
        return {self.copy_name: content.getvalue()}

    def portable_table(self) -> dict[str, Any]:
        table = self.table() | {"file": self.copy_name}
        return {name: value for name, value in table.items() if name != "variable"}
