"""The cocotb bench of every core. It runs inside the simulator; `verify` gives it its job."""

import random
from dataclasses import dataclass
from typing import Any

import cocotb
from cocotb.triggers import Timer
from cocotb.types import LogicArray

from .jobs import Fault, Job, Outcome, Scenario, Stalls, serve


@dataclass
class Stream:
    """One port, and how far a scenario has got on it."""

    name: str
    payload: Any
    valid: Any
    ready: Any
    moved: int = 0
    pause: int = 0
    offered: int | None = None
    driven: bool = False

    def rest(self, rng: random.Random, stalls: Stalls) -> None:
        if rng.random() < stalls.rate:
            self.pause = rng.randint(1, stalls.longest)


class Bench:
    def __init__(self, dut: Any, job: Job):
        self.dut, self.job, self.outcome = dut, job, Outcome()
        self.rng = random.Random(job.seed)
        self.half = Timer(1, "step")
        *self.sources, self.sink = (
            Stream(
                name, *(getattr(dut, f"{name}_{part}") for part in ("payload", "valid", "ready"))
            )
            for name in job.ports
        )

    def level(self, signal: Any) -> bool:
        text = str(signal.value)
        if text not in "01":
            raise Fault(self.sink.moved, f"{signal._name} is {text}")
        return text == "1"

    def idle(self, source: Stream) -> None:
        """Drop valid and spoil the payload, which a core must then ignore."""
        width = len(source.payload)
        junk = LogicArray("X" * width) if self.job.four_state else self.rng.getrandbits(width)
        source.valid.value, source.payload.value, source.driven = 0, junk, False

    async def edge(self) -> None:
        self.dut.clk.value = 1
        await self.half
        self.dut.clk.value = 0
        self.outcome.clocks += 1

    async def reset(self) -> None:
        """One clock long, with the inputs left as they are."""
        self.dut.rst.value = 1
        await self.half
        await self.edge()
        self.dut.rst.value = 0
        for source in self.sources:
            self.idle(source)

    def offer(self, source: Stream, words: list[int]) -> None:
        if source.offered is not None:
            return
        if source.pause or source.moved == len(words):
            source.pause = max(source.pause - 1, 0)
            if source.driven:
                self.idle(source)
        else:
            source.offered = words[source.moved]
            source.valid.value, source.payload.value, source.driven = 1, source.offered, True

    def take(self, scenario: Scenario, ready: bool) -> bool:
        """Check the output on this clock. Returns whether a word moves."""
        sink = self.sink
        if not self.level(sink.valid):
            if sink.offered is not None:
                raise Fault(sink.moved, "valid fell before the word was taken")
            return False
        if sink.moved == len(scenario.expected):
            raise Fault(sink.moved - 1, "a word too many came after it")
        value, expected = sink.payload.value, scenario.expected[sink.moved]
        if not value.is_resolvable:
            raise Fault(sink.moved, f"the Verilog gives the unknown bits {value}", expected)
        if int(value) != expected:
            raise Fault(sink.moved, "mismatch", expected, int(value))
        sink.offered = None if ready else expected
        return ready

    async def play(self, scenario: Scenario) -> None:
        sink, streams = self.sink, [*self.sources, self.sink]
        stalls = {stream.name: scenario.stalls.get(stream.name, Stalls()) for stream in streams}
        for stream in streams:
            stream.moved, stream.pause, stream.offered = 0, 0, None
        for name, value in scenario.controls.items():
            getattr(self.dut, name).value = value
        if scenario.controls:
            await self.reset()
        quiet = 0
        while sink.moved < len(scenario.expected) or any(
            source.moved < len(scenario.inputs[source.name]) for source in self.sources
        ):
            if scenario.cut and sum(source.moved for source in self.sources) >= scenario.cut:
                await self.reset()
                return
            for source in self.sources:
                self.offer(source, scenario.inputs[source.name])
            ready = not sink.pause and (sink.offered is not None or not scenario.wary)
            sink.ready.value, sink.pause = int(ready), max(sink.pause - 1, 0)
            await self.half

            moving = [s for s in self.sources if self.level(s.ready) and s.offered is not None]
            if scenario.steady and any(
                s.offered is not None and s not in moving for s in self.sources
            ):
                raise Fault(sink.moved, "an input was kept waiting")
            if self.take(scenario, ready):
                moving.append(sink)
                self.outcome.words += 1
            for stream in moving:
                stream.moved, stream.offered = stream.moved + 1, None
                stream.rest(self.rng, stalls[stream.name])
            quiet = 0 if moving or sink.pause else quiet + 1
            if quiet > self.job.timeout:
                raise Fault(sink.moved, f"the core hangs: nothing moved for {quiet:,} clocks")
            await self.edge()

        for source in self.sources:
            self.idle(source)
        sink.ready.value = 1
        for _ in range(self.job.drain):
            await self.half
            self.take(scenario, True)
            await self.edge()

    async def run(self) -> Outcome:
        self.dut.clk.value, self.sink.ready.value = 0, 0
        for source in self.sources:
            self.idle(source)
        await self.reset()
        for index, scenario in enumerate(self.job.scenarios):
            try:
                await self.play(scenario)
            except Fault as fault:
                self.outcome.fault = index, fault
                break
        return self.outcome


@cocotb.test()
async def equals_its_model(dut: Any) -> None:
    await serve(Bench, dut)
