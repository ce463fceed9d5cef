"""The SIMD kernel of the Viterbi algorithm. A lane is a frame.

Integer metrics may be as narrow as their spread allows, and then fill more lanes. A decision is one
bit for each lane, so those of a state are packed into a word.
"""

from typing import Any

import numpy as np

from ..support.compiler import lean_helper, lean_inline, lean_jit
from ..support.simd import Vector, lane_bits, minimum, shift_in, where, wide_lanes, wide_view


@lean_helper
def _two_branches(metrics: Vector, path: Vector, onward: Vector, decided: Any, tables: Any) -> None:
    source, index = tables[0], tables[1]
    for state in range(len(source)):
        upper = path[source[state, 0]] + metrics[index[state, 0]]
        lower = path[source[state, 1]] + metrics[index[state, 1]]
        onward[state], decided[state, 0] = minimum(lower, upper), lane_bits(lower < upper)


@lean_helper
def _any_branches(
    metrics: Vector, path: Vector, onward: Vector, decided: Any, tables: Any, open_: Any
) -> None:
    """`open_` marks the branches that come from a state that a legal path reaches."""
    source, index, zero = tables[0], tables[1], path[0] - path[0]
    for state in range(len(source)):
        first = 0
        while first < source.shape[1] - 1 and not open_[state, first]:
            first += 1
        best, choice = path[source[state, first]] + metrics[index[state, first]], zero + first
        for branch in range(first + 1, source.shape[1]):
            if open_[state, branch]:
                competitor = path[source[state, branch]] + metrics[index[state, branch]]
                choice, best = where(competitor < best, branch, choice), minimum(competitor, best)
        onward[state] = best
        for bit in range(decided.shape[1] - 1, -1, -1):
            high = choice >= 1 << bit
            decided[state, bit], choice = lane_bits(high), where(high, choice - (1 << bit), choice)


@lean_helper
def _trace_back(decisions: Any, tables: Any, block: int, states: Any, inputs: Any) -> None:
    """inputs: (lanes, steps with the tail)"""
    source, taken, total, one = tables[0], tables[2], len(decisions), np.uint64(1)
    for start in range(0, total, block):
        for lane in range(len(states)):
            states[lane] = 0
        for step in range(min(start + 2 * block, total) - 1, start - 1, -1):
            decided = decisions[step]
            if decided.shape[1] == 1 and step >= start + block:  # most of the work, so kept short
                for lane in range(len(states)):
                    state = states[lane]
                    states[lane] = source[state, decided[state, 0] >> np.uint64(lane) & one]
                continue
            for lane in range(len(states)):
                state = states[lane]
                branch = decided[state, 0] >> np.uint64(lane) & one
                for bit in range(1, decided.shape[1]):
                    branch |= (decided[state, bit] >> np.uint64(lane) & one) << np.uint64(bit)
                inputs[lane, step], states[lane] = taken[state, branch], source[state, branch]


@lean_jit
def viterbi(
    metrics: Any,
    tables: Any,
    kinds: Any,
    openings: Any,
    block: int,
    paths: Any,
    decisions: Any,
    states: Any,
    inputs: Any,
) -> None:
    """Fills `inputs`, (groups, lanes, steps), from metrics of (groups, steps, labels, lanes).

    openings[kinds[step]] marks a step's open branches, and kind 0 has them all.
    """
    lanes, path = wide_view(metrics), wide_view(paths)
    for group in range(len(metrics)):
        for state in range(paths.shape[1]):
            for lane in range(paths.shape[2]):
                paths[0, state, lane] = 0
        for step in range(len(kinds)):
            here, now, onward = lanes[group, step], path[step & 1], path[1 - (step & 1)]
            for label in range(len(here)):  # paths count from state 0's, which keeps them small
                here[label] -= now[0]
            if kinds[step] or decisions.shape[2] > 1:
                _any_branches(here, now, onward, decisions[step], tables, openings[kinds[step]])
            else:
                _two_branches(here, now, onward, decisions[step], tables)
        _trace_back(decisions, tables, block, states, inputs[group])


@lean_inline
def _butterflies(pairs: Vector, kinds: Any, path: Vector, onward: Vector, decided: Vector) -> None:
    """The top eight bits of decided[n] get the decisions of states 8 n to 8 n + 7, lowest first."""
    half = np.uint64(len(kinds))
    for word in range(len(decided)):
        bits = path[0] - path[0]
        for n in range(4):
            source = np.uint64(4 * word + n)
            straight = pairs[kinds[source]]
            crossed = pairs[kinds[source] + np.uint64(1)]
            first, second = path[source], path[source + half]
            upper, lower = first + straight, second + crossed
            onward[source + source] = minimum(lower, upper)
            bits = shift_in(bits, lower < upper)
            upper, lower = first + crossed, second + straight
            onward[source + source + np.uint64(1)] = minimum(lower, upper)
            bits = shift_in(bits, lower < upper)
        decided[word] = bits


@lean_inline
def _first_steps(pairs: Vector, kinds: Any, path: Vector, onward: Vector, decided: Vector) -> None:
    """Until every state is reached, only the first branch into a state can be on a path."""
    for state in range(len(path)):
        onward[state] = path[state >> 1] + pairs[kinds[state >> 1] + (state & 1)]
    for word in range(len(decided)):
        decided[word] -= decided[word]


@lean_inline
def _trace_lanes(decisions: Vector, first_bit: int, block: int, inputs: Vector) -> None:
    """Every lane follows its own survivor. A state's lowest bit is the input that led to it."""
    total, words = decisions.shape
    zero = inputs[0] - inputs[0]
    for start in range(0, total, block):
        state = zero
        for step in range(min(start + 2 * block, total) - 1, start - 1, -1):
            if step < start + block:
                inputs[np.uint64(step)] = state & 1
            decided = decisions[np.uint64(step)]
            bits = zero
            ahead = state & -8
            for word in range(words):
                bits = where(ahead == 0, decided[word], bits)
                ahead -= 8
            mask = where((state & 4) == 0, zero + first_bit, first_bit << 4)
            mask = where((state & 2) == 0, mask, mask << 2)
            mask = where((state & 1) == 0, mask, mask + mask)
            state = (state >> 1) + where((bits & mask) == 0, zero, 4 * words)


@lean_jit
def butterfly_viterbi(metrics: Any, tables: Any, block: int, scratch: Any, inputs: Any) -> None:
    """As `viterbi`, for integer metrics and the `tables` that `viterbi.butterflies` gives.

    The tail needs no care: a survivor that ends in state 0 has taken its branches.
    """
    places, kinds = tables
    lanes = wide_view(metrics)
    pairs = wide_view(scratch[0])
    path = wide_view(scratch[1])
    decisions = wide_view(scratch[2])
    found = scratch[3]
    for group in range(len(metrics)):
        for state in range(path.shape[1]):
            path[0, state] -= path[0, state]
        reached = 1
        for step in range(len(decisions)):
            now, onward = path[step & 1], path[1 - (step & 1)]
            origin = now[0]  # paths count from state 0's, which keeps them small
            for n in range(len(places)):
                pairs[n] = lanes[group, step, places[n]] - origin
            if reached < len(now):
                _first_steps(pairs, kinds, now, onward, decisions[step])
                reached *= 2
            else:
                _butterflies(pairs, kinds, now, onward, decisions[step])
        _trace_lanes(decisions, 1 << 8 * (found.itemsize - 1), block, wide_view(found))
        for lane in range(found.shape[1]):
            for step in range(len(found)):
                inputs[group, lane, step] = found[step, lane]


@lean_jit
def deal(rows: Any, metrics: Any) -> None:
    """metrics[group, n, lane] = rows[group * lanes + lane, n], for the rows that exist."""
    lanes = metrics.shape[2]
    for frame in range(len(rows)):
        group, lane = frame // lanes, frame % lanes
        for n in range(rows.shape[1]):
            metrics[group, n, lane] = rows[frame, n]


def lanes_of(kind: Any) -> int:
    return wide_lanes(np.dtype(kind).itemsize)
