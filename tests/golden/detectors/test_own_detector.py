"""A user's detector of y = A x + n: registered, given as an object, or in a plug-in."""

from dataclasses import dataclass

import numpy as np
import pytest

import indexmod as im
from indexmod.golden.design.plugins import load_file

QUIET = {"progress": False, "max_bits": 20_000, "min_frame_errors": 10**9}


class Ridge(im.GeneralDetector):
    """Unbiased MMSE, from the matrix alone."""

    name = "ridge"

    def __init__(self, sign=1):
        self.sign = sign

    def detect(self, A, y, N0, layout):
        A = np.asarray(A, float)
        S = np.linalg.inv(A.swapaxes(1, 2) @ A / (N0 / 2) + np.diag(1 / layout.variance))
        estimate = np.einsum("pij,prj,pr->pi", S, A, y) / (N0 / 2)
        errors = np.einsum("pii->pi", S)
        kept = 1 - errors / layout.variance
        return self.sign * estimate / kept, errors / kept


def errors(design, **options):
    return im.ber(design, 8, **QUIET | options).points[0].bit_errors


@pytest.mark.parametrize("preset", ["gsm", "stim", "ldpc-sm"])
def test_an_object_serves_any_scheme_and_a_code(preset):
    ours, mine = (im.load(preset, {"receiver.detector": one}) for one in ("lmmse", Ridge()))
    _, received = im.frames(ours, 20, snr_db=6 if ours.code else 2)  # a failed decoding is chaotic
    assert (im.detector(ours)(received) == im.detector(mine)(received)).mean() > 0.999
    assert 'detector = "ridge"' in mine.to_toml()
    assert im.load(mine, {"channel.rx_antennas": 5}).detector is mine.detector


def test_two_objects_of_one_name_share_no_counts(tmp_path):
    right, wrong = (im.load("vblast", {"receiver.detector": Ridge(sign)}) for sign in (1, -1))
    assert right != wrong
    assert errors(wrong, out=tmp_path) > 2 * errors(right, out=tmp_path) > 0


def test_a_registered_detector_has_keys_and_reaches_workers(own_registry):
    class Flipped(Ridge):
        name = "flipped"
        keys = {"flip": (bool, False)}  # noqa: RUF012

        def detect(self, A, y, N0, layout, flip):
            r, tau = super().detect(A, y, N0, layout)
            return self.demap(-r if flip else r, tau, layout)

    im.register(Flipped)
    design = im.load("vblast", {"receiver.detector": "flipped"})
    reference = errors(im.load("vblast", {"receiver.detector": Ridge()}))
    assert errors(design, workers=2) == reference
    assert errors(im.load(design, {"receiver.flip": True})) > 2 * reference


def test_a_plugin_may_hold_a_detector_alone(own_registry, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import indexmod as im\n"
        "class Matched(im.GeneralDetector):\n"
        "    name = 'matched'\n"
        "    def detect(self, A, y, N0, layout):\n"
        "        return A.adjoint(y) / A.column_energies, N0 / 2 / A.column_energies\n"
    )
    load_file(tmp_path / "mine.py")
    # On Alamouti's code, the matched filter is ML.
    mine = im.load("alamouti", {"receiver.detector": "matched", "channel.rx_antennas": 1})
    assert errors(mine) == errors(im.load(mine, {"receiver.detector": "ml"})) > 0


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (lambda r: None, "return real"),
        (lambda r: (r[:, 1:], 1.0), "the shape"),
        (lambda r: (r + 1j, 1.0), "return real"),
        (lambda r: (r, np.ones(3)), "a tau of"),
        (lambda r: (r, -1.0), "negative"),
        (lambda r: (r * np.nan, 1.0), "NaN"),
    ],
)
def test_a_wrong_result_is_named(result, message):
    class Faulty(im.GeneralDetector):
        name = "faulty"

        def detect(self, A, y, N0, layout):
            return result(A.adjoint(y))

    design = im.load("sm", {"receiver.detector": Faulty()})
    with pytest.raises(im.InputError, match=f"'faulty' returns.*{message}"):
        im.detector(design)(im.frames(design, 4, 10)[1])


@pytest.mark.parametrize("name", ["ep", "ml", "3ssd"])
def test_a_name_that_is_taken_is_refused(own_registry, name):
    with pytest.raises(im.InputError, match="choose another"):
        im.register(type("Mine", (Ridge,), {"name": name}))


def test_a_subclass_with_another_map_is_detected_as_it_sends():
    @dataclass(frozen=True, kw_only=True)
    class Reversed(im.SM):
        def map(self, bits):
            return super().map(bits[:, ::-1])

    scheme = Reversed(tx_antennas=4, modulation="qpsk")
    design = im.Design(scheme, im.Rayleigh(rx_antennas=6), im.Receiver(detector="sphere"))
    bits, received = im.frames(design, 100, snr_db=30)
    assert np.array_equal(im.detector(design)(received), bits)
