"""Whose a module is, and which libraries give results that depend only on their arguments."""

import site
import sys
import sysconfig
from functools import cache
from pathlib import Path

OURS = __name__.partition(".")[0]
# Apart from `READERS`, these take nothing from outside the process.
_PURE_PACKAGES = frozenset((OURS, "numpy", "scipy", "numba", "amaranth"))
_PURE_STANDARD = frozenset(
    ("abc", "array", "bisect", "builtins", "cmath", "collections", "contextlib", "copy", "copyreg",
     "dataclasses", "decimal", "enum", "fractions", "functools", "future", "hashlib", "heapq",
     "itertools", "logging", "math", "numbers", "operator", "re", "reprlib", "statistics", "string",
     "struct", "thread", "time", "types", "typing", "warnings", "zlib")
)  # fmt: skip
# Functions, methods and submodules of those libraries that read files.
READERS = frozenset(
    ("load", "loadtxt", "genfromtxt", "fromfile", "fromregex", "memmap", "open_memmap",
     "read_array", "DataSource", "ctypeslib", "recfromcsv", "recfromtxt", "io", "datasets",
     "loadmat", "mmread", "wavfile", "load_npz", "connect")
)  # fmt: skip
# These classes of ours read the file that they are given. An instance has done so already.
READING_CLASSES = frozenset(("Codebook", "Measured", "LDPC"))
# Built-in functions that read files, or reach code by a name that is computed.
OPAQUE_BUILTINS = frozenset(("open", "input", "eval", "exec", "globals", "__import__"))
# What `numpy.random` offers beside its global generator, which any code may have seeded.
GENERATORS = frozenset(
    ("default_rng", "Generator", "RandomState", "SeedSequence", "PCG64", "SFC64", "MT19937",
     "Philox")
)  # fmt: skip


def top_level(module: str | None) -> str:
    return (module or "").partition(".")[0]


def is_pure(module: str | None) -> bool:
    """A user's module that has the name of a standard one is not."""
    top = top_level(module)
    # The compiled half of a standard module has its name after an underscore.
    standard = top.strip("_") in _PURE_STANDARD and top in sys.stdlib_module_names
    return top in _PURE_PACKAGES or (standard and is_installed(module))


@cache
def _library_folders() -> tuple[Path, ...]:
    standard = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders = (*standard, *site.getsitepackages(), site.getusersitepackages())
    return tuple(Path(folder).resolve() for folder in folders)


def in_a_library(file: Path) -> bool:
    """Whether a file belongs to Python or to an installed package."""
    return any(map(file.resolve().is_relative_to, _library_folders()))


@cache
def _is_library_file(file: str) -> bool:
    return in_a_library(Path(file))


def is_installed(module: str | None) -> bool:
    """Whether a module belongs to Python or to an installed package. A script does not."""
    top = top_level(module)
    if top == "__main__":
        return False
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    return _is_library_file(file) if file else top in sys.stdlib_module_names
