"""Recordings of IQ samples, read a piece at a time: SigMF, raw, WAV, NumPy, MATLAB and text."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...golden.arrayfiles.stored import Stored, reading
from ...golden.support.arrays import Complexes
from ...golden.support.errors import InputError
from ..captures import recordings
from ..captures.formats import CaptureFile, container
from ..captures.iq_parts import as_table, folded, from_columns, is_real
from ..captures.raw_samples import RAW, format_by_name, read_raw, spare_bytes
from ..captures.wav import read_wav

_ARRAYS = (".npy", ".npz", ".mat")
_NAMED_FILES = 3
_log = logging.getLogger("indexmod")


@dataclass(frozen=True)
class Part:
    """One file of a recording.

    samples:  complex, (samples, channels)
    phrase:   how the file was read, for the user
    rate:     the sample rate, if the file tells it
    raw:      the format of a raw file
    assumed:  whether the number of channels is the design's, since the file does not tell it
    was_real: whether the file holds I and Q as real columns
    other:    the file in its other possible layout, which only its bursts can tell from this one
    """

    samples: Stored
    phrase: str
    rate: float | None = None
    raw: str | None = None
    assumed: bool = False
    was_real: bool = False
    other: "Part | None" = None


@dataclass(frozen=True)
class Recording:
    """The channels of one or more files, side by side."""

    parts: Sequence[Part]

    @property
    def rate(self) -> float | None:
        return next((part.rate for part in self.parts if part.rate), None)

    @property
    def length(self) -> int:
        return min(part.samples.shape[0] for part in self.parts)

    @property
    def channels(self) -> int:
        return sum(part.samples.shape[1] for part in self.parts)

    @property
    def is_raw(self) -> bool:
        return all(part.raw for part in self.parts)

    @property
    def in_other_layout(self) -> "Recording | None":
        if not any(part.other for part in self.parts):
            return None
        return Recording([part.other or part for part in self.parts])

    @property
    def description(self) -> str:
        """One line that says how the samples were read."""
        names = [str(part.samples.path) for part in self.parts]
        files = ", ".join(names) if len(names) <= _NAMED_FILES else f"{len(names)} files"
        phrases = " and ".join(dict.fromkeys(part.phrase for part in self.parts))
        channels = f"{self.channels} channel{'s' * (self.channels > 1)}"
        if any(part.assumed for part in self.parts):
            channels += " (assumed from channel.rx_antennas)"
        rate = f", at {self.rate:,.10g} Hz" if self.rate else ""
        return f"Read {files} as {phrases}: {channels}, {self.length:,} samples{rate}"

    def read(self, start: int, stop: int) -> Complexes:
        """(channels, samples), with zeros before its start and after its end."""
        found = np.zeros((self.channels, stop - start), np.complex64)
        first, last = max(start, 0), min(stop, self.length)
        row = 0
        for part in (part.samples for part in self.parts if first < last):
            with reading(part.path), np.errstate(over="ignore", invalid="ignore"):
                values = part.read(0, first, last)
                found[row : row + part.shape[1], first - start : last - start] = values.T
            row += part.shape[1]
        return found


def raw_part(path: Path, kind: str, channels: int) -> Part:
    part = Part(read_raw(path, kind, channels), f"raw {kind}", raw=kind, assumed=True)
    if channels == 1:
        return part
    planar = replace(
        part,
        samples=read_raw(path, kind, channels, planar=True),
        phrase=f"{part.phrase}, with one channel after the other",
    )
    return replace(part, phrase=f"{part.phrase}, interleaved", other=planar)


def _from_table(table: Stored, phrase: str, channels: int, rate: float | None = None) -> Part:
    """`table` has a row for each sample. Real columns are I and Q, of `channels` if in doubt."""
    columns = table.shape[1]
    if not is_real(table):
        return Part(table, phrase, rate)
    if columns == 1:
        samples = from_columns(folded(table, 2 * channels))
        return Part(samples, f"{phrase}, one real column of I and Q in turn", rate, assumed=True)
    if columns % 2:
        raise InputError(
            f"{str(table.path)!r} holds real numbers in {columns} columns; give two for each "
            "antenna, I and Q, or complex numbers"
        )
    part = Part(from_columns(table), f"{phrase}, real columns I, Q", rate, was_real=True)
    if columns == 2:
        return part
    halves = replace(
        part,
        samples=from_columns(table, halves=True),
        phrase=f"{phrase}, real columns of all I and then all Q",
    )
    return replace(part, phrase=f"{part.phrase}, I, Q", other=halves)


def _array(path: Path, channels: int) -> Part:
    """Time is the longest axis. Of a real array's three axes, one of length 2 is I and Q."""
    file = CaptureFile(path, "samples")
    stored = file.required("samples")
    shape = stored.shape
    time = shape.index(max(shape))
    others = [axis for axis in range(len(shape)) if axis != time]
    wide = [shape[axis] for axis in others if shape[axis] > 1]
    if not all(shape) or len(wide) > 2 or (len(wide) == 2 and not (2 in wide and is_real(stored))):
        raise InputError(f"{str(path)!r} has the shape {shape}; give (samples, antennas)")
    others.sort(key=lambda axis: shape[axis] == 2)
    phrase = file.phrase or f"an array of {shape}"
    return _from_table(as_table(stored, (time, *others)), phrase, channels)


def _wav(path: Path) -> Part:
    tracks, rate, encoding = read_wav(path)
    if tracks.shape[1] % 2:
        raise InputError(
            f"{str(path)!r} has {tracks.shape[1]} WAV channel(s), as demodulated audio does; "
            "record the baseband, with I and Q as left and right"
        )
    return Part(from_columns(tracks), f"{encoding} WAV of I and Q", rate or None)


def _open(path: Path, kind: str | None, channels: int) -> Part:
    """What a file says of itself outranks `kind`, which outranks the file's name."""
    if not path.exists() and path.with_name(f"{path.name}.sigmf-meta").exists():
        path = path.with_name(f"{path.name}.sigmf-meta")
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{str(path)!r} is a pipe or a device; record into a file, and give that")
    suffix = path.suffix.lower()
    with reading(path):
        holds = container(path)
        if holds == "sigmf" and not (kind and suffix == ".sigmf-data"):
            samples, rate, datatype = recordings.as_far_as_it_goes(path)
            return _from_table(samples, f"SigMF {datatype}", channels, rate)
        if holds == "wav":
            return _wav(path)
        if holds in ("arrays", "text") or (kind is None and suffix in _ARRAYS):
            return _array(path, channels)
        if not (kind := kind or format_by_name(path)):
            raise InputError(
                f"{str(path)!r}: neither its content nor its name tells how it holds the samples; "
                f"give --format, one of {', '.join(RAW)}"
            )
        if spare_bytes(path, kind, channels):
            _log.warning("warning: %r ends inside a sample, which is left out", str(path))
        return raw_part(path, kind, channels)


def open_recording(paths: Sequence[Path], rx: int, kind: str | None) -> Recording:
    """One file with all the antennas, or several that share them out."""
    if not paths:
        raise InputError("there is no recording; give a file, or one for each antenna")
    paths = recordings.one_of_each_pair(paths)
    found = Recording([_open(path, kind, max(rx // len(paths), 1)) for path in paths])
    if found.channels != rx:
        real = any(part.was_real for part in found.parts)
        has = "holds real numbers, which as I and Q are" if real else "has"
        raise InputError(
            f"the recording {has} {found.channels} channel(s), and the design has {rx} receive "
            f"antenna(s); give one for each, or --set channel.rx_antennas={found.channels}"
        )
    if len({part.samples.shape[0] for part in found.parts}) > 1:
        _log.warning(
            "warning: the files differ in length; %s samples are read", f"{found.length:,}"
        )
    if len(rates := sorted({part.rate for part in found.parts if part.rate})) > 1:
        _log.warning("warning: the files' sample rates range from %g to %g Hz", rates[0], rates[-1])
    return found
