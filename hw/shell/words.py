"""Between a frame's beats and the words of a core."""

from collections.abc import Mapping
from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream

from ...golden.fixed.order import Run
from ...golden.fixed.ports import Port
from ...golden.shell.packing import BEAT_BITS, Layout, Word
from ..blocks.counters import Counter, moves


def _turns(
    m: Module, runs: tuple[Run, ...], active: Value, word_end: Value, name: str
) -> tuple[list[tuple[str, Value]], Value]:
    """For each run of words, its port and whether it is its turn; and whether this word is last."""
    done = Signal(name=f"{name}_run_done")
    turn = Counter(m, len(runs), active & word_end & done, f"{name}_run")
    ports, ends = [], []
    for index, run in enumerate(runs):
        mine, round_end = active & (turn.value == index), Const(1)
        if isinstance(run.of, Port):
            ports.append((run.of.name, mine))
        else:
            inner, round_end = _turns(m, run.of, mine, word_end, f"{name}_{run.name}")
            ports += inner
        rounds = Counter(m, run.count, mine & word_end & round_end, f"{name}_{run.name}_{index}")
        ends.append((turn.value == index) & round_end & rounds.last)
    m.d.comb += done.eq(reduce(or_, ends))
    return ports, done & turn.last


def _narrowed(word: Word, beat: Value) -> tuple[Value, list[Value]]:
    """A beat with its I and Q values cut to the core's width, and which reached full scale."""
    (member,) = word.members
    if not member.field.complex:
        return beat, []
    bits, limit = member.field.bits, member.field.span[1]
    parts, full = [], []
    for index in range(min(BEAT_BITS // member.stride, member.elements)):
        value = beat.word_select(index, member.stride).as_signed()
        full.append((value >= limit) | (value <= -limit))
        parts.append(Mux(full[-1], Mux(value[-1], -limit, limit), value)[:bits])
    return Cat(parts), full


def unpack(
    m: Module,
    layout: Layout,
    beats: stream.Interface,
    ports: Mapping[str, stream.Interface],
    allowed: Value,
) -> Value:
    """Gather beats into words on the core's `ports`, on clocks with `allowed` set.

    Returns how many values were at or past full scale a clock ago.
    """
    word_end = Signal()
    turns, _ = _turns(m, layout.runs, Const(1), word_end, "frame")
    ready, ends, saturated = [], [], Const(0)
    for name, word in layout.words.items():
        port, mine = ports[name], reduce(or_, (turn for owner, turn in turns if owner == name))
        taken = moves(beats) & mine
        beat = Counter(m, word.beats, taken, f"{name}_beat")
        piece, full = _narrowed(word, beats.payload)
        gathered = Signal(len(piece) * word.beats, name=f"{name}_word", reset_less=True)
        with m.If(taken):
            m.d.sync += gathered.eq(Cat(gathered[len(piece) :], piece))
        m.d.sync += port.valid.eq(taken & beat.last | port.valid & ~port.ready)
        m.d.comb += port.payload.eq(gathered)
        ready.append(mine & (~port.valid | port.ready))
        ends.append(taken & beat.last)
        if full:
            in_last = word.members[0].elements - (word.beats - 1) * len(full)
            saturated |= Cat(
                flag & taken & (~beat.last | (index < in_last)) for index, flag in enumerate(full)
            )
    m.d.comb += [beats.ready.eq(allowed & reduce(or_, ready)), word_end.eq(reduce(or_, ends))]
    flags = Signal(len(saturated))
    m.d.sync += flags.eq(saturated)
    return sum(flags, Const(0))


def spread(word: Word, payload: Any) -> Value:
    """A core's output word as its beats, side by side."""
    pieces: list[Value] = []
    offsets = {field.name: at for field, at in word.port.offsets()}
    for member in word.members:
        field = member.field
        pieces.append(Const(0, 8 * member.offset - sum(map(len, pieces))))
        for index in range(member.elements):
            value = payload[offsets[field.name] + index * field.bits :][: field.bits]
            fill = value[-1] if field.span[0] else Const(0, 1)
            pieces += [value, fill.replicate(member.stride - field.bits)]
    return Cat(*pieces, Const(0, word.beats * BEAT_BITS - sum(map(len, pieces))))
