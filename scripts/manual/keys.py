"""The reference of design keys, from the sections' parsers and docstrings."""

import inspect
import re
import sys
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import MISSING, fields
from typing import Any

import tomlkit

from ...golden.design import Design, Fixed, Hardware, Receiver, load, presets
from ...golden.design.registry import CHANNELS, SCHEMES, WAVEFORMS
from ...golden.detectors.registry import DETECTORS
from ...golden.fec import CODES
from ...golden.link.stages import soft_output
from ...golden.radio.fixed import modem
from ...golden.radio.options import Radio
from ...golden.schemes import Scheme
from ...golden.schemes.uplink import Uplink
from ...golden.support.errors import InputError
from ...golden.support.keys import Parser, Section
from ...golden.waveforms import Waveform
from .blocks import table

_OPEN = {kind.section: kind for kind in (Receiver, Fixed, Hardware)}


def entries(kind: type, heading: str) -> dict[str, str]:
    """The names and descriptions under a heading of the docstring, such as "Args"."""
    found = re.search(rf"(?m)^{heading}:\n((?: +.*\n?)+)", inspect.cleandoc(kind.__doc__ or ""))
    items = re.findall(r"(?m)^    (\S+): (.*(?:\n {8}.*)*)", found[1] if found else "")
    return {name: " ".join(text.split()) for name, text in items}


def summary(thing: Any) -> str:
    return " ".join((inspect.getdoc(thing) or "").partition("\n\n")[0].split())


def _shown(value: Any) -> str:
    if value is None:
        return "left out"
    return f"`{tomlkit.item(round(value, 4) if isinstance(value, float) else value).as_string()}`"


def _row(name: str, meaning: str, parse: Parser, default: str) -> list[str]:
    allowed = vars(parse)["allowed"]
    # A docstring's examples of values would repeat the list.
    meaning = re.sub(r'(, such as "|, a power of two)[^.]*', "", meaning)
    return [f"`{name}`", f"{meaning} Values: {allowed}.", default]


def _own_keys(kind: type[Section], but: Collection[str] = ()) -> str:
    meanings = entries(kind, "Args")
    rows = []
    for field in (field for field in fields(kind) if field.name not in but):
        if field.name == "users" and kind is not Uplink:  # `uplink` lists it for all schemes
            continue
        optional = "optional" if field.default is None else None
        default = "required" if field.default is MISSING else optional or _shown(field.default)
        rows.append(_row(field.name, meanings[field.name], field.metadata["parse"], default))
    return table(["Key", "Meaning", "Default"], rows)


def _by_detector(kind: type[Scheme]) -> dict[str, Design]:
    """The scheme's preset, complete, with each detector that fits it."""
    found = {}
    for name in kind.detectors:
        with suppress(InputError):
            found[name] = load(kind.name, {"receiver.detector": name}).complete
    return found


def _family_keys(kind: type[Scheme]) -> dict[str, str]:
    """Schemes in one folder share their cores, and one of them describes the keys."""
    folder = sys.modules[kind.__module__].__package__
    family = [k for k in SCHEMES.values() if sys.modules[k.__module__].__package__ == folder]
    return {name: text for member in family for name, text in entries(member, "Keys").items()}


def _detector_keys(kind: type[Scheme]) -> Iterator[list[str]]:
    designs, meanings = _by_detector(kind), _family_keys(kind)
    for section, common in _OPEN.items():
        for key in common.key_names():
            name, shared = f"{section}.{key}", {**common.first, **common.last}
            values = {d: getattr(getattr(full, section), key) for d, full in designs.items()}
            users = [detector for detector, value in values.items() if value is not None]
            if common is Hardware and name in meanings and key not in shared:
                users = users or list(designs)  # such a key may have no default
                shared[key] = Hardware.__dataclass_fields__[key].metadata["parse"]
            if not users or (key in shared and name not in meanings):
                continue
            scheme = designs[users[0]].scheme
            detector = scheme.detector_named(users[0])
            declared = {**scheme.word_keys, **detector.word_keys}
            if common is Receiver:
                declared = {k: parse for k, (parse, _) in detector.keys.items()}
            only = f" Only for {_listed(users)}." * (len(users) < len(designs))
            parse = {**shared, **declared}[key]
            yield _row(name, meanings[name] + only, parse, _shown(values[users[0]]))


def _listed(names: Any) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _builtin(kinds: dict[str, Any]) -> dict[str, Any]:
    return {name: k for name, k in kinds.items() if k.__module__.startswith("indexmod.")}


def builtin_schemes() -> dict[str, Any]:
    return _builtin(SCHEMES)


def builtin_waveforms() -> dict[str, Any]:
    return _builtin(WAVEFORMS)


def general_detectors() -> dict[str, Any]:
    return _builtin(DETECTORS)


def schemes() -> str:
    parts = []
    for name, kind in builtin_schemes().items():
        parts += [f"### {name}\n", f"{summary(kind)}\n"]
        parts += [
            f"Own detectors, the default first: {_listed(kind.detectors)}.\n",
            _own_keys(kind),
        ]
        if rows := list(_detector_keys(kind)):
            parts.append(table(["Key of its detectors", "Meaning", "In the preset"], rows))
    return "\n".join(parts)


def uplink() -> str:
    return _own_keys(Uplink)


def detectors() -> str:
    """The general detectors, and then their keys. A key that several have gets one row."""
    general = general_detectors()
    rows = [[f"`{name}`", summary(type(detector))] for name, detector in general.items()]
    keys = []
    for key in dict.fromkeys(key for detector in general.values() for key in detector.keys):
        readers = {name: detector for name, detector in general.items() if key in detector.keys}
        meaning = " ".join(
            f"`{name}`: {entries(type(detector), 'Keys')[f'receiver.{key}']}"
            for name, detector in readers.items()
        )
        ((parse, default),) = {detector.keys[key] for detector in readers.values()}
        keys.append(_row(f"receiver.{key}", meaning, parse, _shown(default)))
    return f"{table(['Detector', 'Method'], rows)}\n{table(['Key', 'Meaning', 'Default'], keys)}"


def _family(kinds: dict[str, Any]) -> str:
    parts = (f"### {name}\n\n{summary(kind)}\n\n{_own_keys(kind)}" for name, kind in kinds.items())
    return "\n".join(parts)


def channels() -> str:
    return _family(_builtin(CHANNELS))


def waveforms() -> str:
    """The keys of every waveform, and then each one's own."""
    parts = [_own_keys(Waveform)]
    for name, kind in builtin_waveforms().items():
        parts.append(f"### The waveform {name}\n\n{summary(kind)}\n")
        if set(kind.key_names()) - set(Waveform.key_names()):
            parts.append(_own_keys(kind, but=Waveform.key_names()))
    return "\n".join(parts)


def codes() -> str:
    meanings, example = entries(Fixed, "Keys"), load("k7-sm").complete.fixed
    rows = [
        _row(f"fixed.{key}", meanings[key], parse, _shown(getattr(example, key)))
        for key, parse in soft_output.WORD_KEYS.items()
    ]
    words = table(["Key", "Meaning", "In the preset `k7-sm`"], rows)
    return f"{_family(CODES)}\n### Word lengths of soft output\n\n{words}"


def radio() -> str:
    meanings, example = entries(Fixed, "Keys"), load("sm", {"radio": {}}).complete.fixed
    rows = [
        _row(f"fixed.{key}", meanings[key], parse, _shown(getattr(example, key)))
        for key, parse in modem.WORD_KEYS.items()
    ]
    return f"{_own_keys(Radio)}\n{table(['Key', 'Meaning', 'Default'], rows)}"


def section(name: str) -> str:
    """The keys that any design may have in [receiver], [fixed] or [hardware]."""
    kind, example = _OPEN[name], getattr(load("sm").complete, name)
    meanings = entries(kind, "Args")
    rows = [
        _row(key, meanings[key], parse, _shown(getattr(example, key)))
        for key, parse in {**kind.first, **kind.last}.items()
    ]
    return table(["Key", "Meaning", "In the preset `sm`"], rows)


def preset_list() -> str:
    return table(["Preset", "Link"], [[f"`{name}`", text] for name, text in presets().items()])
