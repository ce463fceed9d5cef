from itertools import product
from math import comb, erfc, sqrt

import numpy as np
import pytest
from scipy.integrate import quad

import indexmod as im
from indexmod.golden.analysis import NotComputable, spectrum, union_bound, words
from indexmod.golden.analysis.bound import bound_of, distance_spectrum

BPSK = im.SM(tx_antennas=1, modulation="bpsk")
MBM = im.STMBM(tx_antennas=4, groups=2, mirrors=1, slots=2)
CORRELATED = im.Rayleigh(rx_antennas=3, antenna_correlation=0.5, mirror_correlation=0.6)
DESIGNS = {
    "correlated": im.Design(MBM, CORRELATED),
    "rician": im.Design(MBM, im.Rayleigh(rx_antennas=2, antenna_correlation=0.3, rician_k=2)),
    "fast": im.Design(
        im.PRPPSM(block=2, tx_antennas=2, modulation="bpsk"),
        im.Rayleigh(rx_antennas=2, antenna_correlation=0.4, rician_k=1),
    ),
    "multipath": im.Design(
        im.STIM(tx_antennas=1, slots=3, used_slots=2, modulation="qpsk"),
        im.Multipath(rx_antennas=2, taps=2),
        im.Receiver(detector="ml"),
    ),
}


@pytest.mark.parametrize("rx", [1, 2, 8])
def test_bpsk_with_maximum_ratio_combining(rx):
    snr_db = np.array([-10.0, 0, 10, 30])
    p = (1 - np.sqrt(1 / (1 + 10 ** (-snr_db / 10)))) / 2
    truth = p**rx * sum(comb(rx - 1 + k, k) * (1 - p) ** k for k in range(rx))
    design = im.Design(BPSK, im.Rayleigh(rx_antennas=rx))
    assert union_bound(design, snr_db) == pytest.approx(truth, rel=1e-6, abs=0)


def test_bpsk_on_awgn():
    truth = [erfc(sqrt(2 * 10 ** (db / 10))) / 2 for db in (-5, 0, 10)]
    bound = union_bound(im.Design(BPSK, im.AWGN(rx_antennas=2)), [-5, 0, 10])
    assert bound == pytest.approx(truth, rel=1e-5, abs=0)


def brute_force(design, snr_db):
    """Each pair as one Gaussian vector over slots and receive antennas."""
    frame, law = design.scheme.frame, design.channel.statistics(design.scheme.frame)
    book = design.scheme.code.codewords().dense(frame.fades)
    total = 0
    for x, g in zip(*np.triu_indices(len(book), 1)):
        shifts = [np.roll(book[x] - book[g], tap, axis=0) for tap in range(len(law.profile))]
        slots = sum(p * d @ law.transmit @ d.conj().T for p, d in zip(law.profile, shifts))
        covariance = np.kron(np.diag(np.diag(slots)) if frame.fast_fading else slots, law.receive)
        mean = np.repeat(law.mean * shifts[0].sum(axis=1), len(law.receive))

        def integrand(angle, covariance=covariance, mean=mean):
            s = 10 ** (snr_db / 10) / (4 * np.sin(angle) ** 2)
            matrix = np.eye(len(mean)) + s * covariance
            sight = np.vdot(mean, np.linalg.solve(matrix, mean)).real
            return np.exp(-s * sight) / np.linalg.det(matrix).real

        total += 2 * int(x ^ g).bit_count() * quad(integrand, 0, np.pi / 2)[0] / np.pi
    return total / (len(book) * frame.bits)


@pytest.mark.parametrize("name", DESIGNS)
def test_the_bound_equals_brute_force(name):
    assert union_bound(DESIGNS[name], [6])[0] == pytest.approx(brute_force(DESIGNS[name], 6), 1e-5)


@pytest.mark.parametrize(
    ("design", "low", "high"),
    [
        (im.load("sm"), 2, 12),
        (im.load("ofdm"), 2, 13),
        (DESIGNS["correlated"], 2, 12),
        (DESIGNS["rician"], 4, 16),
        (DESIGNS["multipath"], 2, 12),
        (DESIGNS["fast"], 4, 17),
    ],
)
@pytest.mark.numba
def test_the_bound_lies_above_simulation_and_meets_it(design, low, high):
    loose, tight = im.ber(design, [low, high], min_frame_errors=150, max_bits=5e6).points
    bound = union_bound(design, [low, high])
    assert bound[0] > loose.interval[1]
    margin = 2 * (tight.ber - tight.interval[0])  # four standard errors
    assert tight.ber - margin < bound[1] < 1.25 * tight.ber + margin
    assert bound[1] / tight.ber < bound[0] / loose.ber


def test_st_mbm_at_six_bits_needs_the_known_ebn0():
    scheme = im.STMBM(tx_antennas=4, groups=2, mirrors=5, slots=2)
    design = im.Design(scheme, im.Rayleigh(rx_antennas=4))
    ebn0 = np.array([2.94, 2.96, 4.45, 4.47])
    bound = union_bound(design, ebn0 - design.ebn0_offset_db)
    assert bound[0] > 1e-4 > bound[1] and bound[2] > 1e-5 > bound[3]


@pytest.mark.parametrize(("module", "limit"), [(words, "_WORK"), (spectrum, "_KEPT")])
def test_a_sample_says_so_and_is_within_its_error(monkeypatch, module, limit):
    design = im.Design(im.PRPPSM(block=4, tx_antennas=2, modulation="bpsk"), im.Rayleigh())
    whole = bound_of(distance_spectrum(design), [10, 20])
    assert not whole.sampled and not whole.error.any()
    monkeypatch.setattr(module, limit, 1 << 18 if module is words else 1)
    sample = bound_of(distance_spectrum(design), [10, 20])
    assert sample.sampled and "sample" in sample.method
    assert (sample.ber != whole.ber).all()
    assert (abs(sample.ber - whole.ber) < 4 * sample.error).all()
    assert (sample.error < 0.1 * sample.ber).all()


def test_a_convolutional_code_has_its_textbook_spectrum():
    """The code (7, 5) has (d - 4) 2^(d - 5) wrong bits at distance d."""
    code = im.TCSM(
        tx_antennas=1, modulation="qpsk", labelling="gray", generator=[["1+D+D^2", "1+D^2"]]
    )
    truth = sum((d - 4) * 2 ** (d - 5) * erfc(sqrt(d * 10**0.7 / 2)) / 2 for d in range(5, 40))
    bound = bound_of(distance_spectrum(im.Design(code, im.AWGN())), [7])
    assert bound.ber[0] == pytest.approx(truth, rel=1e-3)
    assert bound.truncated and "not a strict bound" in bound.method


def test_the_truncated_sum_lies_above_a_trellis_code_s_ber():
    design = im.load("tcsm-2bit-4state")
    point = im.ber(design, 6).points[0]
    assert point.interval[1] < union_bound(design, [6])[0] < 3 * point.ber


def test_extreme_snrs():
    for design, db in product(DESIGNS.values(), (-200, 200)):
        everything = 2**design.scheme.frame.bits / 4  # each rival has P = 1/2, half its bits wrong
        assert union_bound(design, [db])[0] == pytest.approx(everything if db < 0 else 0)


def test_too_many_words_are_refused():
    with pytest.raises(NotComputable, match=r"512 bits.*`ber`"):
        union_bound(im.load("pim-64", {"scheme.block": 256}), [0])
