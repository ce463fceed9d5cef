"""Codes and LLRs through the commands."""

import numpy as np
import pytest
from scipy.io import loadmat

import indexmod as im
from indexmod.scripts.terminal import curve_table

LLR = im.load("sm", {"receiver.output": "llr"})
QUIET = {"progress": False}


@pytest.mark.parametrize("form", ["npy", "csv"])
@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_detect_writes_the_llrs(tmp_path, engine, form):
    im.vectors(LLR, tmp_path, frames=40, snr_db=3, formats=["npz", "mat", "sigmf"], **QUIET)
    saved = np.load(capture := tmp_path / "vectors" / "capture.npz")
    found = im.detect(LLR, capture, tmp_path, engine=engine, format=form, **QUIET)
    received = im.Reception(saved["samples"], saved["gains"], saved["noise_variance"])
    assert np.array_equal(found.llrs, im.detector(LLR, engine)(received))
    assert found.errors.bit_errors == (found.bits != saved["bits"]).sum() > 0
    written = np.load(found.path) if form == "npy" else np.loadtxt(found.path, "f", delimiter=",")
    assert np.array_equal(written, found.llrs)
    assert np.array_equal(saved["llrs"], im.detector(LLR, "fixed")(received))
    assert np.array_equal(loadmat(capture.with_suffix(".mat"))["llrs"], saved["llrs"])
    recorded = np.fromfile(capture.with_name("capture-llrs.sigmf-data"), "<f4")
    assert np.array_equal(recorded, saved["llrs"].ravel())


@pytest.mark.parametrize("preset", ["k7-sm", "ldpc-sm"])
def test_detect_decodes_whole_codewords(tmp_path, preset, caplog):
    im.vectors(preset, tmp_path, frames=3, snr_db=4, formats="sigmf", **QUIET)
    found = im.detect(preset, tmp_path / "vectors" / "capture.sigmf-meta", tmp_path, **QUIET)
    assert found.bits.shape == (3, im.load(preset).bits) and found.errors.bit_errors == 0
    assert found.unexpected == 0 and "warning" not in caplog.text

    _, received = im.frames(preset, 2, 4)
    np.savez(tmp_path / "cut.npz", samples=received.samples[1:], gains=received.gains[1:])
    with pytest.raises(im.InputError, match="whole codewords"):
        im.detect(preset, tmp_path / "cut.npz", tmp_path, **QUIET)
    np.savez(tmp_path / "bare.npz", samples=received.samples, gains=received.gains)
    with pytest.raises(im.InputError, match="noise_variance"):
        im.detect(preset, tmp_path / "bare.npz", tmp_path, **QUIET)


def test_tables_and_plots_give_the_codeword_error_rate():
    curve = im.ber("ldpc-sm", ebn0=-2.5, max_bits=20_000, **QUIET)
    (point,) = curve.points
    assert point.bits == 324 * point.frames and point.ber < point.fer < 1
    assert "CER" in [column.header for column in curve_table(curve)[1].columns]
    assert [point.fer] in [list(line.get_ydata()) for line in im.plot(curve).axes[0].lines]


@pytest.mark.board
@pytest.mark.parametrize(
    "changes",
    [
        {"receiver.output": "llr"},
        {"code.name": "convolutional", "code.generator": "7, 5", "code.bits": 20},
        {"code.name": "ldpc", "code.length": 648, "code.rate": "5/6"},
    ],
)
def test_the_driver_gives_what_the_integer_models_do(changes):
    design = im.load("sm", {"scheme.tx_antennas": 2, "channel.rx_antennas": 1} | changes)
    board, (bits, received) = im.connect("simulated", design), im.frames(design, 5, 8)
    assert np.array_equal(board.detect(received), im.detector(design, "fixed")(received))
    assert np.array_equal(board.map(bits).value, im.mapper(design, "fixed")(bits).value)
