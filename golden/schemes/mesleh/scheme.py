"""Mesleh et al.'s trellis-coded SM, as "Trellis Code Design for Spatial Modulation" gives it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from ...codewords.codes import BlockCode, TrellisCode
from ...detectors.base import DesignOf, Detector
from ...fec.base import random_order
from ...linear.form import LinearForm
from ...searches.sm_metric import detect_slots
from ...signals import Detect, Frame, Reception, Transmission
from ...signals.constellations import Constellation, constellation, modulation_name, other_labelling
from ...support import limits
from ...support.arrays import Bits, Ints, int_range, log2, to_bits, to_labels
from ...support.errors import InputError
from ...support.keys import count, key, power_of_two
from ...trellis.convolutional import Generator, convolutional_trellis, generator_matrix
from ...trellis.tables import Trellis
from ...trellis.viterbi import viterbi
from ..spatial import Spatial

OCTAL_5_2 = (("1+D^2", "D"),)


class HardViterbi(Detector["MeslehTCSM"]):
    """Decides each slot as uncoded SM, then finds the path at the least Hamming distance."""

    name = "viterbi"

    def build(self, design: DesignOf[MeslehTCSM]) -> Detect:
        return partial(self._detect, design.scheme)

    def _detect(self, scheme: MeslehTCSM, received: Reception) -> Bits:
        trellis, points, width = scheme.trellis, scheme.constellation, scheme.antenna_bits
        labels = to_labels(detect_slots(points, received), scheme.label_bits)
        antennas, symbols = np.divmod(labels, len(points))
        coded = to_labels(to_bits(antennas, width)[:, np.argsort(scheme.interleaver)], width)
        ones = to_bits(int_range(scheme.tx_antennas)[:, None], width).sum(axis=1, dtype=np.int8)
        inputs = viterbi(trellis, ones[coded[..., None] ^ trellis.used_labels])
        steps = inputs * len(points) + symbols[:, : scheme.frame_steps]
        return to_bits(steps, trellis.input_bits + points.bits)


@dataclass(frozen=True, kw_only=True)
class MeslehTCSM(Spatial):
    """Trellis-coded SM in which only the antenna bits are coded, then interleaved over the frame.

    A step's bits are the encoder's inputs, then an uncoded symbol. The tail sends symbol 0. The
    interleaver leaves no small trellis, so analysis takes the whole frame as one word. The
    detector, "viterbi", makes hard decisions first. The scheme has no hardware.

    It is from "Trellis Coded Spatial Modulation", by Mesleh, Di Renzo, Haas and Grant, in the form
    that "Trellis Code Design for Spatial Modulation" compares against.

    Args:
        tx_antennas: The number of transmit antennas, a power of two from 2.
        modulation: The constellation, such as "bpsk", "qpsk", "8psk" or "16qam".
        labelling: Which bits each point carries. The default is a Gray code.
        generator: The generator matrix, as for `TCSM`, with a column for each antenna bit.
        frame_steps: The trellis steps in a frame, without the tail.
    """

    name: ClassVar[str] = "tcsm-mesleh"
    detectors: ClassVar[tuple[Any, ...]] = (HardViterbi(),)

    tx_antennas: int = key(power_of_two(2, limits.TX_ANTENNAS))
    modulation: str = key(modulation_name)
    labelling: str | None = key(other_labelling, None)
    generator: Generator = key(generator_matrix, OCTAL_5_2)
    frame_steps: int = key(count(1, limits.FRAME_SLOTS), 20)

    def check(self) -> None:
        if len(self.generator[0]) != self.antenna_bits:
            raise InputError(
                f"scheme.generator has {len(self.generator[0])} columns, but {self.tx_antennas} "
                f"antennas take {self.antenna_bits} coded bits; give it one column for each"
            )

    @property
    def antenna_bits(self) -> int:
        return log2(self.tx_antennas)

    @property
    def constellation(self) -> Constellation:
        return constellation(self.modulation, self.labelling)

    @property
    def trellis(self) -> Trellis:
        return convolutional_trellis(self.generator)

    @cached_property
    def interleaver(self) -> Ints:
        """The coded bit sent at each place."""
        return random_order(self.frame.slots * self.antenna_bits)

    @property
    def frame(self) -> Frame:
        trellis = self.trellis
        slots = self.frame_steps + trellis.tail
        return Frame(
            bits=self.frame_steps * (trellis.input_bits + self.constellation.bits),
            slots=slots,
            energy=self.frame_steps,
            antennas=self.tx_antennas,
            work=slots * max(1 << self.label_bits, trellis.states // 8),
        )

    @property
    def code(self) -> BlockCode:
        return BlockCode(self.frame.bits, self.map, overhead=self.trellis.tail)

    @property
    def linear_form(self) -> LinearForm:
        return self._form_of_words(TrellisCode(self.trellis, self.send), self.frame)

    def map(self, bits: Bits) -> Transmission:
        trellis, points = self.trellis, self.constellation
        inputs, symbols = np.divmod(to_labels(bits, trellis.input_bits + points.bits), len(points))
        coded = to_bits(trellis.encode(inputs), self.antenna_bits)
        antennas = to_labels(coded[:, self.interleaver], self.antenna_bits)
        return self.send(antennas * len(points) + np.pad(symbols, ((0, 0), (0, trellis.tail))))
