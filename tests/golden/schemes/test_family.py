"""The block schemes, against their definitions and closed forms."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest
from support.codebooks import all_words, distances, labels
from support.curves import simulate

import indexmod as im

QPSK = np.array([-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j]) / np.sqrt(2)
E = np.eye(4)


def ber(design, snr_db, errors=1500):
    return simulate(design, snr_db, min_frame_errors=errors, max_bits=10**7).points[0].ber


def test_the_words_of_gsm_gssk_and_vblast():
    pairs, common = [(0, 1), (0, 2), (0, 3), (1, 2)], {"tx_antennas": 4, "active_antennas": 2}
    cases = {
        im.GSM(**common, modulation="qpsk"): [
            s * E[a] + t * E[b] for (a, b), s, t in product(pairs, QPSK, QPSK)
        ],
        im.GSM(**common, modulation="qpsk", same_symbol=True): [
            s * (E[a] + E[b]) for (a, b), s in product(pairs, QPSK)
        ],
        im.GSM(**common, modulation="bpsk", patterns=[[3, 1]]): [
            s * E[3] + t * E[1] for s, t in product([-1, 1], repeat=2)
        ],
        im.GSSK(**common): [E[a] + E[b] for a, b in pairs],
        im.VBLAST(tx_antennas=2, modulation="qpsk"): list(product(QPSK, QPSK)),
    }
    for scheme, words in cases.items():
        assert np.allclose(all_words(scheme)[:, 0], np.array(words) / np.sqrt(2)), scheme


def test_the_words_of_qsm_and_its_space_time_form():
    def vector(a, b, s):
        return s.real * E[a] + 1j * s.imag * E[b]

    words = [vector(*choice) for choice in product(range(4), range(4), QPSK)]
    assert np.allclose(all_words(im.QSM(tx_antennas=4, modulation="qpsk"))[:, 0], words)
    words = [
        [
            vector(a, b, s) + vector(c, d, t),
            vector(a, b, -t.conjugate()) + vector(c, d, s.conjugate()),
        ]
        for a, b, s, c, d, t in product([0, 1], [0, 1], QPSK, [2, 3], [2, 3], QPSK)
    ]
    assert np.allclose(all_words(im.STQSM(tx_antennas=4, modulation="qpsk")) * np.sqrt(2), words)


def test_the_second_labelling_raises_the_least_product_from_16_to_64():
    scheme = im.USTLDSTCM(mirrors=0, modulation="16qam")
    words = all_words(scheme)[::16] * np.sqrt(20)  # x1 varies, on the grid of odd numbers
    first, second = (abs(x[:, None] - x) ** 2 for x in (words[:, 0, 0], words[:, 1, 1]))
    others = ~np.eye(16, dtype=bool)
    assert (first**2)[others].min() == pytest.approx(16)
    assert (first * second)[others].min() == pytest.approx(64)


@pytest.mark.parametrize("antennas", [2, 3])
def test_dsm_multiplies_its_blocks_and_detects_by_the_trace(antennas):
    keys = {"scheme.tx_antennas": antennas, "scheme.frame_blocks": 3}
    design = im.load("dsm", keys)
    words = all_words(im.load(design, {"scheme.frame_blocks": 1}).scheme)[:, antennas:]
    bits, received = im.frames(design, 100, 8)
    sent = design.scheme.map(bits).dense(antennas).reshape(100, 4, antennas, antennas)
    width = bits.shape[1] // 3
    assert np.allclose(sent[:, 0], np.eye(antennas))
    assert np.allclose(sent[:, 1:], words[labels(bits, width)] @ sent[:, :-1])
    y = received.samples.reshape(100, 4, antennas, -1)
    score = np.einsum("wta,fbar,fbtr->fbw", words.conj(), y[:, :-1].conj(), y[:, 1:]).real
    blind = im.Reception(received.samples, 0 * received.gains, 1)
    assert np.array_equal(labels(im.detector(design)(blind), width), score.argmax(axis=2))
    assert [port.name for port in design.datapath.detector.inputs] == ["samples"]


@pytest.mark.parametrize("interleaved", [True, False])
def test_ofdm_im_places_its_groups_and_is_ml(interleaved):
    keys = {"subcarriers": 8, "modulation": "bpsk", "interleaved": interleaved}
    design = im.load("ofdm-im", {f"scheme.{name}": value for name, value in keys.items()})
    words = all_words(design.scheme)
    spectrum = np.fft.fft(words[0b01_10_11_00, :, 0], norm="ortho")
    groups = np.array([[1, 0, -1, 0], [0, -1, -1, 0]])
    assert np.allclose(spectrum, (groups.T if interleaved else groups).ravel())
    _, received = im.frames(design, 200, 5)
    arriving = np.concatenate([np.roll(words, tap, axis=1) for tap in range(4)], axis=2)
    flat = im.Reception(received.body, received.gains.reshape(200, 1, 1, 4, 1), 1)
    best = distances(arriving, flat).argmin(axis=2)
    assert np.array_equal(labels(im.detector(design)(received), 8), best)
    bound = im.analyze(design, 22, samples=50)
    assert bound.rate.nominal == 1
    assert 0.9 < bound.union_bound.ber[0] / ber(design, 22, 500) < 1.8


def rayleigh_bpsk(snr, branches):
    p = (1 - math.sqrt(snr / (1 + snr))) / 2
    return p**branches * sum(math.comb(branches - 1 + k, k) * (1 - p) ** k for k in range(branches))


def test_zero_forcing_meets_its_closed_form_and_mmse_and_ml_do_better():
    keys = {"scheme.modulation": "qpsk", "channel.rx_antennas": 3}
    zf, mmse, ml = (
        ber(im.load("vblast", keys | {"receiver.detector": name}), 10, 8000)
        for name in ("zf", "mmse", "ml")
    )
    assert zf == pytest.approx(rayleigh_bpsk(10 / 4, branches=2), rel=0.05)
    assert ml < 0.8 * mmse < 0.8 * 0.9 * zf


@pytest.mark.parametrize(
    ("preset", "keys"),
    [
        (
            "gsm",
            {"receiver.detector": "zf", "scheme.modulation": "16qam", "scheme.frame_blocks": 2},
        ),
        ("gsm", {"receiver.detector": "mmse", "scheme.same_symbol": True}),
        ("vblast", {"receiver.detector": "mmse", "scheme.modulation": "1024qam"}),
        ("sm", {"receiver.detector": "mf", "scheme.modulation": "16qam", "scheme.frame_slots": 3}),
    ],
)
def test_a_cheap_detector_is_right_without_noise_and_has_no_core(preset, keys):
    design = im.load(preset, keys)
    bits, received = im.frames(design, 300, 100)
    assert np.array_equal(im.detector(design)(received), bits)
    assert "no hardware" in design.why_no_hardware


def test_the_matched_filter_takes_the_antenna_first():
    design = im.load("sm", {"receiver.detector": "mf"})
    _, received = im.frames(design, 500, 3)
    h, y = received.gains[:, 0, 0], received.samples[:, 0]
    z = np.einsum("far,fr->fa", h.conj(), y)
    antenna = (abs(z) / np.linalg.norm(h, axis=2)).argmax(axis=1)
    symbol = (z[np.arange(500), antenna, None] * QPSK.conj()).real.argmax(axis=1)
    assert np.array_equal(labels(im.detector(design)(received), 4)[:, 0], 4 * antenna + symbol)


@pytest.mark.slow
def test_1024_qam_meets_its_closed_form():
    design = im.Design(im.SM(tx_antennas=1, modulation="1024qam"), im.AWGN())
    tail = math.erfc(math.sqrt(3 * 10**3.4 / 1023 / 2)) / 2
    assert ber(design, 34, 3000) == pytest.approx(4 * (1 - 1 / 32) * tail / 10, rel=0.08)


@pytest.mark.parametrize("taps", [2, 3])
def test_sm_on_multipath_is_ml_over_the_frame(taps):
    scheme = im.SM(tx_antennas=2, modulation="bpsk", frame_slots=4)
    design = im.Design(scheme, im.Multipath(taps=taps))
    _, received = im.frames(design, 200, 5)
    words = all_words(scheme)
    arriving = np.concatenate([np.roll(words, tap, axis=1) for tap in range(taps)], axis=2)
    apart = distances(
        arriving, im.Reception(received.body, received.gains.reshape(200, 1, 1, -1, 1), 1)
    )
    found = labels(im.detector(design)(received), 8)
    assert np.array_equal(found, apart.argmin(axis=2))
    assert "'stim'" in design.why_no_hardware
    assert im.analyze(design, 10, samples=20).rate.net == 8 / (3 + taps)


def test_moving_taps_leave_ofdm_the_interference_of_the_closed_form():
    size, doppler = 16, 0.01
    channel = im.Multipath(taps=3, doppler=doppler)
    design = im.Design(im.OFDM(subcarriers=size, modulation="qpsk"), channel)
    bits, received = im.frames(design, 4000, 100)
    sent = np.fft.fft(design.scheme.map(bits).value, axis=1)
    expected = sent * np.fft.fft(received.held().gains[:, 0, :, 0], size, axis=1)
    leak = np.mean(abs(np.fft.fft(received.body, axis=1) - expected) ** 2) / size
    assert leak == pytest.approx((np.pi * doppler * size) ** 2 / 6, rel=0.08)


@pytest.mark.parametrize("preset", ["stim", "ofdm", "ofdm-im"])
def test_slow_taps_cost_nothing_and_fast_ones_give_a_floor(preset):
    slow, fast = (im.load(preset, {"channel.doppler": doppler}) for doppler in (1e-5, 0.08))
    for engine in ("float", "fixed"):
        wrong = []
        for design in (slow, fast):
            bits, received = im.frames(design, 64, 50)
            wrong.append((im.detector(design, engine)(received) != bits).mean())
        assert wrong[0] < 1e-3 < wrong[1]


@pytest.mark.parametrize(
    ("preset", "keys", "cause"),
    [
        ("gsm", {"scheme.active_antennas": 5}, "there are only 4"),
        ("gsm", {"scheme.patterns": [[0, 1], [1, 2], [2, 3]]}, "3 patterns"),
        ("gsm", {"scheme.patterns": [[0, 1], [1, 0]]}, "the same"),
        ("gsm", {"scheme.patterns": [[0, 1], [1, 4]]}, "from 0 to 3"),
        ("gsm", {"scheme.tx_antennas": 64, "scheme.active_antennas": 32}, r"2\^124 words.*'ep'"),
        ("gsm", {"receiver.detector": "zf", "channel.rx_antennas": 3}, "use the detector 'ml'"),
        ("gssk", {"scheme.active_antennas": 7}, "carries no bits"),
        ("vblast", {"scheme.tx_antennas": 8}, r"2\^32 words.*'ep'"),
        ("vblast", {"channel.name": "awgn"}, "awgn"),
        ("qsm", {"scheme.modulation": "8psk"}, "on an axis"),
        ("ustld-stcm", {"scheme.modulation": "8qam"}, "square"),
        ("dsm", {"scheme.modulation": "16qam"}, "one amplitude"),
        ("dsm", {"receiver.csi_error": 0.1}, "uses no gains"),
        ("ofdm-im", {"scheme.group": 5}, "does not divide"),
        ("sm", {"receiver.detector": "mf", "channel.rx_antennas": 1}, "one receive antenna"),
        ("sm", {"channel.name": "multipath", "channel.taps": 2}, "longer frame"),
        ("sm", {"channel.name": "multipath", "channel.taps": 6, "scheme.frame_slots": 9}, "'stim'"),
        ("gsm", {"hardware.lanes": 128}, "lanes"),
    ],
)
def test_refusals(preset, keys, cause):
    with pytest.raises(im.InputError, match=cause):
        im.load(preset, keys)


def test_dsm_detects_the_phases_that_it_sends():
    design = im.load("dsm", {"scheme.modulation": "bpsk", "scheme.labelling": "3gpp"})
    bits, received = im.frames(design, 300, 15.0)
    exact, fixed = ((im.detector(design, e)(received) != bits).mean() for e in ("float", "fixed"))
    assert exact < 1.3 * fixed < 0.005


def test_a_subclass_is_told_that_cores_and_llrs_ignore_its_own_map(caplog):
    @dataclass(frozen=True, kw_only=True)
    class Inverted(im.SM):
        def map(self, bits):
            return super().map(1 - bits)

    design = im.Design(Inverted(tx_antennas=2, modulation="bpsk"), im.Rayleigh())
    assert design.has_detector_core and "do not follow its own `map`" in caplog.text
    with pytest.raises(im.InputError, match="`map` of its own"):
        im.load(design, {"receiver.output": "llr"})
