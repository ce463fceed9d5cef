"""MMSE and likelihood ascent search for y_i = h_i (P x)_i + n_i."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...linear.solve import regularised_solve
from ...searches.combining import combine_antennas
from ...signals import Reception
from ...signals.constellations import Constellation
from ...support.arrays import Bits, Complexes, Ints, Reals, int_range, to_bits
from ...support.chunks import filled_chunks, items_in

# Real for BPSK, else complex.
Values = NDArray[Any]

# A chunk is large, because its frames share the matrix products of the conjugate gradients.
_CHUNK = 1 << 22
# Up to this block a direct solve is the faster.
_DIRECT_BLOCK = 32
_GRADIENT_STEPS = 150
_GRADIENT_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Problem:
    """ML minimises x^H G x - 2 Re(x^H matched), where G = A^H diag(weights) A.

    weights: (frames, rows of A)
    matched: (frames, block)
    noise:   the variance in each row of A
    """

    weights: Reals
    matched: Values
    noise: float

    def __getitem__(self, frames: slice | Ints) -> "Problem":
        return Problem(self.weights[frames], self.matched[frames], self.noise)


class LinearModel:
    """`matrix` is A: the precoder or, for real symbols, its real rows above its imaginary rows."""

    def __init__(self, precoder: Complexes, constellation: Constellation):
        if len(constellation) == 2 and constellation.axes is None:
            # BPSK off the real axis: the precoder takes the turn, so that the symbols are real.
            precoder = precoder * constellation.points[0]
            constellation = Constellation(np.array([1, -1], complex))
        self.constellation, self.block = constellation, len(precoder)
        self.real = not constellation.points.imag.any()
        self.points: Values = constellation.points.real if self.real else constellation.points
        self.matrix: Values = np.vstack([precoder.real, precoder.imag]) if self.real else precoder
        self.conjugate = self.matrix.conj()
        self.powers = np.abs(self.matrix) ** 2

    def detect(self, method: Callable[["LinearModel", Problem], Ints], received: Reception) -> Bits:
        power, matched = combine_antennas(received)
        power, matched, noise = power[..., 0], matched[..., 0], received.noise_variance
        if self.real:
            power, matched = np.hstack([power, power]), np.hstack([matched.real, matched.imag])
            noise /= 2
        problem = Problem(power, matched @ self.conjugate, noise)
        labels = np.empty((len(power), self.block), np.int64)
        step = items_in(_CHUNK, self.block * max(self.block, len(self.points)))
        for part in filled_chunks(len(labels), step):
            labels[part] = method(self, problem[part])
        return to_bits(labels, self.constellation.bits)

    def gram(self, weights: Reals) -> Values:
        """G: (frames, block, block)."""
        return (self.conjugate.T * weights[:, None]) @ self.matrix

    def gram_times(self, weights: Reals, x: Values) -> Values:
        """G x without G, so that all frames share two matrix products."""
        return (weights * (x @ self.matrix.T)) @ self.conjugate

    def nearest(self, x: Values) -> Ints:
        """The labels of the nearest points."""
        if self.constellation.axes is None:  # PSK
            return np.argmax((x[..., None] * self.points.conj()).real, axis=-1)
        unit = np.abs(self.points.real).min()
        labels = []
        for levels, part in zip(self.constellation.axes, (x.real, x.imag)):
            borders = unit * (np.sort(levels)[1:] - 1)
            labels.append(np.argsort(levels)[np.searchsorted(borders, part)])
        return self.constellation.labels_by_axes()[tuple(labels)]

    def estimate(self, problem: Problem) -> Values:
        """The MMSE estimate (G + noise I)^-1 matched."""
        # The floor keeps a singular G solvable at any SNR.
        floor = 1e-12 * problem.weights.max(axis=1, keepdims=True) + 1e-30
        noise = np.maximum(problem.noise, floor)
        if self.block > _DIRECT_BLOCK:
            x, unsolved = self._conjugate_gradients(problem, noise)
        else:
            x, unsolved = np.empty_like(problem.matched), int_range(len(noise))
        rest = problem[unsolved]
        solved = regularised_solve(
            self.gram(rest.weights), noise[unsolved], rest.matched[..., None]
        )
        x[unsolved] = solved[..., 0]
        return x

    @cached_property
    def _singular(self) -> tuple[Values, Values, Values]:
        """V^H, and B = A V with its conjugate. B's columns are orthogonal."""
        left, values, right = np.linalg.svd(self.matrix, full_matrices=False)
        return right, left * values, left.conj() * values

    def _conjugate_gradients(self, problem: Problem, noise: Reals) -> tuple[Values, Ints]:
        """The estimates, and the frames that did not converge.

        Along A's singular vectors only the fades keep the system from being diagonal, so its
        diagonal is a good preconditioner there.
        """
        right, basis, conjugate = self._singular
        diagonal = problem.weights @ np.abs(basis) ** 2 + noise
        residual = problem.matched @ right.T
        u, direction = np.zeros_like(residual), residual / diagonal
        size = _dot(residual, direction)
        # The weakest direction is only as strong as the noise, so less noise needs more digits.
        target = _GRADIENT_TOLERANCE**2 * np.minimum(100 * noise, 1) * size
        for _ in range(_GRADIENT_STEPS):
            active = size > target
            if not active.any():
                break
            image = (problem.weights * (direction @ basis.T)) @ conjugate + noise * direction
            step = active * size / np.where(active, _dot(direction, image), 1)
            u += step * direction
            residual -= step * image
            scaled = residual / diagonal
            size, previous = _dot(residual, scaled), size
            direction = scaled + active * size / np.where(active, previous, 1) * direction
        return u @ right.conj(), np.flatnonzero(size > target)


def _dot(a: Values, b: Values) -> Reals:
    return np.einsum("fk,fk->f", a.conj(), b).real[:, None]


def detect_mmse(model: LinearModel, problem: Problem) -> Ints:
    return model.nearest(model.estimate(problem))


def detect_las(model: LinearModel, problem: Problem) -> Ints:
    """From the MMSE decision, the best change of one symbol, until none lowers the metric."""
    labels = detect_mmse(model, problem)
    diagonal = np.maximum(problem.weights @ model.powers, 1e-30)
    active = int_range(len(labels))
    while len(active):
        x, d = model.points[labels[active]], diagonal[active]
        slope = problem.matched[active] - model.gram_times(problem.weights[active], x)
        proposal = model.nearest(x + slope / d)
        change = model.points[proposal] - x
        gain = 2 * (change.conj() * slope).real - d * np.abs(change) ** 2
        best = int_range(len(active)), gain.argmax(axis=1)
        helps = gain[best] > 1e-12 * d[best]  # more than rounding, or a tie could cycle
        active = active[helps]
        labels[active, best[1][helps]] = proposal[best][helps]
    return labels
