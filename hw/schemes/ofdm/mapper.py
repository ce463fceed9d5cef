"""The mapper of OFDM and OFDM-IM."""

from typing import Any

import numpy as np
from amaranth import Module

from ....golden.fixed.fft import bit_reversed
from ....golden.schemes.ofdm.fixed import OFDMMapperModel
from ...blocks.core import Core
from ...blocks.fft import FFT, drive_lanes
from ...blocks.framing import deliver
from ...blocks.pipeline import Pipeline
from ...blocks.streams import link, reordered
from ...detectors.block_statistics import vector
from ...mappers.codebook import CodebookMapper


class OFDMMapper(Core):
    """Looks up each group's subcarriers, transforms them, and sends the cyclic prefix first.

    It sends one slot a clock. The latency is two frames, or three with interleaved groups.

    Ports:
        bits: In. The information bits.
        slots: Out. The `symbol` and `last`.
    """

    model: OFDMMapperModel

    @classmethod
    def check(cls, model: OFDMMapperModel) -> None:
        CodebookMapper.check(model.groups)

    def elaborate(self, platform: Any) -> Module:
        m, model, size = Module(), self.model, len(self.model.carriers)
        m.submodules.groups = groups = CodebookMapper(model.groups)
        m.submodules.fft = fft = FFT([model.transform])
        link(m, self.bits, groups.bits)
        spectrum = reordered(m, "interleaver", groups.slots, size, np.argsort(model.carriers))
        drive_lanes(Pipeline(m, spectrum), fft.i, vector(spectrum.payload.symbol, "x"))
        order = bit_reversed(size)[np.arange(-model.prefix, size)]
        link(m, reordered(m, "prefix", fft.o, size, order), deliver(m, model.output, self.slots))
        return m
