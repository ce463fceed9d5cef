"""Compiled kernels on disk, named by the content of every file that they are compiled from.

Numba's own cache looks only at the time of the kernel's file. It would run old code after a change
to a helper or a constant in another module.
"""

import hashlib
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

from .imports import sources


@cache
def source_digest(module: str, since: float) -> str | None:
    """A digest of a module and of all that it imports from its package.

    It is None if a file has changed after the time `since`, because memory may hold its old code.
    """
    top = module.partition(".")[0]
    folder = next(iter(getattr(sys.modules[top], "__path__", ())), None)
    roots = {top: Path(folder)} if folder else {}
    files = sources(Path(str(sys.modules[module].__file__)), roots)
    if any(since < path.stat().st_ctime <= time.time() for path in files):
        return None
    digests = (hashlib.sha256(content).digest() for content in files.values())
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


class KernelCache(FunctionCache):
    """Saving a kernel removes those that were compiled from other versions of its module."""

    def __init__(self, function: Callable[..., Any], digest: str):
        super().__init__(function)
        self._digest = digest
        self._module_stem = Path(function.__code__.co_filename).stem
        # With the digest in the file's name, no process can pair a new index with old code.
        name = f"{self._impl.filename_base}.{digest}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, digest)

    def save_overload(self, sig: Any, data: Any) -> None:
        super().save_overload(sig, data)
        python = f"py{sys.version_info.major}{sys.version_info.minor}"
        for path in Path(self.cache_path).glob(f"{self._module_stem}.*.{python}*.nb[ic]"):
            if self._digest not in path.name:
                with suppress(OSError):
                    path.unlink()
