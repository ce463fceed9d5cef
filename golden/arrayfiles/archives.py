"""The members of zip and tar files."""

import io
import struct
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from .raw import Bytes, chunks_of, exactly, file_bytes, spooled

# Where a zip member's own header has the lengths of the two fields that end it.
_ZIP_LENGTHS = 26


@dataclass(frozen=True)
class Member:
    """`head` gives its first bytes, where `open` would read it all."""

    size: int
    open: Callable[[], Bytes]
    head: Callable[[int], bytes] | None = None


def _from_macos(name: str) -> bool:
    """It adds a member with each file's attributes."""
    path = PurePosixPath(name)
    return path.name.startswith("._") or "__MACOSX" in path.parts


def _zipped(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Bytes:
    chunks = chunks_of(archive.open(member))
    if member.compress_type != zipfile.ZIP_STORED:
        return spooled(chunks)
    for _ in chunks:  # this checks its CRC
        pass
    at = member.header_offset + _ZIP_LENGTHS
    return file_bytes(path, at + 4 + sum(struct.unpack("<2H", exactly(file_bytes(path), at, 4))))


def _zipped_head(archive: zipfile.ZipFile, member: zipfile.ZipInfo, count: int) -> bytes:
    with archive.open(member) as file:
        return file.read(count)


def zip_members(path: Path) -> dict[str, Member]:
    archive = zipfile.ZipFile(path)
    return {
        # PowerShell writes backslashes.
        member.filename.replace("\\", "/"): Member(
            member.file_size,
            partial(_zipped, path, archive, member),
            partial(_zipped_head, archive, member),
        )
        for member in archive.infolist()
        if not (member.is_dir() or _from_macos(member.filename))
    }


def _unpacked(path: Path, member: tarfile.TarInfo) -> Bytes:
    def chunks() -> Iterator[bytes]:
        with tarfile.open(path) as archive:
            yield from chunks_of(archive.extractfile(member))  # type: ignore[arg-type]

    return spooled(chunks())


def tar_members(path: Path) -> dict[str, Member]:
    with tarfile.open(path) as archive:
        members = [one for one in archive if one.isfile() and not _from_macos(one.name)]
        plain = isinstance(archive.fileobj, io.BufferedReader)
    return {
        one.name: Member(
            one.size,
            partial(file_bytes, path, one.offset_data)
            if plain and not one.issparse()
            else partial(_unpacked, path, one),
        )
        for one in members
    }
