"""Memories that pipelines write bundles to and read them from."""

from collections.abc import Sequence

from amaranth import Cat, Shape, Signal, Value
from amaranth.lib.memory import Memory
from amaranth.utils import ceil_log2

from .bundles import Bundle, each, leaves
from .pipeline import Node, Pipeline, shape_of
from .tables import address


def _shape(node: Node) -> Shape:
    return shape_of(node.low, node.high)


class Store:
    """An array of bundles like `template`, with one writer and any number of readers.

    Only pipelines that never stall may use it. What is read on the clock that writes it is not
    defined, so jobs must order the two.
    """

    def __init__(self, pipe: Pipeline, name: str, template: Bundle, lengths: Sequence[int]):
        self.template, self.widths = template, [ceil_log2(length) for length in lengths]
        # Yosys takes no memory of no bits.
        width = max(sum(_shape(node).width for node in leaves(template)), 1)
        self.memory = Memory(shape=width, depth=1 << sum(self.widths), init=[])
        pipe.m.submodules[name] = self.memory
        # The stage at which the writer's data goes in.
        self.stage = 0

    @classmethod
    def of(
        cls, pipe: Pipeline, name: str, data: Bundle, *index: Node, when: Node | None = None
    ) -> "Store":
        """A store as large as the ranges of `index`, which this pipeline fills with `data`."""
        store = cls(pipe, name, data, [node.high + 1 for node in index])
        store.write(pipe, data, *index, when=when)
        return store

    def write(self, pipe: Pipeline, data: Bundle, *index: Node, when: Node | None = None) -> None:
        conditions = [pipe.valid] if when is None else [pipe.valid, when]
        self.stage, values = pipe.align(*index, *conditions, *leaves(data))
        place, rest = values[: len(index)], values[len(index) :]
        parts = [Signal(_shape(node), name=node.name) for node in leaves(self.template)]
        port = self.memory.write_port()
        pipe.m.d.comb += [part.eq(value) for part, value in zip(parts, rest[len(conditions) :])]
        pipe.m.d.comb += [
            port.addr.eq(address(place, self.widths)),
            port.en.eq(Cat(rest[: len(conditions)]).all()),
            port.data.eq(Cat(parts)),
        ]

    def read(self, pipe: Pipeline, *index: Node, due: int = 0) -> Bundle:
        """It takes two stages. With `due`, the address waits, not the wider data."""
        stage = max(due - 2, *(node.stage for node in index))
        port = self.memory.read_port()
        place = [pipe.at(node, stage).value for node in index]
        pipe.m.d.comb += port.addr.eq(address(place, self.widths))
        word, offset = Value.cast(port.data), 0

        def unpack(node: Node) -> Node:
            nonlocal offset
            shape = _shape(node)
            bits, offset = word[offset : offset + shape.width], offset + shape.width
            value = bits.as_signed() if shape.signed else bits
            return pipe.register(Node(value, stage + 1, node.low, node.high, node.name))

        return each(unpack, self.template)
