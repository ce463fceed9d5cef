import itertools
import math

import numpy as np
import pytest

from indexmod.golden.channels import AWGN, Multipath, Rayleigh
from indexmod.golden.design import Design, load
from indexmod.golden.link import draw_frames, float_detector, transmit
from indexmod.golden.schemes.stim import rate as stim_rate
from indexmod.golden.schemes.stim.scheme import STIM
from indexmod.golden.schemes.stim.stages import equalise
from indexmod.golden.searches.exhaustive import ExhaustiveSearch
from indexmod.golden.signals import Reception
from indexmod.golden.support.errors import InputError
from indexmod.golden.support.options import Receiver

each_detector = pytest.mark.parametrize("detector", STIM.detectors)


def link(slots, used_slots, tx, modulation, channel, detector, **receiver):
    scheme = STIM(tx_antennas=tx, slots=slots, used_slots=used_slots, modulation=modulation)
    return Design(scheme, channel, Receiver(detector=detector, **receiver))


def draw(design, frames, snr_db):
    return draw_frames(design, np.random.default_rng(0), frames, snr_db)


def errors(design, frames, snr_db):
    """Bit errors in each frame."""
    bits, received = draw(design, frames, snr_db)
    return (float_detector(design)(received) != bits).sum(axis=1)


def test_bits_choose_antennas_then_slots_then_symbols():
    design = link(4, 2, 2, "qpsk", Multipath(taps=2), "ml")
    sent = transmit(design, np.array([[1, 0, 1, 0, 0, 1, 1, 1]], np.uint8))
    # Rank 2 uses slots 0 and 3, and the prefix repeats slot 3.
    expected = [[1 + 1j, 0], [0, -1 + 1j], [0, 0], [0, 0], [1 + 1j, 0]]
    np.testing.assert_allclose(sent.dense(2)[0] * math.sqrt(2), expected)


@pytest.mark.parametrize(("slots", "used_slots", "tx"), [(5, 2, 2), (3, 3, 1), (3, 1, 4)])
def test_codewords_differ_and_have_the_stated_energy(slots, used_slots, tx):
    scheme = STIM(tx_antennas=tx, slots=slots, used_slots=used_slots, modulation="8qam")
    words = scheme.code.codewords().dense(tx)
    assert len({word.tobytes() for word in words + 0}) == 1 << scheme.frame.bits
    assert (abs(words) ** 2).sum(axis=(1, 2)).mean() == pytest.approx(scheme.frame.energy)


@each_detector
@pytest.mark.numba
def test_noiseless_round_trips(detector):
    sizes = [(3, 3), (5, 1), (6, 3), (8, 7)]
    for (slots, used), tx, modulation, taps in itertools.product(
        sizes, (1, 2), ("bpsk", "qpsk", "8qam"), (1, 2, 3)
    ):
        design = link(slots, used, tx, modulation, Multipath(taps=taps, rx_antennas=8), detector)
        assert not errors(design, 6, 200).any(), design


@each_detector
@pytest.mark.parametrize(
    ("slots", "used_slots", "tx", "modulation", "channel"),
    [
        (128, 103, 2, "bpsk", Multipath(taps=2, rx_antennas=4)),
        (1, 1, 4, "16psk", Rayleigh(rx_antennas=8)),
        (6, 4, 1, "256qam", AWGN()),
        (6, 5, 4, "16qam", Rayleigh(rx_antennas=4, antenna_correlation=0.5, rician_k=2)),
        (7, 2, 2, "qpsk", Multipath(power_profile=(0, 0, 1), rx_antennas=4)),
    ],
)
def test_round_trips_on_other_links(detector, slots, used_slots, tx, modulation, channel):
    assert not errors(link(slots, used_slots, tx, modulation, channel, detector), 6, 200).any()


@pytest.mark.parametrize("snr_db", [-10, 5])
@pytest.mark.parametrize(
    ("slots", "used_slots", "tx", "modulation", "taps"),
    [
        (6, 5, 2, "bpsk", 2),
        (7, 3, 1, "qpsk", 3),
        (6, 4, 1, "bpsk", 4),
        (5, 1, 4, "8psk", 2),
        (3, 3, 2, "bpsk", 3),
        (5, 2, 2, "8qam", 1),
        (2, 1, 2, "qpsk", 2),
    ],
)
def test_ml_equals_brute_force(slots, used_slots, tx, modulation, taps, snr_db):
    design = link(slots, used_slots, tx, modulation, Multipath(taps=taps), "ml", csi_error=0.1)
    _, received = draw(design, 150, snr_db)
    expected = ExhaustiveSearch(design.scheme.frame, design.scheme.map)(received)
    np.testing.assert_array_equal(float_detector(design)(received), expected)


@pytest.mark.numba
def test_viterbi_is_within_half_a_decibel_of_ml():
    viterbi, ml = (load("stim", {"receiver.detector": name}) for name in ("viterbi", "ml"))
    failed, behind = errors(viterbi, 4000, 5) > 0, errors(ml, 4000, 4.5) > 0
    assert failed.sum() < behind.sum() - 4 * math.sqrt((failed != behind).sum())


@pytest.mark.parametrize(("tx", "rx"), [(2, 3), (4, 2)])
def test_the_equaliser_is_the_dense_mmse_filter(tx, rx):
    design = link(5, 4, tx, "qpsk", Multipath(taps=3, rx_antennas=rx), "mmse")
    _, received = draw(design, 1, 5)
    taps = enumerate(received.gains[0, 0])
    h = sum(np.kron(np.roll(np.eye(5), tap, axis=0), gains.T) for tap, gains in taps)
    w = np.linalg.solve(h.conj().T @ h + received.noise_variance * np.eye(5 * tx), h.conj().T)
    x, share = equalise(received)
    np.testing.assert_allclose(x.ravel(), w @ received.body.ravel())
    np.testing.assert_allclose(share[0], np.diag(w @ h)[:tx])


@each_detector
@pytest.mark.parametrize(("used_slots", "rx"), [(1, 1), (3, 4), (6, 1)])
def test_extreme_inputs_give_bits_without_warnings(detector, used_slots, rx):
    passing = {"iterations": 30, "damping": 0} if detector.endswith("ssd") else {}
    design = link(6, used_slots, 2, "qpsk", Multipath(taps=2, rx_antennas=rx), detector, **passing)
    detect = float_detector(design)
    for snr_db in (-200, 200):
        bits, received = draw(design, 8, snr_db)
        nothing = Reception(0 * received.samples, 0 * received.gains, received.noise_variance)
        for given in (received, nothing):
            assert detect(given).shape == bits.shape


def test_only_message_passing_takes_iterations():
    receiver = load("stim").complete.receiver
    assert (receiver.detector, receiver.iterations, receiver.damping) == ("3ssd", 10, 0.3)
    with pytest.raises(InputError, match="iterations has no effect"):
        load("stim", {"receiver.detector": "viterbi", "receiver.iterations": 3})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((4, 5, 2, "qpsk", Rayleigh(), "ml"), "used_slots = 5: a frame has only 4"),
        ((4, 3, 2, "qpsk", AWGN(), "ml"), "look alike"),
        ((4, 3, 2, "qpsk", Multipath(taps=5), "3ssd"), "at most 4 taps"),
        ((8, 7, 2, "qpsk", Multipath(rx_antennas=2, taps=5), "viterbi"), r"9\^4 states.*'3ssd'"),
        ((64, 60, 2, "qpsk", Multipath(taps=4), "ml"), r"branches.*'viterbi'"),
        ((512, 9, 64, "256qam", Rayleigh(), "1ssd"), r"values a frame.*'2ssd'"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        link(*arguments)


def test_the_papers_rates():
    rates = [stim_rate.rate(slots, slots - 1, 2, 2, 4) for slots in (6, 8, 12)]
    assert rates == pytest.approx([2.428, 2.666, 2.769], abs=1e-3)
    assert stim_rate.gain_over_ofdm(8, 2, 4) == pytest.approx(50)


@pytest.mark.parametrize(("tx", "symbols"), [(1, 2), (2, 2), (2, 4), (4, 4), (2, 16)])
def test_the_best_sizes_are_those_of_a_search(tx, symbols):
    for slots in (*range(1, 40), 128):
        bits = [stim_rate.frame_bits(slots, k, tx, symbols) for k in range(slots + 1)]
        assert bits[stim_rate.best_used_slots(slots, tx, symbols)] == max(bits)
    for whole in (True, False):
        gains = [stim_rate.gain_over_ofdm(n, tx, symbols, whole_bits=whole) for n in range(2, 300)]
        assert stim_rate.best_slots(tx, symbols, whole_bits=whole) == 2 + np.argmax(gains)
