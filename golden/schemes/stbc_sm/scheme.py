"""Alamouti's code, and space-time block coded spatial modulation with pilots."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ...codewords.alamouti import AlamoutiCode
from ...codewords.codes import BlockCode
from ...radio.pilots import PilotFrame
from ...signals import Frame, Transmission
from ...signals.constellations import constellation, modulation_name, other_labelling
from ...support import limits
from ...support.arrays import Bits
from ...support.errors import InputError
from ...support.keys import count, key, real
from .detector import OnPairs
from .pairs import antenna_pairs, on_pairs
from .rotation import best_rotation

MAX_ANTENNAS = 64


class _Searched(float):
    """A rotation that the user did not give. A changed copy of the scheme searches again."""


@dataclass(frozen=True, kw_only=True)
class Alamouti(OnPairs):
    """Alamouti's code: two antennas send (x1, x2), and then (-x2*, x1*).

    A frame is one codeword. Its own detector is "ml", and the cores are those of `STBCSM`.

    It is from "A Simple Transmit Diversity Technique for Wireless Communications", by Alamouti.

    Args:
        modulation: The constellation, such as "bpsk", "qpsk", "8psk" or "16qam".
        labelling: Which bits each point carries. The default is a Gray code.
    """

    name: ClassVar[str] = "alamouti"

    modulation: str = key(modulation_name)
    labelling: str | None = key(other_labelling, None)

    @cached_property
    def alamouti(self) -> AlamoutiCode:
        return on_pairs(2, constellation(self.modulation, self.labelling), 0.0)

    @property
    def user_frame(self) -> Frame:
        return Frame(bits=self.alamouti.bits, slots=2, energy=2, antennas=2, index_bits=False)

    def user_map(self, bits: Bits) -> Transmission:
        return self.alamouti.map(bits)


@dataclass(frozen=True, kw_only=True)
class STBCSM(OnPairs):
    """Space-time block coded SM (STBC-SM): bits choose the two antennas of each Alamouti codeword.

    A frame has runs of codewords between blocks of pilots, so `receiver.csi` can estimate a channel
    that moves. Its own detector is "ml".

    It is from "Space-Time Block Coded Spatial Modulation", by Basar, Aygolu, Panayirci and Poor.
    The pilots follow "Pilot Symbol Assisted Channel Estimation for 4x4 Space Time Block Coded
    Spatial Modulation Systems", by Acar, Dogan and Panayirci.

    Args:
        tx_antennas: The number of transmit antennas, from 2 to 64.
        modulation: The constellation, such as "bpsk", "qpsk", "8psk" or "16qam".
        labelling: Which bits each point carries. The default is a Gray code.
        rotation: Codebook k is turned by k times this angle, in radians. The default gives the
            largest minimum determinant.
        data_slots: The slots between two blocks of pilots, an even number.
        blocks: The runs of data slots in a frame.

    Keys:
        fixed.sample_bits: The length of a sample. A channel estimate has one bit more.
            Interpolation weights and rotation factors have as many fraction bits, from 8 up to 17
            and 16. The default follows from the SNRs at which the link has BER 1e-4 and 1e-7.
        fixed.sample_range: The samples' full scale. The default is 3.6 times the RMS sample under
            the largest symbols. With perfect gains it grows by less than a factor of two, to
            absorb the constellation's scale.
        hardware.lanes: The antenna pairs that the detector searches in one clock. With C pairs, a
            data codeword takes C / lanes clocks, and at least 2.

    Example:
        >>> scheme = STBCSM(modulation="qpsk", data_slots=10, blocks=2)
        >>> scheme.frame.bits, scheme.frame.slots
        (60, 32)
    """

    name: ClassVar[str] = "stbc-sm"

    tx_antennas: int = key(count(2, MAX_ANTENNAS), 4)
    modulation: str = key(modulation_name)
    labelling: str | None = key(other_labelling, None)
    rotation: float | None = key(real(-6.2832, 6.2832), None)
    data_slots: int = key(count(2, limits.FRAME_SLOTS), 100)
    blocks: int = key(count(1, limits.FRAME_SLOTS), 10)

    def __post_init__(self) -> None:
        if isinstance(self.rotation, _Searched):
            object.__setattr__(self, "rotation", None)
        super().__post_init__()
        if self.rotation is None:
            codebooks = int(antenna_pairs(self.tx_antennas)[1][-1]) + 1
            best = best_rotation(self.modulation, codebooks)
            object.__setattr__(self, "rotation", _Searched(best))

    def check(self) -> None:
        if self.data_slots % 2:
            raise InputError(
                f"scheme.data_slots = {self.data_slots}: a codeword takes two slots; give an even "
                "number"
            )
        if self.layout.slots > limits.FRAME_SLOTS:
            raise InputError(
                f"scheme.blocks = {self.blocks:,} with data_slots = {self.data_slots:,} makes a "
                f"frame of {self.layout.slots:,} slots, and the limit is {limits.FRAME_SLOTS:,}; "
                "lower one of them"
            )
        if self.rotation and self.tx_antennas == 2:
            raise InputError(
                "scheme.rotation: two antennas make one codebook, so nothing is turned; remove it"
            )

    @cached_property
    def alamouti(self) -> AlamoutiCode:
        assert self.rotation is not None
        points = constellation(self.modulation, self.labelling)
        return on_pairs(self.tx_antennas, points, self.rotation)

    @cached_property
    def layout(self) -> PilotFrame:
        return PilotFrame(antennas=self.tx_antennas, data_slots=self.data_slots, blocks=self.blocks)

    @property
    def user_frame(self) -> Frame:
        words = self.layout.codewords
        return Frame(
            bits=words * self.alamouti.bits,
            slots=self.layout.slots,
            energy=2 * words,
            antennas=self.tx_antennas,
            index_bits=self.tx_antennas > 2,
            pilots=True,
            work=16 * self.layout.slots,
        )

    def user_map(self, bits: Bits) -> Transmission:
        return self.layout.insert(self.alamouti.map(bits))

    @property
    def user_code(self) -> BlockCode:
        return BlockCode(self.alamouti.bits, self.alamouti.map)
