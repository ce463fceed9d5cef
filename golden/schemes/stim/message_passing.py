"""Message passing with Gaussian interference, between a ring of slots and their observations.

Slot l reaches observation (l + tap, rx) for each tap and receive antenna, and only those edges
exist. Arrays on edges are (..., rx, taps, slots, frames), in single precision: with frames last,
every step runs along memory.

An iteration has six steps. The integer model and the core use the same names. Here p is the
probability of each value a of slot l, as observation j is told it, and g is what a adds to j:

1. `slot_moments`: m = sum_a p g and s = sum_a p |g|^2 - |m|^2.
2. `interference`: mu is the sum of m over the observation's other slots. V is N0 plus that of s.
3. `distances`: D(a) = |y - mu - g(a)|^2 / V, and S(a) is its sum over the slot's edges.
4. `activity`: q(used) is the sum of exp(-S(a)) over the symbols. q(silent) is exp(-S(silence)).
5. `constraint`: u(a), from the other slots' q, given that k of the N slots are used.
6. `posteriors`: p(a) is proportional to u(a) exp(D(a) - S(a)).
"""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Complexes, Reals
from ...support.compiler import kernel

# Below this, rounding in the variances would pass for certainty.
LEAST_NOISE = 1e-6
# Keeps probabilities positive, and clear of the slow subnormal numbers.
LEAST_LOG = -50.0


@dataclass(frozen=True)
class Beliefs:
    """costs:    S_l(a), minus the log-likelihood of value a in slot l: (values, slots, frames)
    activity: log(q_l(used) / q_l(silent)), (slots, frames); zero without a constraint
    """

    costs: Reals
    activity: Reals


@dataclass(frozen=True)
class MessagePassing:
    """All nodes update together. `damping` is the weight of the old message."""

    iterations: int
    damping: float

    def __call__(
        self, samples: Complexes, g: Complexes, noise_variance: float, used_slots: int | None = None
    ) -> Beliefs:
        """samples: (frames, slots, rx), without the prefix
        g:       what each value adds along each edge, (values, rx, taps, slots, frames)

        With `used_slots`, the last value is silence, and just that many slots take another.
        """
        values, _, taps, slots, frames = g.shape
        ring = _Ring(taps, slots)
        y = ring.spread(np.array([samples.T.real, samples.T.imag], np.float32))
        terms = np.empty((3, *g.shape), np.float32)
        terms[0], terms[1] = g.real, g.imag
        terms[2] = terms[0] ** 2 + terms[1] ** 2
        p = np.full(g.shape, 1 / values, np.float32)
        q: Reals = np.ones((2, slots, frames))
        if used_slots:
            q[0], q[1] = used_slots / slots, 1 - used_slots / slots

        for iteration in range(self.iterations):
            own = slot_moments(terms, p)
            others = interference(ring, own, noise_variance)
            d, costs = distances(terms, others, y)
            belief = -costs
            if used_slots:
                q = self.activity(costs, q)
                belief[-1] += constraint(q, used_slots)
            if iteration + 1 < self.iterations:
                self.posteriors(p, d, belief)
        return Beliefs(costs, np.log(q[0] / q[1]))

    def activity(self, costs: Reals, old: Reals) -> Reals:
        """Step 4: q, damped, for used and for silent."""
        likely = _normalised_exp(-costs, 1 - self.damping)
        return self.damping * old + [likely[:-1].sum(axis=0), likely[-1]]

    def posteriors(self, p: Reals, d: Reals, belief: Reals) -> None:
        """Step 6: damp the new probabilities into `p`. `belief` is log u - S."""
        d += belief[:, None, None]
        p *= self.damping
        p += _normalised_exp(d, 1 - self.damping)


def slot_moments(terms: Reals, p: Reals) -> Reals:
    """Step 1: Re m, Im m and s on each edge. `terms` holds Re g, Im g and |g|^2."""
    moments = np.einsum("ma...,a...->m...", terms, p)
    moments[2] = np.maximum(moments[2] - moments[0] ** 2 - moments[1] ** 2, 0)
    return moments


def interference(ring: "_Ring", own: Reals, noise_variance: float) -> Reals:
    """Step 2: Re mu, Im mu and V on each edge."""
    others = ring.spread(ring.gather(own)) - own
    others[2] += np.float32(max(noise_variance, LEAST_NOISE))
    return others


def distances(terms: Reals, others: Reals, y: Reals) -> tuple[Reals, Reals]:
    """Step 3: D and S, less the part that all values share."""
    weights, precision = np.empty_like(others), 1 / others[2]
    weights[:2], weights[2] = 2 * (others[:2] - y) * precision, precision
    d = np.einsum("ma...,m...->a...", terms, weights)
    return d, d.sum(axis=(1, 2))


class _Ring:
    """Moves values between edges and observations, (..., rx, slots, frames)."""

    def __init__(self, taps: int, slots: int):
        tap, slot = np.ogrid[:taps, :slots]
        self.edges = tap * slots + (slot - tap) % slots
        self.observations = (slot + tap) % slots

    def gather(self, on_edges: Reals) -> Reals:
        """The sum over each observation's edges."""
        flat = on_edges.reshape(*on_edges.shape[:-3], -1, on_edges.shape[-1])
        return flat.take(np.asarray(self.edges, np.intp), axis=-2).sum(axis=-3)

    def spread(self, observed: Reals) -> Reals:
        return observed.take(np.asarray(self.observations, np.intp), axis=-2)


def _normalised_exp(logs: Reals, total: float) -> Reals:
    """exp(logs), scaled to sum to `total` along the first axis. It overwrites `logs`."""
    logs -= logs.max(axis=0)
    np.exp(np.maximum(logs, LEAST_LOG, out=logs), out=logs)
    logs *= total / logs.sum(axis=0)
    return logs


def constraint(q: Reals, used_slots: int) -> Reals:
    """Step 5, the k-of-N node: log(u_l(silent) / u_l(used)), given the other slots.

    q: (2, slots, frames), each slot's positive weights for used and silent
    """
    silent_slots = q.shape[1] - used_slots
    if not silent_slots:
        return np.full(q.shape[1:], -np.inf)
    # Counting the rarer kind makes the work N min(k, N - k).
    if silent_slots <= used_slots:
        return np.log(_odds_of_one_short(q[1] / q[0], silent_slots))
    return -np.log(_odds_of_one_short(q[0] / q[1], used_slots))


@kernel
def _odds_of_one_short(odds: Reals, wanted: int) -> Reals:
    """P(the other slots hold wanted - 1 events) / P(they hold wanted), from each slot's odds of
    one. The distribution over the others is that of the slots before, convolved with those after.
    """
    slots, frames = odds.shape
    ratio = np.empty((slots, frames))
    # Index 1 + c is a count of c, so that a count of -1 has probability zero.
    before, after = np.zeros((slots + 1, wanted + 2)), np.zeros((slots + 1, wanted + 2))
    before[0, 1] = after[slots, 1] = 1.0
    for frame in range(frames):
        before_scale = after_scale = 1.0
        for n in range(slots):
            m = slots - 1 - n
            first, last = odds[n, frame], odds[m, frame]
            before_sum = after_sum = 0.0
            for c in range(1, wanted + 2):
                before[n + 1, c] = (before[n, c] + first * before[n, c - 1]) * before_scale
                after[m, c] = (after[m + 1, c] + last * after[m + 1, c - 1]) * after_scale
                before_sum += before[n + 1, c]
                after_sum += after[m, c]
            before_scale, after_scale = 1 / before_sum, 1 / after_sum
        for n in range(slots):
            # Where both underflow, the node says nothing.
            short = full = 1e-250
            for c in range(wanted + 1):
                short += before[n, 1 + c] * after[n + 1, wanted - c]
                full += before[n, 1 + c] * after[n + 1, 1 + wanted - c]
            ratio[n, frame] = short / full
    return ratio
