import itertools
import math

import numpy as np
import pytest

from indexmod.golden.codewords.slot_patterns import SlotPatterns
from indexmod.golden.support.arrays import to_bits

SMALL = [SlotPatterns(slots, used) for slots in range(1, 10) for used in range(1, slots + 1)]


def legal_patterns(patterns):
    sets = list(itertools.combinations(range(patterns.slots), patterns.used_slots))
    return np.array([np.isin(range(patterns.slots), used) for used in sets[: 1 << patterns.bits]])


def test_ranks_are_lexicographic():
    for patterns in SMALL:
        bits = to_bits(np.arange(1 << patterns.bits)[:, None], patterns.bits)
        np.testing.assert_array_equal(patterns.unrank(bits), legal_patterns(patterns))
        np.testing.assert_array_equal(patterns.rank(legal_patterns(patterns)), bits)


@pytest.mark.parametrize(
    ("slots", "used_slots"), [(59, 29), (60, 30), (66, 33), (128, 64), (128, 103), (1024, 1)]
)
def test_long_ranks_match_the_combinatorial_number_system(slots, used_slots):
    patterns = SlotPatterns(slots, used_slots)
    bits = np.random.default_rng(0).integers(0, 2, (8, patterns.bits), np.uint8)
    bits[0], bits[1] = 0, 1
    used = patterns.unrank(bits)
    for word, pattern in zip(bits, used):
        places = np.flatnonzero(pattern).tolist()
        later = sum(math.comb(slots - 1 - n, used_slots - i) for i, n in enumerate(places))
        assert math.comb(slots, used_slots) - 1 - later == int("".join(map(str, word)), 2)
    np.testing.assert_array_equal(patterns.rank(used), bits)


def test_the_best_pattern_is_the_first_best_legal_one():
    rng = np.random.default_rng(0)
    for patterns in SMALL:
        scores = rng.integers(-4, 5, (100, patterns.slots)).astype(float)
        legal = legal_patterns(patterns)
        np.testing.assert_array_equal(patterns.best(scores), legal[(scores @ legal.T).argmax(1)])


def test_the_automaton_and_the_legality_test_accept_just_the_legal_patterns():
    for patterns in SMALL:
        every = to_bits(np.arange(1 << patterns.slots)[:, None], patterns.slots)
        expected = (every[:, None] == legal_patterns(patterns)).all(axis=2).any(axis=1)
        node = np.zeros(len(every), int)
        for moves, used in zip(patterns.automaton, every.T):
            node = np.where(node < 0, -1, moves[node, used])
        np.testing.assert_array_equal(node == 0, expected)
        np.testing.assert_array_equal(patterns.legal(every == 1), expected)
