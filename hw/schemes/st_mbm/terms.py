"""ST-MBM's correlators: all the multipliers, which run once for each channel."""

from typing import Any, NamedTuple

import numpy as np
from amaranth import Value
from amaranth.lib import stream
from amaranth.utils import ceil_log2

from ....golden.schemes.st_mbm.fixed.detector import STMBMDetectorModel
from ....golden.support.arrays import log2
from ...blocks.arithmetic import Complex, accumulate, paired_inner, real_inner, subtract, total
from ...blocks.bundles import choose, each, latest
from ...blocks.indices import low_bits, matches, signed_by
from ...blocks.jobs import Contexts, Sweep
from ...blocks.pipeline import Node
from ...blocks.store import Store
from ...blocks.tables import table


class Inputs(NamedTuple):
    """gains: [context, tx] of [rx]; samples: [context, slot] of [rx].

    `columns` holds the gains again, dealt out to the lanes: [lane] of [context, tx / lanes].
    """

    contexts: Contexts
    model: STMBMDetectorModel
    gains: Store
    columns: list[Store]
    samples: Store

    @classmethod
    def build(cls, contexts: Contexts, model: STMBMDetectorModel, core: Any) -> "Inputs":
        intake = contexts.take("channel", core.channel, model.channel.words)
        pipe, tx_index, lane_bits = intake.pipe, intake.word, log2(model.lanes)
        h = [Complex.of(gain, "h") for gain in core.channel.p.gains]
        gains = Store.of(pipe, "gains", h, intake.context, tx_index)
        lane, place = low_bits(tx_index, lane_bits), (intake.context, tx_index.shifted(-lane_bits))
        columns = [
            Store.of(pipe, f"column{n}", h, *place, when=pipe.equals(lane, n))
            for n in range(model.lanes if model.code.pairs else 0)
        ]
        intake.finish(max(store.stage for store in (gains, *columns)))

        intake = contexts.take("samples", core.samples, model.samples.words)
        y = [Complex.of(sample, "y") for sample in core.samples.p.samples]
        samples = Store.of(intake.pipe, "samples", y, intake.context, intake.word)
        intake.finish(samples.stage)
        return cls(contexts, model, gains, columns, samples)


class OwnTerms(NamedTuple):
    """Each label's own term, `slot_lanes` slots a clock.

    leading: for each group but the last, [context, label]
    last:    for each lane, [context, label / lanes] of the last group
    """

    leading: list[Store]
    last: list[Store]
    done: stream.Interface

    @classmethod
    def build(cls, inputs: Inputs, jobs: stream.Interface) -> "OwnTerms":
        model, code = inputs.model, inputs.model.code
        slots = np.arange(code.slots).reshape(model.slot_lanes, -1)
        beats = slots.shape[1]
        sweep = Sweep(inputs.contexts, "own_terms", jobs, fade=model.channel.words, beat=beats)
        pipe, context, tx_index = sweep.pipe, sweep.context, sweep["fade"]
        group, label = tx_index.shifted(-code.label_bits), low_bits(tx_index, code.label_bits)

        def residual(h: Node, y: Node) -> Node:
            return subtract(pipe, h.shifted(model.gain_lift), y.shifted(model.sample_lift + 1))

        terms = []
        for turns in slots:
            slot = table(pipe, "slot", turns, sweep["beat"])
            y = inputs.samples.read(pipe, context, slot)
            y = signed_by(pipe, y, code.signs[:, turns], label, sweep["beat"])
            sent = pipe.wire("sent", Value.__xor__, tx_index, slot)
            h = inputs.gains.read(pipe, context, sent, due=latest(y))
            terms.append(real_inner(pipe, h, each(residual, h, y)))
        own = accumulate(pipe, total(pipe, terms), sweep.starts["beat"], beats)

        def store(name: str, index: Node, *wanted: tuple[Node, int]) -> Store:
            when = matches(pipe, own.stage, (sweep.ends["beat"], 1), *wanted)
            return Store.of(pipe, name, own, context, index, when=when)

        final, lane_bits = code.groups - 1, log2(model.lanes)
        block, lane = label.shifted(-lane_bits), low_bits(label, lane_bits)
        leading = [store(f"group{u}", label, (group, u)) for u in range(final)]
        last = [store(f"lane{n}", block, (group, final), (lane, n)) for n in range(model.lanes)]
        done = sweep.finish(own.stage)
        return cls(leading, last, done)


class CrossTerms(NamedTuple):
    """<h_a, h_b> for all states a and b of two groups, `lanes` of them a clock.

    The slots of a codeword visit states that differ only in their lowest bits. Those bits of a
    choose the bank, so that one read of each bank gives all the slots.

    banks: by pair of groups, [bank] of [context, a / banks, b / lanes] of [lane]
    """

    model: STMBMDetectorModel
    bank_bits: int
    banks: dict[tuple[int, int], list[Store]]
    done: stream.Interface

    @classmethod
    def build(cls, inputs: Inputs, jobs: stream.Interface) -> "CrossTerms":
        model = inputs.model
        code, bank_bits = model.code, ceil_log2(model.code.slots)
        blocks = code.labels // model.lanes
        sweep = Sweep(
            inputs.contexts, "cross_terms", jobs, pair=len(code.pairs), a=code.labels, block=blocks
        )
        pipe, context, pair, a = sweep.pipe, sweep.context, sweep["pair"], sweep["a"]

        def within_group(groups: tuple[int, ...], index: Node) -> Node:
            first = table(pipe, "first", np.array(groups) * (index.high + 1), pair)
            return pipe.wire("fade", Value.__or__, first, index)

        earlier, later = zip(*code.pairs)
        h = inputs.gains.read(pipe, context, within_group(earlier, a))
        block = within_group(later, sweep["block"])
        columns = [column.read(pipe, context, block) for column in inputs.columns]
        row = [x for pair in zip(columns[::2], columns[1::2]) for x in paired_inner(pipe, h, *pair)]
        row = row or [real_inner(pipe, h, columns[0])]

        bank, place = low_bits(a, bank_bits), (context, a.shifted(-bank_bits))

        def store(index: int, number: int) -> Store:
            when = matches(pipe, latest(row), (pair, index), (bank, number))
            name = f"pair{index}_bank{number}"
            return Store.of(pipe, name, row, *place, sweep["block"], when=when)

        banks = {
            groups: [store(index, number) for number in range(1 << bank_bits)]
            for index, groups in enumerate(code.pairs)
        }
        done = sweep.finish(latest(row))
        return cls(model, bank_bits, banks, done)

    def read(
        self, sweep: Sweep, groups: tuple[int, int], a: Node, b: Node, count: int
    ) -> list[Node]:
        """The cross terms of label a with `count` labels from b, which is a multiple of `count`."""
        pipe, model, signs = sweep.pipe, self.model, self.model.code.signs
        banks, lane_bits = self.banks[groups], log2(model.lanes)
        labels = np.arange(len(signs))
        # Slots past the end of the codeword count for nothing.
        signs = np.pad(signs, ((0, 0), (0, len(banks) - signs.shape[1])))
        # A slot moves a whole block of labels by less than `banks` lanes.
        shuffles = range(min(model.lanes, len(banks)) if count > 1 else model.lanes)

        terms = []
        for number, bank in enumerate(banks):
            slots = labels % len(banks) ^ number  # when each label a uses a state of this bank
            slot = table(pipe, "slot", slots[: len(banks)], a)
            tx_index = pipe.wire("fade", Value.__xor__, b, slot)
            row = bank.read(
                pipe, sweep.context, a.shifted(-self.bank_bits), tx_index.shifted(-lane_bits)
            )
            options = [[row[n ^ shuffle] for n in range(count)] for shuffle in shuffles]
            row = choose(pipe, low_bits(tx_index, lane_bits), options)
            both = (signs[labels, slots] * signs[:, slots]).T
            terms.append(
                [
                    signed_by(pipe, product, both[:, (labels ^ n) % len(labels)], a, b)
                    for n, product in enumerate(row)
                ]
            )
        return [total(pipe, column).shifted(model.gain_lift + 1) for column in zip(*terms)]
