"""The Viterbi algorithm on float or integer branch metrics, for many frames at once."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Ints, aligned, int_range, rows
from ..support.compiler import WIDTH, compiled_kernels, falls_back
from .tables import Trellis

SM_KERNELS = f"{__package__}.sm_kernels"
KERNELS = f"{__package__}.viterbi_kernels"
# A kernel holds the metrics and decisions of a whole group of frames, however few there are.
_KERNEL_BYTES = 1 << 27
# The metrics of so many groups are made at once that they just stay in the cache.
_CHUNK_BYTES = 1 << 18
# Eight decisions fill a byte, and a state must fit a signed one.
_BUTTERFLY_STATES = (8, 16, 32, 64, 128)
# It writes these frames' metrics into an array of (groups, steps, labels, lanes).
Fill = Callable[[slice, NDArray[Any]], None]


def kernel_for(trellis: Trellis, frames: int, steps: int) -> Any:
    size = 8 * steps * (trellis.states * trellis.input_bits + WIDTH * len(trellis.used_labels))
    work = frames * steps * trellis.states
    usable = size <= _KERNEL_BYTES and compiled_kernels(SM_KERNELS, work)
    return compiled_kernels(KERNELS, work) if usable else None


def path_type(trellis: Trellis, spread: int) -> Any:
    """The narrowest integers for branch metrics that differ by up to `spread` in a step.

    Counted from state 0's path and from a step's least metric, no path is further off than this.
    """
    reach = trellis.spread_steps * spread
    return next((t for t in (np.int8, np.int16, np.int32) if reach <= np.iinfo(t).max), np.int64)


def _dead(kind: Any) -> float:
    """Dead paths start so far behind that they cannot catch up within a frame."""
    return np.inf if np.dtype(kind).kind == "f" else np.iinfo(kind).max // 2


@lru_cache(maxsize=16)
def butterflies(trellis: Trellis) -> tuple[NDArray[np.uint32], NDArray[np.uint32]] | None:
    """The distinct pairs of metrics, end to end, and where each butterfly's pair starts in those.

    In butterfly n, states n and n + states / 2 lead to 2 n on input 0 and to 2 n + 1 on input 1,
    and opposite branches share a label. So it is with every good feed-forward code of one input.
    Any other trellis gets None.
    """
    shifted = (2 * int_range(trellis.states)[:, None] + int_range(2)) % trellis.states
    even, odd = trellis.metric_index[::2], trellis.metric_index[1::2]
    if not (np.array_equal(trellis.next_state, shifted) and np.array_equal(even, odd[:, ::-1])):
        return None
    pairs, kinds = np.unique(even, axis=0, return_inverse=True)
    return pairs.ravel().astype(np.uint32), (2 * kinds.ravel()).astype(np.uint32)


def _decoder(
    fast: Any, trellis: Trellis, total: int, kind: Any, block: int
) -> Callable[[NDArray[Any], NDArray[np.uint8]], None]:
    """The kernel that suits, with its scratch arrays. It fills the inputs of groups of metrics."""
    lanes = fast.lanes_of(kind)
    suits = kind in (np.int8, np.int16) and trellis.states in _BUTTERFLY_STATES
    if suits and (pairs := butterflies(trellis)):
        # A step's metrics, the paths, the packed decisions, and the inputs that were found.
        shapes = (len(pairs[0]),), (2, trellis.states), (total, trellis.states // 8), (total,)
        arrays = tuple(aligned((*shape, lanes), kind) for shape in shapes)
        return lambda metrics, inputs: fast.butterfly_viterbi(metrics, pairs, block, arrays, inputs)
    paths = aligned((2, trellis.states, lanes), kind, np.zeros)
    decisions = np.empty((total, trellis.states, trellis.input_bits), np.uint64)
    tables = trellis.kernel_tables, *trellis.openings(total), block
    scratch = paths, decisions, np.empty(lanes, np.uint32)
    return lambda metrics, inputs: fast.viterbi(metrics, *tables, *scratch, inputs)


def _in_lanes(
    fast: Any, trellis: Trellis, shape: tuple[int, int], kind: Any, fill: Fill, block: int | None
) -> NDArray[np.uint8]:
    """The inputs of (frames, steps with the tail) that the kernel finds."""
    (frames, total), lanes, labels = shape, fast.lanes_of(kind), len(trellis.used_labels)
    groups = -(-frames // lanes)
    step = min(max(_CHUNK_BYTES // (total * labels * lanes * np.dtype(kind).itemsize), 1), groups)
    metrics = aligned((step, total, labels, lanes), kind, np.zeros)
    inputs = np.empty((groups, lanes, total), np.uint8)
    decode = _decoder(fast, trellis, total, kind, block or total)
    for start in range(0, groups, step):
        some = metrics[: groups - start]
        fill(slice(start * lanes, (start + step) * lanes), some)
        decode(some, inputs[start : start + step])
    return inputs.reshape(-1, total)[:frames, : total - trellis.tail]


def sm_viterbi(
    fast: Any,
    trellis: Trellis,
    steps: int,
    inputs: tuple[Any, ...],
    cut: tuple[int, int] | None = None,
    traceback: int | None = None,
) -> NDArray[np.uint8]:
    """SM metrics and `viterbi`, a few groups of frames at a time, as the SM kernels take them."""
    (gains, samples, antennas, rx, weights), front = inputs, compiled_kernels(SM_KERNELS)
    labels = np.column_stack(np.divmod(trellis.used_labels, len(weights))).astype(np.uint32)
    scratch = front.scratch(antennas, rx, steps, weights.dtype)
    given = *scratch, weights, labels, cut, aligned((len(labels), WIDTH), weights.dtype)

    def fill(frames: slice, metrics: NDArray[Any]) -> None:
        pieces = metrics.reshape(*metrics.shape[:3], -1, WIDTH)
        front.branch_metrics(gains[frames], samples[frames], *given, pieces)

    kind = path_type(trellis, cut[1]) if cut else weights.dtype
    return _in_lanes(fast, trellis, (len(samples), steps), kind, fill, traceback)


@falls_back
def viterbi(trellis: Trellis, metrics: NDArray[Any], traceback: int | None = None) -> Ints:
    """The inputs, (frames, steps), of the terminated path with the least sum of metrics.

    metrics:   (frames, steps + tail, used labels)
    traceback: decide in blocks of this many steps, as the hardware does; None is exact ML
    """
    frames, total, _ = metrics.shape
    if fast := kernel_for(trellis, frames, total):
        kind = metrics.dtype
        if kind.kind != "f":
            least = metrics.min()
            kind = path_type(trellis, int(metrics.max()) - int(least))
            metrics = (metrics - least).astype(kind)

        def fill(some: slice, lanes: NDArray[Any]) -> None:
            fast.deal(rows(metrics[some]), lanes.reshape(len(lanes), -1, lanes.shape[3]))

        return _in_lanes(fast, trellis, (frames, total), kind, fill, traceback).astype(np.int64)
    decisions = add_compare_select(trellis, metrics)
    return trace_back(trellis, decisions, traceback or total)[: total - trellis.tail].T


def add_compare_select(trellis: Trellis, metrics: NDArray[Any]) -> NDArray[np.uint8]:
    """The surviving branch into each state, (steps + tail, states, frames); the lowest if tied."""
    wide = np.float64 if metrics.dtype.kind == "f" else np.int64  # path sums outgrow small types
    metrics = np.ascontiguousarray(metrics.transpose(1, 2, 0), wide)
    total, _, frames = metrics.shape
    dead = _dead(wide)
    path = np.full((trellis.states, frames), dead, metrics.dtype)
    path[0] = 0
    decisions = np.zeros((total, trellis.states, frames), np.uint8)
    columns = list(zip(trellis.incoming.source.T, trellis.metric_index.T, trellis.in_tail.T))
    for step in range(total):
        for branch, (source, label, in_tail) in enumerate(columns):
            competitor = path[source] + metrics[step, label]
            if step >= total - trellis.tail:
                competitor[~in_tail] = dead
            if branch == 0:
                best = competitor
            else:
                np.maximum(
                    decisions[step], (competitor < best) * np.uint8(branch), out=decisions[step]
                )
                np.minimum(best, competitor, out=best)
        path = best
    return decisions


def trace_back(trellis: Trellis, decisions: NDArray[np.uint8], block: int) -> Ints:
    """The input of each step: (steps + tail, frames).

    Each block is traced from state 0 at the end of the block after it, which gives the survivors
    a block's length to merge. The frame does end in state 0, so its last two blocks are exact.
    """
    total, _, frames = decisions.shape
    frame = int_range(frames)
    inputs = np.empty((total, frames), np.int64)
    for start in range(0, total, block):
        state = np.zeros(frames, np.int64)
        for step in reversed(range(start, min(start + 2 * block, total))):
            branch = decisions[step, state, frame]
            if step < start + block:
                inputs[step] = trellis.incoming.input[state, branch]
            state = trellis.incoming.source[state, branch]
    return inputs
