"""The PYNQ driver: a design's mapper and detector, running in an FPGA."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..golden.design import Design
from ..golden.fixed.models import Traffic
from ..golden.fixed.ports import Words
from ..golden.link.checks import checked_bits, checked_reception
from ..golden.link.ends import with_host_decoder, with_host_encoder
from ..golden.shell.registers import registers
from ..golden.signals import Reception, Transmission
from ..golden.support.arrays import Bits
from ..golden.support.errors import BoardError, InputError
from ..golden.support.keys import count, parsed
from . import bitstream, system
from .dma import DmaEngine
from .loaded import TIMEOUT, Loaded
from .samples import SampleEngine


class Connection(Loaded):
    """A loaded overlay, which maps and detects like the integer models, bit for bit.

    `connect` makes one. A call holds DMA buffers only while it runs, so there is nothing to close.

    Args:
        design: The design that was built. The overlay's digest must be this design's.
        path: The .bit file.
        device: The pynq device. The default is the board itself.
        timeout: How many seconds a transfer may show no sign of life.
    """

    def __init__(self, design: Design, path: Path, device: Any = None, timeout: float = TIMEOUT):
        super().__init__(design, path, registers(design), system.streams(design), device, timeout)

    def _prepare(self) -> None:
        allocate = partial(bitstream.import_pynq().allocate, target=self._overlay.device)
        self._dmas = {}
        for role, model in self.design.link.datapath.cores().items():
            dma = getattr(self._overlay, system.dma_name(role))
            self._dmas[role] = (SampleEngine if model.free_running else DmaEngine)(
                role,
                model,
                self.design.link.bus_bits,
                dma,
                self._registers,
                allocate,
                self._timeout,
            )
        self._reset()

    def _reset(self) -> None:
        """The shell is held meanwhile, so that no beat is left in it or in a DMA."""
        self._sound = False
        self._registers["reset"] = 1
        for engine in self._dmas.values():
            engine.reset_dma()
        self._registers["reset"] = 0
        self._sound = True

    def _run(self, role: str, frames: int, traffic: Callable[[slice], Traffic]) -> Words:
        with self._lock:
            self._claim()
            try:
                return self._dmas[role].run(frames, traffic, self._reset)
            except BoardError as error:
                raise BoardError(f"{error}; the next call starts afresh") from None

    def run_core(self, role: str, inputs: Traffic) -> Words:
        """The words that the "mapper" or the "detector" gives for these, as its integer model's
        `run` does. A burst receiver starts from reset.
        """
        frames = len(next(iter(next(iter(inputs.values())).values())))
        return self._run(
            role,
            frames,
            lambda at: {
                port: {k: a[at] for k, a in words.items()} for port, words in inputs.items()
            },
        )

    def map(self, bits: Bits) -> Transmission:
        """What goes on the air for (frames, bits of a frame), any prefix first."""
        self.design.link.require_frames("`map`", "use `transmit`")
        bits, model = checked_bits(self.design, bits), self.design.link.datapath.mapper
        bits = with_host_encoder(self.design, bits)
        return model.transmission(
            self._run("mapper", len(bits), lambda at: model.stimulus(bits[at]))
        )

    def detect(self, received: Reception, *, iterations: int | None = None) -> Any:
        """Bits of (frames or codewords, bits), or as many LLRs if `receiver.output` asks for them.

        `iterations` overrides the design's, for message passing.
        """
        self.design.link.require_frames("`detect`", "use `receive`")
        model = self.design.link.datapath.required_detector()
        received = checked_reception(self.design, received)
        if iterations is not None:
            register = self._registers.map.get("detector_iterations")
            if register is None:
                raise InputError("iterations: this detector does not iterate; leave it out")
            iterations = parsed("iterations", iterations, count(1, (1 << register.bits) - 1))

        def traffic(frames: slice) -> Traffic:
            inputs = model.stimulus(received.codewords(frames, model.span))
            if iterations is not None:
                inputs["settings"]["iterations"] = np.array([[iterations]], np.int64)
            return inputs

        output = self._run("detector", len(received.samples) // model.span, traffic)
        return with_host_decoder(self.design, lambda _: model.result(output))(received)

    def counters(self) -> dict[str, int]:
        """Frames, clocks and saturated inputs since the last reset, by register name."""
        with self._lock:
            self._claim()
            found = self._registers.map.items()
            return {name: self._registers[name] for name, one in found if one.kind == "status"}

    def reset(self) -> None:
        """Empty the cores and the DMAs, and clear the counters."""
        with self._lock:
            self._claim()
            self._reset()
