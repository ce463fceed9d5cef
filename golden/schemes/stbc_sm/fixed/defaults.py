"""The default word lengths of STBC-SM."""

from ....codewords.alamouti import AlamoutiCode
from ....fixed.word_lengths import OperatingPoint, input_defaults
from ....support import limits
from ....support.options import Fixed

# The integer points of PSK grow with the word, and their metrics must fit 63 bits.
_LONGEST_PSK_BITS = 15


def word_lengths(
    given: Fixed, code: AlamoutiCode, point: OperatingPoint, estimates: bool
) -> dict[str, float]:
    """The SM metric's. Estimates take their format from the samples."""
    # An estimate is a bit longer than a sample, and should still fit one DSP48.
    longest = limits.WORD_BITS - estimates
    if code.constellation.axes is None:
        longest = _LONGEST_PSK_BITS
    # The power is largest when both chains send their largest point.
    defaults = input_defaults(given, code.entries, point, longest, code.constellation.peak_power)
    if estimates:
        del defaults["channel_bits"], defaults["channel_range"]
    return defaults
