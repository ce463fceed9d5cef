"""ST-MBM against its paper's matrices and channel model, and its detector against brute force."""

import itertools
import re

import numpy as np
import pytest
from scipy.linalg import sqrtm

from indexmod.golden.channels.jakes import Jakes
from indexmod.golden.channels.rayleigh import Rayleigh
from indexmod.golden.design import Design, load
from indexmod.golden.link import draw_frames, float_detector
from indexmod.golden.schemes.st_mbm import group_search
from indexmod.golden.schemes.st_mbm.scheme import STMBM
from indexmod.golden.searches.exhaustive import ExhaustiveSearch
from indexmod.golden.signals import Frame, Reception
from indexmod.golden.signals.randomness import complex_normal
from indexmod.golden.support.errors import InputError
from indexmod.golden.support.options import Receiver

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LINKS = {
    "rayleigh": (Rayleigh(rx_antennas=2), Receiver()),
    "rician": (Rayleigh(antenna_correlation=0.05, rician_k=2), Receiver()),
    "jakes": (Jakes(rx_antennas=3, doppler=0.2), Receiver()),
    "csi-error": (Rayleigh(rx_antennas=2), Receiver(csi_error=0.2)),
}


def st_mbm(tx_antennas, groups, mirrors, slots):
    return STMBM(tx_antennas=tx_antennas, groups=groups, mirrors=mirrors, slots=slots)


def matrices(scheme):
    return scheme.code.codewords().dense(scheme.frame.fades).real


def test_equation_5():
    expected = [
        np.eye(4),
        [[0, 1, 0, 0], [-1, 0, 0, 0], [0, 0, 0, -1], [0, 0, 1, 0]],
        [[0, 0, 1, 0], [0, 0, 0, 1], [-1, 0, 0, 0], [0, -1, 0, 0]],
        [[0, 0, 0, 1], [0, 0, -1, 0], [0, 1, 0, 0], [-1, 0, 0, 0]],
    ]
    np.testing.assert_array_equal(matrices(st_mbm(2, 1, 1, 4)), expected)


def test_equations_7_and_8():
    sent = st_mbm(4, 2, 1, 4).map(np.array([[1, 0, 0, 1]], np.uint8))
    expected = [
        [0, 0, 1, 0, 0, 1, 0, 0],
        [0, 0, 0, 1, -1, 0, 0, 0],
        [-1, 0, 0, 0, 0, 0, 0, -1],
        [0, -1, 0, 0, 0, 0, 1, 0],
    ]
    np.testing.assert_allclose(sent.dense(8)[0] * 2**0.5, expected)


@pytest.mark.parametrize("mirrors", [1, 2, 3])
def test_square_matrices_meet_equation_4(mirrors):
    first, *others = matrices(st_mbm(1, 1, mirrors, 1 << mirrors))
    np.testing.assert_array_equal(first, np.eye(1 << mirrors))
    for b in others:
        np.testing.assert_array_equal(b.T @ b, first)
        np.testing.assert_array_equal(b.T, -b)
    for a, b in itertools.combinations(others, 2):
        np.testing.assert_array_equal(a @ b, -b @ a)


@pytest.mark.parametrize("slots", range(1, 9))
@pytest.mark.parametrize("shape", [(2, 1, 4), (2, 2, 3)])
def test_every_pair_has_full_rank(shape, slots):
    words = matrices(st_mbm(*shape, slots))
    a, b = np.triu_indices(len(words), 1)
    assert set(np.linalg.matrix_rank(words[a] - words[b])) == {slots}


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(
    "shape",
    [(2, 1, 0, 1), (2, 1, 3, 8), (4, 2, 1, 2), (2, 2, 4, 7), (6, 3, 1, 3), (5, 5, 1, 2)],
    ids=str,
)
def test_detector_is_brute_force(shape, link):
    design = Design(st_mbm(*shape), *LINKS[link])
    brute = ExhaustiveSearch(design.scheme.frame, design.scheme.map)
    for snr in (-20, 0, 10):
        _, received = draw_frames(design, np.random.default_rng(0), 150, snr)
        np.testing.assert_array_equal(float_detector(design)(received), brute(received))


def test_preset_is_brute_force():
    design = load("st-mbm")
    assert design.scheme.frame.bits / design.scheme.frame.slots == 6
    bits, received = draw_frames(design, np.random.default_rng(1), 200, 4)
    expected = ExhaustiveSearch(design.scheme.frame, design.scheme.map)(received)
    assert (expected != bits).any()
    np.testing.assert_array_equal(float_detector(design)(received), expected)


@pytest.mark.parametrize("compiled", [True, False])
def test_the_lowest_word_wins_a_tie(compiled, monkeypatch):
    if not compiled:
        monkeypatch.setattr(group_search, "_search", group_search._search.__wrapped__)
    # Four groups have the amplitude 1/2, so small integers give exact metrics.
    design, rng = Design(st_mbm(4, 4, 1, 2), Rayleigh()), np.random.default_rng(2)
    samples, gains = rng.integers(-1, 2, (200, 2, 1)), rng.integers(-1, 2, (200, 1, 1, 8, 1))
    samples[0] = gains[0] = 0
    received = Reception(samples + 0j, gains + 0j, 1.0)
    expected = ExhaustiveSearch(design.scheme.frame, design.scheme.map)(received)
    np.testing.assert_array_equal(float_detector(design)(received), expected)


@pytest.mark.parametrize("groups", [1, 2, 3])
@pytest.mark.parametrize("slots", range(1, 9))
def test_round_trip_and_energy(groups, slots):
    for antennas, mirrors in itertools.product((1, 2, 8), (0, 1, 3)):
        if antennas << mirrors < max(slots, 2):
            continue
        design = Design(st_mbm(groups * antennas, groups, mirrors, slots), Rayleigh(rx_antennas=2))
        bits, received = draw_frames(design, np.random.default_rng(3), 8, 200)
        np.testing.assert_array_equal(float_detector(design)(received), bits)
        sent = design.scheme.map(bits).dense(design.scheme.frame.fades)
        np.testing.assert_allclose((abs(sent) ** 2).sum(axis=(1, 2)), design.scheme.frame.energy)


def test_noise_alone_gives_guesses():
    design = load("st-mbm")
    bits, received = draw_frames(design, np.random.default_rng(4), 400, -200)
    errors = float_detector(design)(received) != bits
    assert errors.mean() == pytest.approx(0.5, abs=2 / errors.size**0.5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"scheme.groups": 3}, "scheme.groups = 3 does not split"),
        ({"scheme.groups": 8}, "scheme.groups = 8 does not split"),
        ({"scheme.tx_antennas": 6}, "power of two"),
        ({"scheme.slots": 9}, "scheme.slots = 9"),
        ({"scheme.mirrors": 0, "scheme.slots": 3}, "at most 2 slots"),
        ({"scheme.mirrors": 0, "scheme.groups": 4}, "add a mirror"),
        ({"scheme.mirrors": 13}, "at most 12 mirrors"),
        ({"scheme.tx_antennas": 512, "scheme.groups": 512}, r"2\^2560 words.*at most 4 such"),
        ({"channel.name": "awgn"}, "use 'rayleigh'"),
        ({"channel.name": "multipath", "channel.taps": 2}, "no cyclic prefix"),
        ({"receiver.csi": "linear"}, "no pilots"),
        (
            {
                "scheme.mirrors": 3,
                "channel.antenna_correlation": 0.5,
                "channel.mirror_correlation": 0.5,
            },
            "eigenvalue -0.5",
        ),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        load("st-mbm", changes)


def frame(antennas, mirrors):
    return Frame(bits=1, slots=1, energy=1, antennas=antennas, mirrors=mirrors)


def equation_17(antennas, mirrors, r_a, r_b):
    fades = list(itertools.product(range(antennas), range(1 << mirrors)))
    return np.array(
        [
            [r_a ** abs(a - b) if a != b else r_b if m != n else 1 for b, n in fades]
            for a, m in fades
        ]
    )


def equation_18(antennas, r_a):
    return np.array([[r_a ** abs(i - j) for j in range(antennas)] for i in range(antennas)])


CORRELATIONS = [(4, 1, 0.7, 0.7), (3, 2, 0.3, 0.6), (2, 3, 0, 0.9), (4, 1, 0.2, 0), (3, 0, 0.8, 0)]


@pytest.mark.parametrize(("antennas", "mirrors", "r_a", "r_b"), CORRELATIONS)
def test_gains_follow_equations_16_to_18(antennas, mirrors, r_a, r_b):
    draws, shape = 10_000, frame(antennas, mirrors)
    transmit, receive = equation_17(antennas, mirrors, r_a, r_b), equation_18(3, r_a)
    channel = Rayleigh(rx_antennas=3, antenna_correlation=r_a, mirror_correlation=r_b)
    gains = channel.draw(np.random.default_rng(5), draws, shape)
    paths = gains.reshape(draws, -1)
    covariance = paths.T @ paths.conj() / draws
    np.testing.assert_allclose(covariance, np.kron(transmit, receive), atol=4 / draws**0.5)
    white = complex_normal(np.random.default_rng(5), gains.shape)
    np.testing.assert_allclose(gains, sqrtm(transmit) @ white @ sqrtm(receive), atol=2e-6)
    np.testing.assert_allclose(channel.statistics(shape).transmit, transmit)


@pytest.mark.parametrize(("antennas", "mirrors"), [(2, 1), (3, 2), (4, 3), (8, 1)])
def test_no_covariance_is_refused_with_the_least_remedy(antennas, mirrors):
    def lowest(r_a, r_b):
        return np.linalg.eigvalsh(equation_17(antennas, mirrors, r_a, r_b))[0]

    outcomes = set()
    for r_a, r_b in itertools.product((0, 0.1, 0.5, 0.9), repeat=2):
        channel = Rayleigh(antenna_correlation=r_a, mirror_correlation=r_b)
        outcomes.add(legal := lowest(r_a, r_b) > -1e-9)
        if legal:
            channel.check_frame(frame(antennas, mirrors))
            gains = channel.draw(np.random.default_rng(6), 2, frame(antennas, mirrors))
            assert np.isfinite(gains).all()
            continue
        with pytest.raises(InputError, match="no covariance matrix") as refusal:
            channel.check_frame(frame(antennas, mirrors))
        named, remedy = re.search(r"eigenvalue (.*)\).* to (.*)", str(refusal.value)).groups()
        assert float(named) == pytest.approx(lowest(r_a, r_b), rel=0.05)
        assert lowest(r_a, float(remedy) - 0.001) < -1e-9 < lowest(r_a, float(remedy))
    assert outcomes == {True, False}


def test_csi_error_has_its_variance_and_leaves_the_air_alone():
    designs = [load("st-mbm", {"receiver.csi_error": variance}) for variance in (0, 0.1)]
    exact, rough = (draw_frames(d, np.random.default_rng(7), 200, 5)[1] for d in designs)
    np.testing.assert_array_equal(rough.samples, exact.samples)
    error = rough.gains - exact.gains
    tolerance = 4 / error.size**0.5
    assert (abs(error) ** 2).mean() == pytest.approx(0.1, rel=tolerance)
    assert abs((error * exact.gains.conj()).mean()) < tolerance * 0.1**0.5
