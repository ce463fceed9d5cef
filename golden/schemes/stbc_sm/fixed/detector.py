"""The integer model of the STBC-SM receiver."""

import math
from collections.abc import Callable

import numpy as np

from ....codewords.alamouti import AlamoutiCode
from ....fixed.input_format import InputFormat, integer_points
from ....fixed.models import Traffic, bits_port
from ....fixed.order import Run, words
from ....fixed.ports import LAST, Field, Port
from ....fixed.soft_output import SoftCapable
from ....radio.pilots import PilotFrame
from ....support.arrays import Complexes, Ints, int_range
from ....support.chunks import CACHE_SHARE, filled_chunks, items_in
from ....support.compiler import compiled_kernels, falls_back
from ....support.errors import InputError
from ....support.options import Fixed
from .estimator import EstimatorModel
from .search import SplitSearch

KERNELS = f"{__package__}.kernels"


class AlamoutiDetectorModel(SoftCapable):
    """Every slot's samples in, a label for each data codeword out.

    With `csi` "perfect" a `channel` port gives the gains, `coherence_blocks` times a frame.
    Otherwise they come from the `estimator`. Without a `layout`, a frame is one codeword.

    A codeword is searched in `steps` of `lanes` pairs, and correlated in `groups` of `columns`
    antennas: the fewest that keep up with the search and with one sample a clock.
    """

    def __init__(
        self,
        code: AlamoutiCode,
        layout: PilotFrame | None,
        gains_shape: tuple[int, int, int, int],
        csi: str,
        fixed: Fixed,
        lanes: int,
    ):
        coherence_blocks, _, self.antennas, self.rx = gains_shape
        self.layout, self.lanes, self.steps = layout, lanes, len(code.pairs) // lanes
        self.columns = -(-self.antennas // max(self.steps, 2))
        self.groups = -(-self.antennas // self.columns)
        self.data = layout.data.reshape(-1, 2) if layout else np.array([[0, 1]], np.int64)
        self.coherence_blocks = len(self.data) if coherence_blocks > 1 else 1

        self.estimator: EstimatorModel | None = None
        if csi == "perfect":
            inputs = InputFormat(code.entries, fixed)
            points, ratio = inputs.points, 2.0**inputs.sample_shift
            samples, gain_bits = inputs.samples(self.rx), inputs.channel_bits
            meaning = f"gains[n][rx]; word w of a channel holds antennas w * {self.columns} + n"
            gains = inputs.gains((self.columns, self.rx), meaning)
            self.channel = Port("channel", self.coherence_blocks * self.groups, (gains,))
        else:
            assert layout
            self.estimator = EstimatorModel(layout, csi, fixed.sample_bits)
            points, unit = integer_points(code.entries, fixed.sample_bits, fixed.sample_range)
            ratio, gain_bits = math.sqrt(2) / unit, self.estimator.gain_bits
            scale = (1 << fixed.sample_bits - 1) / fixed.sample_range
            samples = Field("samples", fixed.sample_bits, "samples[rx]", (self.rx,), True, scale)
        self.samples = Port("samples", layout.slots if layout else 2, (samples,))
        self.inputs = (self.channel, self.samples) if self.channel else (self.samples,)
        self.output = bits_port(len(self.data), code.bits, LAST)

        self.search = SplitSearch(code, points, ratio, fixed.sample_bits)
        if self.search.bound(gain_bits, fixed.sample_bits, self.rx) >= 1 << 62:
            given = f" with channel_bits = {gain_bits}" if self.channel else ""
            raise InputError(
                f"fixed.sample_bits = {fixed.sample_bits}{given} gives metrics wider than 63 bits; "
                "use shorter words"
            )

    @property
    def order(self) -> tuple[Run, ...]:
        if self.estimator or self.coherence_blocks == 1:
            return super().order
        assert self.layout
        pilots = Run("pilots", self.layout.pilot_slots, self.samples)
        codeword = (words(self.inputs[0], self.groups), words(self.samples, 2))
        data = Run("codewords", self.layout.data_slots // 2, codeword)
        return Run("blocks", self.layout.blocks, (pilots, data)), pilots

    @property
    def frame_clocks(self) -> int:
        return max(self.samples.words, self.output.words * max(self.steps, self.groups))

    def gain_words(self, gains: Complexes) -> Complexes:
        gains = gains[:, :, 0]
        if gains.shape[1] > 1:  # the search splits only if both slots have the same gains
            gains = (gains[:, self.data[:, 0]] + gains[:, self.data[:, 1]]) / 2
        spare = self.groups * self.columns - self.antennas
        return np.pad(gains, ((0, 0), (0, 0), (0, spare), (0, 0)))

    def _gains(self, inputs: Traffic) -> Callable[[Ints, Ints], Ints]:
        """From the frames and numbers of n codewords to their gains, (n, antennas, rx, 2)."""
        if estimator := self.estimator:
            estimates = estimator.least_squares(inputs["samples"]["samples"])
            return lambda frame, word: estimator.interpolate(estimates, frame, word)
        shape = -1, self.coherence_blocks, self.groups * self.columns, self.rx, 2
        given = inputs["channel"]["gains"].reshape(shape)
        return lambda frame, word: given[frame, word % self.coherence_blocks, : self.antennas]

    def _searched(self, search: Callable[[Ints, Ints], Ints], inputs: Traffic) -> Ints:
        samples, gains, words = inputs["samples"]["samples"], self._gains(inputs), len(self.data)
        largest = max(len(self.search.pairs) * len(self.search.weights), self.antennas * self.rx)
        found = []
        for part in filled_chunks(len(samples) * words, items_in(CACHE_SHARE, largest)):
            frame, word = np.divmod(int_range(part.start, part.stop), words)
            found.append(search(gains(frame, word), samples[frame[:, None], self.data[word]]))
        return np.concatenate(found) if found else np.zeros(0, np.int64)

    @falls_back
    def decide(self, inputs: Traffic) -> Ints:
        samples, estimator, search = inputs["samples"]["samples"], self.estimator, self.search
        if not (estimator and (fast := compiled_kernels(KERNELS, samples.size))):
            return self._searched(search, inputs).reshape(-1, len(self.data))
        arrays = samples, self.data[:, 0], estimator.least_squares(samples), estimator.weights
        tables = search.pairs, search.phases, search.weights
        pairs, phases, weights = (np.ascontiguousarray(table, np.int64) for table in tables)
        labels = np.empty((len(samples), len(self.data)), np.int64)
        fast.between_pilots(
            *(np.ascontiguousarray(array, np.int64) for array in arrays),
            estimator.weight_bits,
            (pairs, phases, search.phase_bits, weights),
            labels,
        )
        return labels

    @property
    def metric_unit(self) -> float:
        return self.search.unit / (self.samples.fields[0].scale or 1) ** 2

    def differences(self, inputs: Traffic) -> Ints:
        shape = -1, len(self.data), self.output.fields[0].bits
        return self._searched(self.search.differences, inputs).reshape(shape)
