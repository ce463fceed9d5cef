"""From the costs of words to the LLRs of their bits."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Reals
from ..support.chunks import chunks, items_in_cache

Array = NDArray[Any]
# It takes the least along an axis, or something softer.
Least = Callable[[Array, int], Array]
# Keeps LLRs finite where there is no noise.
LEAST_NOISE = 1e-12


def hard_least(costs: Array, axis: int) -> Array:
    return costs.min(axis=axis)


def soft_least(costs: Array, axis: int) -> Array:
    """-ln sum exp(-cost)"""
    least = costs.min(axis=axis, keepdims=True)
    # exp() of less is slow, and adds nothing to a sum that holds 1.
    return least.squeeze(axis) - np.log(np.exp(np.maximum(least - costs, -40)).sum(axis=axis))


LEAST: dict[str, Least] = {"max-log": hard_least, "exact": soft_least}


def bit_costs(costs: Array, least: Least = hard_least) -> Array:
    """From (2^bits, ...) to (bits, 2, ...): the least cost with each bit, the top one first, at 0
    and at 1. Halving the bits each time makes it two passes over the words, not one for each bit.
    """
    if len(costs) <= 2:
        return costs[None] if len(costs) == 2 else np.empty((0, 2, *costs.shape[1:]), costs.dtype)
    rows = 1 << (len(costs).bit_length() - 1) // 2
    square = costs.reshape(rows, len(costs) // rows, *costs.shape[1:])
    return np.concatenate([bit_costs(least(square, axis), least) for axis in (1, 0)])


def differences(costs: Array, least: Least = hard_least) -> Array:
    """From (2^bits, blocks) to (blocks, bits): the cost of a 0 less that of a 1.

    For costs in nats, those are the LLRs.
    """
    found = bit_costs(costs, least)
    return (found[:, 0] - found[:, 1]).T


def per_noise(noise_variance: float) -> float:
    """The nats in a squared distance of 1."""
    return 1 / max(noise_variance, LEAST_NOISE)


def linear_differences(statistics: Array, weights: Array, least: Least = hard_least) -> Reals:
    """For costs that are (blocks, statistics) times (words, statistics)."""
    parts = chunks(len(statistics), items_in_cache(len(weights)))
    return np.concatenate([differences(weights @ statistics[part].T, least) for part in parts])
