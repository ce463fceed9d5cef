"""The transmitter of bursts."""

from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.memory import Memory

from ...golden.fixed.ports import Field
from ...golden.radio.fixed.transmitter import TransmitterModel
from ...golden.support import limits
from ..blocks.arithmetic import sum_of_products, total
from ..blocks.bundles import Bundle, choose, each, replaced
from ..blocks.core import Wrapper, check_size, port_layout
from ..blocks.counters import Counter, moves
from ..blocks.framing import deliver
from ..blocks.pipeline import Node, Pipeline, shape_of
from ..blocks.repeat import Repeat, relay
from ..blocks.rounding import clip, rescale
from ..blocks.streams import SkidBuffer, chain, link
from ..blocks.tables import constants, table


class BurstTransmitter(Wrapper):
    """The scheme's mapper, the preamble and the pilots, and a filter for the pulse.

    A frame is a burst, at one sample a clock. It begins once the mapper has its first slot, and has
    no gap while the bits keep up.

    Ports:
        bits: In. A burst's bits, with its header and CRC, scrambled.
        settings: In. For each burst, the delay of the select lines, if there is a switch.
        samples: Out. DAC samples and select lines, with `last` at the end of a burst.
    """

    model: TransmitterModel

    @classmethod
    def inner_model(cls, model: TransmitterModel) -> Any:
        return model.mapper

    @classmethod
    def check(cls, model: TransmitterModel) -> None:
        multipliers, remedy = 2 * model.outputs * len(model.taps), "use the pulse 'half-sine'"
        check_size(multipliers, limits.CORE_MULTIPLIERS, "multipliers", remedy)

    def _schedule(self, m: Module, step: Value) -> tuple[Counter, Value, Node]:
        """The slot, whether it carries data, and otherwise its row of `_training`."""
        burst = self.model.burst
        preamble, block = burst.preamble.slots, burst.runs.sounding.slots
        slot = Counter(m, burst.slots, step, "slot")
        running = slot.reached(preamble) & ~slot.reached(preamble + burst.runs.slots)
        place, pilot = Signal(range(burst.runs.period)), Signal(init=1)
        restart = ~running | (place == burst.runs.period - 1)
        with m.If(step):
            m.d.sync += place.eq(Mux(restart, 0, place + 1))
            m.d.sync += pilot.eq(restart | pilot & (place != block - 1))
        data = running & ~pilot & ~slot.reached(int(burst.data[-1]) + 1)
        later = Mux(running & pilot, preamble + place, preamble + block)
        row = Mux(slot.reached(preamble), later, slot.value)
        return slot, data, Node(row, 0, 0, preamble + block, "row")

    def _training(self, pipe: Pipeline, row: Node) -> Bundle:
        """For each chain, its transmit index, I and Q."""
        model = self.model
        rows, found = np.vstack([model.training[: row.high], model.training[-1]]), []
        for number, first in enumerate(model.firsts):
            own = np.where(rows[:, :1] == number, rows[:, 1:], [first, 0, 0])
            found.append(constants(pipe, f"training{number}", own, row))
        return found

    def _mapped(self, word: Any) -> Bundle:
        """The same from the mapper."""
        model, emission = self.model, self.model.mapper.emission

        def of(field: Field | None, number: int) -> Any:
            if field is None:
                return Const(0, 1)
            return word[field.name][number] if field.shape else word[field.name]

        found = []
        for number, first in enumerate(emission.first_indices):
            index = Node.of(Cat(of(one, number) for one in emission.switches) | first, "index")
            value, carrier = of(emission.value, number), model.carrier
            if emission.symbol:
                levels = [Node.of(value.re, "re"), Node.of(value.im, "im")]
            else:
                levels = [Node(Mux(value, -carrier, carrier), 0, -carrier, carrier, "re")]
                levels.append(Node.constant(0))
            found.append([index, *levels])
        return found

    def _by_antenna(self, pipe: Pipeline, chains: Bundle) -> Bundle:
        def part(antenna: int, n: int) -> Node:
            others = (pipe.flag("other", lambda x: x != antenna, one[0]) for one in chains)
            return total(pipe, [replaced(pipe, o, one[n]) for o, one in zip(others, chains)])

        return [[part(antenna, 1), part(antenna, 2)] for antenna in range(self.model.outputs)]

    def _shaped(self, pipe: Pipeline, sample: Repeat, levels: Bundle) -> Bundle:
        m, model = pipe.m, self.model
        taps = [table(pipe, "tap", row, sample.beat) for row in model.taps]

        def filtered(level: Node) -> Node:
            line = [level]
            for _ in taps[1:]:
                earlier = Signal(shape_of(min(level.low, 0), level.high), name="earlier")
                with m.If(moves(sample.o) & sample.last.value):
                    m.d.sync += earlier.eq(line[-1].value)
                line.append(Node(earlier, 0, min(level.low, 0), level.high, "earlier"))
            summed = rescale(pipe, sum_of_products(pipe, zip(line, taps)), model.shift)
            return clip(pipe, summed, -model.limit, model.limit)

        return each(filtered, levels)

    def _delayed(self, pipe: Pipeline, step: Value, indices: list[Node], delay: Node) -> Node:
        """The select lines, side by side."""
        m, model, bits = pipe.m, self.model, self.model.output.fields[1].bits
        now = Cat((index.value + Const(0, bits))[:bits] for index in indices)
        idle = Cat(Const(int(first), bits) for first in model.firsts)
        m.submodules.selects = memory = Memory(shape=len(now), depth=delay.high + 1, init=[])
        write, read = memory.write_port(), memory.read_port()
        sample = Counter(m, model.burst.samples, step, "burst_sample").value
        m.d.comb += [write.addr.eq(sample), write.data.eq(now), write.en.eq(step)]
        m.d.comb += [read.addr.eq(sample - delay.value), read.en.eq(pipe.advance)]
        waiting = pipe.flag("waiting", lambda x: sample < x, delay)
        past = choose(pipe, waiting, [Node.of(read.data, "past", 1), Node.of(idle, "idle")])
        return choose(pipe, pipe.equals(delay, 0), [past, Node.of(now, "select")])

    def elaborate(self, platform: Any) -> Module:
        m, model = Module(), self.model
        m.submodules.mapper = mapper = self.inner(model.mapper)
        link(m, self.bits, mapper.bits)
        slots: Any = stream.Signature(0).create(path=("slots",))
        slot, data, row = self._schedule(m, moves(slots))
        given, delay = Const(1), Node.constant(0)
        if model.settings:
            settings = chain(m, self.settings, settings=SkidBuffer(model.settings.width))
            m.d.comb += settings.ready.eq(moves(slots) & slot.last)
            given, delay = settings.valid, Node.of(settings.payload, "delay")
        m.d.comb += [
            slots.valid.eq(given & (mapper.slots.valid | ~data & slot.reached(1))),
            mapper.slots.ready.eq(moves(slots) & data),
        ]

        pipe = Pipeline(m, slots)
        options = [self._training(pipe, pipe.register(row)), self._mapped(mapper.slots.payload)]
        chains = choose(pipe, Node.of(data, "data"), options)
        switched = model.burst.radio.switched
        levels = [one[1:] for one in chains] if switched else self._by_antenna(pipe, chains)
        bundle = [levels, [one[0] for one in chains], delay]
        sample, (levels, indices, delay) = relay(pipe, bundle, model.taps.shape[1], "sample")

        pipe, result = Pipeline(m, sample.o), deliver(m, model.output, self.samples)
        word: Any = port_layout(model.output)(Signal(model.output.width, name="shaped"))
        m.d.comb += result.payload.eq(word)
        outputs = [
            pair
            for n, parts in enumerate(self._shaped(pipe, sample, levels))
            for pair in zip((word.samples[n].re, word.samples[n].im), parts)
        ]
        if model.switches:
            outputs.append((word.select, self._delayed(pipe, moves(sample.o), indices, delay)))
        pipe.drive(result, *outputs)
        return m
