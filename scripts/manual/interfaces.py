"""The reference of flags, ports, boards and public names, from the objects themselves."""

import importlib
import inspect
import re
from collections.abc import Iterator
from typing import Any

import typer.main

from ...board.boards import BOARDS
from ...golden.design import Design, load
from ..cli import app
from .blocks import paragraph, table
from .keys import summary

indexmod = importlib.import_module("indexmod")


def _marked(text: str) -> str:
    return re.sub(r"--[a-z][\w-]*|build/[<\w][\w<>+/]*", r"`\g<0>`", text)


def _default(option: Any) -> str:
    if option.required:
        return " It is required."
    if option.is_flag or option.default is None:
        return ""
    shown = f"{option.default:,}" if isinstance(option.default, int) else option.default
    return f" The default is {shown}."


def _command(name: str, command: Any) -> Iterator[str]:
    options = [p for p in command.params if p.opts[0].startswith("-")]
    arguments = [p.metavar for p in command.params if p not in options]
    yield f"## {name}\n"
    yield f"`{' '.join(['indexmod', name, *arguments])}`\n"
    yield from (paragraph(_marked(part)) for part in command.help.split("\n\n"))
    rows = [
        [f"`{p.opts[0]}{'' if p.is_flag else ' ' + p.metavar}`", _marked(p.help) + _default(p)]
        for p in options
    ]
    if rows:
        yield table(["Flag", "Meaning"], rows)


def commands() -> str:
    found: Any = typer.main.get_command(app)
    return "\n".join(part for item in found.commands.items() for part in _command(*item))


def _bits(offset: int, width: int) -> str:
    return f"[{offset + width - 1}:{offset}]" if width > 1 else f"[{offset}]"


def ports(preset: str | Design) -> str:
    design, rows = load(preset), []
    for role, model in design.datapath.cores().items():
        for port in (*model.inputs, model.output):
            side = "out" if port is model.output else "in"
            payload = "; ".join(
                f"`{field.name}` {_bits(offset, field.width)}: {field.meaning}"
                for field, offset in port.offsets()
            )
            rows.append([f"{role} `{port.name}`, {side}", f"{port.words:,}", payload])
    return table([f"Stream of `{design.name}`", "Words a frame", "Payload"], rows)


def boards() -> str:
    rows = [
        [f"`{b.name}`", b.part, b.board_part, f"{b.lut:,}", f"{b.dsp:,}", b.bram36]
        for b in BOARDS.values()
    ]
    return table(["Name", "Part", "Board part", "LUT", "DSP", "BRAM36"], rows)


def public_names() -> dict[str, list[str]]:
    """The names of `indexmod`, by kind."""

    def group(thing: Any) -> str:
        if not inspect.isclass(thing):
            return "Functions"
        bases = {
            "Schemes": indexmod.Scheme,
            "Channels": indexmod.Channel,
            "Waveforms": indexmod.Waveform,
            "Errors": Exception,
        }
        return next((title for title, base in bases.items() if issubclass(thing, base)), "Classes")

    groups: dict[str, list[str]] = {
        title: []
        for title in ("Functions", "Classes", "Schemes", "Channels", "Waveforms", "Errors")
    }
    for name in dir(indexmod):
        groups[group(getattr(indexmod, name))].append(name)
    return groups


def api() -> str:
    parts = []
    for title, names in public_names().items():
        rows = [[f"`indexmod.{name}`", summary(getattr(indexmod, name))] for name in names]
        parts += [f"## {title}\n", table(["Name", "Summary"], rows)]
    return "\n".join(parts)
