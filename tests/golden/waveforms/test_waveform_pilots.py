"""Pilots on each waveform: their patterns, their cost, and the estimates from them."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.special import j0

import indexmod as im
from indexmod.golden.support.errors import Refusal
from indexmod.golden.waveforms.expansion import Expansion
from indexmod.scripts.benchmarks import waveform_pilots

WAVEFORMS = ["ofdm", "otfs", "afdm", "single-carrier"]
STILL = {"name": "multipath", "power_profile": [3, 2, 1]}
MOVING = STILL | {"doppler": 0.002}
QUIET = {"progress": False}


def link(waveform, channel=STILL, antennas=1, changes=None, **keys):
    """`grid-im` with pilots on 32 x 4 cells, unless the keys say otherwise."""
    sections = {
        "waveform": {"name": waveform, "subcarriers": 32, "symbols": 4} | keys,
        "scheme": {"tx_antennas": antennas},
        "channel": {"rx_antennas": 2} | channel,
        "receiver": {"csi": "pilots", "detector": "lmmse"},
    }
    flat = {f"{s}.{key}": value for s, table in sections.items() for key, value in table.items()}
    return im.load("mimo-ofdm-im", flat | (changes or {}))


def without_gains(received):
    return replace(received, gains=np.zeros_like(received.gains))


def estimated(design, received):
    (stage,) = (stage for stage in design.link.stages if stage.name == "estimator")
    return stage.estimator(without_gains(received))


def assert_exact_without_noise(design, tolerance):
    bits, received = im.frames(design, 3, snr_db=200)
    assert np.abs(estimated(design, received).gains - received.gains).max() < tolerance
    assert np.array_equal(im.detector(design)(without_gains(received)), bits)


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_without_noise_still_gains_and_the_bits_come_back(waveform, antennas):
    assert_exact_without_noise(link(waveform, STILL, antennas), 1e-6)


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("waveform", ["otfs", "single-carrier"])
def test_guards_in_time_keep_the_data_out_of_moving_gains(waveform, antennas):
    assert_exact_without_noise(link(waveform, MOVING, antennas, symbols=12), 2e-3)


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_a_flat_channel_is_estimated(waveform):
    assert_exact_without_noise(link(waveform, {"name": "rayleigh", "rician_k": 3}, 2), 1e-6)


@pytest.mark.parametrize(
    "channel",
    [
        {"name": "tdl", "profile": "EVA", "speed_kmh": 120, "carrier_hz": 4e9, "sample_rate": 96e4},
        {"name": "delay-doppler", "paths": 3, "max_delay": 4, "doppler": 0.001},
        {"name": "delay-doppler", "delays": [0, 2.5], "dopplers": [0.001, -0.0004], "rician_k": 2},
    ],
)
def test_taps_that_are_correlated_or_sparse_are_estimated(channel):
    assert_exact_without_noise(link("otfs", channel, symbols=12), 2e-3)


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_each_users_antennas_have_pilots_of_their_own(waveform):
    scheme = im.load("sm", {"scheme.tx_antennas": 2, "scheme.users": 2}).scheme
    design = replace(link(waveform, STILL | {"rx_antennas": 4}), scheme=scheme)
    assert_exact_without_noise(design, 1e-6)


def test_afdm_takes_a_chirp_rate_whose_prefix_is_not_cyclic():
    assert_exact_without_noise(link("afdm", subcarriers=33, c1=-3 / 66), 1e-6)


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("snr_db", [5, 30])
def test_the_detector_is_told_the_error_that_is_measured(waveform, snr_db):
    design = link(waveform, MOVING, 2, subcarriers=48)
    _, received = im.frames(design, 100, snr_db=snr_db)
    told = estimated(design, received)
    error = np.mean(np.sum(np.abs(told.gains - received.gains) ** 2, axis=2))
    # Half of the data cells are empty.
    assert told.noise_variance - received.noise_variance == pytest.approx(error / 2, rel=0.2)


def test_a_comb_has_the_error_of_the_closed_form():
    design = link("ofdm", STILL | {"power_profile": [1, 1, 1, 1]})
    energy = design.link.frame.energy - design.link.frame.bits / 3
    _, received = im.frames(design, 2000, snr_db=0)
    error = np.mean(np.abs(estimated(design, received).gains - received.gains) ** 2)
    assert error == pytest.approx(1 / (4 + energy), rel=0.03)


def test_the_expansion_has_the_covariance_of_correlated_taps():
    in_time = j0(0.05 * np.arange(100)) * np.exp(0.02j * np.arange(100))
    in_delay = np.array([[2, 1j, 0], [-1j, 1, 0], [0, 0, 0]])
    expansion = Expansion.of(in_time[:, None, None] * in_delay)
    root = np.kron(expansion.in_time, expansion.in_delay) * expansion.deviations.ravel()
    assert root.shape[1] < 20
    assert np.allclose(root @ root.conj().T, np.kron(toeplitz(in_time), in_delay), atol=1e-6)


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_eb_is_charged_with_all_the_energy_outside_the_prefixes(waveform):
    design = link(waveform, MOVING, 2)
    bits, _ = im.frames(design, 200, snr_db=10)
    sent = im.mapper(design)(bits).dense(2)
    bodies = sent.reshape(200, design.waveform.segments, -1, 2)[:, :, 2:]
    energy = np.sum(np.abs(bodies) ** 2) / bits.size
    assert design.ebn0_offset_db == pytest.approx(10 * np.log10(energy))
    assert bits.shape[1] < link(waveform, MOVING, 2, {"receiver.csi": "perfect"}).link.bits


@pytest.mark.parametrize(
    ("preset", "lost_cells"),
    # (2 * 3 + 1) delays of 16 Dopplers; 2 * 27 + 1 chirps and a spare one; 2 combs of 4, 4 times
    [("otfs-im", 112), ("afdm-im", 56), ("mimo-ofdm-im", 32)],
)
def test_the_presets_lose_the_cells_of_the_usual_patterns(preset, lost_cells):
    with_pilots = im.load(preset, {"receiver.csi": "pilots"})
    assert with_pilots.link.bits * 512 == im.load(preset).link.bits * (512 - lost_cells)


def test_the_training_of_a_single_carrier_needs_one_rf_chain():
    pilots = link("single-carrier", antennas=2).link.grid.pilots
    assert np.count_nonzero(pilots, axis=1).max() == 1
    assert np.ptp(np.abs(pilots[pilots != 0])) < 1e-12


CODE = {"code.name": "convolutional", "code.generator": ["7", "5"], "code.bits": 200}


@pytest.mark.parametrize("changes", [{}, CODE, {"receiver.output": "llr"}])
def test_vectors_hold_no_gains_and_are_detected(changes, tmp_path, caplog):
    design = link("otfs", MOVING, changes=changes)
    (path,) = im.vectors(design, tmp_path, frames=4, snr_db=30, formats="npz", **QUIET)
    assert "gains" not in np.load(path)
    found = im.detect(design, path, tmp_path, **QUIET)
    assert found.errors.bits == 4 * design.link.bits
    assert found.errors.bit_errors == found.unexpected == 0
    assert "warning" not in caplog.text


def test_a_saved_design_loads_again(tmp_path):
    design = link("afdm", MOVING)
    (tmp_path / "saved.toml").write_text(design.complete.to_toml())
    assert im.load(tmp_path / "saved.toml").digest == design.digest


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_a_grid_too_small_for_its_pilots_is_refused(waveform):
    with pytest.raises(Refusal, match=r"subcarriers = 6: pilots.*use more subcarriers"):
        link(waveform, antennas=2, subcarriers=6)


def test_pilots_that_leave_less_than_a_block_are_refused():
    with pytest.raises(Refusal, match="leave 3 cells of a segment, and a block has 4"):
        link("ofdm", subcarriers=6)


def test_an_interpolation_is_refused():
    with pytest.raises(Refusal, match=r"receiver\.interpolation.*remove it"):
        link("ofdm", changes={"receiver.interpolation": "hold"})


def test_an_estimator_too_large_for_memory_is_refused():
    with pytest.raises(Refusal, match=r"estimator holds.*shorter frame"):
        link("otfs", MOVING, symbols=3000)


def test_a_users_waveform_is_refused_by_name():
    @dataclass(frozen=True, kw_only=True)
    class Reversed(im.Waveform):
        name = "reversed"

        def modulate(self, cells):
            return cells[:, ::-1]

        demodulate = modulate

    with pytest.raises(Refusal, match="'reversed' has no pattern of pilots"):
        replace(link("ofdm"), waveform=Reversed(subcarriers=32))


def test_a_channel_too_fast_for_a_comb_is_warned_of(caplog):
    im.detector(link("ofdm", MOVING))
    assert "floor" not in caplog.text
    im.detector(link("ofdm", MOVING | {"doppler": 0.02}))
    assert "floor" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("preset", waveform_pilots.PRESETS)
def test_pilots_lose_at_most_2_5_db(preset):
    known, pilots = waveform_pilots.measure(preset)
    assert 0 < pilots.snr_db - known.snr_db < pilots.ebn0_db - known.ebn0_db <= 2.5
