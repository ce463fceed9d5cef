"""Which reader a file needs, by what it holds, and the writers by name."""

import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ...golden.arrayfiles import mat5, mat73, numpy_files
from ...golden.arrayfiles.detect import binary_variables, head_of
from ...golden.arrayfiles.raw import file_bytes
from ...golden.arrayfiles.stored import NotNumbers, Stored, Variables, reading
from ...golden.support.errors import InputError, brief
from . import recordings, text
from .iq_parts import from_columns, from_two_arrays, is_real
from .raw_samples import format_by_name, read_raw, spare_bytes
from .text_samples import is_text, read_text
from .wav import is_wav, read_wav

WRITERS: dict[str, Callable[[Path, Mapping[str, Any]], list[Path]]] = {
    "npz": numpy_files.write_npz,
    "mat": mat5.write_mat,
    "mat73": mat73.write_mat73,
    "sigmf": recordings.write_sigmf,
}
# The letters of y = Hx + n.
_LETTERS = {"samples": "y", "gains": "h"}
_PARTS = (("i", "q"), ("re", "im"), ("real", "imag"))
_TAR_MAGIC_AT = 257


def _starts_as_arrays(path: Path, head: bytes) -> bool:
    """Only whole signatures count, because raw samples may start with any byte."""
    if head.startswith(b"PK\3\4"):
        return zipfile.is_zipfile(path)
    return head.startswith((b"\x93NUMPY", b"MATLAB ", b"\x89HDF\r\n", b"# Created by Octave"))


def container(path: Path) -> str | None:
    """The kind of a file that describes itself: "sigmf", "arrays", "wav" or "text"."""
    head = head_of(path)
    if recordings.SUFFIX.search(path.name):
        return "sigmf"
    if _starts_as_arrays(path, head):
        return "arrays"
    if is_wav(head):
        return "wav"
    if file_bytes(path)(_TAR_MAGIC_AT, 5) == b"ustar":
        return "sigmf"
    return "text" if is_text(path) else None


def _variables(path: Path, name: str, channels: int) -> tuple[Variables, str]:
    """The file's arrays, and a phrase for a format that does not tell their type and shape."""
    kind = container(path)
    if kind == "sigmf":
        return recordings.read_sigmf(path, name), ""
    if kind == "wav":
        wav = read_wav(path)
        if wav.tracks.shape[1] % 2:
            raise InputError(
                f"{str(path)!r} has {wav.tracks.shape[1]} WAV channel(s); give two for each "
                "antenna, I and Q"
            )
        return {name: partial(from_columns, wav.tracks)}, f"{wav.encoding} WAV of I and Q"
    if kind is None and name != "bits" and (raw := format_by_name(path)):
        if spare_bytes(path, raw, channels):
            raise EOFError(f"it ends inside a sample of {channels} channel(s) of {raw}")
        phrase = f"raw {raw}, with {channels} channel(s) assumed"
        return {name: partial(read_raw, path, raw, channels)}, phrase
    if (variables := binary_variables(path, name)) is not None:
        return variables, ""
    if name == "bits":
        return {name: lambda: text.read_bits(path)}, ""
    if kind == "text":
        table, phrase = read_text(path)
        return {name: lambda: table}, phrase
    raise InputError(
        f"{str(path)!r} is no capture; give a .npz or .npy, a .mat from version 5 on, a SigMF "
        "recording, a WAV file, rows of numbers, or raw samples with a name such as .cf32"
    )


class CaptureFile:
    """A file's arrays by name, in any case.

    name:     what a file of one array holds
    channels: how many a raw file is taken to have
    """

    def __init__(self, path: Path, name: str, channels: int = 1):
        self.path = path
        with reading(path):
            self._variables, self.phrase = _variables(path, name, channels)

    def __contains__(self, name: str) -> bool:
        return name in map(str.lower, self._variables)

    def _open(self, written: str) -> Stored:
        with reading(self.path):
            return self._variables[written]()

    def get(self, name: str) -> Stored | None:
        for wanted in (name, _LETTERS.get(name)):
            spellings = [written for written in self._variables if written.lower() == wanted]
            if len(spellings) > 1:
                raise InputError(f"{str(self.path)!r} has {wanted} in two spellings; keep one")
            if spellings:
                return self._open(spellings[0])
        return None

    def required(self, name: str) -> Stored:
        """Failing that name, the arrays named as I and Q, or the file's only array."""
        if stored := self.get(name):
            return stored
        for pair in _PARTS if name != "bits" else ():
            real, imaginary = map(self.get, pair)
            if real and imaginary and real.shape == imaginary.shape and is_real(real):
                self.phrase = "I and Q from the arrays {!r} and {!r}".format(*pair)
                return from_two_arrays(real, imaginary)
        arrays = []
        for written in self._variables:
            with suppress(NotNumbers):
                arrays.append(self._open(written))
        arrays = [array for array in arrays if max(array.shape) > 1] or arrays
        if len(arrays) != 1:
            names = brief(list(self._variables))
            raise InputError(f"{str(self.path)!r} has {names}, but no {name!r}; name it so")
        return arrays[0]
