import numpy as np
import pytest
from scipy.signal import resample

import indexmod as im
from indexmod.golden.analysis.papr import papr, peak_powers
from indexmod.golden.waveforms.ofdm import CPOFDM


@pytest.mark.parametrize("length", [1, 2, 7, 16])
def test_peaks_are_those_of_scipys_interpolation(length):
    segments = np.random.default_rng(length).normal(size=(20, length, 2)) @ [1, 1j]
    expected = (abs(resample(segments, 4 * length, axis=1)) ** 2).max(axis=1)
    assert peak_powers(segments) == pytest.approx(expected)


@pytest.mark.parametrize(
    "design",
    [
        im.Design(im.OFDM(subcarriers=64, modulation="qpsk"), im.Multipath(taps=9)),
        im.Design(
            im.SM(tx_antennas=1, modulation="qpsk"),
            im.Multipath(taps=3),
            im.Receiver(detector="ep"),
            waveform=CPOFDM(subcarriers=64, symbols=5, prefix=16),
        ),
    ],
)
def test_ofdm_follows_van_nees_approximation(design):
    found = papr(design, 2000, 0)
    exceeded = np.array(found.probabilities)
    expected = 10 * np.log10(-np.log(1 - (1 - exceeded) ** (1 / (2.8 * 64))))
    assert found.length == 64
    assert found.levels_db == pytest.approx(expected, abs=0.5)
    assert np.interp(found.levels_db, found.ratio_db, found.ccdf) == pytest.approx(
        exceeded, rel=0.3
    )


def test_an_antenna_that_sends_a_quarter_of_the_time_has_6_db():
    found = papr(im.Design(im.SSK(tx_antennas=4), im.Rayleigh()), 600, 0)
    assert found.levels_db == pytest.approx([10 * np.log10(4)] * 3, abs=1e-3)
    assert (found.ccdf == (found.ratio_db < 6.02)).all()


def test_a_level_needs_enough_segments():
    found = papr(im.load("ofdm"), 10, 0)
    assert found.segments == 80 and found.levels_db[0] > 0 and found.levels_db[1:] == [None, None]
