"""Every soft detector against brute force, its hard decisions, and its integer model."""

import numpy as np
import pytest
from support.small_designs import SMALL

import indexmod as im
from indexmod.golden.channels.base import propagate
from indexmod.golden.link import transmit
from indexmod.golden.support.arrays import to_bits

MOVING = {"channel.name": "jakes", "channel.doppler": 0.05}
SHORT = {"scheme.data_slots": 2, "scheme.blocks": 1, "receiver.csi": "perfect"}
ML = {
    name: SMALL[name]
    for name in ("sm", "ssk", "alamouti", "st-mbm", "codebook", "gsm", "qsm", "stcm", "pim")
} | {
    "16-QAM": ("sm", {"scheme.modulation": "16qam"}),
    "stbc-sm": ("stbc-sm", SHORT | {"channel.name": "rayleigh"}),
    "moving pairs": ("stbc-sm", SHORT),
    "three groups": ("st-mbm", {"scheme.tx_antennas": 3, "scheme.groups": 3, "scheme.mirrors": 2}),
    "moving groups": ("st-mbm", {"scheme.mirrors": 1, **MOVING}),
    "ofdm-im": ("ofdm-im", {"scheme.subcarriers": 4}),
}
BELIEFS = {
    **{name: ("stim", {"receiver.detector": name}, 5) for name in ("1ssd", "2ssd", "3ssd")},
    "many patterns": ("stim", {"scheme.slots": 16, "scheme.used_slots": 11}, 6),
    "every slot": ("stim", {"scheme.used_slots": 8, "scheme.tx_antennas": 1}, 0),
    "gamp": ("pim-64", {}, 8),
    "dsm": ("dsm", {}, 8),
    "pilots": ("stbc-sm", {}, 5),
}
CORES = {n: ML[n] for n in ML if n not in ("pim", "moving groups", "moving pairs")}
CORES |= {name: SMALL[name] for name in ("dsm", "stbc-sm-linear")}


def soft(preset, changes, method="max-log"):
    return im.load(preset, changes | {"receiver.output": "llr", "receiver.llr": method})


@pytest.mark.parametrize("method", ["max-log", "exact"])
@pytest.mark.parametrize("name", ML)
def test_llrs_equal_brute_force_and_their_signs_are_ml(name, method):
    design = soft(*ML[name], method)
    words = to_bits(np.arange(1 << design.bits)[:, None], design.bits)
    sent, (_, received) = transmit(design, words), im.frames(design, 20, 3.0)
    found = im.detector(design)(received)
    for frame, llrs in enumerate(found):
        clean = propagate(sent, received.gains[[frame] * len(words)].astype(complex))
        errors = (received.samples[frame] - clean)[:, design.prefix :]
        logs = -(np.abs(errors) ** 2).sum(axis=(1, 2)) / received.noise_variance
        total = np.logaddexp.reduce if method == "exact" else np.max
        wanted = [total(logs[bit == 1]) - total(logs[bit == 0]) for bit in words.T]
        assert llrs == pytest.approx(wanted, abs=1e-3)
    if method == "max-log":
        assert np.array_equal(found > 0, im.detector(design.uncoded)(received))
    assert im.detector(design)(received[:0]).shape == (0, design.bits)


@pytest.mark.parametrize("name", ["sm", "gsm", "alamouti", "st-mbm"])
def test_exact_llrs_are_calibrated(name):
    design = soft(*SMALL[name], "exact")
    bits, received = im.frames(design, 40_000, 4.0)
    llrs = im.detector(design)(received)
    for size in (0.5, 1, 2, 3, 4):
        near = np.abs(np.abs(llrs) - size) < 0.2
        share = 1 / (1 + np.exp(size))
        # The bits of one word are not independent, hence five standard errors.
        assert ((llrs > 0) != bits)[near].mean() == pytest.approx(
            share, abs=5 * np.sqrt(share / near.sum())
        )


@pytest.mark.parametrize("name", BELIEFS)
def test_beliefs_decide_as_well_as_the_hard_detector_and_know_when_they_are_unsure(name):
    *link, snr_db = BELIEFS[name]
    design = soft(*link, "exact")
    bits, received = im.frames(design, 30_000 // design.bits, snr_db)
    llrs = im.detector(design)(received)
    wrong, hard = (llrs > 0) != bits, im.detector(design.uncoded)(received) != bits
    assert hard.sum() > 100 and wrong.sum() < 1.1 * hard.sum()
    assert (
        wrong[np.abs(llrs) < 1].mean() > 0.25 and wrong[np.abs(llrs) > 6].mean() < hard.mean() / 2
    )
    assert im.detector(design)(received[:0]).shape == (0, design.bits)


@pytest.mark.parametrize("snr_db", [0, 12])
@pytest.mark.parametrize("name", CORES)
def test_integer_llrs_have_their_stated_scale_and_the_hard_cores_signs(name, snr_db):
    design = soft(*CORES[name])
    _, received = im.frames(design, 200, snr_db)
    exact, rough = (im.detector(design, engine)(received) for engine in ("float", "fixed"))
    assert np.abs(rough).max() <= 15.5
    assert np.sqrt(np.mean((rough - exact.clip(-15.5, 15.5)) ** 2)) < 0.6
    hard = im.detector(design.uncoded, "fixed")(received)
    assert ((rough > 0) == hard)[rough != 0].all() and (rough != 0).mean() > 0.98


@pytest.mark.parametrize("preset", ["stim", "ofdm-im", "stbc-sm", "gsm", "pim-64"])
def test_a_code_lowers_the_error_rate_of_any_soft_scheme(preset):
    code = {"code.name": "convolutional", "code.generator": "133, 171", "code.bits": 333}
    options = {
        "snr": 8 if preset in ("ofdm-im", "pim-64") else 5,
        "max_bits": 20_000,
        "progress": False,
    }
    plain, coded = (im.ber(im.load(preset, keys), **options).points[0] for keys in ({}, code))
    assert plain.ber > 5e-3 and coded.ber < plain.ber / 3


def test_bitwise_information_lies_under_the_symbol_wise_and_equals_it_for_one_bit():
    for keys, gap in (({}, 0.25), ({"scheme.tx_antennas": 1, "scheme.modulation": "bpsk"}, 0)):
        found = im.analyze(im.load("sm", keys), [-4, 20], progress=False)
        symbols, bits = found.mutual_information, found.bitwise_information
        lost = symbols.value[0] - bits.value[0]
        assert lost > gap if gap else abs(lost) < 4 * bits.error[0]
        assert bits.value[1] == pytest.approx(found.rate.nominal, abs=1e-3)
