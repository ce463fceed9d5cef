"""A grid with its waveform's pilots, at the energy that costs least in Eb/N0."""

import math

import numpy as np

from ..support.errors import Refusal
from .base import Waveform
from .grid import Grid
from .training import Spread


def grid_with_pilots(waveform: Waveform, slots: int, block_energy: float, spread: Spread) -> Grid:
    """The cells that do not make up a whole block of `slots` stay empty.

    With K unknown gains, D data cells of the total energy Ed, and pilots of the energy Ep, the
    loss in Eb/N0 is about (1 + Ep / Ed) (1 + K Ed / (D Ep)). It is least at Ep = Ed sqrt(K / D).
    See "How Much Training is Needed in Multiple-Antenna Wireless Links?", by Hassibi and Hochwald.
    """
    pattern = waveform._pilots(spread)
    free = np.flatnonzero(~pattern.reserved).astype(np.int64)
    blocks, spare = divmod(len(free), slots)
    if not blocks:
        raise Refusal(
            f"waveform.subcarriers = {waveform.subcarriers}",
            f"pilots and guards leave {len(free)} cells of a segment, and a block has {slots}",
            "use more subcarriers, or receiver.csi = 'perfect'",
        )
    samples = Grid.filled(waveform, slots).samples
    unknowns = spread.antennas * (spread.delay + 1) * (2 * spread.doppler * samples + 1)
    data_cells = waveform.segments * blocks * slots
    energy = blocks * block_energy * math.sqrt(unknowns / data_cells)
    level = math.sqrt(energy) / np.linalg.norm(pattern.values)
    return Grid(waveform, slots, free[spare:], level * pattern.values)
