"""Uncoded spatial modulation and space shift keying."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

from ...codewords.codes import BlockCode
from ...detectors.base import Defaults, DesignOf, Detector
from ...fixed.word_lengths import input_defaults, operating_point
from ...linear.form import LinearForm, of_symbols
from ...linear.patterns import Subsets
from ...searches.ring import ML_BRANCHES
from ...searches.sm_metric import detect_slots, slot_llrs
from ...signals import Detect, Frame, SoftDetect, Transmission
from ...signals.constellations import (
    CARRIER,
    Constellation,
    constellation,
    modulation_name,
    other_labelling,
)
from ...support import limits
from ...support.arrays import Bits, to_labels
from ...support.errors import Refusal
from ...support.keys import count, key, power_of_two
from ..cyclic import with_held_gains
from ..spatial import Spatial
from ..uplink import Uplink
from .baselines import MatchedFilter, detect_ring
from .fixed import SMDetectorModel


class SlotML(Detector[Spatial]):
    """Tries every antenna and symbol in each slot, or on multipath every path around the frame."""

    name, optimal = "ml", True

    def _refusal(self, design: DesignOf[Any]) -> Refusal | None:
        if (taps := design.gains_shape[1]) == 1:
            return None
        labels = 1 << design.scheme.label_bits
        states = (labels + 1) ** (taps - 1)
        branches = states**2 * (labels + 1) * design.scheme.frame_slots
        if states <= limits.TRELLIS_STATES and branches <= ML_BRANCHES:
            return None
        return self._refused(
            f"{labels} labels on {taps} taps are too many for its trellis",
            "use fewer, or the scheme 'stim' with used_slots = slots, which sends the same signal",
        )

    def build(self, design: DesignOf[Spatial]) -> Detect:
        if design.gains_shape[1] > 1:
            return partial(with_held_gains, partial(detect_ring, design.scheme))
        return partial(detect_slots, design.scheme.constellation)

    def build_soft(self, design: DesignOf[Spatial]) -> SoftDetect:
        return partial(slot_llrs, design.scheme.constellation, design.receiver.llr)

    def why_no_llrs(self, design: DesignOf[Spatial]) -> str | None:
        same = "gives only bits on multipath, unlike 'stim' with used_slots = slots"
        return same if design.gains_shape[1] > 1 else None

    def word_lengths(self, design: DesignOf[Spatial]) -> Defaults:
        points, channel = (
            design.scheme.constellation,
            design.channel.statistics(design.scheme.frame),
        )
        return input_defaults(design.fixed, points, operating_point(points, channel))

    def hardware(self, design: DesignOf[Spatial]) -> Defaults:
        return design.scheme.lanes(design).table()

    def model(self, design: DesignOf[Spatial]) -> SMDetectorModel:
        if design.gains_shape[1] > 1:
            raise Refusal(
                "",
                f"{design.scheme.name} has cores only for a flat channel",
                "use --engine float, or the scheme 'stim' with used_slots = slots, which sends "
                "the same signal",
            )
        return SMDetectorModel(design.scheme.metric(design))


@dataclass(frozen=True, kw_only=True)
class Uncoded(Spatial, Uplink):
    """`frame_slots` slots share one channel."""

    detectors: ClassVar[tuple[Any, ...]] = (SlotML(),)

    frame_slots: int = key(count(1, limits.FRAME_SLOTS), 1)

    @property
    def user_frame(self) -> Frame:
        return Frame(
            bits=self.frame_slots * self.label_bits,
            slots=self.frame_slots,
            energy=self.frame_slots,
            antennas=self.tx_antennas,
            cyclic=True,
            work=self.frame_slots << self.label_bits,
        )

    def user_map(self, bits: Bits) -> Transmission:
        return self.send(to_labels(bits, self.label_bits))

    @property
    def user_code(self) -> BlockCode:
        return BlockCode(self.label_bits, self.user_map if self.users else self.map)

    @property
    def user_form(self) -> LinearForm:
        antennas = self.tx_antennas
        patterns = Subsets(antennas, 1)
        return of_symbols(self.constellation, patterns, 1, (1, antennas), lambda s: s[:, None])

    def code_with_prefix(self) -> BlockCode:
        return BlockCode(self.frame.bits, self.map)


@dataclass(frozen=True, kw_only=True)
class SM(Uncoded):
    """Spatial modulation (SM): in each slot, bits choose one antenna and the symbol that it sends.

    A slot's bits are those of the antenna, then those of the symbol. With one transmit antenna, SM
    is plain PSK or QAM. On "multipath", a frame has a cyclic prefix. Its own detectors are "ml",
    and the two-step matched filter "mf", which has no core.

    It is from "Spatial Modulation", by Mesleh, Haas, Sinanovic, Ahn and Yun.

    Args:
        tx_antennas: The number of transmit antennas, a power of two.
        modulation: The constellation, such as "bpsk", "qpsk", "8psk" or "16qam".
        labelling: Which bits each point carries. The default is a Gray code.
        frame_slots: How many slots share one draw of the channel.

    Keys:
        hardware.lanes: The transmit antennas that the detector correlates in one clock. The
            default, and the most, is all of them.

    Example:
        >>> import numpy as np
        >>> sent = SM(tx_antennas=4, modulation="bpsk").map(np.array([[1, 0, 1]], np.uint8))
        >>> sent.tx_index.item(), sent.value.item().real
        (2, 1.0)
    """

    name: ClassVar[str] = "sm"
    detectors: ClassVar[tuple[Any, ...]] = (SlotML(), MatchedFilter())

    modulation: str = key(modulation_name)
    labelling: str | None = key(other_labelling, None)

    @property
    def constellation(self) -> Constellation:
        return constellation(self.modulation, self.labelling)


@dataclass(frozen=True, kw_only=True)
class SSK(Uncoded):
    """Space shift keying (SSK): bits choose the antenna, which sends an unmodulated carrier.

    The detector and the cores are those of `SM`.

    It is from "Space Shift Keying Modulation for MIMO Channels", by Jeganathan, Ghrayeb,
    Szczecinski and Ceron.

    Args:
        tx_antennas: The number of transmit antennas, a power of two from 2.
        frame_slots: How many slots share one draw of the channel.

    Example:
        >>> SSK(tx_antennas=16).frame.bits
        4
    """

    name: ClassVar[str] = "ssk"

    tx_antennas: int = key(power_of_two(2, limits.TX_ANTENNAS))

    @property
    def constellation(self) -> Constellation:
        return CARRIER
