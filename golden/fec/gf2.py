"""Dense matrices over GF(2), with eight columns in a byte and the first in its lowest bit.

Products and elimination use the method of the Four Russians: all 256 sums of eight rows are
tabulated, so that one look-up does the work of eight additions.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Bits
from ..support.chunks import chunks

Packed = NDArray[np.uint8]
# Entries that are unpacked at once.
_BLOCK = 1 << 22


def pack(bits: Bits) -> Packed:
    return np.packbits(np.ascontiguousarray(bits, np.uint8), axis=1, bitorder="little")


def unpack(matrix: Packed, columns: int) -> Bits:
    return np.unpackbits(matrix, axis=1, count=columns, bitorder="little")


def to_integers(matrix: Packed) -> list[int]:
    """Each row as one of Python's integers, which a loop adds far faster than small arrays."""
    width = matrix.shape[1]
    if width <= 8:
        words = np.zeros((len(matrix), 8), np.uint8)
        words[:, :width] = matrix
        return list(words.view("<u8")[:, 0].tolist())
    data = matrix.tobytes()
    return [int.from_bytes(data[at : at + width], "little") for at in range(0, len(data), width)]


def from_integers(rows: Sequence[int], columns: int) -> Packed:
    width = -(-columns // 8)
    if width <= 8:
        return np.array(rows, "<u8").view(np.uint8).reshape(len(rows), 8)[:, :width]
    data = bytearray().join(row.to_bytes(width, "little") for row in rows)
    return np.frombuffer(data, np.uint8).reshape(len(rows), width)


def identity(size: int) -> Packed:
    return from_integers([1 << n for n in range(size)], size)


def transpose(matrix: Packed, columns: int) -> Packed:
    result = np.empty((columns, -(-len(matrix) // 8)), np.uint8)
    for part in chunks(result.shape[1], _BLOCK // 8 // max(columns, 1)):
        result[:, part] = pack(unpack(matrix[8 * part.start : 8 * part.stop], columns).T)
    return result


def _sums(rows: Packed) -> Packed:
    """Row i of the result is the sum of the rows that the bits of i select."""
    sums = np.zeros((1 << len(rows), rows.shape[1]), np.uint8)
    for n, row in enumerate(rows):
        np.bitwise_xor(sums[: 1 << n], row, out=sums[1 << n : 2 << n])
    return sums


def product(left: Packed, right: Packed) -> Packed:
    result = np.zeros((len(left), right.shape[1]), np.uint8)
    for byte in range(left.shape[1]):
        sums = _sums(right[8 * byte : 8 * byte + 8])
        result ^= sums.take(np.asarray(left[:, byte], np.intp), axis=0)
    return result


def _independent(strip: NDArray[np.uint8]) -> dict[int, int]:
    """A basis of the bytes in `strip`: for each pivot, as a mask of one bit, the byte's place."""
    places = np.flatnonzero(strip)
    basis: dict[int, int] = {}
    chosen: dict[int, int] = {}
    for value, place in dict(zip(strip[places].tolist(), places.tolist())).items():
        rest = value
        while (lowest := rest & -rest) in basis:
            rest ^= basis[lowest]
        if rest:
            basis[lowest] = rest
            chosen[lowest] = place
        if len(basis) == 8:
            break
    return chosen


def reduce(matrix: Packed, width: int) -> tuple[list[int], list[int]]:
    """Gauss-Jordan elimination in place, with pivots in the first `width` bytes of the rows.

    Returns the pivots' columns, which are the first that are independent, and their rows.
    """
    free = np.full(len(matrix), 0xFF, np.uint8)
    columns: list[int] = []
    rows: list[int] = []
    for byte in range(width):
        if len(rows) == len(matrix):
            break
        rest = matrix[:, byte:]
        chosen = _independent(rest[:, 0] & free)
        if not chosen:
            continue
        masks = sorted(chosen)
        pivots = [chosen[mask] for mask in masks]
        # The sums are sorted by their bits in the pivots' columns, which tell them apart.
        sums = _sums(rest[pivots])
        place = np.zeros(256, np.intp)
        place[sums[:, 0] & sum(masks)] = np.arange(len(sums), dtype=np.intp)
        wanted = place[rest[:, 0] & sum(masks)]
        touched = np.flatnonzero(wanted)
        if 3 * len(touched) < len(matrix):
            rest[touched] ^= sums[wanted[touched]]
        else:
            rest ^= sums[wanted]
        rest[pivots] = sums[place[masks]]
        free[pivots] = 0
        columns += [8 * byte + mask.bit_length() - 1 for mask in masks]
        rows += pivots
    return columns, rows
