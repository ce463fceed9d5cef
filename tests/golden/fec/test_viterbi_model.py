import numpy as np
import pytest
from support.codes import (
    all_inputs,
    random_generator,
    random_trellis,
    recursive_trellis,
    register_trellis,
)

from indexmod.golden.support.errors import InputError
from indexmod.golden.trellis.convolutional import convolutional_trellis
from indexmod.golden.trellis.tables import Trellis
from indexmod.golden.trellis.viterbi import viterbi

DEGREES = [(0,), (0, 0), (1,), (3,), (1, 1), (2, 1), (0, 2), (2, 0, 1)]
RNG = np.random.default_rng(0)
WIRINGS = {
    "recursive": recursive_trellis(),
    **{f"random-{n}x{k}": random_trellis(RNG, n, k) for n, k in [(3, 2), (4, 4), (5, 2), (8, 2)]},
}
CODES = WIRINGS | {
    f"degrees-{d}": convolutional_trellis(random_generator(RNG, d, len(d) + 2)) for d in DEGREES
}
FREE = WIRINGS | {f"registers-{d}": register_trellis(d) for d in DEGREES}


def costs(trellis, metrics, inputs):
    """(frames, paths)"""
    index = np.searchsorted(trellis.used_labels, trellis.encode(inputs))
    return metrics[:, np.arange(index.shape[1]), index].sum(axis=-1)


@pytest.mark.parametrize("kind", ["float", "ties", "signed", "bytes"])
@pytest.mark.parametrize("name", CODES)
def test_viterbi_finds_the_cheapest_of_all_paths(name, kind):
    trellis, rng = CODES[name], np.random.default_rng(1)
    for steps in (1, 2, 9 // trellis.input_bits):
        shape = (30, steps + trellis.tail, len(trellis.used_labels))
        metrics = {
            "float": rng.normal(size=shape),
            "ties": rng.integers(0, 3, shape),
            "signed": rng.integers(-(2**40), 2**40, shape),
            "bytes": rng.integers(0, 256, shape, np.uint8),
        }[kind]
        best = costs(trellis, metrics, all_inputs(trellis, steps)).min(axis=1)
        found = costs(trellis, metrics, viterbi(trellis, metrics)).diagonal()
        np.testing.assert_array_equal(found, best)


@pytest.mark.parametrize("name", CODES)
def test_the_tail_ends_in_state_0_and_no_shorter_one_could(name):
    trellis, able = CODES[name], {0}
    state = np.arange(trellis.states)
    for _ in range(trellis.tail):
        assert len(able) < trellis.states
        able = {s for s in range(trellis.states) if able & set(trellis.next_state[s])}
        state = trellis.next_state[state, trellis.tail_input[state]]
    assert not state.any()


def test_all_ties_decode_to_zeros():
    trellis = CODES["degrees-(2, 1)"]
    assert not viterbi(trellis, np.zeros((1, 12, len(trellis.used_labels)), np.int64)).any()


@pytest.mark.parametrize("block", [1, 2, 3, 5])
def test_a_traceback_block_follows_the_best_path_to_state_0_a_block_later(block):
    trellis, steps = register_trellis((2,)), 9
    metrics = np.random.default_rng(2).normal(size=(40, steps + 2, 8))
    decided = viterbi(trellis, metrics, block)
    for start in range(0, steps, block):
        end = min(start + 2 * block, steps + 2)
        paths = all_inputs(trellis, end - 2) if end > 2 else np.zeros((1, 0), int)
        best = np.pad(paths, ((0, 0), (0, 2)))[costs(trellis, metrics[:, :end], paths).argmin(1)]
        span = slice(start, min(start + block, steps))
        np.testing.assert_array_equal(decided[:, span], best[:, span])


def widest_rivalry(trellis, steps):
    """The widest gap of live rivals when one random path costs 0 a branch and all else 1."""
    rng, states, widest = np.random.default_rng(3), range(trellis.states), 0
    for favoured in trellis.encode(rng.integers(0, 1 << trellis.input_bits, (60, steps))):
        live = {0: 0}
        for step, free in enumerate(favoured):
            rivals = {state: [] for state in states}
            for state, cost in live.items():
                for taken, label in enumerate(trellis.label[state]):
                    if step < steps or taken == trellis.tail_input[state]:
                        rivals[trellis.next_state[state, taken]].append(cost + (label != free))
            live = {state: min(sums) for state, sums in rivals.items() if sums}
            widest = max(widest, *(max(rivals[state]) - live[state] for state in live))
    return widest


@pytest.mark.parametrize("name", FREE)
def test_spread_steps_bounds_rival_paths(name):
    trellis = FREE[name]
    widest = max(widest_rivalry(trellis, steps) for steps in (1, 3, 10))
    assert 0 < widest <= trellis.spread_steps
    if name.startswith("registers"):
        assert widest == trellis.spread_steps


def test_spread_steps_bounds_rival_paths_on_many_small_wirings():
    rng = np.random.default_rng(4)
    for _ in range(40):
        trellis = random_trellis(rng, int(rng.integers(2, 7)), 2)
        assert widest_rivalry(trellis, 8) <= trellis.spread_steps


@pytest.mark.parametrize(
    "next_state", [[[0, 0], [0, 1]], [[0, 0], [1, 1]], [[1, 0], [0, 1]], [[0, 0, 0]]]
)
def test_a_wiring_that_cannot_be_decoded_is_refused(next_state):
    with pytest.raises(InputError, match="every state"):
        Trellis(np.array(next_state), np.array(next_state))
