"""A = H U B for a whole segment of a waveform, without its matrix.

B puts the blocks on the cells, U is the waveform's transform, and H the convolution with the taps.
MMSE works on the cells, as real and imaginary parts, since only they make its matrix banded.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..support.arrays import Complexes, Ints, Reals, int_range, parts, rows
from ..support.fourier import library
from ..waveforms.grid import Grid, around_ring, back_around_ring
from .banded import RingGram, picked
from .form import LinearForm
from .layout import Layout, Prior
from .operators import Gaussian, Operator

# A cell that never varies still gets this share of the mean variance.
_LEAST_VARIANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Cells(Prior):
    """A segment's cells, as a function of x. The block's basis must be orthogonal."""

    block: LinearForm
    grid: Grid

    @cached_property
    def _places(self) -> Ints:
        layout = self.block.layout
        lengths = [at.stop - at.start for _, at in layout.spans(layout.width)]
        return Layout.places_in_repeats(lengths, self.grid.blocks).ravel()

    @cached_property
    def _projection(self) -> Reals:
        """What takes a block's cells back to its x."""
        basis = self.block.real_basis
        return basis.T / (basis**2).sum(axis=1)

    def _of_blocks(self, x: Reals, basis: Reals) -> Reals:
        """From each block's x, (blocks, size), to the cells of the problems."""
        blocks = (x @ basis.astype(x.dtype)).reshape(len(x), self.block.slots, -1)
        return rows(self.grid.cells(blocks))

    def _to_blocks(self, cells: Reals, projection: Reals) -> Reals:
        by_cell = picked(cells.reshape(len(cells), self.grid.waveform.length, -1), self.grid.order)
        return by_cell.reshape(-1, len(projection)) @ projection.astype(cells.dtype)

    def of_x(self, x: Reals, power: int = 1) -> Reals:
        """B x. With a `power` of 2, it takes variances."""
        by_block = picked(x, self._places).reshape(-1, self.block.layout.size)
        return self._of_blocks(by_block, self.block.real_basis**power)

    def _joined(self, by_block: Reals) -> Reals:
        return picked(by_block.reshape(-1, len(self._places)), np.argsort(self._places))

    def transposed(self, cells: Reals, power: int = 1) -> Reals:
        """B^T times the cells."""
        return self._joined(self._to_blocks(cells, self.block.real_basis.T**power))

    def _by_block(self, r: Reals, tau: Reals) -> tuple[Reals, Reals]:
        return self._to_blocks(r, self._projection), self._to_blocks(tau, self._projection**2)

    def to_x(self, r: Reals, tau: Reals) -> tuple[Reals, Reals]:
        r, tau = self._by_block(r, tau)
        return self._joined(r), self._joined(tau)

    def denoise(self, r: Reals, tau: Reals | float) -> tuple[Reals, Reals]:
        mean, variance = self.block.layout.denoise(*self._by_block(r, np.asarray(tau)))
        basis = self.block.real_basis
        return self._of_blocks(mean, basis), self._of_blocks(variance, basis**2)

    @cached_property
    def mean(self) -> Reals:
        means = np.tile(self.block.layout.mean, (self.grid.blocks, 1))
        return self._of_blocks(means, self.block.real_basis)[0]

    @cached_property
    def variance(self) -> Reals:
        variances = np.tile(self.block.layout.variance, (self.grid.blocks, 1))
        variance = self._of_blocks(variances, self.block.real_basis**2)[0]
        return np.maximum(variance, _LEAST_VARIANCE * variance.mean())


class GridOperator(Operator):
    """`gains` is (problems, length or 1, taps, tx, rx). `reach` is for `_BetweenSubcarriers`."""

    def __init__(self, cells: Cells, gains: Complexes, reach: int):
        self.cells = cells
        self.gains = gains
        self.reach = reach
        self.waveform = cells.grid.waveform
        columns = cells.grid.blocks * cells.block.layout.size
        self.shape = len(gains), 2 * self.waveform.length * gains.shape[4], columns
        self.dtype = gains.real.dtype

    def as_complex(self, reals: Reals) -> Complexes:
        """A row of real and imaginary parts for each problem, as (problems, length, antennas)."""
        pairs = np.ascontiguousarray(reals, self.dtype).view(self.gains.dtype)
        return pairs.reshape(len(reals), self.waveform.length, -1)

    def through_channel(self, cells: Complexes) -> Complexes:
        return around_ring(self.gains, self.waveform.modulate(cells))

    def forward(self, x: Reals) -> Reals:
        return rows(parts(self.through_channel(self.as_complex(self.cells.of_x(x)))))

    def adjoint(self, y: Reals) -> Reals:
        matched = self.waveform.demodulate(back_around_ring(self.gains, self.as_complex(y)))
        return self.cells.transposed(rows(parts(matched)))

    @cached_property
    def column_energies(self) -> Reals:
        """The diagonal of A^T A. It leaves out the cross terms of paths, as if they were apart."""
        power = (np.abs(self.gains) ** 2).sum(axis=(2, 4))
        power = np.broadcast_to(power, (len(power), self.waveform.length, power.shape[2]))
        return self.cells.transposed(rows(self.waveform.pooled(power).repeat(2, axis=2)), power=2)

    def prior(self, layout: Layout) -> Prior:
        return self.cells

    def likelihood(self, y: Reals, N0: float) -> Gaussian:
        kind = _BetweenSubcarriers if self.waveform.diagonalises else _BetweenSamples
        return kind(self, self.as_complex(y), self.noise_variance(N0)[..., None])

    def solve(self, y: Reals, N0: float, mean: Reals, variance: Reals) -> tuple[Reals, Reals]:
        likelihood = self.likelihood(y, N0)
        means, variances = (np.broadcast_to(a, (len(y), self.shape[2])) for a in (mean, variance))
        of_cells = likelihood.pooled(self.cells.of_x(variances, power=2))
        precision = 1 / np.maximum(of_cells, _LEAST_VARIANCE * of_cells.mean())
        return self.cells.to_x(*likelihood.posterior(self.cells.of_x(means) * precision, precision))


class _BetweenSamples(Gaussian):
    """It solves in time, where the cells that share samples must have one precision."""

    pools: ClassVar[bool] = True

    def __init__(self, A: GridOperator, y: Complexes, noise: Reals):
        self.A = A
        self.gram = RingGram(A.gains, A.waveform.length, noise)
        self.matched = back_around_ring(A.gains, y) / noise

    def _by_cell(self, reals: Reals) -> Reals:
        """The mean of each cell's two parts, as (problems, length, tx)."""
        return ((reals[:, ::2] + reals[:, 1::2]) / 2).reshape(
            len(reals), self.A.waveform.length, -1
        )

    def pooled(self, variances: Reals) -> Reals:
        return rows(self.A.waveform.pooled(self._by_cell(variances))).repeat(2, axis=1)

    def posterior(self, gamma: Reals, precision: Reals) -> tuple[Reals, Reals]:
        waveform = self.A.waveform
        b = self.matched + waveform.modulate(self.A.as_complex(gamma))
        samples, variances = self.gram.solve(self._by_cell(precision), b)
        mean = rows(parts(waveform.demodulate(samples)))
        return mean, rows(waveform.pooled(variances)).repeat(2, axis=1)


class _BetweenSubcarriers(_BetweenSamples):
    """It solves in frequency, so that each subcarrier keeps a variance of its own.

    A subcarrier leaks mostly into its `reach` neighbours on each side, and those form the band.
    The other leaks are subtracted as the latest posterior has them, and its error counts as noise.
    """

    def __init__(self, A: GridOperator, y: Complexes, noise: Reals):
        self.A = A
        self.y = y
        length = A.waveform.length
        shifts = int_range(-A.reach, A.reach + 1)
        spectra = library().fft(A.gains, axis=1)[:, shifts] / length
        # responses[:, q, k] takes subcarrier k to k + shifts[q].
        responses = library().fft(spectra, length, axis=2).astype(A.gains.dtype)
        taps = [np.roll(responses[:, q], q, axis=1) for q in range(len(shifts))]
        self.gains = np.stack(taps, axis=2)
        self.noise = noise
        self.latest: tuple[Complexes, Reals] | None = None
        beyond = (np.abs(A.gains) ** 2).sum(axis=2).mean(axis=1) - (np.abs(spectra) ** 2).sum(
            axis=(1, 2)
        )
        self.leak = np.maximum(beyond.mean(axis=2), 0)
        self.gram = RingGram(self.gains, length, noise)

    def pooled(self, variances: Reals) -> Reals:
        return rows(self._by_cell(variances)).repeat(2, axis=1)

    def posterior(self, gamma: Reals, precision: Reals) -> tuple[Reals, Reals]:
        A = self.A
        prior_mean = A.as_complex(gamma / precision)
        precision = self._by_cell(precision)
        mean, variances = self.latest or (prior_mean, 1 / precision)
        leaked = (variances.mean(axis=1) * self.leak).sum(axis=1)[:, None, None]
        # The band is scaled by the noise alone, so more noise acts as a surer prior.
        worse = 1 + leaked / self.noise
        residual = np.roll(A.waveform.demodulate(self.y - A.through_channel(mean)), A.reach, axis=1)
        matched = back_around_ring(self.gains, residual) / self.noise
        pull = (prior_mean - mean) * precision * worse
        change, variances = self.gram.solve(precision * worse, matched + pull)
        self.latest = mean + change, variances * worse
        return rows(parts(self.latest[0])), rows(self.latest[1]).repeat(2, axis=1)
