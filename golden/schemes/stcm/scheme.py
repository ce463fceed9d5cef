"""Space-time channel modulation: Alamouti's code on two antennas with RF mirrors."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from ...codewords.alamouti import AlamoutiCode, codeword
from ...detectors.base import DesignOf
from ...linear.form import LinearForm, fields_first, of_symbols
from ...linear.patterns import Subsets
from ...searches.alamouti_search import detect_codewords
from ...searches.codebook import CodebookML
from ...signals import Detect, Frame, Transmission
from ...signals.constellations import constellation, modulation_name, other_labelling
from ...support.arrays import Bits, Complexes, int_range
from ...support.keys import count, key
from ..uplink import Uplink

# ML looks at every pair of mirror states, and 2**16 pairs take milliseconds.
MAX_MIRRORS = 8


class StateSearch(CodebookML):
    """Tries every pair of mirror states. For each, Alamouti's code separates x1 and x2."""

    def build(self, design: DesignOf[STCM]) -> Detect:
        return partial(detect_codewords, design.scheme.alamouti)


@dataclass(frozen=True, kw_only=True)
class STCM(Uplink):
    """Space-time channel modulation (STCM): Alamouti's code on two antennas with RF mirrors.

    The antennas take the mirror states (k, l) in the first slot and (l, k) in the second. A frame
    is one codeword, with the bits of k, l, x1 and x2 in that order. Its own detector is "ml". It
    has cores for up to 2^16 words.

    It is from "Space-Time Channel Modulation", by Basar and Altunbas.

    Args:
        mirrors: The RF mirrors on each antenna, at most 8.
        modulation: The constellation, such as "bpsk", "qpsk", "8psk" or "16qam".
        labelling: Which bits each point carries. The default is a Gray code.
    """

    name: ClassVar[str] = "stcm"
    detectors: ClassVar[tuple[Any, ...]] = (StateSearch(),)

    mirrors: int = key(count(0, MAX_MIRRORS))
    modulation: str = key(modulation_name)
    labelling: str | None = key(other_labelling, None)

    @cached_property
    def alamouti(self) -> AlamoutiCode:
        states = 1 << self.mirrors
        first_slot = np.stack(np.divmod(int_range(states**2), states), axis=1)
        tx_indices = np.stack([first_slot, first_slot[:, ::-1]], axis=1) + np.array(
            [0, states], np.int64
        )
        return AlamoutiCode(
            tx_indices,
            np.ones(len(tx_indices), complex),
            constellation(self.modulation, self.labelling),
        )

    @property
    def user_frame(self) -> Frame:
        return Frame(
            bits=self.alamouti.bits,
            slots=2,
            energy=2,
            antennas=2,
            mirrors=self.mirrors,
            index_bits=self.mirrors > 0,
            work=len(self.alamouti.tx_indices),
        )

    def user_map(self, bits: Bits) -> Transmission:
        return self.alamouti.map(bits)

    @property
    def user_form(self) -> LinearForm:
        """x1 meets only the mirror state k, and x2 only l. So each is a group, as in SM."""
        states, points = 1 << self.mirrors, self.alamouti.constellation

        def spread(symbols: Complexes) -> Complexes:
            by_state = codeword(symbols[:, :states], symbols[:, states:])
            return by_state.transpose(0, 2, 3, 1).reshape(len(symbols), 2, 2 * states)

        form = of_symbols(points, Subsets(states, 1), 2, (2, 2 * states), spread)
        return form.with_bit_order(fields_first(2, self.mirrors, points.bits))
