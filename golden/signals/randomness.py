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
# Moving a generator's state costs a kernel so much that it needs this many times more words.
_STATE_WORDS = 4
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


@falls_back
def gaussians_of(
    words: NDArray[np.int32], rng: np.random.Generator, sigma: float
) -> NDArray[np.float32]:
    """One Gaussian for each word. `rng` refines those of the tails."""
    scale, table = np.float32(sigma), segments()
    if fast := compiled_kernels(ARRAY_KERNELS, len(words)):
        values = np.empty(len(words), np.float32)
        given = table.ravel(), scale, SEGMENT_SHIFT, values, values.view(np.uint32)
        far = fast.gaussians(words, *given) < TAIL_WORD
        tails = np.flatnonzero(abs(words | 1) < TAIL_WORD) if far else np.empty(0, np.intp)
    else:
        odd = (words | 1).astype(np.float32)  # odd words lie symmetrically about zero
        line = table.take(np.asarray(odd.view(np.uint32) >> SEGMENT_SHIFT, np.intp), axis=0)
        values, tails = (
            (line[:, 0] + line[:, 1] * odd) * scale,
            np.flatnonzero(abs(odd) < TAIL_WORD),
        )
    for index in tails:
        odd_word, more = int(words[index]) | 1, (rng.bit_generator.random_raw() >> 11) + 0.5
        tail = (abs(odd_word) - 1 + more / 2**52) / 2**32
        values[index] = np.float32(math.copysign(_inverse(tail), odd_word)) * scale
    return values


@falls_back
def _raw_words(rng: np.random.Generator, count: int) -> NDArray[np.uint64]:
    source = rng.bit_generator
    fast = compiled_kernels(ARRAY_KERNELS, count // _STATE_WORDS)
    if not fast or type(source) is not np.random.SFC64:
        return source.random_raw(count)
    state, words = source.state, np.empty(count, np.uint64)
    fast.sfc64(state["state"]["state"], words)
    source.state = state
    return words


def complex_normal(rng: np.random.Generator, shape: tuple[int, ...], power: float = 1) -> Complexes:
    """Circular Gaussians of the given mean power, in single precision."""
    words = _raw_words(rng, math.prod(shape)).view(np.int32)
    return gaussians_of(words, rng, math.sqrt(power / 2)).view(np.complex64).reshape(shape)


def random_bits(rng: np.random.Generator, frames: int, bits: int) -> Bits:
    words = rng.bit_generator.random_raw(-(-frames * bits // 64))
    return np.unpackbits(words.view(np.uint8), count=frames * bits).reshape(frames, bits)
