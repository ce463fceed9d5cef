"""The five engines, from the float model to the FPGA."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

from ...board.driver import Connection
from ...golden.design import Design
from ...golden.link import bursts
from ...golden.link.ends import (
    Receive,
    Run,
    core_mapper,
    core_receiver,
    float_receiver,
    hard,
    transmit,
)
from ...golden.signals import Mapper
from ...golden.support.arrays import Bits
from ...golden.support.errors import InputError, Refusal
from ...golden.support.keys import choice, parsed
from ...golden.tester.emulator import amplitude
from ...golden.tester.link import tester_model
from .connect import Overlay, connect


@dataclass(frozen=True)
class Engine:
    """Gives a design's mapper and detector as functions."""

    name: ClassVar[str]
    on_a_board: ClassVar[bool] = False
    # Whether it draws the frames as well, and so counts the errors itself.
    draws_frames: ClassVar[bool] = False

    overlay: Overlay | None = None

    def __post_init__(self) -> None:
        if self.on_a_board and self.overlay is None:
            raise InputError(
                f"the engine {self.name!r} needs an overlay: a .bit file, or 'simulated'"
            )
        if not self.on_a_board and self.overlay is not None:
            raise InputError(f"the engine {self.name!r} takes no overlay; use the engine 'board'")

    def check(self, design: Design, snrs: Iterable[float] = ()) -> None:
        """Refuse what this engine cannot do, before any work."""
        design.link.check_energy()
        design.link.warn()
        design.link.datapath.required_detector()
        if design.radio and design.complete.receiver.csi == "perfect":
            raise Refusal(
                "receiver.csi = 'perfect'",
                "the receiver core of [radio] cannot be told the gains",
                "use 'pilots', or the engine 'float'",
            )

    def receiver(self, design: Design) -> Receive:
        """It gives bits, or LLRs if `receiver.output` asks for them."""
        design.link.datapath.required_detector()
        return core_receiver(design, self.core(design, "detector"))

    def detector(self, design: Design) -> Callable[[Any], Bits]:
        """From what the Monte Carlo loop draws to bits."""
        if not design.radio:
            return hard(design, self.receiver(design))
        if design.complete.receiver.csi == "perfect":
            return bursts.genie_detector(design)
        return bursts.burst_detector(design, self.burst_receiver(design))

    def core(self, design: Design, role: str) -> Run | None:
        """What runs a core. None is its integer model."""
        return None

    def burst_receiver(self, design: Design) -> bursts.BurstReceiver:
        design.link.datapath.required_detector()
        return bursts.core_burst_receiver(design, self.core(design, "detector"))

    def burst_sender(self, design: Design) -> bursts.BurstSender:
        return bursts.core_sender(design, self.core(design, "mapper"))

    def mapper(self, design: Design) -> Mapper:
        return core_mapper(design, self.core(design, "mapper"))


class Float(Engine):
    """The golden model."""

    name = "float"

    def check(self, design: Design, snrs: Iterable[float] = ()) -> None:
        design.link.check_energy()
        design.link.warn()

    def receiver(self, design: Design) -> Receive:
        return float_receiver(design)

    def mapper(self, design: Design) -> Mapper:
        return partial(transmit, design)

    def burst_receiver(self, design: Design) -> bursts.BurstReceiver:
        return bursts.float_burst_receiver(design)

    def burst_sender(self, design: Design) -> bursts.BurstSender:
        return bursts.float_sender(design)


class FixedPoint(Engine):
    """The integer models."""

    name = "fixed"


class RTL(Engine):
    """The Verilog, compiled by Verilator. It is imported late, because a board has no HDL tools."""

    name = "rtl"

    def core(self, design: Design, role: str) -> Run:
        from .compiled import CompiledCore

        return CompiledCore.of(design, role).run


class Board(Engine):
    """The cores in an overlay, which the host feeds."""

    name, on_a_board = "board", True

    def connection(self, design: Design) -> Connection:
        assert self.overlay is not None
        return connect(design, self.overlay)

    def receiver(self, design: Design) -> Receive:
        design.link.datapath.required_detector()
        return self.connection(design).detect

    def mapper(self, design: Design) -> Mapper:
        return self.connection(design).map

    def core(self, design: Design, role: str) -> Run:
        return partial(self.connection(design).run_core, role)


class Chip(Board):
    """The whole link in an overlay, with its own channel and noise."""

    name, draws_frames = "chip", True

    def check(self, design: Design, snrs: Iterable[float] = ()) -> None:
        super().check(design)
        tester_model(design)
        for snr_db in snrs:
            amplitude(snr_db)

    def connection(self, design: Design) -> Connection:
        raise Refusal("", "the engine 'chip' makes its own signals", "for yours, use 'board'")


ENGINES: dict[str, type[Engine]] = {
    kind.name: kind for kind in (Float, FixedPoint, RTL, Board, Chip)
}


def engine_named(name: str, overlay: Overlay | None = None) -> Engine:
    return ENGINES[parsed("engine", name, choice(ENGINES))](overlay)
