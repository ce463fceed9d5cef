"""What Alamouti's code and STBC-SM share: codewords on pairs of antennas, and their detector."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, ClassVar

import numpy as np

from ...channels import Channel
from ...codewords.alamouti import AlamoutiCode, codeword
from ...detectors.base import Defaults, DesignOf, Detector
from ...fixed.word_lengths import OperatingPoint, operating_point
from ...linear.form import LinearForm, of_symbols
from ...linear.patterns import ALWAYS, PatternTable
from ...radio.pilots import INTERPOLATIONS, PilotFrame
from ...searches.alamouti_search import detect_codewords, search
from ...searches.alamouti_soft import alamouti_llrs
from ...signals import Detect, Reception, SoftDetect, soft
from ...support.arrays import Bits, Complexes, Reals, int_range, parts, rows, to_bits
from ...support.chunks import CACHE_SHARE, chunks, items_in
from ...support.compiler import compiled_kernels, falls_back
from ...support.errors import Refusal
from ...support.options import checked_lanes
from ..uplink import Uplink
from .fixed import defaults
from .fixed.detector import AlamoutiDetectorModel
from .fixed.mapper import AlamoutiMapperModel

KERNELS = f"{__package__}.kernels"
# A kernel counts labels in single precision.
_KERNEL_BITS = 24


def _csi(design: DesignOf[OnPairs]) -> str:
    """How it interpolates between its own pilots, or "perfect" if it is given gains."""
    return design.receiver.csi if design.receiver.csi in INTERPOLATIONS else "perfect"


class PairSearch(Detector["OnPairs"]):
    """Tries every pair of antennas. For each, Alamouti's code lets x1 and x2 be found apart."""

    name, optimal = "ml", True

    def build(self, design: DesignOf[OnPairs]) -> Detect:
        code, layout = design.scheme.alamouti, design.scheme.layout
        if layout is None:
            return partial(detect_codewords, code)
        return partial(_detect_between_pilots, code, layout, _csi(design))

    def build_soft(self, design: DesignOf[OnPairs]) -> SoftDetect:
        scheme, receiver = design.scheme, design.receiver
        return partial(_llrs, scheme, _csi(design), soft.LEAST[receiver.llr])

    def word_lengths(self, design: DesignOf[OnPairs]) -> Defaults:
        point = _operating_point(design.scheme, design.channel)
        estimates = _csi(design) != "perfect"
        return defaults.word_lengths(design.fixed, design.scheme.alamouti, point, estimates)

    def hardware(self, design: DesignOf[OnPairs]) -> Defaults:
        most = max(len(design.scheme.alamouti.pairs) // 2, 1)
        why = "a lane searches one antenna pair a clock, up to one slot a clock"
        checked_lanes(design.hardware, most, why)
        return {"lanes": 1}

    def model(self, design: DesignOf[OnPairs]) -> AlamoutiDetectorModel:
        scheme, csi, lanes = design.scheme, _csi(design), design.hardware.lanes
        return AlamoutiDetectorModel(
            scheme.alamouti, scheme.layout, design.gains_shape, csi, design.fixed, lanes
        )


@dataclass(frozen=True, kw_only=True)
class OnPairs(Uplink):
    """Alamouti codewords on pairs of antennas. All such schemes have the same two cores."""

    words_in_digest: ClassVar[bool] = True

    detectors: ClassVar[tuple[Any, ...]] = (PairSearch(),)

    @property
    @abstractmethod
    def alamouti(self) -> AlamoutiCode:
        """The codewords."""

    @property
    def layout(self) -> PilotFrame | None:
        """Where a frame has its pilots, if it has any."""
        return None

    @property
    def user_form(self) -> LinearForm:
        """Each pair of antennas has two positions, for its x1 and x2."""
        code, antennas = self.alamouti, self.user_frame.antennas
        pairs = len(code.pairs)

        def spread(symbols: Complexes) -> Complexes:
            words = codeword(symbols[:, ::2], symbols[:, 1::2]) * code.phases[:, None, None]
            return np.einsum("fpsc,pca->fsa", words, np.eye(antennas)[code.pairs], optimize=True)

        if pairs == 1:
            return of_symbols(code.constellation, ALWAYS, 2, (2, antennas), spread)
        patterns = PatternTable(2 * pairs, int_range(2 * pairs).reshape(pairs, 2))
        return of_symbols(code.constellation, patterns, 1, (2, antennas), spread)

    def flat_slots(self, csi: str) -> Callable[[Reception], Reception] | None:
        estimates = csi in INTERPOLATIONS
        if self.users and estimates:
            cause = "the users' pilots would collide"
            raise Refusal("", cause, "use receiver.csi = 'pilots' or 'perfect'")
        if not self.layout:
            return None
        return partial(_data_slots, self.layout, csi if estimates else "perfect")

    def mapper_model(self, design: DesignOf[Any]) -> AlamoutiMapperModel:
        return AlamoutiMapperModel(self.alamouti, self.layout, design.fixed.symbol_bits)


@lru_cache(maxsize=64)  # every copy of a design asks, and 256-QAM takes a tenth of a second
def _operating_point(scheme: OnPairs, channel: Channel) -> OperatingPoint:
    """That of SM with one chain's symbols and twice the diversity."""
    return operating_point(scheme.alamouti.entries, channel.statistics(scheme.frame), diversity=2)


def _codewords(
    layout: PilotFrame | None, csi: str, received: Reception
) -> Iterator[tuple[Complexes, Complexes]]:
    """The samples and the gains of the data codewords, some at a time.

    An estimate is interpolated to a codeword's first slot, and serves both.
    """
    frames, _, rx = received.samples.shape
    if layout is None:
        yield received.samples, received.gains[:, :, 0]
        return
    slots = layout.data.reshape(-1, 2)
    estimates = None if csi == "perfect" else layout.least_squares(received.samples)
    step = items_in(CACHE_SHARE, 2 * layout.antennas * rx)
    for part in chunks(frames * len(slots), step):
        frame, word = np.divmod(int_range(part.start, part.stop), len(slots))
        if estimates is not None:
            gains = layout.interpolate(estimates, csi, frame, slots[word, 0])[:, None]
        else:
            blocks = slots[word] if received.gains.shape[1] > 1 else 0
            gains = received.gains[frame[:, None], blocks, 0]
        yield received.samples[frame[:, None], slots[word]], gains


def _data_slots(layout: PilotFrame, csi: str, received: Reception) -> Reception:
    """Each data codeword as a frame of its own."""
    samples, gains = map(np.concatenate, zip(*_codewords(layout, csi, received)))
    return Reception(samples, gains[:, :, None], received.noise_variance)


@falls_back
def _detect_between_pilots(
    code: AlamoutiCode, layout: PilotFrame, csi: str, received: Reception
) -> Bits:
    samples = received.samples
    fast = csi != "perfect" and compiled_kernels(KERNELS, samples.size, len(samples))
    if fast and code.bits <= _KERNEL_BITS:
        values, s = rows(parts(samples)), code.entries.points
        shares = INTERPOLATIONS[csi](layout.shares(layout.data[: layout.data_slots : 2]))
        weights = np.column_stack([np.abs(s) ** 2, -2 * s.real, -2 * s.imag])
        reals = parts(layout.least_squares(samples)), shares, parts(code.phases), weights
        estimates, shares, phases, weights = (np.asarray(a, values.dtype) for a in reals)
        labels, pairs = (
            np.empty((len(samples), layout.codewords), np.int64),
            code.pairs.astype(np.uint32),
        )
        sizes = layout.period, samples.shape[2]
        fast.between_pilots(values, rows(estimates), shares, *sizes, pairs, phases, weights, labels)
        return to_bits(labels, code.bits)
    labels = np.concatenate([search(code, *some) for some in _codewords(layout, csi, received)])
    return to_bits(labels.reshape(len(received.samples), layout.codewords), code.bits)


def _llrs(scheme: OnPairs, csi: str, least: soft.Least, received: Reception) -> Reals:
    """Estimated gains count as the true ones."""
    found = [
        alamouti_llrs(scheme.alamouti, *some, received.noise_variance, least)
        for some in _codewords(scheme.layout, csi, received)
    ]
    return np.concatenate(found).reshape(len(received.samples), scheme.frame.bits)
