"""Schemes and channels in Python: from a file that the user names, or from installed packages."""

import hashlib
import inspect
import logging
import os
import sys
import traceback
import types
from functools import cache
from pathlib import Path

from ..detectors.registry import DETECTORS
from ..support.errors import InputError
from .plugin_files import local_modules, watch
from .registry import KINDS, register, registered

GROUP = "indexmod.schemes"
_log = logging.getLogger("indexmod")
_PREFIX = "indexmod_plugin_"
# The plug-in file that registered each class, which one of its helpers may define.
_registered_by: dict[type, Path] = {}


def _register_all(module: types.ModuleType) -> int:
    """Register the named schemes and channels that it defines, and return their number."""
    kinds = [
        kind
        for kind in vars(module).values()
        if inspect.isclass(kind) and issubclass(kind, KINDS)
        if kind.__module__ == module.__name__ and "name" in vars(kind)
        if kind not in map(type, DETECTORS.values())  # the file has registered an instance
    ]
    register(*kinds)
    return len(kinds)


def load_file(file: str | os.PathLike[str]) -> None:
    """Run a Python file, and register the schemes and channels in it."""
    import cloudpickle

    path = Path(file).parent.resolve() / Path(file).name
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"--plugin {str(file)!r}: {error.strerror}; check the path") from None
    # Its own name could hide an installed module.
    module = types.ModuleType(
        _PREFIX + hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:12]
    )
    module.__file__, sys.modules[module.__name__] = str(path), module
    before = registered()
    if str(path.parent) not in sys.path:  # as for a script, so that it finds its helpers
        sys.path.append(str(path.parent))
    known = set(sys.modules)
    watch(path.parent)
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
        found = _register_all(module)
    except (Exception, SystemExit) as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)
        ]
        where = f", line {lines[-1]}" if lines else ""
        raise InputError(
            f"--plugin {str(file)!r}{where}: {type(error).__name__}: {error}"
        ) from None
    added = registered() - before
    if not found and not added:
        raise InputError(
            f"--plugin {str(file)!r} defines no scheme or channel, and no detector; subclass "
            "BlockScheme, Scheme, Channel, Waveform or GeneralDetector in it, and "
            "give the class a `name`"
        )
    _registered_by.update(dict.fromkeys(added, path))
    # Workers, which may be on other machines, get the code itself and not its module's name.
    cloudpickle.register_pickle_by_value(module)
    for name in local_modules(path.parent).keys() & sys.modules.keys() - known:
        if Path(getattr(sys.modules[name], "__file__", None) or "").is_relative_to(path.parent):
            cloudpickle.register_pickle_by_value(sys.modules[name])


def origins(kind: type) -> list[Path]:
    """The plug-in files that define or register a class."""
    module = sys.modules.get(kind.__module__)
    defining = (
        [Path(str(module.__file__))] if module and module.__name__.startswith(_PREFIX) else []
    )
    return defining + ([_registered_by[kind]] if kind in _registered_by else [])


@cache
def load_installed() -> None:
    """An entry point names a class or a module. A broken one must not stop other designs."""
    from importlib.metadata import entry_points

    for entry in entry_points(group=GROUP):
        try:
            found = entry.load()
            _register_all(found) if inspect.ismodule(found) else register(found)
        except Exception as error:
            _log.warning(f"warning: the plug-in {entry.value!r} was not loaded: {error}")
