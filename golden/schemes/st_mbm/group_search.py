"""Exact ML for a sum of groups, each of which sends one of its signed sequences of states.

With v_u the samples that group u alone would give,

    |y - sum_u v_u|^2 - |y|^2 = sum_u (|v_u|^2 - 2 <y, v_u>) + 2 sum_(u < w) <v_u, v_w>

The first sum, the groups' own terms, takes one correlation for each label. Only the cross terms
are needed word by word, and Cauchy-Schwarz rules out most words without them.
"""

from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...signals import Reception, soft
from ...support.arrays import Bits, Ints, Reals, log2, rows, to_bits
from ...support.chunks import chunks, items_in_cache
from ...support.compiler import compiled_kernels, falls_back, kernel

# Integer metrics must stay below this in magnitude, so that their differences fit 64 bits.
METRIC_LIMIT = 1 << 62
KERNELS = f"{__package__}.kernels"
# Up to this many words, trying them all for many frames at once is faster than pruning.
_KERNEL_WORDS = 1 << 14


def detect_groups(tx_index: Ints, value: Reals, received: Reception) -> Bits:
    """The lowest word wins a tie. `tx_index` and `value` are (groups, labels, slots)."""
    groups, labels, _ = tx_index.shape
    kind = np.result_type(received.samples, received.gains, np.complex64)
    samples, gains = (
        np.ascontiguousarray(values, kind).view(np.finfo(kind).dtype)
        for values in (received.samples, received.gains[:, :, 0])
    )
    return to_bits(best_words(samples, gains, tx_index, value)[:, None], groups * log2(labels))


def group_llrs(tx_index: Ints, value: Reals, method: str, received: Reception) -> Reals:
    samples = np.ascontiguousarray(received.samples, complex).view(float)
    gains = np.ascontiguousarray(received.gains[:, :, 0], complex).view(float)
    root = soft.per_noise(received.noise_variance) ** 0.5
    return word_differences(root * samples, gains, tx_index, root * value, soft.LEAST[method])


def word_differences(
    samples: NDArray[Any],
    gains: NDArray[Any],
    tx_index: Ints,
    value: NDArray[Any],
    least: soft.Least = soft.hard_least,
) -> NDArray[Any]:
    """(frames, bits), from the metric of every word. The arguments are those of `best_words`."""
    groups, labels, slots = tx_index.shape
    draw, found = np.arange(slots, dtype=np.int64) % gains.shape[1], []
    for part in chunks(len(samples), items_in_cache(labels**groups)):
        y = samples[part].reshape(-1, 1, 1, slots * samples.shape[2])
        v = (gains[part][:, draw, tx_index] * value[..., None]).reshape(
            -1, groups, labels, y.shape[3]
        )
        own, costs = (v * (v - 2 * y)).sum(axis=3), np.zeros((len(y), *[1] * groups), y.dtype)

        def spread(term: NDArray[Any], *axes: int) -> NDArray[Any]:
            return term.reshape(len(term), *(labels if u in axes else 1 for u in range(groups)))

        for u in range(groups):
            costs = costs + spread(own[:, u], u)
        for u, w in combinations(range(groups), 2):
            costs += spread(2 * v[:, u] @ v[:, w].swapaxes(1, 2), u, w)
        found.append(soft.differences(costs.reshape(len(y), labels**groups).T, least))
    return np.concatenate(found)


@falls_back
def best_words(
    samples: NDArray[Any], gains: NDArray[Any], tx_index: Ints, value: NDArray[Any]
) -> Ints:
    """samples: (frames, slots, 2 rx); gains: (frames, blocks, tx, 2 rx).

    These and `value` are all floats or all integers. With integers every metric is exact: square
    roots only pass over words that can neither win nor tie.
    """
    words, (groups, labels, _) = np.zeros(len(samples), np.int64), tx_index.shape
    ceiling = (
        np.inf if samples.dtype.kind == "f" else min(METRIC_LIMIT, np.iinfo(samples.dtype).max)
    )
    small = labels >= 4 and labels**groups <= _KERNEL_WORDS
    if small and (fast := compiled_kernels(KERNELS, gains.size, len(gains))):
        given = tx_index.astype(np.uint32), value.astype(samples.dtype), samples.dtype.type(ceiling)
        fast.best_words(rows(samples), rows(gains), *given, words.reshape(-1, 1))
        return words
    samples, gains = (a.astype(value.dtype, copy=False) for a in (samples, gains))
    _search(samples, gains, tx_index, value, log2(tx_index.shape[1]), ceiling, words)
    return words


@kernel
def _search(
    samples: NDArray[Any],
    gains: NDArray[Any],
    tx_index: Ints,
    value: NDArray[Any],
    width: int,
    ceiling: float,
    words: Ints,
) -> None:
    """Fills `words`. `ceiling` is above every metric."""
    groups, labels, slots = tx_index.shape
    parts, last = samples.shape[2], groups - 1
    size = slots * parts
    v = np.empty((groups, labels, size), samples.dtype)
    own, length = np.empty((groups, labels), samples.dtype), np.empty((groups, labels))
    # Row u holds the sum of the groups before u, and its metric.
    total, metric = np.zeros((groups, size), samples.dtype), np.zeros(groups, samples.dtype)
    zero = metric[0]
    for frame in range(len(samples)):
        favourite = 0
        for u in range(groups):
            lowest = 0
            for label in range(labels):
                energy = correlation = zero
                for slot in range(slots):
                    draw = slot if gains.shape[1] > 1 else 0
                    column, amplitude = tx_index[u, label, slot], value[u, label, slot]
                    for part in range(parts):
                        arriving = amplitude * gains[frame, draw, column, part]
                        v[u, label, slot * parts + part] = arriving
                        energy += arriving * arriving
                        correlation += arriving * samples[frame, slot, part]
                own[u, label], length[u, label] = energy - 2 * correlation, np.sqrt(energy)
                if own[u, label] < own[u, lowest]:
                    lowest = label
            favourite = favourite << width | lowest

        best = ceiling
        for count in range(1 << width * last):
            # Starting at the best own terms finds a good word early, and that tightens the bound.
            head = count ^ (favourite >> width)
            for u in range(last):
                below = width * (last - 1 - u)
                if count & ((1 << below) - 1) == 0:  # this group's label has just changed
                    label, cross = head >> below & (labels - 1), zero
                    for i in range(size):
                        cross += total[u, i] * v[u, label, i]
                        total[u + 1, i] = total[u, i] + v[u, label, i]
                    metric[u + 1] = metric[u] + own[u, label] + 2 * cross
            energy, before = zero, metric[last]
            for i in range(size):
                energy += total[last, i] * total[last, i]
            reach = 2 * np.sqrt(energy) * (1 + 1e-9)  # rounding must not rule out a tie
            for label in range(labels):
                alone = before + own[last, label]
                if alone - best > reach * length[last, label]:
                    continue
                cross = zero
                for i in range(size):
                    cross += total[last, i] * v[last, label, i]
                competitor, word = alone + 2 * cross, head << width | label
                if competitor < best or (competitor == best and word < words[frame]):
                    best, words[frame] = competitor, word
