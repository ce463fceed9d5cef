"""Waveforms, and the fast operators on them, against dense matrices from the formulas."""

from dataclasses import dataclass

import numpy as np
import pytest
from reference import dense_waveforms as dense
from support import linear_designs

import indexmod as im
from indexmod.golden.linear import system as systems
from indexmod.golden.linear.banded import RingGram
from indexmod.golden.linear.system import System

WAVEFORMS = ["ofdm", "otfs", "afdm", "single-carrier"]
MOVING = {"name": "multipath", "taps": 3, "doppler": 0.01}
QUIET = {"progress": False, "min_frame_errors": 10**9}


def link(waveform, scheme=None, channel=MOVING, receiver=None, **keys):
    """`grid-im` on 12 x 2 cells, unless the keys say otherwise."""
    sections = {
        "waveform": {"name": waveform, "subcarriers": 12, "symbols": 2} | keys,
        "scheme": scheme or {},
        "channel": {"power_profile": None, "doppler": None} | channel,
        "receiver": receiver or {},
    }
    changes = {f"{s}.{key}": value for s, table in sections.items() for key, value in table.items()}
    return im.load("otfs-im", changes)


def chirps(waveform):
    return {"c1": 0.137, "c2": 0.021} if waveform == "afdm" else {}


@pytest.fixture
def never_small(monkeypatch):
    monkeypatch.setattr(systems, "_SMALL_COLUMNS", 0)


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("interleaved", [False, True])
def test_the_samples_follow_the_formulas(waveform, interleaved):
    keys = {"prefix": 3, "interleaved": interleaved} | chirps(waveform)
    design = link(waveform, {"tx_antennas": 2}, MOVING | {"rx_antennas": 2}, **keys)
    bits, received = im.frames(design, 3, snr_db=200)
    blocks = design.scheme.map(bits.reshape(-1, design.scheme.frame.bits)).dense(2)
    blocks = blocks.reshape(3, 1 if waveform == "otfs" else 2, -1, 4, 2)
    cells = (blocks.swapaxes(2, 3) if interleaved else blocks).reshape(3, 24, 2)
    sent = dense.frame(waveform, 12, 2, 3, **chirps(waveform)) @ cells
    assert np.allclose(im.mapper(design)(bits).dense(2), sent)
    for one, gains, samples in zip(sent, received.gains, received.samples):
        for rx in range(2):
            heard = sum(dense.convolution(gains[:, :, tx, rx]) @ one[:, tx] for tx in range(2))
            assert np.allclose(samples[:, rx], heard, atol=1e-6)
    assert design.ebn0_offset_db == pytest.approx(10 * np.log10(2 / 12))


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("doppler", [None, 0.01])
def test_the_fast_operator_equals_the_matrix(waveform, doppler, never_small):
    channel = MOVING | {"rx_antennas": 2, "doppler": doppler}
    design = link(waveform, {"tx_antennas": 2}, channel, **chirps(waveform))
    bits, received = im.frames(design, 2, snr_db=200)
    fast, plain = System.of(design, needs_matrix=False), System.of(design)
    assert fast.structured == bool(doppler or waveform != "ofdm") and not plain.structured
    y, gains = plain.problems(received)
    matrix = np.asarray(plain.operator(gains))
    x = plain.form.layout.modulate(bits.reshape(len(y), -1))
    assert np.allclose(np.einsum("prc,pc->pr", matrix, x), y, atol=1e-6)
    A = fast.operator(gains)
    assert np.allclose(np.asarray(A), matrix)
    assert np.allclose(A.adjoint(y), np.einsum("prc,pr->pc", matrix, y))


@pytest.mark.parametrize("waveform", ["otfs", "afdm", "single-carrier"])
def test_the_fast_solve_equals_the_dense_one(waveform, never_small):
    design = link(waveform, {"tx_antennas": 2}, MOVING | {"rx_antennas": 2}, **chirps(waveform))
    _, received = im.frames(design, 2, snr_db=45)
    fast, plain = System.of(design, needs_matrix=False), System.of(design)
    y, gains = plain.problems(received)
    mean = np.random.default_rng(0).normal(size=plain.columns)
    (found, errors), (wanted, exact) = (
        s.operator(gains).solve(y, 0.1, mean, 0.5) for s in (fast, plain)
    )
    assert np.allclose(found, wanted)
    assert np.allclose(errors.mean(axis=1), exact.mean(axis=1))
    assert waveform != "single-carrier" or np.allclose(errors, exact)


@pytest.mark.parametrize("kind", [np.complex64, complex])
@pytest.mark.parametrize(("length", "taps", "tx"), [(40, 4, 1), (8, 4, 2), (33, 1, 3), (21, 3, 2)])
def test_the_band_solves_a_ring(length, taps, tx, kind):
    rng = np.random.default_rng(length)
    gains = rng.normal(size=(19, length, taps, tx, 2, 2)).view(complex)[..., 0].astype(kind)
    H = np.zeros((19, length, 2, length, tx), complex)
    for t, tap in np.ndindex(length, taps):
        H[:, t, :, (t - tap) % length] += gains[:, t, tap].swapaxes(1, 2)
    H = H.reshape(19, 2 * length, -1)
    precision = rng.uniform(0.5, 2, (19, length, tx))
    b = rng.normal(size=(19, length, tx, 2)).view(complex)[..., 0].astype(kind)
    diagonal = precision.reshape(19, -1, 1) * np.eye(length * tx)
    S = np.linalg.inv(H.conj().swapaxes(1, 2) @ H / 0.3 + diagonal)
    x, variances = RingGram(gains, length, np.full(19, 0.3)).solve(precision, b)
    assert np.allclose(x.reshape(19, -1, 1), S @ b.reshape(19, -1, 1), atol=1e-4)
    assert np.allclose(variances.reshape(19, -1), np.einsum("pii->pi", S).real, atol=1e-4)


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("name", [n for n in linear_designs.NAMES if "estimated" not in n])
def test_without_noise_every_scheme_on_every_waveform_gives_back_its_bits(name, waveform):
    scheme = linear_designs.design(name).scheme
    slots = scheme.linear_form.slots
    grid = {"name": waveform, "subcarriers": max(2, slots), "symbols": 2}
    bare = im.Design(scheme, im.Rayleigh(), im.Receiver(detector="sphere"))
    channel = {"channel.name": "multipath", "channel.taps": 2, "channel.doppler": 0.02}
    design = im.load(bare, {"waveform": grid, "channel.rx_antennas": 16} | channel)
    bits, received = im.frames(design, 3, snr_db=100)
    assert np.array_equal(im.detector(design)(received), bits)


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize(
    "name", ["sm", "ssk", "qsm-8qam", "alamouti", "stbc-sm", "stim", "codebook", "sm-users"]
)
def test_ep_serves_large_frames_of_any_scheme_without_a_matrix(name, waveform):
    scheme = linear_designs.design(name).scheme
    grid = im.load("otfs-im", {"waveform": {"name": waveform, "subcarriers": 96, "symbols": 1}})
    channel = im.Multipath(taps=2, doppler=0.002, rx_antennas=8)
    design = im.Design(scheme, channel, im.Receiver(detector="ep"), waveform=grid.waveform)
    assert System.of(design, needs_matrix=False).structured
    bits, received = im.frames(design, 2, snr_db=25)
    assert np.array_equal(im.detector(design)(received), bits)


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_the_structure_costs_ep_little(waveform, monkeypatch):
    design = link(waveform, channel=MOVING | {"doppler": 0.004}, subcarriers=64, symbols=1)
    bits, received = im.frames(design, 400, snr_db=11)
    monkeypatch.setattr(systems, "_SMALL_COLUMNS", 256)
    with_matrix = (im.detector(design)(received) != bits).sum()
    monkeypatch.setattr(systems, "_SMALL_COLUMNS", 0)
    assert 100 < (im.detector(design)(received) != bits).sum() < 1.4 * with_matrix


def test_grid_im_on_ofdm_is_ofdm_im():
    released = im.load("ofdm-im")
    keys = {"group": released.scheme.group, "active": released.scheme.active}
    scheme = im.GridIM(**keys, modulation=released.scheme.modulation)
    waveform = im.CPOFDM(subcarriers=released.scheme.subcarriers)
    design = im.Design(scheme, released.channel, waveform=waveform)
    ours, theirs = (im.ber(d, ebn0="10,15", max_bits=1e4, **QUIET) for d in (design, released))
    # The frames are the same, but for the size of a batch.
    for a, b in zip(ours.points, theirs.points):
        assert (
            a.snr_db == b.snr_db and a.interval[0] < b.interval[1] and b.interval[0] < a.interval[1]
        )
    _, received = im.frames(released, 50, snr_db=8)
    assert np.array_equal(im.detector(design)(received), im.detector(released)(received))


def test_the_general_detectors_follow_the_motion_under_the_released_ofdm():
    moving = im.load("ofdm-im", {"channel.doppler": 0.004})
    bits, received = im.frames(moving, 100, snr_db=35)
    held, followed = (
        (im.detector(im.load(moving, {"receiver.detector": name}))(received) != bits).mean()
        for name in ("ml", "ep")
    )
    assert followed < 1e-3 < 1e-2 < held


def test_dual_mode_keeps_its_points_apart_at_unit_energy():
    scheme = im.GridIM(group=4, active=2, modulation="qpsk", idle_modulation="qpsk")
    every = (np.arange(1 << 10)[:, None] >> np.arange(10) & 1).astype(np.uint8)
    cells = scheme.map(every).value.ravel()
    assert (np.abs(cells) ** 2).mean() == pytest.approx(1)
    points = np.unique(cells.round(9))
    distances = np.abs(points[:, None] - points)[np.triu_indices(8, 1)]
    # The best 8-QAM has a squared distance of 4 / (3 + sqrt(3)).
    assert len(points) == 8 and distances.min() ** 2 == pytest.approx(4 / (3 + 3**0.5), rel=0.02)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"waveform.prefix": 2}, "longest delay is 3.*set it to 3"),
        ({"waveform.subcarriers": 7, "waveform.symbols": 3}, "do not fill.*such as 8"),
        ({"waveform.subcarriers": 1, "waveform.symbols": 2}, "shorter than.*at least 4"),
        ({"receiver.detector": "ml"}, "use the detector 'ep'"),
        ({"receiver.detector": "kbest", "waveform.symbols": 64}, "columns.*'ep'"),
        ({"radio": {}}, "radio"),
        ({"fixed.sample_bits": 8}, "no effect"),
    ],
)
def test_a_grid_that_does_not_fit_is_refused_with_the_remedy(keys, message):
    with pytest.raises(im.InputError, match=message):
        im.load("otfs-im", keys)


@pytest.mark.parametrize(("preset", "cause"), [("tcsm", "trellis"), ("dsm", "differential")])
def test_a_scheme_without_a_layout_refuses_a_waveform(preset, cause):
    with pytest.raises(im.Refusal, match=cause):
        im.load(preset, {"waveform": {"name": "ofdm", "subcarriers": 16}})


def test_a_saved_design_has_its_defaults_and_can_lose_its_waveform(tmp_path):
    design = im.load("afdm-im")
    assert (design.complete.waveform.prefix, design.complete.waveform.c1) == (3, 7 / 1024)
    design.save(tmp_path / "saved.toml")
    assert im.load(tmp_path / "saved.toml").digest == design.digest
    flat = {"waveform": None, "channel.name": "rayleigh"}
    assert im.load(design, flat).link.frame.slots == 4


@dataclass(frozen=True, kw_only=True)
class Reversed(im.Waveform):
    name = "reversed"
    gain: float = 1.0

    def modulate(self, cells):
        return self.gain * cells[:, ::-1]

    def demodulate(self, samples):
        return samples[:, ::-1]


def test_a_user_can_register_a_waveform(own_registry):
    im.register(Reversed)
    design = im.load("otfs-im", {"waveform.name": "reversed", "waveform.subcarriers": 128})
    bits, received = im.frames(design, 1, snr_db=40)
    assert (im.detector(design)(received) != bits).mean() < 1e-3
    for gain, message in ((2.0, "changes the energy"), (-1.0, "does not undo")):
        with pytest.raises(im.InputError, match=message):
            im.load(design, {"waveform.gain": gain})
