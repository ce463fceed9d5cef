"""Array types, and conversion between bits and labels. Bits are MSB first."""

import ctypes
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .compiler import ARRAY_KERNELS, WIDTH, compiled_kernels, falls_back

Bits = NDArray[np.uint8]
if TYPE_CHECKING:
    Ints = NDArray[np.signedinteger[Any]]
    Reals = NDArray[np.floating[Any]]
    Complexes = NDArray[np.complexfloating[Any, Any]]
else:  # NumPy 1.21, on the boards, cannot subscript its scalar types
    Ints = Reals = Complexes = np.ndarray
# So many stay in the cache until they are rounded.
_DOUBLES = 1 << 15
PRODUCT_KERNELS = f"{__package__}.product_kernels"
# BLAS is faster at longer sums, and a kernel at these, where rounding is much of the work.
_KERNEL_TERMS = 64
_CACHE_LINE = 64


def log2(count: int) -> int:
    """The whole bits that a choice among `count` things carries."""
    return count.bit_length() - 1


def int_range(*limits: int) -> Ints:
    """As `range`, in 64 bits. `np.arange` gives only 32 on a 32-bit processor."""
    return np.arange(*limits, dtype=np.int64)


def aligned(shape: tuple[int, ...], kind: Any, make: Any = np.empty) -> NDArray[Any]:
    """An array that starts on a cache line, so that no vector of a kernel lies across two."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    raw = make(size + _CACHE_LINE, np.uint8)
    start = -ctypes.addressof(ctypes.c_char.from_buffer(raw)) % _CACHE_LINE
    return np.ndarray(shape, kind, raw, start)


@falls_back
def rounded_product(left: Reals, right: Reals) -> Reals:
    """left @ right in single precision, the same on every machine.

    BLAS orders and fuses its sums by the processor. In double precision that changes about one
    result in 10^8 after the rounding; in single precision it changes most.
    """
    wide = left.astype(float)
    if right.ndim < 3 or left.ndim > 2:
        return (wide @ right.astype(float)).astype(np.float32)
    found = np.empty((*right.shape[:-2], len(left), right.shape[-1]), np.float32)
    fits = right.ndim == 3 and right.shape[1] <= _KERNEL_TERMS and not right.shape[2] % WIDTH
    if fits and (fast := compiled_kernels(PRODUCT_KERNELS, found.size)):
        cut = (a.reshape(*a.shape[:2], -1, WIDTH) for a in (right.astype(float, "C"), found))
        fast.rounded_product(np.ascontiguousarray(wide), *cut)
        return found
    step = max(_DOUBLES // max(math.prod(found.shape[1:]), 1), 1)
    for start in range(0, len(found), step):
        found[start : start + step] = wide @ right[start : start + step].astype(float)
    return found


@falls_back
def to_labels(bits: Bits, width: int) -> Ints:
    """(frames, n * width) bits as (frames, n) labels."""
    groups = bits.reshape(len(bits), bits.shape[1] // width, width)
    if width == 1:
        return bits.astype(np.int64)
    if fast := compiled_kernels(ARRAY_KERNELS, bits.size):
        flat = np.ascontiguousarray(groups, np.uint8).reshape(-1, width)
        return fast.to_labels(flat).reshape(groups.shape[:2])
    return groups @ (1 << int_range(width - 1, -1, -1))


@falls_back
def to_bits(labels: Ints | Bits, width: int) -> Bits:
    """(frames, n) labels as (frames, n * width) bits."""
    if width == 1:
        return np.bitwise_and(labels.astype(np.uint8), 1)
    if fast := compiled_kernels(ARRAY_KERNELS, labels.size):
        flat = np.ascontiguousarray(labels, np.int64).ravel()
        return fast.to_bits(flat, width).reshape(len(labels), labels.shape[1] * width)
    bits = np.empty((*labels.shape, width), np.uint8)
    for position in range(width):
        bits[..., position] = (labels >> (width - 1 - position)) & 1
    return bits.reshape(len(labels), labels.shape[1] * width)


def parts(values: Complexes) -> Reals:
    """Complex values as reals of the same precision, with a last axis (re, im)."""
    whole = np.ascontiguousarray(values, np.result_type(values, np.complex64))
    return whole.view(whole.real.dtype).reshape(*values.shape, 2)


def rows(array: NDArray[Any]) -> NDArray[Any]:
    """Each frame's values as one contiguous row."""
    return np.ascontiguousarray(array).reshape(len(array), math.prod(array.shape[1:]))


@falls_back
def wrong_bits(sent: Bits, found: Bits) -> Ints:
    """How many in each frame."""
    if sent.shape == found.shape and (fast := compiled_kernels(ARRAY_KERNELS, sent.size)):
        return fast.wrong_bits(rows(sent), np.ascontiguousarray(found, np.uint8))
    return (sent != found).sum(axis=1, dtype=np.int64)
