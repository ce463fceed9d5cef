"""STIM's detectors: their keys, their limits, and their float and integer models."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ...detectors.base import Defaults, DesignOf, Detector, underdetermined
from ...fixed.input_format import InputFormat
from ...fixed.word_lengths import OperatingPoint, input_defaults, operating_point
from ...searches import ring
from ...searches.ring import ML_BRANCHES
from ...signals import Detect, Reception, SoftDetect, soft
from ...support import limits
from ...support.arrays import Bits, Reals
from ...support.chunks import CACHE_SHARE, MEMORY_VALUES, filled_chunks, items_in, items_in_cache
from ...support.compiler import compiled_kernels
from ...support.errors import Refusal
from ...support.keys import Parser, count, real
from ...support.open_section import Keys
from ...support.options import METRIC_KEYS
from .fixed import defaults
from .fixed.detector import PassingDetectorModel, ViterbiDetectorModel
from .fixed.link import Link
from .mapping import STIMMapping
from .message_passing import MessagePassing
from .soft import candidate_values, frame_llrs
from .stages import KERNELS, Decision, Stages, mmse

Design = DesignOf[STIMMapping]
Decide = Callable[[Reception], Decision]

# Values in a detector's largest array for one frame; it holds about ten such arrays.
DETECTOR_VALUES = 2**22
_iterations = count(1, limits.ITERATIONS)


class _Chunked(Detector[STIMMapping]):
    """It decides the used slots and their labels, for a chunk of frames at a time."""

    @abstractmethod
    def decider(self, design: Design) -> Decide: ...

    def held(self, design: Design) -> int:
        """The size of its largest array for one frame. This one is the MMSE stage's."""
        _, _, tx, rx = design.gains_shape
        return design.scheme.slots * max(tx * rx, len(design.scheme.constellation))

    def chunk_values(self) -> int:
        return CACHE_SHARE

    def _too_large(self, cause: str) -> Refusal:
        return self._refused(cause, "use fewer slots, taps, antennas or symbols")

    def _refusal(self, design: Design) -> Refusal | None:
        if (held := self.held(design)) <= DETECTOR_VALUES:
            return None
        cause = f"it holds {held:,} values a frame, and the limit is {DETECTOR_VALUES:,}"
        return self._too_large(cause)

    def has_floor(self, design: Design) -> bool:
        """Whether it has too few receive antennas. An MMSE stage needs as many as transmit."""
        return design.channel.rx_antennas < design.scheme.tx_antennas

    def _warning(self, design: Design) -> Refusal | None:
        return underdetermined(self.name, design) if self.has_floor(design) else None

    def build(self, design: Design) -> Detect:
        chunk = items_in(self.chunk_values(), self.held(design))
        return partial(_detect, design.scheme, self.decider(design), chunk)


def _detect(scheme: STIMMapping, decide: Decide, chunk: int, received: Reception) -> Bits:
    shape = len(received.samples), scheme.slots
    used, labels = np.empty(shape, bool), np.empty(shape, np.int64)
    for part in filled_chunks(len(used), chunk):
        used[part], labels[part] = decide(received[part])
    return scheme.demap(used, labels)


def _inputs(design: Design) -> tuple[Defaults, OperatingPoint]:
    points = design.scheme.constellation
    point = operating_point(points, design.channel.statistics(design.scheme.frame))
    return input_defaults(design.fixed, points, point, defaults.WORD_BITS), point


def _link(design: Design) -> Link:
    scheme, (_, taps, tx, rx) = design.scheme, design.gains_shape
    defaults.check(design.fixed, scheme.slots, scheme.values)
    inputs = InputFormat(scheme.constellation, design.fixed)
    return Link(scheme.patterns, tx, rx, taps, design.hardware.lanes, inputs)


class MMSE(_Chunked):
    """The MMSE stage alone."""

    name, needs_noise = "mmse", True

    def decider(self, design: Design) -> Decide:
        return partial(mmse, design.scheme.patterns, design.scheme.constellation.points)


class _Passing(_Chunked):
    """A detector that passes messages."""

    needs_noise = True
    keys: ClassVar[Mapping[str, tuple[Parser, Any]]] = {
        "iterations": (_iterations, 10),
        "damping": (real(0, 0.99), 0.3),
    }
    word_keys: ClassVar[Keys] = {
        "iterations": _iterations,
        "log_bits": count(3, 9),
        "probability_bits": count(2, 10),
        "least_noise": real(1e-4, 1),
    }
    stages: int
    # The core's passes in each stage. They lose about 0.1 dB against the float detector's 10.
    passes: int

    def _stages(self, design: Design) -> Stages:
        passing = MessagePassing(design.receiver.iterations, design.receiver.damping)
        return Stages(design.scheme.patterns, design.scheme.constellation.points, passing)

    def build_soft(self, design: Design) -> SoftDetect:
        scheme, stages, least = design.scheme, self._stages(design), soft.LEAST[design.receiver.llr]
        held = max(self.held(design), candidate_values(scheme.patterns, scheme.values.bit_length()))

        def llrs(received: Reception) -> Reals:
            found = np.empty((len(received.samples), scheme.frame.bits), np.float32)
            for part in filled_chunks(len(found), items_in_cache(held)):
                beliefs = stages.soft(self.stages, received[part])
                found[part] = frame_llrs(scheme.patterns, scheme.tx_antennas, *beliefs, least)
            return found

        return llrs

    def edge_values(self, scheme: STIMMapping) -> int:
        """The values that a message ranges over."""
        return scheme.values

    def held(self, design: Design) -> int:
        _, taps, _, rx = design.gains_shape
        edges = design.scheme.slots * taps * rx
        return max(super().held(design), edges * self.edge_values(design.scheme))

    def chunk_values(self) -> int:
        # A kernel makes its own chunks.
        return MEMORY_VALUES if compiled_kernels(KERNELS) else CACHE_SHARE

    def word_lengths(self, design: Design) -> Defaults:
        inputs, point = _inputs(design)
        return inputs | {
            "iterations": design.receiver.iterations or self.passes,
            "log_bits": 6,
            "probability_bits": 7,
            "least_noise": float(f"{min(max(point.working / 4, 3e-4), 0.25):.2g}"),
        }

    def hardware(self, design: Design) -> Defaults:
        return {"lanes": defaults.lanes(design.hardware, design.channel.rx_antennas, 2)}

    def model(self, design: Design) -> PassingDetectorModel:
        scheme, damping = design.scheme, design.receiver.damping
        return PassingDetectorModel(
            _link(design), scheme.frame.bits, scheme.demap, design.fixed, self.stages, damping
        )


class OneStage(_Passing):
    """Message passing over slots, antennas and symbols together."""

    name, stages, passes = "1ssd", 1, 7

    def has_floor(self, design: Design) -> bool:
        return design.channel.rx_antennas == 1 < design.scheme.tx_antennas

    def decider(self, design: Design) -> Decide:
        return self._stages(design).one


class TwoStage(_Passing):
    """Antennas by MMSE, then slots and symbols by message passing."""

    name, stages, passes = "2ssd", 2, 6

    def decider(self, design: Design) -> Decide:
        return self._stages(design).two

    def edge_values(self, scheme: STIMMapping) -> int:
        return len(scheme.constellation) + 1


class ThreeStage(_Passing):
    """The slots of `TwoStage`, then antennas and symbols afresh."""

    name, stages, passes = "3ssd", 3, 6

    def decider(self, design: Design) -> Decide:
        return self._stages(design).three


class _OnTrellis(_Chunked):
    """Its states are the values of the slots that the taps still hold."""

    def has_floor(self, design: Design) -> bool:
        return False

    def states(self, design: Design) -> int:
        return design.scheme.values ** (design.gains_shape[1] - 1)

    def held(self, design: Design) -> int:
        (_, taps, _, rx), slots, values = (
            design.gains_shape,
            design.scheme.slots,
            design.scheme.values,
        )
        return max(values**taps, slots * values, taps * rx * max(slots, values))

    def _refusal(self, design: Design) -> Refusal | None:
        if self.states(design) > limits.TRELLIS_STATES:
            return self._too_large(
                f"its trellis has {design.scheme.values}^{design.gains_shape[1] - 1} states, "
                f"and the limit is {limits.TRELLIS_STATES:,}"
            )
        return super()._refusal(design)


class RingML(_OnTrellis):
    """Exact ML, by a search that keeps to the legal patterns."""

    name, optimal = "ml", True

    def decider(self, design: Design) -> Decide:
        return partial(ring.ml, design.scheme.patterns, design.scheme.constellation.points)

    def _refusal(self, design: Design) -> Refusal | None:
        scheme, states = design.scheme, self.states(design)
        branches = (states * scheme.slots * scheme.patterns.nodes) * (states * scheme.values)
        if states <= limits.TRELLIS_STATES and branches > ML_BRANCHES:
            cause = f"it may visit {branches:,} branches a frame, and the limit is {ML_BRANCHES:,}"
            return self._too_large(cause)
        return super()._refusal(design)


class Viterbi(_OnTrellis):
    """Viterbi around the ring of slots, and then the best legal pattern."""

    name = "viterbi"
    word_keys: ClassVar[Keys] = METRIC_KEYS

    def decider(self, design: Design) -> Decide:
        return partial(ring.viterbi, design.scheme.patterns, design.scheme.constellation.points)

    def word_lengths(self, design: Design) -> Defaults:
        (inputs, point), rx = _inputs(design), design.channel.rx_antennas
        # The gain of the strongest antenna, times the largest symbol, stays within this.
        reach = (rx + 6 * math.sqrt(rx) + 12) * 1.1
        full_scale = design.fixed.metric_range or 2.0 ** math.ceil(math.log2(reach))
        bits = math.ceil(math.log2(2 * full_scale / min(point.working / 4, 2 * point.floor)))
        return inputs | {"metric_range": full_scale, "metric_bits": min(bits, 24)}

    def hardware(self, design: Design) -> Defaults:
        return {"lanes": defaults.lanes(design.hardware, design.channel.rx_antennas, 4)}

    def model(self, design: Design) -> ViterbiDetectorModel:
        scheme, taps = design.scheme, design.gains_shape[1]
        if taps not in (2, 3):
            raise Refusal(
                "receiver.detector = 'viterbi'",
                f"its hardware is for 2 or 3 taps, not {taps}",
                "use 1ssd, or --engine float",
            )
        if taps == 3 and scheme.values > defaults.THREE_TAP_VALUES:
            raise Refusal(
                "receiver.detector = 'viterbi'",
                f"with 3 taps its hardware takes at most {defaults.THREE_TAP_VALUES - 1} labels "
                f"a slot, not {scheme.values - 1}",
                "use fewer antennas or symbols, 1ssd, or --engine float",
            )
        return ViterbiDetectorModel(_link(design), scheme.frame.bits, scheme.demap, design.fixed)
