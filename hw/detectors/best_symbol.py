"""The best symbol for one energy and correlation, from adders alone."""

import numpy as np
from amaranth import Cat, Value

from ...golden.signals.constellations import Constellation
from ...golden.support.arrays import Ints
from ..blocks.arithmetic import magnitude, weighted_sum
from ..blocks.pipeline import Node, Pipeline
from ..blocks.selection import Candidate, argmin, join_labels
from .sm_metric import Lane


def _slice_axis(
    pipe: Pipeline, energy: Node, z: Node, weights: Ints
) -> tuple[tuple[int, Node], Node]:
    """The best level of one QAM axis: its term of the metric, as weight and node, and its label.

    weights: (levels, 2), each level's extra energy and its factor of `z`. Gray labels mirror about
    zero, so the sign is the top bit and only magnitudes compete.
    """
    half, other = (part.tolist() for part in np.split(weights, 2))
    if other != [[extra, -w] for extra, w in half]:  # binary labels, so every level competes
        levels = [weighted_sum(pipe, [(extra, energy), (w, z)]) for extra, w in half + other]
        best = argmin(pipe, [Candidate(level) for level in levels])
        return (1, best.metric), best.label
    size = magnitude(pipe, z)
    if half[0][1] > 0:  # the lower labels are the negative levels
        sign = pipe.step("positive", (0, 1), lambda x: ~x[-1] & Value.any(x), z)
    else:
        sign = pipe.step("negative", (0, 1), lambda x: x[-1], z)
    if len(half) == 1:
        return (-abs(half[0][1]), size), sign
    levels = [weighted_sum(pipe, [(extra, energy), (-abs(w), size)]) for extra, w in half]
    best = argmin(pipe, [Candidate(level) for level in levels])
    return (1, best.metric), join_labels(pipe, sign, best.label)


def _slice_qam(pipe: Pipeline, lane: Lane, weights: Ints, interleaved: bool) -> Candidate:
    """The best symbol, one axis at a time. weights: (I levels, Q levels, 3)."""
    axes = [(lane.re, weights[:, 0, [0, 1]])]
    if weights.shape[1] > 1:
        axes.append((lane.im, weights[0, :, :][:, [0, 2]]))
    terms, labels = zip(
        *(_slice_axis(pipe, lane.energy, z, w - [w[:, 0].min(), 0]) for z, w in axes)
    )
    metric = weighted_sum(pipe, [*terms, (int(weights[..., 0].min()), lane.energy)])
    if interleaved:
        label = pipe.wire("label", lambda i, q: Cat(map(Cat, zip(q, i))), *labels)
        return Candidate(metric, label)
    return Candidate(metric, join_labels(pipe, *labels))


def best_symbol(
    pipe: Pipeline, lane: Lane, constellation: Constellation, weights: Ints
) -> Candidate:
    """weights: (symbols, 3), as `Lane.metric` takes them. The lowest label wins a tie."""
    if constellation.axes is not None:
        return _slice_qam(
            pipe, lane, weights[constellation.labels_by_axes()], constellation.interleaved
        )
    return argmin(pipe, [Candidate(lane.metric(pipe, row)) for row in weights])
