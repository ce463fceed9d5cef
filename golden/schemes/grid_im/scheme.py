"""Index modulation over a group of cells, on each of several antennas."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...linear.form import LinearForm, of_symbols
from ...linear.pattern_keys import Patterns, pattern_list, pattern_set
from ...linear.patterns import PatternSet
from ...signals import Frame, Transmission
from ...signals.constellations import Constellation, constellation, modulation_name, other_labelling
from ...support import limits
from ...support.arrays import Bits, Complexes, int_range
from ...support.errors import Refusal
from ...support.keys import count, key
from ..block import Repeated
from .dual_mode import mode_pair

# Beyond this, no two constellations of dual mode can be kept apart.
_DUAL_MODE_POINTS = 64


@dataclass(frozen=True, kw_only=True)
class GridIM(Repeated):
    """Index modulation on a grid: in each group of cells, bits choose the active ones.

    A [waveform] says what a cell is. So this is OFDM-IM, OTFS-IM or AFDM-IM, and with several
    antennas their MIMO forms. Each antenna has its own pattern, and the bits go antenna by antenna:
    the pattern, the active cells' symbols, and then any idle cells' symbols. Without a waveform,
    the cells are the slots of a flat channel.

    Args:
        group: The cells in a group.
        active: How many of them are active. Each has the energy 1 / tx_antennas.
        modulation: The constellation, such as "bpsk", "qpsk", "8psk" or "16qam".
        labelling: Which bits each point carries. The default is a Gray code.
        tx_antennas: The number of transmit antennas.
        patterns: The sets of active cells, a power of two of them. The default is the first sets in
            lexicographic order.
        idle_modulation: A second constellation for the other cells, which are otherwise empty. This
            is dual mode. It is scaled and turned for the largest distance from the first, and a
            cell then has the mean energy 1 / tx_antennas.
        frame_blocks: Without a waveform, how many groups share one draw of the channel.

    Example:
        >>> GridIM(group=4, active=2, modulation="qpsk", idle_modulation="qpsk").frame.bits
        10
    """

    name: ClassVar[str] = "grid-im"

    group: int = key(count(1, 256))
    active: int = key(count(1, 256))
    modulation: str = key(modulation_name)
    labelling: str | None = key(other_labelling, None)
    tx_antennas: int = key(count(1, limits.TX_ANTENNAS), 1)
    patterns: Patterns | None = key(pattern_list, None)
    idle_modulation: str | None = key(modulation_name, None)

    def check(self) -> None:
        self.user_form  # noqa: B018 (it checks the patterns and the constellations)

    @cached_property
    def _cell_patterns(self) -> PatternSet:
        return pattern_set(self.group, self.active, self.patterns, "active")

    def _constellations(self) -> tuple[Constellation, Constellation | None]:
        points = constellation(self.modulation, self.labelling)
        if not (idle := self.idle_modulation):
            return points, None
        key = f"scheme.idle_modulation = {idle!r}"
        if self.active == self.group:
            raise Refusal(key, "no cell is idle", "remove it, or lower scheme.active")
        if max(len(points), len(constellation(idle))) > _DUAL_MODE_POINTS:
            raise Refusal(key, "the two modes' points would be too close", "use at most 64 in each")
        return mode_pair(self.modulation, idle, self.labelling, self.active / self.group)

    @cached_property
    def user_form(self) -> LinearForm:
        antennas = self.tx_antennas
        points, idle = self._constellations()

        def spread(cells: Complexes) -> Complexes:
            return cells.reshape(len(cells), antennas, self.group).swapaxes(1, 2) / math.sqrt(
                antennas
            )

        shape = self.group, antennas
        return of_symbols(points, self._cell_patterns, antennas, shape, spread, idle)

    @property
    def block_frame(self) -> Frame:
        return Frame(
            bits=self.user_form.layout.bits,
            slots=self.group,
            energy=self.group if self.idle_modulation else self.active,
            antennas=self.tx_antennas,
            index_bits=self.tx_antennas > 1,
        )

    def map_block(self, bits: Bits) -> Transmission:
        values = self.user_form.send(bits)
        return Transmission(np.broadcast_to(int_range(self.tx_antennas), values.shape), values)
