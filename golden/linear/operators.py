"""A in y = A x + n, for a batch of problems. All of A, x and y are real."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np

from ..support.arrays import Complexes, Ints, Reals, int_range, parts, rows
from ..support.compiler import WIDTH, compiled_kernels
from .form import LinearForm
from .layout import KERNELS, Layout, Prior
from .solve import regularised_solve

# The noise is taken to be at least this many rounding steps of a column's energy, which keeps
# the normal equations solvable without noise, and with fewer rows than columns.
_LEAST_NOISE_STEPS = 100
# A kernel holds the Gram matrices of `WIDTH` problems. LAPACK is faster for larger ones.
_KERNEL_COLUMNS = 256


def least_noise(kind: Any) -> float:
    """The lowest noise variance for columns of unit energy, in this type of float."""
    return _LEAST_NOISE_STEPS * max(float(np.finfo(kind).eps), 1e-14)


class Gaussian(ABC):
    """The likelihood of x given y, which is exp(z^T x - x^T G x / 2) up to a factor."""

    # Whether `posterior` needs the same precision for many coordinates.
    pools: ClassVar[bool] = False

    @abstractmethod
    def posterior(self, gamma: Reals, precision: Reals) -> tuple[Reals, Reals]:
        """The MMSE estimate of x and its error variances, for a prior mean of gamma / precision.

        They are S (z + gamma) and diag(S), where S^-1 = G + diag(precision).
        """

    def pooled(self, variances: Reals) -> Reals:
        """The variances, averaged over the coordinates that `posterior` cannot tell apart."""
        return variances

    def matching_precision(self, v: Reals, tau: Reals) -> Reals:
        """The prior's precision that takes an observation of the variance tau to the variance v."""
        return 1 / self.pooled(v) - 1 / self.pooled(tau)


@dataclass(frozen=True)
class NormalEquations(Gaussian):
    """G = A^T A / s and z = A^T y / s, where s = N0 / 2 is the noise variance of a row."""

    G: Reals
    z: Reals

    def posterior(self, gamma: Reals, precision: Reals) -> tuple[Reals, Reals]:
        S = regularised_solve(self.G, precision)
        return np.einsum("pij,pj->pi", S, self.z + gamma), np.einsum("pii->pi", S)


class Operator(ABC):
    """The real matrices A of some problems. `np.asarray(A)` is (problems, rows, columns).

    A complex sample takes two rows, its real and its imaginary part. So the noise in a row has the
    variance N0 / 2.
    """

    shape: tuple[int, int, int]
    dtype: Any

    @abstractmethod
    def forward(self, x: Reals) -> Reals:
        """A x, from (problems, columns) to (problems, rows)."""

    @abstractmethod
    def adjoint(self, y: Reals) -> Reals:
        """A^T y, from (problems, rows) to (problems, columns)."""

    @cached_property
    def matrix(self) -> Reals:
        """A itself."""
        problems, _, columns = self.shape
        units = np.eye(columns, dtype=self.dtype)
        return np.stack([self.forward(np.tile(unit, (problems, 1))) for unit in units], axis=2)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Reals:
        return np.asarray(self.matrix, dtype)

    @cached_property
    def gram(self) -> Reals:
        """A^T A, (problems, columns, columns)."""
        return self.matrix.swapaxes(1, 2) @ self.matrix

    @cached_property
    def column_energies(self) -> Reals:
        """The diagonal of A^T A."""
        return np.einsum("prc,prc->pc", self.matrix, self.matrix)

    def noise_variance(self, N0: float, kind: Any = None) -> Reals:
        """The noise variance of a row, (problems, 1). It stays above the rounding errors."""
        floor = least_noise(kind or self.dtype) * self.column_energies.mean(axis=1, keepdims=True)
        return np.maximum(floor, max(N0 / 2, 1e-30))

    def normal_equations(self, y: Reals, N0: float) -> NormalEquations:
        """G and z, in double precision."""
        matrix = self.matrix.astype(float)
        noise = self.noise_variance(N0, float)
        gram = matrix.swapaxes(1, 2) @ matrix
        return NormalEquations(gram / noise[..., None], np.einsum("prc,pr->pc", matrix, y) / noise)

    def prior(self, layout: Layout) -> Prior:
        """The unknowns of `likelihood`. They are x itself, unless others make its solve faster."""
        return layout

    def likelihood(self, y: Reals, N0: float) -> Gaussian:
        """What y says of the unknowns, in the form that this operator solves fastest."""
        return self.normal_equations(y, N0)

    def solve(self, y: Reals, N0: float, mean: Reals, variance: Reals) -> tuple[Reals, Reals]:
        """The linear MMSE estimate of an x with this mean and variance, and its error variances."""
        precision = np.ones((len(y), self.shape[2])) / variance
        return self.likelihood(y, N0).posterior(mean * precision, precision)

    def kernels(self, module: str) -> Any:
        """The named module of kernels, if they can take this operator's `lanes`."""
        return None

    def lanes(self, y: Reals, N0: float) -> tuple[Reals, Reals]:
        """G and z for the kernels, with `WIDTH` problems on a last axis and an even size."""
        raise NotImplementedError


class BlockOperator(Operator):
    """A block of a scheme through its channel, as a dense matrix.

    `gains` is (problems, slots or 1, taps, transmit indices, rx). The taps act around the block,
    as they do after a cyclic prefix.
    """

    def __init__(self, form: LinearForm, gains: Complexes):
        self.form = form
        self.gains = gains
        self.shape = len(gains), 2 * form.slots * gains.shape[4], form.layout.size
        self.dtype = gains.real.dtype

    @cached_property
    def matrix(self) -> Reals:
        by_slot = self.form.basis.astype(self.gains.dtype).swapaxes(0, 1)
        taps = range(self.gains.shape[2])
        columns = sum(np.roll(by_slot, tap, axis=0) @ self.gains[:, :, tap] for tap in taps)
        # From (problems, slots, columns, rx, real or imaginary part).
        return parts(np.asarray(columns)).transpose(0, 1, 3, 4, 2).reshape(self.shape)

    def forward(self, x: Reals) -> Reals:
        return (self.matrix @ x[..., None])[..., 0]

    def adjoint(self, y: Reals) -> Reals:
        return (y[:, None] @ self.matrix)[:, 0]

    def kernels(self, module: str) -> Any:
        problems, height, columns = self.shape
        fits = columns <= _KERNEL_COLUMNS and self.dtype == np.float32
        if not (fits and compiled_kernels(KERNELS, problems * height * columns, problems)):
            return None
        return compiled_kernels(module)

    def lanes(self, y: Reals, N0: float) -> tuple[Reals, Reals]:
        problems, _, columns = self.shape
        tiles = -(-problems // WIDTH)
        size = columns + columns % 2
        G = np.empty((tiles, size, size, WIDTH), self.dtype)
        z = np.empty((tiles, size, WIDTH), self.dtype)
        terms = _terms(self.form, *self.gains.shape[1:3], self.dtype)
        given = rows(parts(self.gains)), np.ascontiguousarray(y), self.gains.shape[4]
        noise = max(N0 / 2, 1e-30), least_noise(self.dtype) / columns
        compiled_kernels(KERNELS).normal_equations(*given, *terms, *noise, G, z)
        return G, z


@lru_cache(maxsize=8)
def _terms(form: LinearForm, draws: int, taps: int, kind: Any) -> tuple[Ints, Reals, bool]:
    """The matrix as a sum of terms: each one's (column, slot, row of gains), and its factor.

    The last result says that each odd column is j times the one before, and is left out.
    """
    paired = np.array_equal(form.basis[1::2], 1j * form.basis[::2])
    basis = form.basis[::2] if paired else form.basis
    column, slot, index = (np.tile(axis, taps) for axis in np.nonzero(basis))
    tap = int_range(taps).repeat(len(column) // taps)
    arrival = (slot + tap) % form.slots
    path = (arrival % draws * taps + tap) * form.tx_indices + index
    places = np.column_stack([column, arrival, path]).astype(np.int64)
    return places, parts(basis[column, slot, index]).astype(kind), paired
