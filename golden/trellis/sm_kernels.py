"""SIMD kernels of the SM metric and its slot-by-slot search.

They serve floats and integers alike: all arithmetic is in the type of `weights`.
gains: (frames, draws * antennas * rx * 2); samples: (frames, slots * rx * 2)
"""

from functools import lru_cache
from threading import get_ident
from typing import Any

import numpy as np

from ..support.arrays import aligned
from ..support.compiler import WIDTH, lean_inline, lean_jit
from ..support.simd import Vector, cast, load, minimum, view, where

# Slots whose samples are loaded at once, so that few antennas still fill whole tiles.
_RUN = 64


@lean_inline
def _correlate(h: Vector, y: Vector, slot: int, terms: Vector, fresh: bool, zero: Vector) -> None:
    """terms[antenna] = |h|^2, Re(h^H y), Im(h^H y). The first changes only with a `fresh` h."""
    for antenna in range(len(h)):
        re = im = energy = zero
        for n in range(y.shape[1]):
            a, b = h[antenna, n, 0], h[antenna, n, 1]
            re += a * y[slot, n, 0] + b * y[slot, n, 1]
            im += a * y[slot, n, 1] - b * y[slot, n, 0]
            if fresh:
                energy += a * a + b * b
        terms[antenna, 1], terms[antenna, 2] = re, im
        if fresh:
            terms[antenna, 0] = energy


@lean_inline
def _metric(terms: Vector, antenna: int, weights: Any, symbol: int) -> Vector:
    return (
        terms[antenna, 1] * weights[symbol, 1]
        + terms[antenna, 2] * weights[symbol, 2]
        + terms[antenna, 0] * weights[symbol, 0]
    )


@lean_jit
def best_labels(
    gains: Any, samples: Any, h: Any, y: Any, terms: Any, weights: Any, chosen: Any, labels: Any
) -> None:
    """Fills `labels`, (frames, slots). `scratch` gives h, y and terms; `chosen` is (1, WIDTH)."""
    h_lanes, y_lanes, lanes, zero = view(h), view(y), view(terms), cast(0, weights.dtype)
    moving, size = gains.shape[1] * WIDTH > h.size, h.size // WIDTH
    for first in range(0, len(samples), WIDTH):
        place = len(y)
        for slot in range(labels.shape[1]):
            if moving or not slot:
                load(gains, first, slot * size, h)
            if place == len(y):
                load(samples, first, slot * y.shape[1] * 2, y)
                place = 0
            _correlate(h_lanes, y_lanes, place, lanes, moving or not slot, zero)
            place += 1
            best = _metric(lanes, 0, weights, 0)
            label = cast(0, np.int32)
            for antenna in range(len(h)):
                for symbol in range(len(weights)):
                    competitor = _metric(lanes, antenna, weights, symbol)
                    label = where(competitor < best, antenna * len(weights) + symbol, label)
                    best = minimum(competitor, best)
            view(chosen)[0] = label
            for lane in range(min(WIDTH, len(labels) - first)):
                labels[np.uint64(first + lane), slot] = chosen[0, lane]


@lean_jit
def branch_metrics(
    gains: Any,
    samples: Any,
    h: Any,
    y: Any,
    terms: Any,
    weights: Any,
    labels: Any,
    cut: tuple[int, int],
    exact: Any,
    metrics: Any,
) -> None:
    """Fills `metrics`, (groups, steps, labels, lanes / WIDTH, WIDTH), for the Viterbi kernel.

    labels: each used one's (antenna, symbol); cut: the integer model's (shift, top), or None
    """
    h_lanes, y_lanes, lanes, zero = view(h), view(y), view(terms), cast(0, weights.dtype)
    moving, size, whole, out = (
        gains.shape[1] * WIDTH > h.size,
        h.size // WIDTH,
        view(exact),
        view(metrics),
    )
    for number in range(len(metrics) * metrics.shape[3]):
        group, part, first = number // metrics.shape[3], number % metrics.shape[3], number * WIDTH
        place = len(y)
        for step in range(metrics.shape[1]):
            if moving or not step:
                load(gains, first, step * size, h)
            if place == len(y):
                load(samples, first, step * y.shape[1] * 2, y)
                place = 0
            _correlate(h_lanes, y_lanes, place, lanes, moving or not step, zero)
            place += 1
            lowest = _metric(lanes, labels[0, 0], weights, labels[0, 1])
            for n in range(len(labels)):
                whole[n] = _metric(lanes, labels[n, 0], weights, labels[n, 1])
                lowest = minimum(lowest, whole[n])
            for n in range(len(labels)):
                metric = whole[n]
                if cut is not None:
                    metric = minimum((metric >> cut[0]) - (lowest >> cut[0]), cut[1])
                out[group, step, n, part] = cast(metric, metrics.dtype)


def scratch(antennas: int, rx: int, slots: int, kind: Any) -> tuple[Any, ...]:
    """Made here, because an allocation in a kernel takes long to compile."""
    shapes = (antennas, rx, 2), (min(slots, _RUN), rx, 2), (antennas, 3)
    return tuple(aligned((*shape, WIDTH), kind, np.zeros) for shape in shapes)


@lru_cache(maxsize=2)
def _kept_scratch(antennas: int, rx: int, slots: int, kind: Any, thread: int) -> tuple[Any, ...]:
    """That of `best_labels`, for one thread. It is slow to make, beside one batch's search."""
    return *scratch(antennas, rx, slots, kind), np.empty((1, WIDTH), np.int32)


def slot_labels(gains: Any, samples: Any, antennas: int, rx: int, weights: Any) -> Any:
    slots = samples.shape[1] // (2 * rx)
    labels = np.empty((len(samples), slots), np.int64)
    h, y, terms, chosen = _kept_scratch(antennas, rx, slots, weights.dtype, get_ident())
    best_labels(gains, samples, h, y, terms, weights, chosen, labels)
    return labels
