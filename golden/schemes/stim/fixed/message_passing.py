"""Message passing in integers. One pass takes the float model's six steps, by their names.

An edge joins slot n, through tap l, to observation (n + l, rx), and arrays on edges are
(taps, rx, slots, frames). Messages towards the observations are a mean and a power. Those back are
the two terms of an SM metric, in the log domain: they add over a slot's edges, and an edge's own
share subtracts out.
"""

from collections import namedtuple
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....fixed.arithmetic import Reciprocal, conjugate, narrow, product, rescale
from ....fixed.input_format import nearest_shift
from ....support.arrays import Ints, int_range
from ....support.compiler import falls_back
from ....support.options import Fixed
from .link import Frames, Link

# Log messages saturate at 8 nats, where a probability is below any table's resolution.
LOG_RANGE_BITS = 3
# Means have this many bits below a sample's lowest, and raw moments below their result's.
GUARD_BITS = 2
DAMPING_BITS = 4
NORMAL_BITS = 10
_VARIANCE_RANGE = 16.0
_STEPS_IN_LEAST_NOISE = 8
_NEVER = 1 << 60
KernelModel = namedtuple(
    "KernelModel",
    "damping mean_bits square_shift cost_shift energy_shift correlation_shift residual_shift "
    "raw_mean_shift raw_power_shift weights points exponential normaliser precision top "
    "normal_shift guard damping_bits never",
)


@dataclass(frozen=True)
class Moments:
    """mean: (2, edges); power, E|g|^2, and variance: (edges)."""

    mean: Ints
    power: Ints
    variance: Ints


@dataclass(frozen=True)
class Metric:
    """energy: (columns, ...); correlation: (2, columns, ...)."""

    energy: Ints
    correlation: Ints


class MessagePassing:
    """A `*_shift` is the number of bits that its stage drops."""

    def __init__(self, link: Link, fixed: Fixed, damping: float):
        self.link, inputs = link, link.format
        self.damping = min(round(damping * (1 << DAMPING_BITS)), (1 << DAMPING_BITS) - 1)

        self.mean_bits = inputs.sample_bits + GUARD_BITS
        mean_step = inputs.sample_step / (1 << GUARD_BITS)
        self.square_shift = nearest_shift(fixed.least_noise / _STEPS_IN_LEAST_NOISE, mean_step**2)
        self.variance_step = mean_step**2 * 2.0**self.square_shift
        self.variance_bits = nearest_shift(_VARIANCE_RANGE, self.variance_step)
        self.least_noise = round(fixed.least_noise / self.variance_step)
        self.precision = Reciprocal(self.variance_bits + 5, mantissa_bits=5)

        # A point multiplies the metric's terms, and their rounding, so they keep more bits.
        self.log_bits, fraction = fixed.log_bits, fixed.log_bits - LOG_RANGE_BITS
        self.cost_shift = int(inputs.weights[:, 0].max() - 1).bit_length()
        scale = inputs.sample_shift - GUARD_BITS
        to_log = self.square_shift + self.precision.power - fraction - self.cost_shift
        self.energy_shift = 2 * scale + to_log
        self.correlation_shift = inputs.channel_bits - 1
        self.residual_shift = scale + to_log - self.correlation_shift

        one = 1 << fixed.probability_bits
        excess = int_range(1 << fixed.log_bits) / 2.0**fraction
        self.exponential = np.rint(one * np.exp(-excess)).astype(np.int64)
        self.exponential[-1] = 0
        self.normaliser = Reciprocal(fixed.probability_bits + NORMAL_BITS, fixed.probability_bits)
        self.raw_mean_shift = fixed.probability_bits + scale - GUARD_BITS
        self.raw_power_shift = fixed.probability_bits + 2 * scale + self.square_shift - GUARD_BITS

    @cached_property
    def _kernel_model(self) -> KernelModel:
        points, weights = self.link.format.points, self.link.format.weights
        return KernelModel(
            damping=self.damping,
            mean_bits=self.mean_bits,
            square_shift=self.square_shift,
            cost_shift=self.cost_shift,
            energy_shift=self.energy_shift,
            correlation_shift=self.correlation_shift,
            residual_shift=self.residual_shift,
            raw_mean_shift=self.raw_mean_shift,
            raw_power_shift=self.raw_power_shift,
            weights=np.ascontiguousarray(weights, np.int32),
            points=np.column_stack([points, weights[:, 0]]).astype(np.int32, order="C"),
            exponential=self.exponential.astype(np.int32),
            normaliser=self.normaliser.kernel_form,
            precision=self.precision.kernel_form,
            top=(1 << self.variance_bits) - 1,
            normal_shift=NORMAL_BITS + GUARD_BITS,
            guard=GUARD_BITS,
            damping_bits=DAMPING_BITS,
            never=_NEVER,
        )

    @falls_back
    def run(self, frames: Frames, noise: Ints, iterations: Ints, may: Ints) -> tuple[Ints, Ints]:
        """Each slot's best label and its cost against silence, both (slots, frames).

        frames: their gains are (2, columns, taps, rx, slots or 1, frames)
        may:    (2, slots, frames), whether a slot may be used, and whether it may be silent
        """
        gains, samples, noise = frames.gains, frames.samples, np.maximum(noise, self.least_noise)
        # The kernel sums probabilities times points in 32 bits.
        if self.exponential[0] * self.link.format.weights[:, 0].sum() < 1 << 31 and (
            fast := frames.kernels
        ):
            settings, gains = (
                np.stack([noise, np.maximum(iterations, 1)]),
                np.ascontiguousarray(gains),
            )
            used_slots = self.link.patterns.used_slots
            return fast.pass_messages(self._kernel_model, gains, samples, settings, may, used_slots)
        allowed = may.repeat([gains.shape[1] * self.link.symbols, 1], axis=0)
        powers = (gains * gains).sum(axis=0)
        moments, final = None, np.zeros(allowed[:-1].shape, np.int64)
        p = np.where(allowed[:, None, None], self.exponential[0], 0)
        for done in range(1, max(int(iterations.max(initial=1)), 1) + 1):
            moments = self.slot_moments(gains, powers, p, moments)
            residual, variance = self.interference(samples, noise, moments)
            own, total = self.distances(gains, powers, residual, variance)
            slot_costs, used = self.activity(total, allowed)
            silence = self.constraint(used)
            p = self.posteriors(own, total, silence, allowed)
            final = np.where(done <= np.maximum(iterations, 1), slot_costs, final)
        return final.argmin(axis=0), final.min(axis=0)

    def costs(self, metric: Metric) -> Ints:
        return self.link.costs(metric.energy, metric.correlation) >> self.cost_shift

    def slot_moments(self, gains: Ints, powers: Ints, p: Ints, old: Moments | None) -> Moments:
        """Step 1: from the weight of each value, (values, edges), to what its slot adds there."""
        normal = self.normaliser(p.sum(axis=0))
        by_column = p[:-1].reshape(len(powers), self.link.symbols, *p.shape[1:])
        points = self.link.format.points
        symbol = np.einsum("ca...,ak->kc...", by_column, points)
        energy = np.einsum("ca...,a->c...", by_column, (points**2).sum(axis=1))

        raw_mean = rescale(product(gains, symbol).sum(axis=1), self.raw_mean_shift)
        raw_power = rescale((powers * energy).sum(axis=0), self.raw_power_shift)
        top = (1 << self.variance_bits) - 1
        mean = narrow(raw_mean * normal, NORMAL_BITS + GUARD_BITS, self.mean_bits)
        power = rescale(raw_power * normal, NORMAL_BITS + GUARD_BITS).clip(0, top)
        if old is not None:  # damping the moments is damping the probabilities
            mean = mean + rescale((old.mean - mean) * self.damping, DAMPING_BITS)
            power = power + rescale((old.power - power) * self.damping, DAMPING_BITS)
        square = rescale((mean * mean).sum(axis=0), self.square_shift)
        return Moments(mean, power, np.maximum(power - square, 0))

    def interference(self, samples: Ints, noise: Ints, moments: Moments) -> tuple[Ints, Ints]:
        """Step 2: y - mu and V, with the other slots of an observation taken as Gaussian noise."""
        residual = (
            self._at_edges((samples << GUARD_BITS) - self._received(moments.mean)) + moments.mean
        )
        variance = self._at_edges(noise + self._received(moments.variance)) - moments.variance
        return residual, variance

    def distances(
        self, gains: Ints, powers: Ints, residual: Ints, variance: Ints
    ) -> tuple[Metric, Metric]:
        """Step 3: the terms of D on each edge, and of S in each slot."""
        precision = self.precision(variance)
        weighted = rescale(residual * precision, self.residual_shift)
        own = Metric(
            rescale(powers * precision, self.energy_shift),
            rescale(product(conjugate(gains), weighted[:, None]), self.correlation_shift),
        )
        return own, Metric(own.energy.sum(axis=(1, 2)), own.correlation.sum(axis=(2, 3)))

    def activity(self, total: Metric, allowed: Ints) -> tuple[Ints, Ints]:
        """Step 4, in the max-log form: S of each label, and the least, which is the cost of use."""
        costs = np.where(allowed[:-1], self.costs(total), _NEVER)
        return costs, costs.min(axis=0)

    def constraint(self, used: Ints) -> Ints:
        """Step 5, the k-of-N node in the max-log form: the cost of silence in each slot.

        If this slot is silent, the best slot that would otherwise be silent is used in its place.
        `used` is each slot's cost when used, (slots, frames).
        """
        k, ordered = self.link.patterns.used_slots, np.sort(used, axis=0)
        if k == len(used):
            return np.zeros_like(used)
        return np.where(used >= ordered[k], ordered[k - 1], ordered[k])

    def posteriors(self, own: Metric, total: Metric, silence: Ints, allowed: Ints) -> Ints:
        """Step 6: the weight of each value on each edge, from all the slot's other edges."""
        others = Metric(
            total.energy[:, None, None] - own.energy,
            total.correlation[:, :, None, None] - own.correlation,
        )
        costs = np.concatenate([self.costs(others), np.broadcast_to(silence, own.energy[:1].shape)])
        costs = np.where(allowed[:, None, None], costs, _NEVER)
        return self.exponential[np.minimum(costs - costs.min(axis=0), len(self.exponential) - 1)]

    def _received(self, on_edges: Ints) -> Ints:
        """The sum over each observation's edges."""
        taps = (np.roll(on_edges[..., tap, :, :, :], tap, axis=-2) for tap in range(self.link.taps))
        return np.sum(list(taps), axis=0)

    def _at_edges(self, observed: Ints) -> Ints:
        return np.stack(
            [np.roll(observed, -tap, axis=-2) for tap in range(self.link.taps)], axis=-4
        )
