"""Default word lengths and lanes for any codebook."""

import numpy as np

from ...channels import Statistics
from ...codewords.codebook import WordTable
from ...codewords.linear_metric import LinearMetric
from ...support import limits
from ...support.arrays import int_range, parts
from ...support.options import Fixed, Hardware, checked_lanes
from ..word_lengths import OperatingPoint, input_defaults, point_of_pairs
from .metric import Alphabet

_SENT, _NEAR = 16, 128
# In the differences of all the pairs that are taken.
_VALUES = 1 << 19
# Words on a fine grid have long weights, and the metric must fit 63 bits.
_LONGEST_OFF_GRID = 16
# The default core leaves room for the shell and two DMAs on a Zynq-7020.
_MULTIPLIERS, _ADDERS, _LANES = 150, 512, 32


def codebook_point(table: WordTable, channel: Statistics, per_slot: bool) -> OperatingPoint:
    """From a union bound over some sent words: each with its nearest rivals, and a few others."""
    words, count = table.words, len(table.words)
    room = max(_VALUES // (words[0].size * len(channel.profile)), 4)
    near = min(_NEAR, room // 2)
    labels = int_range(max(min(count, _SENT, room // (2 * min(near, count))), 1))
    flat, differences, weights = parts(words).reshape(count, -1), [], []
    energies = np.einsum("wv,wv->w", flat, flat)
    for label in labels * 40503 % count:  # an odd step meets every field of a label
        distances = (energies - 2 * flat @ flat[label] + energies[label]) / energies.max()
        order, stride = np.argsort(distances.round(9), kind="stable"), max(count // near, 1)
        for rivals, weight in ((order[1:near], 1), (order[near::stride], stride)):
            differences.append(words[rivals] - words[label])
            weights.append(np.full(len(rivals), weight / len(labels), float))
    apart = np.concatenate(differences)
    values, vectors = np.linalg.eigh(channel.transmit)
    faded = apart @ (vectors * np.sqrt(values.clip(0)))
    taps = [power**0.5 * np.roll(faded, tap, axis=1) for tap, power in enumerate(channel.profile)]
    faded, steady = np.concatenate(taps, axis=2), channel.mean * apart.sum(axis=2)
    if per_slot:
        scatter, sight = (np.abs(faded) ** 2).sum(axis=2), np.abs(steady) ** 2
    else:  # the last mode is the part of the line of sight that no fading touches
        modes, sizes, _ = np.linalg.svd(faded, full_matrices=False)
        sight = np.abs(np.einsum("ptm,pt->pm", modes.conj(), steady)) ** 2
        rest = ((np.abs(steady) ** 2).sum(axis=1) - sight.sum(axis=1)).clip(0)
        scatter, sight = np.pad(sizes**2, ((0, 0), (0, 1))), np.column_stack([sight, rest])
    scatter = np.where(scatter > 1e-10 * scatter.max(), scatter, 0)
    return point_of_pairs(scatter, sight, np.concatenate(weights), channel)


def codebook_words(given: Fixed, table: WordTable, point: OperatingPoint) -> dict[str, float]:
    alphabet = Alphabet.of(table)
    longest = limits.WORD_BITS if alphabet.on_small_grid else _LONGEST_OFF_GRID
    return input_defaults(given, alphabet, point, longest, table.peak_power)


def codebook_lanes(given: Hardware, table: WordTable, form: LinearMetric, rx: int) -> int:
    """The most that keep the core of a moderate size, up to one slot a clock."""
    count = len(table.words)
    checked_lanes(given, count, "a lane tries one word a clock")
    terms = int((form.weights != 0).sum(axis=1).max())
    few_values = len(np.unique(Alphabet.of(table).points.real.round(6))) <= 17
    lanes = min(count, _LANES)
    while lanes > 1:
        clocks = count // lanes
        multipliers = 2 * rx * -(-len(form.statistics) // clocks) + lanes * terms * (not few_values)
        if clocks >= table.slots and multipliers <= _MULTIPLIERS and lanes * terms <= _ADDERS:
            break
        lanes //= 2
    return lanes
