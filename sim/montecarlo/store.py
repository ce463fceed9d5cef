"""Counts on disk: a file for each design, engine and seed, so that no run touches another's."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...golden.design import Design
from ...golden.support.errors import InputError
from ...golden.support.storage import write_file
from ..engines import Engine
from . import reuse
from .batches import COUNTS_VERSION, Sampling
from .identity import run_file
from .results import Checkpoint

FORMAT = 1
FOLDER = "runs"
_SAVE_SECONDS = 1.0


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder. The system lifts the lock of a run that is killed.

    Folders that were made only for the lock are removed again.
    """
    from filelock import FileLock, Timeout

    runs = folder / FOLDER
    lock = FileLock(runs / "lock", timeout=0)
    try:
        new = [path for path in (runs, *runs.parents) if not path.exists()]
        runs.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"another run is writing in {str(folder)!r}; wait for it, or choose another --out"
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot write in {str(folder)!r}: {error.strerror}; choose another --out"
        ) from None
    try:
        yield
    finally:
        with suppress(OSError):
            if new and list(runs.iterdir()) == [runs / "lock"]:
                (runs / "lock").unlink()
        lock.release()
        with suppress(OSError):  # the first folder that holds something ends this
            for path in new:
                path.rmdir()


def open_store(
    folder: Path, design: Design, engine: Engine, seed: int, weighted: bool = False
) -> "Store | None":
    """None if the design has a user's code whose changes could go unseen."""
    sampling = Sampling(design, weighted)
    head = {
        "counts_version": COUNTS_VERSION,
        "design": design.to_toml(portable=True),
        "engine": engine.name,
        "seed": seed,
        "batch_frames": sampling.frames,
    } | ({"sampling": "importance"} if weighted else {})
    found = run_file(folder / FOLDER, design, engine, head)
    return Store(*found, sampling) if found else None


def _record(checkpoint: Checkpoint) -> dict[str, Any]:
    return {key: value for key, value in asdict(checkpoint).items() if value is not None}


class Store:
    """Keeps a checkpoint where each stop rule ended, so that any rule gives the counts of a fresh
    run, from the furthest checkpoint that it would have passed.
    """

    def __init__(self, path: Path, head: dict[str, Any], sampling: Sampling):
        self.path = path
        self._head = head
        self._sampling = sampling
        self._kept = self._read()
        self._found_on_disk = frozenset(self._kept)
        self._saved = time.monotonic()
        self._latest: Checkpoint | None = None
        self._interim: set[Checkpoint] = set()

    def _read(self) -> set[Checkpoint]:
        try:
            content = json.loads(self.path.read_text("utf-8-sig"))
            if content["format"] != FORMAT:
                raise InputError(f"{str(self.path)!r} is from a later indexmod; upgrade this one")
            found = {
                Checkpoint(
                    self._sampling.kind(**c["point"]),
                    c["earlier_errors"],
                    c.get("earlier_frame_errors"),
                )
                for c in content["checkpoints"]
            }
            if all(0 <= c.earlier_errors <= c.point.frame_errors <= c.point.frames for c in found):
                return found
        except FileNotFoundError:
            return set()
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            pass
        raise InputError(
            f"{str(self.path)!r} is damaged or unreadable; move it away to start afresh"
        )

    def furthest(
        self, snr_db: float, min_frame_errors: float, frames: int, drawn_errors: int = 0
    ) -> Checkpoint | None:
        """The last checkpoint that a fresh run with this stop rule would pass."""
        passed = (
            c
            for c in self._kept
            if round(c.point.snr_db - snr_db, 9) == 0
            and c.is_passed(min_frame_errors, drawn_errors)
            and c.point.frames <= frames
        )
        found = max(passed, key=lambda c: c.point.frames, default=None)
        if found and found in self._found_on_disk:
            reuse.note(self.path, snr_db, found.point.bits)
        return found

    def note(self, checkpoint: Checkpoint) -> None:
        self._latest = checkpoint
        if time.monotonic() - self._saved > _SAVE_SECONDS:
            self._save()

    def keep(self) -> None:
        """End a point: its latest checkpoint stays."""
        if self._latest:
            # Two curves of a job may share a file.
            self._kept |= {self._latest, *(self._read() - self._interim)}
            self._latest = None
            self._save()

    def _save(self) -> None:
        self._interim = {self._latest} if self._latest else set()
        every = self._kept | self._interim
        ordered = sorted(every, key=lambda c: (c.point.snr_db, c.point.frames))
        content = {"format": FORMAT, **self._head, "checkpoints": list(map(_record, ordered))}
        write_file(self.path, json.dumps(content, indent=1), durable=True)
        self._saved = time.monotonic()
