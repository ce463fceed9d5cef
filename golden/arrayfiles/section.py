"""Sections of a design whose data is an array in a file."""

import hashlib
import io
import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ..support import limits
from ..support.arrays import Complexes
from ..support.errors import InputError, brief
from ..support.keys import Section, absolute_path, allows, choice, flag, key, word
from .csv_table import read_table
from .detect import binary_variables, head_of
from .readings import Reading, Source, parts_key, several_ways
from .stored import NotNumbers, Stored, Variables, reading
from .table_columns import table_source

_log = logging.getLogger("indexmod")
# By section, the copy of the array that was announced last. A command may go on to load that.
_last_announced: dict[str, str] = {}


def _checksum(array: np.ndarray) -> str:
    shape = [length for length in array.shape if length > 1]
    return hashlib.sha256(str(shape).encode() + array.tobytes()).hexdigest()[:16]


def _canonical(array: np.ndarray) -> Complexes:
    # Adding 0 turns -0.0 into 0.0, which another format would not keep apart.
    canonical = np.ascontiguousarray(array, "<c16") + 0
    canonical.setflags(write=False)
    return canonical


class ArrayFile(str):
    """A path, with the array that was read from it. Two are equal if their arrays are.

    The array travels with it, so a worker on another machine needs no file.

    source:    what the file holds, and `options` are the keys with which that was read
    array:     the same in the section's own order of axes
    said:      the notices that were logged for it. All copies of a design share them
    """

    source: Source
    options: tuple[Any, ...]
    said: set[str]
    array: Complexes
    checksum: str
    reading: Reading | None

    @classmethod
    def of(cls, path: str, source: Source, options: tuple[Any, ...]) -> "ArrayFile":
        self = cls(path)
        self.source = source
        self.options = options
        self.said = set()
        self.array = source.array
        self.checksum = _checksum(source.array)
        self.reading = None
        return self

    @property
    def variable(self) -> str | None:
        """The name that chose the array."""
        return self.options[0]

    def read_as(self, chosen: Reading, order: tuple[str, ...]) -> "ArrayFile":
        """A copy whose array has its axes in this order. It shares `said`."""
        if chosen == self.reading:
            return self
        other = ArrayFile(self)
        vars(other).update(vars(self), reading=chosen)
        if chosen == Reading(order, self.source.shape):
            other.array = self.source.array
        else:
            other.array = _canonical(chosen.apply(self.source.array, order))
        if other.array is not self.array:
            other.checksum = _checksum(other.array)
        return other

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


def _refuse_non_finite(path: Path, array: np.ndarray) -> None:
    wrong = ~np.isfinite(array)
    if wrong.any():
        rows = np.flatnonzero(wrong.reshape(len(array), -1).any(axis=1))
        more = f", and in {len(rows) - 1:,} more of its {len(array):,} rows" * (len(rows) > 1)
        raise InputError(
            f"{str(path)!r} has NaN or infinity in row {rows[0]}, counted from 0{more}; mend or "
            "remove those values"
        )


@allows("a path")
def _path(value: Any) -> str:
    if isinstance(value, ArrayFile):
        return value
    return absolute_path(value, "a .npy, .npz, .mat or .csv file")


@dataclass(frozen=True, kw_only=True)
class FromFile(Section):
    """The file's content, not its name or its layout, identifies the design.

    A subclass adds the key `axes`. Its `check` chooses a reading, and passes that to `_read_as`.
    """

    # These say how to read the file, so the copy beside a saved design needs none of them.
    later_keys: ClassVar[tuple[str, ...]] = ("axes", "parts", "labels")
    # A text table's most rows and values, and what to do about a larger one.
    _table_limits: ClassVar[tuple[int, int, str]]
    # Whether a table's labels give its rows their order.
    _rows_ordered: ClassVar[bool] = False

    file: Any = key(_path)
    variable: str | None = key(word, None)
    normalise: bool = key(flag, True)
    parts: str | None = key(parts_key, None)
    labels: str | None = key(choice(("first", "none")), None)

    def check(self) -> None:
        options = self.variable, self.labels, self.parts is None
        if isinstance(self.file, ArrayFile) and self.file.options == options:
            return
        if self.variable and Path(self.file).suffix.lower() in (".csv", ".txt", ".npy"):
            raise InputError(
                f"{self.section}.variable = {brief(self.variable)}: such a file holds one "
                "array without a name; remove the key"
            )
        path = Path(str(self.file))
        try:
            with reading(path):
                source = self._source(path)
            _refuse_non_finite(path, source.array)
        except InputError as error:
            raise InputError(f"{self.section}.file: {error}") from None
        source = replace(source, array=_canonical(source.array))
        object.__setattr__(self, "file", ArrayFile.of(str(self.file), source, options))

    def _source(self, path: Path) -> Source:
        variables = binary_variables(path, self.variable or "array")
        if variables is None:
            table = read_table(path, *self._table_limits)
            return table_source(table, self.labels, self._rows_ordered, join=self.parts is None)
        if self.labels is not None:
            raise InputError(f"{str(path)!r} is no text table; remove {self.section}.labels")
        stored = _chosen(path, variables, self.variable)
        size = math.prod(stored.shape)
        if stored.shape and 0 < size < 2**48:  # NumPy can stand for no larger array
            try:
                self._check_header(Source.of_shape(stored.shape))
            except InputError as error:
                raise InputError(f"{str(path)!r} {error}") from None
        if not stored.shape or not 0 < size <= limits.FRAME_WORK:
            raise InputError(
                f"{str(path)!r} has an array of the shape {stored.shape}; give one of 1 to "
                f"{limits.FRAME_WORK:,} values"
            )
        array = stored.read(0, 0, stored.shape[0])
        matlab = head_of(path).startswith(b"MATLAB")
        return Source(array, real=array.dtype.kind != "c", matlab=matlab)

    def _check_header(self, header: Source) -> None:
        """Raise `InputError` for a shape that no values could mend. Its text follows the path."""

    @property
    def _is_copy(self) -> bool:
        """Whether `Design.save` wrote the file, whose axes are then in the section's own order."""
        name = Path(str(self.file)).name
        if not name.startswith(f"{self.section}-"):
            return False
        return name == f"{self.section}-{_checksum(self.file.source.array)}.npy"

    def _read_as(self, chosen: Reading, order: tuple[str, ...]) -> None:
        object.__setattr__(self, "file", self.file.read_as(chosen, order))

    def _announce(
        self, meanings: dict[Reading, str], cautions: Callable[[], list[str]] = list
    ) -> None:
        """Log how the file was read, once for all copies of the design.

        `meanings` has the readings that fit, with the one that was taken first.
        """
        source = self.file.source
        said = self.file.said
        chosen = next(iter(meanings))
        name = f"{self.section}.file {Path(str(self.file)).name!r}"
        notes = "".join(f", {note}" for note in source.notes + chosen.notes)
        line = f"{name} of the shape {source.shape} is read as {chosen}{notes}: {meanings[chosen]}"
        if line in said:
            return
        said.add(line)
        if self._is_copy and _last_announced.get(self.section) == self.copy_name:
            return
        _last_announced[self.section] = self.copy_name
        _log.info(line)
        prefix = f"{self.section}."
        if len(meanings) > 1:
            _log.warning(f"warning: {name} {several_ways(meanings, prefix)}")
        if source.doubt:
            _log.warning(f"warning: {name} can be read in two ways; set {prefix}{source.doubt}")
        for caution in cautions():
            _log.warning(f"warning: {name} {caution}")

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
        # A subclass may have a field of its own by such a name.
        ours = [field.name for field in fields(self) if "parse" in field.metadata]
        dropped = {"variable", *(name for name in FromFile.later_keys if name in ours)}
        return {name: value for name, value in table.items() if name not in dropped}
