"""WAV files, in which SDR programs keep I and Q as the left and the right channel.

The module `wave` takes no floats, and SciPy cannot read 24 bits a piece at a time.
"""

import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...golden.arrayfiles.raw import Bytes, exactly, file_bytes, raw_array
from ...golden.arrayfiles.stored import Stored
from ...golden.support.errors import InputError
from .raw_samples import values

_PCM = 1
_FLOAT = 3
_EXTENSIBLE = 0xFFFE
# By the format's tag and the bytes of a value. Three bytes are widened to four.
_TYPES = {
    (_PCM, 1): "u1",
    (_PCM, 2): "i2",
    (_PCM, 3): "i4",
    (_PCM, 4): "i4",
    (_FLOAT, 4): "f4",
    (_FLOAT, 8): "f8",
}
# Where an extensible header has the true tag, as the start of a GUID.
_SUBFORMAT = 24
_SIZE_FIELD = 1 << 32


class Wav(NamedTuple):
    """`tracks` is real, (samples, channels of the file). `encoding` is such as "16-bit"."""

    tracks: Stored
    rate: int
    encoding: str


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def _chunks(source: Bytes, order: str) -> dict[bytes, tuple[int, int]]:
    """The offset and the stated size of each chunk, up to the samples."""
    found: dict[bytes, tuple[int, int]] = {}
    offset = 12
    while b"data" not in found:
        name, size = struct.unpack(f"{order}4sI", exactly(source, offset, 8))
        if not any(name):
            raise ValueError("it has no chunk of samples")
        found[name] = offset + 8, size
        offset += 8 + size + size % 2
    if b"fmt " not in found:
        raise ValueError("it has no format chunk")
    return found


def _data_bytes(source: Bytes, chunks: dict[bytes, tuple[int, int]], file_size: int) -> int:
    """A recorder that is killed, or that passes 4 GiB, leaves a wrong size in the header."""
    offset, stated = chunks[b"data"]
    present = file_size - offset
    if b"ds64" in chunks:
        (stated,) = struct.unpack("<Q", exactly(source, chunks[b"ds64"][0] + 8, 8))
    elif present >= _SIZE_FIELD:
        return present
    return min(stated or present, present)


def read_wav(path: Path) -> Wav:
    source = file_bytes(path)
    order = ">" if source(0, 4) == b"RIFX" else "<"
    chunks = _chunks(source, order)
    header = chunks[b"fmt "][0]
    tag, channels, rate, _, block = struct.unpack(f"{order}HHIIH", exactly(source, header, 14))
    if tag == _EXTENSIBLE:
        (tag,) = struct.unpack(f"{order}I", exactly(source, header + _SUBFORMAT, 4))
    width = block // max(channels, 1)
    if (tag, width) not in _TYPES:
        raise InputError(
            f"{str(path)!r} is a WAV file of format {tag:#x} with {width} byte(s) a value, which "
            "is compressed or unknown; save it as PCM of 8 to 32 bits, or as floats"
        )
    dtype = np.dtype(order + _TYPES[tag, width])
    length = _data_bytes(source, chunks, path.stat().st_size) // (channels * width)
    shape = length, channels, width
    stored = raw_array(path, source, chunks[b"data"][0], np.dtype(np.uint8), shape)
    low_bytes = (dtype.itemsize - width, 0) if order == "<" else (0, dtype.itemsize - width)

    def read(axis: int, start: int, stop: int) -> np.ndarray:
        whole = np.pad(stored.read(axis, start, stop), ((0, 0), (0, 0), low_bytes))
        return values(whole.view(dtype), True)

    encoding = f"{8 * width}-bit" + " float" * (tag == _FLOAT)
    return Wav(Stored(path, shape[:2], read), rate, encoding)
