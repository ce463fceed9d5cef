"""The bits of a block code that are not sent, as ranges such as "0-767"."""

import numbers
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..support import limits
from ..support.arrays import Ints
from ..support.errors import InputError, brief
from ..support.keys import allows
from .parity_checks import ParityChecks

Ranges = tuple[str, ...]
_FORM = 'count bits from 0, and give positions or ranges with both ends, like ["0-767", 900]'


def to_ranges(places: Ints) -> Ranges:
    """The one spelling of sorted positions."""
    runs = np.split(places, np.flatnonzero(np.diff(places) != 1) + 1) if len(places) else []
    return tuple(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def to_places(ranges: Iterable[str]) -> Ints:
    """The positions in `ranges`, in their order."""
    places: list[int] = []
    for text in ranges:
        if not (ends := re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", text)):
            raise InputError(f"{brief(text)} is no position or range; {_FORM}")
        first = int(ends[1])
        last = int(ends[2] or first)
        if last < first:
            raise InputError(f"the range {text} runs backwards; write {last}-{first}")
        if max(last, len(places)) >= limits.CODE_BITS:
            raise InputError(f"a code has at most {limits.CODE_BITS:,} bits; {_FORM}")
        places += range(first, last + 1)
    return np.array(places, np.int64)


def _words(value: Any) -> list[str]:
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and value % 1 == 0:
        return [str(value).removesuffix(".0")]
    text = re.sub(r"\s*(-|\.\.)\s*", "-", str(value))
    return re.findall(r"""[^\s,;\[\]"']+""", text)


@allows("positions from 0, and ranges like `0-767`")
def unsent_bits(value: Any) -> Ranges | None:
    """None if every bit is sent, so that saying so changes no digest."""
    if isinstance(value, np.ndarray):
        value = value.ravel().tolist()
    listed = isinstance(value, list | tuple | range | set)
    if listed and len(value) > limits.CODE_BITS:
        raise InputError(f"a code has at most {limits.CODE_BITS:,} bits; {_FORM}")
    if listed and any(isinstance(entry, list | tuple) for entry in value):
        raise InputError(f"a list in the list may be a range or positions; {_FORM}")
    words = [word for entry in (value if listed else [value]) for word in _words(entry)]
    places = to_places(words)
    if not listed and len(places) == 1 and words[0].isdigit():
        raise InputError(
            f"a lone number may be a count or a position; write [{places[0]}] for that one bit, "
            f'or "0-{max(places[0] - 1, 0)}" for the first bits'
        )
    if len(np.unique(places)) < len(places):
        raise InputError(f"it names a bit twice, as a mask of 0 and 1 would; {_FORM}")
    return to_ranges(np.sort(places)) or None


def never_recovered(checks: ParityChecks, unsent: Ints) -> Ints:
    """The largest stopping set in `unsent`: each of its checks has two or more of its bits."""
    erased = set(unsent.tolist())
    counts = [len(erased.intersection(row)) for row in checks.rows]
    ready = [check for check, count in enumerate(counts) if count == 1]
    while ready:
        for bit in erased.intersection(checks.rows[ready.pop()]):
            erased.remove(bit)
            for check in checks.columns[bit]:
                counts[check] -= 1
                if counts[check] == 1:
                    ready.append(check)
    return np.array(sorted(erased), np.int64)
