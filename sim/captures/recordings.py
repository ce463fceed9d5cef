"""SigMF. A recording holds one array, so NAME's gains and bits are the recordings NAME-gains and
NAME-bits beside it. Each receive antenna is a channel.

The `sigmf` library writes them. It cannot read them here: it maps a whole file into memory, and
takes no notice of capture segments.
"""

import hashlib
import io
import logging
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from ...golden.arrayfiles.archives import Member, tar_members, zip_members
from ...golden.arrayfiles.raw import CHUNK, Bytes, exactly, file_bytes, raw_array
from ...golden.arrayfiles.stored import ARRAYS, NUMBERS, Stored, Variables, library, reading
from ...golden.support.chunks import chunks
from ...golden.support.errors import InputError, brief
from ...golden.support.storage import remove_earlier, write_file
from .raw_samples import values
from .sigmf_metadata import Metadata

SUFFIX = re.compile(r"\.sigmf(-meta|-data|(\.tar)?\.gz|(\.tar)?\.xz|\.tar|\.zip)?$", re.IGNORECASE)
_EXTENSION = {"name": "indexmod", "version": "1.0.0", "optional": True}
_BITS = ("bits", "expected")
_REAL_TYPES = dict.fromkeys(_BITS, ("ru8", "u1")) | {"llrs": ("rf32_le", "<f4")}
_META, _DATA = ".sigmf-meta", ".sigmf-data"


def _beside(path: Path, name: str) -> Member:
    """A name's case may have changed on its way through Windows."""
    wanted = path.with_name(name)
    for found in (wanted, *(f for f in path.parent.iterdir() if f.name.lower() == name.lower())):
        if found.is_file():
            return Member(found.stat().st_size, partial(file_bytes, found))
    raise InputError(f"{str(wanted)!r} is missing; keep a recording's two files together")


def _locate(path: Path) -> tuple[Metadata, Member]:
    def parse(member: Member) -> Metadata:
        return Metadata(path, exactly(member.open(), 0, member.size))

    if path.suffix.lower() in (_META, _DATA):
        metadata = parse(_beside(path, path.stem + _META))
        return metadata, _beside(path, metadata.dataset or path.stem + _DATA)
    members = (zip_members if path.suffix.lower() == ".zip" else tar_members)(path)
    names = [PurePosixPath(name) for name in members if name.lower().endswith(_META)]
    if len(names) > 1:
        raise InputError(f"{str(path)!r} holds several recordings; unpack it, and name one")
    by_name = {PurePosixPath(name.lower()): member for name, member in members.items()}
    for name in names:
        metadata = parse(by_name[PurePosixPath(str(name).lower())])
        data = name.with_name(metadata.dataset or name.stem + _DATA)
        if member := by_name.get(PurePosixPath(str(data).lower())):
            return metadata, member
    raise InputError(f"{str(path)!r} holds no pair of a {_META} and a {_DATA} file; pack both")


def _check_hash(source: Bytes, size: int, wanted: str) -> None:
    digest = hashlib.sha512()
    for part in chunks(size, CHUNK):
        digest.update(exactly(source, part.start, part.stop - part.start))
    if digest.hexdigest() != wanted.strip().lower():
        raise ValueError("the samples do not have the hash in core:sha512")


def _open(path: Path, name: str, metadata: Metadata, member: Member, cut: bool = False) -> Stored:
    """Whole numbers count as fractions of full scale, unless they are bits.

    cut: whether it is a radio's own recording, which may be cut, and whose bytes centre on 127.5
    """
    source, (dtype, parts), channels = member.open(), metadata.datatype, metadata.channels
    if metadata.sha512 and not cut:
        _check_hash(source, member.size, metadata.sha512)
    segments = metadata.segments(member.size, channels * parts * dtype.itemsize, cut)
    if skipped := segments[0].start:
        logging.getLogger("indexmod").info(
            "%r: the %s samples before the first core:sample_start are left out",
            *(str(path), f"{skipped:,}"),
        )
    arrays = [
        raw_array(path, source, s.offset, dtype, (s.length, channels, parts)) for s in segments
    ]
    joined = Stored.joined(arrays)
    return replace(
        joined,
        shape=joined.shape[:2],
        read=lambda *piece: values(joined.read(*piece), name not in _BITS, midrise=cut),
        gaps=metadata.gaps(),
    )


def as_far_as_it_goes(path: Path) -> tuple[Stored, float | None, str]:
    """The samples, their rate and datatype. The file may be cut: bursts have their own CRC."""
    metadata, member = _locate(path)
    rate = metadata.fields.get("core:sample_rate")
    known = type(rate) in (int, float) and 0 < rate < math.inf  # type: ignore[operator]
    if rate is not None and not known:
        notice = "warning: %r: core:sample_rate = %s is no rate, so the design's is used"
        logging.getLogger("indexmod").warning(notice, str(path), brief(rate))
    samples = _open(path, "samples", metadata, member, cut=True)
    return samples, rate if known else None, metadata.fields["core:datatype"]


def one_of_each_pair(paths: Sequence[Path]) -> list[Path]:
    """Without the data files whose metadata are given too, as NAME.sigmf-* gives them."""

    def name(path: Path) -> tuple[Path, str]:
        return path.absolute().parent, path.stem.lower()

    described = {name(path) for path in paths if path.suffix.lower() == _META}
    return [path for path in paths if path.suffix.lower() != _DATA or name(path) not in described]


def _neighbour(path: Path, name: str) -> Stored:
    with reading(path):
        return _open(path, name, *_locate(path))


def read_sigmf(path: Path, name: str) -> Variables:
    """The recording is `name`. The samples bring their numbers and their neighbours."""
    metadata, member = _locate(path)
    found: Variables = {name: partial(_open, path, name, metadata, member)}
    if name != "samples":
        return found
    for number in NUMBERS:
        if (value := metadata.fields.get(f"indexmod:{number}")) is not None:
            found[number] = partial(Stored.number, path, value)
    for other in ARRAYS[1:]:
        beside = path.with_name(SUFFIX.sub(rf"-{other}\g<0>", path.name))
        if beside.is_file():
            found[other] = partial(_neighbour, beside, other)
    return found


def write_sigmf(stem: Path, arrays: Mapping[str, Any]) -> list[Path]:
    """It removes the neighbours of an earlier capture, which would be read as part of this one."""
    absent = [name for name in (*ARRAYS[1:], "llrs") if name not in arrays]
    remove_earlier(
        stem.with_name(f"{stem.name}-{name}{suffix}")
        for name in absent
        for suffix in (_META, _DATA)
    )
    sigmf, paths = library("sigmf"), []
    for name in (name for name in (*ARRAYS, "llrs") if name in arrays):
        array = arrays[name]
        datatype, dtype = _REAL_TYPES.get(name, ("cf32_le", "<c8"))
        fields = {
            "core:datatype": datatype,
            "core:num_channels": 1 if name in _REAL_TYPES else array.shape[-1],
            "core:description": f"indexmod's {name}, of the shape {array.shape}",
            "core:recorder": "indexmod",
        }
        if name == "samples":
            fields["core:extensions"] = [_EXTENSION]
            fields |= {f"indexmod:{number}": float(arrays[number]) for number in NUMBERS}
        data = array.astype(dtype).tobytes()
        recording = sigmf.SigMFFile(global_info=fields)
        recording.set_data_file(data_buffer=io.BytesIO(data))
        recording.add_capture(0)
        base = stem if name == "samples" else stem.with_name(f"{stem.name}-{name}")
        write_file(base.with_suffix(".sigmf-data"), data)
        paths.append(write_file(base.with_suffix(".sigmf-meta"), recording.dumps() + "\n"))
    return paths
