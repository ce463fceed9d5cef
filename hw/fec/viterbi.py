"""A Viterbi decoder for any trellis."""

from typing import Any

from amaranth import Module
from amaranth.lib import data

from ...golden.trellis.tables import Trellis
from ..blocks.streams import Slicer, StreamBlock, chain, link
from .add_compare_select import AddCompareSelect
from .paired_frames import PairedAddCompareSelect, pays
from .traceback import Traceback


class Viterbi(StreamBlock):
    """Takes the branch metrics of each step and of the tail, and gives the `steps` inputs.

    One step a clock, frames back to back. A frame comes out whole without help from the next.
    """

    def __init__(self, trellis: Trellis, steps: int, metric_bits: int, traceback: int):
        super().__init__(
            data.ArrayLayout(metric_bits, len(trellis.used_labels)), trellis.input_bits
        )
        self.trellis, self.steps = trellis, steps
        self.metric_bits, self.traceback = metric_bits, traceback

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        trellis, total = self.trellis, self.steps + self.trellis.tail
        kind = PairedAddCompareSelect if pays(trellis, total) else AddCompareSelect
        inputs = chain(
            m,
            self.i,
            add_compare_select=kind(trellis, self.steps, self.metric_bits),
            trace_back=Traceback(trellis, total, self.traceback),
            drop_tail=Slicer(trellis.input_bits, total, 0, self.steps),
        )
        link(m, inputs, self.o)
        return m
