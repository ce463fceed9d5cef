"""The files that a user's code needs: its modules, and the data that it reads."""

import ast
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any

from ..support import libraries
from ..support.errors import InputError
from ..support.imports import sources

_OUR_FOLDER = Path(__file__).parents[2]
_JOBS = ("hw", "board", "sim", "scripts")
_NOT_THE_USERS = (
    *(f"{libraries.OURS}.{name}." for name in _JOBS),
    "importlib._bootstrap",
    "_frozen_importlib",
)
# The folders of the plug-ins, and what the code in each has opened for reading, as it named it.
_opened: dict[Path, dict[Path, Path]] = {}
_log = logging.getLogger("indexmod")


def _is_library(file: Path) -> bool:
    ours = (_OUR_FOLDER / name for name in ("golden", *_JOBS))
    return any(map(file.is_relative_to, ours)) or libraries.in_a_library(file)


def _reading_folders(frame: FrameType | None) -> list[Path]:
    """The plug-in folders of the innermost code of the user's on the stack.

    There are none for an import, for a script, and for what one of our jobs opens.
    """
    while frame:
        module = frame.f_globals.get("__name__", "")
        file = frame.f_code.co_filename
        if module == "__main__" or module.startswith(_NOT_THE_USERS):
            break
        folders = [folder for folder in _opened if file.startswith(f"{folder}{os.sep}")]
        if folders and not _is_library(Path(file)):
            return folders
        frame = frame.f_back
    return []


def _note_opening(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open":
        with suppress(Exception):  # an error here would fail the opening itself
            file, _, flags = arguments
            if not flags & os.O_WRONLY:
                named = Path(os.fsdecode(file))
                for folder in _reading_folders(sys._getframe().f_back):
                    _opened[folder][named] = named.absolute()


@cache
def _listen() -> None:
    sys.addaudithook(_note_opening)


def watch(folder: Path) -> None:
    """From now on, note the files that code in this folder reads."""
    _opened.setdefault(folder, {})
    _listen()


def local_modules(folder: Path) -> dict[str, Path]:
    """The names that an import would find in a folder, and not in a library first."""
    found = {}
    for path in folder.iterdir():
        name = path.name.removesuffix(".py")
        is_module = path.suffix == ".py" or os.path.isdir(path)  # noqa: PTH112 (it never raises)
        if name.isidentifier() and is_module and name != libraries.OURS:
            found[name] = folder / name
    return {name: path for name, path in found.items() if not libraries.is_installed(name)}


def _modules(entry: Path, folder: Path) -> dict[Path, bytes]:
    """What `entry` imports, even inside a function, and what has been imported from its folder."""
    roots = local_modules(folder)
    files = sources(entry, roots)
    by_name = any(b"import_module" in text or b"__import__" in text for text in files.values())
    for name, module in list(sys.modules.items()) if by_name else ():
        file = getattr(module, "__file__", None) if libraries.top_level(name) in roots else None
        if file and Path(file).is_relative_to(folder):
            files |= sources(Path(file), roots)
    # Importing a module runs the `__init__.py` of each package above it.
    while above := [
        start
        for file in files
        for parent in file.parents
        if parent != folder and parent.is_relative_to(folder)
        if (start := parent / "__init__.py") not in files and start.is_file()
    ]:
        files |= sources(above[0], roots)
    return files


def _named_files(module: Path, source: bytes, folder: Path) -> Iterator[Path]:
    """Files beside the code that its strings name. Compiled readers open them unseen."""
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                paths = module.parent / node.value, folder / node.value
                yield from filter(os.path.isfile, paths)


def _plain(path: Path) -> Path:
    """The path without "..", and with its links as they are."""
    return Path(os.path.normpath(path))


def _needed(entry: Path, folder: Path, keys: Iterable[str]) -> Iterator[tuple[Path, Path]]:
    """Each file, after the place in a copy of the folder where the code will look for it."""
    modules = _modules(entry, folder)
    named = [path for item in modules.items() for path in _named_files(*item, folder)]
    named += filter(os.path.isfile, (folder / key for key in keys))
    for path in map(_plain, (*modules, *named)):
        if path.is_relative_to(folder):
            yield path.relative_to(folder), path
    for given, absolute in list(_opened.get(folder, {}).items()):
        path = _plain(absolute)
        if not path.is_file() or _is_library(path):
            continue
        if not given.is_absolute() and ".." not in _plain(given).parts:
            yield _plain(given), path
        elif path.is_relative_to(folder):
            yield path.relative_to(folder), path
        elif path.is_relative_to(folder.resolve()):
            yield path.relative_to(folder.resolve()), path
        else:
            _log.warning(
                f"warning: {entry.name} reads {str(given)!r}, which is outside its folder and is "
                "not copied; move it beside the plug-in"
            )


def needed_files(entries: Iterable[tuple[Path, Path]], keys: Iterable[str]) -> dict[Path, bytes]:
    """The content of all that some modules need, by its path in a folder that holds them all.

    Args:
        entries: The file of each module, with the folder from which it is imported.
        keys: The texts among the design's keys, which may name data files.
    """
    files: dict[Path, bytes] = {}
    texts = list(keys)
    for entry, folder in entries:
        for place, path in _needed(entry, _plain(folder), texts):
            if files.setdefault(place, content := path.read_bytes()) != content:
                raise InputError(f"the plug-ins need two files named {str(place)!r}; rename one")
    return files
