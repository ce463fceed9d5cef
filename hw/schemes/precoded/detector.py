"""The ML detector of PRPP, PRPP-SM, PIM and PIM-SM."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.utils import ceil_log2

from ....golden.schemes.precoded.fixed.detector import CodebookSearchModel
from ....golden.schemes.precoded.fixed.screen import Screen
from ....golden.support import limits
from ....golden.support.arrays import log2
from ...blocks.arithmetic import Complex, energy, inner, tree
from ...blocks.bundles import latest
from ...blocks.channel_buffer import ChannelBuffer
from ...blocks.core import Core, check_size
from ...blocks.counters import Counter, moves
from ...blocks.jobs import Contexts, Sweep
from ...blocks.pipeline import Node, Pipeline
from ...blocks.repeat import Repeat
from ...blocks.rounding import clip, rescale
from ...blocks.selection import Candidate
from ...blocks.store import Store
from ...blocks.streams import link
from .screen import Sums, Tables
from .sign_search import SignSearch

# About how long a frame stays in the pipelines, which other frames must fill meanwhile.
_DEPTH = 64
_ROM_VALUES = 1 << 18
# Steps that may wait for the exact search before the screen has to.
_WAITING_STEPS = 256


def _beats(metric: Value, word: Value, rival_metric: Value, rival_word: Value) -> Value:
    """Words do not come in order, so a tie must compare them."""
    return metric.shift_left(len(word)) | word < rival_metric.shift_left(len(word)) | rival_word


def _better(pipe: Pipeline, a: Candidate, b: Candidate) -> Candidate:
    first = pipe.wire("first", _beats, *a, *b)

    def chosen(x: Node, y: Node) -> Node:
        return pipe.step(x.name, (min(x.low, y.low), max(x.high, y.high)), Mux, first, x, y)

    return Candidate(*map(chosen, a, b))


def _running_best(pipe: Pipeline, found: Candidate, first: Node) -> Node:
    """The best word since the latest clock that had `first` set."""
    stage, (metric, word, restart, valid) = pipe.align(*found, first, pipe.valid)
    better = Signal()
    best = Candidate(*(pipe.register(pipe.at(node, stage), load=better) for node in found))
    wins = _beats(metric, word, best.metric.value, best.label.value)
    pipe.m.d.comb += better.eq(valid & (restart | wins))
    return best.label


def _at(sweep: Sweep, edge: Node, end: bool, *names: str) -> Node:
    """Set where `edge` is, and these fields or loops are all at their start, or at their end."""
    flags = [sweep.pipe.equals(sweep[name], sweep[name].high * end) for name in names]
    return sweep.pipe.flag("edge", lambda *each: Cat(each).all(), edge, *flags)


class CodebookSearch(Core):
    """Maximum-likelihood detection of a precoded block.

    Where it pays, a screen adds up rounded tables for many words a clock, and only the steps that
    may hold the best word go on to the exact search. A frame then takes `frame_clocks`, unless many
    words nearly tie. Otherwise the exact search tries every word, `lanes` a clock. The latency is
    the time to take in a block, the tables, one whole pass, and the pipelines.

    Ports:
        channel: In. The gains of each coherence block.
        samples: In. A slot a word, from all the receive antennas.
        bits: Out. The decisions, with `last` at the end of a frame.
    """

    model: CodebookSearchModel

    @classmethod
    def check(cls, model: CodebookSearchModel) -> None:
        search, remedy = SignSearch(model), "lower hardware.lanes"
        builders = len(model.screen.schedules() or ()) if model.screen else 0
        multipliers = search.multipliers + 5 * model.rx + 3 * model.codebook.block * builders
        check_size(multipliers, limits.CORE_MULTIPLIERS, "multipliers", remedy)
        values = search.units * sum(term.table.size for term in model.codebook.terms)
        check_size(values, _ROM_VALUES, "values in ROM", remedy)
        if model.screen:
            check_size(4 << model.screen.parallel_bits, limits.CORE_BRANCHES, "sums", remedy)

    def _combine(self, m: Module, contexts: Contexts) -> list[Store]:
        """For each use, [context, antenna] of w and z. It takes one antenna a clock."""
        model, book = self.model, self.model.codebook
        m.submodules.channel_buffer = buffer = ChannelBuffer(
            model.channel, model.samples, model.coherence_blocks
        )
        link(m, self.channel, buffer.channel)
        link(m, self.samples, buffer.samples)
        intake = contexts.take("pairs", buffer.o, book.block * book.antennas)
        pipe, pair = intake.pipe, buffer.o.payload
        h = [Complex.of(gain, "h") for gain in pair.channel.gains]
        y = [Complex.of(sample, "y") for sample in pair.samples.samples]
        w = clip(pipe, rescale(pipe, energy(pipe, h), model.power_shift), 0, model.power_limit)
        z = Complex(*(rescale(pipe, part, model.matched_shift) for part in inner(pipe, h, y)))
        place = intake.context, Node.of(pair.group, "antenna")
        use = intake.word.shifted(-log2(book.antennas))
        stores = [
            Store.of(pipe, f"use{n}", [w, z], *place, when=pipe.equals(use, n))
            for n in range(book.block)
        ]
        intake.finish(stores[0].stage)
        return stores

    def _screen(
        self, m: Module, contexts: Contexts, screen: Screen, stores: Sequence[Store]
    ) -> stream.Interface:
        """Jobs for the steps that pass, and for a frame's last step, which ends its search."""
        buffers = contexts.lengths["buffer"]
        in_use = Signal(range(buffers + 1))
        patterns = Repeat(m, contexts.loaded(), screen.patterns, "pattern", in_use != buffers)
        buffer = Counter(m, buffers, moves(patterns.o), "buffer")
        jobs = contexts.amended(patterns.o, pattern=patterns.beat.value, buffer=buffer.value)
        tables = Tables(self.model, screen, stores)
        built, room = tables.build(contexts, jobs), Signal()

        sweep = Sweep(contexts, "screen", Repeat(m, built, 1, "built", room).o, step=screen.steps)
        pipe, sums = sweep.pipe, Sums(screen, tables.banks, sweep)
        passes = sums.passes(_at(sweep, sweep.first, False, "pattern"))
        _, (done, valid) = pipe.align(pipe.at(sweep.last, sums.read_stage), pipe.valid)
        m.d.sync += in_use.eq(in_use + moves(patterns.o) - (done & valid))

        last = _at(sweep, sweep.last, True, "pattern")
        names = "context", "pattern", "step"
        stage, (*flags, valid) = pipe.align(passes, last, pipe.valid)
        # A sweep cannot stop, so it starts only while all its steps, and those before, have room.
        ahead = 2 * screen.steps + stage + 2
        depth = 1 << ceil_log2(ahead + _WAITING_STEPS)
        m.submodules.passed = passed = SyncFIFOBuffered(width=contexts.layout.size, depth=depth)
        job = Signal(contexts.layout)
        m.d.comb += [job[name].eq(pipe.at(sweep[name], stage).value) for name in names]
        m.d.comb += [passed.w_data.eq(job), passed.w_en.eq(valid & Cat(flags).any())]
        m.d.sync += room.eq(passed.level <= depth - ahead)
        return passed.r_stream

    def elaborate(self, platform: Any) -> Module:
        m, model, search = Module(), self.model, SignSearch(self.model)
        book, screen = model.codebook, model.screen
        loading = book.block * book.antennas
        if screen:
            buffers = 1 << ceil_log2(2 - _DEPTH // -screen.steps)
            fields = {"pattern": screen.patterns, "buffer": buffers, "step": screen.steps}
            # A frame is loaded, has its tables built, is screened, and is searched.
            contexts = Contexts(m, max(buffers, 4), **fields)
            stores = self._combine(m, contexts)
            passed = self._screen(m, contexts, screen, stores)
            sweep = Sweep(contexts, "search", passed, set=1 << screen.parallel_bits)
            number = Cat(sweep["set"].value, sweep["step"].value)
            words = [search.word_of_set(screen, sweep["pattern"].value, number)]
            first, last = (
                _at(sweep, edge, end, "pattern", "step")
                for end, edge in ((False, sweep.first), (True, sweep.last))
            )
        else:
            frames = 1 - (model.steps + loading + _DEPTH) // -model.frame_clocks
            contexts = Contexts(m, 1 << ceil_log2(frames))
            stores = self._combine(m, contexts)
            sweep = Sweep(contexts, "search", contexts.loaded(), step=model.steps)
            words = [
                search.first_word(Cat(Const(unit, log2(search.units)), sweep["step"].value))
                for unit in range(search.units)
            ]
            first, last = sweep.first, sweep.last
        pipe, found = sweep.pipe, []
        for unit, word in enumerate(words):
            parts = search.parts(pipe, word, f"unit{unit}")
            received = [
                store.read(
                    pipe,
                    sweep.context,
                    Node.of(search.antenna(word, use), "antenna"),
                    due=latest(parts),
                )
                for use, store in enumerate(stores)
            ]
            found.append(search.best(pipe, search.metrics(pipe, parts, *zip(*received)), word))
        best = _running_best(pipe, tree(found, partial(_better, pipe)), first)
        contexts.give(sweep, best, model.output, self.bits, last)
        return m
