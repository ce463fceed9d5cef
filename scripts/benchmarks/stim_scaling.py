"""STIM's cost per bit at N = 128 against N = 12, in CPU time of the detector alone.

Run as `python -m indexmod.scripts.benchmarks.stim_scaling`. It exits with 1 if a ratio is above 2.
"""

from functools import partial

import numpy as np

from ...golden.design import load
from ...golden.link import draw_frames, float_detector
from ...golden.schemes.stim.rate import best_used_slots
from .timing import rate

DETECTORS = ("3ssd", "2ssd", "1ssd", "viterbi", "mmse")
SIZES = ((12, 11), (128, 127), (128, best_used_slots(128, tx_antennas=2, symbols=4)))
LIMIT = 2.0
_SLOTS = 1 << 14
_SNR_DB = 8.0


def seconds_per_bit(detector: str, slots: int, used_slots: int) -> float:
    """The time of the detector alone, on the stim preset with these sizes."""
    changes = {"scheme.slots": slots, "scheme.used_slots": used_slots}
    design = load("stim", {**changes, "receiver.detector": detector})
    bits, received = draw_frames(design, np.random.default_rng(0), _SLOTS // slots, _SNR_DB)
    return 1 / rate(partial(float_detector(design), received), bits.size)


def main() -> int:
    print(f"ns a bit, and the ratio to N = {SIZES[0][0]}")
    print(f"{'N, k':8}" + "".join(f"{f'{slots}, {used}':>16}" for slots, used in SIZES))
    worst = 0.0
    for detector in DETECTORS:
        costs = [seconds_per_bit(detector, *size) for size in SIZES]
        cells = (f"{cost * 1e9:9.0f} ({cost / costs[0]:.2f})" for cost in costs)
        print(f"{detector:8}" + "".join(cells))
        worst = max(worst, max(costs) / costs[0])
    return int(worst > LIMIT)


if __name__ == "__main__":
    raise SystemExit(main())
