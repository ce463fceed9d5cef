"""The schemes, channels, waveforms and detectors that a design file can name."""

import inspect
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

from ..channels import Channel
from ..detectors.general import GeneralDetector
from ..detectors.registry import DETECTORS
from ..schemes import Scheme
from ..support.errors import InputError, brief
from ..support.keys import Section, bare
from ..support.options import Receiver
from ..waveforms import Waveform

KINDS = Scheme, Channel, Waveform, GeneralDetector
SCHEMES: dict[str, type[Scheme]] = {}
CHANNELS: dict[str, type[Channel]] = {}
WAVEFORMS: dict[str, type[Waveform]] = {}


def register(*kinds: Any, cores: str | Sequence[type] = ()) -> None:
    """Let design files and `load` name these schemes, channels, waveforms or detectors.

    A scheme that is defined in a package also brings the design files in the folder `presets`
    beside its module. Registering a class again, as a notebook's cell does, replaces it.

    Args:
        kinds: Subclasses of `Scheme`, `Channel`, `Waveform` or `GeneralDetector`. A detector may
            also be an instance, such as one with trained weights. Each has a `name` of letters,
            digits and hyphens.
        cores: The `Core` classes that implement the schemes' integer models. It may also be the
            name of a module that lists them as `CORES`. That module is imported only when Verilog
            is wanted, so the models still run where Amaranth is absent.

    Raises:
        InputError: If a class is incomplete, or another class has its name.

    Example:
        >>> from dataclasses import dataclass
        >>> import indexmod as im
        >>> @dataclass(frozen=True, kw_only=True)
        ... class WideSSK(im.SSK):
        ...     name = "wide-ssk"
        >>> im.register(WideSSK)
        >>> im.load("ssk", {"scheme.name": "wide-ssk"}).scheme
        WideSSK(users=None, tx_antennas=4, frame_slots=1)
    """
    entries = [_entry(kind) for kind in kinds]
    families = [_checked_family(entry) for entry in entries]
    for kind, family in zip(entries, families):
        if family is DETECTORS:
            Receiver.declare({name: parse for name, (parse, _) in kind.keys.items()})
        family[kind.name] = kind
        if cores and family is SCHEMES:
            kind.cores = cores if isinstance(cores, str) else tuple(cores)


def _entry(kind: Any) -> Any:
    """What the registry holds: a scheme's or a channel's class, or a detector's instance."""
    if isinstance(kind, GeneralDetector):
        return kind
    if not (inspect.isclass(kind) and issubclass(kind, KINDS)):
        raise InputError(
            f"cannot register {brief(kind)}; give a subclass of Scheme, Channel, Waveform or "
            "GeneralDetector"
        )
    if inspect.isabstract(kind):
        missing = ", ".join(sorted(kind.__abstractmethods__))
        raise InputError(f"cannot register {kind.__name__}; define its {missing}")
    if not issubclass(kind, GeneralDetector):
        return kind
    try:
        return kind()
    except TypeError as error:
        raise InputError(f"cannot make a {kind.__name__}: {error}; register an instance") from None


def _class_of(entry: Any) -> type:
    return entry if inspect.isclass(entry) else type(entry)


def registered() -> set[type]:
    """The classes of all schemes, channels, waveforms and detectors."""
    return {
        _class_of(entry)
        for family in (SCHEMES, CHANNELS, WAVEFORMS, DETECTORS)
        for entry in family.values()
    }


def _checked_family(entry: Any) -> dict:
    kind = _class_of(entry)
    name = getattr(entry, "name", None)
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z0-9][\w-]*", name, re.ASCII)):
        raise InputError(
            f"{kind.__name__}.name = {brief(name)}: give it a name of letters, digits and hyphens"
        )
    family: dict = DETECTORS
    if entry is kind:
        families: dict[str, dict] = {"scheme": SCHEMES, "channel": CHANNELS, "waveform": WAVEFORMS}
        family = families[cast(type[Section], kind).section]
    for taken, other in zip(family, map(_class_of, family.values())):
        same_class = (other.__module__, other.__qualname__) == (kind.__module__, kind.__qualname__)
        if bare(taken) == bare(name) and not same_class:
            raise InputError(
                f"{kind.__name__}.name = {name!r}: {other.__name__} has that name; choose another"
            )
    if family is DETECTORS:
        owners = [k.name for k in SCHEMES.values() if bare(name) in map(bare, k.detectors)]
        if owners:
            raise InputError(
                f"{kind.__name__}.name = {name!r}: the scheme {owners[0]} has a detector of that "
                "name; choose another"
            )
    return family


def scheme_files(folder: str) -> dict[str, Path]:
    """The TOML files in that folder of each scheme's package, by stem."""
    found: dict[str, Path] = {}
    for kind in SCHEMES.values():
        module = sys.modules.get(kind.__module__)
        if module and module.__package__ and module.__file__:
            for path in Path(module.__file__).with_name(folder).glob("*.toml"):
                found.setdefault(path.stem, path)
    return dict(sorted(found.items()))
