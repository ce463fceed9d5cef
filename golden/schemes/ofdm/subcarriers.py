"""What OFDM and OFDM-IM share: blocks of a codebook on groups of subcarriers."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ...codewords.codebook import WordTable
from ...codewords.codes import BlockCode
from ...detectors.base import Defaults, DesignOf
from ...fixed.codebook.defaults import codebook_point
from ...fixed.word_lengths import OperatingPoint
from ...searches.codebook import CodebookML, word_limit, word_table
from ...signals import Detect, Reception, SoftDetect, Transmission
from ...support import limits
from ...support.arrays import Complexes, Ints
from ...support.errors import Refusal
from ...support.fourier import library
from ...waveforms import CPOFDM
from ..cyclic import Cyclic
from .fixed import OFDMDetectorModel, OFDMMapperModel

_LARGEST_FFT = 4096


class GroupML(CodebookML):
    """Each subcarrier is a flat channel, so ML searches each group alone."""

    def _refusal(self, design: DesignOf[Any]) -> Refusal | None:
        bits = design.scheme.group_code.bits
        return word_limit("scheme.group", bits, "use a smaller group or constellation")

    def table(self, design: DesignOf[Any]) -> WordTable:
        return word_table(design.scheme, design.scheme.group_code)

    def shape(self, design: DesignOf[Any]) -> tuple[int, ...]:
        return 2, 1, 1, design.channel.rx_antennas

    def flat_detector(self, design: DesignOf[Any]) -> Detect:
        """For the subcarriers, group by group, as if they were slots."""
        return super().build(design)

    def build(self, design: DesignOf[Any]) -> Detect:
        return partial(_detect, design.scheme, self.flat_detector(design))

    def build_soft(self, design: DesignOf[Any]) -> SoftDetect:
        return partial(_detect, design.scheme, super().build_soft(design))

    def point(self, design: DesignOf[Any]) -> OperatingPoint:
        channel = replace(design.channel.statistics(design.scheme.frame), profile=(1.0,))
        return codebook_point(self.table(design), channel, per_slot=True)

    def core_refusal(self, design: DesignOf[Any]) -> Refusal | None:
        size = design.scheme.subcarriers
        if size & size - 1 or size > _LARGEST_FFT:
            return Refusal(
                f"scheme.subcarriers = {size}",
                f"the cores' FFT takes a power of two up to {_LARGEST_FFT:,}",
                "change it, or use --engine float",
            )
        return super().core_refusal(design)

    def input_words(self, design: DesignOf[Any], point: OperatingPoint) -> Defaults:
        found = dict(super().input_words(design, point))
        if not design.fixed.channel_bits:  # the rounding errors of all taps add up in a subcarrier
            more = math.ceil(math.log2(design.gains_shape[1]) / 2)
            found["channel_bits"] = min(found["channel_bits"] + more, limits.WORD_BITS)
        return found

    def integer_model(self, design: DesignOf[Any]) -> OFDMDetectorModel:
        (_, taps, _, rx), carriers = design.gains_shape, design.scheme.carrier_order
        table, lanes = self.table(design), design.hardware.lanes
        return OFDMDetectorModel(table, carriers, taps, rx, design.fixed, lanes)


def _detect(scheme: Multicarrier, flat: Detect | SoftDetect, received: Reception) -> Any:
    """`flat` takes the subcarriers, group by group, as the slots of a flat channel."""
    carriers = scheme.carrier_order
    samples = scheme.own_waveform.demodulate(received.body)[:, carriers]
    response = library().fft(received.gains[:, 0], len(carriers), axis=1)[:, carriers]
    return flat(Reception(samples, response[:, :, None], received.noise_variance))


def one_antenna(value: Complexes) -> Transmission:
    return Transmission(np.zeros((*value.shape, 1), np.int64), value[..., None])


@dataclass(frozen=True, kw_only=True)
class Multicarrier(Cyclic):
    """A frame is the unitary inverse DFT of its subcarriers, from one antenna."""

    detectors: ClassVar[tuple[Any, ...]] = (GroupML(),)

    @property
    @abstractmethod
    def carrier_order(self) -> Ints:
        """The subcarriers, group by group."""

    @property
    @abstractmethod
    def group_code(self) -> BlockCode:
        """One group's words, with a slot for each subcarrier."""

    @property
    @abstractmethod
    def own_waveform(self) -> CPOFDM:
        """The OFDM symbol that a frame is."""

    def _in_time(self, spectrum: Complexes) -> Transmission:
        """What is sent for (frames, subcarriers) values."""
        return one_antenna(self.own_waveform.modulate(spectrum[..., None])[..., 0])

    def mapper_model(self, design: DesignOf[Any]) -> OFDMMapperModel:
        table, prefix = word_table(self, self.group_code), design.gains_shape[1] - 1
        return OFDMMapperModel(table, self.carrier_order, prefix, design.fixed.symbol_bits)
