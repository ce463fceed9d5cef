"""K-best detection: a breadth-first search of the tree that keeps a fixed number of paths."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from ..linear import tree
from ..linear.demapper import NO_WORD, Candidates
from ..linear.layout import Layout
from ..linear.operators import Operator
from ..linear.system import System
from ..support.arrays import Ints, Reals, int_range
from ..support.compiler import falls_back
from ..support.keys import Parser, count
from .base import DesignOf
from .general import GeneralDetector

KERNELS = f"{__package__}.kernels.kbest"
# The kernel numbers a level's branches in the low bits of their costs.
_KERNEL_BRANCHES = 1 << 11
# The list may be this many bits too short for those levels before a floor shows.
_BLIND_BITS = 2


@lru_cache(maxsize=8)
def branch_costs(layout: Layout) -> tuple[Ints, Reals, Reals]:
    """The levels, the cost of each label, and that of each (kind, position, node, used) edge.

    An edge costs -ln of its share of the legal words. That makes paths with few and with many
    active positions comparable, and adds the same to every whole word.
    """
    edges = np.full(layout.tables[2].shape, NO_WORD, float)
    for kind, group in enumerate(layout.groups):
        moves = group.patterns.automaton
        active = group.patterns.branching(np.zeros((len(moves), 1)))
        shares = np.concatenate(
            [(1 - active) / (group.idle_labels or 1), active / len(group.alphabet)], 2
        )
        costs = -np.log(np.maximum(shares, 1e-300))
        edges[kind, : len(moves), : moves.shape[1]] = np.where(moves < 0, NO_WORD, costs)
    return tree.levels(layout), tree.label_costs(layout), edges


@falls_back
def search(
    A: Operator, y: Reals, N0: float, layout: Layout, list_size: int, words: int | None = None
) -> Candidates:
    """The paths that survive the last level, or only the best `words` of them."""
    levels, label_costs, edge_costs = branch_costs(layout)
    _, values, moves = layout.tables
    if list_size * values.shape[1] <= _KERNEL_BRANCHES and (fast := A.kernels(KERNELS)):
        reals = (
            a.astype(np.float32) for a in (layout.mean, layout.variance, label_costs, edge_costs)
        )
        given = *A.lanes(y, N0), len(y), layout.tables, levels, list_size, words or list_size
        return Candidates(*fast.search(*given, *reals, NO_WORD))

    triangle = tree.triangle(A.normal_equations(y, N0), layout)
    each = int_range(len(y))[:, None]
    residual = triangle.target[:, None]
    cost = np.zeros((len(y), 1))
    node = np.zeros((len(y), 1), np.int64)
    paths = np.zeros((len(y), 1, 0), np.int64)
    for level, (kind, position) in enumerate(levels):
        group = layout.groups[kind]
        width = layout.width
        used = (int_range(len(group.values)) >= group.idle_labels).astype(np.int64)
        columns = triangle.factor[:, level * width :, level * width :][..., :width].swapaxes(1, 2)
        errors = residual[:, :, None, :width] - (group.values @ columns[..., :width])[:, None]
        branches = cost[..., None] + (errors**2).sum(axis=3) / 2
        branches += (
            label_costs[kind, position, : len(used)] + edge_costs[kind, position, node][..., used]
        )
        best = np.argsort(branches.reshape(len(y), -1), axis=1, kind="stable")[:, :list_size]
        parent, label = np.divmod(best, len(used))
        cost = np.minimum(branches[each, parent, label], NO_WORD)
        node = np.maximum(moves[kind, position, node[each, parent], used[label]], 0)
        residual = (residual[each, parent] - group.values[label] @ columns)[..., width:]
        paths = np.concatenate([paths[each, parent], label[..., None]], axis=2)
    labels = np.take_along_axis(paths[:, :words], np.argsort(triangle.positions)[:, None], 2)
    return Candidates(labels, cost[:, :words])


class KBest(GeneralDetector):
    """K-best tree search, after a sorted QR decomposition with MMSE regularisation.

    It follows "Algorithm and Implementation of the K-Best Sphere Decoding for MIMO Detection", by
    Guo and Nilsson.

    Keys:
        receiver.list_size: The paths that survive each level, K.
    """

    name = "kbest"
    keys: ClassVar[Mapping[str, tuple[Parser, Any]]] = {"list_size": (count(1, 4096), 16)}

    def detect(self, A: Operator, y: Reals, N0: float, layout: Layout, **keys: Any) -> Candidates:
        return search(A, y, N0, layout, keys["list_size"], words=1)

    def detect_soft(
        self, A: Operator, y: Reals, N0: float, layout: Layout, **keys: Any
    ) -> Candidates:
        return search(A, y, N0, layout, keys["list_size"])

    def work(self, system: System, **keys: Any) -> int:
        layout = system.form.layout
        labels = max(len(group.values) for group in layout.groups)
        paths = min(keys["list_size"], labels ** min(layout.positions - 1, 12))
        return max(paths * labels * layout.width, keys["list_size"] * max(layout.size, layout.bits))

    def weakness(self, system: System, design: DesignOf[Any]) -> str | None:
        # The levels without an equation of their own keep paths almost blindly.
        layout = system.form.layout
        blind = layout.bits * max(1 - system.rows / system.columns, 0)
        if blind <= math.log2(self._keys(design)["list_size"]) + _BLIND_BITS:
            return system.too_few_equations(min(system.rows, system.columns))
        return system.too_few_equations(system.columns)
