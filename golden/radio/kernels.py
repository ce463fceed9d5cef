"""The search's metric, compiled. `Preamble._segments` is its model."""

from typing import Any

import numpy as np

from ..support.compiler import lean_inline, lean_jit


@lean_inline
def _square(wrong: Any) -> Any:
    """Of half the correlation. The casts keep the sums in lanes of 16 bits."""
    pairs = np.uint16(wrong - (wrong >> np.uint16(1) & np.uint16(0x5555)))
    fours = np.uint16((pairs & np.uint16(0x3333)) + (pairs >> np.uint16(2) & np.uint16(0x3333)))
    eights = np.uint16(fours + (fours >> np.uint16(4))) & np.uint16(0x0F0F)
    half = np.int16((np.uint16(eights + (eights >> np.uint16(8))) & np.uint16(31)) - 8)
    return np.int16(half * half)


@lean_jit
def segments(words: Any, codes: Any, apart: int, best: Any, summed: Any) -> None:
    """`words` hold the 16 signs from each sample on, for each antenna's I and then its Q."""
    rx, width = len(words) // 2, len(summed)
    for segment in range(len(codes)):
        code, first = codes[segment], segment * apart
        for n in range(width):
            best[n] = 0
        for antenna in range(rx):
            re, im = words[antenna, first:], words[rx + antenna, first:]
            for n in range(width):
                energy = np.int16(
                    _square(np.uint16(re[n] ^ code)) + _square(np.uint16(im[n] ^ code))
                )
                best[n] = max(best[n], energy)
        for n in range(width):
            summed[n] += best[n]
