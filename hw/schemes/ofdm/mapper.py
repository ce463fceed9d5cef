"""The mapper of OFDM and OFDM-IM."""

from typing import Any

import numpy as np
from amaranth import Module

from ....golden.schemes.ofdm.fixed import OFDMMapperModel
from ...blocks.core import Core
from ...blocks.fft import FFT
from ...blocks.framing import deliver
from ...blocks.modulator import modulated
from ...blocks.streams import link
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
        sent = np.arange(-model.prefix, size) % size
        samples = modulated(m, groups.slots, fft, np.argsort(model.carriers), sent)
        link(m, samples, deliver(m, model.output, self.slots))
        return m
