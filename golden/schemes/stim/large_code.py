"""What analysis needs of a STIM frame whose words are too many to go through."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...codewords.codes import Rivals
from ...searches.ring import RingMetric
from ...signals import Reception
from ...support.arrays import Bits, Ints, Reals, int_range
from ...support.compiler import kernel

# The most slots in which a drawn rival differs, and how often a used one of them falls silent.
_CHANGED, _SILENCED = 12, 0.25


@dataclass(frozen=True)
class RingCode:
    """A slot's value is its label or, last, silence."""

    scheme: Any

    @property
    def _labels(self) -> int:
        return int(self.scheme.tx_antennas * len(self.scheme.constellation))

    def _values(self, bits: Bits) -> Ints:
        sent, points = self.scheme.map(bits), self.scheme.constellation.points
        symbol = np.abs(sent.value - points).argmin(axis=2)
        return np.where(
            sent.value[..., 0], sent.tx_index[..., 0] * len(points) + symbol, self._labels
        )

    def _bits(self, values: Ints) -> Bits:
        return self.scheme.demap(values != self._labels, values)

    def rivals(self, rng: np.random.Generator, count: int) -> Rivals:
        """Each draw changes a few slots. An illegal result counts as a draw, but gives no pair."""
        scheme, silence, slots = self.scheme, self._labels, self.scheme.slots
        sent = rng.integers(0, 2, (count, scheme.frame.bits), np.uint8)
        values, most = self._values(sent), min(slots, _CHANGED)
        chances = 0.7 ** int_range(most) / (0.7 ** int_range(most)).sum()
        number = rng.choice(most, count, p=chances) + 1
        changed = rng.random(values.shape).argsort(axis=1) < number[:, None]
        share = _SILENCED * (scheme.used_slots < slots)
        silent, silenced = values == silence, rng.random(values.shape) < share
        other = (values + rng.integers(1, silence, values.shape)) % silence
        new = np.where(
            silent, rng.integers(0, silence, values.shape), np.where(silenced, silence, other)
        )
        odds = np.where(
            silent, silence, np.where(silenced, 1 / (share or 1), (silence - 1) / (1 - share))
        )
        subsets = np.array([math.comb(slots, n + 1) for n in range(most)], float) / chances
        weight = subsets[number - 1] * np.where(changed, odds, 1).prod(axis=1)
        rival = np.where(changed, new, values)
        legal = np.flatnonzero((rival != silence).sum(axis=1) == scheme.used_slots)
        legal = legal[scheme.patterns.legal(rival[legal] != silence)]
        note = f" that differ in up to {most} slots" * (most < slots)
        return Rivals(sent[legal], self._bits(rival[legal]), weight[legal], legal, note)

    def suspects(self) -> tuple[Bits, Bits]:
        """The two words, if there are any, whose difference is the same in every slot.

        All taps then see one vector, so its rank is 1. It is too rare to be drawn.
        """
        scheme, points = self.scheme, self.scheme.constellation.points
        opposite, used = int(np.abs(points + points[0]).argmin()), scheme.patterns.last
        if scheme.used_slots == scheme.slots:
            other = used
        elif 2 * scheme.used_slots == scheme.slots and scheme.patterns.legal(~used[None])[0]:
            other = ~used
        else:
            none = np.zeros((0, scheme.frame.bits), np.uint8)
            return none, none
        both = self._bits(np.where([used, other], [[0], [opposite]], self._labels))
        return both[:1], both[1:]

    def work(self, taps: int) -> int:
        """The branches that `log_sum` visits for one frame."""
        return int(
            (self._labels + 1) ** (2 * taps - 1) * self.scheme.slots * self.scheme.patterns.nodes
        )

    def log_sum(self, received: Reception) -> Reals:
        """ln of the sum over all words g of exp(-|y - r_g|^2 / N0), for each frame."""
        metric, scale = (
            RingMetric(self.scheme.constellation.points, received),
            received.noise_variance,
        )
        logs = _forward(-metric.own / scale, -metric.branch / scale, self.scheme.patterns.automaton)
        return logs - (np.abs(received.body) ** 2).sum(axis=(1, 2)) / scale


@kernel
def _forward(own: Reals, branch: Reals, moves: Ints) -> Reals:
    """The forward algorithm around the ring, once from each state, over the legal patterns."""
    frames, steps, values = own.shape
    states, nodes = branch.shape[1], moves.shape[1]
    totals = np.full(frames, -np.inf)
    for frame in range(frames):
        for start in range(states):
            logs = np.full((nodes, states), -np.inf)
            logs[0, start] = 0.0
            for step in range(steps):
                later = np.full((nodes, states), -np.inf)
                for node in range(nodes):
                    for state in range(states):
                        if logs[node, state] == -np.inf:
                            continue
                        for value in range(values):
                            onto = moves[step, node, 1 if value < values - 1 else 0]
                            into = (state * values + value) % states
                            term = (
                                logs[node, state]
                                + own[frame, step, value]
                                + branch[frame, state, value]
                            )
                            if onto >= 0 and term > later[onto, into] - 30:
                                later[onto, into] = np.logaddexp(later[onto, into], term)
                logs = later
            totals[frame] = np.logaddexp(totals[frame], logs[0, start])
    return totals
