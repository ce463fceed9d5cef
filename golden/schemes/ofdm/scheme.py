"""OFDM from one antenna: STIM's baseline."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

from ...codewords.codes import BlockCode
from ...detectors.base import DesignOf
from ...linear.form import LinearForm, of_symbols
from ...linear.patterns import ALWAYS
from ...searches.sm_metric import detect_slots
from ...signals import Detect, Frame, Transmission
from ...signals.constellations import Constellation, constellation, modulation_name, other_labelling
from ...support import limits
from ...support.arrays import Bits, Ints, int_range, to_labels
from ...support.keys import count, key
from ...waveforms import CPOFDM
from .subcarriers import GroupML, Multicarrier, one_antenna


class SubcarrierML(GroupML):
    """With one subcarrier in a group, ML is maximum-ratio combining."""

    def flat_detector(self, design: DesignOf[OFDM]) -> Detect:
        return partial(detect_slots, design.scheme.constellation)


@dataclass(frozen=True, kw_only=True)
class OFDM(Multicarrier):
    """Orthogonal frequency-division multiplexing (OFDM) from one antenna.

    A frame is one OFDM symbol: the unitary inverse DFT of a symbol on each subcarrier. Its cyclic
    prefix is one slot shorter than the channel. Its own detector is "ml". It is the baseline of
    "Space-Time Index Modulation".

    Args:
        subcarriers: The size of the DFT. Every subcarrier carries data. The cores need a power
            of two.
        modulation: The constellation, such as "bpsk", "qpsk", "8psk" or "16qam".
        labelling: Which bits each point carries. The default is a Gray code.
    """

    name: ClassVar[str] = "ofdm"
    detectors: ClassVar[tuple[Any, ...]] = (SubcarrierML(),)

    subcarriers: int = key(count(1, limits.FRAME_SLOTS))
    modulation: str = key(modulation_name)
    labelling: str | None = key(other_labelling, None)

    @property
    def constellation(self) -> Constellation:
        return constellation(self.modulation, self.labelling)

    @property
    def user_frame(self) -> Frame:
        return Frame(
            bits=self.subcarriers * self.constellation.bits,
            slots=self.subcarriers,
            energy=self.subcarriers,
            antennas=1,
            index_bits=False,
            cyclic=True,
            work=self.subcarriers * len(self.constellation),
        )

    @property
    def carrier_order(self) -> Ints:
        return int_range(self.subcarriers)

    @property
    def own_waveform(self) -> CPOFDM:
        return CPOFDM(subcarriers=self.subcarriers)

    def user_map(self, bits: Bits) -> Transmission:
        return self._in_time(self._symbols(bits).value[..., 0])

    def _symbols(self, bits: Bits) -> Transmission:
        return one_antenna(self.constellation.points[to_labels(bits, self.constellation.bits)])

    @property
    def group_code(self) -> BlockCode:
        return BlockCode(self.constellation.bits, self._symbols)

    @property
    def user_code(self) -> BlockCode:
        """One subcarrier. On a ring of one slot the taps add up to one gain, as in any DFT bin."""
        return BlockCode(self.constellation.bits, self.user_map if self.users else self.map)

    @property
    def user_form(self) -> LinearForm:
        return of_symbols(self.constellation, ALWAYS, 1, (1, 1), lambda symbol: symbol[:, None])
