"""Reading designs: presets, TOML files and overrides."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..fec import CODES
from ..link.stages.soft_output import WORD_KEYS as CODE_WORDS
from ..radio.fixed.modem import WORD_KEYS as RADIO_WORDS
from ..support import toml_text
from ..support.errors import InputError, brief, suggest
from ..support.keys import bare, choice, parsed
from .design import FORMAT, OPTIONAL, SECTIONS, Design
from .plugins import load_installed
from .registry import CHANNELS, SCHEMES, WAVEFORMS, scheme_files

Overrides = Mapping[str, Any] | Iterable[str]
_FAMILIES: dict[str, Mapping[str, Any]] = {
    "scheme": SCHEMES,
    "channel": CHANNELS,
    "waveform": WAVEFORMS,
    "code": CODES,
}


def _preset_files() -> dict[str, Path]:
    load_installed()
    return scheme_files("presets")


def _read(path: Path) -> dict[str, Any]:
    """Its tables, in which a data file's path starts from the design file's folder."""
    tables = dict(toml_text.read(path))
    for table in (table for table in tables.values() if isinstance(table, dict)):
        for name, value in table.items():
            if _fold(name) == "file" and isinstance(value, str) and value:
                given = os.path.expanduser(value)  # noqa: PTH111 (this one never fails)
                # A design that was saved on Windows may have backslashes.
                here = path.parent / given
                table[name] = str(
                    here if os.path.lexists(here) else path.parent / given.replace("\\", "/")
                )
    return tables


def presets() -> dict[str, str]:
    """The designs that come with the package: each one's name, and a line that describes it.

    Example:
        >>> "tcsm" in presets()
        True
    """
    texts = {name: path.read_text("utf-8") for name, path in _preset_files().items()}
    return {name: text.partition("\n")[0].removeprefix("# ") for name, text in texts.items()}


def load(source: Design | str | os.PathLike[str], overrides: Overrides = ()) -> Design:
    """A design from a preset's name, a TOML file or another design.

    Args:
        source: A name from `presets()`, the path of a design file, or a `Design`.
        overrides: Keys to change, as a mapping such as `{"channel.rx_antennas": 1}`, or as strings
            such as `"channel.rx_antennas=1"`. None, or nothing after the "=", removes a key.
            "waveform=", "code=" and "radio=" remove those sections.
            "radio={}" adds the default radio.

    Raises:
        InputError: If the file or a key is wrong. The message names it, and the remedy.

    Example:
        >>> load("sm", ["scheme.modulation=16qam"]).scheme.frame.bits
        6
    """
    changes = _parse_overrides(overrides)
    if isinstance(source, Design):
        parts: list[Any] = [source.scheme, source.channel, source.waveform]
        kinds = {part.section: {part.name: type(part)} for part in parts if part}
        return from_tables(source.tables(), source.name, changes, kinds) if changes else source
    if not isinstance(source, (str, os.PathLike)):
        raise InputError(f"{brief(source)} is no design; give a preset's name or a file's path")
    files = _preset_files()
    for name, path in files.items():
        if isinstance(source, str) and bare(source) == bare(name):
            return from_tables(_read(path), name, changes)
    path = Path(source)
    if not os.path.lexists(path):
        remedy = (
            "check the path"
            if path.suffix or len(path.parts) > 1
            else suggest(path.name, sorted(files))
        )
        raise InputError(f"{os.fspath(source)!r} is neither a file nor a preset; {remedy}")
    try:
        return from_tables(_read(path), path.stem, changes)
    except InputError as error:
        raise InputError(f"{str(path)!r}: {error}") from None


def from_tables(
    tables: Mapping[str, Any],
    name: str = "",
    changes: Mapping[str, Any] | None = None,
    extra: Mapping[str, Mapping[str, Any]] | None = None,
) -> Design:
    """A design from the tables of a design file. `extra` adds kinds that are not registered."""
    tables = _folded(tables, "section")
    version = tables.pop("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise InputError(
            f"format = {brief(version)}: this indexmod reads format = {FORMAT}; correct the "
            "line, or upgrade indexmod"
        )
    for section, table in tables.items():
        if section not in SECTIONS:
            remedy = _home(section) or suggest(str(section), SECTIONS)
            raise InputError(f"unknown section {brief(section)}; {remedy}")
        if not isinstance(table, Mapping):
            raise InputError(f"{section} is not a table; write [{section}] above its keys")
    whole = {_fold(name): v for name, v in (changes or {}).items() if _fold(name) in OPTIONAL}
    for section, value in whole.items():
        if value is None:
            tables |= _without_keys_of(section, tables) if section in tables else {}
            tables.pop(section, None)
        elif isinstance(value, Mapping):
            tables[section] = value
        else:
            raise InputError(f"cannot set {section} = {brief(value)}; write {section}.key=value")
    changed = _by_section({k: v for k, v in (changes or {}).items() if _fold(k) not in whole})

    sections = {}
    for section, kind in SECTIONS.items():
        table, new = _folded(tables.get(section, {}), "key"), changed[section]
        if section in OPTIONAL and (new.get("name", "") is None or not (section in tables or new)):
            continue
        if section in _FAMILIES:
            family = {**_FAMILIES[section], **(extra or {}).get(section, {})}
            names = [part.pop("name") for part in (table, new) if "name" in part]
            if not names:
                raise InputError(f"{section}.name is missing; choose from {', '.join(family)}")
            if section == "channel" and bare(str(names[-1])) in ("rician", "rice", "ricean"):
                raise InputError("channel.name: for Rician fading, use 'rayleigh' with rician_k")
            try:
                kind = family[parsed(f"{section}.name", names[-1], choice(family))]
            except InputError as error:
                own = " (your own needs --plugin FILE.py)" * (section != "code")
                raise InputError(f"{error}{own}") from None
            # An override cannot delete a key, so a change of kind drops those it makes obsolete.
            with suppress(InputError):
                obsolete = set(family[choice(family)(names[0])].key_names()) - set(kind.key_names())
                table = {key: value for key, value in table.items() if key not in obsolete}
        for key in table | new:
            if key not in kind.key_names() and (home := _home(key, section)):
                raise InputError(f"unknown key '{section}.{key}'; {home}")
        sections[section] = kind.from_table(
            {
                key: value
                for key, value in (table | new).items()
                if value is not None or key not in table
            }
        )
    return Design(**sections, name=name)


def _without_keys_of(section: str, tables: Mapping[str, Any]) -> dict[str, Any]:
    """[fixed] and [receiver], without what a saved design has there for its [radio] or [code]."""
    fixed, receiver = (dict(tables.get(name, {})) for name in ("fixed", "receiver"))
    if section == "waveform":
        return {}
    if section == "code":
        receiver.pop("llr", None)
    elif receiver.pop("interpolation", None) and receiver.get("csi") == "pilots":
        del receiver["csi"]
    words = CODE_WORDS if section == "code" else RADIO_WORDS
    return {"fixed": {k: v for k, v in fixed.items() if k not in words}, "receiver": receiver}


def _fold(name: object) -> str:
    return re.sub(r"[\s-]+", "_", str(name).strip().lower())


def _folded(table: Mapping[str, Any], what: str) -> dict[str, Any]:
    """Its names in lower case, with underscores."""
    folded: dict[str, Any] = {}
    for name, value in table.items():
        if _fold(name) in folded:
            raise InputError(f"the {what} {brief(_fold(name))} is there in two spellings; keep one")
        folded[_fold(name)] = value
    return folded


def _home(key: str, found_in: str = "") -> str | None:
    """The remedy for a real key in the wrong place."""
    for section, base in SECTIONS.items():
        kinds = _FAMILIES.get(section, {"": base})
        owners = [name for name, kind in kinds.items() if key in kind.key_names()]
        if owners and section == found_in:
            return f"it is for {section}.name = {' or '.join(owners)}, so remove it or change that"
        if owners:
            return f"it belongs in [{section}], as {section}.{key}"
    return None


def _by_section(changes: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    tables: dict[str, dict[str, Any]] = {section: {} for section in SECTIONS}
    for dotted, value in changes.items():
        section, _, key = map(_fold, str(dotted).partition("."))
        if section not in SECTIONS or not key:
            remedy = _home(section) or f"write section.key ({suggest(section, SECTIONS)})"
            raise InputError(f"cannot set {brief(dotted)}; {remedy}")
        tables[section][key] = value
    return tables


def _parse_overrides(overrides: Overrides) -> dict[str, Any]:
    if isinstance(overrides, Mapping):
        return dict(overrides)
    changes = {}
    several = isinstance(overrides, Iterable) and not isinstance(overrides, str)
    for text in overrides if several else [overrides]:
        if not isinstance(text, str) or "=" not in text:
            raise InputError(f"cannot set {brief(text)}; write section.key=value")
        dotted, _, value = (part.strip() for part in toml_text.plain(text).partition("="))
        try:
            changes[dotted] = toml_text.parse(f"value = {value}")["value"]
        except InputError:
            changes[dotted] = value or None  # a bare word, as the shell leaves it
        if not value and (section := _fold(dotted)) in OPTIONAL:  # it undoes what came before
            changes = {k: v for k, v in changes.items() if not _fold(k).startswith(f"{section}.")}
    return changes
