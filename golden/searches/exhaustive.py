"""ML for any scheme on any channel, by trying every frame that can be sent."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..codewords.codebook import WordTable
from ..codewords.codes import BlockCode
from ..detectors.base import DesignOf, Detector
from ..signals import Detect, Frame, Reception, Transmission
from ..support import limits
from ..support.arrays import Bits, log2, to_bits
from ..support.chunks import MEMORY_VALUES, filled_chunks, items_in
from ..support.errors import Refusal


class ExhaustiveSearch:
    """The lowest label wins a tie."""

    def __init__(self, frame: Frame, scheme_map: Callable[[Bits], Transmission]):
        if frame.bits > log2(limits.EXHAUSTIVE_WORDS) or (
            frame.slots * frame.tx_indices << frame.bits > limits.FRAME_WORK
        ):
            raise Refusal(
                "",
                f"ML would try 2^{frame.bits} frames of {frame.slots} x {frame.tx_indices} "
                f"values, and the limits are 2^{log2(limits.EXHAUSTIVE_WORDS)} frames and "
                f"{limits.FRAME_WORK:,} values",
                "use a shorter frame, or write a `detector` for it",
            )
        self.bits = frame.bits
        self.codewords = (
            BlockCode(frame.bits, scheme_map, whole=True).codewords(frame).dense(frame.tx_indices)
        )

    def __call__(self, received: Reception) -> Bits:
        frames, _, taps, _, rx = received.gains.shape
        words, slots, _ = self.codewords.shape
        # Slot n hears slot n - l through tap l, around the ring that the prefix makes.
        arriving = WordTable(self.codewords).through(taps)
        gains = received.gains[:, -slots:].reshape(frames, -1, arriving.shape[2], rx)
        labels = np.empty((frames, 1), np.int64)
        for part in filled_chunks(frames, items_in(MEMORY_VALUES, 2 * words * rx)):
            distance = 0.0
            for slot in range(slots):
                columns = gains[part, slot % gains.shape[1]]
                error = np.tensordot(columns, arriving[:, slot], (1, 1))
                error -= received.body[part, slot, :, None]
                distance = distance + (error.real**2 + error.imag**2).sum(axis=1)
            labels[part, 0] = np.argmin(distance, axis=1)
        return to_bits(labels, self.bits)


class Exhaustive(Detector[Any]):
    """It stands for a `Scheme.detector` method, whose bits no core can promise to match."""

    def __init__(self, name: str = "ml"):
        self.name, self.optimal = name, name == "ml"

    def build(self, design: DesignOf[Any]) -> Detect:
        return ExhaustiveSearch(design.scheme.frame, design.scheme.map)
