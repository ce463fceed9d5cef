"""Several users, each with gains, bits and a codeword of its own."""

from dataclasses import dataclass

import numpy as np
import pytest

import indexmod as im

QUIET = {"progress": False, "min_frame_errors": 10**9}


def test_users_send_side_by_side_with_a_share_of_the_energy():
    bits = np.array([[0, 1, 1, 0, 1, 1, 0, 0]], np.uint8)
    sent = im.SM(tx_antennas=2, modulation="bpsk", frame_slots=2, users=2).map(bits)
    assert np.allclose(sent.dense(4) * np.sqrt(2), [[[1, 0, 0, 1], [0, -1, -1, 0]]])


def test_one_user_is_the_released_design():
    assert im.load("sm", {"scheme.users": 1}).digest == im.load("sm").digest


def test_only_the_antennas_of_one_user_correlate():
    frame = im.SSK(tx_antennas=2, users=2).frame
    channel = im.Rayleigh(antenna_correlation=0.8)
    gains = channel.draw(np.random.default_rng(0), 20_000, frame).reshape(-1, 4)
    wanted = np.kron(np.eye(2), [[1, 0.8], [0.8, 1]])
    assert np.allclose(gains.T @ gains.conj() / len(gains), wanted, atol=0.04)
    assert np.allclose(channel.statistics(frame).transmit, wanted)


@dataclass(frozen=True, kw_only=True)
class SecondIsFar(im.Rayleigh):
    name = "second-is-far"

    def draw(self, rng, frames, frame):
        gains = super().draw(rng, frames, frame)
        gains[:, :, :, 2:4] *= 0.01
        return gains


@pytest.mark.parametrize("code", [None, im.Convolutional(generator=["5", "7"], bits=50)])
def test_each_user_has_a_ber_of_its_own(code):
    scheme = im.SM(tx_antennas=2, modulation="qpsk", frame_slots=2, users=3)
    design = im.Design(scheme, SecondIsFar(rx_antennas=12), im.Receiver(detector="ep"), code=code)
    (point,) = im.ber(design, 15, max_bits=9000, **QUIET).points
    first, second, third = point.user_ber
    assert first == third == 0 and second > 0.3
    assert point.ber == pytest.approx(second / 3)


def test_a_stored_run_keeps_the_users_counts(tmp_path):
    design = im.load("sm", {"scheme.users": 2})
    im.ber(design, 5, max_bits=2000, out=tmp_path, **QUIET)
    resumed, fresh = (im.ber(design, 5, max_bits=8000, out=o, **QUIET) for o in (tmp_path, None))
    assert resumed.points == fresh.points
    assert sum(fresh.points[0].user_bit_errors) == fresh.points[0].bit_errors > 0


@pytest.mark.parametrize(
    ("preset", "keys", "cause"),
    [
        ("sm", {"radio": {}}, "one sender"),
        ("sm", {"receiver.detector": "mf"}, "scheme.users = 2"),
        ("stbc-sm", {}, "pilots would collide"),
        ("tcsm", {}, "scheme.users"),
    ],
)
def test_what_has_no_users_is_refused_by_name(preset, keys, cause):
    with pytest.raises(im.InputError, match=cause):
        im.load(preset, keys | {"scheme.users": 2})
