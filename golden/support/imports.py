"""Which source files a module is made from, found without running them."""

import ast
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

# Parsing only these statements is far quicker than parsing their files.
_IMPORT = re.compile(
    rb"(?:^|[:;])[ \t]*((?:from[ \t]+[\w.]+[ \t]+)?import\b[ \t]*"
    rb"(?:\([^)]*\)|(?:\\\r?\n|[^\n;])*))",
    re.MULTILINE,
)
_COMMENT = re.compile(rb"#.*")


@lru_cache(maxsize=256)
def _imported_names(source: bytes) -> list[tuple[int, str]]:
    """The leading dots and the dotted name of all that may be a module, also inside functions."""
    names = []
    lines = _COMMENT.sub(b"", source)
    for text in _IMPORT.findall(lines):
        try:
            (statement,) = ast.parse(text).body
        except (SyntaxError, ValueError):  # a sentence in a docstring
            continue
        if isinstance(statement, ast.Import):
            names += [(0, alias.name) for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            module = statement.module or ""
            names.append((statement.level, module))
            names += [(statement.level, f"{module}.{alias.name}") for alias in statement.names]
    return names


def _imported_files(file: Path, source: bytes, roots: dict[str, Path]) -> Iterator[Path]:
    for level, name in _imported_names(source):
        parts = [part for part in name.split(".") if part]
        if 0 < level <= len(file.parents):
            stem = file.parents[level - 1].joinpath(*parts)
        elif not level and parts[0] in roots:
            stem = roots[parts[0]].joinpath(*parts[1:])
        else:
            continue
        yield from filter(Path.is_file, (stem / "__init__.py", Path(f"{stem}.py")))


def sources(file: Path, roots: dict[str, Path]) -> dict[Path, bytes]:
    """The content of a file, and of every file that it imports, directly or through others.

    Args:
        file: A module's source.
        roots: The top-level modules to follow, each with its folder, or its file without ".py".
            Relative imports are always followed.
    """
    found: dict[Path, bytes] = {}
    waiting = [file]
    while waiting:
        path = waiting.pop()
        if path not in found:
            found[path] = path.read_bytes()
            waiting += _imported_files(path, found[path], roots)
    return found
