"""Importance sampling of the competing codewords of any layout, for the union bound.

A pairwise error probability is a mixture of terms exp(-beta d^2). So the competitors x' of a sent x
are drawn from a mixture q of the laws exp(-|x - x'|^2 / 2 tau) / Z_tau(x), over a grid of tau.
Each law factorises over the layout's groups, so Z and the weight 1 / q are exact.
"""

import math

import numpy as np

from ..codewords.codes import Rivals
from ..linear.layout import Group, Layout
from ..signals.randomness import random_bits
from ..support.arrays import Bits, Ints, Reals, int_range
from ..support.chunks import chunks

# The values of tau. Each sent word gets one competitor from each of their laws.
LAWS = 24
# The narrowest law gives the sent word itself with about the probability exp(-_LEAST_LOG_Z).
_LEAST_LOG_Z = 0.3
_TRIAL_WORDS = 16
_TRIAL_TAUS = 2.0 ** (int_range(-48, 9) / 2)
_CHUNK = 1 << 20


def work(layout: Layout) -> int:
    """The array elements that it takes to draw one competitor."""
    return sum(
        g.count * g.patterns.size * (len(g.values) + g.patterns.automaton.shape[1])
        for g in layout.groups
    )


def _draw_label(scores: Reals, rng: np.random.Generator) -> tuple[Ints, Reals, Reals]:
    """Draw along the first axis, in proportion to exp(score).

    Returns the label, ln of its probability, and ln of the sum of exp(score).
    """
    best = scores.max(axis=0)
    running = np.exp(scores - best).cumsum(axis=0)
    label = (running[:-1] <= rng.random(best.shape) * running[-1]).sum(axis=0, dtype=np.int64)
    log_sum = best + np.log(running[-1])
    return label, np.take_along_axis(scores, label[None], axis=0)[0] - log_sum, log_sum


def _draw_groups(group: Group, scores: Reals, rng: np.random.Generator) -> tuple[Ints, Reals]:
    """Legal labels, (positions, groups), and ln of the probability of each group's draw."""
    active, log_active, of_active = _draw_label(scores[group.idle_labels :], rng)
    if not group.idle_labels:
        return active, log_active.sum(axis=0)
    idle, log_idle, of_idle = _draw_label(scores[: group.idle_labels], rng)
    branching = group.patterns.branching(of_active - of_idle)
    each = int_range(scores.shape[2])
    node = np.zeros(len(each), np.int64)
    used = np.empty(active.shape, bool)
    log_chance = np.zeros(len(each))
    for position, moves in enumerate(group.patterns.automaton):
        chance = branching[position, node, each]
        used[position] = rng.random(len(each)) < chance
        log_chance += np.log(np.where(used[position], chance, 1 - chance))
        node = moves[node, used[position].astype(np.int64)]
    log_chance += np.where(used, log_active, log_idle).sum(axis=0)
    return np.where(used, group.idle_labels + active, idle), log_chance


def _draw(
    layout: Layout, sent: Bits, taus: Reals, rng: np.random.Generator
) -> tuple[Bits, Reals, Reals]:
    """One competitor for each sent word and each tau.

    Returns their bits, (words x taus, bits), and |x - x'|^2 and ln Z, which are (words, taus).
    """
    x = layout.modulate(sent).repeat(np.intp(len(taus)), axis=0)
    tau = np.broadcast_to(np.tile(taus, len(sent))[:, None], x.shape)
    labels = []
    distance = np.zeros(len(x))
    log_chance = np.zeros(len(x))
    for group, at in layout.spans(layout.width):
        drawn, logs = _draw_groups(group, group.scores(x[:, at], tau[:, at]), rng)
        labels.append(drawn.T.reshape(len(x), -1))
        distance += ((group.values[labels[-1]].reshape(len(x), -1) - x[:, at]) ** 2).sum(axis=1)
        log_chance += logs.reshape(len(x), -1).sum(axis=1)
    log_z = -distance / (2 * tau[:, 0]) - log_chance
    bits = layout.bits_of(np.concatenate(labels, axis=1))
    return bits, distance.reshape(len(sent), -1), log_z.reshape(len(sent), -1)


def _taus(layout: Layout, rng: np.random.Generator) -> Reals:
    """From a law that reaches only the nearest words, in equal ratios, to the uniform law."""
    trials = layout.variance.mean() * _TRIAL_TAUS
    words = random_bits(rng, _TRIAL_WORDS, layout.bits)
    log_z = np.mean([_draw(layout, word[None], trials, rng)[2][0] for word in words], axis=0)
    least = trials[max(np.count_nonzero(log_z < _LEAST_LOG_Z) - 1, 0)]
    # A law is nearly uniform once 2 tau exceeds the scatter of |x - x'|^2 between random words.
    most = max(2 * math.sqrt((layout.variance**2).sum()), 4 * least)
    return np.append(np.geomspace(least, most, LAWS - 1), np.inf)


def draw_competitors(layout: Layout, rng: np.random.Generator, words: int) -> Rivals:
    """Pairs for so many random sent words. A competitor that is the sent word gives no pair.

    For any f, the weighted sum of f over one sent word's pairs has the mean sum_x' f(x, x').
    """
    taus = _taus(layout, rng)
    sent = random_bits(rng, words, layout.bits)
    competitors = []
    weights = []
    for part in chunks(words, _CHUNK // (LAWS * max(work(layout), LAWS))):
        bits, distance, log_z = _draw(layout, sent[part], taus, rng)
        log_laws = -distance[..., None] / (2 * taus) - log_z[:, None]
        competitors.append(bits)
        weights.append(np.exp(-np.logaddexp.reduce(log_laws, axis=2)).ravel())
    word = int_range(words).repeat(LAWS)
    drawn = np.concatenate(competitors)
    differ = (drawn != sent[word]).any(axis=1)
    word = word[differ]
    return Rivals(sent[word], drawn[differ], np.concatenate(weights)[differ], word, "")
