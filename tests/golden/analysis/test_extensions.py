"""STIM with several RF chains and ST-MBM with symbols: words from the manual, and diversity."""

import numpy as np
import pytest

import indexmod as im
from indexmod.golden.analysis.bound import distance_spectrum
from indexmod.golden.analysis.suspects import constant_difference


def word(scheme, text):
    bits = np.array([[int(bit) for bit in text if bit != " "]], np.uint8)
    sent = scheme.map(bits).dense(scheme.frame.tx_indices)
    assert scheme.linear_form.send(bits) == pytest.approx(sent)
    return sent[0]


def test_a_word_of_stim_with_two_chains():
    scheme = im.STIM(tx_antennas=4, active_antennas=2, slots=3, used_slots=2, modulation="qpsk")
    # The antenna pairs (1, 2) and (0, 2), the slots (0, 2), and four symbols.
    sent = word(scheme, "11 01  1  00 10 11 01")
    expected = [[0, -1 - 1j, 1 - 1j, 0], [0, 0, 0, 0], [1 + 1j, 0, -1 + 1j, 0]]
    assert sent == pytest.approx(np.array(expected) / 2)


def test_a_word_of_st_mbm_with_symbols():
    scheme = im.STMBM(tx_antennas=2, groups=2, mirrors=2, slots=2, modulation="qpsk")
    # Label 1 has the signs +- on the indices 1 and 0. Label 2 has ++ on 4 + 2 and 4 + 3.
    sent = word(scheme, "01 10  10 11")
    expected = [[0, 1 - 1j, 0, 0, 0, 0, 1 + 1j, 0], [-1 + 1j, 0, 0, 0, 0, 0, 0, 1 + 1j]]
    assert sent == pytest.approx(np.array(expected) / 2)


@pytest.mark.parametrize("slots", [2, 4, 8])
@pytest.mark.parametrize(("modulation", "share"), [("bpsk", 1), ("qpsk", 0.5), ("16qam", 0.5)])
def test_complex_symbols_halve_the_rank_of_st_mbm(slots, modulation, share):
    mirrors = slots.bit_length() - 1
    scheme = im.STMBM(tx_antennas=1, groups=1, mirrors=mirrors, slots=slots, modulation=modulation)
    spectrum = distance_spectrum(im.Design(scheme, im.Rayleigh(rx_antennas=1)))
    assert not spectrum.sampled and spectrum.worst.rank == share * slots


@pytest.mark.parametrize(
    ("chains", "slots", "used", "exists"),
    [(2, 4, 3, True), (2, 8, 7, True), (2, 5, 5, True), (2, 5, 2, False), (1, 4, 3, False)],
)
def test_two_chains_give_stim_a_pair_of_rank_1(chains, slots, used, exists):
    sizes = {"active_antennas": chains, "slots": slots, "used_slots": used}
    scheme = im.STIM(tx_antennas=4, modulation="qpsk", **sizes)
    sent, competitor = constant_difference(scheme.linear_form.layout, slots)
    assert len(sent) == exists
    if exists:
        difference = scheme.map(sent).dense(4)[0] - scheme.map(competitor).dense(4)[0]
        both_taps = np.hstack([difference, np.roll(difference, 1, axis=0)])
        assert np.linalg.matrix_rank(both_taps) == 1
