"""Whether a user's class is all in its own source text.

Stored runs without a fingerprint were named by that text alone. They are sure to be a class's own
counts only if nothing else decides what the class does.
"""

import ast
import inspect
import sys
import textwrap
from dataclasses import fields, is_dataclass
from types import ModuleType

from ...golden.support import libraries
from ...golden.support.fingerprint import cached_names, derived_names


def _is_library(value: object) -> bool:
    if isinstance(value, ModuleType):
        return libraries.is_pure(value.__name__)
    module = getattr(value, "__module__", None)
    if not isinstance(module, str) or not libraries.is_pure(module):
        return False
    return getattr(sys.modules.get(module), getattr(value, "__name__", ""), None) is value


def _names_only_libraries(kind: type, definition: ast.ClassDef) -> bool:
    around = vars(sys.modules[kind.__module__])
    reading = libraries.READERS | libraries.OPAQUE_BUILTINS
    for node in ast.walk(definition):
        if isinstance(node, ast.Attribute) and node.attr in reading:
            return False
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
            value = around.get(node.id, kind)
            if node.id in reading or not (value is kind or _is_library(value)):
                return False
    return True


def _is_as_written(kind: type, definition: ast.ClassDef) -> bool:
    """Whether no attribute of the class has been added or replaced since it was defined."""
    written = {"cores"}  # `register` sets it
    for statement in definition.body:
        if isinstance(statement, ast.FunctionDef):
            written.add(statement.name)
            member = vars(kind).get(statement.name)
            if inspect.isfunction(member) and not member.__qualname__.startswith(kind.__name__):
                return False
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            names = [ast.unparse(target) for target in targets]
            written.update(names)
            value = statement.value
            if isinstance(value, ast.Constant) and any(
                getattr(kind, name, None) != value.value for name in names
            ):
                return False
    return all(name in written or name.startswith("_") for name in vars(kind))


def is_self_contained(part: object) -> bool:
    """Whether a part's class names only libraries, and the part has no state but its keys."""
    kind = type(part)
    try:
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(kind))).body
    except (OSError, TypeError, SyntaxError, ValueError):
        return False
    keys = {field.name for field in fields(part)} if is_dataclass(part) else set()
    expected = keys | derived_names(kind) | {"_reported", *cached_names(kind)}
    return (
        isinstance(definition, ast.ClassDef)
        and kind.__qualname__ == kind.__name__
        and getattr(part, "__dict__", {}).keys() <= expected
        and _names_only_libraries(kind, definition)
        and _is_as_written(kind, definition)
    )
