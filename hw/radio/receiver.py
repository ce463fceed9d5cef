"""The receiver of bursts."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.fifo import SyncFIFOBuffered

from ...golden.radio.fixed.receiver import REPORT, ReceiverModel
from ..blocks.bundles import pick
from ..blocks.core import Wrapper
from ..blocks.counters import Counter, moves
from ..blocks.framing import deliver
from ..blocks.repeat import Repeat
from ..blocks.streams import SkidBuffer, chain, link
from ..blocks.tables import fitted
from .front import matched_filter, search
from .interpolator import interpolate
from .reader import Reader, Ring
from .sequencer import Sequencer

# More reads than the pipeline holds.
_IN_FLIGHT = 64
# Bursts that may be in the detector.
_BURSTS = 4


def _queue(m: Module, name: str, depth: int, strobe: Value, word: Value) -> SyncFIFOBuffered:
    m.submodules[name] = fifo = SyncFIFOBuffered(width=len(word), depth=depth)
    m.d.comb += [fifo.w_en.eq(strobe), fifo.w_data.eq(word)]
    return fifo


class BurstReceiver(Wrapper):
    """Finds bursts in the ADC's samples, synchronises, and feeds the scheme's detector.

    It takes a sample each clock into a ring that holds a burst, and reads the ring at the pace of
    the detector. If the output stalls until the ring comes round, bursts are lost or marked, and
    `overruns` counts them.

    Ports:
        samples: In. One sample of each antenna. `ready` stays 1 unless `may_wait` is set.
        bits: Out. The detector's words for a burst and then its report, with `last` at the end.
    """

    model: ReceiverModel

    @classmethod
    def inner_model(cls, model: ReceiverModel) -> Any:
        return model.detector

    def _registers(self, m: Module, reader: Reader, control: Sequencer, detector: Any) -> Any:
        """Keep what is measured, and hand it on. Returns the reports."""
        model, level, signal, noise = self.model, Signal(16), Signal(16), Signal(16)
        strobes = []
        for (strobe, values), targets in (
            (reader.level(), (level, control.gain)),
            (reader.offset(), (control.offset,)),
            (noisy := reader.noise(), (noise,)),
        ):
            strobes.append(strobe)
            with m.If(strobe):
                m.d.sync += [target.eq(value) for target, value in zip(targets, values)]
        strobe, (logarithm,) = reader.signal()
        with m.If(strobe):
            m.d.sync += signal.eq(logarithm)
        strobe, (step,) = reader.timing()
        with m.If(strobe):
            m.d.sync += control.timing.eq(control.timing + step)
        m.d.comb += control.measured.eq(Cat(strobe, *strobes).any())

        facts = {"position": control.start, "offset": control.offset, "timing": control.timing}
        facts |= {"level": level, "signal": signal, "noise": noise, "overrun": control.spoilt}
        word = Cat(fitted(facts[name], 32) for name in REPORT)
        queues = [_queue(m, "reports", _BURSTS, control.ended, word)]
        if port := model.detector.settings:
            word = Cat(fitted(x, field.bits) for x, field in zip(noisy[1][1:], port.fields))
            queues.append(_queue(m, "noises", _BURSTS, noisy[0], word))
            link(m, Repeat(m, queues[1].r_stream, model.words, "frame").o, detector.settings)
        m.d.comb += control.free.eq(Cat(queue.w_rdy for queue in queues).all())
        return queues[0].r_stream

    def _feed(self, m: Module, reader: Reader, control: Sequencer, detector: Any) -> None:
        model, (strobe, parts) = self.model, reader.samples()
        # A frame's one channel comes from its middle, so its samples must find room until then.
        frame = model.burst.frame.slots if model.feed else 0
        depth = 1 << (frame + model.burst.runs.spacing + 2 * _IN_FLIGHT).bit_length()
        word = Cat(fitted(part, model.steps.samples.bits) for part in parts)
        queues = [_queue(m, "slots", depth, strobe, word)]
        link(m, chain(m, queues[0].r_stream, next_slot=SkidBuffer(len(word))), detector.samples)
        if model.feed:
            strobe, parts = reader.estimates()
            word = Cat(fitted(part, model.steps.estimate_bits) for part in parts)
            queues.append(_queue(m, "estimates", 2 * _IN_FLIGHT, strobe, word))
            m.submodules.gains = gains = SkidBuffer(len(detector.channel.payload.as_value()))
            m.submodules.interpolator = inner = Module()
            interpolate(inner, model, queues[1].r_stream, gains.i)
            link(m, gains.o, detector.channel)
        m.d.sync += control.room.eq(Cat(q.level < q.depth - _IN_FLIGHT for q in queues).all())

    def _deliver(self, m: Module, found: stream.Interface, reports: stream.Interface) -> None:
        port = self.model.output
        result = deliver(m, port, getattr(self, port.name))
        word = Counter(m, port.words, moves(result), "burst_word")
        reporting, width = word.reached(port.words - len(REPORT)), port.fields[0].width
        fact = Counter(m, len(REPORT), moves(result) & reporting, "fact")
        told = pick(fact.value, [reports.payload.word_select(n, 32) for n in range(len(REPORT))])
        m.d.comb += [
            result.valid.eq(Mux(reporting, reports.valid, found.valid)),
            result.payload.eq(Mux(reporting, told << width, found.payload.as_value()[:width])),
            found.ready.eq(result.ready & ~reporting),
            reports.ready.eq(result.ready & word.last),
        ]

    def elaborate(self, platform: Any) -> Module:
        m, model, preamble = Module(), self.model, self.model.burst.preamble
        m.submodules.detector = detector = self.inner(model.detector)
        m.submodules.front = front = Module()
        valid, filtered = matched_filter(front, model, self.samples.p.samples, moves(self.samples))
        ring = Ring(front, model.ring, valid, filtered)
        found, start = search(front, preamble, valid, filtered)
        starts = _queue(m, "starts", model.ring // preamble.rest, found, start)

        control = Sequencer(m, model, starts.r_stream, ring.written)
        m.submodules.reader = datapath = Module()
        reader = Reader(datapath, model, ring, control)
        reports = self._registers(m, reader, control, detector)
        self._feed(m, reader, control, detector)
        self._deliver(m, getattr(detector, model.output.name), reports)

        lost = Signal(2)
        spoilt = control.skipped | control.ended & control.spoilt
        m.d.sync += [
            lost.eq(spoilt + (found & ~starts.w_rdy)),
            self.overruns.eq(self.overruns + lost),
        ]
        m.d.comb += self.samples.ready.eq(~(self.may_wait & control.crowded))
        return m
