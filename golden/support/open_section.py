"""A section of a design whose keys are declared by the schemes and detectors that read them."""

import dataclasses
import inspect
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from .errors import InputError
from .keys import Parser, Section, key, parsed

Keys = Mapping[str, Parser]
S = TypeVar("S", bound="OpenSection")


class OpenSection(Section):
    """It acts as a frozen dataclass, with a field that defaults to None for each declared key.

    `first` and `last` are the keys that any design may have. A file has the others between them.
    """

    first: ClassVar[Keys] = {}
    last: ClassVar[Keys] = {}
    __signature__: ClassVar[inspect.Signature]
    _parsers: ClassVar[dict[str, list[Parser]]]

    def __init_subclass__(cls) -> None:
        if "section" in vars(cls):
            cls._parsers, cls.__dataclass_fields__ = {}, {}
            cls.declare({**cls.first, **cls.last})

    @classmethod
    def declare(cls, keys: Keys) -> None:
        """Two owners may share a name. `with_defaults` then holds each to its own limits."""
        for name, parse in keys.items():
            if name not in cls._parsers:
                if hasattr(cls, name) or not name.isidentifier() or name != name.lower():
                    raise InputError(f"{name!r} cannot be a key of [{cls.section}]; rename it")
                cls._add_field(name, parse)
            if parse not in cls._parsers.setdefault(name, []):
                cls._parsers[name].append(parse)

    @classmethod
    def _add_field(cls, name: str, parse: Parser) -> None:
        holder = dataclasses.make_dataclass("_", [(name, Any, key(parse, None))])
        cls.__dataclass_fields__[name] = dataclasses.fields(holder)[0]
        setattr(cls, name, None)
        kind = inspect.Parameter.KEYWORD_ONLY
        parameters = [inspect.Parameter(n, kind, default=None) for n in cls.__dataclass_fields__]
        cls.__signature__ = inspect.Signature(parameters)

    def __init__(self, **values: Any):
        for name in values.keys() & self.first.keys():  # such a value may declare other keys
            values[name] = None if values[name] is None else self._parsed(name, values[name])
        for name, value in values.items():
            if name not in self._parsers:
                raise TypeError(f"{type(self).__name__}() got an unexpected keyword {name!r}")
            if value is not None:
                vars(self)[name] = self._parsed(name, value)

    def _parsed(self, name: str, value: Any) -> Any:
        usual, *others = self._parsers[name]
        for parse in reversed(others):
            with suppress(InputError):
                return parse(value)
        return parsed(f"{self.section}.{name}", value, usual)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def __setattr__(self, name: str, value: Any) -> None:
        raise dataclasses.FrozenInstanceError(f"cannot assign to field {name!r}")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(frozenset(vars(self).items()))

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value!r}" for name, value in self.table().items())
        return f"{type(self).__name__}({given})"

    def table(self) -> dict[str, Any]:
        given = vars(self)
        names = [*self.first, *(name for name in given if name not in self.last), *self.last]
        return {name: given[name] for name in names if name in given}

    def without(self: S, *names: str) -> S:
        return type(self)(**{n: value for n, value in self.table().items() if n not in names})

    def with_defaults(self: S, keys: Keys | None = None, /, **defaults: Any) -> S:
        """This section with its open keys filled in. A key without a default has no use here.

        `keys` are those of the design's scheme and detector, in the order of a design file.
        """
        for name in self.table():
            if name not in defaults:
                raise InputError(f"{self.section}.{name} has no effect on this design; remove it")
        keys = keys or {}
        # A class that was sent to a worker has not declared its keys there.
        self.declare({name: keys[name] for name in keys.keys() - self._parsers.keys()})
        for name in defaults.keys() - self._parsers.keys():
            raise InputError(f"{self.section}.{name} has a default, but nothing declares that key")
        values = defaults | self.table()
        complete = type(self)(**{n: value for n, value in values.items() if n not in keys})
        for name in filter(values.__contains__, keys):
            vars(complete)[name] = parsed(f"{self.section}.{name}", values[name], keys[name])
        return complete
