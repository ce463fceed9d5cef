"""Random bits and Gaussians, the same on every machine, with or without Numba.

A Gaussian is the inverse distribution function of a 32-bit word. The word, as a float32, indexes a
table of straight segments, 64 to the octave, so that they shorten towards the tails. The few words
that are too coarse out there get 53 more bits and the exact function, which reaches past 10 sigma.
"""

import math
from functools import cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Bits, Complexes
from ..support.compiler import ARRAY_KERNELS, compiled_kernels, falls_back

SEGMENT_SHIFT = 17
# Words under this in magnitude lie past 4.76 sigma.
TAIL_WORD = 1 << 12
_inverse = NormalDist().inv_cdf


def generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


@cache
def segments() -> NDArray[np.float32]:
    """(intercept, slope) by a float32's leading bits. The tail past word w holds |w| / 2^32."""
    first, last = np.array([TAIL_WORD, 2**31], np.float32).view(np.uint32) >> SEGMENT_SHIFT
    edges = (np.arange(first, last + 2, dtype=np.uint32) << SEGMENT_SHIFT).view(np.float32)
    words = edges.astype(float)
    values = np.array([-_inverse(word / 2**32) for word in words], float)
    slopes = np.diff(values) / np.diff(words)
    table = np.zeros((2, 1 << 31 - SEGMENT_SHIFT, 2), np.float32)
    table[:, first : last + 1, 1] = slopes
    table[:, first : last + 1, 0] = np.outer([1, -1], values[:-1] - slopes * words[:-1])
    return table.reshape(-1, 2)


def _tail(odd_word: float, rng: np.random.Generator) -> np.float32:
    more = (rng.bit_generator.random_raw() >> 11) + 0.5
    share = (abs(odd_word) - 1 + more / 2**52) / 2**32
    return np.float32(math.copysign(_inverse(share), odd_word))


def gaussians_of(
    words: NDArray[np.int32], rng: np.random.Generator, sigma: float
) -> NDArray[np.float32]:
    """One Gaussian for each word. `rng` refines those of the tails."""
    scale = np.float32(sigma)
    odd = (words | 1).astype(np.float32)  # odd words lie symmetrically about zero
    line = segments().take(np.asarray(odd.view(np.uint32) >> SEGMENT_SHIFT, np.intp), axis=0)
    values = (line[:, 0] + line[:, 1] * odd) * scale
    for index in np.flatnonzero(abs(odd) < TAIL_WORD):
        values[index] = _tail(float(odd[index]), rng) * scale
    return values


@cache
def _segments_by_half() -> NDArray[np.float32]:
    """`segments` by a float32's upper 16 bits, which the kernel loads without a shift."""
    return segments().repeat(1 << SEGMENT_SHIFT - 16, axis=0)


@falls_back
def _gaussians(rng: np.random.Generator, pairs: int, sigma: float) -> NDArray[np.float32]:
    source = rng.bit_generator
    fast = compiled_kernels(ARRAY_KERNELS, 2 * pairs)
    if not fast or type(source) is not np.random.SFC64:
        return gaussians_of(source.random_raw(pairs).view(np.int32), rng, sigma)
    state = source.state
    law = _segments_by_half(), sigma, TAIL_WORD
    values, tails = fast.gaussians(state["state"]["state"], pairs, *law)
    source.state = state
    for index, odd_word in tails.tolist():
        values[index] = _tail(odd_word, rng) * np.float32(sigma)
    return values


def complex_normal(rng: np.random.Generator, shape: tuple[int, ...], power: float = 1) -> Complexes:
    """Circular Gaussians of the given mean power, in single precision."""
    values = _gaussians(rng, math.prod(shape), math.sqrt(power / 2))
    return values.view(np.complex64).reshape(shape)


def random_bits(rng: np.random.Generator, frames: int, bits: int) -> Bits:
    words = rng.bit_generator.random_raw(-(-frames * bits // 64))
    return np.unpackbits(words.view(np.uint8), count=frames * bits).reshape(frames, bits)
