"""Puncturing patterns: over an encoder's serial output, or as a row for each of its outputs."""

import logging
import numbers
import re
from typing import Any, NamedTuple

import numpy as np

from ..support.errors import InputError
from ..support.keys import allows

_PERIOD = 256
_LISTS = (list, tuple, np.ndarray)
_ROW_END = re.compile(r"[;|/\n]|[\])]\s*,?\s*[\[(]")


class Typed(NamedTuple):
    """Groups of the digits 0 and 1. `spaced` says that nothing but spaces parts them."""

    groups: tuple[str, ...]
    spaced: bool = False


def _digits(entry: Any) -> str:
    if isinstance(entry, np.ndarray):
        entry = entry.tolist()
    if isinstance(entry, _LISTS):
        parts = [_digits(one) for one in entry]
        return "".join(parts) if len(parts) == 1 or all(len(p) == 1 for p in parts) else "?"
    if isinstance(entry, numbers.Real) and entry in (0, 1):
        return "1" if entry else "0"
    return re.sub(r"""[\s,\[\]()"']""", "", str(entry))


def _groups(pieces: Any) -> tuple[str, ...]:
    return tuple(digits for digits in map(_digits, pieces) if digits)


def _from_text(text: str) -> Typed:
    if len(rows := _groups(_ROW_END.split(text))) > 1:
        return Typed(rows)
    text = _ROW_END.sub(" ", text)
    by_commas = _groups(text.split(","))
    lengths = set(map(len, by_commas))
    if lengths == {1} or (len(by_commas) > 1 and 1 not in lengths):
        return Typed(by_commas)
    by_spaces = _groups(re.split(r"(?<![\s,])\s+(?![\s,])", text))
    return Typed(by_spaces, spaced=True) if len(by_spaces) > 1 else Typed(by_commas)


@allows("a list of 0 and 1, or rows of them")
def pattern(value: Any) -> Typed:
    """Only the number of the encoder's outputs tells what the groups mean: see `serial`."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    typed = Typed(_groups(value)) if isinstance(value, _LISTS) else _from_text(str(value))
    if not re.fullmatch(f"[01]{{1,{_PERIOD}}}", "".join(typed.groups)):
        raise InputError(
            f"give up to {_PERIOD} of 0 and 1: over the serial output, like [1, 1, 1, 0, 0, 1], "
            'or as a row for each output, like ["110", "101"]'
        )
    return typed


def _serial_digits(typed: Typed, outputs: int) -> str:
    groups = typed.groups
    lengths = set(map(len, groups))
    joined = "".join(groups)
    if len(groups) == 1 or lengths == {1}:
        return joined
    shown = f"code.puncture = {(' ' if typed.spaced else ', ').join(groups)}"
    if len(groups) == outputs and len(lengths) == 1:
        by_columns = "".join(map("".join, zip(*groups)))
        if typed.spaced and by_columns != joined:
            raise InputError(
                f"{shown} may be a row for each output, or the serial pattern in groups; write "
                f'"{";".join(groups)}" for rows, or "{joined}" for the serial pattern'
            )
        notice = "%s: read as a row for each output, which is the serial pattern %s"
        logging.getLogger("indexmod").info(notice, shown, by_columns)
        return by_columns
    if typed.spaced:
        return joined
    if lengths == {outputs}:
        notice = "%s: read as a group for each step, which is the serial pattern %s"
        logging.getLogger("indexmod").info(notice, shown, joined)
        return joined
    if len(lengths) > 1:
        raise InputError(
            f"{shown}: its rows differ in length; give each row an entry for each step, and put "
            "it in quotes if it starts with 0"
        )
    raise InputError(
        f"{shown} has {len(groups)} rows, and code.generator has {outputs} outputs; give a row "
        "for each output, or one list over the serial output"
    )


def serial(typed: Typed, outputs: int) -> tuple[int, ...] | None:
    """The pattern over A0 B0 A1 B1 ... None if it keeps every bit, which changes no digest."""
    digits = _serial_digits(typed, outputs)
    return tuple(map(int, digits)) if "0" in digits else None
