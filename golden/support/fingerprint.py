"""A digest of a user's objects as they are in memory, and of all the code and data that they reach.

It follows attributes, base classes, closures, default arguments and the globals that the code
names. So it sees a weights file that was loaded into an array, and a class in a notebook. What code
fetches only while it runs cannot be seen: the fingerprint then has a `doubt`.
"""

import copyreg
import dis
import hashlib
import logging
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    GenericAlias,
    GetSetDescriptorType,
    MappingProxyType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)
from typing import Any

import numpy as np

from . import libraries

_ATOMS = (type(None), type(...), type(NotImplemented), bool, int, float, complex, str, range)
# What Python notes about a class. It changes no result, and a pickled copy may differ in it.
_BOOKKEEPING = frozenset(
    ("__module__", "__qualname__", "__doc__", "__dict__", "__weakref__", "__annotations__",
     "__annotate_func__", "__annotations_cache__", "__firstlineno__", "__static_attributes__",
     "__slotnames__", "__abstractmethods__", "__orig_bases__", "__parameters__", "__signature__",
     "__dataclass_fields__", "__dataclass_params__", "__repr__", "__slots__", "_abc_impl")
)  # fmt: skip
# With one of these, code can reach an attribute of a module without naming it.
_REFLECTION = frozenset(("getattr", "vars", "attrgetter", "methodcaller", "__dict__"))
# Our code keeps these in a scheme's `__dict__`, as it does cached properties.
_KEPT = frozenset(("_kept_tables",))
# The flag of a class that a `class` statement or `type` has made.
_HEAP_TYPE = 1 << 9
_PICKLE_PROTOCOL = 4


@dataclass(frozen=True)
class Fingerprint:
    """`doubt` names something that the objects depend on and the `digest` does not cover."""

    digest: str
    doubt: str | None = None


def _hash(*parts: bytes) -> bytes:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).digest()


def derived_names(kind: type) -> set[str]:
    """The attributes in which our base classes keep what they have derived from an instance."""
    members = cached_names(kind).items()
    return {name for name, one in members if libraries.is_pure(one.func.__module__)} | _KEPT


def cached_names(kind: type) -> dict[str, cached_property[Any]]:
    """The cached properties of a class, inherited ones included."""
    members = {name: one for base in reversed(kind.__mro__) for name, one in vars(base).items()}
    return {name: one for name, one in members.items() if isinstance(one, cached_property)}


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _draws_globally(step: dis.Instruction) -> bool:
    """Whether the instruction after `np.random` takes a function of its global generator."""
    return step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval not in libraries.GENERATORS


class _Walk:
    """Digests objects. One that is met again, also inside itself, is not walked twice."""

    def __init__(self, own_packages: set[str]):
        self._own_packages = own_packages
        # It holds each object too, so that no other takes its id.
        self._seen: dict[int, tuple[object, bytes]] = {}
        self._modules: list[ModuleType] = []
        self._names = {"__getattr__"}
        self.doubts: list[str] = []

    def _is_own(self, module: str | None) -> bool:
        if libraries.is_pure(module):
            return False
        return libraries.top_level(module) in self._own_packages or not libraries.is_installed(
            module
        )

    def _library(self, module: str | None, name: str = "") -> bytes:
        """What belongs to a library is known by its name."""
        path = [*(module or "").split("."), name]
        if not libraries.is_pure(module):
            self.doubts.append(f"it uses {libraries.top_level(module)}")
        elif libraries.READERS.intersection(path[:-1]) or name in libraries.READERS:
            self.doubts.append(f"it may read a file with {name or module}")
        elif module == "numpy.random" and not name:
            self.doubts.append("it may use NumPy's global random generator")
        return f"{libraries.top_level(module)}:{name}".encode()

    def all(self, things: Iterable[object]) -> bytes:
        return _hash(*map(self.one, things))

    def one(self, thing: object) -> bytes:
        if type(thing) in _ATOMS:
            return (hex(thing) if type(thing) is int else ascii(thing)).encode()
        if type(thing) is bytes:
            return _hash(b"bytes", thing)
        if id(thing) not in self._seen:
            self._seen[id(thing)] = thing, f"inside {type(thing).__name__}".encode()
            self._seen[id(thing)] = thing, self._digest(thing)
        return self._seen[id(thing)][1]

    def _digest(self, thing: Any) -> bytes:
        kind = type(thing)
        if kind in (tuple, list):
            return self.all([kind.__name__, *thing])
        if kind in (dict, MappingProxyType):
            return self.all(["dict", *thing.items()])
        if kind in (set, frozenset):
            return _hash(b"set", *sorted(map(self.one, thing)))
        if kind is np.ndarray or isinstance(thing, np.generic):
            content = thing.tolist() if thing.dtype.hasobject else thing.tobytes()
            return self.all([kind.__name__, str(thing.dtype), thing.shape, content])
        if kind is GenericAlias:
            return self.all([thing.__origin__, thing.__args__])
        if isinstance(thing, ModuleType):
            return self._module(thing)
        if isinstance(thing, type):
            return self._class(thing)
        if kind is CodeType:
            return self._code(thing)
        return self._callable(thing) or self._instance(thing)

    def _callable(self, thing: Any) -> bytes | None:
        """A function, or one of the wrappers that hold functions. None for anything else."""
        kind = type(thing)
        if kind is FunctionType:
            return self._function(thing)
        if kind is MethodType:
            return self.all([thing.__func__, thing.__self__])
        if kind is BuiltinFunctionType:
            if thing.__self__ is None or isinstance(thing.__self__, ModuleType):
                return self._library(thing.__module__ or "builtins", thing.__name__)
            return self.all([thing.__name__, thing.__self__])
        if kind.__name__ == "cython_function_or_method":
            return self._library(thing.__module__, thing.__name__)
        if isinstance(thing, property):
            return self.all(["property", thing.fget, thing.fset])
        if isinstance(thing, cached_property):
            return self.all(["cached", thing.func])
        if kind in (MemberDescriptorType, GetSetDescriptorType, np.ufunc):
            return self.one(thing.__name__)
        if libraries.is_pure(kind.__module__) and hasattr(thing, "__wrapped__"):
            # Such as staticmethod, lru_cache, and Numba's dispatcher with its options.
            options = getattr(thing, "targetoptions", None)
            return self.all([kind.__name__, thing.__wrapped__, options])
        return None

    def _module(self, module: ModuleType) -> bytes:
        compiled = (vars(module).get("__file__") or "").endswith((".so", ".pyd"))
        if compiled or not self._is_own(module.__name__):
            return self._library(module.__name__)
        self._modules.append(module)
        return self.all(["module", module.__name__])

    def module_members(self) -> bytes:
        """The members of the user's modules that any of the code names, which may reach more."""
        members: dict[tuple[str, str], bytes] = {}
        while waiting := [
            (module, name)
            for module in self._modules
            for name in sorted(vars(module))
            if name in self._names or (self._names & _REFLECTION and not name.startswith("__"))
            if (module.__name__, name) not in members
        ]:
            for module, name in waiting:
                members[module.__name__, name] = self.one(vars(module)[name])
        return self.one(sorted(members.items()))

    def _class(self, kind: type) -> bytes:
        if not self._is_own(kind.__module__) and not self._made_at_run_time(kind):
            return self._library(kind.__module__, kind.__name__)
        members = [
            (name, member)
            for name, member in vars(kind).items()
            if name not in _BOOKKEEPING and type(member) is not MemberDescriptorType
            # A pickled class leaves out what it would inherit anyway.
            if not any(vars(base).get(name, kind) is member for base in kind.__bases__)
        ]
        members.sort(key=lambda item: item[0])
        return self.all([kind.__name__, type(kind), kind.__bases__, members])

    @staticmethod
    def _made_at_run_time(kind: type) -> bool:
        """A class from `type(...)`, `make_dataclass` or `exec` may name the module that made it."""
        made_by = kind.__module__ in ("abc", "builtins", "types")
        is_compiled = not kind.__flags__ & _HEAP_TYPE
        return (
            made_by and not is_compiled and not hasattr(sys.modules[kind.__module__], kind.__name__)
        )

    def _function(self, function: FunctionType) -> bytes:
        cells = []
        for cell in function.__closure__ or ():
            try:
                cells.append(cell.cell_contents)
            except ValueError:  # the variable has no value yet
                cells.append(None)
        # A decorator copies `__module__`, but not the globals.
        home = function.__globals__.get("__name__")
        if not self._is_own(home):
            name = self._library(home, function.__name__)
            return _hash(name, self.all(cells if libraries.is_pure(home) else ()))
        used = {
            name: function.__globals__[name]
            for name in self._global_names(function)
            if name in function.__globals__
        }
        defaults = function.__defaults__, function.__kwdefaults__
        attributes = {k: v for k, v in vars(function).items() if k != "__isabstractmethod__"}
        return self.all([function.__code__, defaults, cells, used, attributes])

    def _global_names(self, function: FunctionType) -> list[str]:
        """The globals that a function reads. It also notes what the function fetches as it runs."""
        names = []
        who = function.__qualname__.partition(".<locals>")[0]
        for code in _nested(function.__code__):
            self._names.update(code.co_names)
            steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
            for step, following in pairwise(steps):
                if step.opcode not in dis.hasname:
                    continue
                name = step.argval
                is_global = step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
                names += [name] * is_global
                if step.opname == "IMPORT_NAME":
                    readers = libraries.READERS.intersection(name.split("."))
                    if readers or not libraries.is_pure(name):
                        self.doubts.append(f"{who} imports {name or 'a module'} while it runs")
                elif is_global and name not in function.__globals__:
                    if name in libraries.OPAQUE_BUILTINS:
                        self.doubts.append(f"{who} calls {name} while it runs")
                elif name in libraries.READING_CLASSES or (
                    name in libraries.READERS and not is_global
                ):
                    self.doubts.append(f"{who} may read a file with {name} while it runs")
                elif name == "random" and _draws_globally(following):
                    self.doubts.append(f"{who} uses a global random generator")
        return names

    def _code(self, code: CodeType) -> bytes:
        """The digest of bytecode. It has no line numbers, so a comment changes nothing."""
        arguments = code.co_argcount, code.co_kwonlyargcount, code.co_varnames, code.co_freevars
        handlers = getattr(code, "co_exceptiontable", b"")
        return self.all([code.co_code, code.co_consts, code.co_names, arguments, handlers])

    def _instance(self, thing: Any) -> bytes:
        kind = type(thing)
        own = self._is_own(kind.__module__) or self._made_at_run_time(kind)
        if isinstance(thing, logging.Logger) or not (own or libraries.is_pure(kind.__module__)):
            return self.one(kind)
        return self.all([kind, self._attributes(thing), self._hidden_state(thing)])

    def _attributes(self, thing: object) -> list[tuple[str, object]]:
        """Whether a cached property has been read yet makes no difference."""
        ignored = derived_names(type(thing)) | {"_reported"}
        attributes = {k: v for k, v in getattr(thing, "__dict__", {}).items() if k not in ignored}
        for base in filter(lambda base: "__slots__" in vars(base), type(thing).__mro__):
            slots = (k for k, v in vars(base).items() if type(v) is MemberDescriptorType)
            attributes |= {name: getattr(thing, name) for name in slots if hasattr(thing, name)}
        for name in cached_names(type(thing)):
            if name not in attributes and name not in ignored:
                try:
                    attributes[name] = getattr(thing, name)
                except Exception:  # whoever needs it will meet the error
                    attributes[name] = None
        return sorted(attributes.items(), key=lambda item: item[0])

    def _hidden_state(self, thing: Any) -> object:
        """What pickling finds beside the attributes: items, and the state of compiled types."""
        reduce = copyreg.dispatch_table.get(type(thing))
        try:
            parts: Any = reduce(thing) if reduce else thing.__reduce_ex__(_PICKLE_PROTOCOL)
        except Exception:
            self.doubts.append(f"it holds a {type(thing).__name__}, whose state cannot be read")
            return None
        if isinstance(parts, str):  # the name of a global, such as a function of Cython's
            return self._library(getattr(thing, "__module__", None), parts)
        arguments, state, items, pairs = [*list(parts), None, None, None][1:5]
        if isinstance(state, tuple) and not hasattr(thing, "__setstate__"):
            state = None  # the values of `__dict__` and of the slots
        elif isinstance(state, dict):
            state = {k: v for k, v in state.items() if k not in getattr(thing, "__dict__", ())}
        return arguments, state or None, list(items or ()), list(pairs or ())


def fingerprint(things: Iterable[object]) -> Fingerprint:
    """The packages that define their classes count as the user's, even if they are installed."""
    things = list(things)
    modules = {base.__module__ for thing in things for base in type(thing).__mro__}
    walk = _Walk({libraries.top_level(module) for module in modules})
    try:
        digest = _hash(walk.all(things), walk.module_members())
    except Exception as error:  # a user's object can raise anything, and may be nested too deeply
        return Fingerprint("", f"inspecting it raised {type(error).__name__}")
    return Fingerprint(digest.hex()[:32], next(iter(walk.doubts), None))
