"""The detectors of the precoded schemes."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache, partial, reduce
from typing import Any, ClassVar

import numpy as np

from ...detectors.base import Defaults, DesignOf, Detector
from ...fixed.models import DetectorModel
from ...searches.codebook import FrameML
from ...signals import Detect, Reception, SoftDetect, soft
from ...support import limits
from ...support.arrays import Bits, Reals, int_range, log2, parts, to_bits
from ...support.chunks import CACHE_VALUES, chunks, items_in
from ...support.errors import Refusal
from ...support.keys import Parser, count, real
from ...support.open_section import Keys
from ...support.options import METRIC_KEYS, checked_lanes
from ..checks import is_own
from . import gamp
from .cell_search import CellSearch
from .fixed import defaults
from .fixed.detector import CodebookSearchModel
from .fixed.gamp import GAMPModel
from .linear import LinearModel, detect_las, detect_mmse
from .mapping import Precoded
from .operators import operator
from .sphere import detect_sphere

# Bits in a block that exact ML takes: by a sphere search, and over a stored codebook.
SPHERE_BITS = 48
CODEBOOK_BITS = 21
_LANES = 16
# By index bits and symbol bits, the shortest block on which GAMP showed no error floor.
_SHORTEST_BLOCKS = {(0, 1): 8, (0, 2): 8, (0, 3): 32, (0, 4): 128, (0, 6): 128}
_SHORTEST_BLOCKS |= {(1, 1): 32, (1, 2): 128, (2, 1): 512}


class _Linear(Detector[Precoded]):
    """For blocks that all pass one square matrix. Its design has a mapper core at least.

    Each has the search core's keys, so that a design file stays valid when one takes its place.
    """

    word_keys: ClassVar[Keys] = {"metric_bits": METRIC_KEYS["metric_bits"]}
    _keeps_mapper = True

    def __init__(self, name: str, search: Callable[..., Any], needs_noise: bool):
        self.name, self.search, self.needs_noise = name, search, needs_noise

    def build(self, design: DesignOf[Precoded]) -> Detect:
        matrix = reduce(np.matmul, reversed(design.scheme.matrices))
        return partial(LinearModel(matrix, design.scheme.constellation).detect, self.search)

    def word_lengths(self, design: DesignOf[Precoded]) -> Defaults:
        scheme = design.scheme
        channel = design.channel.statistics(replace(scheme.frame, antennas=1))
        sizes = scheme.block, scheme.label_bits, len(scheme.choices)
        return defaults.word_lengths(design.fixed, *sizes, channel)

    def hardware(self, design: DesignOf[Precoded]) -> Defaults:
        words = 1 << design.scheme.frame.bits
        checked_lanes(design.hardware, words, "a lane tries one of a block's words")
        return {"lanes": min(_LANES, words)}

    def model(self, design: DesignOf[Precoded]) -> DetectorModel:
        largest = defaults.SEARCH_BITS // design.scheme.label_bits
        smaller = f" with a block of at most {largest}" if design.scheme.block > largest else ""
        raise Refusal(
            "",
            f"receiver.detector = {self.name!r} has no hardware, only a float model",
            f"use --engine float, 'gamp', or 'ml'{smaller}",
        )


class BlockML(_Linear):
    """A sphere search where the block passes one matrix, and otherwise a search of the codebook."""

    optimal = True

    def __init__(self) -> None:
        super().__init__("ml", detect_sphere, needs_noise=False)

    def _refusal(self, design: DesignOf[Precoded]) -> Refusal | None:
        scheme = design.scheme
        bits, limit = scheme.frame.bits, SPHERE_BITS if scheme.linear else CODEBOOK_BITS
        if bits <= limit:
            return None
        largest = limit // scheme.label_bits
        smaller = f"a block of at most {largest}" if largest else "fewer antennas or precoders"
        cause = f"ML would search 2^{bits} words, and the limit is 2^{limit}"
        return Refusal(f"scheme.block = {scheme.block}", cause, f"use {smaller}")

    def build(self, design: DesignOf[Precoded]) -> Detect:
        scheme = design.scheme
        if scheme.linear:
            return super().build(design)
        # A user's scheme can send other words while its keys stay the same.
        return _cell_search.__wrapped__(scheme) if is_own(scheme) else _cell_search(scheme)

    def build_soft(self, design: DesignOf[Precoded]) -> SoftDetect:
        return FrameML().build_soft(design)

    def why_no_llrs(self, design: DesignOf[Precoded]) -> str | None:
        return FrameML().why_no_llrs(design)

    def model(self, design: DesignOf[Precoded]) -> CodebookSearchModel:
        scheme, lanes = design.scheme, design.hardware.lanes
        defaults.check_search(scheme.block, scheme.label_bits)
        return CodebookSearchModel(
            scheme.matrices, scheme.constellation, design.gains_shape, design.fixed, lanes
        )


class MessagePassing(_Linear):
    """Generalised approximate message passing, for long blocks."""

    keys: ClassVar[Mapping[str, tuple[Parser, Any]]] = {
        "iterations": (count(1, limits.ITERATIONS), 30)
    }

    word_keys: ClassVar[Keys] = {"message_bits": count(6, 13), "least_noise": real(1e-4, 1)}

    def __init__(self) -> None:
        super().__init__("gamp", gamp.detect, needs_noise=True)

    def _refusal(self, design: DesignOf[Precoded]) -> Refusal | None:
        if len(design.scheme.choices) > 1:
            cause = "it needs one matrix, and pim-sm chains two"
            return self._refused(cause, "set scheme.merged = true")
        return None

    def _warning(self, design: DesignOf[Precoded]) -> Refusal | None:
        scheme, (antennas, precoders) = design.scheme, design.scheme.index_sizes
        # Four receive antennas find the transmit antenna without the precoder's help.
        hidden = log2(antennas) * (design.channel.rx_antennas < 4)
        bits = log2(precoders) + hidden, scheme.constellation.bits
        least = _SHORTEST_BLOCKS.get(bits) if scheme.dft or bits != (0, 6) else None
        if least and antennas > 1:
            least = min(4 * least, 512) if hidden else max(least, 32)
        if least and scheme.block >= least:
            return None
        remedy = f"a block of at least {least}" if least else "fewer bits in a slot"
        cause = "'gamp' is likely to have an error floor on this design"
        return Refusal("", cause, f"use {remedy}")

    def build(self, design: DesignOf[Precoded]) -> Detect:
        return partial(_pass_messages, design.scheme, design.receiver.iterations)

    def build_soft(self, design: DesignOf[Precoded]) -> SoftDetect:
        receiver = design.receiver
        return partial(_beliefs, design.scheme, receiver.iterations, soft.LEAST[receiver.llr])

    def word_lengths(self, design: DesignOf[Precoded]) -> Defaults:
        inputs = {k: v for k, v in super().word_lengths(design).items() if k != "metric_bits"}
        # Each bit of a label takes the link about 4 dB higher.
        bits = design.scheme.label_bits
        noise = max(2.0 ** -(5 + bits), 2.0**-12)
        return inputs | {"message_bits": min(9 + bits // 2, 13), "least_noise": noise}

    def hardware(self, design: DesignOf[Precoded]) -> Defaults:
        scheme, lanes = design.scheme, design.hardware.lanes
        if scheme.streams:
            return {}
        if lanes and scheme.block % lanes:
            raise Refusal(
                f"hardware.lanes = {lanes}",
                "a lane takes one use a clock",
                f"give a power of two that divides the block of {scheme.block}",
            )
        return {"lanes": scheme.matrix_lanes}

    def model(self, design: DesignOf[Precoded]) -> GAMPModel:
        scheme, words = design.scheme, design.fixed
        if (
            scheme.label_bits > defaults.GAMP_LABEL_BITS
            or scheme.choices[0] > defaults.LONG_COLUMNS
        ):
            raise Refusal(
                "",
                f"the core of 'gamp' takes up to {defaults.GAMP_LABEL_BITS} bits and "
                f"{defaults.LONG_COLUMNS} columns a use",
                "use fewer, or --engine float",
            )
        make = partial(scheme.integer_map, words.precoder_bits, design.hardware.lanes)
        points, passes = scheme.constellation.points, design.receiver.iterations
        return GAMPModel(make, scheme.block, points, design.gains_shape, words, passes)


def _run_gamp(scheme: Precoded, iterations: int, *given: Any) -> np.ndarray:
    (columns,), points = scheme.choices, scheme.constellation.points
    precoder = operator(scheme.precoder_seed, scheme.block, columns, scheme.dft, np.complex64)
    return gamp.detect(precoder, columns, points, iterations, *given)


def _pass_messages(scheme: Precoded, iterations: int, received: Reception) -> Bits:
    return to_bits(_run_gamp(scheme, iterations, received), scheme.label_bits)


def _beliefs(scheme: Precoded, iterations: int, least: soft.Least, received: Reception) -> Reals:
    def llrs(chance: Reals) -> Reals:
        costs = soft.bit_costs(-np.log(chance), least)
        return costs[:, 0] - costs[:, 1]

    found = _run_gamp(scheme, iterations, received, llrs)
    return found.reshape(len(found), scheme.frame.bits)


GAMP = MessagePassing()
ML = BlockML()
LAS = _Linear("las", detect_las, needs_noise=True)
MMSE = _Linear("mmse", detect_mmse, needs_noise=True)


@lru_cache(maxsize=1)
def _cell_search(scheme: Precoded) -> CellSearch:
    width, words = scheme.label_bits, 1 << scheme.frame.bits
    shifts = width * int_range(scheme.block)[::-1]
    antennas = np.empty((words, scheme.block), np.uint16)
    values = np.empty((words, scheme.block), np.complex64)
    for part in chunks(words, items_in(CACHE_VALUES, scheme.block)):
        word = int_range(part.start, part.stop)
        sent = scheme.send((word[:, None] >> shifts) & ((1 << width) - 1))
        antennas[word], values[word] = sent.tx_index[..., 0], sent.value[..., 0]
    return CellSearch(antennas, parts(values), scheme.frame.tx_indices)
