"""Compiled loops, where Numba is installed.

A module of kernels is a faster copy of a NumPy model, which stays the truth and the path on ARM. A
search that NumPy cannot vectorise has no such model: it is marked `kernel`, and runs as it is.
Whatever Numba fails to import or compile runs without it, after one notice.
"""

import logging
import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from importlib import import_module
from typing import Any, TypeVar, cast

from .errors import ToolError

F = TypeVar("F", bound=Callable[..., Any])
# Frames that a vectorised kernel takes at once.
WIDTH = 16
# Up to this many values, a kernel saves less than loading Numba costs.
_FEW = 1 << 10
# Set once the user has been told, so that workers, which inherit it, do not say it again.
_TOLD = "INDEXMOD_KERNELS_NOTICE"
# Every module of kernels is imported after this one.
_IMPORTED_AT = time.time()
ARRAY_KERNELS = f"{__package__}.array_kernels"
# Why Numba, a module of kernels or a `kernel` cannot be used, by its name.
failures: dict[str, str] = {}


class KernelError(ToolError):
    """A kernel did not compile. It has changed nothing, and its module is no longer offered."""


def _give_up(name: str, error: Exception) -> None:
    # Numba wraps a Ctrl-C in errors of its own.
    _raise_interrupt(error)
    lines = str(error).strip().splitlines() or [""]
    failures[name] = f"{type(error).__name__}: {lines[0][:120]}"
    if not os.environ.get(_TOLD):
        os.environ[_TOLD] = "given"
        logging.getLogger("indexmod").warning(
            "Numba cannot compile our kernels (%s), so NumPy runs in their place, more slowly; "
            "see `indexmod doctor`.",
            failures[name],
        )


def _raise_interrupt(error: BaseException) -> None:
    cause: BaseException | None = error
    while cause and not isinstance(cause, KeyboardInterrupt):
        cause = cause.__cause__ or cause.__context__
    if cause:
        raise KeyboardInterrupt from None


@cache
def _numba() -> Any:
    try:
        numba = import_module("numba")
    except Exception as error:  # such as a NumPy that is too new for it, or a broken llvmlite
        if not (isinstance(error, ModuleNotFoundError) and error.name == "numba"):
            _give_up("numba", error)
        return None
    return None if numba.config.DISABLE_JIT else numba


def compiled_kernels(module: str, values: float = math.inf, frames: int = WIDTH) -> Any:
    """That module of kernels; None without Numba, with INDEXMOD_KERNELS=0, or for few values.

    A kernel that holds `WIDTH` frames is not for the huge ones that come a few `frames` at a time.
    A function that calls the module's kernels must be marked `falls_back`.
    """
    if values <= _FEW or 4 * frames <= WIDTH or os.environ.get("INDEXMOD_KERNELS") == "0":
        return None
    return _module(module) if module not in failures and _numba() else None


@cache
def _module(name: str) -> Any:
    try:
        return import_module(name)
    except Exception as error:  # Numba's internals have changed
        _give_up(name, error)
        return None


def falls_back(function: F) -> F:
    """If a kernel does not compile, the function starts again, and then takes its NumPy path.

    Numba compiles for each new set of argument types, so this can happen at any call. The function
    must change nothing before its kernel has run.
    """

    @wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        try:
            return function(*arguments, **options)
        except KernelError:
            return function(*arguments, **options)

    return cast(F, call)


def _has_compiled(compiled: Any, arguments: tuple[Any, ...]) -> bool:
    try:
        return tuple(map(_numba().typeof, arguments)) in compiled.signatures
    except Exception:  # an argument has no type in Numba
        return False


def _keep_on_disk(compiled: Any, function: Callable[..., Any]) -> None:
    from .kernel_cache import KernelCache, source_digest

    # No folder may be able to hold the cache, and a function may have no source file.
    with suppress(RuntimeError, OSError, AttributeError, KeyError):
        if digest := source_digest(function.__module__, _IMPORTED_AT):
            compiled._cache = KernelCache(function, digest)


def jit(function: F, name: str = "", **more: Any) -> F:
    """Compiled at the first call, and kept on disk. A failure counts for `name`, or its module."""
    compiled = _numba().njit(function, nogil=True, error_model="numpy", **more)
    _keep_on_disk(compiled, function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except Exception as error:
            _raise_interrupt(error)  # a SystemError, if it came while Numba handed back an array
            # An OSError comes from Numba's cache. Another error of compiled code is the caller's.
            if not isinstance(error, OSError) and _has_compiled(compiled, arguments):
                raise
            _give_up(name or function.__module__, error)
            raise KernelError(
                f"Numba cannot compile {function.__name__}; set INDEXMOD_KERNELS=0"
            ) from error

    return cast(F, call)


def inline(function: F, forced: bool = True, **more: Any) -> F:
    """A part of compiled functions."""
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return _numba().njit(function, forceinline=forced, error_model="numpy", **unwrapped, **more)


def helper(function: F) -> F:
    """As `inline`, for a part so long that copies of it would only slow the compiler."""
    return inline(function, forced=False)


def lean_jit(function: F) -> F:
    """As `jit`, for a kernel that allocates nothing. It counts no references to its arrays, which
    makes slices free and the compiler faster.
    """
    return jit(function, _nrt=False)


def lean_helper(function: F) -> F:
    """The same for a `helper`. It must return no array."""
    return inline(function, forced=False, _nrt=False)


def lean_inline(function: F) -> F:
    return inline(function, _nrt=False)


def kernel(function: F) -> F:
    """As `jit`, but it also runs without Numba. So it cannot call another; nest its helpers."""
    name = f"{function.__module__}.{function.__qualname__}"

    @cache
    def compiled() -> Callable[..., Any]:
        try:
            return jit(function, name) if _numba() else function
        except Exception as error:
            _give_up(name, error)
            return function

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return (function if name in failures else compiled())(*arguments)

    return cast(F, wraps(function)(falls_back(call)))
