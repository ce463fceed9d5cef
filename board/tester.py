"""The PYNQ driver of the tester: a whole link, running in an FPGA."""

import time
from collections.abc import Generator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..golden.design import Design
from ..golden.signals import Reception
from ..golden.support.arrays import Bits
from ..golden.support.errors import BoardError, InputError
from ..golden.support.keys import count, parsed, real
from ..golden.support.limits import SNR_DB
from ..golden.tester import tally
from ..golden.tester.link import tester_model
from ..golden.tester.registers import COUNTERS, run_settings, tester_registers
from ..golden.tester.tally import KEPT_FAILURES, Run
from .loaded import TIMEOUT, Loaded

_word = count(0, 2**64 - 1)
# The counters are read ever less often, because the link waits meanwhile.
_FIRST_WAIT, _LONGEST_WAIT = 0.0005, 0.1


@dataclass(frozen=True)
class Tally(tally.Tally):
    """`clocks` were spent on it, seeding and skipped frames included."""

    design: Design = field(repr=False)
    clocks: int = field(compare=False)

    @property
    def bits(self) -> int:
        return self.frames * self.design.link.bits

    @property
    def ber(self) -> float:
        return self.bit_errors / max(self.bits, 1)

    def replay(self, frame: int) -> tuple[Bits, Reception]:
        """The bits of one frame of this run, and what its detector was given for them.

        The engine "fixed" then makes the very errors that the FPGA made.
        """
        model, frame = tester_model(self.design), parsed("frame", frame, _word)
        drawn = model.draw(self.run.seed, self.run.snr_db, frame, 1)
        return drawn.bits, drawn.received


class Tester(Loaded):
    """Loads a bitstream from `indexmod overlay --tester`, and counts errors on the chip."""

    __test__ = False  # pytest would take it for a test

    def __init__(self, design: Design, path: Path, device: Any = None, timeout: float = TIMEOUT):
        self._model = tester_model(design)
        super().__init__(design, path, tester_registers(design), (), device, timeout)

    def run(
        self, snr_db: float, *, max_frames: int = 0, max_frame_errors: int = 0, seed: int = 0
    ) -> Tally:
        """Count until either limit is reached, to the frame. A limit of 0 is none."""
        given = {"seed": seed, "max_frames": max_frames, "max_frame_errors": max_frame_errors}
        words = {name: parsed(name, value, _word) for name, value in given.items()}
        if not (words["max_frames"] or words["max_frame_errors"]):
            raise InputError("this run would never end; give max_frames or max_frame_errors")
        for found in self.follow(Run(parsed("snr_db", snr_db, real(-SNR_DB, SNR_DB)), **words)):
            latest = found
        return latest

    def follow(self, run: Run) -> Generator[Tally, None, None]:
        """The counts so far, again and again until the run is done."""
        settings, registers = run_settings(self.design, run), self._registers
        with self._lock:
            self._claim()
            try:
                for name, value in {"run": 0, "hold": 0, **settings}.items():
                    registers[name] = value
                registers["run"] = 1
                yield from self._follow(run)
            finally:
                if self._overlay.is_loaded():
                    registers["run"] = 0

    def _follow(self, run: Run) -> Generator[Tally, None, None]:
        # The simulated board's clock runs only while it is waited for.
        idle = getattr(self._overlay.device, "idle", time.sleep)
        wait, done, latest = _FIRST_WAIT, 0, self._read(run)
        alive, allowed = time.monotonic(), self._model.timeout(run.skip_frames)
        while not done:
            end = time.monotonic() + wait
            while time.monotonic() < end and not self._registers["done"]:
                idle(_FIRST_WAIT)
            wait, before = min(2 * wait, _LONGEST_WAIT), latest
            done, latest = self._registers["done"], self._read(run)
            if latest.frames > before.frames:
                allowed = latest.clocks + self._model.timeout(0)
            if done or before.clocks < latest.clocks < allowed:
                alive = time.monotonic()
            elif latest.clocks < before.clocks or time.monotonic() - alive > self._timeout:
                self._sound = False
                raise BoardError("the tester has stopped counting; the next call starts afresh")
            yield latest

    def _read(self, run: Run) -> Tally:
        registers = self._registers
        registers["hold"] = 1
        counts = {name: registers[name] for name in (*COUNTERS, "clocks")}
        ages = range(min(counts["frame_errors"], KEPT_FAILURES))
        failures = tuple(registers[f"failure{age}"] for age in ages)
        registers["hold"] = 0
        return Tally(run, failures=failures, design=self.design, **counts)
