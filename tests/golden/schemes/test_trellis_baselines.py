"""Space-time trellis codes and Mesleh's trellis-coded SM, against brute force."""

import itertools

import numpy as np
import pytest

from indexmod.golden.channels.awgn import AWGN
from indexmod.golden.channels.jakes import Jakes
from indexmod.golden.channels.rayleigh import Rayleigh
from indexmod.golden.design import Design, load
from indexmod.golden.link import draw_frames, float_detector
from indexmod.golden.schemes.mesleh.scheme import MeslehTCSM
from indexmod.golden.schemes.sttc.scheme import CODES, STTC
from indexmod.golden.schemes.sttc.space_time import ambiguity
from indexmod.golden.searches.exhaustive import ExhaustiveSearch
from indexmod.golden.signals import Reception
from indexmod.golden.signals.constellations import constellation
from indexmod.golden.support.arrays import to_bits
from indexmod.golden.support.errors import InputError
from indexmod.golden.support.options import Receiver

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LINKS = {
    "rayleigh": (Rayleigh(rx_antennas=2), Receiver()),
    "rician": (Rayleigh(antenna_correlation=0.6, rician_k=2), Receiver()),
    "jakes": (Jakes(rx_antennas=3, doppler=0.1), Receiver()),
    "csi-error": (Rayleigh(rx_antennas=2), Receiver(csi_error=0.2)),
}
STTCS = [{"modulation": modulation, "states": states} for modulation, states in CODES] + [
    {"modulation": "bpsk", "coefficients": np.eye(3, dtype=int)[None].tolist()},
    {"modulation": "qpsk", "coefficients": [[[2]], [[1]]]},
    {"modulation": "16psk", "coefficients": [[[0] * 40, [8] * 40], [list(range(10)) * 4]]},
]
MESLEHS = [
    {"tx_antennas": 4},
    {"tx_antennas": 2, "generator": [["1"]]},
    {"tx_antennas": 8, "generator": [["1+D", "D", "1+D"], ["D", "1", "1"]]},
]


def every_frame(bits):
    return to_bits(np.arange(1 << bits)[:, None], bits)


@pytest.mark.parametrize(
    ("modulation", "states", "steps", "determinant"),
    [
        ("qpsk", 4, 4, 8),
        ("qpsk", 8, 4, 16),
        ("qpsk", 16, 5, 32),
        ("8psk", 8, 3, 4),
        ("8psk", 16, 3, 4),
    ],
)
def test_rank_two_and_least_determinant(modulation, states, steps, determinant):
    scheme = STTC(modulation=modulation, states=states, frame_steps=steps)
    assert scheme.code.trellis.states == states
    words, least = scheme.map(every_frame(scheme.frame.bits)).dense(2) * 2**0.5, np.inf
    for index in range(1, len(words)):
        a, b = (words[:index] - words[index]).T
        gram = (abs(a) ** 2).sum(0) * (abs(b) ** 2).sum(0) - abs((a * b.conj()).sum(0)) ** 2
        least = min(least, gram.min())
    assert least == pytest.approx(determinant)


@pytest.mark.parametrize("keys", STTCS)
def test_sttc_is_a_convolution_of_unit_energy(keys):
    scheme = STTC(**keys, frame_steps=9)
    frame, rows = scheme.frame, scheme.taps
    bits = np.random.default_rng(0).integers(0, 2, (1, frame.bits), np.uint8)
    labels = np.zeros((9 + max(map(len, rows)) - 1, frame.antennas))
    for row, stream in zip(rows, bits.reshape(9, -1).T):
        for delay, tap in enumerate(row):
            labels[delay : delay + 9] += np.outer(stream, tap)
    sent = scheme.map(bits).dense(frame.antennas)[0]
    expected = np.exp(2j * np.pi * labels / scheme.order) / frame.antennas**0.5
    np.testing.assert_allclose(sent, expected)
    assert (abs(sent[:9]) ** 2).sum() == pytest.approx(frame.energy)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("keys", STTCS)
def test_sttc_viterbi_is_brute_force(keys, link):
    design = Design(STTC(**keys, frame_steps=3), *LINKS[link])
    bits, received = draw_frames(design, np.random.default_rng(1), 100, -3)
    expected = ExhaustiveSearch(design.scheme.frame, design.scheme.map)(received)
    assert (expected != bits).any()
    np.testing.assert_array_equal(float_detector(design)(received), expected)


def round_trips(design):
    detect, rng = float_detector(design), np.random.default_rng(2)
    bits, received = draw_frames(design, rng, 20, 200)
    np.testing.assert_array_equal(detect(received), bits)
    assert detect(draw_frames(design, rng, 20, -200)[1]).shape == bits.shape
    assert not detect(Reception(0 * received.samples, 0 * received.gains, 0.0)).any()


@pytest.mark.parametrize("steps", [1, 20])
@pytest.mark.parametrize("keys", STTCS)
def test_sttc_round_trip(keys, steps):
    for channel in (AWGN(), Rayleigh(), Jakes(rx_antennas=2, doppler=0.3)):
        round_trips(Design(STTC(**keys, frame_steps=steps), channel))


def test_sttc_survives_its_design_file(tmp_path):
    design = Design(STTC(modulation="qpsk", coefficients=[[[1, 2], [2, 1], [0, 0]]]), Rayleigh())
    assert design.scheme.trellis.states == 2
    (tmp_path / "own.toml").write_text(design.to_toml())
    assert load(tmp_path / "own.toml").scheme == design.scheme


def flaw_by_walking(rows, order):
    """Follow all pairs of encoders for as long as they send the same symbols."""
    inputs = list(itertools.product((0, 1), repeat=len(rows)))
    states = list(
        itertools.product(*(itertools.product((0, 1), repeat=len(row) - 1) for row in rows))
    )
    branches = []
    for (at, state), taken in itertools.product(enumerate(states), inputs):
        windows = [(bit, *register) for bit, register in zip(taken, state)]
        sent = sum(np.dot(window, row) for window, row in zip(windows, rows)) % order
        branches.append((at, states.index(tuple(w[:-1] for w in windows)), tuple(sent)))
    size = len(states)
    walk = np.zeros((size**2, size**2), int)
    for a, b in itertools.permutations(branches, 2):
        if a[2] == b[2]:
            walk[a[0] * size + b[0], a[1] * size + b[1]] = 1
    for _ in range(2 * size.bit_length()):
        walk = np.minimum(walk + walk @ walk, 1)
    equal = np.arange(size) * (size + 1)
    if walk[np.ix_(equal, equal)].any():
        return "cannot be decoded"
    return "catastrophic" if walk.diagonal().any() else None


def test_ambiguity_is_found_exactly():
    rng, seen = np.random.default_rng(3), set()
    for _ in range(300):
        order, antennas = 1 << rng.integers(1, 4), rng.integers(1, 3)
        lengths = [(1,), (2,), (4,), (1, 2), (2, 2), (3, 2), (2, 1, 2)][rng.integers(7)]
        rows = tuple(
            tuple(map(tuple, rng.integers(0, order, (length, antennas)).tolist()))
            for length in lengths
        )
        seen.add(expected := flaw_by_walking(rows, order))
        found = ambiguity(rows, order)
        assert expected in found if expected else found is None
    assert len(seen) == 3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "scheme.states is missing"),
        ({"states": 32}, "qpsk with 4, 8 or 16"),
        ({"states": 4, "modulation": "16qam"}, "choose from bpsk"),
        ({"states": 4, "coefficients": [[[1]]]}, "keep one"),
        ({"coefficients": [[1, 2]]}, "by input bit, delay and antenna"),
        ({"coefficients": [[[1, 2], [1]]]}, "same number of antennas"),
        ({"coefficients": [[[1] * 65]]}, "at most 64"),
        ({"coefficients": [[[1.5]]]}, "whole number"),
        ({"coefficients": [[[1, 4]]]}, "use 0 to 3"),
        ({"coefficients": [[[1]]] * 7}, "at most 6 rows"),
        ({"coefficients": [[[1]] * 14]}, "sum of 12"),
        ({"coefficients": [[[1]] * 5] * 3}, "sum of 11"),
        ({"coefficients": [[[2, 2], [2, 2]]]}, "catastrophic"),
        ({"coefficients": [[[1, 2]], [[0, 0], [1, 2]]]}, "cannot be decoded"),
        ({"coefficients": [[[0, 0]]]}, "cannot be decoded"),
    ],
)
def test_sttc_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        STTC(**{"modulation": "qpsk"} | keys)


def test_mesleh_codes_only_the_antenna_bits():
    scheme = load("tcsm-mesleh").scheme
    assert scheme.frame.bits / scheme.frame.energy == 3
    bits = np.random.default_rng(4).integers(0, 2, (1, 60), np.uint8)
    steps, sent = bits.reshape(20, 3), scheme.map(bits)
    coded = np.stack([np.convolve(steps[:, 0], g) % 2 for g in ([1, 0, 1], [0, 1, 0])], axis=1)
    antennas = coded.ravel()[scheme.interleaver].reshape(-1, 2) @ [2, 1]
    np.testing.assert_array_equal(sent.fade.ravel(), antennas)
    symbols = [*steps[:, 1:] @ [2, 1], 0, 0]
    np.testing.assert_array_equal(sent.value.ravel(), constellation("qpsk").points[symbols])


def test_mesleh_interleaver_is_fixed():
    # Seed 0's stream starts 0.637, 0.270, 0.041, 0.017, 0.813, 0.913.
    scheme = MeslehTCSM(tx_antennas=4, modulation="qpsk", frame_steps=1)
    assert scheme.interleaver.tolist() == [3, 2, 1, 0, 4, 5]


def test_mesleh_mean_energy():
    scheme = MeslehTCSM(tx_antennas=4, modulation="16qam", frame_steps=2)
    data = scheme.code.codewords().value[:, :2]
    assert (abs(data) ** 2).sum(axis=(1, 2)).mean() == pytest.approx(scheme.frame.energy)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("keys", MESLEHS)
def test_mesleh_takes_a_word_nearest_to_the_hard_decisions(keys, link):
    scheme = MeslehTCSM(**keys, modulation="qpsk", frame_steps=3)
    design = Design(scheme, *LINKS[link])
    bits, received = draw_frames(design, np.random.default_rng(5), 100, 3)
    heard = received.gains[:, :, 0, :, None] * constellation("qpsk").points[:, None]
    distance = (abs(received.samples[:, :, None, None] - heard) ** 2).sum(axis=-1)
    antennas, symbols = np.divmod(distance.reshape(100, scheme.frame.slots, -1).argmin(axis=-1), 4)
    hard = to_bits(antennas, scheme.antenna_bits)

    detected = float_detector(design)(received)
    assert (detected != bits).any()
    sent = scheme.map(detected)
    words = np.unique(to_bits(scheme.code.codewords().fade[..., 0], scheme.antenna_bits), axis=0)
    np.testing.assert_array_equal(
        (to_bits(sent.fade[..., 0], scheme.antenna_bits) != hard).sum(axis=1),
        (words != hard[:, None]).sum(axis=2).min(axis=1),
    )
    np.testing.assert_array_equal(
        sent.value[:, :3, 0], constellation("qpsk").points[symbols[:, :3]]
    )


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "64qam"])
@pytest.mark.parametrize("keys", MESLEHS)
def test_mesleh_round_trip(keys, modulation):
    for steps, channel in itertools.product((1, 20), (Rayleigh(), Jakes(doppler=0.3))):
        round_trips(Design(MeslehTCSM(**keys, modulation=modulation, frame_steps=steps), channel))


@pytest.mark.parametrize(
    ("preset", "changes", "message"),
    [
        ("tcsm-mesleh", {"scheme.tx_antennas": 8}, "take 3 coded bits"),
        ("tcsm-mesleh", {"scheme.generator": [["1+D", "1+D^2"]]}, "catastrophic"),
        ("tcsm-mesleh", {"channel.name": "awgn"}, "use 'rayleigh'"),
        ("sttc", {"channel.name": "multipath", "channel.taps": 2}, "no cyclic prefix"),
    ],
)
def test_design_refusals(preset, changes, message):
    with pytest.raises(InputError, match=message):
        load(preset, changes)
