"""Files of bare I and Q values, whose type only their name tells."""

from pathlib import Path

import numpy as np

from ...golden.arrayfiles.raw import file_bytes, raw_array
from ...golden.arrayfiles.stored import Stored

# By their names in SigMF, the type of I and of Q. All are little-endian.
RAW = {
    "cf32": "<f4",
    "ci16": "<i2",
    "cu8": "u1",
    "ci8": "i1",
    "cf64": "<f8",
    "ci32": "<i4",
    "cu16": "<u2",
}
# As GNU Radio, UHD, SoapySDR, inspectrum and Universal Radio Hacker name them. The last counts the
# bits of I and Q together.
_OTHER_NAMES = {
    "cf32": ("fc32", "cfile", "complex"),
    "ci16": ("sc16", "cs16", "c16", "complex32s"),
    "cu8": ("uc8", "complex16u"),
    "ci8": ("cs8", "sc8", "c8", "complex16s"),
    "cf64": ("fc64",),
    "ci32": ("cs32", "sc32"),
    "cu16": ("complex32u",),
}
ALIASES = {other: name for name in RAW for other in (*_OTHER_NAMES[name], f"{name}le")}


def format_by_name(path: Path) -> str | None:
    suffix = path.suffix.lower()[1:].replace("_", "")
    return suffix if suffix in RAW else ALIASES.get(suffix)


def values(parts: np.ndarray, fractions: bool, midrise: bool = False) -> np.ndarray:
    """Real or complex values from `parts`, whose last axis is I alone, or I and Q.

    fractions: whether integers count as fractions of full scale
    midrise:   whether the zero of an unsigned byte is 127.5, as an RTL-SDR has it, and not 128
    """
    found = parts.astype(np.result_type(parts, np.float32), order="C")
    if fractions and parts.dtype.kind in "iu":
        half = 127.5 if midrise and parts.dtype == np.uint8 else 2.0 ** (8 * parts.itemsize - 1)
        found = (found / half - (parts.dtype.kind == "u")).astype(np.float32)
    if parts.shape[-1] == 2:
        found = found.view(np.result_type(found, np.complex64))
    return found[..., 0]


def spare_bytes(path: Path, kind: str, channels: int) -> int:
    """The bytes after the last whole sample of all channels."""
    return path.stat().st_size % (2 * channels * np.dtype(RAW[kind]).itemsize)


def read_raw(path: Path, kind: str, channels: int, planar: bool = False) -> Stored:
    """(samples, channels). The channels are interleaved, or if `planar` one after the other."""
    dtype = np.dtype(RAW[kind])
    length = path.stat().st_size // (2 * channels * dtype.itemsize)
    shape = (channels, length) if planar else (length, channels)
    stored = raw_array(path, file_bytes(path), 0, dtype, (*shape, 2))
    found = Stored(path, shape, lambda *piece: values(stored.read(*piece), True, midrise=True))
    return found.reversed() if planar else found
