"""A trellis as tables. The encoder, the Viterbi models and the hardware all read these."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support.arrays import Ints, int_range, log2
from ..support.compiler import ARRAY_KERNELS, compiled_kernels, falls_back
from ..support.errors import InputError


@dataclass(frozen=True)
class Branches:
    """The branches into each state, (states, branches), ordered by source and then by input."""

    source: Ints
    input: Ints
    label: Ints


@dataclass(frozen=True, eq=False)
class Trellis:
    """`next_state[state, input]` and `label[state, input]`, feed-forward or recursive.

    A frame starts in state 0, and a tail takes it back there by the shortest way.
    """

    next_state: Ints
    label: Ints

    def __post_init__(self) -> None:
        states, inputs = self.next_state.shape
        arrivals = np.bincount(np.asarray(self.next_state.ravel(), np.intp), minlength=states)
        if inputs < 2 or inputs & (inputs - 1) or (arrivals != inputs).any():
            raise InputError("every state of a trellis needs the same 2^k branches in and out")
        if self.next_state[0, 0] != 0 or self._distance.max() >= states:
            raise InputError("every state of a trellis must reach state 0, which input 0 must hold")

    @property
    def states(self) -> int:
        return len(self.next_state)

    @property
    def input_bits(self) -> int:
        return log2(self.next_state.shape[1])

    @cached_property
    def _distance(self) -> Ints:
        """Steps from each state to state 0; `states` where there is no way."""
        distance = np.where(int_range(self.states) == 0, 0, self.states)
        while True:
            shorter = np.minimum(distance, distance[self.next_state].min(axis=1) + 1)
            if (shorter == distance).all():
                return distance
            distance = shorter

    @cached_property
    def tail_input(self) -> Ints:
        """Each state's input during the tail: all zeros for a feed-forward code."""
        return self._distance[self.next_state].argmin(axis=1)

    @property
    def tail(self) -> int:
        return int(self._distance.max())

    @cached_property
    def incoming(self) -> Branches:
        inputs = self.next_state.shape[1]
        order = np.argsort(self.next_state.ravel(), kind="stable").reshape(self.states, inputs)
        return Branches(order // inputs, order % inputs, self.label.ravel()[order])

    @cached_property
    def used_labels(self) -> Ints:
        """The labels that occur, ascending. Branch metrics come in this order."""
        return np.unique(self.label)

    @cached_property
    def metric_index(self) -> Ints:
        """Where each incoming branch finds its metric: (states, branches)."""
        return np.searchsorted(self.used_labels, self.incoming.label)

    @cached_property
    def in_tail(self) -> Ints:
        """Whether each incoming branch can be taken during the tail: (states, branches)."""
        return self.incoming.input == self.tail_input[self.incoming.source]

    @cached_property
    def kernel_tables(self) -> tuple[Ints, ...]:
        """Each incoming branch's source, metric and input."""
        tables = (self.incoming.source, self.metric_index, self.incoming.input)
        return tuple(np.ascontiguousarray(table, np.uint32) for table in tables)

    def openings(self, total: int) -> tuple[Ints, np.ndarray]:
        """The incoming branches that a legal path may take in each of a frame's steps, as a number
        for each step and a mask of (states, branches) for each number. Number 0 has them all.
        """
        kinds, masks = np.zeros(total, np.int64), [np.ones(self.label.shape, bool)]
        alive, step = int_range(self.states) == 0, 0
        while step < total:
            masks.append(alive[self.incoming.source] & (self.in_tail | (step < total - self.tail)))
            kinds[step], alive, step = len(masks) - 1, masks[-1].any(axis=1), step + 1
            step = max(step, total - self.tail) if alive.all() else step
        return kinds, np.array(masks, bool)

    @cached_property
    def spread_steps(self) -> int:
        """n such that two competing paths never differ by over n times the largest branch metric.

        Go back to the best state m steps ago, from which every state can be reached in m steps.
        No path is better than that one was, and no survivor is worse by more than m branches; the
        step under way adds one. Where m inputs fix the state and the tail is all zeros, a
        survivor's own inputs serve, so this holds in the tail too. Otherwise the tail's forced
        branches come on top.
        """
        groups = int_range(self.states)
        for _ in range(self.tail):  # merge the states that any inputs bring together
            groups = np.unique(groups[self.next_state], axis=0, return_inverse=True)[1].ravel()
        if not groups.any() and not self.tail_input.any():
            return self.tail + 1
        reached, steps = int_range(self.states) == 0, 0
        while not reached.all():
            reached, steps = reached[self.incoming.source].any(axis=1), steps + 1
        return (self.tail + steps) + self.tail  # m is the way to state 0 and on from there

    @falls_back
    def encode(self, inputs: Ints) -> Ints:
        """(frames, steps) inputs as (frames, steps + tail) labels."""
        if fast := compiled_kernels(ARRAY_KERNELS, inputs.size):
            tables = (inputs, self.label, self.next_state, self.tail_input)
            return fast.encode(*(np.ascontiguousarray(t, np.int64) for t in tables), self.tail)
        frames, steps = inputs.shape
        labels = np.empty((frames, steps + self.tail), np.int64)
        state = np.zeros(frames, np.int64)
        for step in range(steps + self.tail):
            taken = inputs[:, step] if step < steps else self.tail_input[state]
            labels[:, step] = self.label[state, taken]
            state = self.next_state[state, taken]
        return labels
