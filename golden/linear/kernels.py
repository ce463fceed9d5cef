"""Compiled parts of the general detectors, on lanes of `WIDTH` problems in single precision.

A matrix has an even size, so that products can go two rows by two. Only its lower triangle counts.
"""

from typing import Any

import numpy as np

from ..support.compiler import WIDTH, helper, jit, lean_helper, lean_inline
from ..support.simd import Vector, cast, exp, load, log, maximum, sqrt, store, view, where, zeros

NEVER = -1e30
# A probability of exp(-30) changes no sum, and smaller ones would soon be denormal and slow.
_LEAST_LOG = -30.0
_LEAST_PROBABILITY = 1e-13
_LEAST_PIVOT = 1e-30
_BLOCK = 256


@lean_inline
def _products(a0: Vector, a1: Vector, b0: Vector, b1: Vector, start: int, stop: int) -> Any:
    """The four inner products of two rows with two rows, over a range of their entries."""
    s00 = s01 = s10 = s11 = cast(0, np.float32)
    for k in range(np.uint64(start), np.uint64(stop)):
        s00 += a0[k] * b0[k]
        s01 += a0[k] * b1[k]
        s10 += a1[k] * b0[k]
        s11 += a1[k] * b1[k]
    return s00, s01, s10, s11


@lean_inline
def dot(a: Vector, b: Vector, start: int, stop: int) -> Vector:
    total = cast(0, np.float32)
    for k in range(np.uint64(start), np.uint64(stop)):
        total += a[k] * b[k]
    return total


@jit
def normal_equations(
    gains: Any,
    samples: Any,
    rx: int,
    places: Any,
    factors: Any,
    paired: bool,
    noise: float,
    floor: float,
    G: Any,
    z: Any,
) -> None:
    """Fills G and z. The noise variance is at least `floor` times the trace of A^T A.

    paired: each odd column is j times the one before, so the terms give only the even columns
    """
    size = G.shape[1] // 2 if paired else G.shape[1]
    height = samples.shape[1]
    h_block = np.empty((gains.shape[1], WIDTH), np.float32)
    y_block = np.empty((height, WIDTH), np.float32)
    a_block = np.empty((size, height, WIDTH), np.float32)
    h = view(h_block)
    y = view(y_block)
    columns = view(a_block)
    for tile in range(len(G)):
        load(gains, tile * WIDTH, 0, h_block)
        load(samples, tile * WIDTH, 0, y_block)
        _fill_columns(h, rx, places, factors, columns)
        if paired:
            _complex_gram(columns, y, noise, floor, view(G)[tile], view(z)[tile])
        else:
            _gram(columns, y, noise, floor, view(G)[tile], view(z)[tile])


@lean_helper
def _fill_columns(h: Vector, rx: int, places: Any, factors: Any, columns: Vector) -> None:
    for column in range(columns.shape[0]):
        for row in range(columns.shape[1]):
            columns[column, row] = cast(0, np.float32)
    for term in range(len(places)):
        entries = columns[places[term, 0], 2 * rx * places[term, 1] :]
        path = h[2 * rx * places[term, 2] :]
        re = factors[term, 0]
        im = factors[term, 1]
        for n in range(rx):
            a = path[2 * n]
            b = path[2 * n + 1]
            entries[2 * n] += a * re - b * im
            entries[2 * n + 1] += a * im + b * re


@lean_inline
def _inner(a: Vector, b: Vector) -> Any:
    """The real and the imaginary part of a^H b, for columns whose entries alternate those parts."""
    s00 = s01 = s10 = s11 = cast(0, np.float32)
    for n in range(len(a) // 2):
        s00 += a[2 * n] * b[2 * n]
        s01 += a[2 * n] * b[2 * n + 1]
        s10 += a[2 * n + 1] * b[2 * n]
        s11 += a[2 * n + 1] * b[2 * n + 1]
    return s00 + s11, s01 - s10


@lean_helper
def _complex_gram(
    columns: Vector, y: Vector, noise: float, floor: float, G: Vector, z: Vector
) -> None:
    """As `_gram` with half the products, where each column also stands for j times itself."""
    trace = zero = cast(0, np.float32)
    for i in range(len(columns)):
        G[2 * i, 2 * i] = energy = _inner(columns[i], columns[i])[0]
        trace += energy + energy
    scale = 1.0 / maximum(trace * floor, cast(noise, np.float32))
    for i in range(len(columns)):
        even = G[2 * i]
        odd = G[2 * i + 1]
        re, im = _inner(columns[i], y)
        z[2 * i] = re * scale
        z[2 * i + 1] = im * scale
        for j in range(i):
            re, im = _inner(columns[i], columns[j])
            even[2 * j] = odd[2 * j + 1] = re * scale
            odd[2 * j] = im * scale
            even[2 * j + 1] = zero - im * scale
        even[2 * i] = odd[2 * i + 1] = even[2 * i] * scale
        even[2 * i + 1] = odd[2 * i] = zero


@lean_helper
def _gram(columns: Vector, y: Vector, noise: float, floor: float, G: Vector, z: Vector) -> None:
    size, height = columns.shape
    trace = cast(0, np.float32)
    for i in range(size):
        trace += dot(columns[i], columns[i], 0, height)
    scale = 1.0 / maximum(trace * floor, cast(noise, np.float32))
    for i in range(0, size, 2):
        z[i] = dot(columns[i], y, 0, height) * scale
        z[i + 1] = dot(columns[i + 1], y, 0, height) * scale
        for j in range(0, i + 2, 2):
            sums = _products(columns[i], columns[i + 1], columns[j], columns[j + 1], 0, height)
            G[i, j] = sums[0] * scale
            G[i, j + 1] = sums[1] * scale
            G[i + 1, j] = sums[2] * scale
            G[i + 1, j + 1] = sums[3] * scale


@lean_helper
def cholesky(G: Vector, precision: Vector, C: Vector, inverse: Vector) -> None:
    """C C^T = G + diag(precision). `inverse` gets the reciprocals of C's diagonal."""
    for i in range(0, len(G), 2):
        c0 = C[i]
        c1 = C[i + 1]
        for j in range(0, i, 2):
            s00, s01, s10, s11 = _products(c0, c1, C[j], C[j + 1], 0, j)
            c0[j] = first = (G[i, j] - s00) * inverse[j]
            c1[j] = second = (G[i + 1, j] - s10) * inverse[j]
            c0[j + 1] = (G[i, j + 1] - s01 - first * C[j + 1, j]) * inverse[j + 1]
            c1[j + 1] = (G[i + 1, j + 1] - s11 - second * C[j + 1, j]) * inverse[j + 1]
        s00, _, s10, s11 = _products(c0, c1, c0, c1, 0, i)
        # What rounding takes below 0 is really 0, so a pivot is at least the precision.
        c0[i] = sqrt(maximum(G[i, i] - s00, cast(_LEAST_PIVOT, np.float32)) + precision[i])
        inverse[i] = 1.0 / c0[i]
        c1[i] = (G[i + 1, i] - s10) * inverse[i]
        rest = maximum(G[i + 1, i + 1] - s11 - c1[i] * c1[i], cast(_LEAST_PIVOT, np.float32))
        c1[i + 1] = sqrt(rest + precision[i + 1])
        inverse[i + 1] = 1.0 / c1[i + 1]


@lean_helper
def substitute(C: Vector, inverse: Vector, b: Vector) -> None:
    """Replaces b by C^-1 b."""
    for i in range(len(C)):
        b[i] = (b[i] - dot(C[i], b, 0, i)) * inverse[i]


@lean_helper
def posterior(
    G: Vector, z: Vector, gamma: Vector, precision: Vector, scratch: Vector, mu: Vector, S: Vector
) -> None:
    """`NormalEquations.posterior`. `scratch` has four more rows than G."""
    size = len(G)
    C = scratch[:size]
    inverse = scratch[size]
    u = scratch[size + 1]
    w0 = scratch[size + 2]
    w1 = scratch[size + 3]
    cholesky(G, precision, C, inverse)
    for i in range(size):
        u[i] = z[i] + gamma[i]
    substitute(C, inverse, u)
    for i in range(0, size, 2):  # w0 and w1 are columns i and i + 1 of C^-1
        w0[i] = inverse[i]
        w0[i + 1] = (0.0 - C[i + 1, i]) * inverse[i] * inverse[i + 1]
        w1[i] = cast(0, np.float32)
        w1[i + 1] = inverse[i + 1]
        for j in range(i + 2, size, 2):
            s00, s01, s10, s11 = _products(w0, w1, C[j], C[j + 1], i, j)
            w0[j] = (0.0 - s00) * inverse[j]
            w1[j] = (0.0 - s10) * inverse[j]
            w0[j + 1] = (0.0 - s01 - C[j + 1, j] * w0[j]) * inverse[j + 1]
            w1[j + 1] = (0.0 - s11 - C[j + 1, j] * w1[j]) * inverse[j + 1]
        S[i] = dot(w0, w0, i, size)
        S[i + 1] = dot(w1, w1, i, size)
        mu[i] = dot(w0, u, i, size)
        mu[i + 1] = dot(w1, u, i, size)


@helper
def denoiser_scratch(tables: Any) -> Any:
    _, values, moves = tables
    positions = moves.shape[1]
    nodes = moves.shape[2]
    return (
        zeros((values.shape[1],), np.float32),
        zeros((2, 2, positions * values.shape[2]), np.float32),
        zeros((positions,), np.float32),
        zeros((positions + 2, nodes + 1), np.float32),
    )


@lean_inline
def _weigh(
    values: Any, r: Vector, precision: Vector, weights: Vector, first: Vector, second: Vector
) -> Vector:
    """The two moments of a position that holds one of `values`. Returns its log-likelihood."""
    labels, width = values.shape
    top = cast(NEVER, np.float32)
    for label in range(labels):
        score = cast(0, np.float32)
        for n in range(width):
            score += precision[n] * values[label, n] * (r[n] - values[label, n] * np.float32(0.5))
        weights[label] = score
        top = maximum(top, score)
    total = cast(0, np.float32)
    for label in range(labels):
        weights[label] = weight = exp(maximum(weights[label] - top, cast(_LEAST_LOG, np.float32)))
        total += weight
    share = 1.0 / total
    for n in range(width):
        mean = power = cast(0, np.float32)
        for label in range(labels):
            weighted = weights[label] * values[label, n]
            mean += weighted
            power += weighted * values[label, n]
        first[n] = mean * share
        second[n] = power * share
    return top + log(total)


@lean_helper
def _activity(moves: Any, scores: Vector, table: Vector) -> None:
    """`PatternSet.activity`, in place of the scores. Node -1 is the last entry of a row."""
    positions = len(scores)
    nodes = moves.shape[1]
    after = table[len(table) - 2]
    before = table[len(table) - 1]
    for node in range(nodes + 1):
        after[node] = before[node] = cast(NEVER if node else 0, np.float32)
    for position in range(positions - 1, -1, -1):
        for node in range(nodes):
            to_idle = moves[position, node, 0]
            to_active = moves[position, node, 1]
            idle = after[to_idle]
            active = after[to_active] + scores[position]
            if to_idle < 0 or to_active < 0:
                before[node] = idle if to_active < 0 else active
                table[position, node] = cast(to_active >= 0, np.float32)
                continue
            gap = maximum(idle - active, active - idle)
            odds = exp(maximum(0.0 - gap, cast(_LEAST_LOG, np.float32)))
            before[node] = maximum(idle, active) + log(odds + 1.0)
            table[position, node] = where(active > idle, 1.0, odds) / (odds + 1.0)
        after, before = before, after
    for node in range(nodes + 1):
        before[node] = cast(node == 0, np.float32)
    for position in range(positions):
        used = cast(0, np.float32)
        for node in range(nodes + 1):
            after[node] = cast(0, np.float32)
        for node in range(nodes):
            reached = where(before[node] > _LEAST_PROBABILITY, before[node], 0.0)
            using = reached * table[position, node]
            after[moves[position, node, 0]] += reached - using
            after[moves[position, node, 1]] += using
            used += using
        scores[position] = used
        after, before = before, after


@lean_helper
def denoise(
    tables: Any, r: Vector, precision: Vector, scratch: Any, mean: Vector, variance: Vector
) -> None:
    """`Layout.denoise`, with 1 / tau as the precision."""
    kinds, values, moves = tables
    weights, moments, scores, table = scratch
    width = values.shape[2]
    start = 0
    for kind in range(len(kinds)):
        count = kinds[kind, 0]
        positions = kinds[kind, 1]
        split = kinds[kind, 2]
        labels = kinds[kind, 3]
        idle = values[kind, :split]
        active = values[kind, split:labels]
        for _ in range(count):
            for position in range(positions):
                at = position * width
                given = r[start + at :], precision[start + at :], weights
                scores[position] = _weigh(active, *given, moments[1, 0, at:], moments[1, 1, at:])
                if split:
                    scores[position] -= _weigh(idle, *given, moments[0, 0, at:], moments[0, 1, at:])
            if split:
                _activity(moves[kind], scores[:positions], table)
            for position in range(positions):
                for at in range(position * width, (position + 1) * width):
                    first = moments[1, 0, at]
                    second = moments[1, 1, at]
                    if split:
                        first = moments[0, 0, at] + scores[position] * (first - moments[0, 0, at])
                        second = moments[0, 1, at] + scores[position] * (second - moments[0, 1, at])
                    mean[start + at] = first
                    variance[start + at] = maximum(second - first * first, cast(0, np.float32))
            start += positions * width


@jit
def denoise_rows(tables: Any, r: Any, precision: Any) -> Any:
    """`denoise` for arrays with a row for each problem."""
    mean = np.empty_like(r)
    variance = np.empty_like(r)
    blocks = np.empty((4, r.shape[1], WIDTH), np.float32)
    lanes = view(blocks)
    scratch = denoiser_scratch(tables)
    for first in range(0, len(r), WIDTH):
        load(r, first, 0, blocks[0])
        load(precision, first, 0, blocks[1])
        denoise(tables, lanes[0], lanes[1], scratch, lanes[2], lanes[3])
        store(blocks[2], mean, first)
        store(blocks[3], variance, first)
    return mean, variance


@jit
def best_labels(r: Any, tau: Any, values: Any, split: int) -> Any:
    """For each position: its best idle label, its best active one, and the lead of the second."""
    positions, width = r.shape
    labels = np.zeros((2, positions), np.int32)
    lead = np.empty(positions, r.dtype)
    weighted = np.empty((width, _BLOCK), r.dtype)
    half = np.empty((width, _BLOCK), r.dtype)
    score = np.empty(_BLOCK, r.dtype)
    tops = np.empty((2, _BLOCK), r.dtype)
    for first in range(0, positions, _BLOCK):
        count = min(_BLOCK, positions - first)
        for n in range(width):
            for k in range(count):
                weighted[n, k] = r[np.uint64(first + k), n]
                half[n, k] = tau[np.uint64(first + k), n]
            for k in range(count):  # apart from the strided copies, so that it is vectorised
                weighted[n, k] /= half[n, k]
                half[n, k] = np.float32(0.5) / half[n, k]
        tops[:] = -np.inf
        for label in range(len(values)):
            top = tops[int(label >= split)]
            best = labels[int(label >= split), first:]
            for k in range(count):
                score[k] = 0
            for n in range(width):
                value = values[label, n]
                for k in range(count):
                    score[k] += value * (weighted[n, k] - value * half[n, k])
            for k in range(count):
                # Labels ascend. A conditional store would be masked, which is slow with AVX2.
                best[k] = max(best[k], np.int32(label if score[k] > top[k] else 0))
                top[k] = max(score[k], top[k])
        for k in range(count):
            lead[np.uint64(first + k)] = tops[1, k] - tops[0, k]
    return labels[0], labels[1], lead
