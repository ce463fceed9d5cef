"""The cocotb bench of an AXI shell, on cocotbext-axi. It runs inside the simulator."""

import random
from collections.abc import Iterator
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, SimTimeoutError, with_timeout
from cocotbext import axi

from .jobs import Fault, Outcome, ShellJob, TestSequence, serve
from .readings import check_readings

_PERIOD = 2
# Long enough for a stray beat to show, and for the counters to settle.
_DRAIN = 32
_BUS_CLOCKS = 200


class Bench:
    def __init__(self, dut: Any, job: ShellJob):
        self.dut, self.job, self.outcome = dut, job, Outcome()
        self.rng = random.Random(job.seed)
        timing = dut.aclk, dut.aresetn, False
        self.bus = axi.AxiLiteMaster(axi.AxiLiteBus.from_prefix(dut, "s_axi"), *timing)
        self.sources, self.sinks = (
            {
                role: kind(axi.AxiStreamBus.from_prefix(dut, f"{side}_axis_{role}"), *timing)
                for role in job.roles
            }
            for kind, side in ((axi.AxiStreamSource, "s"), (axi.AxiStreamSink, "m"))
        )

    def pauses(self, rate: float) -> Iterator[bool]:
        """Single clocks, and now and then a stretch that fills or drains the buffers."""
        while True:
            yield from [True] * (self.rng.randint(20, 200) if self.rng.random() < 0.002 else 0)
            yield self.rng.random() < rate

    def stall(self, rate: float) -> None:
        write, read = self.bus.write_if, self.bus.read_if
        channels = [write.aw_channel, write.w_channel, write.b_channel]
        channels += [read.ar_channel, read.r_channel, *self.sources.values(), *self.sinks.values()]
        for channel in channels:
            channel.set_pause_generator(self.pauses(rate) if rate else None)
            channel.pause = False

    async def hard_reset(self) -> None:
        self.dut.aresetn.value = 0
        await ClockCycles(self.dut.aclk, 2)
        for source in self.sources.values():
            source.clear()
        self.dut.aresetn.value = 1
        await ClockCycles(self.dut.aclk, 1)

    async def soft_reset(self, offset: int) -> None:
        """As the driver does it: the senders finish, and the receivers are reset meanwhile."""
        await self.bus.write_dword(offset, 1)
        for source in self.sources.values():
            await source.wait()
        await ClockCycles(self.dut.aclk, 4)
        for sink in self.sinks.values():
            sink.assert_reset()
        await self.bus.write_dword(offset, 0)

    async def receive(self, role: str, packets: list[bytes]) -> None:
        for number, expected in enumerate(packets):
            found = bytes((await self.sinks[role].recv()).tdata)
            if len(found) != len(expected):
                raise Fault(number, f"the {role} gives {len(found)} bytes, not {len(expected)}")
            for at in range(0, len(found), 8):
                if found[at : at + 8] != expected[at : at + 8]:
                    beats = (
                        int.from_bytes(one[at : at + 8], "little") for one in (expected, found)
                    )
                    raise Fault(number, f"the {role} differs in bytes {at} to {at + 7}", *beats)
            self.outcome.words += len(found) // 8

    async def play(self, sequence: TestSequence) -> None:
        self.stall(sequence.stall)
        for offset, data in sequence.writes:
            await self.bus.write(offset, data)
        await ClockCycles(self.dut.aclk, 2)
        for role, packets in sequence.sent.items():
            for packet in packets:
                self.sources[role].send_nowait(packet)
        if sequence.cut is not None:
            await ClockCycles(self.dut.aclk, sequence.cut)
            soft = sequence.soft_reset
            await (self.hard_reset() if soft is None else self.soft_reset(soft))
            for sink in self.sinks.values():
                sink.clear()
        for role, packets in sequence.expected.items():
            await self.receive(role, packets)
            await self.sources[role].wait()
        await ClockCycles(self.dut.aclk, _DRAIN)
        for role, sink in self.sinks.items():
            if not (sink.empty() and sink.idle()) or sink.bus.tvalid.value != 0:
                raise Fault(
                    len(sequence.expected.get(role, ())), f"the {role} gives a beat too many"
                )
        await check_readings(self.bus, sequence.readings)

    async def run(self) -> Outcome:
        Clock(self.dut.aclk, _PERIOD, "step").start(start_high=False)
        await self.hard_reset()
        for index, sequence in enumerate(self.job.sequences):
            accesses = len(sequence.writes) + len(sequence.readings) + 8
            clocks = sequence.timeout + accesses * _BUS_CLOCKS
            try:
                await with_timeout(self.caught(index, sequence), clocks * _PERIOD, "step")
            except SimTimeoutError:
                self.outcome.fault = index, Fault(0, f"the shell hangs for {clocks:,} clocks")
            if self.outcome.fault:
                break
        self.outcome.clocks = int(get_sim_time("step")) // _PERIOD
        return self.outcome

    async def caught(self, index: int, sequence: TestSequence) -> None:
        try:
            await self.play(sequence)
        except Fault as fault:
            self.outcome.fault = index, fault


@cocotb.test()
async def keeps_its_contract(dut: Any) -> None:
    await serve(Bench, dut)
