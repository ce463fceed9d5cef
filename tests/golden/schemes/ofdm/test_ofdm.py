import itertools
import math

import numpy as np
import pytest

from indexmod.golden.channels import AWGN, Multipath, Rayleigh
from indexmod.golden.design import Design
from indexmod.golden.link import draw_frames, float_detector
from indexmod.golden.schemes.ofdm.scheme import OFDM
from indexmod.golden.searches.exhaustive import ExhaustiveSearch
from indexmod.golden.signals.constellations import MODULATIONS


def test_noiseless_round_trips():
    channels = [AWGN(), Rayleigh(rx_antennas=2, rician_k=3), Multipath(taps=3, rx_antennas=2)]
    for size, modulation, channel in itertools.product((3, 8, 100), MODULATIONS, channels):
        design = Design(OFDM(subcarriers=size, modulation=modulation), channel)
        bits, received = draw_frames(design, np.random.default_rng(0), 4, 200)
        np.testing.assert_array_equal(float_detector(design)(received), bits)


@pytest.mark.parametrize(("size", "modulation", "taps"), [(3, "8qam", 2), (4, "qpsk", 4)])
def test_ml_equals_brute_force(size, modulation, taps):
    scheme = OFDM(subcarriers=size, modulation=modulation)
    design = Design(scheme, Multipath(taps=taps, rx_antennas=2))
    _, received = draw_frames(design, np.random.default_rng(0), 200, 0)
    expected = ExhaustiveSearch(scheme.frame, scheme.map)(received)
    np.testing.assert_array_equal(float_detector(design)(received), expected)


def test_energy_and_codeword():
    scheme = OFDM(subcarriers=3, modulation="8qam")
    frames = ExhaustiveSearch(scheme.frame, scheme.map).codewords
    assert (abs(frames) ** 2).sum(axis=(1, 2)).mean() == pytest.approx(scheme.frame.energy)
    np.testing.assert_allclose(scheme.code.codewords().value.ravel(), scheme.constellation.points)


def test_bpsk_meets_the_closed_form_of_two_branch_combining():
    design = Design(OFDM(subcarriers=8, modulation="bpsk"), Multipath(taps=3, rx_antennas=2))
    bits, received = draw_frames(design, np.random.default_rng(0), 20_000, 0)
    rates = (float_detector(design)(received) != bits).mean(axis=1)
    p = (1 - math.sqrt(1 / 2)) / 2
    assert abs(rates.mean() - p**2 * (3 - 2 * p)) < 4 * rates.std() / math.sqrt(len(rates))
