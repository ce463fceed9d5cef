"""The ways to read a user's array: which axis is which, and whether numbers are parts."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support.errors import InputError
from ..support.keys import Parser, allows, choice

PARTS = ("none", "pairs", "halves")
parts_key = choice(PARTS)
_PARTS_NOTES = {
    "pairs": "with each real part before its imaginary part",
    "halves": "with all real parts before the imaginary parts",
}


def axes_key(names: Sequence[str]) -> Parser:
    """A parser for some of `names` in any order, which it gives as text such as "tx,words"."""
    allowed = f"some of {', '.join(f'`{name}`' for name in names)}, with commas between them"
    one = choice(names, {name.removesuffix("s"): name for name in names})

    @allows(allowed)
    def parse(value: Any) -> str:
        given = re.findall(r"[^\s,;()\[\]]+", value) if isinstance(value, str) else value
        if not isinstance(given, list | tuple) or not given:
            raise InputError(f'name the array\'s axes in order, as in "{",".join(names)}"')
        found = [one(name) for name in given]
        if len(set(found)) < len(found):
            raise InputError("name each axis once")
        return ",".join(found)

    return parse


@dataclass(frozen=True, eq=False)
class Source:
    """An array as its file has it, with what the file tells about its meaning.

    real:    whether the numbers are real, and may so be the parts of complex ones
    table:   whether it is from text, where any even number of columns may be parts
    headed:  whether headings name the columns as antennas or as parts
    matlab:  whether it is from a .mat file, where the last axis often counts the matrices
    notes:   what was done to a table's columns, for the line that says how it was read
    doubt:   the key, without its section, that settles an open question about its labels
    """

    array: np.ndarray
    real: bool = False
    table: bool = False
    headed: bool = False
    matlab: bool = False
    notes: tuple[str, ...] = ()
    doubt: str = ""

    @classmethod
    def of_shape(cls, shape: tuple[int, ...]) -> "Source":
        """A stand-in for an array of which only the header has been read."""
        return cls(np.broadcast_to(0.0, shape), real=True)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.array.shape)

    def shapes(self, parts: str | None) -> dict[str, tuple[int, ...]]:
        """The shape after each way of joining parts that is possible, or after the given one."""
        *others, last = self.shape
        if parts == "none":
            return {parts: self.shape}
        # A last axis that held only the two parts goes, unless one axis would be left.
        joined = (*others,) if last == 2 and len(others) > 1 else (*others, last // 2)
        if parts and (last % 2 or not self.real):
            cause = f"has the shape {self.shape}" if self.real else "is complex already"
            raise InputError(f"{cause}, so its last axis holds no {parts} of parts; remove `parts`")
        if parts:
            return {parts: joined}
        found = {"none": self.shape}
        if self.real and others and (last == 2 or (self.table and last % 2 == 0)):
            found["pairs"] = joined
            if last > 2:
                found["halves"] = joined
        return found


@dataclass(frozen=True)
class Reading:
    """`axes` names the axes of `shape`, which is what is left once `parts` are joined."""

    axes: tuple[str, ...]
    shape: tuple[int, ...]
    parts: str = "none"

    @classmethod
    def named(cls, axes: tuple[str, ...], shape: tuple[int, ...], parts: str) -> "Reading | None":
        """The reading that a user names, or None if it does not fit.

        The array may lack a last axis of the length 1, because MATLAB drops those.
        """
        if math.prod(shape[len(axes) :]) > 1 or len(shape) < len(axes) - 1:
            return None
        return cls(axes, (*shape, *[1] * len(axes))[: len(axes)], parts)

    def length(self, axis: str) -> int:
        """An axis that the array lacks has the length 1."""
        return self.shape[self.axes.index(axis)] if axis in self.axes else 1

    def apply(self, array: np.ndarray, order: Sequence[str]) -> np.ndarray:
        """The array with exactly the axes of `order`."""
        if self.parts == "pairs":
            array = array[..., 0::2] + 1j * array[..., 1::2]
        elif self.parts == "halves":
            real, imaginary = np.split(array, 2, axis=-1)
            array = real + 1j * imaginary
        moved = [self.axes.index(axis) for axis in order if axis in self.axes]
        lengths = [self.length(axis) for axis in order]
        return array.reshape(self.shape).transpose(moved).reshape(lengths)

    @property
    def effect(self) -> tuple[Any, ...]:
        """Equal for two readings that differ only in axes of the length 1."""
        return self.parts, *(axis for axis, n in zip(self.axes, self.shape) if n > 1)

    def __str__(self) -> str:
        return f"({', '.join(self.axes)})"

    @property
    def notes(self) -> tuple[str, ...]:
        return (_PARTS_NOTES[self.parts],) if self.parts in _PARTS_NOTES else ()


def distinct(readings: Sequence[Reading]) -> list[Reading]:
    """The first of each effect."""
    first: dict[tuple[Any, ...], Reading] = {}
    for reading in readings:
        first.setdefault(reading.effect, reading)
    return list(first.values())


def several_ways(meanings: dict[Reading, str], prefix: str) -> str:
    """The warning that follows an array's name. Its keys' names begin with `prefix`."""
    choices = []
    for reading, meaning in meanings.items():
        keys = []
        if any(other.parts != reading.parts for other in meanings):
            keys.append(f'{prefix}parts = "{reading.parts}"')
        if any(other.parts == reading.parts and other != reading for other in meanings):
            keys.append(f'{prefix}axes = "{",".join(reading.axes)}"')
        choices.append(f"{' and '.join(keys)} for {meaning}")
    first, *others = choices
    rest = ", or ".join(others)
    return f"can be read in {len(choices)} ways; set {first}, as taken now, or {rest}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
