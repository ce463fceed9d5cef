"""Dynamic programming around the ring of a cyclic frame: exact ML, and wrap-around Viterbi.

With z = H^H y and G_d = sum_l H_l^H H_(l + d), |y - H x|^2 - |y|^2 is the sum over slots n of

    x_n^H G_0 x_n - 2 Re(x_n^H z_n) + sum_(0 < d < L) 2 Re(x_n^H G_d x_(n - d))

A slot's value is its label, or, last, silence. A state is the L - 1 latest values, as digits
with the newest lowest.
"""

import numpy as np

from ..codewords.slot_patterns import Patterns, SlotPatterns
from ..signals import Reception
from ..support.arrays import Complexes, Ints, Reals, int_range
from ..support.compiler import kernel

# Which slots are used, and each slot's value.
Decision = tuple[Patterns, Ints]
# Branches that ML may visit in one frame, if it can prune nothing.
ML_BRANCHES = 2**28
# Slots that Viterbi runs before and after the frame, for each slot of channel memory.
WRAP = 2
_ANY_STATE = -1


class RingMetric:
    """own:    the terms of one slot, (frames, slots, values)
    pairs:  for each d, the term of a value d slots after another, (frames, earlier, later)
    branch: the sum of those, (frames, states, values)
    """

    def __init__(self, points: Complexes, received: Reception):
        h, y = received.gains[:, 0], received.body
        frames, taps, tx, rx = h.shape
        # Real and imaginary parts lie side by side, so a dot product is Re(a^H b).
        g = np.zeros((frames, taps, tx * len(points) + 1, rx), complex)
        g[:, :, :-1] = (h[:, :, :, None] * points[:, None]).reshape(frames, taps, -1, rx)
        rows = g.view(float).swapaxes(1, 2).reshape(frames, g.shape[2], -1)
        arriving = np.concatenate([np.roll(y, -tap, axis=1) for tap in range(taps)], axis=2)
        arriving = np.ascontiguousarray(arriving, complex).view(float)
        columns = np.ascontiguousarray(rows.swapaxes(1, 2))
        self.own = (columns**2).sum(axis=1)[:, None] - 2 * (arriving @ columns)
        self.pairs = [
            2 * (rows[:, :, 2 * rx * d :] @ columns[:, : -2 * rx * d]) for d in range(1, taps)
        ]
        self.branch = np.zeros((frames, 1, g.shape[2]))
        for pair in self.pairs:
            self.branch = (pair[:, :, None] + self.branch[:, None]).reshape(frames, -1, g.shape[2])
        self.silence = g.shape[2] - 1

    def given_neighbours(self, path: Ints) -> Reals:
        """The cost of each value in each slot, while all other slots keep theirs."""
        costs, frame = self.own.copy(), int_range(len(path))[:, None]
        for d, pair in enumerate(self.pairs, 1):
            costs += pair[frame, np.roll(path, d, axis=1)]
            costs += pair[frame, :, np.roll(path, -d, axis=1)]
        return costs


def ml(patterns: SlotPatterns, points: Complexes, received: Reception) -> Decision:
    """The best path that has a legal pattern and ends in the state it starts from.

    A sweep from all states at once bounds from below the ring through each. Rings are then closed
    in the order of their bounds, until no bound is below the best.
    """
    metric, moves = RingMetric(points, received), patterns.automaton
    frames = len(metric.own)
    bounds, path = _sweep(metric.own, metric.branch, moves, np.full(frames, _ANY_STATE, np.int64))
    least = np.full(frames, np.inf)
    for state in np.argsort(bounds, axis=1, kind="stable").T:
        pending = np.flatnonzero(bounds[int_range(frames), state] < least)
        if not len(pending):
            break
        ends, rings = _sweep(metric.own[pending], metric.branch[pending], moves, state[pending])
        cost = ends[int_range(len(pending)), state[pending]]
        better = cost < least[pending]
        least[pending[better]], path[pending[better]] = cost[better], rings[better]
    return path != metric.silence, path


def viterbi(patterns: SlotPatterns, points: Complexes, received: Reception) -> Decision:
    """One sweep that overlaps itself and ignores the pattern. An illegal one is then repaired:
    each slot is scored by what using it saves, and takes its best label, given its neighbours.
    """
    metric, slots = RingMetric(points, received), patterns.slots
    wrap = WRAP * len(metric.pairs)
    own = metric.own.take(np.arange(-wrap, slots + wrap, dtype=np.intp) % slots, axis=1)
    anything = np.zeros((own.shape[1], 1, 2), np.int64)
    _, path = _sweep(own, metric.branch, anything, np.full(len(own), _ANY_STATE, np.int64))
    path = path[:, wrap : wrap + slots]
    used, costs = path != metric.silence, metric.given_neighbours(path)
    illegal = ~patterns.legal(used)
    labels = np.where(used, path, costs[..., :-1].argmin(axis=2))
    used[illegal] = patterns.best(-costs[illegal, :, :-1].min(axis=2))
    return used, labels


@kernel
def _sweep(own: Reals, branch: Reals, moves: Ints, starts: Ints) -> tuple[Reals, Ints]:
    """Viterbi over the channel's states and the nodes of a pattern automaton, from node 0 to 0.

    Gives each final state's cost, (frames, states), and the values along the path that returns
    to the start, (frames, steps); from any state, along the best path.
    """
    frames, steps, values = own.shape
    states, nodes = branch.shape[1], moves.shape[1]
    ends, paths = np.empty((frames, states)), np.zeros((frames, steps), np.int64)
    cost = np.empty((steps + 1, nodes, states))
    # The branch into each survivor: (node * states + state) * values + value.
    survivor = np.zeros((steps, nodes, states), np.int64)
    following = np.empty((states, values), np.uint32)
    for state in range(states):
        for value in range(values):
            following[state, value] = (state * values + value) % states

    for frame in range(frames):
        start = starts[frame]
        cost.fill(np.inf)
        for state in range(states):
            if start in (_ANY_STATE, state):
                cost[0, 0, state] = 0.0
        for step in range(steps):
            for node in range(nodes):
                if_silent, if_used = moves[step, node, 0], moves[step, node, 1]
                for state in range(states):
                    so_far = cost[step, node, state]
                    if so_far == np.inf:
                        continue
                    first = (node * states + state) * values
                    for value in range(values):
                        onto = if_used if value < values - 1 else if_silent
                        total = so_far + own[frame, step, value] + branch[frame, state, value]
                        into = following[state, value]
                        if onto >= 0 and total < cost[step + 1, onto, into]:
                            cost[step + 1, onto, into] = total
                            survivor[step, onto, into] = first + value

        node, end = 0, max(start, 0)
        for state in range(states):
            ends[frame, state] = cost[steps, 0, state]
            if start == _ANY_STATE and ends[frame, state] < ends[frame, end]:
                end = state
        for step in range(steps - 1, -1, -1):
            came = survivor[step, node, end]
            paths[frame, step] = came % values
            node, end = came // values // states, came // values % states
    return ends, paths
