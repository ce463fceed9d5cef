"""The five engines, from the float model to the FPGA."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from ...board.driver import Connection
from ...golden.design import Design
from ...golden.link.ends import Receive, core_mapper, core_receiver, float_receiver, hard, transmit
from ...golden.signals import Detect, Mapper
from ...golden.support.errors import InputError
from ...golden.support.keys import choice, parsed
from ...golden.tester.emulator import amplitude
from ...golden.tester.link import tester_model
from .connect import Overlay, connect


@dataclass(frozen=True)
class Engine(ABC):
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
        design.check_energy()
        design.warn_of_detector()
        design.datapath.required_detector()

    @abstractmethod
    def receiver(self, design: Design) -> Receive:
        """It gives bits, or LLRs if `receiver.output` asks for them."""

    def detector(self, design: Design) -> Detect:
        return hard(design, self.receiver(design))

    @abstractmethod
    def mapper(self, design: Design) -> Mapper: ...


class Float(Engine):
    """The golden model."""

    name = "float"

    def check(self, design: Design, snrs: Iterable[float] = ()) -> None:
        design.check_energy()
        design.warn_of_detector()

    def receiver(self, design: Design) -> Receive:
        return float_receiver(design)

    def mapper(self, design: Design) -> Mapper:
        return partial(transmit, design)


class FixedPoint(Engine):
    """The integer models."""

    name = "fixed"

    def receiver(self, design: Design) -> Receive:
        return core_receiver(design)

    def mapper(self, design: Design) -> Mapper:
        return core_mapper(design)


class RTL(Engine):
    """The Verilog, compiled by Verilator. It is imported late, because a board has no HDL tools."""

    name = "rtl"

    def receiver(self, design: Design) -> Receive:
        from .compiled import CompiledCore

        design.datapath.required_detector()
        return core_receiver(design, CompiledCore.of(design, "detector").run)

    def mapper(self, design: Design) -> Mapper:
        from .compiled import CompiledCore

        return core_mapper(design, CompiledCore.of(design, "mapper").run)


class Board(Engine):
    """The cores in an overlay, which the host feeds."""

    name, on_a_board = "board", True

    def connection(self, design: Design) -> Connection:
        assert self.overlay is not None
        return connect(design, self.overlay)

    def receiver(self, design: Design) -> Receive:
        design.datapath.required_detector()
        return self.connection(design).detect

    def mapper(self, design: Design) -> Mapper:
        return self.connection(design).map


class Chip(Board):
    """The whole link in an overlay, with its own channel and noise."""

    name, draws_frames = "chip", True

    def check(self, design: Design, snrs: Iterable[float] = ()) -> None:
        super().check(design)
        tester_model(design)
        for snr_db in snrs:
            amplitude(snr_db)

    def connection(self, design: Design) -> Connection:
        raise InputError("the engine 'chip' makes its own signals; for yours, use 'board'")


ENGINES: dict[str, type[Engine]] = {
    kind.name: kind for kind in (Float, FixedPoint, RTL, Board, Chip)
}


def engine_named(name: str, overlay: Overlay | None = None) -> Engine:
    return ENGINES[parsed("engine", name, choice(ENGINES))](overlay)
