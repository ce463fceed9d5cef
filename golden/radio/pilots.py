"""Pilot blocks of Alamouti codewords, and the channel estimates that they give."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..codewords.alamouti import codeword
from ..signals import Transmission
from ..support.arrays import Complexes, Ints, Reals, int_range

PILOT = codeword(np.ones(1, complex), np.ones(1, complex))[0]

# The weight of the later estimate, from the share of the way to it. A tie takes the earlier one.
INTERPOLATIONS: dict[str, Callable[[Reals], Reals]] = {
    "linear": lambda share: share,
    "nearest": lambda share: 1.0 * (share > 0.5),
    "hold": np.zeros_like,
}


@dataclass(frozen=True, kw_only=True)
class PilotFrame:
    """`blocks` times a pilot block and `data_slots` of data, then a closing pilot block.

    A pilot block sends x1 = x2 = 1 on antennas (0, 1), then (2, 3), and so on. The last of an odd
    number of antennas pairs with antenna 0.
    """

    antennas: int
    data_slots: int
    blocks: int

    @property
    def pilot_slots(self) -> int:
        return self.antennas + self.antennas % 2

    @property
    def period(self) -> int:
        return self.pilot_slots + self.data_slots

    @property
    def slots(self) -> int:
        return self.blocks * self.period + self.pilot_slots

    @property
    def codewords(self) -> int:
        """Those that carry data."""
        return self.blocks * self.data_slots // 2

    @property
    def pairs(self) -> Ints:
        """The antennas of each codeword of a pilot block: (pilot_slots / 2, chain)."""
        return int_range(self.pilot_slots).reshape(-1, 2) % self.antennas

    @cached_property
    def pilots(self) -> Ints:
        """The slots of each pilot block: (blocks + 1, pilot_slots)."""
        return self.period * int_range(self.blocks + 1)[:, None] + int_range(self.pilot_slots)

    @cached_property
    def data(self) -> Ints:
        """The slots that carry data, in order."""
        return np.flatnonzero(int_range(self.slots) % self.period >= self.pilot_slots)

    def insert(self, data: Transmission) -> Transmission:
        """Whole frames from their data slots."""
        pairs = self.pairs

        def framed(pilot_block: np.ndarray, payload: np.ndarray) -> np.ndarray:
            frames = len(payload)
            blocks = np.empty((frames, self.blocks + 1, self.period, 2), payload.dtype)
            blocks[:, :, : self.pilot_slots] = pilot_block
            blocks[:, :-1, self.pilot_slots :] = payload.reshape(
                frames, self.blocks, self.data_slots, 2
            )
            return blocks.reshape(frames, (self.blocks + 1) * self.period, 2)[:, : self.slots]

        return Transmission(
            framed(pairs.repeat(2, axis=0), data.tx_index),
            framed(np.tile(PILOT, (len(pairs), 1)), data.value),
        )

    def least_squares(self, samples: Complexes) -> Complexes:
        """(frames, slots, rx) samples give (frames, blocks + 1, antennas, rx) estimates."""
        frames, _, rx = samples.shape
        received = samples[:, self.pilots].reshape(
            frames, self.blocks + 1, self.pilot_slots // 2, 2, rx
        )
        estimates = PILOT.conj().T @ received  # the pilot is unitary
        return estimates.reshape(frames, self.blocks + 1, self.pilot_slots, rx)[
            :, :, : self.antennas
        ]

    def shares(self, slot: Ints) -> Reals:
        """For each antenna, how far these slots are on the way to its next estimate."""
        return (slot[:, None] % self.period - int_range(self.antennas) // 2 * 2) / self.period

    def interpolate(self, estimates: Complexes, kind: str, frame: Ints, slot: Ints) -> Complexes:
        """The gains at n data slots, each named by its frame and slot: (n, antennas, rx).

        An estimate belongs to the first slot of its pilot codeword.
        """
        block, share = slot // self.period, self.shares(slot)
        before, after = estimates[frame, block], estimates[frame, block + 1]
        return before + INTERPOLATIONS[kind](share)[..., None] * (after - before)
