"""A core's Verilog, compiled by Verilator and called on NumPy arrays."""

import ctypes
from pathlib import Path

import numpy as np

from ...golden.design import Design
from ...golden.fixed.models import Traffic
from ...golden.fixed.ports import Packed, Words
from ...golden.support.arrays import Ints
from ...golden.support.errors import ToolError
from ...hw.flow.verilog import Verilog, verilog
from ..verilated import verilator


class CompiledCore:
    """Runs like the core's integer model. Each call starts from reset, and nothing stalls."""

    def __init__(self, source: Verilog):
        self.module, self.model = source.module, source.model
        inputs = " ".join(f"X({port.name})" for port in self.model.inputs)
        ports = f"#define INPUTS(X) {inputs}\n#define OUTPUT(part) {self.model.output.name}##part\n"
        waiting = " ".join(f"top.{wire.name} = 1;" for wire in self.model.controls)
        ports += f"#define CONTROLS {waiting}\n"
        harness = Path(__file__).with_name("harness.cpp")
        library = verilator.library(source.text, source.module, harness, {"ports.h": ports})
        self._run = ctypes.CDLL(str(library)).run
        pointer, number = ctypes.c_void_p, ctypes.c_int64
        self._run.argtypes = [pointer, pointer, pointer, number, pointer, number]
        self._run.restype = number

    @classmethod
    def of(cls, design: Design, role: str) -> "CompiledCore":
        return cls(verilog(design, role))

    def run(self, inputs: Traffic) -> Words:
        return self.timed(inputs)[0]

    def timed(self, inputs: Traffic) -> tuple[Words, Ints]:
        """The output, and the clock of each word, (frames, words). Input starts at clock 0."""
        model, port = self.model, self.model.output
        packed = [source.pack(inputs[source.name]) for source in model.inputs]
        frames = len(packed[0]) // model.inputs[0].words
        if not model.free_running:
            output, clocks = self._stream(packed, frames * port.words)
            if len(output) < frames * port.words:
                raise ToolError(
                    f"{self.module} hung after {len(output):,} of {frames * port.words:,} words; "
                    "run `indexmod verify`"
                )
        else:  # it runs until it falls silent, with more room each time that it fills the room
            room = (2 * frames // model.frame_clocks + 4) * port.words
            while len((found := self._stream(packed, room))[0]) == room:
                room *= 4
            whole = len(found[0]) - len(found[0]) % port.words
            output, clocks = found[0][:whole], found[1][:whole]
        return port.unpack(output), clocks.reshape(-1, port.words)

    def _stream(self, packed: list[Packed], words: int) -> tuple[Packed, Ints]:
        addresses = np.array([one.ctypes.data for one in packed], np.uintp)
        counts = np.array([len(one) for one in packed], np.int64)
        output = np.zeros((words, self.model.output.limbs), np.uint32)
        clocks = np.zeros(words, np.int64)
        pointers = (array.ctypes.data for array in (addresses, counts, output))
        done = self._run(*pointers, words, clocks.ctypes.data, self.model.timeout)
        return output[:done], clocks[:done]
