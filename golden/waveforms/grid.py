"""A scheme's blocks on a waveform's cells, from the blocks to the air and back to the segments."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..signals import Reception
from ..support.arrays import Complexes, Ints, int_range
from ..support.fourier import library
from .base import Waveform


@dataclass(frozen=True, eq=False)
class Grid:
    """Every segment has the same cells for data, and the same pilots.

    waveform: it has its defaults written out
    slots:    the cells that one block takes
    free:     the cells of a segment that carry data, in rising order
    pilots:   what the other cells hold, (length, transmit indices). It is 0 in the free ones
    """

    waveform: Waveform
    slots: int
    free: Ints
    pilots: Complexes | None = None

    @classmethod
    def filled(cls, waveform: Waveform, slots: int) -> "Grid":
        """The grid without pilots."""
        return cls(waveform, slots, int_range(waveform.length))

    @property
    def prefix(self) -> int:
        return self.waveform.prefix or 0

    @property
    def blocks(self) -> int:
        """The blocks in a segment."""
        return len(self.free) // self.slots

    @property
    def samples(self) -> int:
        """The samples of a frame, with its prefixes."""
        return self.waveform.segments * (self.prefix + self.waveform.length)

    @property
    def pilot_energy(self) -> float:
        """The energy of a segment's pilots."""
        return 0.0 if self.pilots is None else float(np.sum(np.abs(self.pilots) ** 2))

    @cached_property
    def order(self) -> Ints:
        """The cell of each slot of a segment's blocks, block by block."""
        cells = self.free.reshape(self.slots, -1).T if self.waveform.interleaved else self.free
        return cells.ravel().astype(np.intp)

    def cells(self, blocks: np.ndarray) -> np.ndarray:
        """From (blocks, slots, indices) to (segments, length, indices), with 0 in pilots' cells."""
        by_segment = blocks.reshape(-1, len(self.order), blocks.shape[2])
        cells = np.zeros((len(by_segment), self.waveform.length, blocks.shape[2]), blocks.dtype)
        cells[:, self.order] = by_segment
        return cells

    def send(self, blocks: Complexes) -> Complexes:
        """The frames of these blocks, with pilots and prefixes: (frames, samples, indices)."""
        cells = self.cells(blocks)
        bodies = self.waveform.modulate(cells if self.pilots is None else cells + self.pilots)
        tails = bodies[:, bodies.shape[1] - self.prefix :]
        prefixes = tails * self.waveform.prefix_factors(self.prefix)[:, None]
        return np.concatenate([prefixes, bodies], axis=1).reshape(-1, self.samples, cells.shape[2])

    def bodies(self, along_frames: np.ndarray) -> np.ndarray:
        """From (frames, samples, ...) to (segments, length, ...), without the prefixes."""
        shape = -1, self.prefix + self.waveform.length, *along_frames.shape[2:]
        return along_frames.reshape(shape)[:, self.prefix :]

    def segments(self, received: Reception) -> tuple[Complexes, Complexes]:
        """Each segment without its prefix and its pilots, on which the taps act around a ring.

        The samples are (segments, length, rx), and the gains (segments, length or 1, taps, tx, rx).
        """
        samples = self.bodies(received.samples)
        gains = received.gains
        _, draws, taps, _, _ = gains.shape
        gains = self.bodies(gains) if draws > 1 else gains.repeat(self.waveform.segments, axis=0)
        if not self.is_cyclic(taps):
            # A tap that reaches into the prefix takes the prefix's factor as its own.
            ages = int_range(self.waveform.length)[:, None] - int_range(taps)
            factors = np.append(self.waveform.prefix_factors(taps - 1), 1)
            gains = gains * factors[np.minimum(ages, 0) - 1, None, None].astype(gains.dtype)
        if self.pilots is not None:
            known = self.waveform.modulate(self.pilots[None].astype(samples.dtype))
            samples = samples - around_ring(gains, known)
        return samples, gains

    def is_cyclic(self, taps: int) -> bool:
        """Whether the part of the prefix that the taps reach is a plain copy."""
        return bool(np.allclose(self.waveform.prefix_factors(taps - 1), 1, atol=1e-9))

    def flat_blocks(self, samples: Complexes, gains: Complexes) -> tuple[Complexes, Complexes]:
        """The blocks of segments on which each cell has a gain of its own, and meets no other.

        The samples are (blocks, slots, rx), and the gains (blocks, slots or 1, 1, tx, rx).
        """
        cells = self.waveform.demodulate(samples)[:, self.order].astype(samples.dtype, copy=False)
        if gains.shape[2] > 1:
            response = library().fft(gains[:, 0], self.waveform.length, axis=1)
            gains = response.astype(gains.dtype, copy=False)[:, :, None]
        if gains.shape[1] > 1:
            gains = gains[:, self.order].reshape(-1, self.slots, *gains.shape[2:])
        else:
            gains = gains.repeat(self.blocks, axis=0)
        return cells.reshape(-1, self.slots, samples.shape[2]), gains


def around_ring(gains: Complexes, sent: Complexes) -> Complexes:
    """y[t] = sum_l h_l[t] s[t - l], where t - l wraps around. `sent` is (segments, length, tx)."""
    taps = range(gains.shape[2])
    terms = (np.einsum("...ar,...a->...r", gains[:, :, n], np.roll(sent, n, axis=1)) for n in taps)
    return np.asarray(sum(terms))


def back_around_ring(gains: Complexes, samples: Complexes) -> Complexes:
    """The adjoint of `around_ring`, from (segments, length, rx) to (segments, length, tx)."""
    matched = np.einsum("...lar,...r->...la", gains.conj(), samples)
    return np.asarray(sum(np.roll(matched[:, :, n], -n, axis=1) for n in range(gains.shape[2])))
