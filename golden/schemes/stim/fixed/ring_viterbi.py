"""Wrap-around Viterbi in integers. A state is the values of the latest one or two slots."""

import numpy as np

from ....fixed.arithmetic import conjugate, narrow, product
from ....fixed.input_format import nearest_shift
from ....searches.ring import WRAP
from ....support.arrays import Ints, int_range
from ....support.options import Fixed
from .link import Frames, Link


class RingViterbi:
    """z and G are cut to `metric_bits`, and nothing is rounded after that.

    pair_weights: (later symbol, earlier symbol, 2), 2 Re(conj(a) G b) as factors of Re G and Im G
    """

    def __init__(self, link: Link, fixed: Fixed):
        self.link, self.bits, inputs = link, fixed.metric_bits, link.format
        step = fixed.metric_range / (1 << self.bits - 1)
        self.gram_shift = max(nearest_shift(step, inputs.channel_step**2), 0)
        self.z_shift = max(nearest_shift(step, inputs.channel_step * inputs.sample_step), 0)
        # The coarser of the two is shifted back up, to put them in one unit.
        coarser = self.z_shift + inputs.sample_shift - self.gram_shift
        self.z_lift, self.gram_lift = max(coarser, 0), max(-coarser, 0)
        points = inputs.points.T
        turn = product(conjugate(points)[:, :, None], points[:, None])
        self.pair_weights = 2 * np.moveaxis(conjugate(turn), 0, -1)
        self.memory, self.wrap = link.taps - 1, WRAP * (link.taps - 1)
        self.middles = link.tx * link.symbols + 1 if self.memory == 2 else 1
        self.steps = link.slots + 2 * self.wrap

    def run(self, frames: Frames) -> tuple[Ints, Ints]:
        """Each slot's best label and its cost against silence, both (slots, frames)."""
        z, gram = frames.matched_filter()
        z = narrow(z, self.z_shift, self.bits) << self.z_lift
        gram = narrow(gram, self.gram_shift, self.bits) << self.gram_lift
        energy = np.einsum("ttf->tf", gram[0, :, :, 0])[:, None]
        cross = [gram[:, :, :, lag] for lag in range(1, self.link.taps)]
        path = self.trace_back(*self.add_compare_select(self.link.costs(energy, z), cross))
        costs = self.link.costs(energy, z - self.interference(path, cross))
        return costs.argmin(axis=0), costs.min(axis=0)

    def add_compare_select(self, own: Ints, cross: list[Ints]) -> tuple[Ints, Ints]:
        """The last path metrics, (middle, oldest, frames), and each step's surviving oldest value,
        (steps, middle, newest, frames). Silence is the last value. Two taps have no middle one.
        """
        labels, slots, frames = own.shape
        pairs = np.zeros((self.memory, labels + 1, labels + 1, frames), np.int64)
        for pair, lagged in zip(pairs, cross):
            terms = np.einsum("abk,ktuf->taubf", self.pair_weights, lagged)
            pair[:-1, :-1] = terms.reshape(labels, labels, frames)
        path = np.zeros((self.middles, labels + 1, frames), np.int64)
        survivors = np.empty((self.steps, *path.shape), np.int16)
        for step in range(self.steps):
            competitors = path[:, None] + pairs[-1]
            survivors[step], path = competitors.argmin(axis=2), competitors.min(axis=2)
            path[:, :-1] += own[:, (step - self.wrap) % slots]
            if self.memory == 2:
                path = path.swapaxes(0, 1) + pairs[0]
        return path, survivors

    def trace_back(self, path: Ints, survivors: Ints) -> Ints:
        """The value of each slot along the best path: (slots, frames)."""
        frame = int_range(path.shape[-1])
        best = path.reshape(-1, len(frame)).argmin(axis=0)
        state = np.divmod(best, path.shape[1])[-self.memory :]  # the newest value first
        values = np.empty((self.steps, len(frame)), np.int64)
        for step in reversed(range(self.steps)):
            values[step], middle = state[0], state[1] if self.memory == 2 else 0
            state = *state[1:], survivors[step, middle, state[0], frame]
        return values[self.wrap : -self.wrap]

    def interference(self, path: Ints, cross: list[Ints]) -> Ints:
        """What a slot's neighbours add to its z: the sum of G_d x_(n - d) + G_d^H x_(n + d)."""
        link = self.link
        antenna, symbol = np.divmod(path, link.symbols)
        sent = link.format.points.T[:, None, symbol] * (
            antenna == int_range(link.tx)[:, None, None]
        )
        terms = []
        for lag, lagged in enumerate(cross, 1):
            before, after = (np.roll(sent, by, axis=2)[:, None] for by in (lag, -lag))
            lagged = lagged[:, :, :, None]
            terms += [product(lagged, before), product(conjugate(lagged.swapaxes(1, 2)), after)]
        return np.stack(terms).sum(axis=(0, 3))
