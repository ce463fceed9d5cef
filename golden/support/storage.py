"""Writing files so that a crash or a full disk leaves the old ones whole.

A file is written as a hidden draft beside its place, and renamed once it is whole. Its writer holds
a lock on the draft, which the system lifts if the writer is killed. So the next writer in that
folder can tell an abandoned draft from one in use, and removes it.
"""

import errno
import io
import json
import logging
import os
import re
import sys
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, cast

from .errors import InputError

_DRAFT_NAME = re.compile(r"\.[0-9a-f]{32}\.tmp")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Report a failure of the system as a failure to write `path`."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        remedy = "free some space and run this again" if full else "choose another folder"
        raise InputError(f"cannot write {str(path)!r}: {error.strerror}; {remedy}") from None


def _lock(descriptor: int, wait: bool) -> None:
    """Windows needs no lock, because it refuses to remove a file that is open."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))


def sweep_drafts(folder: Path) -> None:
    """Remove the drafts that killed runs have left in a folder."""
    for draft in folder.glob(".*.tmp"):
        if not _DRAFT_NAME.fullmatch(draft.name):
            continue
        with suppress(OSError), ExitStack() as held:
            if sys.platform != "win32":
                descriptor = os.open(draft, os.O_RDWR)
                held.callback(os.close, descriptor)
                _lock(descriptor, wait=False)
            draft.unlink()


def remove_earlier(paths: Iterable[Path]) -> None:
    """Remove those of an earlier run's files that exist, and say so."""
    present = [path for path in paths if path.is_file()]
    for path in present:
        with writing(path):
            path.unlink()
    if present:
        names = ", ".join(path.name for path in present)
        notice = "removed what an earlier run wrote in %s: %s"
        logging.getLogger("indexmod").info(notice, present[0].parent, names)


class _NamedWriter(io.BufferedIOBase):
    """A draft whose failures name the file that it is to become, whatever else is open."""

    def __init__(self, file: IO[bytes], draft: Path, path: Path):
        self.file = file
        self.draft = draft
        self.path = path

    def writable(self) -> bool:
        return True

    def write(self, content: Any) -> int:
        with writing(self.path):
            return self.file.write(content)

    def seek(self, offset: int, whence: int = 0) -> int:
        with writing(self.path):
            return self.file.seek(offset, whence)

    def truncate(self, size: int | None = None) -> int:
        with writing(self.path):
            return self.file.truncate(size)


class Drafts:
    """Files that replace the old ones together, once the `with` block has written them all.

    durable: whether to sync each file to the disk first
    """

    def __init__(self, durable: bool = False):
        self._durable = durable
        self._writers: list[_NamedWriter] = []
        self._cleanup = ExitStack()

    def open(self, path: Path) -> IO[bytes]:
        """A new file for `path`, in a folder that is made for it."""
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            sweep_drafts(path.parent)
            writer = self._draft(path)
            while not writer.draft.exists():  # another run swept it before it was locked
                writer = self._draft(path)
        self._writers.append(writer)
        return cast(IO[bytes], writer)

    def _draft(self, path: Path) -> _NamedWriter:
        draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
        self._cleanup.callback(_quietly, draft.unlink)
        file = draft.open("wb")
        self._cleanup.callback(_quietly, file.close)
        if sys.platform != "win32":
            # A second descriptor keeps the lock from the file's closing to its renaming.
            descriptor = os.dup(file.fileno())
            self._cleanup.callback(_quietly, os.close, descriptor)
            _quietly(_lock, descriptor, True)  # some network folders have no locks
        return _NamedWriter(file, draft, path)

    def __enter__(self) -> "Drafts":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._cleanup:
            if failure:
                return
            for writer in self._writers:
                with writing(writer.path):
                    if self._durable:
                        writer.file.flush()
                        os.fsync(writer.file.fileno())
                    writer.file.close()
            for writer in self._writers:
                with writing(writer.path):
                    writer.draft.replace(writer.path)


def _quietly(function: Any, *arguments: Any) -> None:
    """A failure in cleaning up must not hide the failure that led to it."""
    with suppress(OSError):
        function(*arguments)


@contextmanager
def replacing(path: Path, durable: bool = False) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` once it is whole, in a folder that is made for it."""
    with Drafts(durable) as drafts:
        yield drafts.open(path)


def write_file(path: Path, content: str | bytes, durable: bool = False) -> Path:
    """Text is UTF-8. `durable` syncs the file."""
    with replacing(path, durable) as file:
        file.write(content.encode(errors="replace") if isinstance(content, str) else content)
    return path


def json_bytes(content: Mapping[str, Any]) -> bytes:
    return (json.dumps(content, indent=2, allow_nan=False) + "\n").encode()


def write_json(path: Path, content: Mapping[str, Any]) -> Path:
    return write_file(path, json_bytes(content))
