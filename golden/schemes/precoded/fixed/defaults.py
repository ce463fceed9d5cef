"""Default hardware options of the precoded schemes, and the sizes that their cores allow."""

import math

from ....channels.base import Statistics
from ....fixed.word_lengths import operating_point
from ....signals.constellations import constellation
from ....support import limits
from ....support.errors import Refusal
from ....support.options import Fixed

BLOCK = 64
MATRIX_ENTRIES = 1 << 16
SEARCH_BITS = 21
LABEL_BITS = 12
LONG_COLUMNS = 16
GAMP_LABEL_BITS = 6

_QAM = {1: "bpsk", 2: "qpsk", 3: "8qam", 4: "16qam", 5: "32qam", 6: "64qam", 8: "256qam"}
_CHANNEL_RANGE = 4.0
# A gain times a precoded value has exponential tails: one real part in 9e6 passes this.
_SAMPLE_RANGE = 8.0
# Random phases put some codewords close together, however mild the channel is.
_COARSEST_STEP = 0.01


def word_lengths(
    given: Fixed, block: int, label_bits: int, matrices: int, channel: Statistics
) -> dict[str, float]:
    """`channel` is that of one transmit antenna.

    A link works near the SNR of QAM with as many bits a use, and diversity 2 if it has two uses.
    """
    known = max(bits for bits in _QAM if bits <= label_bits)
    point = operating_point(constellation(_QAM[known]), channel, min(block, 2))
    noise = min(point.working / 100, point.floor) / 2 ** (label_bits - known)
    step = min(math.sqrt(3 * noise), _COARSEST_STEP)

    def bits(span: float, longest: int = limits.WORD_BITS) -> int:
        return min(max(math.ceil(math.log2(span / step)), 2), longest)

    channel_range = given.channel_range or _CHANNEL_RANGE
    sample_range = given.sample_range or _SAMPLE_RANGE
    return {
        "channel_range": channel_range,
        "channel_bits": bits(2 * channel_range),
        "sample_range": sample_range,
        "sample_bits": bits(2 * sample_range),
        "precoder_bits": bits(2, 16),
        # Full scale covers the worst block, which grows by sqrt(block) with each matrix.
        "symbol_bits": max(bits(8 * block ** (matrices / 2)), 12),
        # An error in |h|^2 acts like noise of that size over |h|, so deep fades need a finer step.
        "metric_bits": bits(16 * 2 * len(channel.receive) * channel_range**2, 22),
    }


def all_at_once(block: int, choices: int) -> bool:
    """Whether the mapper can work out a whole row of the matrix in each clock."""
    return block <= BLOCK and block**2 * choices <= MATRIX_ENTRIES


def check_long(columns: int, label_bits: int) -> None:
    if columns > LONG_COLUMNS or label_bits > LABEL_BITS:
        raise Refusal(
            "",
            f"the cores of a long block take up to {LONG_COLUMNS} columns and {LABEL_BITS} bits "
            "a use",
            "use fewer antennas or precoders, or --engine float",
        )


def check_mapper(block: int, choices: int) -> None:
    """`choices`: the most columns that a use has in one matrix."""
    if block > BLOCK:
        raise Refusal(
            f"scheme.block = {block}",
            f"the hardware of two matrices takes at most {BLOCK}",
            "use a smaller block, scheme.merged = true, or --engine float",
        )
    if block**2 * choices > MATRIX_ENTRIES:
        raise Refusal(
            f"scheme.block = {block}",
            f"the precoder's ROM would have {block**2 * choices:,} entries, and the limit is "
            f"{MATRIX_ENTRIES:,}",
            "use a smaller block, fewer index bits, or --engine float",
        )


def check_search(block: int, label_bits: int) -> None:
    """Refuse a block that the search core cannot take."""
    if label_bits > LABEL_BITS:
        cause = f"the search core takes at most {LABEL_BITS} bits a use, not {label_bits}"
        raise Refusal("", cause, "use fewer antennas, precoders or symbols, or --engine float")
    if (bits := block * label_bits) > SEARCH_BITS:
        raise Refusal(
            f"scheme.block = {block}",
            f"the search core would try 2^{bits} words, and its limit is 2^{SEARCH_BITS}",
            f"use a block of at most {SEARCH_BITS // label_bits}, or --engine float",
        )
