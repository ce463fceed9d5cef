"""The shell's AXI4-Lite registers. The RTL, the driver, the C header and the docs all read this."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from ..design import Design
from ..fixed.models import CoreModel

ADDRESS_BITS = 12
MAGIC = int.from_bytes(b"IXMD", "big")
VERSION = 1
_BLOCKS = {"mapper": 0x40, "detector": 0x80}
_SETTINGS = 0x30
# From bit 0 of a core's `errors`.
ERRORS = {
    "short": "TLAST came at a frame's end, before `packet_frames` frames",
    "long": "no TLAST came with the last of `packet_frames` frames",
    "cut": "TLAST came inside a frame, or a beat was not whole",
}


@dataclass(frozen=True)
class Register:
    """A constant, a value that the host sets, one that the logic gives, or sticky flags.

    One of 64 bits takes two words. Reading the low word freezes the high one.
    """

    name: str
    offset: int
    kind: Literal["constant", "setting", "status", "flags"]
    meaning: str
    bits: int = 32
    value: int = 0
    flags: Mapping[str, str] = field(default_factory=dict)

    def read(self, word: Callable[[int], int]) -> int:
        low = word(self.offset)
        return low | word(self.offset + 4) << 32 if self.bits > 32 else low

    def write(self, word: Callable[[int, int], object], value: int) -> None:
        for low in range(0, self.bits, 32):
            word(self.offset + low // 8, value >> low & 0xFFFF_FFFF)

    def raised(self, value: int) -> list[str]:
        return [name for bit, name in enumerate(self.flags) if value >> bit & 1]


Registers = dict[str, Register]


def identity(design: Design) -> list[Register]:
    """These three keep their places in every version."""
    return [
        Register("magic", 0x00, "constant", '"IXMD"', value=MAGIC),
        Register("version", 0x04, "constant", "Of the registers and the packing", value=VERSION),
        Register("digest", 0x08, "constant", "The design's hash", value=int(design.digest, 16)),
    ]


def _core(role: str, model: CoreModel) -> Iterator[Register]:
    yield Register("packet_frames", 0x00, "setting", "Frames that a packet must hold; 0 for any")
    yield Register("errors", 0x04, "flags", "Malformed packets", len(ERRORS), flags=ERRORS)
    yield Register("frames_in", 0x08, "status", "Frames taken", 64)
    yield Register("frames_out", 0x10, "status", "Frames given", 64)
    yield Register("clocks", 0x18, "status", "Clocks with a frame inside", 64)
    if role == "detector":
        yield Register("saturated", 0x20, "status", "Input I or Q values at or past full scale", 64)
    yield from setting_registers(model, _SETTINGS)


def _free_running(role: str, model: CoreModel) -> Iterator[Register]:
    (may_wait,), (overruns,) = model.controls, model.status
    yield Register(may_wait.name, 0x00, "setting", may_wait.meaning, may_wait.bits)
    yield Register("errors", 0x04, "flags", "Lost bursts", 1, flags={"overrun": "`overruns` rose"})
    yield Register("frames_in", 0x08, "status", "Samples taken", 64)
    yield Register("frames_out", 0x10, "status", "Bursts given", 64)
    yield Register("quiet_clocks", 0x18, "status", "Since a sample or a word, up to 2^31")
    yield Register(overruns.name, 0x1C, "status", overruns.meaning.capitalize())
    yield Register("saturated", 0x20, "status", "Input I or Q values at or past full scale", 64)


def setting_registers(model: CoreModel, offset: int) -> Iterator[Register]:
    for index, setting in enumerate(model.settings.fields if model.settings else ()):
        meaning = setting.meaning + setting.scale_note
        start = model.default_settings.get(setting.name, 0)
        yield Register(setting.name, offset + 4 * index, "setting", meaning, setting.bits, start)


def registers(design: Design) -> Registers:
    found = identity(design)
    meaning = "While 1, empties the cores and the streams, and clears counters and flags"
    found.append(Register("reset", 0x0C, "setting", meaning, 1))
    for role, model in design.link.datapath.cores().items():
        found += [
            replace(one, name=f"{role}_{one.name}", offset=_BLOCKS[role] + one.offset)
            for one in (_free_running if model.free_running else _core)(role, model)
        ]
    return {register.name: register for register in found}
