"""Several active antennas in each slot."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...linear.form import LinearForm, of_symbols
from ...linear.pattern_keys import Patterns, pattern_list, pattern_set
from ...linear.patterns import ALWAYS, PatternTable, Subsets
from ...signals import Frame, Transmission
from ...signals.constellations import (
    CARRIER,
    Constellation,
    constellation,
    modulation_name,
    other_labelling,
)
from ...support import limits
from ...support.arrays import Bits, Complexes, Ints, int_range, to_labels
from ...support.errors import InputError, Refusal
from ...support.keys import count, flag, key
from ..block import BlockML, Repeated
from .linear import Linear

_antennas = count(1, limits.TX_ANTENNAS)


@dataclass(frozen=True, kw_only=True)
class Multiplexed(Repeated):
    """A slot's bits choose one of `antenna_patterns`, and then its `streams` symbols."""

    tx_antennas: int = key(_antennas)

    @property
    @abstractmethod
    def antenna_patterns(self) -> Subsets | PatternTable:
        """The sets of antennas that may be active."""

    @property
    def antenna_sets(self) -> Ints:
        """Those sets as a table of (patterns, active antennas)."""
        return self.antenna_patterns.table

    @property
    def streams(self) -> int:
        return self.antenna_patterns.active

    @property
    def constellation(self) -> Constellation:
        keys: Any = self
        return constellation(keys.modulation, keys.labelling)

    @property
    def block_frame(self) -> Frame:
        index_bits = self.antenna_patterns.bits
        bits = index_bits + (self.streams and self.streams * self.constellation.bits)
        several = index_bits > 0 or self.streams > 1
        return Frame(bits=bits, slots=1, energy=1, antennas=self.tx_antennas, index_bits=several)

    def map_block(self, bits: Bits) -> Transmission:
        patterns = self.antenna_patterns
        antennas = patterns.places(bits[:, : patterns.bits])
        value = np.full(antennas.shape, 1 / math.sqrt(patterns.active), complex)
        if self.streams:
            labels = to_labels(bits[:, patterns.bits :], self.constellation.bits)
            value *= self.constellation.points[labels]
        return Transmission(antennas[:, None], value[:, None])

    @property
    def user_form(self) -> LinearForm:
        patterns, antennas = self.antenna_patterns, self.tx_antennas
        points = self.constellation if self.streams else CARRIER
        if self.streams == 1 < patterns.active:
            return self._form_of_one_symbol()

        def spread(symbols: Complexes) -> Complexes:
            return symbols[:, None] / math.sqrt(patterns.active)

        if isinstance(patterns, Subsets) and patterns.active == antennas:
            return of_symbols(points, ALWAYS, antennas, (1, antennas), spread)
        return of_symbols(points, patterns, 1, (1, antennas), spread)

    def _form_of_one_symbol(self) -> LinearForm:
        """The symbol ties the active antennas together, so each pattern is a position."""
        patterns = self.antenna_patterns
        if 1 << patterns.bits > limits.DENSE_COLUMNS:
            cause = f"with same_symbol, its layout lists all 2^{patterns.bits} patterns"
            raise Refusal("", cause, "use fewer, or remove scheme.same_symbol")
        columns = np.zeros((len(patterns.table), self.tx_antennas), complex)
        columns[int_range(len(columns))[:, None], patterns.table] = 1 / math.sqrt(patterns.active)
        one_of_all, shape = Subsets(len(columns), 1), (1, self.tx_antennas)
        return of_symbols(
            self.constellation, one_of_all, 1, shape, lambda s: (s @ columns)[:, None]
        )


@dataclass(frozen=True, kw_only=True)
class GSM(Multiplexed):
    """Generalised spatial modulation (GSM): bits choose several antennas, and their symbols.

    A slot's bits are those of the pattern, then those of the symbols in the pattern's order. Its
    own detectors are "ml", and the linear "zf" and "mmse", which have no core.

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
    def antenna_patterns(self) -> Subsets | PatternTable:
        return pattern_set(self.tx_antennas, self.active_antennas, self.patterns, "active_antennas")

    @property
    def streams(self) -> int:
        return 1 if self.same_symbol else self.active_antennas

    def check(self) -> None:
        self.block_frame  # noqa: B018 (it checks the patterns and the labelling)


@dataclass(frozen=True, kw_only=True)
class GSSK(Multiplexed):
    """Generalised space shift keying (GSSK): bits choose the antennas that send a plain carrier.

    Its own detector is "ml".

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
    def antenna_patterns(self) -> Subsets | PatternTable:
        return pattern_set(self.tx_antennas, self.active_antennas, self.patterns, "active_antennas")

    @property
    def streams(self) -> int:
        return 0

    def check(self) -> None:
        if not self.antenna_patterns.bits:
            raise InputError(
                "scheme.active_antennas: one pattern carries no bits; use fewer active antennas "
                "than tx_antennas, and at least two patterns"
            )


@dataclass(frozen=True, kw_only=True)
class VBLAST(Multiplexed):
    """Spatial multiplexing (V-BLAST): every antenna sends its own symbol.

    It has no index bits, and is the usual baseline at the same rate. Its own detectors are "ml",
    and the linear "zf" and "mmse", which have no core.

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

    @cached_property
    def antenna_patterns(self) -> Subsets:
        return Subsets(self.tx_antennas, self.tx_antennas)
