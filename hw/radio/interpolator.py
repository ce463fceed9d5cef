"""From the estimates at the pilots to the words of a detector's channel port."""

from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream

from ...golden.radio.fixed.receiver import ReceiverModel
from ...golden.support.arrays import int_range
from ..blocks.bundles import choose, each, leaves
from ..blocks.counters import Counter, moves
from ..blocks.operations import Pipelined
from ..blocks.pipeline import Node, Pipeline
from ..blocks.tables import constants


def interpolate(
    m: Module, model: ReceiverModel, estimates: stream.Interface, channel: stream.Interface
) -> None:
    """`estimates` has a word for each transmit index. It takes a clock for each word of a slot."""
    feed, runs, frame, width = model.feed, model.burst.runs, model.burst.frame, len(estimates.p)
    assert feed and model.steps.channel
    before, after, coming = (
        Signal(frame.tx_indices * width, name=name, reset_less=True)
        for name in ("before", "after", "coming")
    )
    whole, due = Signal(), Signal(2, init=2)
    index = Counter(m, frame.tx_indices, moves(estimates), "index")
    m.d.comb += estimates.ready.eq(~whole)
    with m.If(moves(estimates)):
        m.d.sync += [coming.eq(Cat(coming[width:], estimates.payload)), whole.eq(index.last)]
    with m.If(whole & (due != 0)):
        m.d.sync += [before.eq(after), after.eq(coming), whole.eq(0), due.eq(due - 1)]

    words: Any = stream.Signature(0).create(path=("words",))
    m.d.comb += words.valid.eq(due == 0)
    group = Counter(m, len(feed.sources), moves(words), "group")
    step, place = moves(words) & group.last, Signal(range(max(runs.spacing, 2)))
    slot, sent = Counter(m, frame.slots, step, "slot"), Counter(m, runs.data_slots, step, "sent")
    with m.If(step):
        run_end = sent.last | (place == runs.spacing - 1)
        m.d.sync += [place.eq(Mux(run_end, 0, place + 1)), due.eq(run_end + sent.last)]

    pipe, bits = Pipeline(m, words), width // (2 * model.rx)
    if len(feed.slots) < frame.slots:
        marked = np.isin(int_range(frame.slots), feed.slots).astype(np.int64)[:, None]
        pipe.keep(*constants(pipe, "marked", marked, Node.of(slot.value, "slot")))
    (weight,) = constants(pipe, "weights", model.weights[:, None], Node.of(place, "place"))

    def chosen(held: Signal) -> Any:
        def part(source: int, n: int) -> Node:
            value = held.word_select(2 * source + n, bits).as_signed() if source >= 0 else None
            return Node.constant(0) if value is None else Node.of(value, held.name)

        rows = [[[part(s, 0), part(s, 1)] for s in row] for row in feed.sources.tolist()]
        return choose(pipe, Node.of(group.value, "group"), rows)

    ops, size = Pipelined(pipe), model.steps.channel.bits
    gains = each(lambda a, b: model.steps.gain(ops, a, b, weight), chosen(before), chosen(after))
    parts = enumerate(leaves(gains))
    pipe.drive(channel, *((channel.payload.word_select(n, size), part) for n, part in parts))
