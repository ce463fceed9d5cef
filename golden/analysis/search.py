"""The closest error event of any length, by branch and bound on the graph of state pairs.

A further step, wherever it comes, lowers neither an event's rank nor, at equal rank, its product.
"""

import numpy as np

from ..codewords.codes import TrellisCode
from ..signals import Frame
from ..support.arrays import Ints, Reals, int_range
from .fading import Fading, groups
from .paths import Paths, label_modes
from .spectrum import Pair

# The search gives up after this work, in the units of `Fading.cost`.
_WORK = 1 << 28
# Steps of all pairs in one stage, which bound the memory.
_HELD = 1 << 19
_MOST_ENDINGS = 1 << 16


class EventSearch:
    """`run` improves on the known event `worst`, and returns whether it left no path untried."""

    def __init__(self, code: TrellisCode, frame: Frame, fading: Fading, worst: Pair):
        self.code, self.frame, self.fading, self.worst = code, frame, fading, worst
        self._work = _WORK
        self._chains = code.send(code.trellis.label[:1, :1]).tx_index.shape[-1]
        self._least: dict[tuple[float, ...], float] = {}
        self._endings = self._last_steps()

    def run(self) -> bool:
        trellis, inputs = self.code.trellis, 1 << self.code.trellis.input_bits
        choices = np.indices((inputs, inputs), np.int64).reshape(2, -1).T
        paths, whole = Paths.starting(int_range(trellis.states)), True
        while True:
            length = paths.inputs.shape[2] + 1
            options = choices if length > 1 else choices[choices[:, 0] < choices[:, 1]]
            room = self._room(length) // len(options)
            paths, whole = paths[:room], whole and len(paths) <= room
            parent, option = np.divmod(int_range(len(paths) * len(options)), len(options))
            paths = paths[parent].extended(trellis, options[option])
            # A loop only adds distance.
            visited = paths.states.min(axis=1) * trellis.states + paths.states.max(axis=1)
            paths = paths[paths.merged | (visited[:, :-1] != visited[:, -1:]).all(axis=1)]
            if not len(paths):
                return whole
            rank, product = self._measure(paths.labels(trellis))
            ended = paths.merged & self.worst.beaten_by(rank, product)
            if ended.any():
                self.worst = paths[ended].worst(rank[ended], product[ended])
            alive = np.flatnonzero(~paths.merged & self.worst.beaten_by(rank, product))
            if not len(alive):
                return whole
            alive = alive[np.lexsort((product[alive], rank[alive]))]
            paths = self._hopeful(self._undominated(paths[alive], rank[alive], product[alive]))

    def _cost(self, length: int) -> int:
        return self.fading.cost(length, self._chains) + 16 * length

    def _room(self, length: int) -> int:
        """The pairs of this length that one stage may measure."""
        return min(max(self._work, 0) // 4 // self._cost(length), _HELD // length)

    def _measure(self, labels: Ints) -> tuple[Ints, Reals]:
        self._work -= len(labels) * self._cost(labels.shape[2])
        modes = label_modes(self.code, self.frame, self.fading, labels)
        return self.fading.rank_and_log_product(modes)

    def _shape(self, labels: Ints) -> Reals:
        """A number that pairs share if their distance matrices are multiples of each other."""
        if self.fading.fast or not self.fading.scattered:
            return np.zeros(len(labels))
        phase, size = np.random.default_rng(0).random((2, self.frame.tx_indices, 2))
        probes = (1 + size) * np.exp(2j * np.pi * phase)
        sent, competitor = (
            (side.value[..., None] * probes[side.tx_index]).sum(axis=2)
            for side in (self.code.send(labels[:, 0]), self.code.send(labels[:, 1]))
        )
        powers = (np.abs(sent - competitor) ** 2).sum(axis=1) + 1e-20
        return np.log(powers[:, 0] / powers[:, 1]).round(11)

    def _undominated(self, paths: Paths, rank: Ints, product: Reals) -> Paths:
        """Of two paths with the same states and shape, the farther never ends up the closer."""
        ends = np.sort(paths.states[..., -1], axis=1)
        keys = np.column_stack([ends, rank, self._shape(paths.labels(self.code.trellis))])
        kept = np.zeros(len(paths), bool)
        for index, key in enumerate(map(tuple, keys.tolist())):
            if product[index] < self._least.get(key, np.inf) - 1e-9:
                self._least[key], kept[index] = product[index], True
        return paths[np.flatnonzero(kept)]

    def _last_steps(self) -> Ints | None:
        """The different ways in which two paths can meet: (ways, 2, 1) labels."""
        into = self.code.trellis.incoming.label
        both = np.stack(np.triu_indices(into.shape[1], 1), axis=1)
        if len(into) * len(both) > _MOST_ENDINGS:
            return None
        labels = into[:, both].reshape(-1, 2, 1)
        return labels[groups(np.column_stack([self._shape(labels), *self._measure(labels)]))[0]]

    def _hopeful(self, paths: Paths) -> Paths:
        """Those that could still win with a last step added, where that test is affordable."""
        endings, labels = self._endings, paths.labels(self.code.trellis)
        if endings is None or not 0 < len(paths) * len(endings) < self._room(labels.shape[2] + 1):
            return paths
        path, ending = np.divmod(int_range(len(paths) * len(endings)), len(endings))
        closer = self.worst.beaten_by(*self._measure(np.dstack([labels[path], endings[ending]])))
        return paths[np.flatnonzero(closer.reshape(len(paths), -1).any(axis=1))]
