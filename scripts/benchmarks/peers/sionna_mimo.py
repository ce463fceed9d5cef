"""Runs Sionna's MIMO detectors on one thread, each at its best batch size.

It runs in the peers' own environment. The first file that it is given holds the channels, the
samples and the noise variance. It writes the second: for each detector, the symbols that it
decided, its batch size and its vectors a CPU second.
"""

import sys
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from sionna.phy.mapping import Constellation
from sionna.phy.mimo import EPDetector, KBestDetector, LinearDetector

sys.path.insert(0, str(Path(__file__).parents[1]))
from timing import rate  # type: ignore[import-not-found]

BATCHES = (128, 256, 512, 1024, 2048, 4096)
SYMBOL_BITS = 4


def detectors(streams: int) -> dict[str, Any]:
    qam = {"constellation_type": "qam", "num_bits_per_symbol": SYMBOL_BITS, "hard_out": True}
    return {
        "lmmse": LinearDetector("lmmse", "symbol", "maxlog", **qam),
        "ep": EPDetector("symbol", SYMBOL_BITS, hard_out=True, l=10),
        "kbest": KBestDetector("symbol", streams, 16, **qam),
    }


def decide(detector: Any, y: Any, h: Any, covariance: Any, batch: int) -> Any:
    pairs = zip(y.split(batch), h.split(batch))
    return torch.cat([detector(*pair, covariance) for pair in pairs])


def best_batch(detector: Any, y: Any, h: Any, covariance: Any) -> int:
    def seconds(batch: int) -> float:
        began = time.process_time()
        decide(detector, y[: max(BATCHES)], h[: max(BATCHES)], covariance, batch)
        return time.process_time() - began

    return min(BATCHES, key=seconds)


if __name__ == "__main__":
    torch.set_num_threads(1)
    given = np.load(sys.argv[1])
    y = torch.from_numpy(given["y"])
    h = torch.from_numpy(given["h"])
    covariance = torch.eye(y.shape[1], dtype=y.dtype) * float(given["noise"])
    points = Constellation("qam", SYMBOL_BITS).points
    found = {}
    with torch.no_grad():
        for name, detector in detectors(h.shape[2]).items():
            indices = decide(detector, y, h, covariance, 1024)
            batch = best_batch(detector, y, h, covariance)
            found[f"{name}_symbols"] = points[indices.long()].numpy()
            found[f"{name}_batch"] = batch
            found[f"{name}_rate"] = rate(partial(detector, y[:batch], h[:batch], covariance), batch)
    np.savez(sys.argv[2], **found)
