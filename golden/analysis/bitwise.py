"""The bit-wise (BICM) mutual information, which is what a binary code and one pass can reach.

With L the exact LLR of a bit b, a bit carries 1 - E log2(1 + exp(-(2 b - 1) L)).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..design import Design, Receiver
from ..detectors.general import GeneralDetector
from ..detectors.sphere import Sphere
from ..linear.system import System
from ..link import draw_frames
from ..link.ends import float_receiver
from ..signals.randomness import generator
from ..support.arrays import Reals
from ..support.chunks import chunks
from .fading import NotComputable
from .units import ignores_motion

# The bits, and the detector's values, that one of `samples` pays for at each SNR.
_BITS, _VALUES = 4, 1 << 9
_FEWEST_FRAMES, _MOST_WORDS_BITS = 8, 16
_MOST_SPHERE_BITS = 24
# A matrix routine handles so many values in the time that other work takes for one.
_MATRIX_SPEED = 4


@dataclass(frozen=True)
class Bitwise:
    """Bits per channel use at each SNR, with standard errors, from the LLRs of `detector`.

    Unless they are the exact LLRs of ML, it is a lower bound.
    The same `frames` serve all SNRs.
    """

    value: Reals
    error: Reals
    frames: int
    detector: str
    is_lower_bound: bool = False


def _searched_bits(design: Design) -> int:
    """The bits that an ML detector decides together, or 0 for a trellis code."""
    if design.waveform:
        system = System.of(design, needs_matrix=False)
        return system.blocks * system.block.layout.bits
    return getattr(design.inner_code, "bits", 0)


def _searched_words(design: Design) -> int:
    """About how many words an ML detector weighs for the LLRs of a block, and 0 for any other."""
    detector = design.detector
    if not detector.optimal:
        return 0
    bits = _searched_bits(design)
    if bits <= _MOST_WORDS_BITS:
        return 1 << bits
    if not isinstance(detector, Sphere):
        cause = f"it is computed for up to 2^{_MOST_WORDS_BITS} words in a block"
    elif bits > _MOST_SPHERE_BITS or not detector.suits(design):
        cause = f"the LLRs of 'sphere' take too long at a low SNR on these 2^{bits} words"
    else:
        return 1 << bits // 2
    raise NotComputable(cause, "with a layout, the detector 'ep' gives a lower bound")


def bitwise_information(
    design: Design, rate: float, snr_db: Sequence[float], samples: int, seed: int
) -> Bitwise:
    """For a known channel. `rate` is the scheme's nominal one."""
    name = design.detector.name
    chosen = design.receiver.detector or name  # a user's detector may be an object
    if why := design.link.why_no_llrs(chosen):
        raise NotComputable(why)
    frame = design.link.frame
    words = _searched_words(design)
    keys = {key: getattr(design.receiver, key) for key in design.detector.keys}
    llr = "max-log" if isinstance(design.detector, Sphere) else "exact"
    soft = Receiver(**keys, detector=chosen, output="llr", llr=llr)
    link = replace(design.link.without("code", "llr").design, receiver=soft)
    work = max(link.frame_work, words * frame.bits // (_searched_bits(design) or frame.bits))
    if isinstance(design.detector, GeneralDetector):
        system = System.of(link, design.detector.needs_matrix)
        work = max(work, system.work * frame.bits // system.form.layout.bits // _MATRIX_SPEED)
    frames = max(min(samples * _BITS // frame.bits, samples * _VALUES // work), _FEWEST_FRAMES)
    receive = float_receiver(link)
    step = (1 << 20) // link.signal_work
    totals = np.zeros((2, len(snr_db)))
    for part in chunks(frames, step):
        for point, db in enumerate(snr_db):
            rng = generator(seed, part.start)
            bits, received = draw_frames(link, rng, part.stop - part.start, db)
            against = (1 - 2.0 * bits) * receive(received)
            carried = 1 - np.logaddexp(0, against).mean(axis=1) / np.log(2)
            totals[:, point] += carried.sum(), (carried**2).sum()
    mean = totals[0] / frames
    error = np.sqrt((totals[1] / frames - mean**2).clip(0) / (frames - 1))
    is_lower_bound = not design.detector.optimal or llr != "exact" or ignores_motion(design)
    return Bitwise(rate * mean.clip(0), rate * error, frames, name, is_lower_bound)
