"""The split ML search: one correlation for each antenna, then adders for each pair."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ....golden.schemes.stbc_sm.fixed.search import SplitSearch
from ....golden.support.arrays import Ints
from ...blocks.arithmetic import (
    Complex,
    add,
    energy,
    inner,
    subtract,
    sum_of_products,
    weighted_sum,
)
from ...blocks.bundles import Bundle, choose, each, latest
from ...blocks.pipeline import Node, Pipeline
from ...blocks.rounding import rescale
from ...blocks.selection import Candidate, join_labels
from ...blocks.tables import select, table
from ...detectors.best_symbol import best_symbol
from ...detectors.sm_metric import Lane
from ...detectors.soft_search import Minima, joined, minima
from .inputs import Front


class Terms(NamedTuple):
    """One antenna's |h|^2, and its h^H y in each slot."""

    energy: Node
    early: Complex
    late: Complex


def correlate(front: Front, antennas: int) -> list[Terms]:
    """The terms of every antenna. Only a codeword's last word goes on, when all are known."""
    pipe, columns = front.pipe, []
    for gains in front.gains:
        early, late = (inner(pipe, gains, samples) for samples in front.samples)
        columns.append(Terms(energy(pipe, gains), early, late))
    stage = latest(columns)
    group = pipe.at(front.group, stage - 1)

    def kept(antenna: int) -> Terms:
        number, column = divmod(antenna, len(columns))
        return each(lambda node: pipe.hold(node, pipe.equals(group, number)), columns[column])

    terms = [kept(antenna) for antenna in range(antennas)]
    pipe.keep(pipe.at(front.last_group, stage))
    return terms


def _by_step(pipe: Pipeline, step: Node, choices: Ints, options: Sequence[Bundle]) -> Bundle:
    """options[choices[step]], with no path from an option that is never chosen."""
    used, index = np.unique(choices, return_inverse=True)
    which = pipe.wire("which", lambda value: select(index, [value]), step)
    return choose(pipe, which, [options[n] for n in used])


class PairLane:
    """Tries one pair of antennas a clock: `indices[step]`."""

    def __init__(self, pipe: Pipeline, model: SplitSearch, step: Node, indices: Ints):
        self.pipe, self.model, self.step, self.indices = pipe, model, step, indices

    def rotate(self, z: Complex, imaginary: bool) -> Node:
        """One part of z times the conjugate of the pair's phase."""
        pipe, phases = self.pipe, self.model.phases[self.indices]
        factors = phases[:, ::-1] * [-1, 1] if imaginary else phases
        rows, choices = np.unique(factors, axis=0, return_inverse=True)
        if len(rows) == 1 or np.abs(rows).max() == 1:
            sums = [weighted_sum(pipe, zip(row, z)) for row in rows.tolist()]
            exact = _by_step(pipe, pipe.at(self.step, latest(sums)), choices.ravel(), sums)
        else:
            step = pipe.at(self.step, latest(z) - 1)
            exact = sum_of_products(
                pipe, zip(z, (table(pipe, "phase", f, step) for f in factors.T))
            )
        return rescale(pipe, exact, self.model.phase_bits)

    def _combined(self, power: Node, own: Complex, other: Complex, negated: bool) -> Lane:
        """After Alamouti's combining, a symbol has the three terms of one SM antenna."""

        def part(imaginary: bool) -> Node:
            if not self.model.weights[:, 1 + imaginary].any():
                return Node.constant(0)
            operation = partial(add if imaginary == negated else subtract, self.pipe)
            return self.rotate(each(operation, own, other), imaginary)

        return Lane(power, part(imaginary=False), part(imaginary=True))

    def _symbols(self, terms: Sequence[Terms]) -> tuple[Lane, Lane]:
        """The terms of x1 and of x2."""
        pipe, pairs = self.pipe, self.model.pairs[self.indices]
        one, two = (_by_step(pipe, self.step, antennas, terms) for antennas in pairs.T)
        power = add(pipe, one.energy, two.energy)
        return (
            self._combined(power, one.early, two.late, negated=False),
            self._combined(power, two.early, one.late, negated=True),
        )

    def minima(self, terms: Sequence[Terms]) -> Minima:
        pipe, rows = self.pipe, self.model.weights
        x1, x2 = (minima(pipe, [x.metric(pipe, row) for row in rows]) for x in self._symbols(terms))
        return joined(pipe, x1, x2)

    def best(self, terms: Sequence[Terms]) -> Candidate:
        """The pair's best x1 and x2, each found alone."""
        pipe, lanes = self.pipe, self._symbols(terms)
        x1, x2 = (best_symbol(pipe, x, self.model.constellation, self.model.weights) for x in lanes)
        return Candidate(add(pipe, x1.metric, x2.metric), join_labels(pipe, x1.label, x2.label))
