"""The receiver's datapath: slots from the ring, and what is measured on them."""

from collections.abc import Callable

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value

from ...golden.radio.fixed.receiver import ReceiverModel
from ...golden.radio.fixed.steps import BETWEEN_BITS, PHASOR_BITS, PLACE_BITS, TURN_BITS
from ...golden.radio.preamble import SEGMENT
from ...golden.support.arrays import log2
from ..blocks.arithmetic import Complex, accumulate, energy, inner, product, times, total
from ..blocks.bundles import Bundle, choose, each, leaves
from ..blocks.operations import Pipelined
from ..blocks.pipeline import Node, Pipeline
from ..blocks.store import Store
from ..blocks.tables import constants, table
from .sequencer import Pass, Sequencer


class Ring:
    """The latest filtered samples. Even and odd ones lie apart, so a clock reads two neighbours."""

    def __init__(self, m: Module, size: int, valid: Value, filtered: list[Complex]):
        self.written, self.bits = Signal(32), log2(size)
        m.d.sync += self.written.eq(self.written + valid)
        pipe, row = Pipeline(m, valid), Node.of(self.written[1 : self.bits], "row")
        self.banks = [
            Store.of(pipe, name, filtered, row, when=Node.of(self.written[0] == n, name))
            for n, name in enumerate(("even", "odd"))
        ]

    def read(self, pipe: Pipeline, place: Node) -> tuple[Bundle, Bundle]:
        """The samples at this place, modulo the size, and at the next."""
        span = 0, (1 << self.bits - 1) - 1
        even, odd = (
            bank.read(pipe, pipe.step("row", span, lambda x, n=n: (x + n)[1 : self.bits], place))
            for bank, n in zip(self.banks, (1, 0))
        )
        return choose(pipe, pipe.wire("odd", lambda x: x[0], place), [[even, odd], [odd, even]])


class Reader:
    """A pipeline that never stalls. Each method gives a strobe, and values that hold with it."""

    def __init__(self, m: Module, model: ReceiverModel, ring: Ring, control: Sequencer):
        self.model, self.control, self.pipe = model, control, Pipeline(m, control.issue)
        self.ops, pipe = Pipelined(self.pipe), self.pipe
        self.turn = Node(control.turn, 0, 0, len(control.passes) - 1, "turn")
        self.place, self.final = Node.of(control.place, "place"), Node.of(control.final, "final")
        mask = self._of_pass("mask", lambda one: one.length - 1)
        first = pipe.flag("first", lambda n, mask: (n & mask) == 0, self.place, mask)
        self.last = pipe.flag("last", lambda n, mask: (n & mask) == mask, self.place, mask)
        self.slots = self._slots(ring)
        self.sums = each(lambda part: accumulate(pipe, part, first, SEGMENT), self.slots)
        self.energy = self._energy()

    def _of_pass(self, name: str, value: Callable[[Pass], int]) -> Node:
        entries = [int(value(one)) for one in self.control.passes]
        return self.pipe.shared(name, lambda: table(self.pipe, name, entries, self.turn))

    def _is(self, purpose: str) -> Node:
        return self._of_pass(purpose, lambda one: one.purpose == purpose)

    def _slot_and_quarters(self) -> tuple[Node, Node]:
        pipe, model, burst, place = self.pipe, self.model, self.model.burst, self.place
        source = self._of_pass(
            "source", lambda one: ("preamble", "pilots", "data").index(one.source)
        )
        block = Node.of(self.control.block, "block")
        pilot = table(pipe, "pilot", model.pilot_order, place)
        data = total(pipe, [block, place, Node.constant(-burst.runs.spacing)])
        slot = choose(pipe, source, [place, total(pipe, [block, pilot]), data])
        chip = table(pipe, "chip", (burst.preamble.chips.ravel() < 0).astype(np.int64), place)
        odd = pipe.wire("odd", lambda n: n[0], place)
        half = pipe.step(
            "half", (0, 2), lambda c, o, n: (c ^ o & n) << 1, chip, odd, self._is("noise")
        )
        three = pipe.wire("three", lambda o: Cat(o, o), odd)
        return slot.within(0, burst.slots), choose(pipe, source, [half, three, Node.constant(0)])

    def _slots(self, ring: Ring) -> list[Complex]:
        pipe, ops, model, control = self.pipe, self.ops, self.model, self.control
        slot, quarters = self._slot_and_quarters()
        sides = {"early": -model.apart, "late": model.apart}
        side = self._of_pass("side", lambda one: sides.get(one.purpose, 0))
        timing, start = (
            Node.of(control.timing, "timing"),
            Node.of(control.start[: ring.bits], "start"),
        )
        shifted = total(pipe, [start, timing.shifted(-PLACE_BITS), side])
        place = total(pipe, [shifted, times(pipe, slot, model.burst.radio.samples_per_slot)])
        share = Node.of(control.timing[PLACE_BITS - BETWEEN_BITS : PLACE_BITS], "share")
        samples = each(lambda a, b: model.steps.between(ops, a, b, share), *ring.read(pipe, place))

        turned = product(pipe, slot, Node.of(control.offset, "offset")).shifted(
            PHASOR_BITS - TURN_BITS
        )
        phase = pipe.step(
            "phase",
            (0, (1 << PHASOR_BITS) - 1),
            lambda x, quarter: (x + (quarter << PHASOR_BITS - 2))[:PHASOR_BITS],
            turned,
            quarters,
        )
        cos, sin = constants(pipe, "phasors", model.steps.phasors, phase)
        gain = Node.of(control.gain, "gain")
        return [Complex(*model.steps.levelled(ops, one, (cos, sin), gain)) for one in samples]

    def _summed(self, term: Node, counts: Node, opens: Node, most: int) -> Node:
        """Over the words that `counts` marks, since the last that `opens` does."""
        span = min(term.low, 0), term.high
        kept = self.pipe.step("term", span, lambda x, on: Mux(on, x, 0), term, counts)
        return accumulate(self.pipe, kept, opens, most)

    def _energy(self) -> Node:
        """Of a pass's sums. After a late pass, it is less that of the early one."""
        pipe, late = self.pipe, self._is("late")
        signed = self.ops.added(Node.constant(0), energy(pipe, self.sums), self._is("early"))
        opens = pipe.flag("opens", lambda n, late: (n == 0) & ~late, self.place, late)
        return self._summed(signed, self.last, opens, self.model.burst.preamble.slots)

    def _when(self, flags: list[Node], bundle: Bundle) -> tuple[Value, list[Value]]:
        marked = self.pipe.flag("marked", lambda *all_: Cat(all_).all(), *flags)
        _, (valid, on, *values) = self.pipe.align(self.pipe.valid, marked, *leaves(bundle))
        return valid & on, values

    def level(self) -> tuple[Value, list[Value]]:
        """The logarithm of the energy, and the gain for it."""
        level = self._logarithm()
        gain = constants(self.pipe, "gains", self.model.steps.gains[:, None], level)
        return self._when([self.final, self._is("level")], [level, gain])

    def _logarithm(self) -> Node:
        return self.pipe.shared("log", lambda: self.model.steps.logarithm(self.ops, self.energy))

    def noise(self) -> tuple[Value, list[Value]]:
        """The logarithm of the energy, and the detector's settings for it."""
        noise, rows = self._logarithm(), self.model.steps.settings
        settings = constants(self.pipe, "settings", rows, noise) if rows.size else []
        return self._when([self.final, self._is("noise")], [noise, settings])

    def signal(self) -> tuple[Value, list[Value]]:
        """The logarithm of the energy."""
        return self._when([self.final, self._is("offset")], [self._logarithm()])

    def timing(self) -> tuple[Value, list[Value]]:
        """How far the timing moves."""
        step = self._of_pass("step", lambda one: one.step)
        moved = self.ops.added(Node.constant(0), step, self.ops.negative(self.energy))
        return self._when([self.final, self._is("late")], [moved])

    def offset(self) -> tuple[Value, list[Value]]:
        pipe, pairs = self.pipe, self.model.burst.preamble.segments // 2
        ends = [
            pipe.flag(
                "end",
                lambda n, last, second=second: last & (n[log2(SEGMENT)] == second),
                self.place,
                self.last,
            )
            for second in (0, 1)
        ]
        earlier = each(lambda part: pipe.hold(part, ends[0]), self.sums)
        opens = pipe.equals(self.place, 0)
        re, im = (self._summed(x, ends[1], opens, pairs) for x in inner(pipe, earlier, self.sums))
        return self._when(
            [self.final, self._is("offset")], [self.model.steps.offset(self.ops, (re, im))]
        )

    def estimates(self) -> tuple[Value, list[Value]]:
        """One transmit index's gains."""
        found = each(lambda part: self.model.steps.estimate(self.ops, part), self.sums)
        return self._when([self.last, self._is("estimate")], found)

    def samples(self) -> tuple[Value, list[Value]]:
        found = each(lambda part: self.model.steps.sample(self.ops, part), self.slots)
        return self._when([self._is("data")], found)
