"""The sampled union bound of a layout, against the full sum, a closed form and simulation."""

import pickle
from unittest import mock

import numpy as np
import pytest
from support.curves import simulate

import indexmod as im
from indexmod.golden.analysis import NotComputable, large
from indexmod.golden.analysis.bitwise import bitwise_information
from indexmod.golden.analysis.bound import bound_of, distance_spectrum
from indexmod.golden.analysis.competitors import draw_competitors
from indexmod.golden.analysis.fading import Fading
from indexmod.golden.linear.system import System
from indexmod.golden.support.errors import Refusal


def link(scheme, rx=2, detector="ep", **channel):
    return im.Design(scheme, im.Rayleigh(rx_antennas=rx, **channel), im.Receiver(detector=detector))


STIM = im.STIM(tx_antennas=4, active_antennas=2, slots=2, used_slots=1, modulation="qpsk")
VBLAST = im.VBLAST(tx_antennas=8, modulation="16qam")
SMALL = {
    "vblast": link(im.VBLAST(tx_antennas=2, modulation="8qam")),
    "gsm": link(im.GSM(tx_antennas=7, active_antennas=3, modulation="bpsk")),
    "qsm": link(im.QSM(tx_antennas=4, modulation="qpsk")),
    "users": link(im.SM(tx_antennas=2, modulation="bpsk", users=4), antenna_correlation=0.6),
    "st-mbm": link(im.STMBM(tx_antennas=2, groups=2, mirrors=1, slots=2, modulation="qpsk")),
    "stim": im.Design(STIM, im.Multipath(rx_antennas=2, taps=2), im.Receiver(detector="ep")),
    "ofdm-im": im.load("ofdm-im"),
}


@pytest.fixture
def fewer_pairs():
    with mock.patch.object(large, "_MOST_PAIRS", 1 << 14):
        yield


@pytest.mark.parametrize("name", SMALL)
def test_the_sample_gives_the_sum_over_all_pairs(name, fewer_pairs):
    design, snrs = SMALL[name], [0, 15, 40]
    full = distance_spectrum(design)
    drawn = large.layout_spectrum(design.inner_code, System.of(design).block, full.fading, 0)
    bound = bound_of(drawn, snrs)
    assert bound.sampled and not full.sampled
    exact = bound_of(full, snrs).ber
    assert (abs(bound.ber - exact) < 4 * bound.error).all()
    assert bound.ber[:2] == pytest.approx(exact[:2], rel=0.1)  # at 40 dB, rare pairs dominate
    assert drawn.worst.rank == full.worst.rank
    assert drawn.worst.log_product == pytest.approx(full.worst.log_product)


def test_the_weights_count_words_that_are_too_many_to_list():
    layout = im.GSM(tx_antennas=32, active_antennas=4, modulation="16qam").linear_form.layout
    drawn = draw_competitors(layout, np.random.default_rng(0), 200)
    assert drawn.weights.sum() / 200 == pytest.approx(2**31 - 1, rel=0.05)


@pytest.mark.parametrize("fast", [False, True])
def test_dense_modes_are_those_of_the_chains(fast):
    design = link(STIM, antenna_correlation=0.5, rician_k=2)
    fading = Fading(Fading.of(design).statistics, fast)
    bits = np.random.default_rng(0).integers(0, 2, (2, 200, STIM.frame.bits), np.uint8)
    pair = [STIM.map(side) for side in bits]
    dense, by_chain = fading.dense_modes(*pair), fading.modes(*pair)
    assert fading.error_probability(dense, 5) == pytest.approx(
        fading.error_probability(by_chain, 5)
    )


def vblast_bound(tx, rx, snr_db):
    """With 16-QAM. (1 + s d^2)^-rx is the mean of exp(-g s d^2) over g ~ Gamma(rx), and that
    exponential is a product over the 2 tx axes, each with four levels.
    """
    levels = np.array([-3, -1, 1, 3]) / np.sqrt(10 * tx)
    wrong_bits = np.array([[0, 1, 2, 1], [1, 0, 1, 2], [2, 1, 0, 1], [1, 2, 1, 0]])
    log_g = np.linspace(-20, 5, 400)
    density = np.exp(rx * log_g - np.exp(log_g))
    angles = (np.arange(64) + 0.5) * np.pi / 128
    beta = np.exp(log_g)[:, None] * 10 ** (snr_db / 10) / (4 * np.sin(angles) ** 2)
    terms = np.exp(-beta[..., None, None] * (levels[:, None] - levels) ** 2) / 4
    one_axis = (terms * wrong_bits).sum(axis=(2, 3)) / 2
    other_axes = terms.sum(axis=(2, 3)) ** (2 * tx - 1)
    return density @ (one_axis * other_axes).mean(axis=1) / density.sum() / 2


def test_8_by_8_vblast_has_its_closed_form(fewer_pairs):
    snrs = [5, 15, 20, 25, 40]
    theory = im.analyze(link(VBLAST, 8, "lmmse"), snrs, samples=100)
    bound, exact = theory.union_bound, [vblast_bound(8, 8, db) for db in snrs]
    assert (abs(bound.ber - exact) < 4 * bound.error).all()
    assert (bound.error < 0.1 * bound.ber).all()
    assert theory.diversity.order == 8 and not theory.diversity.exact
    assert theory.diversity.product == pytest.approx(0.4 / 8)
    assert theory.bitwise_information.is_lower_bound
    assert theory.bitwise_information.value[-1] == pytest.approx(32, rel=0.02)
    assert set(theory.omitted) == {"mutual_information"}


@pytest.mark.slow
def test_the_bound_meets_exact_ml_at_a_high_snr(fewer_pairs):
    design = link(im.VBLAST(tx_antennas=12, modulation="qpsk"), 16, "sphere")
    (point,) = simulate(design, 11.5, min_frame_errors=60, max_bits=10**8).points
    bound = bound_of(distance_spectrum(design), [11.5])
    assert bound.sampled and point.interval[0] < bound.ber[0] < 2 * point.ber


@pytest.mark.numba
def test_max_log_llrs_of_sphere_carry_a_little_less_than_exact_ones():
    scheme = im.VBLAST(tx_antennas=2, modulation="16qam")
    exact, max_log = (
        bitwise_information(link(scheme, 2, name), 8, [10], 1000, 0) for name in ("ml", "sphere")
    )
    assert max_log.is_lower_bound and not exact.is_lower_bound
    assert 0.9 * exact.value < max_log.value < exact.value


@pytest.mark.parametrize(("detector", "reason"), [("omp", "only bits"), ("sphere", "too long")])
def test_no_bitwise_information_has_its_reason(detector, reason):
    with pytest.raises(Refusal, match=reason):
        bitwise_information(link(VBLAST, 8, detector), 32, [10], 16, 0)


def test_a_detector_that_is_given_as_an_object_has_bitwise_information():
    class MatchedFilter(im.GeneralDetector):
        name = "matched-filter"

        def detect(self, A, y, N0, layout):
            return A.adjoint(y) / A.column_energies, N0 / 2 / A.column_energies

    scheme = im.Alamouti(modulation="qpsk")  # for which the matched filter is ML
    own, ml = (
        bitwise_information(link(scheme, 1, detector), 2, [3], 200, 0).value
        for detector in (MatchedFilter(), "ml")
    )
    assert own == pytest.approx(ml, rel=1e-4)


def test_a_link_that_is_too_large_to_sample_says_so():
    with pytest.raises(NotComputable, match=r"512 bits.*`ber`") as raised:
        distance_spectrum(link(im.SM(tx_antennas=4, modulation="64qam", users=64), 256))
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
