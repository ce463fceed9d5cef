"""Pairs of low rank on a multipath channel, which are too rare for a sample to find."""

import numpy as np

from ..linear.layout import Layout
from ..linear.system import System
from ..signals.randomness import generator, random_bits
from ..support.arrays import Bits, int_range
from .fading import groups

# Every difference of two labels is listed.
_MOST_LABELS = 513
_REPEATED_PAIRS = 256


def repeated_blocks(system: System, seed: int) -> tuple[Bits, Bits]:
    """The bits of pairs of words that repeat one block, and differ by the same in many places.

    The places are all blocks, or those that start in the grid's first column. On a single carrier
    and on OTFS, in that order, the difference may then be constant in time, so that taps at
    different delays see the same vector.
    """
    bits = system.block.layout.bits
    first, second = np.split(random_bits(generator(seed), 2 * _REPEATED_PAIRS, bits), 2)
    changed = np.ones((_REPEATED_PAIRS, system.blocks, 1), np.uint8)
    if (grid := system.grid) and not system.apart:
        changed[::2, :, 0] = grid.order[:: grid.slots] < grid.waveform.subcarriers
    flips = (changed * (first ^ second)[:, None]).reshape(_REPEATED_PAIRS, -1)
    differ = flips.any(axis=1)
    sent = np.tile(first[differ], system.blocks)
    return sent, sent ^ flips[differ]


def constant_difference(layout: Layout, slots: int) -> tuple[Bits, Bits]:
    """The bits of two words whose difference is the same in every slot, so that all taps see one
    vector. Each result has one row, or none if no such pair is found.

    It looks only in a layout of one group whose positions are the slots, as STIM's is.
    """
    none = np.zeros((0, layout.bits), np.uint8)
    group = layout.groups[0]
    labels = len(group.values)
    if not layout.positions == group.patterns.size == slots or labels > _MOST_LABELS:
        return none, none
    first = group.patterns.used(np.zeros((1, group.patterns.bits), np.uint8))[0]
    second = group.patterns.best(np.where(first, 0.0, 1.0)[:, None])[0]
    minuend, subtrahend = np.divmod(int_range(labels**2), labels)
    differences = group.values[minuend] - group.values[subtrahend]
    _, kind = groups(differences)
    # [slot, pair of labels]: whether the two patterns let the slot hold that pair.
    fits = (minuend >= group.idle_labels) == first[:, None]
    fits &= (subtrahend >= group.idle_labels) == second[:, None]
    fits &= differences.any(axis=1)
    common = set.intersection(*(set(kind[row].tolist()) for row in fits))
    if not common:
        return none, none
    chosen = (fits & (kind == min(common))).argmax(axis=1)
    return layout.bits_of(minuend[None, chosen]), layout.bits_of(subtrahend[None, chosen])
