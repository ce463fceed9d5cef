"""A file as bursts, written as recordings a piece at a time."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...golden.design import Design
from ...golden.link.bursts import BurstSender, Sent
from ...golden.radio.packets import FILE_BYTES, FileId, Packet, burst_count, pack
from ...golden.support.arrays import Bits, parts
from ...golden.support.chunks import chunks
from ...golden.support.errors import InputError
from ...golden.support.storage import Drafts, json_bytes
from ..captures import raw_samples

FORMATS = ("sigmf", "cf32", "ci16")
ALIASES = {other: name for other, name in raw_samples.ALIASES.items() if name in FORMATS}
DESCRIPTION = "Bursts of design"
# A DAC's own filters overshoot.
_HEADROOM = 0.9
_VALUES = 1 << 20


def identify(path: Path) -> FileId:
    if path.exists() and not path.is_file():
        raise InputError(f"{str(path)!r} is a folder, a pipe or a device; give a file")
    try:
        with path.open("rb") as file:
            size, crc = file.seek(0, 2), 0
            file.seek(0)
            while size <= FILE_BYTES and (chunk := file.read(_VALUES)):
                crc = zlib.crc32(chunk, crc)
    except OSError as error:
        raise InputError(f"cannot read {str(path)!r}: {error.strerror}") from None
    if size > FILE_BYTES:
        raise InputError(f"{str(path)!r} has {size:,} bytes, and a header counts 4 GiB; split it")
    return FileId(size, crc)


def burst_bits(design: Design, path: Path, which: FileId) -> Iterator[Bits]:
    """Some bursts at a time."""
    burst, total = design.link.burst, which.length
    size, count = burst.payload_bytes, burst_count(total, burst.payload_bytes)
    step = _VALUES // (burst.samples * burst.frame.tx_indices)
    with path.open("rb") as file:
        for part in chunks(count, step):
            numbers = range(part.start, part.stop)
            packets = [Packet(n, which, file.read(min(size, total - n * size))) for n in numbers]
            if file.tell() != min(numbers.stop * size, total):
                raise InputError(f"{str(path)!r} shrank while it was read; send it again")
            yield np.stack([pack(packet, size, burst.bits) for packet in packets])


def scale_for(design: Design, path: Path, which: FileId, send: BurstSender) -> float:
    """1, unless I or Q would then come near full scale."""
    peaks = (abs(parts(send(bits).antennas)).max() for bits in burst_bits(design, path, which))
    return min(_HEADROOM / float(max(peaks)), 1.0)


def _streams(sent: Sent, split: bool) -> dict[str, np.ndarray]:
    """Each recording's (channels, samples)."""
    antennas = sent.antennas
    found = {f"antenna{n}": antennas[n : n + 1] for n in range(len(antennas)) if split}
    found = found or {"antennas": antennas}
    if sent.select is not None and len(sent.select) == 1:
        kind = "u1" if len(antennas) <= 256 else "<u2" if len(antennas) <= 1 << 16 else "<u4"
        found |= {"chain": antennas.sum(axis=0, keepdims=True), "switch": sent.select.astype(kind)}
    return found


def _stored(values: np.ndarray, kind: str, scale: float) -> tuple[np.ndarray, str]:
    """With the channels interleaved, and its datatype in SigMF."""
    if values.dtype.kind == "u":
        return np.ascontiguousarray(values.T), f"ru{8 * values.itemsize}"
    reals = parts(values.T) * np.float32(scale)
    if kind == "ci16":
        return np.rint(reals * 32767).astype("<i2"), "ci16"
    return reals.astype("<f4"), "cf32"


def _metadata(design: Design, name: str, datatype: str, channels: int) -> dict[str, Any]:
    what = "the transmit index of each sample" if name == "switch" else f"the samples of the {name}"
    fields = {
        "core:datatype": datatype + "_le" * (datatype != "ru8"),
        "core:version": "1.2.0",
        "core:num_channels": channels,
        "core:sample_rate": design.link.burst.radio.sample_rate,
        "core:description": f"{DESCRIPTION} {design.digest}: {what}",
        "core:recorder": "indexmod",
    }
    return {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}


def write_recordings(
    design: Design, bursts: Iterator[Sent], folder: Path, kind: str, scale: float, split: bool
) -> list[Path]:
    """Replace the recordings together. Returns the files to give to `receive` or to a radio."""
    files: dict[str, IO[bytes]] = {}
    paths = []
    with Drafts() as drafts:
        for sent in bursts:
            for name, values in _streams(sent, split).items():
                stored, datatype = _stored(values, kind, scale)
                if name not in files:
                    suffix = "sigmf-data" if kind == "sigmf" else datatype.removeprefix("r")
                    path = folder / f"{name}.{suffix}"
                    files[name] = drafts.open(path)
                    if kind == "sigmf":
                        path = path.with_suffix(".sigmf-meta")
                        metadata = _metadata(design, name, datatype, len(values))
                        drafts.open(path).write(json_bytes(metadata))
                    paths.append(path)
                files[name].write(stored.tobytes())
    return paths
