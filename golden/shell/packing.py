"""Frames as bytes on the shell's streams. The RTL, the driver and the C header all read this.

A word is a little-endian C struct of its fields, padded to whole beats. I and Q are int16, or int32
past 16 bits, so that a host packs them with a cast.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..fixed.models import CoreModel, Traffic
from ..fixed.order import Run, words
from ..fixed.ports import LAST, Field, Port, Words
from ..support.arrays import Ints

BEAT_BYTES = 8
BEAT_BITS = 8 * BEAT_BYTES
# Whole frames: (frames, beats of a frame).
Beats = NDArray[np.uint64]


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


def _stride(field: Field) -> int:
    if field.name == "bits" and field.shape:
        return 1
    return next(bits for bits in (8, 16, 32) if bits >= max(field.bits, 16 * field.complex))


class Word:
    """A port's word. It has no `last`, since a frame has a fixed size."""

    def __init__(self, port: Port):
        self.port, self.members, end = port, [], 0
        for field in port.fields:
            if field != LAST:
                stride = _stride(field)
                member = Member(field, end + -end % max(stride // 8, 1), stride)
                self.members.append(member)
                end = member.offset + member.size
        self.used_bytes, self.beats = end, -(-end // BEAT_BYTES)

    def pack(self, fields: Words) -> Beats:
        """(frames, words * beats)."""
        frames = len(fields[self.members[0].field.name])
        raw = np.zeros((frames * self.port.words, self.beats * BEAT_BYTES), np.uint8)
        for member in self.members:
            values = fields[member.field.name].reshape(len(raw), member.elements)
            cast = values.astype(member.dtype, order="C")
            packed = np.packbits(cast, 1, "little") if member.stride == 1 else cast.view(np.uint8)
            raw[:, member.offset : member.offset + member.size] = packed
        return raw.view("<u8").reshape(frames, self.port.words * self.beats)

    def unpack(self, beats: Beats) -> Words:
        raw = np.ascontiguousarray(beats).view(np.uint8).reshape(-1, self.beats * BEAT_BYTES)
        fields = {}
        for member in self.members:
            part = np.ascontiguousarray(raw[:, member.offset : member.offset + member.size])
            values = part.view(member.dtype)
            if member.stride == 1:
                values = np.unpackbits(part, 1, member.elements, "little")
            shape = (len(beats), self.port.words, *member.field.array_shape)
            fields[member.field.name] = values.astype(np.int64).reshape(shape)
        return fields


def _ports(runs: tuple[Run, ...]) -> Iterator[Port]:
    for run in runs:
        yield from [run.of] if isinstance(run.of, Port) else _ports(run.of)


class Layout:
    """One frame on one stream: the words of `runs`, with no header."""

    def __init__(self, runs: tuple[Run, ...]):
        self.runs = runs
        self.words = {port.name: Word(port) for port in _ports(runs)}
        self.beats = sum(word.beats * word.port.words for word in self.words.values())
        self.bytes = self.beats * BEAT_BYTES

    def _owners(self, runs: tuple[Run, ...]) -> Ints:
        """The number of the port that each beat belongs to."""
        parts = []
        for run in runs:
            if isinstance(run.of, Port):
                once = np.full(
                    self.words[run.of.name].beats, list(self.words).index(run.of.name), np.int64
                )
            else:
                once = self._owners(run.of)
            parts.append(np.tile(once, run.count))
        return np.concatenate(parts)

    @cached_property
    def _places(self) -> dict[str, Ints]:
        owners = self._owners(self.runs)
        return {name: np.flatnonzero(owners == index) for index, name in enumerate(self.words)}

    def pack(self, traffic: Traffic) -> Beats:
        packed = {name: word.pack(traffic[name]) for name, word in self.words.items()}
        beats = np.empty((len(next(iter(packed.values()))), self.beats), np.uint64)
        for name, places in self._places.items():
            beats[:, places] = packed[name]
        return beats

    def unpack(self, beats: Beats) -> Traffic:
        return {name: self.words[name].unpack(beats[:, at]) for name, at in self._places.items()}


class Packing:
    """A core's frames on their way in, `sent`, and on their way out, `received`."""

    def __init__(self, model: CoreModel):
        self.sent, self.received = Layout(model.order), Layout((words(model.output),))
