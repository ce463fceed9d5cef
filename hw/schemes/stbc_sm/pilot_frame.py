"""Follows a stream of slots through frames of Alamouti codewords and their pilots."""

from amaranth import Const, Module, Value

from ....golden.radio.pilots import PilotFrame
from ...blocks.counters import BlockCounter, Counter


class FramePosition:
    """Moves on a slot with each `step`. Without a layout, every slot carries data.

    late:    the second slot of a codeword
    word:    the codeword's number, counted from the latest pilot block's start
    pilot:   in a pilot block
    closing: in the pilot block that ends the frame
    """

    def __init__(self, m: Module, layout: PilotFrame | None, step: Value):
        self.late = Counter(m, 2, step, "late").last
        self.word = self.pilot = self.closing = Const(0)
        if layout:
            words = BlockCounter(
                m, layout.slots // 2, layout.period // 2, step & self.late, "frame"
            )
            self.word, self.closing = words.word, words.block.last
            self.pilot = words.word < layout.pilot_slots // 2
