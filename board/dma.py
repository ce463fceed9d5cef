"""Frames through one core, by its DMA."""

import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np

from ..golden.fixed.models import CoreModel, Traffic
from ..golden.fixed.ports import Words
from ..golden.shell.packing import Packing
from ..golden.support.errors import BoardError, InputError
from .registers import RegisterFile

# Small enough that most calls make several, so that packing overlaps the transfers.
CHUNK_BYTES = 1 << 19
# The AXI DMA's registers and bits that pynq does not name (PG021).
_CONTROL, _RESET = 0x00, 0x04
_STATUS = {"sending": 0x04, "receiving": 0x34}
_DMA_ERRORS = {0x10: "an internal", 0x20: "a slave", 0x40: "a decode"}


class DmaEngine:
    """`allocate` makes a pynq buffer. `timeout` is how many seconds the core may show no life."""

    def __init__(
        self,
        role: str,
        model: CoreModel,
        bus_bits: int,
        dma: Any,
        registers: RegisterFile,
        allocate: Callable[..., Any],
        timeout: float,
    ):
        self.role, self.model, self.packing = role, model, Packing(model, bus_bits)
        self.dma, self.registers, self.allocate, self.timeout = dma, registers, allocate, timeout

    def reset_dma(self) -> None:
        self.dma.write(_CONTROL, _RESET)
        deadline = time.monotonic() + self.timeout
        while self.dma.read(_CONTROL) & _RESET:
            if time.monotonic() > deadline:
                raise BoardError(f"the {self.role}'s DMA does not come out of reset")
        self.dma.set_up_tx_channel()
        self.dma.set_up_rx_channel()

    def run(
        self, frames: int, traffic: Callable[[slice], Traffic], recover: Callable[[], None]
    ) -> Words:
        """The core's output for `frames` frames, whose input `traffic` gives a chunk at a time.

        After any failure, `recover` stops the DMAs before their buffers are freed.
        """
        sent, received = self.packing.sent, self.packing.received
        size = max(sent.bytes, received.bytes)
        if size > self.dma.buffer_max_size:
            raise InputError(
                f"a frame takes {size:,} bytes, and the DMA moves at most "
                f"{self.dma.buffer_max_size:,} at a time; use shorter frames"
            )
        step = max(min(min(CHUNK_BYTES, self.dma.buffer_max_size) // size, frames), 1)
        chunks = [slice(start, min(start + step, frames)) for start in range(0, frames, step)]
        beats = np.empty((frames, received.bytes // 8), np.uint64)
        with ExitStack() as stack:
            pairs = [
                [stack.enter_context(self._buffer(step, one.bytes)) for one in (sent, received)]
                for _ in chunks[:2]
            ]
            try:
                # While one pair of buffers is in flight, the other is emptied and filled.
                settings = self._fill(pairs[0][0], traffic(chunks[0])) if chunks else {}
                for index, chunk in enumerate(chunks):
                    count, (source, target) = chunk.stop - chunk.start, pairs[index % 2]
                    self._start(source, target, count, settings)
                    if index + 1 < len(chunks):
                        settings = self._fill(pairs[1 - index % 2][0], traffic(chunks[index + 1]))
                    self._finish(count)
                    beats[chunk] = target[:count]
            except BaseException:
                recover()
                raise
        return received.unpack(beats)[self.model.output.name]

    def _buffer(self, frames: int, size: int) -> Any:
        try:
            buffer = self.allocate((frames, size // 8), np.uint64)
        except (RuntimeError, MemoryError) as error:
            raise BoardError(
                f"cannot allocate a DMA buffer: {error}; shut down other notebooks"
            ) from None
        buffer.flush()  # or a dirty cache line could later land on what the DMA wrote
        return buffer

    def _fill(self, buffer: Any, traffic: Traffic) -> dict[str, int]:
        """Returns the settings, which are the same for all these frames."""
        beats = self.packing.sent.pack(traffic)
        buffer[: len(beats)] = beats
        settings = traffic[self.model.settings.name] if self.model.settings else {}
        return {name: int(values.flat[0]) for name, values in settings.items()}

    def _start(self, source: Any, target: Any, frames: int, settings: Mapping[str, int]) -> None:
        for name, value in {"packet_frames": frames, **settings}.items():
            self.registers[f"{self.role}_{name}"] = value
        try:
            self.dma.recvchannel.transfer(target, nbytes=frames * self.packing.received.bytes)
            self.dma.sendchannel.transfer(source, nbytes=frames * self.packing.sent.bytes)
        except RuntimeError as error:
            raise BoardError(f"the {self.role}'s DMA did not start: {error}") from None

    def _finish(self, frames: int) -> None:
        self._wait()
        self._check_packet()
        self.dma.sendchannel.wait()
        self.dma.recvchannel.wait()
        found, wanted = self.dma.recvchannel.transferred, frames * self.packing.received.bytes
        if found != wanted:
            raise BoardError(f"the {self.role} gave {found:,} bytes, not {wanted:,}")

    def _check_packet(self) -> None:
        register = self.registers.map[f"{self.role}_errors"]
        for flag in register.raised(self.registers[register.name]):
            raise BoardError(f"the {self.role} got a {flag} packet: {register.flags[flag]}")

    def _check_dma(self) -> None:
        for side, offset in _STATUS.items():
            for bit in filter(self.dma.read(offset).__and__, _DMA_ERRORS):
                raise BoardError(f"the {self.role}'s DMA had {_DMA_ERRORS[bit]} error while {side}")

    def _wait(self) -> None:
        """pynq's own wait has no timeout. A core within its clocks for a frame is alive."""
        allowance = self.model.timeout + 16 * (
            self.packing.sent.beats + self.packing.received.beats
        )
        frames: tuple[int, int] | None = None
        since, clocks_then, clocks = 0.0, 0, 0
        while not (self.dma.recvchannel.idle & self.dma.sendchannel.idle):
            self._check_dma()
            now, before = time.monotonic(), clocks
            taken, given, clocks = (
                self.registers[f"{self.role}_{name}"]
                for name in ("frames_in", "frames_out", "clocks")
            )
            if (taken, given) != frames:
                frames, since, clocks_then = (taken, given), now, clocks
            elif clocks != before and clocks - clocks_then < allowance:
                since = now
            elif now - since > self.timeout:
                self._check_packet()
                cause = "its DMA saw no TLAST" if taken == given else "the core gives nothing"
                raise BoardError(f"the {self.role} timed out after {self.timeout:g} s: {cause}")
