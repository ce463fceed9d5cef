import dataclasses
import itertools

import numpy as np
import pytest

from indexmod.golden.channels.base import propagate
from indexmod.golden.design import from_tables, load
from indexmod.golden.link import draw_frames, float_detector
from indexmod.golden.schemes.stbc_sm.rotation import minimum_determinant
from indexmod.golden.schemes.stbc_sm.scheme import STBCSM, antenna_pairs
from indexmod.golden.searches.exhaustive import ExhaustiveSearch
from indexmod.golden.signals import Reception
from indexmod.golden.signals.constellations import MODULATIONS
from indexmod.golden.signals.randomness import complex_normal
from indexmod.golden.support.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

CHANNELS = {
    "rayleigh": {"name": "rayleigh", "rx_antennas": 2},
    "one-antenna": {"name": "rayleigh", "rx_antennas": 1},
    "rician": {"name": "rayleigh", "rx_antennas": 3, "rician_k": 5, "antenna_correlation": 0.1},
    "jakes": {"name": "jakes", "rx_antennas": 2, "doppler": 0.2},
}


def alamouti(modulation):
    return {"name": "alamouti", "modulation": modulation}


def stcm(mirrors, modulation):
    return {"name": "stcm", "mirrors": mirrors, "modulation": modulation}


def stbc_sm(antennas, modulation, data_slots=2, blocks=1):
    keys = {"tx_antennas": antennas, "data_slots": data_slots, "blocks": blocks}
    return {"name": "stbc-sm", "modulation": modulation, **keys}


def design_of(scheme, channel, **receiver):
    return from_tables({"scheme": scheme, "channel": channel, "receiver": receiver})


def label(scheme):
    return "-".join(map(str, scheme.values()))


def least_determinant(scheme):
    """Over every pair of codewords."""
    words, least = scheme.code.codewords().dense(scheme.frame.fades), np.inf
    for index in range(1, len(words)):
        top, bottom = (words[:index] - words[index]).swapaxes(0, 1)
        energies = (np.abs(top) ** 2).sum(axis=1) * (np.abs(bottom) ** 2).sum(axis=1)
        least = min(least, (energies - np.abs((top * bottom.conj()).sum(axis=1)) ** 2).min())
    return least


SMALL = [
    alamouti("bpsk"),
    alamouti("32qam"),
    stbc_sm(2, "8psk"),
    stbc_sm(3, "16qam"),
    stbc_sm(4, "qpsk"),
    stbc_sm(4, "bpsk", blocks=2),
    stbc_sm(7, "qpsk"),
    stbc_sm(3, "bpsk", data_slots=4),
    stcm(0, "8qam"),
    stcm(1, "16psk"),
    stcm(2, "16qam"),
    stcm(4, "qpsk"),
]


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("scheme", SMALL, ids=label)
def test_ml_equals_brute_force(scheme, channel):
    channel = CHANNELS[channel]
    if scheme.get("mirrors") and "rician_k" in channel:
        channel = channel | {"mirror_correlation": 0.5}
    design = design_of(scheme, channel, csi_error=0.02)
    brute_force = ExhaustiveSearch(design.scheme.frame, design.scheme.map)
    for snr_db in (-5, 12):
        _, received = draw_frames(design, np.random.default_rng(1), 100, snr_db)
        np.testing.assert_array_equal(float_detector(design)(received), brute_force(received))


def test_stcm_ml_equals_brute_force_when_the_mirror_states_are_equal():
    design, rng = design_of(stcm(2, "qpsk"), CHANNELS["rayleigh"]), np.random.default_rng(2)
    bits, received = draw_frames(design, rng, 300, 0)
    bits[:, 2:4] = bits[:, :2]
    samples = propagate(design.scheme.map(bits), received.gains)
    received = Reception(samples + complex_normal(rng, samples.shape, 0.1), received.gains, 0.1)
    expected = ExhaustiveSearch(design.scheme.frame, design.scheme.map)(received)
    np.testing.assert_array_equal(float_detector(design)(received), expected)


@pytest.mark.parametrize(
    "modulation", [*MODULATIONS[:-1], pytest.param("1024qam", marks=pytest.mark.slow)]
)
@pytest.mark.numba
def test_round_trips_without_noise(modulation):
    schemes = [alamouti(modulation), *(stcm(mirrors, modulation) for mirrors in (0, 1, 3))]
    schemes += [stbc_sm(antennas, modulation, 6, 2) for antennas in (2, 3, 4, 5, 8, 12)]
    cases = list(itertools.product(schemes, CHANNELS.values(), ["perfect"]))
    cases += itertools.product(schemes[4:], [CHANNELS["rayleigh"]], ["linear", "nearest", "hold"])
    cases += [(scheme, {"name": "awgn"}, "perfect") for scheme in (*schemes[:2], schemes[4])]
    for scheme, channel, csi in cases:
        design = design_of(scheme, channel, csi=csi)
        bits, received = draw_frames(design, np.random.default_rng(3), 5, 200)
        assert (float_detector(design)(received) == bits).all(), (scheme, channel, csi)


@pytest.mark.parametrize(
    "scheme", [stcm(8, "256qam"), stbc_sm(64, "256qam"), stbc_sm(4, "qpsk", 9000, 2)], ids=label
)
def test_the_largest_sizes_round_trip(scheme):
    design = design_of(scheme, CHANNELS["rayleigh"])
    bits, received = draw_frames(design, np.random.default_rng(4), 3, 200)
    np.testing.assert_array_equal(float_detector(design)(received), bits)


@pytest.mark.parametrize("scheme", SMALL, ids=label)
def test_a_slot_has_unit_mean_energy(scheme):
    scheme = design_of(scheme, CHANNELS["rayleigh"]).scheme
    words = scheme.code.codewords().dense(scheme.frame.fades)
    np.testing.assert_allclose((np.abs(words) ** 2).sum(axis=2).mean(axis=0), [1, 1])
    assert scheme.frame.energy == 2 * scheme.frame.bits / scheme.code.bits


@pytest.mark.parametrize(
    ("preset", "changes"),
    [("alamouti", []), ("stcm", []), ("stbc-sm", []), ("stbc-sm", ["receiver.csi=perfect"])],
)
@pytest.mark.numba
def test_noise_alone_is_a_guess_and_silence_is_label_zero(preset, changes):
    design = load(preset, changes)
    frames = 4000 // design.scheme.frame.bits
    bits, received = draw_frames(design, np.random.default_rng(5), frames, -200)
    detect = float_detector(design)
    assert (detect(received) != bits).mean() == pytest.approx(0.5, abs=2 / np.sqrt(bits.size))
    assert not detect(Reception(0 * received.samples, 0 * received.gains, 0.0)).any()


def test_stbc_sm_sends_the_four_codewords_of_the_paper():
    code = STBCSM(modulation="qpsk", rotation=0.61).code
    x1, x2 = (-1 + 1j) / np.sqrt(2), (1 + 1j) / np.sqrt(2)  # bits 01 and 11
    y1, y2 = -np.conj(x2), np.conj(x1)
    expected = np.array(
        [
            [[x1, x2, 0, 0], [y1, y2, 0, 0]],
            [[0, 0, x1, x2], [0, 0, y1, y2]],
            [[0, x1, x2, 0], [0, y1, y2, 0]],
            [[x2, 0, 0, x1], [y2, 0, 0, y1]],
        ]
    )
    expected[2:] *= np.exp(0.61j)
    np.testing.assert_allclose(code.codewords().dense(4)[0b0111::16], expected / np.sqrt(2))


def test_stcm_swaps_the_mirror_states():
    scheme = load("stcm", ["scheme.modulation=bpsk"]).scheme
    sent = scheme.map(np.array([[0, 1, 1, 1, 1, 0]], np.uint8))  # k = 1, l = 3, x = (1, -1)
    assert sent.fade.tolist() == [[[1, 4 + 3], [3, 4 + 1]]]
    np.testing.assert_allclose(sent.value * np.sqrt(2), [[[1, -1], [1, 1]]])


def test_antenna_pairs_are_distinct_and_a_codebook_uses_an_antenna_once():
    for antennas in range(2, 65):
        pairs, books = antenna_pairs(antennas)
        assert len(pairs) <= antennas * (antennas - 1) // 2 < 2 * len(pairs)
        assert len({frozenset(pair) for pair in pairs.tolist()}) == len(pairs)
        for book in set(books):
            assert np.bincount(pairs[books == book].ravel()).max() == 1


@pytest.mark.parametrize(
    ("modulation", "angle"), [("bpsk", np.pi / 2), ("qpsk", 0.61), ("16qam", 0.75)]
)
def test_the_search_finds_the_known_rotations(modulation, angle):
    assert STBCSM(modulation=modulation).rotation == pytest.approx(angle, abs=0.005)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "8qam", "16qam"])
def test_the_pruned_determinant_equals_brute_force(modulation):
    angles = np.array([0, 0.1, 0.61, 0.75, 1.2, 2.5])
    expected = [least_determinant(STBCSM(modulation=modulation, rotation=a)) for a in angles]
    np.testing.assert_allclose(minimum_determinant(modulation, angles), expected, atol=1e-9)


@pytest.mark.parametrize(("antennas", "modulation"), [(3, "qpsk"), (6, "bpsk"), (8, "qpsk")])
def test_no_rotation_beats_the_default(antennas, modulation):
    scheme = STBCSM(tx_antennas=antennas, modulation=modulation)
    others = (dataclasses.replace(scheme, rotation=a) for a in np.linspace(0, 3, 25))
    assert least_determinant(scheme) > 0.999 * max(map(least_determinant, others)) > 0


def test_a_searched_rotation_follows_the_modulation_and_a_given_one_stays():
    change, best = ["scheme.modulation=qpsk"], STBCSM(modulation="qpsk").rotation
    assert load("stbc-sm", change).scheme.rotation == best
    assert load(load("stbc-sm").complete, change).scheme.rotation == best
    assert f"rotation = {best}\n" in load("stbc-sm", change).to_toml()
    assert load(load("stbc-sm", ["scheme.rotation=0"]), change).scheme.rotation == 0


def test_the_frame_of_the_paper():
    scheme = load("stbc-sm").scheme
    assert (scheme.frame.slots, scheme.frame.bits, scheme.frame.energy) == (1044, 2000, 1000)
    sent = scheme.map(np.ones((1, 2000), np.uint8)).dense(4)[0] * np.sqrt(2)
    pilots = [[1, 1, 0, 0], [-1, 1, 0, 0], [0, 0, 1, 1], [0, 0, -1, 1]]
    for start in range(0, 1044, 104):
        np.testing.assert_allclose(sent[start : start + 4], pilots)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("linear", [[108, 108], [156, 156], [158, 158], [160, 160], [206, 206]]),
        ("nearest", [[104, 106], [104, 106], [208, 106], [208, 210], [208, 210]]),
        ("hold", [[104, 106]] * 5),
    ],
)
def test_interpolation_of_a_gain_that_counts_the_slots(kind, expected):
    scheme = load("stbc-sm").scheme
    clock = np.arange(1044) // 2 * 2 + 0j  # still within a codeword, so least squares is exact
    gains = np.broadcast_to(clock[None, :, None, None, None], (1, 1044, 1, 4, 1))
    samples = propagate(scheme.map(np.zeros((1, 2000), np.uint8)), gains)
    slots = np.array([108, 156, 158, 160, 206])
    found = scheme.layout.interpolate(scheme.layout.least_squares(samples), kind, 0 * slots, slots)
    np.testing.assert_allclose(found[..., 0], np.repeat(expected, 2, axis=1))


def test_least_squares_has_the_error_variance_n0():
    design = design_of(stbc_sm(5, "bpsk", blocks=3), CHANNELS["rayleigh"])
    _, received = draw_frames(design, np.random.default_rng(6), 500, 10)
    error = design.scheme.layout.least_squares(received.samples) - received.gains[:, :, 0]
    assert (np.abs(error) ** 2).mean() == pytest.approx(0.1, rel=4 / np.sqrt(error.size))


@pytest.mark.parametrize("csi", ["linear", "nearest", "hold"])
def test_an_estimating_receiver_ignores_the_true_gains(csi):
    design = load("stbc-sm", {"receiver.csi": csi})
    _, received = draw_frames(design, np.random.default_rng(7), 2, 10)
    blind = dataclasses.replace(received, gains=None)
    np.testing.assert_array_equal(float_detector(design)(blind), float_detector(design)(received))


@pytest.mark.parametrize(
    ("preset", "changes", "message"),
    [
        ("stbc-sm", ["scheme.data_slots=7"], "even number"),
        ("stbc-sm", ["scheme.blocks=100000"], "limit is 100,000"),
        ("stbc-sm", ["scheme.tx_antennas=65"], "from 2 to 64"),
        ("stbc-sm", ["scheme.tx_antennas=2", "scheme.rotation=1"], "nothing is turned"),
        ("stbc-sm", ["channel.name=awgn"], "index bits"),
        ("stcm", ["channel.name=awgn"], "index bits"),
        ("stcm", ["scheme.mirrors=9"], "from 0 to 8"),
        ("alamouti", ["receiver.csi=linear"], "no pilots"),
    ],
)
def test_refusals(preset, changes, message):
    with pytest.raises(InputError, match=message):
        load(preset, changes)
