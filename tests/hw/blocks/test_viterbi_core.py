"""The decoder alone, on trellises that no design file gives, and on the worst metrics."""

import numpy as np
import pytest
from support.benches import through

from indexmod.golden.trellis.convolutional import convolutional_trellis, generator_matrix
from indexmod.golden.trellis.tables import Trellis
from indexmod.golden.trellis.viterbi import viterbi
from indexmod.hw.fec import add_compare_select
from indexmod.hw.fec.viterbi import Viterbi

BITS = 3


def code(*rows):
    return convolutional_trellis(generator_matrix(rows))


def shuffled(states, inputs, seed):
    """No shift register: random successors and labels, and any number of states."""
    rng = np.random.default_rng(seed)
    columns = [np.r_[0, 1 + rng.permutation(states - 1)], np.roll(np.arange(states), 1)]
    columns += [rng.permutation(states) for _ in range(inputs - 2)]
    return Trellis(np.stack(columns, axis=1), rng.integers(0, 11, (states, inputs)))


TRELLISES = {
    "rate 1/2": code(["1+D^2", "1+D+D^2"]),
    "unequal rows": code(["0", "D", "1", "D"], ["D+D^2", "1", "0", "D^2"]),
    "parallel branches": code(["1", "0", "0"], ["0", "1+D", "D"]),
    "no memory": code(["1", "1"]),
    "sixteen branches": code(*np.where(np.eye(4, 5), "1", "0")[:3].tolist(), [*"000", "1+D", "D"]),
    "recursive": Trellis(
        np.array([[0, 2], [2, 0], [3, 1], [1, 3]]), np.array([[0, 3], [0, 3], [1, 2], [1, 2]])
    ),
    "five states": shuffled(5, 2, 0),
    "six states": shuffled(6, 4, 1),
}


def hard_metrics(trellis, steps, frames=6):
    """Random, then only the extremes, then one cheap label with all others dearest."""
    rng, top = np.random.default_rng(2), 2**BITS - 1
    shape = (frames, steps + trellis.tail, len(trellis.used_labels))
    metrics = np.full(shape, top)
    metrics[0] = rng.integers(0, top + 1, shape[1:])
    metrics[1] = rng.choice([0, top], shape[1:])
    sent = trellis.encode(rng.integers(0, 2**trellis.input_bits, (frames - 2, steps)))
    np.put_along_axis(metrics[2:], np.searchsorted(trellis.used_labels, sent)[..., None], 0, 2)
    return metrics


def decode(trellis, metrics, traceback, stall=0.0):
    frames, total, labels = metrics.shape
    steps = total - trellis.tail
    rows = metrics.reshape(-1, labels).tolist()
    words = [sum(metric << BITS * k for k, metric in enumerate(row)) for row in rows]
    return through(Viterbi(trellis, steps, BITS, traceback), words, frames * steps, stall)


@pytest.mark.parametrize("name", TRELLISES)
@pytest.mark.parametrize("steps, traceback, stall", [(1, 4, 0), (23, 4, 0), (9, 1, 0.4)])
def test_it_equals_the_model_with_unbounded_path_metrics(name, steps, traceback, stall):
    trellis = TRELLISES[name]
    metrics = hard_metrics(trellis, steps)
    taken, _ = decode(trellis, metrics, traceback, stall)
    assert taken == viterbi(trellis, metrics, traceback).ravel().tolist()


@pytest.mark.parametrize(
    "steps, traceback", [(1, 8), (14, 8), (15, 8), (22, 8), (29, 8), (30, 3), (7, 1)]
)
def test_frames_follow_each_other_at_one_step_a_clock(steps, traceback):
    trellis = TRELLISES["rate 1/2"]
    _, clocks = decode(trellis, hard_metrics(trellis, steps, 8), traceback)
    frame_ends = clocks[steps - 1 :: steps]
    assert set(np.diff(frame_ends[1:-1])) == {steps + trellis.tail}


def test_path_metrics_one_bit_narrower_overflow(monkeypatch):
    trellis, proved = TRELLISES["rate 1/2"], add_compare_select.path_metric_bits
    monkeypatch.setattr(add_compare_select, "path_metric_bits", lambda *given: proved(*given) - 1)
    metrics = hard_metrics(trellis, 40)
    assert decode(trellis, metrics, 32)[0] != viterbi(trellis, metrics, 32).ravel().tolist()
