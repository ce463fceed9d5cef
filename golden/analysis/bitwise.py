"""The bit-wise (BICM) mutual information, which is what a binary code and one pass can reach.

With L the exact LLR of a bit b, a bit carries 1 - E log2(1 + exp(-(2 b - 1) L)).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..design import Design, Receiver
from ..link import draw_frames
from ..link.ends import float_receiver
from ..signals.randomness import generator
from ..support.arrays import Reals
from .fading import NotComputable

# The bits, and the detector's values, that one of `samples` pays for at each SNR.
_BITS, _VALUES = 4, 1 << 9
_FEWEST_FRAMES, _MOST_WORDS_BITS = 8, 16


@dataclass(frozen=True)
class Bitwise:
    """Bits per channel use at each SNR, with standard errors, from the LLRs of `detector`.

    Unless that is ML, it is a lower bound. The same `frames` serve all SNRs.
    """

    value: Reals
    error: Reals
    frames: int
    detector: str


def bitwise_information(
    design: Design, rate: float, snr_db: Sequence[float], samples: int, seed: int
) -> Bitwise:
    """For a known channel. `rate` is the scheme's nominal one."""
    scheme, name = design.scheme, design.detector.name
    if why := scheme.why_no_llrs(design, name):
        raise NotComputable(why)
    code, frame = design.inner_code, scheme.frame
    words = 1 << min(getattr(code, "bits", 0), 62) if design.detector.optimal else 0
    if words > 1 << _MOST_WORDS_BITS:
        raise NotComputable(f"it is computed for up to 2^{_MOST_WORDS_BITS} words in a block")
    keys = {key: getattr(design.receiver, key) for key in design.detector.keys}
    soft = Receiver(**keys, detector=name, output="llr", llr="exact")
    link = replace(design.uncoded, receiver=soft)
    work = max(link.frame_work, words * frame.bits // getattr(code, "bits", frame.bits))
    frames = max(min(samples * _BITS // frame.bits, samples * _VALUES // work), _FEWEST_FRAMES)
    receive, step = float_receiver(link), max((1 << 20) // link.signal_work, 1)
    totals = np.zeros((2, len(snr_db)))
    for start in range(0, frames, step):
        for point, db in enumerate(snr_db):
            bits, received = draw_frames(
                link, generator(seed, start), min(step, frames - start), db
            )
            against = (1 - 2.0 * bits) * receive(received)
            carried = 1 - np.logaddexp(0, against).mean(axis=1) / np.log(2)
            totals[:, point] += carried.sum(), (carried**2).sum()
    mean = totals[0] / frames
    error = np.sqrt((totals[1] / frames - mean**2).clip(0) / (frames - 1))
    return Bitwise(rate * mean.clip(0), rate * error, frames, name)
