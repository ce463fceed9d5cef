"""What the bench sends to an AXI shell, and what the contract says must come back."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...golden.design import Design
from ...golden.shell.packing import Packing
from ...golden.shell.registers import ADDRESS_BITS, ERRORS, registers
from .jobs import Reading, TestSequence
from .scenarios import noisy

# Packets as their lengths in bytes, from the length of a frame.
Lengths = Callable[[int], list[int]]


class Script:
    """Writes episodes, and keeps what the registers must hold after each."""

    def __init__(self, design: Design, seed: int):
        self.design, self.models = design, design.link.datapath.cores()
        self.packings = {role: Packing(m, design.link.bus_bits) for role, m in self.models.items()}
        self.beat_bytes = design.link.bus_bits // 8
        self.map, self.rng = registers(design), np.random.default_rng(seed)
        self.state: Counter[str] = Counter()
        self.reset(soft=False)

    def reset(self, soft: bool) -> None:
        for name, register in self.map.items():
            if not (soft and register.kind == "setting"):
                self.state[name] = register.value

    def write(self, name: str, value: int) -> tuple[int, bytes]:
        flags = self.map[name].kind == "flags"
        self.state[name] = self.state[name] & ~value if flags else value
        return self.map[name].offset, value.to_bytes(4, "little")

    def readings(self) -> list[Reading]:
        """Clocks depend on the stalls: at least one for each beat, and none after a reset."""
        found = []
        for name, register in self.map.items():
            least = most = self.state[name]
            if name.endswith("_clocks") and least:
                most = 1 << 31
            found.append(Reading(name, register.offset, register.bits, least, most))
        return found

    def answer(self, role: str, packet: bytes) -> bytes:
        model, packing, state = self.models[role], self.packings[role], self.state
        size, wanted = packing.sent.bytes, state[f"{role}_packet_frames"]
        beats = -(-len(packet) // self.beat_bytes)
        long = bool(wanted) and beats > wanted * packing.sent.beats
        frames = wanted if long else -(-len(packet) // size)
        flags = {
            "short": beats == frames * packing.sent.beats and frames < wanted,
            "long": long,
            "cut": not long and len(packet) % size != 0,
        }
        whole = np.frombuffer(packet[: frames * size].ljust(frames * size, b"\0"), "<u8")
        traffic = packing.sent.unpack(whole.reshape(frames, -1))
        for name, word in packing.sent.words.items():
            (field,) = word.port.fields
            values, limit = traffic[name][field.name], field.span[1]
            if field.complex:
                state[f"{role}_saturated"] += int((abs(values) >= limit).sum())
            traffic[name][field.name] = (
                values.clip(-limit, limit) if field.complex else values & limit
            )
        if port := model.settings:
            traffic[port.name] = {
                field.name: np.full((frames, 1), state[f"{role}_{field.name}"])
                for field in port.fields
            }
        state[f"{role}_errors"] |= sum(flags[name] << bit for bit, name in enumerate(ERRORS))
        state[f"{role}_frames_in"] += frames
        state[f"{role}_frames_out"] += frames
        state[f"{role}_clocks"] += frames * packing.sent.beats
        return packing.received.pack({model.output.name: model.run(traffic)}).tobytes()

    def packet(self, role: str, length: int, junk: bool) -> bytes:
        if junk:
            return self.rng.bytes(length)
        layout = self.packings[role].sent
        traffic = noisy(self.design, self.models[role], self.rng, -(-length // layout.bytes))
        return layout.pack(traffic).tobytes()[:length]

    def sequence(
        self, name: str, lengths: Lengths, wanted: int = 0, stall: float = 0.0, junk: bool = False
    ) -> TestSequence:
        writes, sent, expected, frames, timeout = [], {}, {}, 0, 0
        for role, model in self.models.items():
            writes.append(self.write(f"{role}_packet_frames", wanted))
            for field in model.settings.fields if model.settings else ():
                most = min(4 * (field.scale or 1), field.span[1])
                value = self.rng.integers(1, (int(most) or field.span[1]) + 1)
                writes.append(self.write(f"{role}_{field.name}", int(value)))
            packing = self.packings[role]
            sizes = [max(size, 1) for size in lengths(packing.sent.bytes)]
            sent[role] = [self.packet(role, size, junk) for size in sizes]
            expected[role] = [self.answer(role, packet) for packet in sent[role]]
            count = sum(map(len, expected[role])) // packing.received.bytes
            moved = sum(map(len, sent[role] + expected[role])) // self.beat_bytes
            frames += count
            timeout += model.timeout * (len(sizes) + 1) + 8 * count * model.worst_clocks + 8 * moved
        return TestSequence(
            name, writes, sent, expected, self.readings(), stall, None, None, frames, timeout
        )

    def clear_flags(self) -> TestSequence:
        writes = [self.write(f"{role}_errors", 0xFFFFFFFF) for role in self.models]
        return TestSequence("flags cleared", writes, readings=self.readings())

    def bus_corners(self) -> TestSequence:
        """One byte of a setting, a constant, a counter, and an address that has no register."""
        name, nowhere = "mapper_packet_frames", (1 << ADDRESS_BITS) - 4
        writes = [self.write(name, 0x11223344), (self.map[name].offset + 2, b"\xaa")]
        self.state[name] = 0x11AA3344
        fixed = (self.map["digest"].offset, self.map["mapper_frames_in"].offset, nowhere)
        writes += [(offset, b"\xff" * 4) for offset in fixed]
        readings = [*self.readings(), Reading("at the last address", nowhere, 32, 0, 0)]
        return TestSequence("registers", writes, readings=readings, stall=0.4)

    def interrupted(self, soft: bool) -> TestSequence:
        name = f"{'soft reset' if soft else 'aresetn'} in mid-packet"
        victim = self.sequence(name, lambda size: [size + 1, 2 * size], stall=0.2)
        beats = min(sum(map(len, packets)) for packets in victim.sent.values()) // self.beat_bytes
        self.reset(soft)
        return replace(
            victim,
            expected={},
            readings=self.readings(),
            frames=0,
            cut=int(self.rng.integers(1, 2 * beats + 8)),
            soft_reset=self.map["reset"].offset if soft else None,
        )


def sequences(design: Design, frames: int, seed: int) -> Iterator[TestSequence]:
    """`frames` frames in a packet, then a few for each fault."""
    script = Script(design, seed)
    play, some, beat = script.sequence, -(-frames // 4), script.beat_bytes
    yield TestSequence("values at reset", readings=script.readings())
    yield script.bus_corners()
    yield play("packets back to back", lambda size: [frames * size, size, size])
    yield play("stalls", lambda size: [some * size] * 2, some, stall=0.3)
    yield play("values past full scale", lambda size: [some * size], junk=True)
    for name, wanted, lengths in (
        ("a short packet", 2, lambda size: [size, 2 * size]),
        ("a long packet", 1, lambda size: [size + beat, 3 * size, size]),
        ("a cut packet", 0, lambda size: [size + size // beat // 2 * beat, 1, size]),
        ("a beat that is not whole", 0, lambda size: [size - 1, size]),
    ):
        yield play(name, lengths, wanted, stall=0.2)
        yield play("flags stay set", lambda size: [size], 1)
        yield script.clear_flags()
    for soft in (True, False):
        yield script.interrupted(soft)
        yield play("after a reset", lambda size: [2 * size], 2)
