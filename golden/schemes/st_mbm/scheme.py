"""Space-time media-based modulation, from "Space-Time Media-Based Modulation"."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from ...detectors.base import Defaults, DesignOf, Detector
from ...fixed.models import DetectorModel, MapperModel
from ...linear.form import LinearForm, of_symbols
from ...linear.patterns import Subsets
from ...signals import Detect, Frame, SoftDetect, Transmission
from ...signals.constellations import CARRIER, Constellation, constellation, modulation_name
from ...support import limits
from ...support.arrays import Bits, Complexes, Ints, Reals, int_range, log2, to_labels
from ...support.errors import InputError, Refusal
from ...support.keys import count, key
from ...support.options import Hardware
from ..uplink import Uplink
from .fixed import defaults
from .fixed.code import GroupCode
from .fixed.copies import CopiesModel
from .fixed.detector import STMBMDetectorModel
from .fixed.mapper import STMBMMapperModel
from .group_search import detect_groups, group_llrs

# Row t of the Hurwitz-Radon matrix B_(l+1) has its one entry, SIGNS[l, t], in column l XOR t.
_ROWS = "++++++++ +--+-++- ++--++-- +-+-+-+- ++----++ +--++--+ +-+--+-+ ++++----"
SIGNS = np.array([[1 if sign == "+" else -1 for sign in row] for row in _ROWS.split()], np.int64)
MAX_INDICES = 2**14
# At low SNR the search visits every word, and this many take a good part of a second.
MAX_WORD_BITS = 24
Hardware.declare({"copies": count(2, 16)})


class GroupSearch(Detector["STMBM"]):
    """An exact search of the tree of the groups' labels, which stores no codeword."""

    name = "ml"
    optimal = True
    _keeps_mapper = True

    def build(self, design: DesignOf[STMBM]) -> Detect:
        return partial(detect_groups, *design.scheme.sequences)

    def build_soft(self, design: DesignOf[STMBM]) -> SoftDetect:
        return partial(group_llrs, *design.scheme.sequences, design.receiver.llr)

    def _refusal(self, design: DesignOf[STMBM]) -> Refusal | None:
        scheme = design.scheme
        if scheme.frame.bits <= MAX_WORD_BITS:
            return None
        most = MAX_WORD_BITS // log2(scheme.group_indices)
        return Refusal(
            "",
            f"scheme.groups = {scheme.groups} with {scheme.group_indices} channel states each "
            f"gives 2^{scheme.frame.bits} words, and ML searches at most 2^{MAX_WORD_BITS}",
            f"use at most {most} such groups, or fewer mirrors",
        )

    def word_lengths(self, design: DesignOf[STMBM]) -> Defaults:
        scheme = design.scheme
        return defaults.word_lengths(design.fixed, scheme.group_code, design.channel, scheme.frame)

    def hardware(self, design: DesignOf[STMBM]) -> Defaults:
        code, rx = design.scheme.group_code, design.channel.rx_antennas
        copies = {"copies": design.hardware.copies} if design.hardware.copies else {}
        return {"lanes": defaults.lanes(design.hardware, code, rx)} | copies

    def model(self, design: DesignOf[STMBM]) -> DetectorModel:
        coherence_blocks, _, _, rx = design.gains_shape
        if coherence_blocks > 1:
            raise Refusal(
                "",
                f"channel.name = {design.channel.name!r} moves within a codeword, and st-mbm's "
                "detector has no hardware for that",
                "use 'rayleigh', or --engine float",
            )
        one = STMBMDetectorModel(design.scheme.group_code, rx, design.fixed, design.hardware.lanes)
        return CopiesModel(one, design.hardware.copies) if design.hardware.copies else one


@dataclass(frozen=True, kw_only=True)
class STMBM(Uplink):
    """Space-time media-based modulation (ST-MBM): bits choose a sequence of RF mirror states.

    The antennas form groups. Each group sends the first `slots` rows of one Hurwitz-Radon matrix,
    whose columns are its antennas and mirror states. A frame is one codeword. Its bits are each
    group's label in turn: the antenna, then the mirror state.

    Its own detector is "ml". The mapper gives switch settings and a sign, so [fixed] has no
    `symbol_bits`.

    It is from "Space-Time Media-Based Modulation", by Yigit and Basar.

    Args:
        tx_antennas: The number of transmit antennas: `groups` times a power of two.
        groups: The number of groups. One antenna of each is active in a slot.
        mirrors: The RF mirrors on each antenna.
        slots: The length of a codeword, at most 8. It is also the transmit diversity.
        modulation: Our extension, which the paper leaves open. Each group's codeword is multiplied
            by a symbol, whose bits follow the group's label. It takes the general detectors, and
            has no cores.

    Keys:
        fixed.sample_range: The least full scale of a sample. The default is 3.6 times a sample's
            RMS value at BER 1e-4.
        hardware.lanes: The words that the detector searches in one clock, up to the labels of a
            group. The default is the fewest that reach `slots` and, with several groups, a search
            of 512 clocks, as far as 180 multipliers allow.
        hardware.copies: The detectors that take the frames in turn. With it, a word of the port
            `channel` holds several transmit indices.

    Example:
        >>> scheme = STMBM(tx_antennas=4, groups=2, mirrors=3, slots=2)
        >>> scheme.frame.bits, scheme.frame.tx_indices
        (8, 32)
    """

    words_in_digest: ClassVar[bool] = True

    name: ClassVar[str] = "st-mbm"
    later_keys: ClassVar[tuple[str, ...]] = ("users", "modulation")
    detectors: ClassVar[tuple[Any, ...]] = (GroupSearch(),)

    tx_antennas: int = key(count(1, limits.TX_ANTENNAS))
    groups: int = key(count(1, limits.TX_ANTENNAS))
    mirrors: int = key(count(0, log2(MAX_INDICES)))
    slots: int = key(count(1, len(SIGNS)))
    modulation: str | None = key(modulation_name, None)

    def check(self) -> None:
        antennas, rest = divmod(self.tx_antennas, self.groups)
        if rest or antennas & (antennas - 1):
            raise InputError(
                f"scheme.groups = {self.groups} does not split {self.tx_antennas} antennas into "
                "equal groups of 1, 2, 4, ...; make tx_antennas = groups x a power of two"
            )
        if self.tx_antennas << self.mirrors > MAX_INDICES:
            raise InputError(
                f"scheme.mirrors = {self.mirrors} on {self.tx_antennas} antennas gives "
                f"{self.tx_antennas << self.mirrors:,} channel states, and the limit is "
                f"{MAX_INDICES:,}; use at most {log2(MAX_INDICES // self.tx_antennas)} mirrors, "
                "or fewer antennas"
            )
        if self.group_indices == 1:
            raise InputError(
                "scheme.mirrors = 0 with one antenna in a group leaves no choice to carry bits; "
                "add a mirror, or use more antennas for each group"
            )
        if self.slots > self.group_indices:
            raise InputError(
                f"scheme.slots = {self.slots}: each slot needs another channel state, and a group "
                f"has {self.group_indices}; use at most {self.group_indices} slots, or add mirrors"
            )

    @property
    def group_indices(self) -> int:
        """The paper's Pu."""
        return self.tx_antennas // self.groups << self.mirrors

    group_fades = group_indices

    @cached_property
    def group_code(self) -> GroupCode:
        return GroupCode(self.groups, self.group_indices, SIGNS[: self.group_indices, : self.slots])

    @cached_property
    def sequences(self) -> tuple[Ints, Reals]:
        """The transmit index and amplitude that each label sends: both (groups, labels, slots)."""
        tx_index, sign = self.group_code.sequences
        return tx_index, sign / np.sqrt(self.groups)

    @property
    def _symbols(self) -> Constellation:
        return constellation(self.modulation) if self.modulation else CARRIER

    @property
    def beyond_own_detectors(self) -> str | None:
        if self.modulation:
            return f"scheme.modulation = {self.modulation!r}"
        return super().beyond_own_detectors

    @property
    def user_frame(self) -> Frame:
        bits = self.groups * (log2(self.group_indices) + self._symbols.bits)
        # No word is stored, but the long search of its own "ml" needs small batches.
        search = 0 if self.beyond_own_detectors else 1 << min(bits, MAX_WORD_BITS) >> 2
        return Frame(
            bits=bits,
            slots=self.slots,
            energy=self.slots,
            antennas=self.tx_antennas,
            mirrors=self.mirrors,
            work=max(self.slots * self.groups, search),
        )

    def user_map(self, bits: Bits) -> Transmission:
        points = self._symbols
        labels = to_labels(bits, log2(self.group_indices) + points.bits)
        chosen = int_range(self.groups), labels >> points.bits
        tx_index, sign = self.sequences
        value = sign[chosen] * points.points[labels & len(points) - 1, None]
        return Transmission(tx_index[chosen].swapaxes(1, 2), value.swapaxes(1, 2))

    @property
    def user_form(self) -> LinearForm:
        """Each group of antennas is a group of the layout, with a position for each label."""
        indices = self.groups * self.group_indices

        def spread(symbols: Complexes) -> Complexes:
            tx_index = self.sequences[0].reshape(indices, self.slots)
            sign = self.sequences[1].reshape(indices, self.slots)
            sent = np.zeros((len(symbols), self.slots, indices), complex)
            sent[:, int_range(self.slots), tx_index] = symbols[..., None] * sign
            return sent

        one_label = Subsets(self.group_indices, 1)
        return of_symbols(self._symbols, one_label, self.groups, (self.slots, indices), spread)

    def mapper_model(self, design: DesignOf[Any]) -> MapperModel:
        return STMBMMapperModel(self.group_code, self.mirrors)
