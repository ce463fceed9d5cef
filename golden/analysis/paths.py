"""The error events of a trellis code: two paths that part and meet again."""

from dataclasses import dataclass

import numpy as np

from ..codewords.codes import TrellisCode, checked
from ..signals import Frame
from ..support.arrays import Ints, Reals, int_range, log2, to_bits
from ..support.chunks import chunks, chunkwise
from ..trellis.tables import Trellis
from .fading import Fading, NotComputable
from .spectrum import BATCHES, Pair, Spectrum, Tally, closest

# The bound's events are as long as gives each sent path about this many competitors.
_RIVALS = 256
# Paths that leave one sent path, and events and paths in all.
_MOST_CHOICES = 1 << 17
_EVENTS = 1 << 17
_PATHS = 1 << 21
_CHUNK = 1 << 20


@dataclass(frozen=True)
class Paths:
    """Pairs of paths. `states` is (pairs, 2, steps + 1), `inputs` is (pairs, 2, steps)."""

    states: Ints
    inputs: Ints

    @classmethod
    def starting(cls, states: Ints) -> "Paths":
        both = np.repeat(states[:, None, None], 2, axis=1)
        return cls(both, both[..., :0])

    def __len__(self) -> int:
        return len(self.states)

    def __getitem__(self, index: Ints | slice) -> "Paths":
        return Paths(self.states[index], self.inputs[index])

    @property
    def merged(self) -> Ints:
        return self.states[:, 0, -1] == self.states[:, 1, -1]

    def extended(self, trellis: Trellis, inputs: Ints) -> "Paths":
        """One step further, on (pairs, 2) inputs."""
        reached = trellis.next_state[self.states[..., -1], inputs]
        return Paths(np.dstack([self.states, reached]), np.dstack([self.inputs, inputs]))

    def labels(self, trellis: Trellis) -> Ints:
        return trellis.label[self.states[..., :-1], self.inputs]

    def worst(self, rank: Ints, log_product: Reals) -> Pair:
        at = closest(rank, log_product)
        sent, competitor = map(tuple, self.inputs[at].tolist())
        return Pair(
            int(rank[at]), float(log_product[at]), sent, competitor, int(self.states[at, 0, 0])
        )


def label_modes(code: TrellisCode, frame: Frame, fading: Fading, labels: Ints) -> Reals:
    """The modes of pairs of label sequences, (pairs, 2, steps)."""
    chains = code.send(labels[:1, 0]).tx_index.shape[-1]

    def some(part: Ints) -> Reals:
        sent, competitor = (checked(code.send(part[:, side]), len(part), frame) for side in (0, 1))
        return fading.modes(sent, competitor)

    return chunkwise(some, labels, step=_CHUNK // fading.cost(labels.shape[2], chains))


def event_spectrum(code: TrellisCode, frame: Frame, fading: Fading, seed: int) -> Spectrum:
    """The short events that leave every sent path or, where that is too much, a sample of them."""
    if len(fading.statistics.profile) > 1:
        raise NotComputable("error events are analysed on flat channels only", "use 'rayleigh'")
    trellis, rng = code.trellis, np.random.default_rng(seed)
    width, inputs = trellis.input_bits, 1 << trellis.input_bits
    # With more paths than states, two of them must have met.
    least = log2(trellis.states) // width + 1
    wanted_steps = log2(min(_RIVALS * trellis.states, _MOST_CHOICES)) // width
    steps = max(min(wanted_steps, frame.slots), least)
    choices = inputs**steps
    population = trellis.states * choices
    count = max(min(_EVENTS * trellis.states, _PATHS) // choices // BATCHES, 1) * BATCHES
    chosen = int_range(population) if count >= population else rng.integers(0, population, count)
    sent = (chosen[:, None] >> width * int_range(steps)) % inputs
    tally = Tally(fading, steps, len(chosen), rng)

    for part in chunks(len(chosen), _CHUNK // (choices * steps)):
        word = int_range(part.start, part.stop)
        paths = Paths.starting(chosen[word] // choices)
        for length in range(steps):
            parent, competitor = np.divmod(int_range(len(paths) * inputs), inputs)
            taken = np.stack([sent[word[parent], length], competitor], axis=1)
            wanted = (taken[:, 0] != competitor) | (length > 0)
            word = word[parent[wanted]]
            paths = paths[parent[wanted]].extended(trellis, taken[wanted])
            ended, events = word[paths.merged], paths[paths.merged]
            word, paths = word[~paths.merged], paths[~paths.merged]
            if len(events):
                modes = label_modes(code, frame, fading, events.labels(trellis))
                wrong = to_bits(events.inputs[:, 0] ^ events.inputs[:, 1], width).sum(axis=1)
                tally.add(modes, wrong / width, ended)
                tally.offer(events.worst(*fading.rank_and_log_product(modes)))
    if tally.worst is None:
        raise NotComputable(f"no error event ends within {steps} steps", "simulate it with `ber`")
    return tally.spectrum(population, steps)
