"""Frames as bytes on the shell's streams. The RTL, the driver and the C header all read this.

A word is a little-endian C struct of its fields, so that a host packs it with a cast. On the usual
bus of 64 bits, it is padded to whole beats, and I and Q take at least 16 bits. On a wider bus, a
value takes as few bytes as it can, and short words share a beat.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..fixed.models import CoreModel, Traffic
from ..fixed.order import Run, words
from ..fixed.ports import LAST, Field, Port, Words
from ..support.arrays import Ints, int_range
from ..support.options import BUS_BITS

# Whole frames: (frames, bytes of a frame / 8).
Buffer = NDArray[np.uint64]


@dataclass(frozen=True)
class Member:
    """A field in its word. Each element takes `stride` bits; a whole frame's bits take one each."""

    field: Field
    offset: int
    stride: int

    @property
    def elements(self) -> int:
        return math.prod(self.field.array_shape)

    @property
    def size(self) -> int:
        return -(-self.elements * self.stride // 8)

    @property
    def dtype(self) -> str:
        return f"<{'i' if self.field.span[0] else 'u'}{max(self.stride // 8, 1)}"


def _stride(field: Field, compact: bool) -> int:
    if field.name == "bits" and field.shape:
        return 1
    least = 16 if field.complex and not compact else 8
    return next(bits for bits in (8, 16, 32) if bits >= max(field.bits, least))


def _padded(size: int, beat: int, compact: bool) -> int:
    """To whole beats, or to a power of two that divides one."""
    return 1 << (size - 1).bit_length() if compact and size < beat else size + -size % beat


class Word:
    """A port's word, of `size` bytes. It has no `last`, since a frame has a fixed size."""

    def __init__(self, port: Port, bus_bits: int = BUS_BITS):
        self.port, self.members, end, compact = port, [], 0, bus_bits > BUS_BITS
        for field in port.fields:
            if field != LAST:
                stride = _stride(field, compact)
                member = Member(field, end + -end % max(stride // 8, 1), stride)
                self.members.append(member)
                end = member.offset + member.size
        self.used_bytes, self.size = end, _padded(end, bus_bits // 8, compact)

    def pack(self, fields: Words) -> NDArray[np.uint8]:
        """(frames, words * size)."""
        frames = len(fields[self.members[0].field.name])
        raw = np.zeros((frames * self.port.words, self.size), np.uint8)
        for member in self.members:
            values = fields[member.field.name].reshape(len(raw), member.elements)
            cast = values.astype(member.dtype, order="C")
            packed = np.packbits(cast, 1, "little") if member.stride == 1 else cast.view(np.uint8)
            raw[:, member.offset : member.offset + member.size] = packed
        return raw.reshape(frames, self.port.words * self.size)

    def unpack(self, packed: NDArray) -> Words:
        raw, fields = np.ascontiguousarray(packed).view(np.uint8).reshape(-1, self.size), {}
        for member in self.members:
            part = np.ascontiguousarray(raw[:, member.offset : member.offset + member.size])
            values = part.view(member.dtype)
            if member.stride == 1:
                values = np.unpackbits(part, 1, member.elements, "little")
            shape = (len(packed), self.port.words, *member.field.array_shape)
            fields[member.field.name] = values.astype(np.int64).reshape(shape)
        return fields


@dataclass(frozen=True)
class Cell:
    """The words that the shell takes in one clock, each with its offset, in `size` bytes."""

    words: tuple[tuple[Word, int], ...]
    size: int


@dataclass(frozen=True)
class Stretch:
    """`count` cells, padded to whole beats, or `count` times some stretches in turn."""

    name: str
    count: int
    of: "Cell | tuple[Stretch, ...]"
    size: int


def _ports(runs: tuple[Run, ...]) -> Iterator[Port]:
    for run in runs:
        yield from [run.of] if isinstance(run.of, Port) else _ports(run.of)


class Layout:
    """One frame on one stream: the words of `runs`, with no header."""

    def __init__(self, runs: tuple[Run, ...], bus_bits: int = BUS_BITS):
        self.beat_bytes, self._compact = bus_bits // 8, bus_bits > BUS_BITS
        self.words = {port.name: Word(port, bus_bits) for port in _ports(runs)}
        self._uses = Counter(port.name for port in _ports(runs))
        shared = self._shared(runs)
        self.stretches = (self._of_cells("words", 1, shared),) if shared else self._stretches(runs)
        self.bytes = sum(stretch.size for stretch in self.stretches)
        self.beats = self.bytes // self.beat_bytes

    def _shared(self, runs: tuple[Run, ...]) -> Cell | None:
        """Single words of several ports share a cell if they fit a beat."""
        placed, end = [], 0
        for run in runs:
            if not isinstance(run.of, Port) or run.count > 1 or self._uses[run.of.name] > 1:
                return None
            word = self.words[run.of.name]
            placed.append((word, end + -end % max(word.members[0].stride // 8, 1)))
            end = placed[-1][1] + word.size
        if len(runs) < 2 or end > self.beat_bytes:
            return None
        return Cell(tuple(placed), _padded(end, self.beat_bytes, self._compact))

    def _of_cells(self, name: str, count: int, cell: Cell) -> Stretch:
        return Stretch(name, count, cell, _padded(count * cell.size, self.beat_bytes, False))

    def _stretches(self, runs: tuple[Run, ...]) -> tuple[Stretch, ...]:
        found = []
        for run in runs:
            if isinstance(run.of, Port):
                word = self.words[run.of.name]
                found.append(self._of_cells(run.name, run.count, Cell(((word, 0),), word.size)))
            elif cell := self._shared(run.of):
                found.append(self._of_cells(run.name, run.count, cell))
            else:
                inner = self._stretches(run.of)
                size = run.count * sum(stretch.size for stretch in inner)
                found.append(Stretch(run.name, run.count, inner, size))
        return tuple(found)

    def _offsets(self, stretches: tuple[Stretch, ...], word: Word) -> Ints:
        """The first byte of each of its occurrences."""
        found, start = [], 0
        for stretch in stretches:
            if isinstance(stretch.of, Cell):
                once = np.array([at for one, at in stretch.of.words if one is word], np.int64)
                step = stretch.of.size
            else:
                once, step = self._offsets(stretch.of, word), stretch.size // stretch.count
            found.append((start + step * int_range(stretch.count)[:, None] + once).ravel())
            start += stretch.size
        return np.concatenate(found)

    @cached_property
    def _places(self) -> dict[str, tuple[str, NDArray[np.intp]]]:
        """For each port, the widest type in which its words can be copied, and their places."""
        found = {}
        for name, word in self.words.items():
            offsets = self._offsets(self.stretches, word)
            unit = math.gcd(8, word.size, int(np.gcd.reduce(offsets)))
            places = offsets[:, None] // unit + int_range(word.size // unit)
            found[name] = f"<u{unit}", np.asarray(places.ravel(), np.intp)
        return found

    def pack(self, traffic: Traffic) -> Buffer:
        packed = {name: word.pack(traffic[name]) for name, word in self.words.items()}
        buffer = np.zeros((len(next(iter(packed.values()))), self.bytes // 8), np.uint64)
        for name, (unit, places) in self._places.items():
            buffer.view(unit)[:, places] = packed[name].view(unit)
        return buffer

    def unpack(self, buffer: Buffer) -> Traffic:
        whole, found = np.ascontiguousarray(buffer), self._places.items()
        return {
            name: self.words[name].unpack(whole.view(unit)[:, at]) for name, (unit, at) in found
        }


class Packing:
    """A core's frames on their way in, `sent`, and on their way out, `received`."""

    def __init__(self, model: CoreModel, bus_bits: int = BUS_BITS):
        self.sent = Layout(model.order, bus_bits)
        self.received = Layout((words(model.output),), bus_bits)
