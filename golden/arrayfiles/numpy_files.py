"""NumPy's .npz and .npy. Nothing is ever unpickled."""

import io
import math
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from numpy.lib import format as npy

from ..support.storage import write_file
from .archives import Member, zip_members
from .raw import file_bytes, raw_array
from .stored import NotNumbers, Stored, Variables, reading

_LONGEST_HEADER = 1 << 16
_CHECKED_AT_ONCE = 1 << 24


def _open(path: Path, name: str, member: Member) -> Stored:
    opened = cache(member.open)

    def source(offset: int, count: int) -> bytes:
        with reading(path):
            return opened()(offset, count)

    # Opening a member checks all of it, which a caller that refuses its shape need not wait for.
    if member.head and member.size > _CHECKED_AT_ONCE:
        head = io.BytesIO(member.head(_LONGEST_HEADER))
    else:
        head = io.BytesIO(source(0, min(_LONGEST_HEADER, member.size)))
    newer = npy.read_magic(head) > (1, 0)
    shape, fortran, dtype = (npy.read_array_header_2_0 if newer else npy.read_array_header_1_0)(
        head
    )
    if dtype.kind not in "biufc":
        what = "pickled objects, which can run code" if dtype.hasobject else f"the type {dtype}"
        raise NotNumbers(path, name, what)
    if head.tell() + math.prod(shape) * dtype.itemsize > member.size:
        raise EOFError(f"{name} is shorter than its shape {shape}")
    if fortran:
        return raw_array(path, source, head.tell(), dtype, shape[::-1]).reversed()
    return raw_array(path, source, head.tell(), dtype, shape)


def read_npy(path: Path, name: str) -> Variables:
    member = Member(path.stat().st_size, partial(file_bytes, path))
    return {name: partial(_open, path, name, member)}


def read_npz(path: Path) -> Variables:
    members = {PurePosixPath(n).stem: m for n, m in zip_members(path).items() if n.endswith(".npy")}
    return {name: partial(_open, path, name, member) for name, member in members.items()}


def write_npz(stem: Path, arrays: Mapping[str, Any]) -> list[Path]:
    content = io.BytesIO()
    np.savez(content, **arrays)
    return [write_file(stem.with_suffix(".npz"), content.getvalue())]
