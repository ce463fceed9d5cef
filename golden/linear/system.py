"""A design's frames as independent problems y = A x + n."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..codewords.codes import BlockCode
from ..signals import Reception
from ..signals.randomness import generator, random_bits
from ..support import limits
from ..support.arrays import Complexes, Reals, int_range, parts, to_bits
from ..support.errors import Refusal
from ..waveforms import SingleCarrier
from ..waveforms.grid import Grid
from .banded import bandwidth
from .form import LinearForm, of_words
from .grid_operator import Cells, GridOperator
from .operators import BlockOperator, Operator

# Up to so many unknowns, a matrix is about as fast as the structure, and keeps every variance.
_SMALL_COLUMNS = 128
# The subcarriers on each side, beyond the Doppler shift itself, whose leaks MMSE takes jointly.
_NEIGHBOURS = 2
_TRIAL_FRAMES = 64


def block_form(scheme: Any) -> LinearForm:
    """The scheme's `linear_form`, or its words if it is a user's subclass with another `map`."""
    form = scheme.linear_form
    if type(scheme).__module__.startswith("indexmod.") or _is_sent(form, scheme):
        return form
    frame = scheme.frame
    return scheme._form_of_words(BlockCode(frame.bits, scheme.map, whole=True), frame)


def _is_sent(form: LinearForm, scheme: Any) -> bool:
    """Whether the scheme's `map` sends the form's blocks, for some random frames."""
    frame = scheme.frame
    bits = random_bits(generator(0), _TRIAL_FRAMES, frame.bits)
    sent = scheme.map(bits.copy()).dense(frame.tx_indices).astype(complex)
    try:
        if waveform := scheme.own_waveform:
            sent = waveform.demodulate(sent)[:, Grid.filled(waveform, form.slots).order]
        elif data_slots := scheme.flat_slots("perfect"):
            gains = np.zeros((len(bits), 1, 1, 1, frame.tx_indices), complex)
            sent = data_slots(Reception(sent, gains, 0.0)).samples
        blocks = form.send(form.by_block(bits))
        return bool(np.allclose(sent.reshape(blocks.shape), blocks))
    except (ValueError, IndexError):  # not even the shapes agree
        return False


@dataclass(frozen=True)
class System:
    """Where the blocks do not interfere, each is a problem. Otherwise a whole segment is one.

    block:      the scheme's form
    grid:       where the blocks lie, or None on a flat channel without a waveform
    apart:      whether each block is a problem
    structured: whether A is a `GridOperator`, and not a matrix
    reach:      on OFDM that moves, the neighbours on each side that a subcarrier's band holds
    flat_slots: takes a frame to the slots that the blocks fill, if the scheme has pilots
    """

    block: LinearForm
    frame_bits: int
    taps: int
    rx: int
    grid: Grid | None = None
    apart: bool = True
    structured: bool = False
    reach: int = 0
    flat_slots: Callable[[Reception], Reception] | None = None

    @classmethod
    def of(cls, design: Any, needs_matrix: bool = True) -> "System":
        """Raises `Refusal` for a scheme without a layout, or for a matrix that is too large."""
        scheme = design.scheme
        link = design.link
        draws, taps, _, rx = design.gains_shape
        block = block_form(scheme)
        sizes = block, link.frame.bits, taps, rx
        own = block is scheme.linear_form
        if not (
            grid := link.grid or _own_grid(scheme if own else None, block, link.frame.slots, taps)
        ):
            flat_slots = scheme.flat_slots(design.receiver.csi or "perfect") if own else None
            return cls(*sizes, flat_slots=flat_slots)._within_limit()
        waveform = grid.waveform
        is_flat = taps == 1 and (draws == 1 or isinstance(waveform, SingleCarrier))
        if is_flat or (draws == 1 and waveform.diagonalises):
            return cls(*sizes, grid)._within_limit()
        dense = cls(*sizes, grid, apart=False)
        reach = _NEIGHBOURS + round(design.channel._doppler() * waveform.length)
        band_taps = 2 * reach + 1 if waveform.diagonalises else taps
        # Where each cell spreads over many samples, the cells' variances differ little anyway.
        spreads = not (waveform.diagonalises or isinstance(waveform, SingleCarrier))
        is_small = dense.columns <= _SMALL_COLUMNS // (2 if spreads else 1)
        if needs_matrix or is_small or 2 * band_taps > waveform.length:
            return dense._within_limit()
        if not (orthogonal := block if block.is_orthogonal else _as_words(block)):
            return dense._within_limit()
        return replace(dense, block=orthogonal, structured=True, reach=reach)

    def _within_limit(self) -> "System":
        if self.columns <= limits.DENSE_COLUMNS:
            return self
        cause = (
            f"its matrix has {self.columns:,} columns, and the limit is {limits.DENSE_COLUMNS:,}"
        )
        raise Refusal("", cause, "use fewer antennas, users or slots")

    @property
    def blocks(self) -> int:
        """The blocks of one problem."""
        return self.grid.blocks if self.grid and not self.apart else 1

    @property
    def slots(self) -> int:
        """The samples of one problem at each receive antenna."""
        return self.grid.waveform.length if self.grid and not self.apart else self.block.slots

    @cached_property
    def form(self) -> LinearForm:
        """One problem, from x to the samples that are sent, without pilots."""
        grid = self.grid
        blocks = self.block.in_turn(self.blocks)
        if grid is None or self.apart:
            return self.block

        def spread(x: Reals) -> Complexes:
            sent = blocks.spread(x).reshape(-1, self.block.slots, blocks.tx_indices)
            return grid.waveform.modulate(grid.cells(sent.astype(complex)))

        return LinearForm(blocks.layout, self.slots, blocks.tx_indices, spread)

    @property
    def rows(self) -> int:
        return 2 * self.slots * self.rx

    @property
    def columns(self) -> int:
        return self.blocks * self.block.layout.size

    def too_few_equations(self, needed: float) -> str | None:
        """A detector's warning, if a problem has fewer independent real equations than it needs."""
        rank = min(self.rows, 2 * self.slots * self.block.tx_indices)
        if rank >= needed:
            return None
        return f"with {rank} real equations for {self.columns} unknowns, its BER may have a floor"

    @property
    def work(self) -> int:
        """The size of one problem's largest array: A, G, a band or the gains."""
        tx = self.block.tx_indices
        taps = 1 if self.apart else self.taps
        gains = 2 * self.slots * taps * tx * self.rx
        if not self.structured:
            return max(self.columns * max(self.rows, self.columns), gains)
        assert self.grid
        band_taps = 2 * self.reach + 1 if self.grid.waveform.diagonalises else taps
        return max(2 * self.slots * tx * bandwidth(band_taps, tx), gains)

    def problems(self, received: Reception) -> tuple[Reals, Complexes]:
        """y, (problems, rows), and the gains, (problems, slots or 1, taps, indices, rx)."""
        kind = np.result_type(received.samples, received.gains, np.complex64)
        flat = self.flat_slots(received) if self.flat_slots else received
        samples = flat.samples.astype(kind, copy=False)
        gains = flat.gains.astype(kind, copy=False)
        if self.grid:
            samples, gains = self.grid.segments(Reception(samples, gains, 0.0))
            if self.apart:
                samples, gains = self.grid.flat_blocks(samples, gains)
        elif gains.shape[1] > 1:
            gains = gains.reshape(-1, self.slots, *gains.shape[2:])
        elif (blocks := samples.shape[1] // self.slots) > 1:
            gains = gains.repeat(blocks, axis=0)
        return parts(samples).reshape(-1, self.rows), gains

    @cached_property
    def _cells(self) -> Cells:
        assert self.grid
        return Cells(self.block, self.grid)

    def operator(self, gains: Complexes) -> Operator:
        if self.structured:
            return GridOperator(self._cells, gains, self.reach)
        return BlockOperator(self.form, gains)

    def by_frame(self, of_problems: np.ndarray) -> np.ndarray:
        """The bits or LLRs of the problems, as (frames, bits)."""
        frames = of_problems.size // self.frame_bits
        return self.block.by_frame(of_problems, frames, self.frame_bits)


def _own_grid(scheme: Any, block: LinearForm, slots: int, taps: int) -> Grid | None:
    """The grid of a design without [waveform]: the scheme's own, or on multipath its slots."""
    waveform = scheme and scheme.own_waveform
    if not waveform and taps == 1:
        return None
    waveform = waveform or SingleCarrier(subcarriers=slots, interleaved=False)
    return Grid.filled(waveform.for_channel(taps - 1, 0.0), block.slots)


def _as_words(block: LinearForm) -> LinearForm | None:
    """The block as one group of words, whose basis is orthogonal. None if they are too many."""
    bits = block.layout.bits
    if bits > math.log2(limits.CODEBOOK_VALUES / 16 / (block.slots * block.tx_indices)):
        return None
    words = of_words(block.send(to_bits(int_range(1 << bits)[:, None], bits)))
    return replace(words, users=block.users)
