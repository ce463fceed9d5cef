"""Between a frame's beats and the words of a core."""

from collections.abc import Mapping
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream

from ...golden.shell.packing import Cell, Layout, Stretch, Word
from ..blocks.counters import Counter, moves
from ..blocks.streams import SkidBuffer, link


class _Turn(NamedTuple):
    """Whether a stretch of these cells is under way, and whether it is at its last."""

    cell: Cell
    mine: Value
    last: Value


def _turns(
    m: Module, stretches: tuple[Stretch, ...], active: Value, cell_end: Value, name: str
) -> tuple[list[_Turn], Value]:
    """The turn of each stretch of cells, and whether this cell is the last of all."""
    done = Signal(name=f"{name}_run_done")
    turn = Counter(m, len(stretches), active & cell_end & done, f"{name}_run")
    turns, ends = [], []
    for index, run in enumerate(stretches):
        mine, round_end = active & (turn.value == index), Const(1)
        if not isinstance(run.of, Cell):
            inner, round_end = _turns(m, run.of, mine, cell_end, f"{name}_{run.name}")
            turns += inner
        rounds = Counter(m, run.count, mine & cell_end & round_end, f"{name}_{run.name}_{index}")
        if isinstance(run.of, Cell):
            turns.append(_Turn(run.of, mine, rounds.last))
        ends.append((turn.value == index) & round_end & rounds.last)
    m.d.comb += done.eq(reduce(or_, ends))
    return turns, done & turn.last


def _narrowed(word: Word, piece: Value) -> tuple[Value, list[Value]]:
    """A piece of a word with its I and Q cut to the core's width, and which reached full scale."""
    (member,) = word.members
    if not member.field.complex:
        return piece, []
    bits, limit = member.field.bits, member.field.span[1]
    parts, full = [], []
    for index in range(min(len(piece) // member.stride, member.elements)):
        value = piece.word_select(index, member.stride).as_signed()
        full.append((value >= limit) | (value <= -limit))
        parts.append(Mux(full[-1], Mux(value[-1], -limit, limit), value)[:bits])
    return Cat(parts), full


def _place(m: Module, places: int, step: Value, last: Value, name: str) -> tuple[Value, Value]:
    """Which of a beat's `places` a cell has, and whether the beat ends with it."""
    if places < 2:
        return Const(0, 0), Const(1)
    place = Signal(range(places), name=name)
    with m.If(step):
        m.d.sync += place.eq(Mux(last, 0, place + 1))
    return place, last | place.all()


def _gather(
    m: Module, word: Word, piece: Value, taken: Value, beat: Counter, port: stream.Interface
) -> Value:
    """Put a word together for its port. Returns a flag for each value that is at full scale."""
    piece, full = _narrowed(word, piece)
    gathered = Signal(len(piece) * beat.length, name=f"{word.port.name}_word", reset_less=True)
    with m.If(taken):
        m.d.sync += gathered.eq(Cat(gathered[len(piece) :], piece))
    m.d.sync += port.valid.eq(taken & beat.last | port.valid & ~port.ready)
    m.d.comb += port.payload.eq(gathered)
    in_last = word.members[0].elements - (beat.length - 1) * len(full)
    return Cat(flag & taken & (~beat.last | (n < in_last)) for n, flag in enumerate(full))


def unpack(
    m: Module,
    layout: Layout,
    beats: stream.Interface,
    ports: Mapping[str, stream.Interface],
    allowed: Value,
) -> Value:
    """Turn beats into words on the core's `ports`, on clocks with `allowed` set.

    Returns how many values were at or past full scale a clock ago.
    """
    cell_end, size = Signal(), layout.beat_bytes
    turns, _ = _turns(m, layout.stretches, Const(1), cell_end, "frame")
    ready, ends, saturated = [], [], Const(0)
    for cell in dict.fromkeys(turn.cell for turn in turns):
        name, own = cell.words[0][0].port.name, [turn for turn in turns if turn.cell == cell]
        mine, last = (Cat(flags).any() for flags in zip(*((t.mine, t.mine & t.last) for t in own)))
        sinks = [ports[word.port.name] for word, _ in cell.words]
        for n, sink in enumerate(sinks[1:], 1):  # a core may want one port's word before the next's
            m.submodules[f"{name}_later{n}"] = later = SkidBuffer(len(sink.payload))
            link(m, later.o, sink)
            sinks[n] = later.i
        free = mine & allowed & Cat(~sink.valid | sink.ready for sink in sinks).all()
        taken = free & beats.valid
        beat = Counter(m, max(cell.size // size, 1), taken, f"{name}_beat")
        place, beat_end = _place(m, size // cell.size, taken, last, f"{name}_place")
        piece = beats.payload.word_select(place, 8 * min(cell.size, size))
        saturated |= Cat(
            _gather(m, word, piece[8 * at :][: 8 * word.size], taken, beat, sink)
            for (word, at), sink in zip(cell.words, sinks)
        )
        ready.append(free & beat_end)
        ends.append(taken & beat.last)
    m.d.comb += [beats.ready.eq(reduce(or_, ready)), cell_end.eq(reduce(or_, ends))]
    flags = Signal(len(saturated))
    m.d.sync += flags.eq(saturated)
    return sum(flags, Const(0))


def _spread(word: Word, payload: Any) -> Value:
    """A core's output word as its bytes."""
    pieces: list[Value] = []
    offsets = {field.name: at for field, at in word.port.offsets()}
    for member in word.members:
        field = member.field
        pieces.append(Const(0, 8 * member.offset - sum(map(len, pieces))))
        for index in range(member.elements):
            value = payload[offsets[field.name] + index * field.bits :][: field.bits]
            fill = value[-1] if field.span[0] else Const(0, 1)
            pieces += [value, fill.replicate(member.stride - field.bits)]
    return Cat(*pieces, Const(0, 8 * word.size - sum(map(len, pieces))))


def pack(m: Module, layout: Layout, words: stream.Interface) -> stream.Interface:
    """A core's output as beats, each with a bit on top that ends a frame."""
    (word,), size = layout.words.values(), layout.beat_bytes
    beats: Any = stream.Signature(8 * size + 1).create(path=("packed",))
    data, last = _spread(word, words.payload), words.payload[-1]
    beat = Counter(m, max(word.size // size, 1), moves(beats), "received_beat")
    places = min(size // word.size, 1 << (word.port.words - 1).bit_length())
    place, beat_end = _place(m, places, moves(words), last, "received_place")
    if places > 1:
        earlier = Signal(places * len(data))
        data = earlier | Cat(Mux(place == n, data, 0) for n in range(places))
        with m.If(moves(words)):
            m.d.sync += earlier.eq(Mux(beat_end, 0, data))
    m.d.comb += [
        beats.payload[:-1].eq(data.word_select(beat.value, 8 * size)),
        beats.payload[-1].eq(last & beat.last),
        beats.valid.eq(words.valid & beat_end),
        words.ready.eq(beats.ready & beat.last | ~beat_end),
    ]
    return beats
