"""Generalised approximate message passing (GAMP) over a precoded block.

The unknown is a sparse vector with one symbol among the columns of each use. Each iteration passes
its mean x and one variance v through the precoder, weighs the result against each use's sample, and
passes the residual s and one precision t back. Arrays have the frames last.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...signals import Reception
from ...support.arrays import Complexes, Ints, Reals
from ...support.chunks import FEWEST_ITEMS, filled_chunks
from .operators import Dense, Fourier

# The weight of the old mean.
DAMPING = 0.2
LEAST_VARIANCE, LEAST_PRECISION, _LEAST_NOISE = 1e-4, 0.01, 1e-4
# Values in a chunk's largest array, so that it stays in the processor's cache.
_CHUNK = 1 << 15
# exp() of less is slow, and adds nothing to a sum that holds 1.
_LEAST_LOG = -40.0
# From (labels, uses, frames) probabilities to a result with the frames last.
Conclude = Callable[[Reals], np.ndarray]


class State(NamedTuple):
    """Of the frames that have not settled."""

    x: Complexes  # (columns, uses, frames)
    v: Reals  # (frames,)
    s: Complexes  # (uses, frames)
    prior: Reals  # (antennas, uses, frames)
    w: Reals  # |h|^2, as prior
    z: Complexes  # h^H y, as prior


def _power(values: Complexes) -> Reals:
    return values.real**2 + values.imag**2


def _softmax(logs: Reals) -> Reals:
    weights = np.exp(np.maximum(logs - logs.max(axis=0), _LEAST_LOG))
    weights *= 1 / weights.sum(axis=0)
    return weights


def observe(c: Complexes, state: State, noise: float) -> tuple[Complexes, Reals, Reals | None]:
    """The residual s, its precision t, and each antenna's log-likelihood if there are several."""
    w, z, v = state.w, state.z, state.v
    error, inverse = z - w * c, 1 / (noise + w * v)
    scaled = error * inverse
    if len(w) == 1:
        return scaled[0], np.maximum((w * inverse)[0].mean(axis=0), LEAST_PRECISION), None
    fit = 2 * (c.real * z.real + c.imag * z.imag) - w * _power(c) + v * inverse * _power(error)
    like = fit / noise + np.log(inverse)
    share = _softmax(like + state.prior)
    s = (share * scaled).sum(axis=0)
    t = ((share * (w * inverse - _power(scaled))).sum(axis=0) + _power(s)).mean(axis=0)
    return s, np.maximum(t, LEAST_PRECISION), like


def posterior(r: Complexes, t: Reals, like: Reals | None, points: Complexes) -> tuple[Reals, Reals]:
    """Each label's probability, (labels, uses, frames), and each antenna's log prior."""
    own = np.empty((len(r), len(points), *r.shape[1:]), t.dtype)
    for n, point in enumerate(points.tolist()):
        np.multiply(r.real, 2 * point.real, out=own[:, n])
        if point.imag:
            own[:, n] += r.imag * (2 * point.imag)
        own[:, n] -= t * abs(point) ** 2
    if like is None:
        return _softmax(own.reshape(-1, *r.shape[1:])), own[:1, 0]
    own = own.reshape(len(like), -1, *r.shape[1:])
    top = own.max(axis=1)
    prior = top + np.log(np.exp(np.maximum(own - top[:, None], _LEAST_LOG)).sum(axis=1))
    return _softmax((own + like[:, None]).reshape(-1, *r.shape[1:])), prior


def _iterate(
    precoder: Dense | Fourier, points: Complexes, state: State, noise: float, first: bool
) -> tuple[State, Reals]:
    s, t, like = observe(precoder.forward(state.x) - state.v * state.s, state, noise)
    chance, prior = posterior(t * state.x + precoder.backward(s), t, like, points)
    by_column = chance.reshape(len(state.x), len(points), -1)
    x = np.empty_like(state.x)
    x.real, x.imag, energy = (
        (factor.astype(t.dtype) @ by_column).reshape(x.shape)
        for factor in (points.real, points.imag, _power(points))
    )
    if not first:
        x += DAMPING * (state.x - x)
    v = np.maximum((energy - _power(x)).sum(axis=0).mean(axis=0), LEAST_VARIANCE)
    return state._replace(x=x, v=v, s=s, prior=prior), chance


def likeliest(chance: Reals) -> Ints:
    return chance.argmax(axis=0)


def _chunk(
    precoder: Dense | Fourier,
    points: Complexes,
    state: State,
    noise: float,
    iterations: int,
    conclude: Conclude,
) -> np.ndarray:
    results, order, pending = [], [], np.arange(len(state.v), dtype=np.int64)
    for iteration in range(iterations):
        state, chance = _iterate(precoder, points, state, noise, first=not iteration)
        # At the least variance every label is certain, and more iterations change none.
        done = (state.v <= 1.01 * LEAST_VARIANCE) | (iteration == iterations - 1)
        if 4 * done.sum() >= len(done):
            results.append(conclude(chance[..., done]))
            order.append(pending[done])
            rest: list[Any] = [np.compress(~done, array, -1) for array in state]
            pending, state = pending[~done], State(*rest)
        if not len(pending):
            break
    return np.concatenate(results, axis=-1)[..., np.argsort(np.concatenate(order))].T


def detect(
    precoder: Dense | Fourier,
    columns: int,
    points: Complexes,
    iterations: int,
    received: Reception,
    conclude: Conclude = likeliest,
) -> np.ndarray:
    """Each use's label, (frames, uses), or what else `conclude` makes of its probabilities."""
    frames, uses, _ = received.samples.shape
    step = max(_CHUNK // (uses * columns * len(points)), FEWEST_ITEMS)
    found = [conclude(np.ones((columns * len(points), uses, 0), np.float32)).T]
    for run in filled_chunks(frames, step):
        part = received[run]
        gains, samples = (a.astype(np.complex64) for a in (part.gains[:, :, 0], part.samples))
        z = np.ascontiguousarray((gains.conj() * samples[:, :, None]).sum(axis=3).T)
        w = np.ascontiguousarray(np.broadcast_to(_power(gains).sum(axis=3).T, z.shape))
        x, v = np.zeros((columns, *z.shape[1:]), z.dtype), np.ones(z.shape[2], w.dtype)
        state, noise = State(x, v, x[0], np.zeros_like(w), w, z), received.noise_variance
        noise = max(noise, _LEAST_NOISE)
        found.append(_chunk(precoder, points, state, noise, iterations, conclude))
    return np.concatenate(found)
