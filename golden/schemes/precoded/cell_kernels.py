"""The SIMD kernel of the cell search. A lane is a word, and it gives the words of `_search`.

A cell's bound is the sum of two strips' bounds, and a slot has so few strips that they fit
registers. The blocks of a ring are listed and fetched first, since memory is the slow part.
"""

from typing import Any

import numpy as np

from ...support.compiler import WIDTH, jit, lean_helper, lean_inline
from ...support.simd import Vector, cast, lane_bits, minimum, permute, prefetch, view, where

# A ring reaches this many times as far as the one before.
_GROWTH = 2.4
# Above the rounding of a sum of bounds in single precision.
_ROUNDING = 1 + 1e-5
# Few buckets have more blocks.
_USUAL_BLOCKS = 4
# A block is fetched so many turns before it is read.
_AHEAD = 40


@lean_helper
def _bound_strips(
    w: Any, r: Any, edges: Any, close: float, strips: Any, exact: Any
) -> tuple[float, float]:
    """Fills one slot's `strips`, (axis, strip). Gives its floor, and how crowded that is."""
    side, floor, crowd = edges.shape[1] - 1, np.inf, 0.0
    for a in range(len(w)):
        for axis in range(2):
            least, free = np.inf, r[a, axis] / w[a] if w[a] > 0 else r[a, axis] * 1e30
            for n in range(side):
                c = min(max(free, edges[axis, n]), edges[axis, n + 1])
                exact[axis, a, n] = c * (w[a] * c - 2 * r[a, axis])
                least = min(least, exact[axis, a, n])
            exact[axis, a, side] = least
        floor = min(floor, exact[0, a, side] + exact[1, a, side])
    for a in range(len(w)):
        across = along = 0.0
        for n in range(side):
            strips[0, a * side + n] = exact[0, a, n] + exact[1, a, side] - floor
            strips[1, a * side + n] = exact[1, a, n] - exact[1, a, side]
            across += max(close - strips[0, a * side + n], 0.0)
            along += max(close - strips[1, a * side + n], 0.0)
        crowd += across * along
    return floor, crowd


@lean_helper
def _near(strips: Any, shift: int, reach: Any, cells: Any, bounds: Any, used: Any) -> int:
    """Lists a slot's cells whose bound is under `reach`. `used` has room for its strips."""
    count, side, hopes = np.uint64(0), 1 << shift, np.uint64(0)
    for strip in range(len(used)):  # listed first, since a branch on each could not be foreseen
        used[hopes] = strip
        hopes += np.uint64(strips[0, strip] < reach)
    for n in range(hopes):
        across, first = strips[0, used[n]], np.uint64(used[n] & -side)
        for m in range(side):
            bound = across + strips[1, first + np.uint64(m)]
            cells[count], bounds[count] = used[n] * side + m, bound
            count += np.uint64(bound < reach)
    return int(np.int64(count))


@lean_helper
def _list_blocks(spans: Any, count: int, listed: Any, length: int) -> int:
    """Appends the blocks of the first `count` spans, which ascend, and gives the new length."""
    done = 0
    for n in range(count):
        first, done = max(int(spans[n, 0]), done), int(spans[n, 1])
        # Writing too many costs less than a loop whose length cannot be foreseen.
        for m in range(_USUAL_BLOCKS):
            listed[np.uint64(length + m)] = first + m
        for m in range(_USUAL_BLOCKS, done - first):
            listed[np.uint64(length + m)] = first + m
        length += done - first
    return length


@lean_inline
def _strip(tables: Vector, slot: int, axis: int, index: Vector, many: bool) -> Vector:
    low = permute(tables[slot, axis, 0], index)
    return where(index < WIDTH, low, permute(tables[slot, axis, 1], index)) if many else low


@lean_inline
def _bounds(tables: Vector, blocks: Vector, block: int, shift: int, many: bool) -> Vector:
    """The sum of the bounds of each word's cells."""
    total, side = cast(0, np.float32), 1 << shift
    for slot in range(len(tables)):
        both = cast(blocks[block, slot], np.int32) & 255
        across = both >> shift
        along = (across & -side) + (both & side - 1)
        total += _strip(tables, slot, 0, across, many) + _strip(tables, slot, 1, along, many)
    return total


@lean_helper
def _metric(w: Any, r: Any, tx_index: Any, value: Any, f: int, word: int) -> Any:
    total = w[f, 0, 0] * 0
    for slot in range(w.shape[1]):
        a = tx_index[word, slot]
        for axis in range(2):
            c = value[word, slot, axis]
            total += c * (w[f, slot, a] * c - 2 * r[f, slot, a, axis])
    return total


@jit
def search(
    w: Any,
    r: Any,
    slack: float,
    energy: float,
    tx_index: Any,
    value: Any,
    cell: Any,
    edges: Any,
    pairs: Any,
    filed: Any,
    starts: Any,
) -> Any:
    """For two or more slots, and at most 2 * WIDTH strips on an axis."""
    (frames, slots, antennas), side = w.shape, edges.shape[2] - 1
    shift, used, cells = int(np.log2(side) + 0.5), antennas * side, antennas * side * side
    raw, exact = np.zeros((slots, 2, 2, WIDTH), np.float32), np.empty((2, antennas, side + 1))
    tables, strips, lanes = view(raw), raw.reshape(slots, 2, 2 * WIDTH), view(cell.view(np.int8))
    near, bounds = np.empty((2, cells + 1), np.uint32), np.empty((2, cells + 1), np.float32)
    listed = np.empty(used, np.uint32)
    buckets = np.empty(cells**2 + 1, np.uint32)
    spans, crowd, labels = (
        np.empty((cells**2, 2), np.uint32),
        np.empty(slots),
        np.zeros((frames, 1), np.int64),
    )
    # A block is listed again only for another of its buckets.
    hopeful = np.empty(cell.shape[1] + cells**2 + _USUAL_BLOCKS, np.uint32)
    raw_bounds = np.empty((len(hopeful), WIDTH), np.float32)
    hope_bounds = view(raw_bounds)
    lane_totals, lane_blocks = np.empty((1, WIDTH), np.float32), np.empty((1, WIDTH), np.int32)
    for f in range(frames):
        floors, close = 0.0, 0.02 * energy * w[f].sum() / antennas
        for slot in range(slots):
            floor, crowd[slot] = _bound_strips(
                w[f, slot], r[f, slot], edges[slot], close, strips[slot], exact
            )
            floors += floor
        pair = 0
        for n in range(len(pairs)):
            if (
                crowd[pairs[n, 0]] * crowd[pairs[n, 1]]
                < crowd[pairs[pair, 0]] * crowd[pairs[pair, 1]]
            ):
                pair = n
        least, blocks, start = _metric(w, r, tx_index, value, f, 0), lanes[pair], starts[pair]
        best = (least - floors + slack) * _ROUNDING
        inner, outer, hopes = np.float32(0), np.float32(best / 1024), 0
        while inner < min(best, outer):
            reach, count = min(outer, np.float32(best * _ROUNDING)), 0
            firsts = _near(strips[pairs[pair, 0]], shift, reach, near[0], bounds[0], listed)
            seconds = _near(strips[pairs[pair, 1]], shift, reach, near[1], bounds[1], listed)
            for n in range(firsts):
                for m in range(seconds):
                    cost, bucket = bounds[0, n] + bounds[1, m], near[0, n] * cells + near[1, m]
                    buckets[np.uint64(count)] = bucket
                    prefetch(start, bucket)
                    count += (inner <= cost) & (cost < reach)
            for n in range(count):
                spans[n, 0] = start[buckets[n]] // WIDTH
                spans[n, 1] = (start[buckets[n] + 1] + WIDTH - 1) // WIDTH
            begun, hopes = hopes, _list_blocks(spans, count, hopeful, hopes)
            lowest, lowest_block = cast(np.inf, np.float32), cast(0, np.int32)
            for n in range(begun - _AHEAD, hopes):
                if n + _AHEAD < hopes:
                    coming = (pair * cell.shape[1] + hopeful[n + _AHEAD]) * slots * WIDTH
                    prefetch(cell, coming)
                    prefetch(cell, coming + slots * WIDTH - 1)
                if n >= begun:
                    hope_bounds[n] = total = _bounds(
                        tables, blocks, hopeful[n], shift, used > WIDTH
                    )
                    lowest_block = where(total < lowest, hopeful[n], lowest_block)
                    lowest = minimum(total, lowest)
            # A word's own metric misses the cache, so only the likeliest has it worked out yet.
            view(lane_totals)[0], view(lane_blocks)[0] = lowest, lowest_block
            lane = lane_totals[0].argmin()
            if lane_totals[0, lane] < best:
                word = filed[pair, lane_blocks[0, lane] * WIDTH + lane]
                rival = _metric(w, r, tx_index, value, f, word)
                if rival < least:  # kept now, as rounding can put it under its own bound
                    labels[f, 0], least = word, rival
                    best = (least - floors + slack) * _ROUNDING
            inner, outer = outer, np.float32(_GROWTH * outer)
        # Each pass fetches what the next one reads.
        count = 0
        for n in range(hopes):
            if lane_bits(hope_bounds[n] <= best):
                hopeful[count], hope_bounds[count] = hopeful[n], hope_bounds[n]
                prefetch(filed, pair * filed.shape[1] + hopeful[n] * WIDTH)
                prefetch(filed, pair * filed.shape[1] + hopeful[n] * WIDTH + WIDTH - 1)
                count += 1
        for n in range(count):
            for lane in range(WIDTH):
                if raw_bounds[n, lane] <= best:
                    word = filed[pair, hopeful[n] * WIDTH + lane]
                    prefetch(tx_index, word * slots)
                    prefetch(value, word * slots * 2)
                    prefetch(value, (word + 1) * slots * 2 - 1)
        for n in range(count):
            hits, entry = lane_bits(hope_bounds[n] <= best), hopeful[n] * WIDTH
            while hits:
                if hits & np.uint64(1):
                    word = filed[pair, entry]
                    rival = _metric(w, r, tx_index, value, f, word)
                    if rival < least or (rival == least and word < labels[f, 0]):
                        labels[f, 0], least = word, rival
                        best = min(best, (least - floors + slack) * _ROUNDING)
                hits, entry = hits >> np.uint64(1), entry + 1
    return labels
