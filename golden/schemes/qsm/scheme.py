"""The real and the imaginary part of a symbol on antennas of their own."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...linear.form import LinearForm, Spread, axis_bit_order, axis_levels, is_rectangular
from ...linear.layout import Group, Layout
from ...linear.patterns import PatternSet, PatternTable, Subsets
from ...signals import Frame, Transmission
from ...signals.constellations import Constellation, constellation, modulation_name, other_labelling
from ...support import limits
from ...support.arrays import Bits, Complexes, Ints, int_range, parts, to_labels
from ...support.errors import Refusal
from ...support.keys import key, power_of_two
from ..block import Repeated


@dataclass(frozen=True, kw_only=True)
class Quadrature(Repeated):
    """The antennas form `halves` groups. Each takes the bits of two antennas and a symbol."""

    halves: ClassVar[int]

    tx_antennas: int = key(power_of_two(1, limits.TX_ANTENNAS))
    modulation: str = key(modulation_name)
    labelling: str | None = key(other_labelling, None)

    @property
    def constellation(self) -> Constellation:
        return constellation(self.modulation, self.labelling)

    def check(self) -> None:
        if self.tx_antennas > self.halves and np.abs(parts(self.constellation.points)).min() < 1e-9:
            raise Refusal(
                f"scheme.modulation = {self.modulation!r}",
                "a point on an axis leaves one part silent, so its antenna cannot be found",
                "use QPSK or QAM, or PSK with labelling = 'pskmod-offset'",
            )

    @property
    def block_frame(self) -> Frame:
        antenna_bits = (self.tx_antennas // self.halves).bit_length() - 1
        bits, slots = self.halves * (2 * antenna_bits + self.constellation.bits), self.halves
        several = self.tx_antennas > self.halves
        return Frame(
            bits=bits, slots=slots, energy=slots, antennas=self.tx_antennas, index_bits=several
        )

    def fields(self, bits: Bits) -> tuple[Ints, Complexes]:
        """The antennas, (blocks, halves * 2), and the symbols, (blocks, halves)."""
        size, points = self.tx_antennas // self.halves, self.constellation.points
        index, symbol = np.divmod(to_labels(bits, bits.shape[1] // self.halves), len(points))
        first = size * np.arange(self.halves, dtype=np.int64)[:, None]
        antennas = np.stack(np.divmod(index, size), axis=2) + first
        return antennas.reshape(len(bits), 2 * self.halves), points[symbol]

    def _form_of_parts(self, patterns: PatternSet, spread: Spread) -> LinearForm:
        """The real parts are one group and the imaginary parts another, each with its antennas.

        `spread` takes the two groups' values as the real and the imaginary part of one array.
        """
        points = self.constellation
        in_phase, quadrature = axis_levels(points)
        groups = Group(in_phase, patterns), Group(quadrature, patterns)
        # Each group's bits are the antenna of each half, and then its part of each half's symbol.
        real, imaginary = np.split(int_range(self.block_frame.bits), [groups[0].bits])
        antennas = [part[: patterns.bits].reshape(self.halves, -1) for part in (real, imaginary)]
        levels = [part[patterns.bits :].reshape(self.halves, -1) for part in (real, imaginary)]
        order = np.hstack([*antennas, np.hstack(levels)[:, axis_bit_order(points)]]).ravel()
        size = patterns.size
        return LinearForm(
            Layout(groups, order),
            self.halves,
            self.tx_antennas,
            lambda x: spread(x[:, :size] + 1j * x[:, size:]),
        )


def _send(antennas: Ints, symbols: Complexes) -> Transmission:
    """symbols: (blocks, slots, halves)"""
    value = (parts(symbols) * np.array([1, 1j])).reshape(*symbols.shape[:2], antennas.shape[1])
    return Transmission(np.broadcast_to(antennas[:, None], value.shape), value)


@dataclass(frozen=True, kw_only=True)
class QSM(Quadrature):
    """Quadrature spatial modulation (QSM): each part of a symbol leaves from an antenna of its own.

    A slot's bits choose the antenna of the real part, that of the imaginary part (which may be the
    same), and the symbol. Its own detector is "ml".

    It is from "Quadrature Spatial Modulation", by Mesleh, Ikki and Aggoune.

    Args:
        tx_antennas: The number of transmit antennas, a power of two.
        modulation: The constellation. No point may lie on an axis.
        labelling: Which bits each point carries. The default is a Gray code.
        frame_blocks: How many slots share one draw of the channel.
    """

    name: ClassVar[str] = "qsm"
    halves: ClassVar[int] = 1

    def map_block(self, bits: Bits) -> Transmission:
        antennas, symbols = self.fields(bits)
        return _send(antennas, symbols[:, None])

    @property
    def user_form(self) -> LinearForm:
        if not is_rectangular(self.constellation):
            return super().user_form
        return self._form_of_parts(Subsets(self.tx_antennas, 1), lambda values: values[:, None])


@dataclass(frozen=True, kw_only=True)
class STQSM(Quadrature):
    """Our reading of space-time QSM (ST-QSM): Alamouti's code on two halves that each use QSM.

    Each half of the antennas takes the bits of one QSM slot. The second slot sends -x2* on the
    first half's antennas and x1* on the second's. Its own detector is "ml". "Space-Time Media-Based
    Modulation" names this baseline, and the reading is not checked against its own paper.

    Args:
        tx_antennas: The number of transmit antennas, a power of two.
        modulation: The constellation. No point may lie on an axis.
        labelling: Which bits each point carries. The default is a Gray code.
        frame_blocks: How many codewords share one draw of the channel.
    """

    name: ClassVar[str] = "st-qsm"
    halves: ClassVar[int] = 2

    tx_antennas: int = key(power_of_two(2, limits.TX_ANTENNAS))

    def map_block(self, bits: Bits) -> Transmission:
        antennas, first = self.fields(bits)
        second = first[:, ::-1].conj() * np.array([-1.0, 1.0])
        both: Complexes = np.stack([first, second], axis=1)
        return _send(antennas, both * complex(math.sqrt(0.5)))

    @property
    def user_form(self) -> LinearForm:
        """A symbol's two slots use both halves' antennas, so each pair has two positions."""
        size = self.tx_antennas // 2
        if not is_rectangular(self.constellation) or 4 * size**2 > limits.DENSE_COLUMNS:
            return super().user_form

        def spread(values: Complexes) -> Complexes:
            x1, x2 = np.moveaxis(values.reshape(len(values), size, size, 2), 3, 0)
            first = np.hstack([x1.sum(axis=2), x2.sum(axis=1)])
            second = np.hstack([-x2.sum(axis=2), x1.sum(axis=1)]).conj()
            return np.stack([first, second], axis=1) * math.sqrt(0.5)

        pairs = PatternTable(2 * size**2, int_range(2 * size**2).reshape(-1, 2))
        return self._form_of_parts(pairs, spread)
