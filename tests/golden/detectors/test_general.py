"""Every general detector with every scheme, against the schemes' own ML and their own maps."""

import re

import numpy as np
import pytest
from support import linear_designs
from support.linear_designs import GENERAL, NAMES, design

import indexmod as im
from indexmod.golden.design import SCHEMES
from indexmod.golden.detectors import sphere
from indexmod.golden.linear.system import System

WITHOUT_LAYOUT = {
    "tcsm": "trellis",
    "tcsm-mesleh": "trellis",
    "sttc": "trellis",
    "dsm": "differential",
}


def test_the_designs_cover_every_scheme():
    builtin = {name for name, kind in SCHEMES.items() if kind.__module__.startswith("indexmod.")}
    assert {design(name).scheme.name for name in NAMES} == builtin - set(WITHOUT_LAYOUT)


@pytest.mark.parametrize("name", [name for name in NAMES if "estimated" not in name])
def test_the_operator_and_the_layout_give_the_samples(name):
    link = design(name)
    bits, received = im.frames(link, 20, snr_db=200)
    system = System.of(link)
    y, gains = system.problems(received)
    places = system.by_frame(np.arange(link.bits))[0]
    x = system.form.layout.modulate(bits[:, np.argsort(places)].reshape(len(y), -1))
    assert np.allclose(system.operator(gains).forward(x), y, atol=1e-6)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("rx", "snr_db"), [(1, 5), (3, 0)])
def test_sphere_gives_the_bits_of_ml(name, rx, snr_db):
    _, received = im.frames(design(name, rx=rx), 60, snr_db)
    received = im.Reception(received.samples.astype(complex), received.gains.astype(complex), 0.0)
    found = im.detector(design(name, "sphere", rx))(received)
    assert np.array_equal(found, im.detector(design(name, "ml", rx))(received))


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ("sm-multipath", "stim")])
def test_sphere_and_a_full_list_give_the_llrs_of_ml(name):
    _, received = im.frames(design(name), 12, snr_db=3)
    wanted = im.detector(design(name, output="llr"))(received)
    found = im.detector(design(name, "sphere", output="llr"))(received)
    assert np.allclose(found, wanted.clip(-60, 60), atol=2e-3)
    if System.of(design(name)).form.layout.bits <= 10:
        for llr in ("max-log", "exact"):
            wanted = im.detector(design(name, output="llr", llr=llr))(received)
            listed = design(name, "kbest", output="llr", llr=llr, list_size=1024)
            assert np.allclose(im.detector(listed)(received), wanted, atol=2e-3)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("detector", GENERAL)
def test_every_detector_serves_every_scheme(name, detector):
    """It gives back the bits, or has warned that it may not."""
    link = design(name, detector, rx=48)
    bits, received = im.frames(link, 24, snr_db=20)
    found = im.detector(link)(received)
    assert found.shape == bits.shape
    assert np.array_equal(found, bits) or link.detector.caution(link)
    assert im.detector(link)(received[:0]).shape == (0, link.bits)
    if detector == "omp":
        with pytest.raises(im.InputError, match="gives only bits"):
            design(name, detector, output="llr")
        return
    llrs = im.detector(design(name, detector, rx=48, output="llr"))(received)
    assert np.isfinite(llrs).all()
    assert np.array_equal(llrs > 0, found)


@pytest.mark.numba
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("detector", ["lmmse", "ep", "amp", "kbest", "omp"])
def test_the_kernels_agree_with_numpy(name, detector, monkeypatch):
    soft = {} if detector == "omp" else {"output": "llr"}
    link = design(name, detector, rx=8, **soft)
    _, received = im.frames(link, 45, snr_db=0)
    fast = im.detector(link)(received)
    monkeypatch.setenv("INDEXMOD_KERNELS", "0")
    plain = im.detector(link)(received)
    # Rounding may tip a rare choice, which then changes that frame.
    assert np.isclose(fast, plain, rtol=0.01, atol=0.01).all(axis=1).mean() >= 0.95


@pytest.mark.parametrize("detector", GENERAL)
@pytest.mark.parametrize("kind", [np.complex64, complex])
@pytest.mark.parametrize("name", ["gsm", "vblast", "stim"])
def test_no_noise_no_gains_and_any_level(name, detector, kind):
    link = design(name, detector, rx=48)
    bits, received = im.frames(link, 20, snr_db=200)
    samples, gains = received.samples.astype(kind), received.gains.astype(kind)
    detect = im.detector(link)
    for level in (1e-6, 1, 1e6):
        assert np.array_equal(detect(im.Reception(level * samples, level * gains, 0.0)), bits)
    for noise in (0.0, 1.0):
        assert detect(im.Reception(0 * samples, 0 * gains, noise)).shape == bits.shape


@pytest.mark.parametrize("preset", WITHOUT_LAYOUT)
@pytest.mark.parametrize("detector", linear_designs.GENERAL)
def test_a_scheme_without_a_layout_refuses_by_name(preset, detector):
    with pytest.raises(im.Refusal, match=WITHOUT_LAYOUT[preset]) as refusal:
        im.load(preset, {"receiver.detector": detector})
    assert refusal.value.key == f"receiver.detector = {detector!r}"
    assert repr(im.load(preset).detector.name) in refusal.value.remedy


def _gsm(tx, active, rx):
    keys = {"tx_antennas": tx, "active_antennas": active, "modulation": "16qam"}
    return "gsm", {f"scheme.{key}": value for key, value in keys.items()} | {
        "channel.rx_antennas": rx
    }


def _users(rx, **channel):
    keys = {f"channel.{key}": value for key, value in channel.items()}
    return "sm", {"scheme.users": 8, "channel.rx_antennas": rx} | keys


@pytest.mark.parametrize(
    ("detector", "good", "bad"),
    [
        ("lmmse", _gsm(16, 4, 24), _gsm(16, 4, 12)),
        ("ep", _gsm(16, 4, 12), _gsm(16, 4, 6)),
        ("kbest", _gsm(16, 4, 16), _gsm(16, 4, 8)),
        ("omp", _gsm(8, 2, 48), _gsm(8, 2, 8)),
        ("amp", _users(32), _users(8)),
        ("amp", _users(32), _users(32, antenna_correlation=0.5)),
        ("amp", _users(32), _users(32, rician_k=1)),
    ],
)
def test_a_detector_warns_where_it_has_a_floor(detector, good, bad):
    for (preset, keys), has_floor in ((good, False), (bad, True)):
        link = im.load(preset, keys | {"receiver.detector": detector})
        bits, received = im.frames(link, 400, snr_db=35)
        assert ((im.detector(link)(received) != bits).mean() > 2e-3) == has_floor
        assert bool(link.detector.caution(link)) == has_floor


@pytest.mark.parametrize("large", [_gsm(32, 4, 16), _gsm(64, 8, 32), _users(64)])
def test_where_ml_is_too_large_the_refusal_names_a_detector_that_works(large):
    with pytest.raises(im.Refusal) as refusal:
        im.load(*large)
    advised = re.search(r"'(\w+)'", refusal.value.remedy)[1]
    link = im.load(large[0], large[1] | {"receiver.detector": advised})
    bits, received = im.frames(link, 64, snr_db=25)
    assert np.array_equal(im.detector(link)(received), bits)


def test_a_search_that_cannot_end_is_refused_and_gives_no_other_word(monkeypatch):
    monkeypatch.setattr(sphere, "MOST_BRANCHES", 100)
    link = im.load("vblast", {"scheme.tx_antennas": 8, "receiver.detector": "sphere"})
    with pytest.raises(im.Refusal, match="has not ended"):
        im.detector(link)(im.frames(link, 4, snr_db=0)[1])


@pytest.mark.parametrize("detector", ["lmmse", "ep", "amp", "kbest", "sphere"])
def test_each_detector_feeds_a_decoder(detector):
    keys = {"scheme.name": "vblast", "channel.rx_antennas": 6, "receiver.detector": detector}
    coded = im.load("ldpc-sm", keys)
    bits, received = im.frames(coded, 8, snr_db=4)
    assert np.array_equal(im.detector(coded)(received), bits)
    bare = im.load(coded, {"code": None})
    bits, received = im.frames(bare, 400, snr_db=4)
    assert (im.detector(bare)(received) != bits).mean() > 0.01
