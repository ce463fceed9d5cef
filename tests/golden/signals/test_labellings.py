"""Other tools' labellings, against their published values and formulas."""

import numpy as np
import pytest

import indexmod as im
from indexmod.golden.schemes.stbc_sm.rotation import minimum_determinant
from indexmod.golden.searches.exhaustive import ExhaustiveSearch
from indexmod.golden.signals.constellations import LABELLINGS, MODULATIONS, constellation


def defined():
    for name in MODULATIONS:
        for labelling in LABELLINGS:
            try:
                constellation(name, labelling)
            except im.InputError:
                continue
            yield name, labelling


def unit(points):
    return np.array(points) / np.sqrt(np.mean(np.abs(points) ** 2))


def turns(*eighths):
    return np.exp(2j * np.pi * np.array(eighths) / 8)


@pytest.mark.parametrize(
    ("name", "labelling", "points"),
    [
        ("bpsk", "qammod", [-1, 1]),
        ("qpsk", "matlab", [-1 + 1j, -1 - 1j, 1 + 1j, 1 - 1j]),
        ("8qam", "qammod", [i + 1j * q for i in (-3, -1, 3, 1) for q in (1, -1)]),
        ("16qam", "matlab", [i + 1j * q for i in (-3, -1, 3, 1) for q in (3, 1, -3, -1)]),
        ("16qam", "qammod-bin", [i + 1j * q for i in (-3, -1, 1, 3) for q in (3, 1, -1, -3)]),
        ("bpsk", "matlab", [1, -1]),
        ("qpsk", "pskmod", turns(0, 2, 6, 4)),
        ("qpsk", "pskmod-offset", turns(1, 3, 7, 5)),
        ("8psk", "matlab", turns(0, 1, 3, 2, 7, 6, 4, 5)),
    ],
)
def test_matlab(name, labelling, points):
    np.testing.assert_allclose(constellation(name, labelling).points, unit(points), atol=1e-12)


TS_38_211 = {
    "bpsk": lambda s: s[0] + 1j * s[0],
    "qpsk": lambda s: s[0] + 1j * s[1],
    "16qam": lambda s: s[0] * (2 - s[2]) + 1j * s[1] * (2 - s[3]),
    "64qam": lambda s: s[0] * (4 - s[2] * (2 - s[4])) + 1j * s[1] * (4 - s[3] * (2 - s[5])),
    "256qam": lambda s: (
        s[0] * (8 - s[2] * (4 - s[4] * (2 - s[6])))
        + 1j * s[1] * (8 - s[3] * (4 - s[5] * (2 - s[7])))
    ),
}


@pytest.mark.parametrize("name", TS_38_211)
def test_3gpp(name):
    found = constellation(name, "3GPP")
    signs = [[1 - 2 * int(b) for b in f"{label:0{found.bits}b}"] for label in range(len(found))]
    np.testing.assert_allclose(found.points, unit([TS_38_211[name](s) for s in signs]), atol=1e-12)


@pytest.mark.parametrize(("name", "labelling"), [("32qam", "matlab"), ("8psk", "3gpp")])
def test_a_pair_that_is_not_defined_is_refused(name, labelling):
    with pytest.raises(im.InputError, match=f"scheme.labelling = '{labelling}'.*choose from gray"):
        im.load("sm", {"scheme.modulation": name, "scheme.labelling": labelling})


def test_only_another_labelling_changes_the_digest():
    digests = [im.load("sm", {"scheme.labelling": name}).digest for name in ("gray", "3gpp")]
    assert digests[0] == im.load("sm").digest != digests[1]


@pytest.mark.parametrize(("name", "labelling"), list(defined()))
def test_the_slicer_of_the_linear_detectors_finds_every_label(name, labelling):
    keys = {"block": 4, "modulation": name, "labelling": labelling}
    design = im.Design(im.PRPP(**keys), im.AWGN(), im.Receiver(detector="mmse"))
    bits, received = im.frames(design, 200, 90)
    assert np.array_equal(im.detector(design)(received), bits)


def test_bpsk_on_the_diagonal_keeps_the_gain_of_real_symbols():
    def errors(labelling):
        keys = {"scheme.block": 20, "scheme.modulation": "bpsk", "scheme.labelling": labelling}
        design = im.load("prpp", keys | {"receiver.detector": "mmse"})
        bits, received = im.frames(design, 2000, 10)
        return (im.detector(design)(received) != bits).sum()

    assert errors("3gpp") == pytest.approx(errors("gray"), rel=0.25)


SMALL = {
    "sm": {},
    "alamouti": {},
    "stcm": {"scheme.mirrors": 1},
    "ofdm": {"scheme.subcarriers": 2},
    "stim": {"scheme.slots": 2, "scheme.used_slots": 1, "receiver.detector": "ml"},
    "prpp": {"scheme.block": 2},
    "pim": {"scheme.block": 2},
}


@pytest.mark.parametrize("preset", SMALL)
@pytest.mark.parametrize(
    ("name", "labelling"), [("bpsk", "3gpp"), ("qpsk", "pskmod"), ("16qam", "3gpp")]
)
def test_ml_equals_brute_force(preset, name, labelling):
    keys = {"scheme.modulation": name, "scheme.labelling": labelling}
    design = im.load(preset, SMALL[preset] | keys)
    bits, received = im.frames(design, 60, -3)
    found = im.detector(design)(received)
    assert np.array_equal(found, ExhaustiveSearch(design.scheme.frame, design.scheme.map)(received))
    assert (found != bits).any()


@pytest.mark.parametrize(("name", "labelling"), [("bpsk", "3gpp"), ("qpsk", "pskmod")])
def test_the_best_rotation_holds_for_a_turned_constellation(name, labelling):
    scheme = im.STBCSM(modulation=name, labelling=labelling)
    words = scheme.code.codewords().dense(4)
    apart = (words[:, None] - words)[~np.eye(len(words), dtype=bool)]
    least = np.linalg.det(apart @ apart.conj().swapaxes(1, 2)).real.min()
    assert least == pytest.approx(minimum_determinant(name, np.array([scheme.rotation]))[0])
