"""Counts on disk: a file for each design, engine and seed, so that no run touches another's."""

import hashlib
import inspect
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ...golden.design import Design
from ...golden.schemes.checks import is_own
from ...golden.signals import randomness
from ...golden.support.errors import InputError
from ...golden.support.storage import write_file
from ..engines import Engine
from ..engines.connect import SIMULATED
from .batches import COUNTS_VERSION, Sampling
from .results import Checkpoint

FORMAT = 1
FOLDER = "runs"
_SAVE_SECONDS = 1.0


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder. The system lifts the lock of a run that is killed."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / FOLDER / "lock", timeout=0)
    try:
        (folder / FOLDER).mkdir(parents=True, exist_ok=True)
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
        lock.release()


def _source(part: object) -> bytes:
    with suppress(OSError, TypeError):
        return inspect.getsource(type(part)).encode() if is_own(part) else b""
    return b""


def _own_code(design: Design) -> bytes:
    """A user's classes can change while their keys do not: their source, and what they give."""
    scheme, channel, rng = design.scheme, design.channel, randomness.generator(0)
    code = _source(scheme) + _source(design.detector) + _source(channel)
    if is_own(scheme):
        sent = scheme.map(randomness.random_bits(rng, 64, scheme.frame.bits))
        code += sent.tx_index.tobytes() + (np.round(sent.value, 6) + 0).tobytes()
    if is_own(channel):
        code += (np.round(channel.draw(rng, 1, scheme.frame), 6) + 0).tobytes()
    return code


def _hardware(engine: Engine) -> bytes:
    with suppress(OSError):  # a missing bitstream is the driver's to name
        if engine.overlay not in (None, SIMULATED):
            return Path(str(engine.overlay)).read_bytes()
    return b""


class Store:
    """Keeps a checkpoint where each stop rule ended, so that any rule gives the counts of a fresh
    run, from the furthest checkpoint that it would have passed.
    """

    def __init__(
        self, folder: Path, design: Design, engine: Engine, seed: int, weighted: bool = False
    ):
        self._sampling = Sampling(design, weighted)
        self._head = {
            "counts_version": COUNTS_VERSION,
            "design": design.to_toml(portable=True),
            "engine": engine.name,
            "seed": seed,
            "batch_frames": self._sampling.frames,
        } | ({"sampling": "importance"} if weighted else {})
        identity = json.dumps(self._head).encode() + _own_code(design) + _hardware(engine)
        name = f"{design.digest}-{engine.name}-{seed}-{hashlib.sha256(identity).hexdigest()[:8]}"
        self.path = folder / FOLDER / f"{name}.json"
        self._kept, self._saved = self._read(), time.monotonic()
        self._latest: Checkpoint | None = None
        self._interim: set[Checkpoint] = set()

    def _read(self) -> set[Checkpoint]:
        try:
            content = json.loads(self.path.read_text("utf-8-sig"))
            if content["format"] != FORMAT:
                raise InputError(f"{str(self.path)!r} is from a later indexmod; upgrade this one")
            found = {
                Checkpoint(self._sampling.kind(**c["point"]), c["earlier_errors"])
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

    def furthest(self, snr_db: float, min_frame_errors: float, frames: int) -> Checkpoint | None:
        passed = (
            c
            for c in self._kept
            if round(c.point.snr_db - snr_db, 9) == 0
            and c.earlier_errors < min_frame_errors
            and c.point.frames <= frames
        )
        return max(passed, key=lambda c: c.point.frames, default=None)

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
        content = {"format": FORMAT, **self._head, "checkpoints": list(map(asdict, ordered))}
        write_file(self.path, json.dumps(content, indent=1), durable=True)
        self._saved = time.monotonic()
