import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.codes import all_inputs, random_generator, random_matrix

from indexmod.golden.design import load, presets
from indexmod.golden.schemes.tcsm.scheme import TCSM
from indexmod.golden.support.arrays import to_bits, to_labels
from indexmod.golden.support.errors import InputError
from indexmod.golden.trellis import polynomials
from indexmod.golden.trellis.convolutional import convolutional_trellis, generator_matrix
from indexmod.golden.trellis.events import sure_diversity

quick = settings(derandomize=True, database=None, deadline=None, max_examples=150)


def encode_133_171(text):
    taps = [sum(int(bit) << delay for delay, bit in enumerate(f"{g:b}")) for g in (0o133, 0o171)]
    trellis = convolutional_trellis(generator_matrix([[polynomials.show(g) for g in taps]]))
    coded = to_bits(trellis.encode(np.array([[int(bit) for bit in text]])), 2)
    return "".join(map(str, coded[0]))


# The worked example of IEEE 802.11a, Annex G. Table G.8 is as the liquid-wlan project quotes it,
# and the others as the test suites of open 802.11 implementations do.
def test_the_signal_field_of_802_11a():
    table_g7, table_g8 = "101100010011000000", "110100011010000100000010001111100111000000000000"
    assert encode_133_171(table_g7) == table_g8


def test_the_first_data_symbol_of_802_11a():
    table_g16 = (
        "011011000001100110001001100011110110100000100001111101001010010101100001"
        "010011111101011110101110001001000000110011110011001110101110010010111100"
    )
    table_g18 = (
        "0010101100001000101000011111000010011101101101011001101000011101"
        "0100101011111011111010001100001010001111110000001100100001110011"
        "1100000001000011111000000001100111100000110100111110101110110010"
    )
    rate_3_4 = itertools.cycle([1, 1, 1, 0, 0, 1])
    assert "".join(itertools.compress(encode_133_171(table_g16)[:288], rate_3_4)) == table_g18


@pytest.mark.parametrize("degrees", [(0,), (6,), (1, 3), (2, 0), (2, 0, 1)])
def test_encoding_is_convolution_with_the_generator(degrees):
    rng, outputs, steps = np.random.default_rng(0), len(degrees) + 2, 30
    generator = random_generator(rng, degrees, outputs)
    bits = rng.integers(0, 2, (steps, len(degrees)), np.uint8)
    expected = np.zeros((steps + max(degrees), outputs), int)
    for row, column in np.ndindex(len(degrees), outputs):
        taps = [polynomials.parse(generator[row][column]) >> d & 1 for d in range(max(degrees) + 1)]
        expected[:, column] += np.convolve(bits[:, row], taps)
    labels = convolutional_trellis(generator).encode(to_labels(bits.reshape(1, -1), len(degrees)))
    np.testing.assert_array_equal(to_bits(labels, outputs)[0], expected.ravel() % 2)


def has_silent_cycle(trellis):
    """Whether a cycle other than the rest in state 0 sends only zeros."""
    silent = np.argwhere(trellis.label == 0)[1:]
    edges = {(state, trellis.next_state[state, taken]) for state, taken in silent}
    for _ in range(trellis.states):
        sources = {state for state, _ in edges}
        edges = {edge for edge in edges if edge[1] in sources}
    return bool(edges)


def test_a_generator_is_refused_exactly_when_it_has_a_zero_weight_cycle():
    rng, causes = np.random.default_rng(1), []
    for degrees, outputs in [((3,), 2), ((2, 1), 3), ((1, 1), 2), ((1, 0, 2), 4)] * 150:
        matrix = random_matrix(rng, degrees, outputs)
        try:
            generator_matrix(matrix)
            causes.append("")
        except InputError as error:
            causes.append(str(error))
        assert bool(causes[-1]) == has_silent_cycle(convolutional_trellis(matrix)), matrix
    assert causes.count("") > 100
    assert sum("catastrophic" in cause for cause in causes) > 100
    assert any("dependent" in cause for cause in causes)


def least_rank(scheme, steps):
    sent = scheme.send(scheme.trellis.encode(all_inputs(scheme.trellis, steps)))
    words = sent.dense(scheme.tx_antennas)
    first, second = np.triu_indices(len(words), 1)
    return np.linalg.matrix_rank(words[first] - words[second], tol=1e-9).min()


def test_sure_diversity_agrees_with_the_ranks_of_all_pairs_of_codewords():
    rng, found = np.random.default_rng(2), []
    shapes = [
        (2, "bpsk", (2,), 2),
        (2, "qpsk", (2,), 3),
        (4, "qpsk", (1, 1), 4),
        (2, "8qam", (2,), 4),
        (4, "bpsk", (1, 0), 3),
        (1, "qpsk", (2,), 2),
    ]
    for antennas, modulation, degrees, outputs in shapes * 12:
        generator = random_generator(rng, degrees, outputs)
        scheme = TCSM(tx_antennas=antennas, modulation=modulation, generator=generator)
        found.append(sure_diversity(scheme.trellis, scheme._direction))
        assert found[-1] == min(least_rank(scheme, 6 // len(degrees)), 2), scheme
    assert min(found.count(1), found.count(2)) >= 10


@pytest.mark.parametrize("preset", [n for n in presets() if re.fullmatch(r"tcsm(-\dbit.*)?", n)])
def test_the_codes_of_the_paper_have_diversity_2(preset):
    scheme = load(preset).scheme
    assert sure_diversity(scheme.trellis, scheme._direction) == 2


@pytest.mark.parametrize("text", ["1+D+D^3", " d^3 + 1+d", "1+D+D**3", "1+D+D³", "D^0+D^1+D3"])
def test_spellings_of_a_polynomial(text):
    assert polynomials.parse(text) == 0b1011


@quick
@given(st.integers(0, 2**40))
def test_a_shown_polynomial_parses_back(polynomial):
    assert polynomials.parse(polynomials.show(polynomial)) == polynomial


@quick
@given(st.text("01D^+* 2²x\n", max_size=8))
def test_text_is_a_polynomial_or_is_refused_in_one_line(text):
    try:
        polynomial = polynomials.parse(text)
    except InputError as error:
        assert len(str(error).splitlines()) == 1
    else:
        assert polynomial.bit_count() == text.count("+") + (text.strip() != "0")
