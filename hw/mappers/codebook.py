"""The mapper of any codebook."""

from typing import Any

import numpy as np
from amaranth import Cat, Module

from ...golden.fixed.codebook.models import CodebookMapperModel
from ..blocks.core import Core, check_size
from ..blocks.framing import deliver
from ..blocks.pipeline import Node, Pipeline
from ..blocks.repeat import Repeat
from ..blocks.tables import constants, fitted

ROM_BITS = 1 << 27


class CodebookMapper(Core):
    """Looks up what each RF chain sends in each slot of a word.

    It sends one slot a clock, with a latency of 2 or 3. A word's bits wait on the input until its
    last slot.

    Ports:
        bits: In. The information bits.
        slots: Out. For each RF chain its `symbol` and any `antenna`; and `last`.
    """

    model: CodebookMapperModel

    @classmethod
    def check(cls, model: CodebookMapperModel) -> None:
        size = model.output.width * model.slots << model.inputs[0].width
        check_size(size, ROM_BITS, "bits of ROM", "use fewer words, or lower fixed.symbol_bits")

    def elaborate(self, platform: Any) -> Module:
        m, model = Module(), self.model
        slots = Repeat(m, self.bits, model.slots, "slot")
        pipe, fields = Pipeline(m, slots.o), model.output.fields[:-1]
        label, words = slots.o.payload.bits, len(model.fields["symbol"])
        # With the slot on top, no row of the table is unused.
        by_slot = np.zeros((model.slots, 1 << len(label), 0), np.int64)
        for field in fields:
            values = model.fields[field.name].swapaxes(0, 1).reshape(model.slots, words, -1)
            by_slot = np.dstack(
                [by_slot, np.pad(values, ((0, 0), (0, by_slot.shape[1] - words), (0, 0)))]
            )
        rows = by_slot.reshape(-1, by_slot.shape[2])
        row = Node(Cat(label, slots.beat.value), 0, 0, len(rows) - 1, "row")
        widths = [field.bits for field in fields for _ in range(field.width // field.bits)]
        word = pipe.wire(
            "word",
            lambda *parts: Cat(map(fitted, parts, widths)),
            *constants(pipe, "words", rows, row),
        )
        result = deliver(m, model.output, self.slots)
        pipe.drive(result, (result.payload, word))
        return m
