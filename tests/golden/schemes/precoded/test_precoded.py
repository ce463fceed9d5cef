import itertools

import numpy as np
import pytest

from indexmod.golden.design import load
from indexmod.golden.link import draw_frames, float_detector
from indexmod.golden.schemes.precoded.phase_precoder import phase_stream, precode
from indexmod.golden.schemes.precoded.scheme import PIM, PIMSM, PRPP, PRPPSM
from indexmod.golden.support.errors import InputError


def pcg_entries(seed, count, block):
    generator = np.random.PCG64(seed)
    turns = [(int(generator.random_raw()) >> 11) / 2**53 for _ in range(count)]
    return np.exp(2j * np.pi * np.array(turns)) / np.sqrt(block)


def activation(indices, size):
    """The paper's matrix A or B (eq. 7)."""
    matrix = np.zeros((len(indices) * size, len(indices)))
    for use, index in enumerate(indices):
        matrix[use * size + index, use] = 1
    return matrix


def test_the_stream_of_seed_0_is_pinned():
    np.testing.assert_allclose(
        phase_stream(0, 4), [0.63696169, 0.26978671, 0.04097352, 0.01652764], atol=5e-9
    )


def test_matrix_entries_are_pinned():
    q, p = load("pim-sm").scheme.matrices
    (other,) = load("prpp", {"scheme.precoder_seed": 7}).scheme.matrices
    entries = [q[0, 0], q[1, 0], q[4, 9], p[0, 0], p[4, 19], other[2, 3]]
    turns = np.angle(entries) / (2 * np.pi) % 1
    np.testing.assert_allclose(
        turns,
        [
            0.636961687321,
            0.815853554122,
            0.832644147653,
            0.787098307489,
            0.829803985278,
            0.445076305883,
        ],
        atol=1e-10,
    )
    np.testing.assert_allclose(np.abs(entries), 5**-0.5)


def test_the_precoder_set_of_the_papers_example():
    q = np.array([[11, 12, 13, 14], [21, 22, 23, 24]])
    chosen = [
        precode(q, np.array([b, b]), np.eye(2)).T.real.tolist()
        for b in itertools.product((0, 1), repeat=2)
    ]
    assert chosen == [
        [[11, 13], [21, 23]],
        [[11, 14], [21, 24]],
        [[12, 13], [22, 23]],
        [[12, 14], [22, 24]],
    ]


def test_prpp_sm_follows_the_papers_activation_example():
    scheme = PRPPSM(block=3, tx_antennas=2, modulation="bpsk")
    a = np.eye(6)[:, [0, 3, 4]]  # eq. 9
    sent = scheme.map(np.array([[0, 1, 1, 0, 0, 1]], np.uint8))
    expected = a @ pcg_entries(0, 18, 3).reshape(3, 6) @ a @ [1, -1, 1]
    np.testing.assert_allclose(sent.dense(2).ravel(), expected, atol=1e-12)


@pytest.mark.parametrize("merged", [False, True])
def test_pim_sm_follows_its_equation(merged):
    scheme = PIMSM(
        block=2, tx_antennas=4, precoders=2, modulation="qpsk", merged=merged, precoder_seed=3
    )
    sent = scheme.map(np.array([[1, 0, 1, 0, 1, 0, 1, 0, 1, 1]], np.uint8))
    a, b, x = activation([2, 1], 4), activation([1, 0], 2), np.array([-1 + 1j, 1 + 1j]) / 2**0.5
    entries = pcg_entries(3, 32, 2)
    if merged:
        values = entries.reshape(2, 16) @ activation([5, 2], 8) @ x
    else:
        values = entries[8:24].reshape(2, 8) @ a @ entries[:8].reshape(2, 4) @ b @ x
    np.testing.assert_allclose(sent.dense(4).ravel(), a @ values, atol=1e-12)


@pytest.mark.parametrize(
    ("scheme", "nominal"),
    [
        (PRPP(block=3, modulation="8qam"), True),
        (PRPPSM(block=3, tx_antennas=4, modulation="qpsk"), True),
        (PIM(block=3, precoders=2, modulation="8psk"), True),
        (PIMSM(block=3, tx_antennas=2, precoders=2, modulation="qpsk", merged=True), True),
        (PIMSM(block=3, tx_antennas=4, precoders=2, modulation="bpsk"), False),
        (PIMSM(block=3, tx_antennas=1, precoders=4, modulation="qpsk", precoder_seed=5), False),
    ],
)
def test_energy_is_the_mean_over_the_codebook(scheme, nominal):
    energy = (np.abs(scheme.code.codewords().value) ** 2).sum(axis=(1, 2)).mean()
    assert scheme.frame.energy == pytest.approx(energy, rel=1e-12)
    assert (energy == pytest.approx(3)) == nominal


@pytest.mark.parametrize(
    ("preset", "bits"), [("prpp", 15), ("prpp-sm", 15), ("pim", 20), ("pim-sm", 20)]
)
def test_presets_have_the_papers_rates_and_a_fade_each_use(preset, bits):
    design = load(preset)
    assert (design.scheme.frame.bits, design.scheme.frame.slots) == (bits, 5)
    gains = draw_frames(design, np.random.default_rng(0), 1, 0)[1].gains
    assert len(set(gains[0, :, 0, 0, 0])) == 5


def variants():
    yield from (("prpp", {"receiver.detector": name}) for name in PRPP.detectors)
    for size in (1, 4):
        yield "prpp-sm", {"scheme.tx_antennas": size}
        yield "pim", {"scheme.precoders": size}
    for antennas, precoders, merged in itertools.product((1, 2), (1, 2), (False, True)):
        keys = {"tx_antennas": antennas, "precoders": precoders, "merged": merged}
        yield "pim-sm", {f"scheme.{name}": value for name, value in keys.items()}


@pytest.mark.parametrize(("preset", "keys"), list(variants()))
def test_round_trip_without_noise(preset, keys):
    channels = [
        {"channel.name": "awgn"},
        {"channel.rx_antennas": 3, "channel.antenna_correlation": 0.7, "channel.rician_k": 2},
        {"channel.name": "jakes", "channel.doppler": 0.05},
        {"channel.rx_antennas": 1},
    ]
    for block, modulation in itertools.product((1, 2, 3), ("bpsk", "8qam", "8psk")):
        for channel in channels:
            sizes = {"scheme.block": block, "scheme.modulation": modulation}
            design = load(preset, keys | sizes | channel)
            bits, received = draw_frames(design, np.random.default_rng(block), 20, 200)
            np.testing.assert_array_equal(float_detector(design)(received), bits)


@pytest.mark.parametrize(
    ("preset", "overrides", "message"),
    [
        ("prpp", {"scheme.block": 400}, r"2\^1200 words.*use the detector .*'las'.*at most 16"),
        ("pim", {"scheme.block": 6}, r"scheme.block = 6.*2\^24 words.*at most 5.*'gamp'"),
        ("prpp-sm", {"scheme.block": 8}, "at most 7"),
        (
            "pim-sm",
            {"scheme.block": 1, "scheme.tx_antennas": 1024, "scheme.precoders": 1024}
            | {"scheme.modulation": "qpsk"},
            "fewer antennas or precoders",
        ),
        ("pim", {"scheme.block": 1024, "scheme.precoders": 8}, "entries.*smaller block"),
        ("prpp", {"scheme.block": 1025}, "scheme.block"),
        ("pim", {"scheme.precoders": 3}, "power of two"),
        ("pim", {"receiver.detector": "las"}, "receiver.detector"),
        ("pim-sm", {"scheme.merged": 1}, "true or false"),
        ("prpp", {"scheme.precoder_seed": -1}, "scheme.precoder_seed"),
        ("prpp", {"receiver.csi": "linear"}, "no pilots"),
        ("pim", {"channel.name": "multipath", "channel.taps": 2}, "flat channel"),
    ],
)
def test_refusals(preset, overrides, message):
    with pytest.raises(InputError, match=message):
        load(preset, overrides)
