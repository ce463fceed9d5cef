"""K-best search on lanes.

The coordinates are in the reverse of the levels' order, so that a plain Cholesky factor C is the
transpose of the tree's F. The search then goes from C's last row to its first.
"""

from typing import Any

import numpy as np

from ...linear.kernels import cholesky, posterior, substitute
from ...linear.tree import TIE_BREAK
from ...support.compiler import WIDTH, jit, lean_helper, lean_inline
from ...support.simd import (
    Vector,
    cast,
    lane_bits,
    look_up,
    maximum,
    minimum,
    reinterpret,
    view,
    where,
    zeros,
)


@lean_helper
def _sort_groups(
    kinds: Any, width: int, uncertainty: Vector, sums: Vector, places: Any, positions: Any
) -> None:
    """Fills `positions`, (levels, lanes), as `tree.triangle` does."""
    start = 0
    for kind in range(len(kinds)):
        count, size = kinds[kind, 0], kinds[kind, 1]
        for group in range(count):
            first = (start + group * size) * width
            sums[group] = cast(0, np.float32)
            for i in range(first, first + size * width):
                sums[group] += uncertainty[i] * (1 + TIE_BREAK * group)
        for group in range(count):
            place = cast(0, np.int32)
            for other in range(count):
                ahead = sums[other] <= sums[group] if other < group else sums[other] < sums[group]
                place = where(ahead, place + 1, place)
            view(places)[0] = place
            for lane in range(WIDTH):
                for n in range(size):
                    positions[start + places[0, lane] * size + n, lane] = start + group * size + n
        start += count * size


@lean_inline
def _insert(keys: Vector, key: Vector) -> None:
    """Keeps the least keys in order. It goes without branches, but for the common case of none."""
    if lane_bits(key < keys[len(keys) - 1]):
        for n in range(len(keys)):
            kept = keys[n]
            keys[n] = minimum(kept, key)
            key = maximum(kept, key)


@jit
def search(
    G: Any,
    z: Any,
    problems: int,
    tables: Any,
    levels: Any,
    list_size: int,
    mean: Any,
    variance: Any,
    label_costs: Any,
    edge_costs: Any,
    no_word: float,
) -> Any:
    """The labels, (problems, paths, positions), and the costs of the paths."""
    kinds, values, moves = tables
    size, padded, depth = len(mean), G.shape[1], len(levels)
    width = values.shape[2]
    shift = 0
    while 1 << shift < values.shape[1]:
        shift += 1
    mask = (1 << shift) - 1
    while mask < (list_size << shift) - 1:
        mask = 2 * mask + 1

    labels = np.zeros((problems, list_size, depth), np.int16)
    costs = np.full((problems, list_size), no_word, np.float32)
    solver = zeros((padded + 4, padded), np.float32)
    C, inverse = solver[:padded], solver[padded]
    prior = zeros((5, padded), np.float32)
    gamma, precision, mu, S, sums = prior[0], prior[1], prior[2], prior[3], prior[4]
    ordered = zeros((padded, padded), np.float32)
    ordered_precision = zeros((padded,), np.float32)
    positions = np.zeros((depth, WIDTH), np.int32)
    places = np.zeros((1, WIDTH), np.int32)
    source = zeros((padded,), np.int32)
    residual_blocks = np.zeros((2, list_size, padded, WIDTH), np.float32)
    node_blocks = np.zeros((2, list_size, WIDTH), np.int32)
    cost_block = np.zeros((list_size, WIDTH), np.float32)
    branch_block = np.zeros((list_size << shift, WIDTH), np.float32)
    chosen_block = np.zeros((depth, list_size, WIDTH), np.int32)
    cost, branches, chosen = view(cost_block), view(branch_block), view(chosen_block)
    images = zeros((values.shape[1], width), np.float32)
    keys = zeros((list_size,), np.float32)
    lane = view(np.arange(WIDTH).astype(np.int32).reshape(1, WIDTH))[0]
    next_node = np.maximum(moves, 0).astype(np.int32)

    precision[padded - 1] = ordered_precision[padded - 1] = cast(1, np.float32)
    for i in range(size):
        precision[i] = cast(1 / variance[i], np.float32)
        gamma[i] = precision[i] * mean[i]
        # Groups change places only with their own kind, which has the same prior.
        ordered_precision[size - 1 - i] = precision[i]

    for tile in range(len(G)):
        posterior(view(G)[tile], view(z)[tile], gamma, precision, solver, mu, S)
        for i in range(size):
            S[i] *= precision[i]
        _sort_groups(kinds, width, S, sums, places, positions)
        target = view(residual_blocks[0])[0]
        for i in range(size):
            source[size - 1 - i] = view(positions)[i // width] * width + i % width
        for i in range(size):
            target[i] = look_up(z[tile], source[i] * WIDTH + lane) + gamma[size - 1 - i]
            for j in range(i + 1):
                entry = maximum(source[i], source[j]) * padded + minimum(source[i], source[j])
                ordered[i, j] = look_up(G[tile], entry * WIDTH + lane)
        cholesky(ordered, ordered_precision, C, inverse)
        substitute(C, inverse, target)

        paths = 1
        cost[0] = cast(0, np.float32)
        view(node_blocks[0])[0] = cast(0, np.int32)
        for level in range(depth):
            kind, position = levels[level, 0], levels[level, 1]
            split, count = kinds[kind, 2], kinds[kind, 3]
            old, new = level % 2, 1 - level % 2
            residual, node = view(residual_blocks[old]), view(node_blocks[old])
            top = size - 1 - level * width  # the row of this position's first coordinate
            for label in range(count):
                for a in range(width):
                    image = cast(0, np.float32)
                    for b in range(a + 1):
                        image += C[top - b, top - a] * values[kind, label, b]
                    images[label, a] = image

            survivors = min(paths * count, list_size)
            for n in range(survivors):
                keys[n] = cast(3e38, np.float32)
            for path in range(paths):
                idle = active = cost[path]
                if split:
                    idle += look_up(edge_costs[kind, position], node[path] * 2)
                    active += look_up(edge_costs[kind, position], node[path] * 2 + 1)
                for label in range(count):
                    total = (idle if label < split else active) + label_costs[kind, position, label]
                    for a in range(width):
                        error = residual[path, top - a] - images[label, a]
                        total += error * error * 0.5
                    branches[path << shift | label] = total = minimum(
                        total, cast(no_word, np.float32)
                    )
                    # Adding 1 keeps a key from being denormal.
                    key = (reinterpret(total + 1.0, np.int32) & ~mask) + (path << shift | label)
                    _insert(keys[:survivors], reinterpret(key, np.float32))

            least = look_up(branch_block, (reinterpret(keys[0], np.int32) & mask) * WIDTH + lane)
            for n in range(survivors):
                chosen[level, n] = branch = reinterpret(keys[n], np.int32) & mask
                parent, label = branch >> shift, branch & ((1 << shift) - 1)
                cost[n] = look_up(branch_block, branch * WIDTH + lane) - least
                view(node_blocks[new])[n] = cast(0, np.int32)
                if split:
                    edge = look_up(node_blocks[old], parent * WIDTH + lane) * 2
                    edge = where(label < split, edge, edge + 1)
                    view(node_blocks[new])[n] = look_up(next_node[kind, position], edge)
                rest = view(residual_blocks[new])[n]
                start = parent * (padded * WIDTH) + lane
                for i in range(top - width + 1):
                    rest[i] = look_up(residual_blocks[old, 0, i:], start)
                for a in range(width):
                    value = look_up(values[kind], label * width + a)
                    for i in range(top - width + 1):
                        rest[i] -= C[top - a, i] * value
            paths = survivors

        for element in range(min(WIDTH, problems - tile * WIDTH)):
            for n in range(paths):
                costs[tile * WIDTH + element, n] = cost_block[n, element]
                word, path = labels[tile * WIDTH + element, n], np.int32(n)
                for level in range(depth - 1, -1, -1):
                    taken = chosen_block[level, np.uint32(path), element]
                    word[np.uint32(positions[level, element])] = taken & ((1 << shift) - 1)
                    path = np.int32(taken >> shift)
    return labels, costs
