"""A scheme as analysis sees it: a set of codewords, or a trellis."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..signals import Frame, Reception, Transmission
from ..support.arrays import Bits, Ints, Reals, to_bits
from ..support.errors import InputError, brief
from ..trellis.tables import Trellis


def checked(
    sent: object, words: int, frame: Frame | None = None, whole: bool = False
) -> Transmission:
    """What a scheme's map returned for `words` rows of bits, or an error that says what is off.

    `whole` says that each row was a whole `frame`.
    """
    if not (
        isinstance(sent, Transmission)
        and isinstance(sent.tx_index, np.ndarray)
        and isinstance(sent.value, np.ndarray)
    ):
        raise InputError(
            f"the scheme's map returns {brief(sent)}; return Transmission(fade, value) of arrays"
        )
    tx_index, value = sent.tx_index, sent.value
    if (
        tx_index.shape != value.shape
        or tx_index.ndim != 3
        or len(tx_index) != words
        or not tx_index.size
    ):
        raise InputError(
            f"the scheme's map returns fade {tx_index.shape} and value {value.shape} for {words} "
            f"frames; give both the shape ({words}, slots, chains)"
        )
    if tx_index.dtype.kind not in "iu":
        raise InputError(f"the scheme's map returns fades of type {tx_index.dtype}; use integers")
    if value.dtype.kind not in "iufc" or not np.isfinite(value).all():
        raise InputError("the scheme's map returns values that are no finite numbers; mend those")
    if tx_index.min() < 0 or (frame and tx_index.max() >= frame.tx_indices):
        allowed = f"0 to {frame.tx_indices - 1}, or raise Frame.antennas" if frame else "0 upwards"
        raise InputError(
            f"the scheme's map returns fades from {tx_index.min()} to {tx_index.max()}; "
            f"number them from {allowed}"
        )
    if whole and frame and tx_index.shape[1] != frame.slots:
        raise InputError(
            f"the scheme's map returns {tx_index.shape[1]} slots, but its Frame has "
            f"slots = {frame.slots}; make them agree"
        )
    return sent


class Rivals(NamedTuple):
    """Pairs of words, each standing for `weights` rivals, and the numbers of their `draws`."""

    sent: Bits
    rivals: Bits
    weights: Reals
    draws: Ints
    note: str


class LargeCode(Protocol):
    """The structure through which a code of very many words can still be analysed."""

    def rivals(self, rng: np.random.Generator, count: int) -> Rivals: ...
    def suspects(self) -> tuple[Bits, Bits]: ...
    def work(self, taps: int) -> int: ...
    def log_sum(self, received: Reception) -> Reals: ...


@dataclass(frozen=True)
class BlockCode:
    """`map` turns (words, bits) bits into codewords. `overhead` counts pilot and tail slots."""

    bits: int
    map: Callable[[Bits], Transmission]
    overhead: int = 0
    whole: bool = False  # whether a word is a whole frame
    large: LargeCode | None = None

    def codewords(self, frame: Frame | None = None) -> Transmission:
        """All 2**bits of them, by label. With `frame`, they are checked against it too."""
        bits = to_bits(np.arange(1 << self.bits, dtype=np.int64)[:, None], self.bits)
        return checked(self.map(bits), len(bits), frame, self.whole)


@dataclass(frozen=True)
class TrellisCode:
    """`send` turns the trellis's labels, (frames, slots), into what each slot sends."""

    trellis: Trellis
    send: Callable[[Ints], Transmission]
    linear: bool = False  # whether the XOR of two paths' labels is a path's labels
