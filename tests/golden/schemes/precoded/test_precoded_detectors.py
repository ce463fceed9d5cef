import numpy as np
import pytest

from indexmod.golden.design import load
from indexmod.golden.link import draw_frames, float_detector
from indexmod.golden.schemes.precoded import cell_search, sphere
from indexmod.golden.searches.exhaustive import ExhaustiveSearch
from indexmod.golden.signals import Reception
from indexmod.golden.support.arrays import to_bits, to_labels

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def design_of(preset, rx=1, detector="ml", csi_error=0, **keys):
    link = {
        "channel.rx_antennas": rx,
        "receiver.detector": detector,
        "receiver.csi_error": csi_error,
    }
    return load(preset, link | {f"scheme.{name}": value for name, value in keys.items()})


def draw(design, frames, snr_db):
    return draw_frames(design, np.random.default_rng(snr_db + 200), frames, snr_db)


def metrics(received, frame, sent):
    """|y - h c|^2 - |y|^2 of one frame, for each of the words sent."""
    total = 0
    for slot, y in enumerate(received.samples[frame]):
        clean = received.gains[frame, slot, 0][sent.fade[:, slot, 0]] * sent.value[:, slot]
        total = total + (clean.conj() * (clean - 2 * y)).real.sum(axis=1)
    return total


SMALL = [
    ("prpp", {"block": 10, "modulation": "bpsk"}),
    ("prpp", {"block": 5, "modulation": "qpsk", "rx": 2, "csi_error": 0.2}),
    ("prpp", {"block": 3, "modulation": "8qam"}),
    ("prpp", {"block": 3, "modulation": "8psk"}),
    ("prpp", {"block": 2, "modulation": "64qam"}),
    ("prpp", {"block": 1, "modulation": "256qam"}),
    ("prpp-sm", {"block": 4}),
    ("prpp-sm", {"block": 6, "tx_antennas": 2, "rx": 2}),
    ("prpp-sm", {"block": 1, "tx_antennas": 512}),
    ("pim", {"block": 3}),
    ("pim", {"block": 1, "modulation": "16qam"}),
    ("pim-sm", {"block": 3, "rx": 3, "csi_error": 0.2}),
    ("pim-sm", {"block": 3, "merged": True}),
    ("pim-sm", {"block": 4, "tx_antennas": 1, "precoders": 1, "modulation": "qpsk"}),
]


@pytest.mark.parametrize(("preset", "keys"), SMALL)
def test_ml_equals_brute_force(preset, keys):
    design = design_of(preset, **keys)
    brute = ExhaustiveSearch(design.scheme.frame, design.scheme.map)
    for snr_db in (-40, 0, 10, 20):
        _, received = draw(design, 50, snr_db)
        np.testing.assert_array_equal(float_detector(design)(received), brute(received))


@pytest.mark.parametrize(("preset", "keys"), [SMALL[2], SMALL[3], SMALL[9], SMALL[12]])
def test_ml_is_the_same_without_numba(preset, keys, monkeypatch):
    design = design_of(preset, **keys)
    _, received = draw(design, 10, 10)
    for module, name in ((sphere, "_descend"), (sphere, "_search"), (cell_search, "_search")):
        monkeypatch.setattr(module, name, getattr(module, name).__wrapped__)
    brute = ExhaustiveSearch(design.scheme.frame, design.scheme.map)
    np.testing.assert_array_equal(float_detector(design)(received), brute(received))


@pytest.mark.parametrize("frames", [2, pytest.param(25, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("preset", "keys"), [("prpp", {"modulation": "16qam"}), ("pim", {}), ("pim-sm", {})]
)
def test_ml_equals_brute_force_over_the_papers_million_words(preset, keys, frames):
    design = design_of(preset, **keys)
    words = design.scheme.code.codewords()
    assert len(words.value) == 2**20
    for snr_db in (0, 15):
        _, received = draw(design, frames, snr_db)
        nearest = [metrics(received, frame, words).argmin() for frame in range(frames)]
        assert to_labels(float_detector(design)(received), 20).ravel().tolist() == nearest


@pytest.mark.parametrize(("block", "modulation"), [(48, "bpsk"), (12, "16qam"), (6, "256qam")])
def test_no_rival_beats_the_sphere_search_at_its_limit(block, modulation):
    design = design_of("prpp", block=block, modulation=modulation)
    las = float_detector(design_of("prpp", detector="las", block=block, modulation=modulation))
    bits, received = draw(design, 30, 3)
    found, rival = float_detector(design)(received), las(received)
    assert (found != rival).any()
    for frame, words in enumerate(np.stack([found, rival, bits], axis=1)):
        costs = metrics(received, frame, design.scheme.map(words))
        assert costs[0] <= costs.min() + 1e-9


def textbook(scheme, received, frame):
    """The labels of MMSE, and of LAS from them, on the stacked model y = G x + n."""
    points, noise = scheme.constellation.points, received.noise_variance
    gains, y = received.gains[frame, :, 0, 0], received.samples[frame].ravel()
    g = (gains[:, :, None] * scheme.matrices[0][:, None]).reshape(-1, scheme.block)
    if scheme.modulation == "bpsk":
        g, y, noise = np.vstack([g.real, g.imag]), np.hstack([y.real, y.imag]), noise / 2
    x = np.linalg.solve(g.conj().T @ g + noise * np.eye(scheme.block), g.conj().T @ y)
    start = np.abs(x[:, None] - points).argmin(axis=1)
    labels = start.copy()
    while True:
        residual = y - g @ points[labels]
        moved = residual[:, None, None] - g[:, :, None] * (points - points[labels, None])
        costs = (np.abs(moved) ** 2).sum(axis=0)
        symbol, label = np.unravel_index(costs.argmin(), costs.shape)
        if label == labels[symbol] or costs.min() > np.linalg.norm(residual) ** 2 - 1e-11:
            return start, labels
        labels[symbol] = label


@pytest.mark.parametrize(
    ("block", "modulation", "rx", "snr_db", "frames"),
    [
        (8, "bpsk", 1, 0, 40),
        (50, "bpsk", 2, 0, 10),
        (400, "bpsk", 1, 6, 2),
        (6, "8psk", 1, 8, 40),
        (40, "8qam", 1, 12, 10),
        (7, "32qam", 2, 10, 40),
        (150, "16qam", 1, 28, 2),
    ],
)
def test_mmse_and_las_follow_their_definitions(block, modulation, rx, snr_db, frames):
    mmse, las = (
        design_of("prpp", rx, name, block=block, modulation=modulation) for name in ("mmse", "las")
    )
    _, received = draw(mmse, frames, snr_db)
    labels = np.stack([textbook(mmse.scheme, received, frame) for frame in range(frames)], axis=1)
    assert (labels[0] != labels[1]).any()
    for design, expected in zip((mmse, las), labels):
        bits = to_bits(expected, design.scheme.constellation.bits)
        np.testing.assert_array_equal(float_detector(design)(received), bits)


@pytest.mark.parametrize("modulation", ["bpsk", "64qam"])
def test_a_large_block_round_trips_without_noise(modulation):
    design = design_of("prpp", detector="mmse", block=400, modulation=modulation)
    bits, received = draw(design, 3, 200)
    np.testing.assert_array_equal(float_detector(design)(received), bits)


@pytest.mark.parametrize(("preset", "keys"), [SMALL[0], SMALL[3], SMALL[4], SMALL[6], SMALL[9]])
def test_ml_stays_exact_at_minus_200_db_and_with_zeros(preset, keys):
    design = design_of(preset, **keys)
    words, noisy = design.scheme.code.codewords(), draw(design, 4, -200)[1]
    usual = draw(design, 4, 10)[1]
    erased = usual.gains.copy()
    erased[:, 0] = 0
    for received in (
        noisy,
        Reception(0 * usual.samples, usual.gains, 0.1),
        Reception(usual.samples, erased, 0.0),
    ):
        found = to_labels(float_detector(design)(received), design.scheme.frame.bits)
        for frame, (label,) in enumerate(found):
            costs = metrics(received, frame, words)
            assert costs[label] == pytest.approx(costs.min(), rel=1e-9)


@pytest.mark.parametrize(
    ("preset", "keys"),
    [
        ("prpp", {"block": 16}),
        ("prpp", {"block": 48, "modulation": "bpsk"}),
        ("prpp", {"block": 60, "detector": "las", "modulation": "bpsk"}),
        ("prpp", {"block": 60, "detector": "las", "modulation": "16psk"}),
        ("prpp", {"block": 4, "detector": "mmse", "modulation": "qpsk"}),
        ("prpp-sm", {}),
    ],
)
def test_all_zero_input_gives_the_lowest_word(preset, keys):
    design = design_of(preset, **keys)
    _, received = draw(design, 2, 0)
    for noise in (0.0, 1e-20, 1e20):
        silence = Reception(0 * received.samples, 0 * received.gains, noise)
        assert not float_detector(design)(silence).any()
