"""The tree that K-best and sphere decoding search: a level for each position, a branch a label.

With the layout's mean m and precision p, and F^T F = G + diag(p) for a lower triangular F, the
cost of x in nats is

    |t - F x|^2 / 2 - sum p (x - m)^2 / 2,    where F^T t = z + p m.

This is the QR decomposition of A with rows of sqrt(p) below it, so it exists with fewer rows than
columns too. The second term corrects for those rows. Row i of F needs only the first i coordinates.
"""

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Ints, Reals, int_range
from .layout import Group, Layout
from .operators import NormalEquations

# A cyclic channel makes groups exactly alike. This keeps rounding from deciding their order.
TIE_BREAK = 1e-3


@dataclass(frozen=True)
class Triangle:
    """F and t of some problems. `positions` holds the layout's position at each level."""

    factor: Reals
    target: Reals
    positions: Ints


def triangle(equations: NormalEquations, layout: Layout) -> Triangle:
    """The groups that linear MMSE estimates best come first, where an error costs most."""
    precision = np.broadcast_to(1 / layout.variance, equations.z.shape)
    gamma = layout.mean * precision
    uncertainty = equations.posterior(gamma, precision)[1] * precision
    problems = len(uncertainty)
    positions = np.empty((problems, layout.positions), np.int64)
    for (group, at), (_, own) in zip(layout.spans(1), layout.spans(layout.width)):
        size = group.patterns.size
        of_group = uncertainty[:, own].reshape(problems, group.count, -1).sum(axis=2)
        order = np.argsort(of_group * (1 + TIE_BREAK * int_range(group.count)), axis=1)[..., None]
        positions[:, at] = (at.start + size * order + int_range(size)).reshape(problems, -1)
    columns = (positions[..., None] * layout.width + int_range(layout.width)).reshape(problems, -1)

    each = int_range(problems)[:, None]
    backwards = columns[:, ::-1]
    system = (equations.G + np.diag(precision[0]))[
        each[..., None], backwards[..., None], backwards[:, None]
    ]
    transposed = np.linalg.cholesky(system)[:, ::-1, ::-1]
    target = np.linalg.solve(transposed, (equations.z + gamma)[each, columns, None])[..., 0]
    return Triangle(transposed.swapaxes(1, 2), target, positions)


def corrections(group: Group, mean: Reals, variance: Reals) -> Reals:
    """-p (x - m)^2 / 2 for each (position, label) of a group, from the moments of its kind."""
    shape = group.count, group.patterns.size, 1, group.width
    return (
        -((group.values - mean.reshape(shape)[0]) ** 2 / variance.reshape(shape)[0]).sum(axis=2) / 2
    )


def label_costs(layout: Layout) -> Reals:
    """The corrections of all kinds of group, padded as `Layout.tables` is."""
    _, values, moves = layout.tables
    costs = np.zeros((len(layout.groups), moves.shape[1], values.shape[1]))
    for kind, (group, at) in enumerate(layout.spans(layout.width)):
        own = corrections(group, layout.mean[at], layout.variance[at])
        costs[kind, : len(own), : own.shape[1]] = own
    return costs


def levels(layout: Layout) -> Ints:
    """For each level, its kind of group and its position in that group."""
    rows = [
        (kind, position)
        for kind, group in enumerate(layout.groups)
        for _ in range(group.count)
        for position in range(group.patterns.size)
    ]
    return np.array(rows, np.int64)
