"""Importance sampling against closed forms, plain sampling and another implementation."""

import csv
import math

import numpy as np
import pytest
from support.small_designs import small

import indexmod as im
from indexmod.golden.importance import sampler
from indexmod.golden.signals.randomness import generator

BPSK = im.load("sm", {"scheme.tx_antennas": 1, "scheme.modulation": "bpsk"})
CORRELATED = {"channel.antenna_correlation": 0.6, "channel.rx_antennas": 2}
AGAINST_PLAIN = {
    "correlated": (im.load("sm", CORRELATED | {"scheme.frame_slots": 3}), 20),
    "mirrors": (im.load(small("st-mbm"), {"channel.mirror_correlation": 0.5}), 20),
    "pairs": (im.load(small("stbc-sm"), {"channel.name": "rayleigh"}), 16),
    "fast fading": (small("prpp"), 18),
    "subcarriers": (im.load("ofdm-im", {"scheme.subcarriers": 8}), 22),
    "trellis": (im.load("tcsm-2bit-4state", CORRELATED), 14),
    "stim": (im.load("stim", {"channel.rx_antennas": 2, "receiver.detector": "viterbi"}), 12),
}


def point(design, snr_db, **options):
    options = {"sampling": "importance", "workers": 1, "progress": False} | options
    return im.ber(design, snr_db, **options).points[0]


def bpsk_on_four_antennas(snr_db):
    p = (1 - math.sqrt(1 / (1 + 10 ** (-snr_db / 10)))) / 2
    return p**4 * sum(math.comb(3 + k, k) * (1 - p) ** k for k in range(4))


@pytest.mark.parametrize(
    "design, snr_db, ber",
    [("sm", 25, 1.62e-9), ("sm", 35, 1.64e-13), (BPSK, 20, 1.34e-9), (BPSK, 30, 1.37e-13)],
)
def test_the_rare_values_of_a_separate_implementation(design, snr_db, ber):
    found = point(design, snr_db)
    assert found.ber == pytest.approx(ber, rel=0.1)
    assert found.ber / 1.05 <= found.interval[0] and found.interval[1] <= found.ber * 1.05


def test_the_intervals_cover_the_closed_form_as_often_as_they_say():
    intervals = [point(BPSK, 25, seed=seed, precision=0.2).interval for seed in range(200)]
    assert 180 <= sum(low <= bpsk_on_four_antennas(25) <= high for low, high in intervals) <= 198


@pytest.mark.parametrize("name", AGAINST_PLAIN)
def test_it_agrees_with_plain_sampling(name):
    design, snr_db = AGAINST_PLAIN[name]
    plain = point(design, snr_db, sampling="plain", min_frame_errors=1500)
    weighted = point(design, snr_db, precision=0.07)
    errors = [(p.interval[1] - p.interval[0]) / 3.92 for p in (plain, weighted)]
    assert abs(weighted.ber - plain.ber) < 3.5 * math.hypot(*errors) < 0.3 * plain.ber


@pytest.mark.parametrize("name", ["correlated", "trellis"])
def test_the_weights_have_a_mean_of_one(name):
    source = sampler(AGAINST_PLAIN[name][0])
    weights = np.concatenate([source.draw(generator(n), 15).weights for n in range(10)])
    assert weights.mean() == pytest.approx(1, abs=4 * weights.std() / len(weights) ** 0.5)


def test_it_finds_a_cores_floor_as_plain_sampling_does_and_on_the_verilog_too():
    design = im.load(small("sm"), {"fixed.sample_bits": 7, "fixed.channel_bits": 7})
    plain = point(design, 70, engine="fixed", sampling="plain", min_frame_errors=1500)
    fixed, rtl = (point(design, 70, engine=engine) for engine in ("fixed", "rtl"))
    assert fixed == rtl and fixed.ber == pytest.approx(plain.ber, rel=0.15)


def test_a_run_goes_on_from_its_counts_beside_a_plain_one(tmp_path):
    plain = point("sm", 5, sampling="plain", out=tmp_path)
    rough, fine = (point("sm", 5, precision=share, out=tmp_path) for share in (0.2, 0.02))
    assert rough.frames < fine.frames and fine == point("sm", 5, precision=0.02, workers=2)
    (row,) = csv.DictReader((tmp_path / "ber.csv").read_text().splitlines())
    assert float(row["ber"]) == pytest.approx(fine.ber, rel=1e-6)
    assert point("sm", 5, out=tmp_path, precision=0.2) == rough
    assert point("sm", 5, sampling="plain", out=tmp_path) == plain


@pytest.mark.parametrize(
    "design, options, cause",
    [
        ("k7-sm", {}, "many draws"),
        ("stbc-sm", {}, "knows the gains"),
        ("dsm", {}, "knows the gains"),
        ("viterbi-k7", {}, "Rayleigh"),
        ("ris-ssk", {}, "Rayleigh"),
        ("pim", {}, "too many words"),
        (im.load("sm", {"receiver.detector": "mf"}), {}, "errors of ML"),
        ("sm", {"engine": "chip", "overlay": "simulated"}, "draws its own"),
        ("sm", {"sampling": "plain", "precision": 0.1}, "importance"),
    ],
)
def test_what_it_cannot_serve_is_refused(design, options, cause):
    with pytest.raises(im.InputError, match=cause):
        point(design, 10, **options)


def test_gains_that_each_slot_shares_are_not_drawn_apart():
    design = im.Design(im.OFDM(subcarriers=4, modulation="bpsk"), im.Jakes(doppler=0))
    with pytest.raises(im.InputError, match="jakes"):
        im.ber(design, 20, sampling="importance", progress=False)
