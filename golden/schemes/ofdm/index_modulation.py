"""OFDM with index modulation."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...codewords.codes import BlockCode
from ...linear.form import LinearForm, of_symbols
from ...linear.pattern_keys import Patterns, pattern_list, pattern_set
from ...linear.patterns import PatternSet
from ...signals import Frame, Transmission
from ...signals.constellations import Constellation, constellation, modulation_name, other_labelling
from ...support import limits
from ...support.arrays import Bits, Complexes, Ints, int_range, to_labels
from ...support.errors import InputError
from ...support.keys import count, flag, key
from ...waveforms import CPOFDM
from .subcarriers import Multicarrier, one_antenna


@dataclass(frozen=True, kw_only=True)
class OFDMIM(Multicarrier):
    """OFDM with index modulation (OFDM-IM): in each group, bits choose the used subcarriers.

    A group's bits are those of the pattern, then those of the symbols in the pattern's order. A
    used subcarrier has the energy 1. The detector, "ml", searches each group.

    It is from "Orthogonal Frequency Division Multiplexing with Index Modulation", by Basar, Aygolu,
    Panayirci and Poor.

    Args:
        subcarriers: The size of the DFT, a multiple of `group`. The cores need a power of two.
        group: The subcarriers in a group.
        active: How many of them are used.
        modulation: The constellation, such as "bpsk", "qpsk", "8psk" or "16qam".
        labelling: Which bits each point carries. The default is a Gray code.
        patterns: The sets of used subcarriers in a group, a power of two of them. The default is
            the first sets in lexicographic order.
        interleaved: Whether group g of G has the subcarriers g, g + G and so on, which fade more
            independently than neighbours.
    """

    name: ClassVar[str] = "ofdm-im"
    words_in_digest: ClassVar[bool] = True

    subcarriers: int = key(count(1, limits.FRAME_SLOTS))
    group: int = key(count(1, 256))
    active: int = key(count(1, 256))
    modulation: str = key(modulation_name)
    labelling: str | None = key(other_labelling, None)
    patterns: Patterns | None = key(pattern_list, None)
    interleaved: bool = key(flag, True)

    @property
    def constellation(self) -> Constellation:
        return constellation(self.modulation, self.labelling)

    def check(self) -> None:
        if self.subcarriers % self.group:
            raise InputError(
                f"scheme.group = {self.group} does not divide the {self.subcarriers} subcarriers; "
                "change one of the two"
            )
        self._used  # noqa: B018 (it checks the patterns)
        self.constellation  # noqa: B018 (it checks the labelling)

    @cached_property
    def _used(self) -> PatternSet:
        return pattern_set(self.group, self.active, self.patterns, "active")

    @cached_property
    def carrier_order(self) -> Ints:
        order = int_range(self.subcarriers)
        return order.reshape(self.group, -1).T.ravel() if self.interleaved else order

    @property
    def own_waveform(self) -> CPOFDM:
        return CPOFDM(subcarriers=self.subcarriers, interleaved=self.interleaved)

    def _spectrum(self, bits: Bits) -> Complexes:
        rank, rest = np.split(bits, [self._used.bits], axis=1)
        places, points = self._used.places(rank), self.constellation
        spectrum = np.zeros((len(bits), self.group), complex)
        np.put_along_axis(spectrum, places, points.points[to_labels(rest, points.bits)], axis=1)
        return spectrum

    @property
    def group_code(self) -> BlockCode:
        bits = self._used.bits + self.active * self.constellation.bits
        return BlockCode(bits, lambda rows: one_antenna(self._spectrum(rows)))

    def user_map(self, bits: Bits) -> Transmission:
        groups = self.group_code.map(bits.reshape(-1, self.group_code.bits)).value
        spectrum = groups.reshape(len(bits), len(self.carrier_order))[
            :, np.argsort(self.carrier_order)
        ]
        return self._in_time(spectrum)

    @property
    def user_frame(self) -> Frame:
        groups = self.subcarriers // self.group
        return Frame(
            bits=groups * self.group_code.bits,
            slots=self.subcarriers,
            energy=groups * self.active,
            antennas=1,
            index_bits=False,
            cyclic=True,
            work=4 * self.subcarriers,
        )

    @property
    def user_code(self) -> BlockCode:
        """The first group. Interleaved, it meets the taps as a DFT of its own size does."""
        ring = self.group if self.interleaved else self.subcarriers

        def in_time(bits: Bits) -> Transmission:
            return one_antenna(np.fft.ifft(self._spectrum(bits), ring, axis=1, norm="ortho"))

        return BlockCode(self.group_code.bits, in_time, overhead=ring - self.group)

    @property
    def user_form(self) -> LinearForm:
        shape = self.group, 1
        return of_symbols(self.constellation, self._used, 1, shape, lambda cells: cells[..., None])
