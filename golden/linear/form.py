"""A scheme as the general detectors see it: a layout, and a real-linear map onto the antennas."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..signals.constellations import Constellation
from ..support.arrays import Bits, Complexes, Ints, Reals, int_range, parts, to_bits
from .layout import Group, Layout, coordinates
from .patterns import ALWAYS, PatternSet

# From (problems, symbols) to (problems, slots, transmit indices). It must be linear over the reals.
Spread = Callable[[np.ndarray], Complexes]


@dataclass(frozen=True, eq=False)
class LinearForm:
    """One block of a scheme. `spread` turns the layout's x into what each index sends in each slot.

    A frame repeats the block. With several `users`, a block's bits go user by user, and so do a
    frame's.
    """

    layout: Layout
    slots: int
    tx_indices: int
    spread: Spread
    users: int = 1

    @cached_property
    def basis(self) -> Complexes:
        """What each coordinate of x sends, (size, slots, transmit indices)."""
        return np.asarray(self.spread(np.eye(self.layout.size)), complex)

    @cached_property
    def real_basis(self) -> Reals:
        """The basis with each value as its real and imaginary part: (size, values)."""
        return parts(self.basis).reshape(self.layout.size, -1)

    @cached_property
    def is_orthogonal(self) -> bool:
        """Whether what the coordinates of x send is orthogonal."""
        products = self.real_basis @ self.real_basis.T
        return bool(np.allclose(products, np.diag(products.diagonal())))

    def send(self, bits: Bits) -> Complexes:
        """The codewords of (blocks, bits) bits."""
        return self.spread(self.layout.modulate(bits))

    def by_frame(self, of_blocks: np.ndarray, frames: int, frame_bits: int) -> np.ndarray:
        """The bits or LLRs of some frames' blocks, as (frames, frame_bits)."""
        shape = frames, frame_bits // self.layout.bits, self.users, self.layout.bits // self.users
        return of_blocks.reshape(shape).swapaxes(1, 2).reshape(frames, frame_bits)

    def by_block(self, of_frames: Bits) -> Bits:
        """The inverse of `by_frame`: from (frames, bits) to (blocks, bits)."""
        bits = self.layout.bits
        shape = len(of_frames), self.users, of_frames.shape[1] // bits, bits // self.users
        return of_frames.reshape(shape).swapaxes(1, 2).reshape(-1, bits)

    def _copies(self, x: Reals, times: int) -> Complexes:
        """What each copy in the x of a repeated layout sends: (problems, times, slots, indices)."""
        lengths = [at.stop - at.start for _, at in self.layout.spans(self.layout.width)]
        copies = x[:, Layout.places_in_repeats(lengths, times)].reshape(-1, self.layout.size)
        return self.spread(copies).reshape(len(x), times, self.slots, self.tx_indices)

    def in_turn(self, blocks: int) -> "LinearForm":
        """Several blocks as one, for a channel on which they interfere. Bits go block by block."""
        if blocks == 1:
            return self

        def spread(x: Reals) -> Complexes:
            return self._copies(x, blocks).reshape(len(x), blocks * self.slots, self.tx_indices)

        return LinearForm(
            self.layout.repeated(blocks), blocks * self.slots, self.tx_indices, spread
        )

    def for_users(self, users: int) -> "LinearForm":
        """The uplink of several such transmitters, which share the energy."""
        if users == 1:
            return self
        indices = users * self.tx_indices

        def spread(x: Reals) -> Complexes:
            sent = self._copies(x, users).swapaxes(1, 2) / math.sqrt(users)
            return sent.reshape(len(x), self.slots, indices)

        return LinearForm(self.layout.repeated(users), self.slots, indices, spread, users)

    def with_bit_order(self, order: Ints) -> "LinearForm":
        """The same block, whose bit n is bit `order[n]` of this one."""
        inner = self.layout.order
        return replace(
            self, layout=Layout(self.layout.groups, order if inner is None else inner[order])
        )


def of_words(words: Complexes) -> LinearForm:
    """One group that holds any of the codewords, which are (words, slots, transmit indices)."""
    table = parts(words.astype(complex)).reshape(len(words), -1)
    live = np.flatnonzero(np.abs(table).max(axis=0) > 1e-12 * np.abs(table).max())
    scale = math.sqrt((table**2).sum(axis=1).mean())

    def spread(x: Reals) -> Complexes:
        sent = np.zeros((len(x), table.shape[1]))
        sent[:, live] = x * scale
        return sent.view(complex).reshape(len(x), *words.shape[1:])

    _, slots, indices = words.shape
    return LinearForm(Layout((Group(table[:, live] / scale),)), slots, indices, spread)


def of_symbols(
    points: Constellation,
    patterns: PatternSet,
    count: int,
    shape: tuple[int, int],
    spread: Spread,
    idle: Constellation | None = None,
) -> LinearForm:
    """`count` groups whose active positions hold symbols, and whose others hold 0 or `idle`.

    `spread` takes the complex value of every position, and `shape` is its (slots, indices).
    """
    if patterns.size == patterns.active and patterns.size == 1 and is_rectangular(points):
        return _of_axes(points, count, shape, spread)
    both = np.concatenate([points.points, idle.points if idle else []])
    values, directions = coordinates(both)
    alphabet, others = np.split(values, [len(points)])
    layout = Layout((Group(alphabet, patterns, count, others if idle else None),))
    by_position = layout.positions, len(directions)
    return LinearForm(
        layout, *shape, lambda x: spread(x.reshape(len(x), *by_position) @ directions)
    )


def is_rectangular(points: Constellation) -> bool:
    """Whether I and Q each carry bits of their own."""
    return points.axes is not None and len(points.axes[1]) > 1


def axis_levels(points: Constellation) -> tuple[Reals, Reals]:
    """The alphabets of I and of Q of a rectangular constellation."""
    grid = points.points[points.labels_by_axes()]
    return grid.real[:, :1], grid.imag[:1].T


def axis_bit_order(points: Constellation) -> Ints:
    """For each bit of a rectangular constellation's label, its place among I's bits and Q's."""
    one_bit = points.labels_by_axes().ravel()[1 << int_range(points.bits)[::-1]]
    return to_bits(one_bit[:, None], points.bits).argmax(axis=0).astype(np.int64)


def _of_axes(
    points: Constellation, count: int, shape: tuple[int, int], spread: Spread
) -> LinearForm:
    """I and Q as groups of their own, which have far fewer labels than the symbol."""
    in_phase, quadrature = axis_levels(points)
    order = axis_bit_order(points)
    if np.array_equal(in_phase, quadrature):
        groups: tuple[Group, ...] = (Group(in_phase, ALWAYS, 2),)
    else:
        groups = Group(in_phase), Group(quadrature)
    symbol = Layout(groups, None if (np.diff(order) == 1).all() else order)
    one = LinearForm(symbol, 1, 1, lambda x: (x[:, :1] + 1j * x[:, 1:])[..., None])
    several = one.in_turn(count)
    return LinearForm(several.layout, *shape, lambda x: spread(several.spread(x)[..., 0]))


def fields_first(groups: int, *widths: int) -> Ints:
    """The bit order of a scheme that sends the first field of every group, then the second of all.

    Each of the groups has fields of these widths.
    """
    places = int_range(groups * sum(widths)).reshape(groups, sum(widths))
    fields = np.split(places, np.cumsum(widths, dtype=np.int64), axis=1)
    return np.concatenate([field.ravel() for field in fields])
