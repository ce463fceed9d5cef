"""Recordings of IQ samples, read a piece at a time: SigMF, raw files, NumPy and MATLAB."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...golden.arrayfiles.detect import head_of
from ...golden.arrayfiles.raw import file_bytes, raw_array
from ...golden.arrayfiles.stored import Stored, reading
from ...golden.support.arrays import Complexes
from ...golden.support.errors import InputError
from ..captures import recordings
from ..captures.formats import CaptureFile

RAW = {"cf32": "<f4", "ci16": "<i2"}
# As GNU Radio, UHD and other tools end the names of such files.
ALIASES = {"fc32": "cf32", "cfile": "cf32", "sc16": "ci16", "cs16": "ci16"}
ALIASES |= {"cf32le": "cf32", "ci16le": "ci16"}
_ARRAYS = (".npy", ".npz", ".mat")
_log = logging.getLogger("indexmod")


@dataclass(frozen=True)
class Recording:
    """Arrays of (samples, channels) side by side. `rate` is None unless the metadata tell it."""

    parts: Sequence[Stored]
    rate: float | None

    @property
    def length(self) -> int:
        return min(part.shape[0] for part in self.parts)

    @property
    def channels(self) -> int:
        return sum(part.shape[1] for part in self.parts)

    def read(self, start: int, stop: int) -> Complexes:
        """(channels, samples), with zeros before its start and after its end."""
        found = np.zeros((self.channels, stop - start), np.complex64)
        first, last, row = max(start, 0), min(stop, self.length), 0
        for part in self.parts if first < last else ():
            with reading(part.path), np.errstate(over="ignore"):
                values = part.read(0, first, last)
                found[row : row + part.shape[1], first - start : last - start] = values.T
            row += part.shape[1]
        return found


def _raw(path: Path, kind: str, channels: int) -> Stored:
    dtype = np.dtype(RAW[kind])
    length, rest = divmod(path.stat().st_size, 2 * channels * dtype.itemsize)
    if rest:
        _log.warning("warning: %r ends inside a sample, which is left out", str(path))
    stored = raw_array(path, file_bytes(path), 0, dtype, (length, channels, 2))
    return Stored(
        path, (length, channels), lambda *piece: recordings.values(stored.read(*piece), True)
    )


def _array(path: Path) -> Stored:
    """A column for each antenna, or a row, whichever makes it longer than wide."""
    stored = CaptureFile(path, "samples").required("samples")
    if len(stored.shape) == 1:
        return Stored(path, (*stored.shape, 1), lambda *piece: stored.read(*piece)[:, None])
    if len(stored.shape) > 2 or not all(stored.shape):
        raise InputError(f"{str(path)!r} has the shape {stored.shape}; give (samples, antennas)")
    return stored if stored.shape[0] >= stored.shape[1] else stored.reversed()


def _open(path: Path, kind: str | None, channels: int) -> tuple[Stored, float | None]:
    suffix = path.suffix.lower()
    if not path.exists() and path.with_name(f"{path.name}.sigmf-meta").exists():
        path = path.with_name(f"{path.name}.sigmf-meta")
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{str(path)!r} is a pipe or a device; record into a file, and give that")
    with reading(path):
        if not (path.is_file() and path.stat().st_size == 0):
            head_of(path)
        if recordings.SUFFIX.search(path.name) and not (kind and suffix == ".sigmf-data"):
            return recordings.as_far_as_it_goes(path)
        if kind is None and suffix in _ARRAYS:
            return _array(path), None
        if (kind := kind or ALIASES.get(suffix[1:], suffix[1:])) not in RAW:
            raise InputError(
                f"{str(path)!r}: its name does not tell how it holds the samples; give --format "
                "cf32 or ci16, or a SigMF recording"
            )
        return _raw(path, kind, channels), None


def open_recording(paths: Sequence[Path], rx: int, kind: str | None) -> Recording:
    """One file with all the antennas interleaved, or several that share them out."""
    if not paths:
        raise InputError("there is no recording; give a file, or one for each antenna")
    opened = [_open(path, kind, max(rx // len(paths), 1)) for path in paths]
    found = Recording([stored for stored, _ in opened], opened[0][1])
    if found.channels != rx:
        raise InputError(
            f"the recording has {found.channels} channel(s), and the design {rx} receive "
            f"antenna(s); give one for each, or --set channel.rx_antennas={found.channels}"
        )
    for part in found.parts:
        with reading(part.path):
            if part.shape[0] and part.read(0, 0, 1).dtype.kind != "c":
                raise InputError(f"{str(part.path)!r} holds real numbers; give I and Q as complex")
    if len({part.shape[0] for part in found.parts}) > 1:
        _log.warning(
            "warning: the files differ in length; %s samples are read", f"{found.length:,}"
        )
    return found
