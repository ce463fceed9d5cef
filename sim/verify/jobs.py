"""What passes between `verify` and the bench in the simulator's process.

Nothing heavy is imported here, so that a bench starts at once.
"""

import os
import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

JOB_VARIABLE = "INDEXMOD_BENCH_JOB"


@dataclass(frozen=True)
class Stalls:
    """How one port is held up: with chance `rate` after a word, for up to `longest` clocks."""

    rate: float = 0.0
    longest: int = 1


@dataclass(frozen=True)
class Scenario:
    """Payloads as Python integers, by port.

    With `cut`, a reset comes once that many input words have moved. With `wary`, the sink waits
    for valid before it gives ready. With `controls`, it begins with a reset and sets those
    wires. With `steady`, no input may be kept waiting.
    """

    name: str
    inputs: dict[str, list[int]]
    expected: list[int]
    stalls: dict[str, Stalls] = field(default_factory=dict)
    cut: int | None = None
    wary: bool = False
    controls: dict[str, int] = field(default_factory=dict)
    steady: bool = False


@dataclass(frozen=True)
class Job:
    """`ports` are the inputs and then the output. After each scenario the output must stay silent
    for `drain` clocks.
    """

    ports: list[str]
    scenarios: list[Scenario]
    seed: int
    timeout: int
    four_state: bool
    drain: int = 32


class Fault(Exception):
    """What went wrong at an output word, with the two payloads where they are known."""

    def __init__(self, word: int, what: str, expected: int | None = None, found: int | None = None):
        super().__init__(word, what, expected, found)
        self.word, self.what, self.expected, self.found = word, what, expected, found


@dataclass
class Outcome:
    """`fault` is the first one, after the number of its scenario."""

    words: int = 0
    clocks: int = 0
    fault: tuple[int, Fault] | None = None


@dataclass(frozen=True)
class Reading:
    """What a register must hold."""

    name: str
    offset: int
    bits: int
    least: int
    most: int


@dataclass(frozen=True)
class TestSequence:
    """Register writes, then packets by core, then readings.

    `stall` is the chance that a bus channel pauses on a clock. With `cut`, the packets get only
    that many clocks before a reset: by the register at `soft_reset`, or else by aresetn.
    """

    name: str
    writes: list[tuple[int, bytes]] = field(default_factory=list)
    sent: dict[str, list[bytes]] = field(default_factory=dict)
    expected: dict[str, list[bytes]] = field(default_factory=dict)
    readings: list[Reading] = field(default_factory=list)
    stall: float = 0.0
    cut: int | None = None
    soft_reset: int | None = None
    frames: int = 0
    timeout: int = 0


@dataclass(frozen=True)
class ShellJob:
    roles: list[str]
    sequences: list[TestSequence]
    seed: int


@dataclass(frozen=True)
class Trial:
    """One run of the tester: register writes, the words that each of the detector's inputs must
    then start with, and the readings once it is done.

    With `holds`, the bench also stops the counts now and then; `frames` must then be a position
    in `prefixes`, which lists the counters at the offsets `counters` after each number of frames.
    """

    name: str
    writes: list[tuple[int, bytes]]
    words: dict[str, list[int]]
    readings: list[Reading]
    prefixes: list[list[int]]
    frames: int
    timeout: int
    holds: bool = False


@dataclass(frozen=True)
class TesterJob:
    """`offsets` are those of `run`, `hold` and `done`, and `counters` starts with `frames`."""

    trials: list[Trial]
    offsets: dict[str, int]
    counters: list[int]
    seed: int


async def serve(bench: Callable[[Any, Any], Any], dut: Any) -> None:
    """Run a bench on this process's job, and leave the outcome beside it."""
    path = Path(os.environ[JOB_VARIABLE])
    outcome = await bench(dut, pickle.loads(path.read_bytes())).run()
    path.with_suffix(".outcome").write_bytes(pickle.dumps(outcome))
    assert outcome.fault is None
