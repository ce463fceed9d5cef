"""Error events: two paths through a trellis that part and meet again."""

from collections.abc import Callable

import numpy as np

from ..support.arrays import Ints, int_range
from .tables import Trellis

_SEARCH_LIMIT = 1 << 18


def sure_diversity(trellis: Trellis, direction: Callable[[Ints, Ints], Ints]) -> int:
    """2 if no error event has rank one; 1 if one has, or if the trellis is too large to tell.

    `direction(labels, others)` numbers the line that each difference of two slots lies on, from 1;
    equal labels give 0. An event has rank one if all its differences lie on one line.
    """
    states, inputs = trellis.next_state.shape
    taken, other_taken = (part.ravel() for part in np.indices((inputs, inputs), np.int64))
    front = np.stack([int_range(states), int_range(states), np.zeros(states, np.int64)], axis=1)
    seen: set[tuple[int, ...]] = set()
    while len(front):
        if (len(front) + len(seen)) * inputs**2 > _SEARCH_LIMIT:
            return 1
        state, other, line = front.T[..., None]
        step = direction(trellis.label[state, taken], trellis.label[other, other_taken])
        apart = (state != other) | (taken != other_taken)
        keep = apart & ((step == line) | (step == 0) | (line == 0))
        ends = trellis.next_state[state, taken], trellis.next_state[other, other_taken]
        reached = np.stack([*ends, np.maximum(step, line)], axis=-1)[keep]
        if (reached[:, 0] == reached[:, 1]).any():
            return 1
        fresh = set(map(tuple, reached.tolist())) - seen
        seen |= fresh
        front = np.array(sorted(fresh), np.int64)
    return 2
