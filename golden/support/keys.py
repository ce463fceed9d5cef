"""Sections of a design: frozen dataclasses whose keys check and normalise themselves."""

import dataclasses
import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import MISSING, dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np

from . import released
from .errors import InputError, brief, suggest

Parser = Callable[[Any], Any]
P = TypeVar("P", bound=Parser)
S = TypeVar("S", bound="Section")


def key(parse: Parser, default: Any = MISSING) -> Any:
    """A key that `parse` normalises or refuses. A default of None means "derived"."""
    return dataclasses.field(default=default, metadata={"parse": parse})


def parsed(name: str, value: Any, parse: Parser) -> Any:
    """`parse(value)`, with the name and the value put in front of any complaint."""
    try:
        return parse(value)
    except InputError as error:
        raise InputError(f"{name} = {brief(value)}: {error}") from None


class Written(int):
    """An integer, and the `text` that a file had for it."""

    text: str

    def __new__(cls, value: int, text: str = "") -> "Written":
        number = super().__new__(cls, value)
        number.text = text
        return number


def _number(value: Any) -> Any:
    """The number, which may be in quotes. Anything else is NaN, which lies in no range."""
    if isinstance(value, str) and len(value) < 100:
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value if isinstance(value, numbers.Real) and not isinstance(value, bool) else math.nan


def allows(values: str) -> Callable[[P], P]:
    """Note on a parser which values it takes, for the reference of keys."""

    def note(parse: P) -> P:
        vars(parse)["allowed"] = values
        return parse

    return note


def count(low: int, high: int) -> Parser:
    allowed = f"a whole number from {low:,} to {high:,}"

    @allows(allowed)
    def parse(given: Any) -> int:
        value = _number(given)
        if not (low <= value <= high and value == int(value)):
            raise InputError(f"give {allowed}")
        return int(value)

    return parse


def power_of_two(low: int, high: int) -> Parser:
    allowed = f"a power of two from {low:,} to {high:,}"

    @allows(allowed)
    def parse(given: Any) -> int:
        value = _number(given)
        if not (low <= value <= high and value == 1 << int(value).bit_length() - 1):
            raise InputError(f"give {allowed}")
        return int(value)

    return parse


def real(low: float, high: float) -> Parser:
    allowed = f"a number from {low:g} to {high:g}"

    @allows(allowed)
    def parse(given: Any) -> float:
        value = _number(given)
        if not low <= value <= high:
            raise InputError(f"give {allowed}")
        return float(value) + 0.0  # -0.0 would print, and so hash, unlike 0.0

    return parse


def unless(default: Any, parse: Parser) -> Parser:
    """`parse`, but with None for the default, so that naming the default changes no digest."""

    @allows(vars(parse)["allowed"])
    def other(given: Any) -> Any:
        value = parse(given)
        return None if value == default else value

    return other


@allows("true or false")
def flag(value: Any) -> bool:
    if isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    if not isinstance(value, bool | np.bool_):
        raise InputError("give true or false")
    return bool(value)


@allows("a name")
def word(value: Any) -> str:
    """A name that is checked later, against the rest of the design."""
    if not (isinstance(value, str) and value):
        raise InputError("give a name, or leave the key out")
    return value


def bare(text: str) -> str:
    """A name without its case, hyphens and spaces."""
    return re.sub(r"[\s_-]", "", text.lower())


def choice(names: Iterable[str], aliases: Mapping[str, str] | None = None) -> Parser:
    """One of `names`, whatever its case, hyphens and spaces."""

    @allows(", ".join(f"`{name}`" for name in names))
    def parse(value: Any) -> str:
        if not isinstance(value, str):
            raise InputError(f"not a name; choose from {', '.join(names)}")
        known = {bare(name): name for name in names} | dict(aliases or {})
        if bare(value) not in known:
            raise InputError(f"not known; {suggest(value, names)}")
        return known[bare(value)]

    return parse


@dataclass(frozen=True, kw_only=True)
class Section:
    """One table of the design file."""

    section: ClassVar[str]
    # Keys that came after this class was released. A subclass's field of that name is its own.
    later_keys: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        released.inherit_no_defaults(cls)

    def __new__(cls: type[S], *_: Any, **__: Any) -> S:
        released.separate_own_fields(cls)
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if "parse" in field.metadata and not (value is None and field.default is None):
                value = parsed(f"{self.section}.{field.name}", value, field.metadata["parse"])
                object.__setattr__(self, field.name, value)
        self.check()

    def check(self) -> None:
        """Raise `InputError` for keys that are legal alone but not together."""

    def table(self) -> dict[str, Any]:
        """The keys that have a value."""
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def portable_table(self) -> dict[str, Any]:
        """The same, with nothing that depends on this machine."""
        return self.table()

    def data_files(self) -> dict[str, bytes]:
        """The contents of the files that `portable_table` names."""
        return {}

    @classmethod
    def key_names(cls) -> list[str]:
        return [field.name for field in dataclasses.fields(cls)]

    @classmethod
    def _remedy_for(cls, unknown_key: str) -> str:
        return suggest(unknown_key, cls.key_names())

    @classmethod
    def from_table(cls: type[S], table: Mapping[str, Any]) -> S:
        fields = {field.name: field for field in dataclasses.fields(cls)}
        for name in table:
            if name not in fields:
                remedy = cls._remedy_for(str(name))
                raise InputError(f"unknown key {brief(f'{cls.section}.{name}')}; {remedy}")
        for name, field in fields.items():
            if name not in table and field.default is MISSING:
                raise InputError(f"{cls.section}.{name} is missing; add it to [{cls.section}]")
        return cls(**table)


def absolute_path(value: Any, what: str) -> str:
    """The value of a key that names a file. `what` is the kind of file, for the error."""
    if not isinstance(value, str | os.PathLike) or not os.fspath(value) or min(str(value)) < " ":
        raise InputError(f"give the path of {what}")
    return os.path.abspath(os.path.expanduser(value))  # noqa: PTH100, PTH111 (these never fail)
