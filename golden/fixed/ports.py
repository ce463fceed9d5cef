"""The streams of a core. The RTL, the benches and the manifest all take their layout from here."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Ints, int_range

# A port's traffic, by field: (frames, words, *field.shape), with a last axis (re, im) if complex.
Words = dict[str, Ints]
# The same as payloads: (frames * words, limbs), in 32-bit limbs with the lowest first.
Packed = NDArray[np.uint32]


@dataclass(frozen=True)
class Field:
    """An array of integers of at most 32 bits. Element 0, and `re`, take the lowest bits.

    `scale` is the integer that stands for 1.0, where the field holds a physical value. The parts of
    a `complex` field, and the elements of a `signed` one, are in two's complement.
    """

    name: str
    bits: int
    meaning: str
    shape: tuple[int, ...] = ()
    complex: bool = False
    scale: float | None = None
    signed: bool = False

    @property
    def array_shape(self) -> tuple[int, ...]:
        return (*self.shape, 2) if self.complex else self.shape

    @property
    def width(self) -> int:
        return self.bits * math.prod(self.array_shape)

    @property
    def scale_note(self) -> str:
        """To follow `meaning`."""
        return f"; 1.0 is {self.scale:.6g}" if self.scale else ""

    @property
    def span(self) -> tuple[int, int]:
        """The least and the greatest value."""
        low = -(1 << self.bits - 1) if self.complex or self.signed else 0
        return low, low + (1 << self.bits) - 1


LAST = Field("last", 1, "set on the last word of a frame")


def last_flags(frames: int, words: int) -> Ints:
    return np.broadcast_to(int_range(words) == words - 1, (frames, words)).astype(np.int64)


@dataclass(frozen=True)
class Port:
    """A valid/ready stream that takes `words` words a frame. The first field is the lowest."""

    name: str
    words: int
    fields: tuple[Field, ...]

    @property
    def width(self) -> int:
        return sum(field.width for field in self.fields)

    @property
    def limbs(self) -> int:
        return -(-self.width // 32)

    def offsets(self) -> Iterator[tuple[Field, int]]:
        offset = 0
        for field in self.fields:
            yield field, offset
            offset += field.width

    def pack(self, words: Words) -> Packed:
        count = len(words[self.fields[0].name]) * self.words
        limbs = np.zeros((self.limbs, count), np.uint32)
        for field, offset in self.offsets():
            values = words[field.name].reshape(count, math.prod(field.array_shape))
            columns = np.asarray(values.T, np.int64).astype(np.uint32, order="C")
            columns &= np.uint32((1 << field.bits) - 1)
            for index, column in enumerate(columns):
                limb, shift = divmod(offset + index * field.bits, 32)
                limbs[limb] |= column << np.uint32(shift)
                if shift + field.bits > 32:
                    limbs[limb + 1] |= column >> np.uint32(32 - shift)
        return np.ascontiguousarray(limbs.T)

    def payloads(self, words: Words) -> list[int]:
        return [int.from_bytes(row.tobytes(), "little") for row in self.pack(words).astype("<u4")]

    def unpack(self, packed: Packed) -> Words:
        limbs = np.pad(packed, ((0, 0), (0, 1))).astype(np.int64)
        words = {}
        for field, offset in self.offsets():
            limb, shift = np.divmod(int_range(offset, offset + field.width, field.bits), 32)
            raw = (limbs[:, limb] | limbs[:, limb + 1] << 32) >> shift
            low = field.span[0]
            values = ((raw - low) & (1 << field.bits) - 1) + low
            words[field.name] = values.reshape(-1, self.words, *field.array_shape)
        return words

    def describe(self) -> dict[str, Any]:
        """The layout as plain data, for the manifest."""
        fields = [
            {
                "name": field.name,
                "lsb": offset,
                "width": field.width,
                "element_bits": field.bits,
                "shape": list(field.shape),
                "complex": field.complex,
                "signed": field.span[0] < 0,
                "scale": field.scale,
                "meaning": field.meaning,
            }
            for field, offset in self.offsets()
        ]
        return {
            "name": self.name,
            "width": self.width,
            "words_per_frame": self.words,
            "fields": fields,
        }
