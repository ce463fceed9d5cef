"""Layered decoding of LDPC codes, for many codewords at once.

Beliefs here are ln P(0) / P(1), so that a check multiplies signs. Arrays have the codewords last.
A codeword stops after the first iteration in which it meets all its checks.
"""

from collections.abc import Callable

import numpy as np

from ..support.arrays import Bits, Reals, int_range
from ..support.compiler import compiled_kernels, falls_back
from .parity_checks import ParityChecks

KERNELS = f"{__package__}.kernels"
# Min-sum overrates a check's message by about this much.
OFFSET = 0.5
# Past this, tanh is 1 in single precision.
_SUREST = np.float32(1 - 2**-23)
# Messages that stay in the processor's cache.
_CHUNK = 1 << 18


def _sum_product(heard: Reals) -> Reals:
    """What each check tells each of its bits, from the others: (degree, checks, codewords)."""
    halves = np.tanh(heard * np.float32(0.5))
    others, behind = np.ones_like(halves), halves[-1].copy()
    for n in range(1, len(halves)):
        np.multiply(others[n - 1], halves[n - 1], out=others[n])
    for n in reversed(range(len(halves) - 1)):
        others[n] *= behind
        behind *= halves[n]
    others *= _SUREST
    return np.log((1 + others) / (1 - others))


def _min_sum(heard: Reals) -> Reals:
    sizes, negative = np.abs(heard), heard < 0
    ordered: Reals = np.partition(sizes, 1, axis=0)
    least, second = ordered[0], ordered[1]
    others: Reals = np.where(sizes == least, second, least)
    told = np.maximum(others - np.float32(OFFSET), 0)
    return np.where(negative ^ np.logical_xor.reduce(negative, axis=0), -told, told)


DECODERS: dict[str, Callable[[Reals], Reals]] = {"min-sum": _min_sum, "sum-product": _sum_product}


def _chunk(checks: ParityChecks, beliefs: Reals, decoder: str, iterations: int) -> Bits:
    words, pending = np.empty(beliefs.shape, np.uint8), int_range(beliefs.shape[1])
    told = [np.zeros((*layer.shape, len(pending)), np.float32) for layer in checks.layers]
    for iteration in range(iterations):
        for number, layer in enumerate(checks.layers):
            heard = beliefs[layer] - told[number]
            told[number] = DECODERS[decoder](heard)
            beliefs[layer] = heard + told[number]
        done = checks.satisfied(beliefs < 0) | (iteration == iterations - 1)
        if done.any():
            words[:, pending[done]] = beliefs[:, done] < 0
            pending, beliefs = pending[~done], beliefs.compress(~done, axis=1)
            told = [messages.compress(~done, axis=2) for messages in told]
        if not len(pending):
            break
    return words.T


@falls_back
def decode(checks: ParityChecks, llrs: Reals, decoder: str, iterations: int) -> Bits:
    """(codewords, length) LLRs to as many bits."""
    llrs = np.ascontiguousarray(llrs, np.float32)
    if decoder == "min-sum" and (fast := compiled_kernels(KERNELS, llrs.size, len(llrs))):
        return fast.min_sum(llrs, *checks.edges, iterations, np.float32(OFFSET))
    words, step = np.empty(llrs.shape, np.uint8), max(_CHUNK // len(checks.edges[0]), 16)
    for start in range(0, len(llrs), step):
        beliefs = np.ascontiguousarray(-llrs[start : start + step].T)
        words[start : start + step] = _chunk(checks, beliefs, decoder, iterations)
    return words
