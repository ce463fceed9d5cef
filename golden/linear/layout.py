"""The structure of x in y = A x + n: groups of positions, their patterns and their alphabets."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..signals.soft import soft_least
from ..support.arrays import (
    Bits,
    Complexes,
    Ints,
    Reals,
    int_range,
    log2,
    parts,
    to_bits,
    to_labels,
)
from ..support.compiler import compiled_kernels, falls_back
from .patterns import ALWAYS, PatternSet

KERNELS = f"{__package__}.kernels"
# A coordinate that never varies still gets this share of the mean variance, so that it can be
# treated as Gaussian.
_LEAST_VARIANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Group:
    """`count` groups of one kind. A position is a few real coordinates, such as I and Q.

    A group's bits choose its pattern, then a row of `alphabet` for each active position in the
    pattern's order, and then a row of `idle` for each other position. A position's *label* is its
    row in `values`.

    Args:
        alphabet: What an active position may hold, (symbols, coordinates).
        patterns: Which positions may be active together.
        count: How many such groups follow each other.
        idle: What the other positions may hold. The default is 0.
    """

    alphabet: Reals
    patterns: PatternSet = ALWAYS
    count: int = 1
    idle: Reals | None = None

    @property
    def width(self) -> int:
        """The coordinates of a position."""
        return int(self.alphabet.shape[1])

    @cached_property
    def idle_labels(self) -> int:
        """How many of the first labels mean that a position is idle."""
        if self.patterns.active == self.patterns.size:
            return 0
        return 1 if self.idle is None else len(self.idle)

    @cached_property
    def values(self) -> Reals:
        """What each label stands for, (labels, coordinates)."""
        idle = np.zeros((self.idle_labels, self.width)) if self.idle is None else self.idle
        return np.concatenate([idle[: self.idle_labels], self.alphabet]).astype(float)

    @property
    def filled(self) -> int:
        """The positions of a group that hold a symbol."""
        return self.patterns.active if self.idle is None else self.patterns.size

    @property
    def symbol_bits(self) -> int:
        return log2(len(self.alphabet))

    @property
    def idle_bits(self) -> int:
        return log2(self.idle_labels or 1)

    @property
    def bits(self) -> int:
        """The bits of one group."""
        size = self.patterns.size
        active = self.patterns.active
        return self.patterns.bits + active * self.symbol_bits + (size - active) * self.idle_bits

    def labels_of(self, bits: Bits) -> Ints:
        """From (groups, bits) to (groups, positions)."""
        patterns = self.patterns
        last = patterns.bits + patterns.active * self.symbol_bits
        rank, symbols, idle = np.split(bits, [patterns.bits, last], axis=1)
        in_order = np.zeros((len(bits), patterns.size), np.int64)
        in_order[:, : patterns.active] = self.idle_labels
        if self.symbol_bits:
            in_order[:, : patterns.active] += to_labels(symbols, self.symbol_bits)
        if self.idle_bits:
            in_order[:, patterns.active :] = to_labels(idle, self.idle_bits)
        labels = np.empty_like(in_order)
        np.put_along_axis(labels, patterns.order(patterns.used(rank)), in_order, axis=1)
        return labels

    def bits_of(self, labels: Ints) -> Bits:
        """From the labels of legal groups, (groups, positions), to (groups, bits)."""
        if self.patterns is ALWAYS:
            return to_bits(labels, self.symbol_bits)
        used = labels >= self.idle_labels
        in_order = np.take_along_axis(labels, self.patterns.order(used), axis=1)
        symbols, idle = np.split(in_order, [self.patterns.active], axis=1)
        fields = (
            self.patterns.rank(used),
            to_bits(symbols - self.idle_labels, self.symbol_bits),
            to_bits(idle, self.idle_bits),
        )
        return np.concatenate(fields, axis=1)

    def scores(self, r: Reals, tau: Reals) -> Reals:
        """Each label's log-likelihood, if r is x plus Gaussian noise of the variance tau.

        `r` and `tau` are (problems, coordinates of all `count` groups). The result is (labels,
        positions, groups), where the groups of one problem follow each other.
        """
        shape = -1, self.patterns.size, self.width
        precision = (1 / tau).reshape(shape).T.reshape(self.width, -1)
        weighted = (r / tau).reshape(shape).T.reshape(self.width, -1)
        values = self.values.astype(weighted.dtype)
        scores = values @ weighted - (values**2 / 2) @ precision
        return scores.reshape(len(values), self.patterns.size, -1)

    def moments(self, scores: Reals) -> tuple[Reals, Reals]:
        """The mean and the variance of each coordinate, as (groups, positions, coordinates)."""
        idle, active = np.split(scores, [self.idle_labels])
        of_active = -soft_least(-active, 0)
        probability = np.exp(active - of_active)
        if self.idle_labels:
            of_idle = -soft_least(-idle, 0)
            used = self.patterns.activity(of_active - of_idle)
            probability = np.concatenate([np.exp(idle - of_idle) * (1 - used), probability * used])
        values = self.values.astype(scores.dtype)
        mean = probability.T @ values
        return mean, np.maximum(probability.T @ values**2 - mean**2, 0)


class Prior(ABC):
    """What is known of some unknowns before any sample: their moments, and their denoiser."""

    @property
    @abstractmethod
    def mean(self) -> Reals: ...

    @property
    @abstractmethod
    def variance(self) -> Reals: ...

    @abstractmethod
    def denoise(self, r: Reals, tau: Reals | float) -> tuple[Reals, Reals]: ...

    def to_x(self, r: Reals, tau: Reals) -> tuple[Reals, Reals]:
        """An estimate of these unknowns and its error variances, as those of a layout's x."""
        return r, tau


@dataclass(frozen=True, eq=False)
class Layout(Prior):
    """What a scheme may send, as a real vector x that is cut into independent groups.

    A detector gets it beside A, y and N0. Arrays have a row for each of several problems.

    Attributes:
        groups: The kinds of group, in the order of x.
        order: For each of the scheme's bits, its place among the bits of the groups. The default
            is that both have the same order.

    Example:
        >>> import numpy as np
        >>> import indexmod as im
        >>> layout = im.SM(tx_antennas=2, modulation="bpsk").linear_form.layout
        >>> layout.modulate(np.array([[1, 0]], np.uint8))
        array([[ 0., -1.]])
        >>> layout.denoise(np.array([[0.1, -0.9]]), 0.01)[0].round(3)
        array([[ 0., -1.]])
    """

    groups: tuple[Group, ...]
    order: Ints | None = field(default=None, repr=False)

    @property
    def width(self) -> int:
        """The coordinates of a position, which all groups share."""
        return self.groups[0].width

    @property
    def positions(self) -> int:
        """The positions of all groups."""
        return sum(group.count * group.patterns.size for group in self.groups)

    @property
    def size(self) -> int:
        """The length of x."""
        return self.positions * self.width

    @property
    def active_size(self) -> int:
        """The most coordinates of x that can be other than 0 together."""
        return sum(group.count * group.filled for group in self.groups) * self.width

    @property
    def bits(self) -> int:
        """The bits that x carries."""
        return sum(group.count * group.bits for group in self.groups)

    def spans(self, unit: int) -> Iterator[tuple[Group, slice]]:
        """Each kind of group, and its part of an array with `unit` entries for each position."""
        start = 0
        for group in self.groups:
            stop = start + group.count * group.patterns.size * unit
            yield group, slice(start, stop)
            start = stop

    def in_scheme_order(self, by_kind: Sequence[np.ndarray], problems: int) -> np.ndarray:
        """Join the bits or LLRs of each kind of group, which are (problems x count, bits)."""
        rows = [a.reshape(problems, g.count * g.bits) for g, a in zip(self.groups, by_kind)]
        joined = np.concatenate(rows, axis=1)
        return joined if self.order is None else joined.take(self.order.astype(np.intp), axis=1)

    def bits_of(self, labels: Ints) -> Bits:
        """The bits, (problems, bits), of every position's label."""
        found = [g.bits_of(labels[:, at].reshape(-1, g.patterns.size)) for g, at in self.spans(1)]
        return self.in_scheme_order(found, len(labels))

    def modulate(self, bits: Bits) -> Reals:
        """The x that carries these bits: from (problems, bits) to (problems, size)."""
        if self.order is not None:
            bits = bits[:, np.argsort(self.order)]
        ends = np.cumsum([group.count * group.bits for group in self.groups], dtype=np.int64)
        x = np.empty((len(bits), self.size))
        for (group, at), own in zip(self.spans(self.width), np.split(bits, ends, axis=1)):
            labels = group.labels_of(own.reshape(len(bits) * group.count, group.bits))
            x[:, at] = group.values[labels].reshape(x[:, at].shape)
        return x

    @falls_back
    def denoise(self, r: Reals, tau: Reals | float) -> tuple[Reals, Reals]:
        """The mean and the variance of x, if r is x plus Gaussian noise of the variance tau."""
        variances = np.broadcast_to(np.asarray(tau, r.dtype), r.shape)
        if r.dtype == np.float32 and (fast := compiled_kernels(KERNELS, r.size, len(r))):
            return fast.denoise_rows(
                self.tables, np.ascontiguousarray(r), np.ascontiguousarray(1 / variances)
            )
        mean = np.empty_like(r)
        variance = np.empty_like(r)
        for group, at in self.spans(self.width):
            moments = group.moments(group.scores(r[:, at], variances[:, at]))
            mean[:, at], variance[:, at] = (part.reshape(r[:, at].shape) for part in moments)
        return mean, variance

    @cached_property
    def _prior(self) -> tuple[Reals, Reals]:
        return self.denoise(np.zeros((1, self.size)), np.inf)

    @property
    def mean(self) -> Reals:
        """The mean of each coordinate over all that may be sent."""
        return self._prior[0][0]

    @cached_property
    def variance(self) -> Reals:
        """The variance of each coordinate over all that may be sent."""
        variance = self._prior[1][0]
        return np.maximum(variance, _LEAST_VARIANCE * variance.mean())

    @cached_property
    def tables(self) -> tuple[Ints, Reals, Ints]:
        """The groups for a kernel, padded to one size.

        They are each kind's (count, positions, idle labels, labels), its values, and its automaton.
        """
        kinds = [(g.count, g.patterns.size, g.idle_labels, len(g.values)) for g in self.groups]
        values = _padded([group.values for group in self.groups], 0).astype(np.float32)
        moves = _padded([group.patterns.automaton for group in self.groups], -1)
        return np.array(kinds, np.int64), values, moves

    def repeated(self, times: int) -> "Layout":
        """The layout of several such vectors, whose bits follow each other."""
        if times == 1:
            return self
        groups = tuple(replace(group, count=group.count * times) for group in self.groups)
        if self.order is None and len(groups) == 1:
            return Layout(groups)
        places = self.places_in_repeats([g.count * g.bits for g in self.groups], times)
        return Layout(groups, (places if self.order is None else places[:, self.order]).ravel())

    @staticmethod
    def places_in_repeats(lengths: Sequence[int], times: int) -> Ints:
        """[copy, entry]: where `repeated` puts an entry. It keeps each kind of group together."""
        starts = times * np.cumsum([0, *lengths], dtype=np.int64)
        kinds = [s + int_range(times * n).reshape(times, n) for s, n in zip(starts, lengths)]
        return np.concatenate(kinds, axis=1)


def _padded(arrays: Sequence[np.ndarray], fill: int) -> np.ndarray:
    shape = np.max([array.shape for array in arrays], axis=0)
    widths = ([(0, most - n) for n, most in zip(array.shape, shape)] for array in arrays)
    return np.stack([np.pad(a, width, constant_values=fill) for a, width in zip(arrays, widths)])


def coordinates(points: Complexes) -> tuple[Reals, Complexes]:
    """Complex points as an alphabet, and the complex direction of each of its coordinates.

    Points on one line through 0, as those of BPSK are, take one coordinate.
    """
    largest = points[np.abs(points).argmax()]
    direction = largest / abs(largest) * (-1 if largest.real < 0 else 1)
    along = points * np.conj(direction)
    if np.abs(along.imag).max() < 1e-12:
        return along.real[:, None], np.array([direction], complex)
    return parts(points.astype(complex)), np.array([1, 1j])
