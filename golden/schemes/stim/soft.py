"""LLRs of a STIM frame's bits, from independent beliefs about its slots.

The bits of the n-th used slot move with the pattern, so each candidate pattern has its say on
them, in proportion to its probability.
"""

from itertools import product

import numpy as np

from ...codewords.slot_patterns import Patterns, SlotPatterns
from ...signals import soft
from ...support.arrays import Bits, Reals, int_range, log2, to_bits

# With more legal patterns than this, the candidates are the best and its nearest neighbours.
_ALL_PATTERN_BITS, _SWAPS = 7, 8
# The cost of what is no candidate, above that of the worst one.
_UNSEEN = 1.0
_ILLEGAL = 1e30


def _candidates(patterns: SlotPatterns, gains: Reals) -> tuple[Patterns, Bits, Reals]:
    """Patterns (candidates, frames or 1, slots), their ranks' bits, and 0 for each legal one."""
    if patterns.bits <= _ALL_PATTERN_BITS:
        ranks = to_bits(int_range(1 << patterns.bits)[:, None], patterns.bits)
        return patterns.unrank(ranks)[:, None], ranks[:, None], np.zeros((len(ranks), 1))
    best, frame = patterns.best(gains), int_range(len(gains))
    weakest = np.argsort(np.where(best, gains, np.inf), axis=1)[:, : patterns.used_slots]
    strongest = np.argsort(np.where(best, np.inf, -gains), axis=1)[:, : -patterns.used_slots]
    swaps = list(product(weakest.T[:_SWAPS], strongest.T[:_SWAPS]))
    used = np.tile(best, (1 + len(swaps), 1, 1))
    for pattern, (dropped, added) in zip(used[1:], swaps):
        pattern[frame, dropped], pattern[frame, added] = False, True
    flat = used.reshape(-1, patterns.slots)
    ranks = patterns.rank(flat).reshape(*used.shape[:2], patterns.bits)
    return used, ranks, _ILLEGAL * ~patterns.legal(flat).reshape(used.shape[:2])


def frame_llrs(
    patterns: SlotPatterns, antennas: int, costs: Reals, activity: Reals, least: soft.Least
) -> Reals:
    """costs: (labels, slots, frames), in nats; activity: ln P(used) / P(silent), (slots, frames)"""
    frames = costs.shape[2]
    used, ranks, barred = _candidates(patterns, activity.T)
    weights = barred - (used * activity.T).sum(axis=2)
    weights -= weights.min(axis=0)
    unseen = np.where(barred > 0, 0, weights).max(axis=0)[:, None] + _UNSEEN
    zero, one = (least(np.where(ranks == b, weights[..., None], _ILLEGAL), 0) for b in (0, 1))
    of_rank = (zero - one).clip(-unseen, unseen)

    by_bit = soft.bit_costs(costs - least(costs, 0), least)
    places = np.nonzero(used)[2].reshape(*used.shape[:2], patterns.used_slots)
    chosen = by_bit[:, :, places, int_range(frames)[:, None]] + weights[..., None]
    zero, one = np.moveaxis(least(chosen, 2), (1, 0), (0, 3))
    of_slots, split = zero - one, log2(antennas)
    parts = of_slots[..., :split], of_rank[:, None], of_slots[..., split:]
    return np.hstack([part.reshape(frames, part.shape[1] * part.shape[2]) for part in parts])


def candidate_values(patterns: SlotPatterns, label_bits: int) -> int:
    """The size of the largest array for one frame."""
    many = patterns.bits > _ALL_PATTERN_BITS
    return 2 * label_bits * patterns.slots * (1 + _SWAPS**2 if many else 1 << patterns.bits)
