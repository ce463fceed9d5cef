"""The sizes that STIM's cores allow."""

import math

from ....support.errors import Refusal
from ....support.options import Fixed, Hardware

# Longer words could overflow the model's 64-bit products.
WORD_BITS = 16
SLOTS = 256
VALUES = 257
# The Viterbi core has a memory for each pair of values.
THREE_TAP_VALUES = 17


def lanes(given: Hardware, rx: int, wanted: int) -> int:
    if rx % (given.lanes or 1):
        raise Refusal(
            f"hardware.lanes = {given.lanes}",
            f"a lane serves one receive antenna, so lanes must divide channel.rx_antennas = {rx}",
            "use a power of two that does",
        )
    return math.gcd(rx, wanted)


def check(words: Fixed, slots: int, values: int) -> None:
    """Refuse a design that has no integer model. `values` counts a slot's labels and silence."""
    for name, given, limit in (
        ("scheme.slots", slots, SLOTS),
        ("scheme.tx_antennas x symbols", values - 1, VALUES - 1),
        ("fixed.sample_bits", words.sample_bits, WORD_BITS),
        ("fixed.channel_bits", words.channel_bits, WORD_BITS),
    ):
        if given and given > limit:
            raise Refusal(f"{name} = {given}", f"STIM's hardware takes at most {limit}", "lower it")
