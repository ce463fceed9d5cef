"""The bits of a burst: a header, a part of a file and a CRC, all scrambled."""

import struct
import zlib
from functools import cache
from typing import NamedTuple

import numpy as np

from ..support.arrays import Bits

_HEADER, _CRC = struct.Struct(">IHII"), struct.Struct(">I")
OVERHEAD_BYTES = _HEADER.size + _CRC.size
FILE_BYTES = (1 << 32) - 1


class FileId(NamedTuple):
    """The length and the CRC-32 of a whole file, which keep its bursts apart from another's."""

    length: int
    crc: int


class Packet(NamedTuple):
    """The burst's `number` counts from 0."""

    number: int
    file: FileId
    data: bytes


def burst_count(total: int, burst_bytes: int) -> int:
    """An empty file takes one, too."""
    return max(-(-total // burst_bytes), 1)


@cache
def _period() -> Bits:
    """s[n] = s[n - 14] xor s[n - 15], which DVB and 802.16 scramble with, from their seed."""
    bits = [int(bit) for bit in reversed("100101010000000")]
    for _ in range((1 << 15) - 1):
        bits.append(bits[-14] ^ bits[-15])
    return np.array(bits[15:], np.uint8)


def scrambled(bits: Bits) -> Bits:
    """It is its own inverse."""
    return bits ^ np.resize(_period(), bits.shape[-1])


def pack(packet: Packet, burst_bytes: int, bits: int) -> Bits:
    """Zeros fill the data to `burst_bytes`, and the whole to `bits`."""
    head = _HEADER.pack(packet.number, len(packet.data), *packet.file)
    body = head + packet.data.ljust(burst_bytes, b"\0")
    whole = np.unpackbits(np.frombuffer(body + _CRC.pack(zlib.crc32(body)), np.uint8))
    return scrambled(np.pad(whole, (0, bits - len(whole))))


def unpack(bits: Bits, burst_bytes: int) -> Packet | None:
    """None if the CRC fails, or if the header is not one that `pack` makes for a file."""
    whole = np.packbits(scrambled(bits[: 8 * (burst_bytes + OVERHEAD_BYTES)])).tobytes()
    body = whole[: -_CRC.size]
    number, length, total, crc = _HEADER.unpack_from(body)
    if whole[-_CRC.size :] != _CRC.pack(zlib.crc32(body)):
        return None
    if length != min(total - number * burst_bytes, burst_bytes) or (number and not length):
        return None
    return Packet(number, FileId(total, crc), body[_HEADER.size :][:length])
