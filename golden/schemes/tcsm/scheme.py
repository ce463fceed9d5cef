"""Trellis-coded spatial modulation, from "Trellis Code Design for Spatial Modulation"."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ...codewords.codes import TrellisCode
from ...detectors.base import Defaults, DesignOf, Detector
from ...fixed.fec.trellis import TrellisMapperModel, viterbi_defaults
from ...fixed.models import MapperModel
from ...fixed.word_lengths import input_defaults, operating_point
from ...searches.sm_metric import detect_path
from ...signals import Detect, Frame, Transmission
from ...signals.constellations import Constellation, constellation, labelling_name, modulation_name
from ...support import limits
from ...support.arrays import Bits, Ints, to_labels
from ...support.errors import InputError
from ...support.keys import count, key
from ...support.open_section import Keys
from ...support.options import METRIC_KEYS
from ...trellis.convolutional import Generator, convolutional_trellis, generator_matrix
from ...trellis.events import sure_diversity
from ...trellis.tables import Trellis
from ..base import Table
from ..spatial import Spatial
from . import tables
from .fixed import TCSMDetectorModel


class Viterbi(Detector["TCSM"]):
    """Soft-decision Viterbi decoding, with the SM metric of each branch's label."""

    name, optimal = "viterbi", True
    word_keys: ClassVar[Keys] = {**METRIC_KEYS, "traceback": count(1, 4096)}

    def build(self, design: DesignOf[TCSM]) -> Detect:
        return partial(detect_path, design.scheme.constellation, design.scheme.trellis)

    def word_lengths(self, design: DesignOf[TCSM]) -> Defaults:
        scheme, given = design.scheme, design.fixed
        channel = design.channel.statistics(scheme.frame)
        point = operating_point(scheme.constellation, channel, scheme.sure_diversity)
        inputs = input_defaults(given, scheme.constellation, point)
        return inputs | viterbi_defaults(given, point, scheme.trellis.tail)

    def hardware(self, design: DesignOf[TCSM]) -> Defaults:
        return design.scheme.lanes(design).table()

    def model(self, design: DesignOf[TCSM]) -> TCSMDetectorModel:
        return TCSMDetectorModel(design.scheme.metric(design), design.scheme.trellis, design.fixed)


@dataclass(frozen=True, kw_only=True)
class TCSM(Spatial):
    """Trellis-coded spatial modulation (TC-SM): a convolutional code's output bits are SM labels.

    A zero tail ends each frame. With one transmit antenna, it is a plain convolutional code or
    trellis-coded modulation.

    The detector is "viterbi".

    It is from "Trellis Code Design for Spatial Modulation", by Basar, Aygolu and Panayirci.

    Args:
        tx_antennas: The number of transmit antennas, a power of two.
        modulation: The constellation, such as "qpsk" or "8psk".
        generator: The generator matrix, with a row for each input bit and a column for each coded
            bit. An entry is a polynomial such as "1+D^2". The antenna's bits come first.
        labelling: Which bits each point carries.
        frame_steps: The trellis steps in a frame, without the tail.

    Keys:
        fixed.metric_bits: The length of a branch metric.
        fixed.metric_range: The squared distance near which a branch metric saturates.
        fixed.traceback: The steps in one traceback block. The default is 16 (tail + 1).
        hardware.lanes: The transmit antennas that the detector correlates in one clock. The
            default is all of them.

    Example:
        >>> code = TCSM(tx_antennas=2, modulation="bpsk", generator=[["1+D^2", "1+D+D^2"]])
        >>> code.trellis.states, code.frame.bits, code.frame.slots
        (4, 20, 22)
    """

    name: ClassVar[str] = "tcsm"
    detectors: ClassVar[tuple[Any, ...]] = (Viterbi(),)

    modulation: str = key(modulation_name)
    generator: Generator = key(generator_matrix)
    labelling: str = key(labelling_name, "natural")
    frame_steps: int = key(count(1, limits.FRAME_SLOTS), 20)

    def check(self) -> None:
        if len(self.generator[0]) != self.label_bits:
            raise InputError(
                f"scheme.generator has {len(self.generator[0])} columns, but {self.tx_antennas} "
                f"antennas and {self.modulation} take {self.label_bits} coded bits; make them agree"
            )

    @property
    def constellation(self) -> Constellation:
        return constellation(self.modulation, self.labelling)

    @property
    def trellis(self) -> Trellis:
        return convolutional_trellis(self.generator)

    @property
    def frame(self) -> Frame:
        trellis = self.trellis
        slots = self.frame_steps + trellis.tail
        return Frame(
            bits=self.frame_steps * trellis.input_bits,
            slots=slots,
            energy=self.frame_steps,
            antennas=self.tx_antennas,
            # Eight one-byte decisions take the room of one metric.
            work=slots * max(len(trellis.used_labels), trellis.states // 8, self.tx_antennas),
        )

    def map(self, bits: Bits) -> Transmission:
        return self.send(self.trellis.encode(to_labels(bits, self.trellis.input_bits)))

    @property
    def code(self) -> TrellisCode:
        return TrellisCode(self.trellis, self.send, linear=True)

    @property
    def sure_diversity(self) -> int:
        """The rank that every error event reaches, whatever its symbols."""
        return sure_diversity(self.trellis, self._direction)

    def _direction(self, labels: Ints, others: Ints) -> Ints:
        """One antenna's axis, or a line in two antennas' plane with the symbols' ratio as slope."""
        points = self.constellation.points
        low, s = np.divmod(np.minimum(labels, others), len(points))
        high, t = np.divmod(np.maximum(labels, others), len(points))
        slopes = np.unique((points[:, None] / points).round(9), return_inverse=True)[1]
        slope = np.where(low == high, 0, slopes.ravel()[s * len(points) + t])
        return (labels != others) * (1 + (slope * self.tx_antennas + low) * self.tx_antennas + high)

    def mapper_model(self, design: DesignOf[Any]) -> MapperModel:
        return TrellisMapperModel(self.trellis, self.slot_mapper(design))

    def extra_tables(self, design: DesignOf[Any]) -> list[Table]:
        # The tables sort events by their antennas.
        return tables.against_the_paper() if self.tx_antennas > 1 else []
