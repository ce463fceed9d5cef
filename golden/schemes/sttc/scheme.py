"""Space-time trellis codes on PSK, the baseline of "Trellis Code Design for Spatial Modulation"."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from ...codewords.codebook import WordTable
from ...codewords.codes import TrellisCode
from ...detectors.base import Defaults, DesignOf, Detector
from ...fixed.codebook.defaults import codebook_words
from ...fixed.codebook.metric import CodebookMetric
from ...fixed.codebook.models import CodebookMapperModel
from ...fixed.fec.trellis import TrellisMapperModel, viterbi_defaults
from ...fixed.word_lengths import operating_point
from ...signals import Detect, Frame, Transmission
from ...signals.constellations import PSK, Constellation, constellation, modulation_among
from ...support import limits
from ...support.arrays import Bits, Complexes, Ints, int_range, to_labels
from ...support.errors import InputError, Refusal
from ...support.keys import count, key, power_of_two
from ...support.open_section import Keys
from ...support.options import METRIC_KEYS
from ...trellis.tables import Trellis
from ..base import Scheme
from .fixed import STTCDetectorModel
from .space_time import Coefficients, ambiguity, coefficient_table, space_time_trellis
from .vector_path import detect_vector_path

# By modulation and states: for each input bit, (antenna 1, antenna 2) by delay.
CODES: dict[tuple[str, int], Coefficients] = {
    ("qpsk", 4): (((0, 2), (1, 0)), ((2, 2), (0, 1))),
    ("qpsk", 8): (((0, 2), (2, 0)), ((2, 1), (1, 2), (0, 2))),
    ("qpsk", 16): (((0, 2), (1, 2), (2, 2)), ((2, 0), (1, 1), (0, 2))),
    ("8psk", 8): (((0, 2), (2, 0)), ((0, 4), (4, 0)), ((4, 5), (1, 4))),
    ("8psk", 16): (((0, 4), (4, 0)), ((0, 2), (2, 0)), ((2, 0), (6, 5), (1, 4))),
}
_BUILT_IN = "qpsk with 4, 8 or 16 states, or 8psk with 8 or 16"


class VectorViterbi(Detector["STTC"]):
    """Viterbi decoding, with the distance to what all antennas send as a branch's metric."""

    name, optimal = "viterbi", True
    word_keys: ClassVar[Keys] = {**METRIC_KEYS, "traceback": count(1, 4096)}

    def build(self, design: DesignOf[STTC]) -> Detect:
        return partial(detect_vector_path, design.scheme.vectors, design.scheme.trellis)

    def word_lengths(self, design: DesignOf[STTC]) -> Defaults:
        scheme, channel = design.scheme, design.channel.statistics(design.scheme.frame)
        points = constellation(scheme.modulation).points / np.sqrt(scheme.frame.antennas)
        one_antenna = replace(channel, transmit=channel.transmit[:1, :1])
        # The built-in codes have full rank. Longer words make up for not knowing that of others.
        point = operating_point(Constellation(points), one_antenna, 1 if scheme.coefficients else 2)
        inputs = codebook_words(design.fixed, scheme.labels, point)
        return inputs | viterbi_defaults(design.fixed, point, scheme.trellis.tail)

    def model(self, design: DesignOf[STTC]) -> STTCDetectorModel:
        scheme, shape = design.scheme, design.gains_shape
        metric = CodebookMetric(scheme.labels, design.fixed, shape)
        return STTCDetectorModel(metric, scheme.trellis, scheme.frame.slots, shape, design.fixed)


@dataclass(frozen=True, kw_only=True)
class STTC(Scheme):
    """A space-time trellis code (STTC) on PSK: every antenna sends a symbol that a trellis gives.

    The antennas share a slot's energy equally, and a zero tail ends each frame. The detector is
    "viterbi". It is the baseline of "Trellis Code Design for Spatial Modulation".

    Args:
        modulation: The constellation. It must be PSK.
        states: Picks a built-in code for two antennas: 4, 8 or 16 for QPSK, and 8 or 16 for 8-PSK.
        coefficients: Any other code, in place of `states`. For each input bit and each delay, it
            lists what that bit adds to each antenna's label.
        frame_steps: The trellis steps in a frame, without the tail.

    Keys:
        fixed.metric_bits: The length of a branch metric.
        fixed.metric_range: The squared distance near which a branch metric saturates.
        fixed.traceback: The steps in one traceback block. The default is 16 (tail + 1).
    """

    name: ClassVar[str] = "sttc"
    detectors: ClassVar[tuple[Any, ...]] = (VectorViterbi(),)

    modulation: str = key(modulation_among(PSK))
    states: int | None = key(power_of_two(1, limits.TRELLIS_STATES), None)
    coefficients: Coefficients | None = key(coefficient_table, None)
    frame_steps: int = key(count(1, limits.FRAME_SLOTS), 20)

    def check(self) -> None:
        if self.modulation not in PSK:
            raise Refusal(
                f"scheme.modulation = {self.modulation!r}",
                "these codes add labels around a circle",
                f"choose from {', '.join(PSK)}",
            )
        if self.coefficients is None:
            if (self.modulation, self.states) not in CODES:
                cause = f"= {self.states} has no {self.modulation} code"
                raise InputError(
                    f"scheme.states {cause if self.states else 'is missing'}; use {_BUILT_IN}, "
                    "or give scheme.coefficients"
                )
            return
        if self.states is not None:
            raise InputError(
                "scheme.states picks a built-in code, and scheme.coefficients gives another; "
                "keep one of the two in the design file"
            )
        if (largest := max(max(tap) for row in self.coefficients for tap in row)) >= self.order:
            raise InputError(
                f"scheme.coefficients holds {largest}, which is no label of {self.modulation}; "
                f"use 0 to {self.order - 1}"
            )
        if flaw := ambiguity(self.coefficients, self.order):
            raise InputError(f"scheme.coefficients: {flaw}")

    @property
    def order(self) -> int:
        return len(constellation(self.modulation))

    @property
    def taps(self) -> Coefficients:
        """The coefficients, whichever way the code was given."""
        return self.coefficients or CODES[self.modulation, self.states or 0]

    @property
    def trellis(self) -> Trellis:
        return space_time_trellis(self.taps, self.order)[0]

    @cached_property
    def vectors(self) -> Complexes:
        """What each label of the trellis sends: (labels, antennas)."""
        symbols = space_time_trellis(self.taps, self.order)[1]
        return constellation(self.modulation, "natural").points[symbols] / np.sqrt(symbols.shape[1])

    @property
    def frame(self) -> Frame:
        trellis, (labels, antennas) = self.trellis, self.vectors.shape
        slots = self.frame_steps + trellis.tail
        return Frame(
            bits=self.frame_steps * trellis.input_bits,
            slots=slots,
            energy=self.frame_steps,
            antennas=antennas,
            index_bits=False,
            # Eight one-byte decisions take the room of one metric.
            work=slots * max(labels, trellis.states // 8, antennas),
        )

    @cached_property
    def labels(self) -> WordTable:
        """Those vectors, as words of one slot."""
        return WordTable(self.vectors[:, None].astype(complex))

    def mapper_model(self, design: DesignOf[Any]) -> TrellisMapperModel:
        slots = CodebookMapperModel(self.labels, self.frame.slots, design.fixed.symbol_bits)
        return TrellisMapperModel(self.trellis, slots)

    def send(self, labels: Ints) -> Transmission:
        value = self.vectors[labels]
        return Transmission(np.broadcast_to(int_range(value.shape[-1]), value.shape), value)

    def map(self, bits: Bits) -> Transmission:
        return self.send(self.trellis.encode(to_labels(bits, self.trellis.input_bits)))

    @property
    def code(self) -> TrellisCode:
        return TrellisCode(self.trellis, self.send)
