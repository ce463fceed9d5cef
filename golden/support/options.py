"""The optional sections of a design. A key left at None is derived from the rest of the design."""

from typing import Any, ClassVar

from . import limits
from .errors import InputError
from .keys import allows, choice, count, power_of_two, real, word
from .open_section import Keys, OpenSection

BUS_BITS = 64
_INTERPOLATIONS = ("linear", "nearest", "hold")
word_bits = count(2, limits.WORD_BITS)
# For a detector that cuts its metrics to fewer bits.
METRIC_KEYS: Keys = {"metric_bits": count(1, 28), "metric_range": real(1e-6, 1e6)}


class GivenDetector(str):
    """A detector's name, which carries the detector itself to workers and to changed designs."""

    detector: Any

    @classmethod
    def of(cls, detector: Any) -> "GivenDetector":
        name = cls(detector.name)
        name.detector = detector
        return name

    def __eq__(self, other: object) -> bool:
        if isinstance(other, GivenDetector):
            return self.detector is other.detector
        return str(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


@allows("a name")
def _detector(value: Any) -> str:
    if isinstance(value, type) and hasattr(value, "detect"):
        value = value()
    if not hasattr(value, "build"):
        return word(value)
    if not isinstance(getattr(value, "name", None), str):
        raise InputError("give the detector a `name`")
    Receiver.declare({name: parse for name, (parse, _) in value.keys.items()})
    return GivenDetector.of(value)


class Receiver(OpenSection):
    """How frames are detected: the section [receiver] of a design file.

    A detector may take more keys, such as the `iterations` and `damping` of STIM's message passing.
    The scheme's description lists them.

    Args:
        detector: One of the scheme's `detectors`, or a general detector. The default is the
            scheme's first. In Python it may also be a `GeneralDetector` object.
        csi: What the receiver knows of the channel. "perfect" gives it the true gains, and with
            [radio] the timing and the carrier too. "pilots", the default with [radio], adds pilots
            to any scheme, and estimates the gains and the noise. "linear", "nearest" and "hold"
            are for the pilots that STBC-SM has in its frames, and name the interpolation. Under
            [waveform], "pilots" take cells of the grid, and the noise variance is given.
        interpolation: How gains between two blocks of "pilots" are found. The default is "linear".
        csi_error: The variance of a Gaussian error that is added to perfect gains.
        output: What the detector gives for each bit: the bit, or its log-likelihood ratio
            ln P(1) / P(0).
        llr: How the float detector works out the LLRs of `output` or of a [code]. The cores are
            always max-log.

    Example:
        >>> Receiver(detector="2ssd", iterations=4)
        Receiver(detector='2ssd', iterations=4)
    """

    section: ClassVar[str] = "receiver"
    first: ClassVar[Keys] = {"detector": _detector}
    last: ClassVar[Keys] = {
        "csi": choice(("perfect", "pilots", *_INTERPOLATIONS)),
        "interpolation": choice(_INTERPOLATIONS),
        "csi_error": real(0, 10),
        "output": choice(("bits", "llr"), {"llrs": "llr", "soft": "llr", "hard": "bits"}),
        "llr": choice(("max-log", "exact")),
    }


class Fixed(OpenSection):
    """The word lengths of the integer models and the cores: the section [fixed] of a design file.

    A length counts the bits of one real part, with its sign. A key that is left out is derived from
    the design. A scheme or detector may take more keys, such as the `metric_bits` and `traceback`
    of a Viterbi decoder. The scheme's description lists them.

    Args:
        sample_bits: The length of a received sample.
        sample_range: The magnitude that a sample's full scale must reach.
        channel_bits: The length of a channel gain.
        channel_range: The magnitude that a gain's full scale must reach.
        symbol_bits: The length of the mapper's I and Q.

    Keys:
        llr_bits: The length of an LLR.
        llr_range: The magnitude of an LLR's full scale.
        traceback: The steps in one traceback block of a convolutional code's decoder.
        adc_bits: With [radio], the length of a sample that the receiver takes.
        dac_bits: The length of a sample that the transmitter gives.

    Example:
        >>> import indexmod as im
        >>> design = im.Design(im.SM(tx_antennas=4, modulation="qpsk"), im.Rayleigh(),
        ...                    fixed=Fixed(sample_bits=10))
        >>> design.complete.fixed.sample_bits, design.complete.fixed.symbol_bits
        (10, 12)
    """

    section: ClassVar[str] = "fixed"
    first: ClassVar[Keys] = {
        "sample_bits": word_bits,
        "sample_range": real(0.25, limits.FULL_SCALE),
        "channel_bits": word_bits,
        "channel_range": real(0.25, limits.FULL_SCALE),
        "symbol_bits": word_bits,
    }


class Hardware(OpenSection):
    """How a core trades area for speed: the section [hardware] of a design file.

    No key here changes the bits that a core gives.

    Args:
        lanes: The detector's parallel units, a power of two. Unless the scheme says otherwise, a
            lane tries one codeword a clock.
        bus_bits: The width of the shell's AXI streams. The default is 64. A wider bus also packs
            the words more tightly.
    """

    section: ClassVar[str] = "hardware"
    first: ClassVar[Keys] = {"lanes": power_of_two(1, limits.TX_ANTENNAS)}
    last: ClassVar[Keys] = {"bus_bits": power_of_two(BUS_BITS, 1024)}


def checked_lanes(given: Hardware, most: int, why: str) -> None:
    """Refuse more lanes than the core has work for."""
    if (given.lanes or 1) > most:
        raise InputError(f"hardware.lanes = {given.lanes}: {why}; use at most {most}")
