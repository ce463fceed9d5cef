"""Several active antennas in each slot."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...coding.subsets import Patterns, chosen, pattern_list, subsets
from ...signals import Frame, Transmission
from ...signals.constellations import Constellation, constellation, modulation_name, other_labelling
from ...support import limits
from ...support.arrays import Bits, Ints, int_range, log2, to_labels
from ...support.errors import InputError
from ...support.keys import count, flag, key
from ..block import BlockML, Repeated
from .linear import Linear

_antennas = count(1, limits.TX_ANTENNAS)


@dataclass(frozen=True, kw_only=True)
class Multiplexed(Repeated):
    """A slot's bits choose a row of `antenna_sets`, and then its `streams` symbols."""

    tx_antennas: int = key(_antennas)

    @property
    @abstractmethod
    def antenna_sets(self) -> Ints:
        """(patterns, active antennas)"""

    @property
    def streams(self) -> int:
        return int(self.antenna_sets.shape[1])

    @property
    def constellation(self) -> Constellation:
        keys: Any = self
        return constellation(keys.modulation, keys.labelling)

    @property
    def block_frame(self) -> Frame:
        bits = log2(len(self.antenna_sets)) + (
            self.streams and self.streams * self.constellation.bits
        )
        several = len(self.antenna_sets) > 1 or self.streams > 1
        return Frame(bits=bits, slots=1, energy=1, antennas=self.tx_antennas, index_bits=several)

    def map_block(self, bits: Bits) -> Transmission:
        antennas, rest = chosen(self.antenna_sets, bits)
        value = np.full(antennas.shape, 1 / math.sqrt(antennas.shape[1]), complex)
        if self.streams:
            value *= self.constellation.points[to_labels(rest, self.constellation.bits)]
        return Transmission(antennas[:, None], value[:, None])


@dataclass(frozen=True, kw_only=True)
class GSM(Multiplexed):
    """Generalised spatial modulation (GSM): bits choose several antennas, and their symbols.

    A slot's bits are those of the pattern, then those of the symbols in the pattern's order. The
    detectors are "ml", and the linear "zf" and "mmse", which have no core.

    It is from "Generalised Spatial Modulation", by Younis, Serafimovski, Mesleh and Haas.

    Args:
        tx_antennas: The number of transmit antennas.
        active_antennas: How many of them send in a slot. They share its energy equally.
        modulation: The constellation, such as "bpsk", "qpsk", "8psk" or "16qam".
        labelling: Which bits each point carries. The default is a Gray code.
        same_symbol: Whether all the active antennas send the same symbol.
        patterns: The sets of active antennas, a power of two of them. The default is the first
            sets in lexicographic order.
        frame_blocks: How many slots share one draw of the channel.

    Example:
        >>> import indexmod as im
        >>> im.GSM(tx_antennas=4, active_antennas=2, modulation="qpsk").frame.bits
        6
    """

    name: ClassVar[str] = "gsm"
    detectors: ClassVar[tuple[Any, ...]] = (BlockML(), Linear("zf"), Linear("mmse"))

    active_antennas: int = key(_antennas)
    modulation: str = key(modulation_name)
    labelling: str | None = key(other_labelling, None)
    same_symbol: bool = key(flag, False)
    patterns: Patterns | None = key(pattern_list, None)

    @cached_property
    def antenna_sets(self) -> Ints:
        return subsets(self.tx_antennas, self.active_antennas, self.patterns, "active_antennas")

    @property
    def streams(self) -> int:
        return 1 if self.same_symbol else self.active_antennas

    def check(self) -> None:
        self.block_frame  # noqa: B018 (it checks the patterns and the labelling)


@dataclass(frozen=True, kw_only=True)
class GSSK(Multiplexed):
    """Generalised space shift keying (GSSK): bits choose the antennas that send a plain carrier.

    The detector is "ml".

    It is from "Generalized Space Shift Keying Modulation for MIMO Channels", by Jeganathan,
    Ghrayeb and Szczecinski.

    Args:
        tx_antennas: The number of transmit antennas.
        active_antennas: How many of them send in a slot. They share its energy equally.
        patterns: The sets of active antennas, a power of two of them. The default is the first
            sets in lexicographic order.
        frame_blocks: How many slots share one draw of the channel.
    """

    name: ClassVar[str] = "gssk"

    active_antennas: int = key(_antennas)
    patterns: Patterns | None = key(pattern_list, None)

    @cached_property
    def antenna_sets(self) -> Ints:
        return subsets(self.tx_antennas, self.active_antennas, self.patterns, "active_antennas")

    @property
    def streams(self) -> int:
        return 0

    def check(self) -> None:
        if len(self.antenna_sets) < 2:
            raise InputError(
                "scheme.active_antennas: one pattern carries no bits; use fewer active antennas "
                "than tx_antennas, and at least two patterns"
            )


@dataclass(frozen=True, kw_only=True)
class VBLAST(Multiplexed):
    """Spatial multiplexing (V-BLAST): every antenna sends its own symbol.

    It has no index bits, and is the usual baseline at the same rate. The detectors are "ml", and
    the linear "zf" and "mmse", which have no core.

    Args:
        tx_antennas: The number of transmit antennas. They share a slot's energy equally.
        modulation: The constellation, such as "bpsk", "qpsk", "8psk" or "16qam".
        labelling: Which bits each point carries. The default is a Gray code.
        frame_blocks: How many slots share one draw of the channel.
    """

    name: ClassVar[str] = "vblast"
    detectors: ClassVar[tuple[Any, ...]] = (BlockML(), Linear("zf"), Linear("mmse"))

    modulation: str = key(modulation_name)
    labelling: str | None = key(other_labelling, None)

    @property
    def antenna_sets(self) -> Ints:
        return int_range(self.tx_antennas)[None]
