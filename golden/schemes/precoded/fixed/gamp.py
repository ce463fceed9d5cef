"""The GAMP detector as an integer model."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ....fixed.models import DetectorModel, Traffic, bits_port
from ....fixed.operations import Operations, Pair, Word
from ....fixed.order import Run, by_block
from ....fixed.ports import LAST, Field, Port
from ....support.arrays import Complexes, Ints, int_range, log2
from ....support.chunks import filled_chunks, items_in
from ....support.options import Fixed
from .gamp_steps import Steps, Use
from .maps import Map

# The samples in a chunk. Each has many arrays of messages, which share the cache.
_CHUNK = 1 << 13
_CYCLE = 2
# The clocks of the pipelines around the loop, which other frames fill.
_LOOP_CLOCKS = 250


def _pairs(values: Ints) -> list[Pair]:
    """From (frames, uses, n, 2) to words of (uses, frames), as the FFT leaves them in memory."""
    return [(re, im) for re, im in np.ascontiguousarray(values.transpose(2, 3, 1, 0))]


def _array(pairs: Sequence[Pair], shape: tuple[int, ...]) -> Ints:
    found = np.empty((len(pairs), 2, *shape), np.int64)
    for parts, pair in zip(found, pairs):
        parts[0], parts[1] = pair
    return found.transpose(3, 2, 0, 1)


def _state(use: Use, v: Word) -> list[Word]:
    """What one iteration hands to the next."""
    return [*(part for pair in (*use.x, use.s) for part in pair), *use.costs, v]


def _rows(words: Any, kept: np.ndarray) -> Any:
    if isinstance(words, list | tuple):
        return [_rows(word, kept) for word in words]
    return words.compress(kept, axis=1) if np.ndim(words) else words


class GAMPModel(DetectorModel):
    """A fixed number of iterations. Each frame brings its noise variance.

    frames: how many circulate in the core at once
    """

    channel: Port
    settings: Port

    def __init__(
        self,
        make_map: Callable[[tuple[int, int], bool], Map],
        block: int,
        points: Complexes,
        gains_shape: tuple[int, int, int, int],
        fixed: Fixed,
        iterations: int,
    ):
        (draws, _, antennas, rx), self.iterations = gains_shape, iterations
        self.steps = steps = Steps(points, block, rx, fixed.message_bits, fixed.least_noise)
        self.forward = make_map((steps.x_bits, steps.c_bits + 2), False)
        self.backward = make_map((steps.s_bits, steps.s_bits + 1), True)
        self.frames = (
            4 - (block + _LOOP_CLOCKS) // -self.forward.clocks - (self.forward.clocks > block)
        )

        def field(name: str, meaning: str, shape: tuple[int, ...], key: str) -> Field:
            bits, wanted = getattr(fixed, f"{key}_bits"), getattr(fixed, f"{key}_range")
            # A range is rounded up to a power of two, so that w and z need only shifts.
            scale = 2.0 ** (bits - 1 - np.ceil(np.log2(wanted)))
            return Field(name, bits, meaning, shape, complex=True, scale=float(scale))

        gains = field("gains", "gains[tx][rx]", (antennas, rx), "channel")
        samples = field("samples", "samples[rx]", (rx,), "sample")
        self.gain_fraction, self.sample_fraction = (
            round(np.log2(part.scale or 1)) for part in (gains, samples)
        )
        noise = Field("noise_variance", steps.most_noise.bit_length(), "N0", scale=2.0**steps.fine)
        self.channel, self.samples = (
            Port("channel", draws, (gains,)),
            Port("samples", block, (samples,)),
        )
        self.settings = Port("settings", 1, (noise,))
        self.inputs = (self.channel, self.samples, self.settings)
        self.output = bits_port(block, log2(self.forward.inputs * len(points)), LAST)

    @property
    def order(self) -> tuple[Run, ...]:
        return by_block(self.channel.words, self.channel, self.samples)

    @property
    def frame_clocks(self) -> int:
        return self.iterations * self.forward.clocks

    @property
    def timeout(self) -> int:
        return 2_000 + 3 * (self.frames + 1) * self.frame_clocks

    def settings_for(self, noise_variance: float) -> dict[str, int]:
        steps = self.steps
        return {"noise_variance": round(min(noise_variance * 2**steps.fine, steps.most_noise))}

    def start(
        self, op: Operations, gains: Sequence[Sequence[Pair]], samples: Sequence[Pair], noise: Word
    ) -> Use:
        """A use before the first iteration."""
        steps, zero = self.steps, op.constant(0)
        y = [part for sample in samples for part in sample]
        powers, matched = [], []
        for column in gains:
            h = [part for gain in column for part in gain]
            turned = [part for re, im in column for part in (op.weighted([(-1, im)]), re)]
            power = op.rescale(op.products(zip(h, h)), 2 * self.gain_fraction - steps.fraction)
            powers.append(op.clip(power, 0, (1 << steps.z_bits - 1) - 1))
            shift = self.gain_fraction + self.sample_fraction - steps.fraction
            re, im = (op.narrow(op.products(zip(a, y)), shift, steps.z_bits) for a in (h, turned))
            matched.append((re, im))
        noise = op.clip(noise, steps.least_noise, steps.most_noise)
        nothing = [(zero, zero)] * self.forward.inputs
        return Use(powers, matched, noise, nothing, (zero, zero), [zero] * len(gains))

    def _labels(self, gains: Ints, samples: Ints, noise: Ints) -> Ints:
        op, steps, shape = Operations(), self.steps, samples.shape[1::-1]
        columns = [_pairs(gains[:, :, antenna]) for antenna in range(gains.shape[2])]
        use, v = self.start(op, columns, _pairs(samples), noise.T), np.int64(1 << steps.fine)
        found, busy = np.empty(shape, np.int64), int_range(shape[1])
        before: list[Word] = []
        for iteration in range(self.iterations):
            shape = shape[0], len(busy)
            (precoded,) = _pairs(self.forward(_array(use.x, shape)))
            use, term = steps.observe(op, precoded, use, v)
            t = steps.precision(op, np.broadcast_to(term, shape).sum(axis=0, keepdims=True))
            back = _pairs(self.backward(_array([use.s], shape)))
            use, term, found[:, busy] = steps.estimate(op, back, use, t, iteration == 0)
            v = steps.variance(op, term.sum(axis=0, keepdims=True))
            if (self.iterations - 1 - iteration) % _CYCLE:
                continue
            # A frame whose state has come round would give these labels at the end, too.
            if before:
                moved = reduce(np.logical_or, map(np.not_equal, before, _state(use, v))).any(axis=0)
                if not moved.any():
                    break
                use, v, busy = Use(*_rows(use, moved)), v[:, moved], busy[moved]
            before = _state(use, v)
        return found.T

    def decide(self, inputs: Traffic) -> Ints:
        arrays = [inputs[port.name][port.fields[0].name].astype(np.int64) for port in self.inputs]
        labels = np.empty(arrays[1].shape[:2], np.int64)
        for part in filled_chunks(len(labels), items_in(_CHUNK, self.samples.words)):
            labels[part] = self._labels(*(array[part] for array in arrays))
        return labels
