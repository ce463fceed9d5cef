"""A stretch of samples through a free-running core, by its DMA."""

import time
from collections.abc import Callable

import numpy as np

from ..golden.fixed.models import Traffic
from ..golden.fixed.ports import Words
from ..golden.support.errors import BoardError, InputError
from .dma import DmaEngine


class SampleEngine(DmaEngine):
    """The core starts from reset, and gives a packet for each burst that it finds."""

    def run(
        self, frames: int, traffic: Callable[[slice], Traffic], recover: Callable[[], None]
    ) -> Words:
        sent, received = self.packing.sent, self.packing.received
        if frames * sent.bytes > self.dma.buffer_max_size:
            most = self.dma.buffer_max_size // sent.bytes
            raise InputError(f"the DMA moves at most {most:,} samples at a time; give fewer")
        recover()
        self.registers[f"{self.role}_may_wait"] = 1
        with self._buffer(frames, sent.bytes) as source, self._buffer(1, received.bytes) as target:
            try:
                self._fill(source, traffic(slice(0, frames)))
                self.dma.sendchannel.transfer(source)
                packets = []
                while self._receives(target, frames):
                    packets.append(np.array(target[0], np.uint64))
            finally:
                recover()  # the last transfer waits for a burst that never comes
                self.registers[f"{self.role}_may_wait"] = 0
        beats = np.array(packets, np.uint64).reshape(len(packets), received.bytes // 8)
        return received.unpack(beats)[self.model.output.name]

    def _receives(self, target: np.ndarray, samples: int) -> bool:
        """Whether another packet came before the core had taken all samples and gone quiet."""
        self.dma.recvchannel.transfer(target)
        since, before = time.monotonic(), None
        while not self.dma.recvchannel.idle:
            self._check_dma()
            taken, quiet = (
                self.registers[f"{self.role}_{n}"] for n in ("frames_in", "quiet_clocks")
            )
            if quiet > self.model.timeout and taken == samples:
                # The DMA may have finished since it was asked.
                if not self.dma.recvchannel.idle:
                    return False
            elif (now := (taken, min(quiet, self.model.timeout))) != before:
                since, before = time.monotonic(), now
            elif time.monotonic() - since > self.timeout:
                raise BoardError(f"the {self.role} timed out after {self.timeout:g} s")
        self.dma.recvchannel.wait()
        return True
