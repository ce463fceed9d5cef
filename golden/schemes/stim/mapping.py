"""From bits to STIM's slots, antennas and symbols, and back."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...codewords.codes import BlockCode
from ...codewords.slot_patterns import Patterns, SlotPatterns
from ...detectors.base import DesignOf
from ...linear.form import LinearForm, fields_first
from ...linear.layout import Group, Layout, coordinates
from ...linear.pattern_keys import pattern_set
from ...linear.patterns import PatternSet, Subsets
from ...signals import Frame, Transmission
from ...signals.constellations import Constellation, constellation, modulation_name, other_labelling
from ...support import limits
from ...support.arrays import Bits, Complexes, Ints, Reals, int_range, log2, to_bits, to_labels
from ...support.errors import InputError, Refusal
from ...support.keys import count, key, power_of_two, unless
from ..cyclic import Cyclic
from .fixed.mapper import STIMMapperModel
from .large_code import RingCode

SLOTS = 1024


@dataclass(frozen=True, kw_only=True)
class STIMMapping(Cyclic):
    """A frame's bits are those of the antennas, then the slot pattern's rank, then the symbols."""

    later_keys: ClassVar[tuple[str, ...]] = ("users", "active_antennas")

    tx_antennas: int = key(power_of_two(1, limits.TX_ANTENNAS))
    slots: int = key(count(1, SLOTS))
    used_slots: int = key(count(1, SLOTS))
    modulation: str = key(modulation_name)
    labelling: str | None = key(other_labelling, None)
    active_antennas: int | None = key(unless(1, count(1, limits.TX_ANTENNAS)), None)

    def check(self) -> None:
        if self.used_slots > self.slots:
            raise InputError(
                f"scheme.used_slots = {self.used_slots}: a frame has only {self.slots} slots; "
                "use at most that many, or raise scheme.slots"
            )
        self.antenna_patterns  # noqa: B018 (it checks active_antennas)

    @cached_property
    def antenna_patterns(self) -> PatternSet:
        """The sets of antennas that may be active in a used slot."""
        return pattern_set(self.tx_antennas, self.active_antennas or 1, None, "active_antennas")

    @property
    def beyond_own_detectors(self) -> str | None:
        if self.active_antennas:
            return f"scheme.active_antennas = {self.active_antennas}"
        return super().beyond_own_detectors

    @property
    def _slot_fields(self) -> tuple[int, int]:
        """The bits of a used slot: those of its antennas, and those of its symbols."""
        antennas = self.antenna_patterns
        return antennas.bits, antennas.active * self.constellation.bits

    @property
    def constellation(self) -> Constellation:
        return constellation(self.modulation, self.labelling)

    @cached_property
    def patterns(self) -> SlotPatterns:
        return SlotPatterns(self.slots, self.used_slots)

    @property
    def values(self) -> int:
        """What one slot can hold: a symbol on an antenna, or silence."""
        return self.tx_antennas * len(self.constellation) + 1

    @property
    def user_frame(self) -> Frame:
        return Frame(
            bits=self.patterns.bits + self.used_slots * sum(self._slot_fields),
            slots=self.slots,
            energy=self.used_slots,
            antennas=self.tx_antennas,
            cyclic=True,
            work=self.slots * (self.tx_antennas + len(self.constellation)),
        )

    def _used_slots(self, antenna_bits: Bits, symbol_bits: Bits) -> tuple[Ints, Complexes]:
        """The antennas and the values of used slots, (slots, chains), from a row of bits each."""
        antennas = self.antenna_patterns.places(antenna_bits)
        points = self.constellation.points / math.sqrt(antennas.shape[1])
        return antennas, points[to_labels(symbol_bits, self.constellation.bits)]

    def user_map(self, bits: Bits) -> Transmission:
        for_antennas, for_symbols = self._slot_fields
        first, count = self.used_slots * for_antennas, len(bits) * self.used_slots
        antenna_bits, rank, symbol_bits = np.split(bits, [first, first + self.patterns.bits], 1)
        used = self.patterns.unrank(rank)
        shape = *used.shape, self.antenna_patterns.active
        antenna = np.zeros(shape, np.int64)
        value = np.zeros(shape, complex)
        antenna[used], value[used] = self._used_slots(
            antenna_bits.reshape(count, for_antennas), symbol_bits.reshape(count, for_symbols)
        )
        return Transmission(antenna, value)

    @property
    def user_code(self) -> BlockCode:
        code = super().user_code
        return code if self.beyond_own_detectors else replace(code, large=RingCode(self))

    @property
    def user_form(self) -> LinearForm:
        """The slots are one group. A position is a slot, and holds all its antennas' values."""
        fields, antennas = self._slot_fields, self.tx_antennas
        if antennas << sum(fields) > limits.CODEBOOK_VALUES // 16:
            cause = f"its layout lists the 2^{sum(fields)} words of a slot, which are too many"
            raise Refusal("", cause, "use fewer antennas or symbols")
        labels = to_bits(int_range(1 << sum(fields))[:, None], sum(fields))
        tx_index, value = self._used_slots(*np.split(labels, [fields[0]], axis=1))
        words = Transmission(tx_index[:, None], value[:, None]).dense(antennas)
        alphabet, directions = coordinates(words.ravel())
        group = Group(alphabet.reshape(len(words), -1), Subsets(self.slots, self.used_slots))

        def spread(x: Reals) -> Complexes:
            return x.reshape(len(x), self.slots, antennas, len(directions)) @ directions

        rank = int_range(self.patterns.bits)
        of_slots = len(rank) + fields_first(self.used_slots, *fields)
        order = np.insert(of_slots, self.used_slots * fields[0], rank)
        return LinearForm(Layout((group,), order), self.slots, antennas, spread)

    def demap(self, used: Patterns, labels: Ints) -> Bits:
        """From legal patterns and each slot's antenna * M + symbol, both (frames, slots)."""
        sent = labels[used].reshape(len(used), self.used_slots)
        antenna, symbol = np.divmod(sent, len(self.constellation))
        antenna_bits = to_bits(antenna, log2(self.tx_antennas))
        symbol_bits = to_bits(symbol, self.constellation.bits)
        return np.concatenate([antenna_bits, self.patterns.rank(used), symbol_bits], axis=1)

    def mapper_model(self, design: DesignOf[Any]) -> STIMMapperModel:
        prefix, bits = design.gains_shape[1] - 1, design.fixed.symbol_bits
        return STIMMapperModel(
            self.patterns, self.tx_antennas, self.constellation, self.map, prefix, bits
        )
