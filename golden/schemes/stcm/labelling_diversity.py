"""STCM whose second slot repeats the bits under another labelling."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...linear.form import LinearForm, fields_first
from ...linear.layout import Group, Layout
from ...linear.patterns import Subsets
from ...signals import Frame, Transmission
from ...signals.constellations import (
    SQUARE_QAM,
    Constellation,
    constellation,
    modulation_among,
    other_labelling,
)
from ...support.arrays import Bits, Complexes, Reals, parts, to_labels
from ...support.errors import Refusal
from ...support.keys import count, key
from ..block import Repeated


@dataclass(frozen=True, kw_only=True)
class USTLDSTCM(Repeated):
    """Our reading of STCM with uncoded space-time labelling diversity (USTLD-STCM).

    The bits are those of `STCM`. In the second slot the antennas swap their mirror states and their
    symbols, and send those under a second labelling, with no conjugates. On an n x n grid, that
    moves each point with i + j even to (i + n/2, j + n/2) mod n. Its own detector is "ml".
    "Space-Time Media-Based Modulation" names this baseline, and the reading is not checked against
    its paper.

    Args:
        mirrors: The RF mirrors on each antenna.
        modulation: QPSK, or a square QAM.
        labelling: Which bits each point carries in the first slot. The default is a Gray code.
        frame_blocks: How many codewords share one draw of the channel.
    """

    name: ClassVar[str] = "ustld-stcm"

    mirrors: int = key(count(0, 6))
    modulation: str = key(modulation_among(SQUARE_QAM))
    labelling: str | None = key(other_labelling, None)

    @property
    def constellation(self) -> Constellation:
        return constellation(self.modulation, self.labelling)

    def check(self) -> None:
        axes = self.constellation.axes
        if axes is None or len(axes[0]) != len(axes[1]):
            raise Refusal(
                f"scheme.modulation = {self.modulation!r}",
                "the second labelling is defined on a square grid",
                f"choose from {', '.join(SQUARE_QAM)}",
            )

    @cached_property
    def second_points(self) -> Complexes:
        """What each label sends in the second slot."""
        points, side = self.constellation.points, math.isqrt(len(self.constellation))
        unit = np.abs(points.real).min()
        i, j = (np.rint((part / unit + side - 1) / 2) for part in (points.real, points.imag))
        move = ((i + j) % 2 == 0) * (side // 2)
        re, im = (2 * ((place + move) % side) - side + 1 for place in (i, j))
        return unit * (re + 1j * im)

    @property
    def block_frame(self) -> Frame:
        bits = 2 * (self.mirrors + self.constellation.bits)
        return Frame(bits=bits, slots=2, energy=2, antennas=2, mirrors=self.mirrors)

    def map_block(self, bits: Bits) -> Transmission:
        labels = to_labels(bits[:, 2 * self.mirrors :], self.constellation.bits)
        states = np.zeros(labels.shape, np.int64)
        if self.mirrors:
            states = to_labels(bits[:, : 2 * self.mirrors], self.mirrors)
        tx_index = np.stack([states, states[:, ::-1]], 1) + np.array(
            [0, 1 << self.mirrors], np.int64
        )
        value = np.stack(
            [self.constellation.points[labels], self.second_points[labels[:, ::-1]]], 1
        )
        return Transmission(tx_index, value / math.sqrt(2))

    @property
    def user_form(self) -> LinearForm:
        """Each symbol is a group of mirror states. A position holds its value in both slots."""
        states, points = 1 << self.mirrors, self.constellation
        both_slots = parts(np.column_stack([points.points, self.second_points]))
        group = Group(both_slots.reshape(len(points), 4), Subsets(states, 1), count=2)

        def spread(x: Reals) -> Complexes:
            values = (x[:, ::2] + 1j * x[:, 1::2]).reshape(len(x), 2, states, 2)
            slots = np.stack([values[..., 0], values[:, ::-1, :, 1]], axis=1)
            return slots.reshape(len(x), 2, 2 * states) / math.sqrt(2)

        layout = Layout((group,), fields_first(2, self.mirrors, points.bits))
        return LinearForm(layout, 2, 2 * states, spread)
