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

_NO_KEY = 2**31 - 1


@lean_helper
def _sort_groups(
    kinds: Any, width: int, uncertainty: Vector, sums: Vector, places: Any, positions: Any
) -> None:
    """Fills `positions`, (levels, lanes), as `tree.triangle` does."""
    start = 0
    for kind in range(len(kinds)):
        count = kinds[kind, 0]
        size = kinds[kind, 1]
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
def _in_order(costs: Vector) -> Vector:
    """Integers in the order of these floats, which may be negative. They compare faster."""
    bits = reinterpret(costs, np.int32)
    return where(bits < 0, 0 - (bits & _NO_KEY), bits)


@lean_helper
def _keep_least(candidates: Vector, count: int, keys: Vector) -> None:
    """Fills `keys` with the least of `count` candidates, in order. Three more entries are spare.

    Four candidates at a time sink through the list, so that each key is loaded once for them all.
    """
    for n in range(count, count + 3):
        candidates[n] = cast(_NO_KEY, np.int32)
    for n in range(len(keys)):
        keys[n] = cast(_NO_KEY, np.int32)
    for first in range(0, count, 4):
        four = candidates[np.uint64(first) :]
        a = four[0]
        b = four[1]
        c = four[2]
        d = four[3]
        if lane_bits(minimum(minimum(a, b), minimum(c, d)) < keys[len(keys) - 1]):
            for n in range(min(first + 4, len(keys))):
                kept = keys[n]
                kept, a = minimum(kept, a), maximum(kept, a)
                kept, b = minimum(kept, b), maximum(kept, b)
                kept, c = minimum(kept, c), maximum(kept, c)
                keys[n], d = minimum(kept, d), maximum(kept, d)


@lean_helper
def _cancel(
    rows: Any, left: int, values: Any, chosen: Any, shift: int, row: Any, old: Any, new: Any
) -> None:
    """A survivor's residual is its parent's, less what its label adds to the `left` coordinates.

    Each problem has parents of its own, so here a vector holds coordinates of one problem.
    rows:     those of C for the position, (width, coordinates, lanes), its last coordinate first
    chosen:   each survivor's parent << shift | label, (survivors, lanes)
    old, new: (lanes, pieces, paths, WIDTH), where a piece is `WIDTH` coordinates
    """
    width = len(rows)
    drop = np.uint32(shift)
    mask = np.uint32((1 << shift) - 1)
    for piece in range(-(-left // WIDTH)):
        for a in range(width):
            for i in range(min(WIDTH, left - piece * WIDTH)):
                entries = rows[width - 1 - a, piece * WIDTH + i]
                for lane in range(WIDTH):
                    row[lane, i] = entries[lane]
            for lane in range(WIDTH):
                factors = view(row)[lane]
                before = view(old)[lane, piece]
                after = view(new)[lane, piece]
                if a == 0:
                    for n in range(len(chosen)):
                        branch = np.uint32(chosen[n, lane])
                        after[n] = before[branch >> drop] - factors * values[branch & mask, 0]
                else:
                    for n in range(len(chosen)):
                        after[n] -= factors * values[np.uint32(chosen[n, lane]) & mask, a]


@lean_helper
def _heads(residuals: Any, top: int, paths: int, heads: Any) -> None:
    """heads[a, path] gets coordinate top - a of each path's residual, on lanes."""
    for a in range(len(heads)):
        piece = np.uint64((top - a) // WIDTH)
        place = np.uint64((top - a) % WIDTH)
        for path in range(paths):
            for lane in range(WIDTH):
                heads[a, path, lane] = residuals[lane, piece, path, place]


@jit
def search(
    G: Any,
    z: Any,
    problems: int,
    tables: Any,
    levels: Any,
    list_size: int,
    words: int,
    mean: Any,
    variance: Any,
    label_costs: Any,
    edge_costs: Any,
    no_word: float,
) -> Any:
    """The labels, (problems, words, positions), and the costs of the best `words` paths."""
    kinds, values, moves = tables
    size = len(mean)
    padded = G.shape[1]
    depth = len(levels)
    width = values.shape[2]
    shift = 0
    while 1 << shift < values.shape[1]:
        shift += 1
    mask = (1 << shift) - 1
    while mask < (list_size << shift) - 1:
        mask = 2 * mask + 1

    labels = np.zeros((problems, words, depth), np.int16)
    costs = np.full((problems, words), no_word, np.float32)
    solver_block = np.zeros((padded + 4, padded, WIDTH), np.float32)
    solver = view(solver_block)
    C = solver[:padded]
    inverse = solver[padded]
    prior = zeros((5, padded), np.float32)
    gamma = prior[0]
    precision = prior[1]
    mu = prior[2]
    S = prior[3]
    sums = prior[4]
    ordered = zeros((padded, padded), np.float32)
    ordered_precision = zeros((padded,), np.float32)
    positions = np.zeros((depth, WIDTH), np.int32)
    places = np.zeros((1, WIDTH), np.int32)
    source = zeros((padded,), np.int32)
    target_block = np.zeros((padded, WIDTH), np.float32)
    target = view(target_block)
    # With a spare path, the lanes do not all fall into the same few sets of the cache.
    residuals = np.zeros((2, WIDTH, -(-size // WIDTH), list_size + 1, WIDTH), np.float32)
    row_block = np.zeros((WIDTH, WIDTH), np.float32)
    head_block = np.zeros((width, list_size, WIDTH), np.float32)
    heads = view(head_block)
    node_blocks = np.zeros((2, list_size, WIDTH), np.int32)
    cost_block = np.zeros((list_size, WIDTH), np.float32)
    branch_block = np.zeros((list_size << shift, WIDTH), np.float32)
    chosen_block = np.zeros((depth, list_size, WIDTH), np.int32)
    cost = view(cost_block)
    branches = view(branch_block)
    chosen = view(chosen_block)
    images = zeros((values.shape[1], width), np.float32)
    candidates = zeros(((list_size << shift) + 3,), np.int32)
    keys = zeros((list_size,), np.int32)
    lane = view(np.arange(WIDTH, dtype=np.int32).reshape(1, WIDTH))[0]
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
        for i in range(size):
            source[size - 1 - i] = view(positions)[i // width] * width + i % width
        for i in range(size):
            target[i] = look_up(z[tile], source[i] * WIDTH + lane) + gamma[size - 1 - i]
            for j in range(i + 1):
                entry = maximum(source[i], source[j]) * padded + minimum(source[i], source[j])
                ordered[i, j] = look_up(G[tile], entry * WIDTH + lane)
        cholesky(ordered, ordered_precision, C, inverse)
        substitute(C, inverse, target)
        for i in range(size):
            for element in range(WIDTH):
                residuals[0, element, i // WIDTH, 0, i % WIDTH] = target_block[i, element]

        paths = 1
        cost[0] = cast(0, np.float32)
        view(node_blocks[0])[0] = cast(0, np.int32)
        for level in range(depth):
            kind = levels[level, 0]
            position = levels[level, 1]
            split = kinds[kind, 2]
            count = kinds[kind, 3]
            old = level % 2
            new = 1 - level % 2
            node = view(node_blocks[old])
            top = size - 1 - level * width  # the row of this position's first coordinate
            for label in range(count):
                for a in range(width):
                    image = cast(0, np.float32)
                    for b in range(a + 1):
                        image += C[top - b, top - a] * values[kind, label, b]
                    images[label, a] = image

            _heads(residuals[old], top, paths, head_block)
            for path in range(paths):
                idle = active = cost[path]
                if split:
                    idle += look_up(edge_costs[kind, position], node[path] * 2)
                    active += look_up(edge_costs[kind, position], node[path] * 2 + 1)
                for label in range(count):
                    total = (idle if label < split else active) + label_costs[kind, position, label]
                    error = heads[0, path] - images[label, 0]
                    total += error * error * 0.5
                    for a in range(1, width):
                        error = heads[a, path] - images[label, a]
                        total += error * error * 0.5
                    number = np.uint64(path << shift | label)
                    branches[number] = total = minimum(total, cast(no_word, np.float32))
                    key = (_in_order(total) & ~mask) + number
                    candidates[np.uint64(path * count + label)] = key

            survivors = min(paths * count, list_size)
            _keep_least(candidates, paths * count, keys[:survivors])
            least = look_up(branch_block, (keys[0] & mask) * WIDTH + lane)
            for n in range(survivors):
                chosen[level, n] = branch = keys[n] & mask
                parent = branch >> shift
                label = branch & ((1 << shift) - 1)
                cost[n] = look_up(branch_block, branch * WIDTH + lane) - least
                view(node_blocks[new])[n] = cast(0, np.int32)
                if split:
                    edge = look_up(node_blocks[old], parent * WIDTH + lane) * 2
                    edge = where(label < split, edge, edge + 1)
                    view(node_blocks[new])[n] = look_up(next_node[kind, position], edge)
            left = top - width + 1
            rows = solver_block[left : top + 1]
            taken_block = chosen_block[level, :survivors]
            both = residuals[old], residuals[new]
            _cancel(rows, left, values[kind], taken_block, shift, row_block, *both)
            paths = survivors

        for element in range(min(WIDTH, problems - tile * WIDTH)):
            for n in range(min(paths, words)):
                costs[tile * WIDTH + element, n] = cost_block[n, element]
                word = labels[tile * WIDTH + element, n]
                row = np.int32(n)
                for level in range(depth - 1, -1, -1):
                    taken = chosen_block[level, np.uint32(row), element]
                    word[np.uint32(positions[level, element])] = taken & ((1 << shift) - 1)
                    row = np.int32(taken >> shift)
    return labels, costs
