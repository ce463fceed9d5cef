"""What SM, SSK and TC-SM share: one antenna and one symbol in each slot."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..detectors.base import DesignOf
from ..fixed.models import MapperModel
from ..fixed.spatial.mapper import SMMapperModel
from ..fixed.spatial.metric import SMMetric
from ..signals import Transmission
from ..signals.constellations import Constellation
from ..support import limits
from ..support.arrays import Ints, log2
from ..support.keys import key, power_of_two
from ..support.options import Hardware, checked_lanes
from .base import Scheme


@dataclass(frozen=True, kw_only=True)
class Spatial(Scheme):
    """A slot's label is its antenna bits, then its symbol bits."""

    words_in_digest: ClassVar[bool] = True

    tx_antennas: int = key(power_of_two(1, limits.TX_ANTENNAS))

    @property
    @abstractmethod
    def constellation(self) -> Constellation: ...

    @property
    def label_bits(self) -> int:
        return log2(self.tx_antennas) + self.constellation.bits

    def send(self, labels: Ints) -> Transmission:
        points, labels = self.constellation.points, labels[..., None]
        symbols = np.asarray(labels & len(points) - 1, np.intp)
        return Transmission(labels >> log2(len(points)), points.take(symbols))

    def mapper_model(self, design: DesignOf[Any]) -> MapperModel:
        return self.slot_mapper(design)

    def slot_mapper(self, design: DesignOf[Any]) -> SMMapperModel:
        """The integer model of `send`."""
        points, bits = self.constellation, design.fixed.symbol_bits
        return SMMapperModel(self.tx_antennas, points, self.frame.slots, bits)

    def lanes(self, design: DesignOf[Any]) -> Hardware:
        """A lane correlates one antenna a clock, so the default gives one slot a clock."""
        why = "a lane serves one transmit antenna, and the core takes at most one slot a clock"
        checked_lanes(design.hardware, self.tx_antennas, why)
        return design.hardware.with_defaults(lanes=self.tx_antennas)

    def metric(self, design: DesignOf[Any]) -> SMMetric:
        """The integer model of each label's distance, with which a detector starts."""
        words, lanes = design.fixed, design.hardware.lanes
        return SMMetric(self.constellation, self.frame.slots, design.gains_shape, words, lanes)
