"""Refusals as data, the strings of the released hooks, and the detectors that a remedy names."""

import pickle
import re
from dataclasses import dataclass

import numpy as np
import pytest

import indexmod as im
from indexmod.golden.linear.solve import regularised_solve

LARGE_GSM = {"scheme.tx_antennas": 32, "scheme.active_antennas": 4, "channel.rx_antennas": 16}
LARGE_ST_MBM = {"scheme.groups": 4, "scheme.tx_antennas": 4, "scheme.mirrors": 7}
LARGE_ST_MBM |= {"channel.rx_antennas": 64}
TOO_LARGE = [
    ("gsm", LARGE_GSM),
    ("vblast", {"scheme.tx_antennas": 8, "channel.rx_antennas": 8}),
    ("ofdm-im", {"scheme.group": 16, "scheme.active": 8}),
    ("sm", {"channel.name": "multipath", "channel.taps": 5, "scheme.frame_slots": 8}),
    ("stim", {"receiver.detector": "ml", "channel.taps": 6}),
    ("st-mbm", LARGE_ST_MBM),
    ("prpp", {"scheme.block": 32}),
    ("prpp-sm", {"scheme.block": 128, "channel.rx_antennas": 4}),
]


@pytest.mark.parametrize(("preset", "changes"), TOO_LARGE)
def test_a_search_that_is_too_large_names_detectors_that_take_the_link(preset, changes):
    with pytest.raises(im.Refusal) as caught:
        im.load(preset, changes)
    advice = re.match(r"use the detector ('\w+'(?: or '\w+')?), or use ", caught.value.remedy)
    for name in re.findall(r"'(\w+)'", advice[1]):
        assert name not in ("zf", "mmse", "mf")
        design = im.load(preset, changes | {"receiver.detector": name})
        assert design.detector.caution(design) is None


def test_where_no_detector_suits_the_refusal_names_one_that_runs():
    with pytest.raises(im.Refusal, match="try the detector 'gamp', which may do badly"):
        im.load("prpp-sm", {"scheme.block": 16})


def test_a_released_hook_gives_a_string_that_keeps_its_fields():
    design = im.load("gsm", LARGE_GSM | {"receiver.detector": "ep"})
    text = design.scheme.detector_named("ml").excess(design)
    assert isinstance(text, str)
    why = im.Refusal.of(pickle.loads(pickle.dumps(text)))
    assert why.key == "receiver.detector = 'ml'"
    assert text == f"{why.key}: {why.cause}; {why.remedy}"


def test_a_users_string_is_the_whole_message():
    class Picky(im.Detector):
        name = "picky"

        def excess(self, design):
            return "a: b; c: d"

        def build(self, design):
            raise AssertionError

    with pytest.raises(im.Refusal, match=r"^a: b; c: d$"):
        im.load("sm", {"receiver.detector": Picky()})


def test_a_detector_may_pass_on_the_refusal_of_another():
    class Wrapper(im.Detector):
        name = "wrapper"

        def excess(self, design):
            return design.scheme.detector_named("ml").excess(design)

        def build(self, design):
            raise AssertionError

    @dataclass(frozen=True, kw_only=True)
    class Wrapped(im.GSM):
        detectors = (Wrapper(), "ml")

    scheme = Wrapped(tx_antennas=32, active_antennas=4, modulation="qpsk")
    with pytest.raises(im.Refusal, match="use the detector 'ep'"):
        im.Design(scheme, im.Rayleigh(rx_antennas=16))


def test_a_design_with_only_a_mapper_keeps_the_reason():
    datapath = im.load("prpp", {"receiver.detector": "las"}).datapath
    with pytest.raises(im.Refusal) as caught:
        datapath.required_detector()
    assert str(caught.value) == datapath.why_no_detector
    assert caught.value.remedy.startswith("use --engine float")


@pytest.mark.parametrize("shape", [(), (5, 1), (5, 3)])
def test_the_regularised_solve_is_least_squares_on_an_extended_matrix(shape):
    rng = np.random.default_rng(0)
    H = rng.normal(size=(5, 2, 3)) + 1j * rng.normal(size=(5, 2, 3))
    y = rng.normal(size=(5, 2, 1))
    loading = rng.uniform(0.1, 1, shape)
    adjoint = H.conj().swapaxes(1, 2)
    extension = np.sqrt(np.broadcast_to(loading, (5, 3)))[..., None] * np.eye(3)
    expected = np.linalg.pinv(np.concatenate([H, extension], axis=1))[..., :2] @ y
    assert np.allclose(regularised_solve(adjoint @ H, loading, adjoint @ y), expected)
    assert np.allclose(regularised_solve(adjoint @ H, loading) @ adjoint @ y, expected)
