"""The commands on top of a waveform, and the remedies of those that refuse it."""

import numpy as np
import pytest

import indexmod as im
from indexmod.golden.importance import why_not
from indexmod.scripts.cli import main

SMALL = ["waveform.subcarriers=8", "waveform.symbols=2", "receiver.detector=lmmse"]
CODE = ["code.name=convolutional", "code.generator=[7,5]", "code.bits=40"]
QUIET = {"progress": False}


def captured(design, folder, frames=12):
    (path,) = im.vectors(design, folder, frames=frames, snr_db=35, formats="npz", **QUIET)
    return path


@pytest.mark.parametrize("keys", [[], CODE, ["receiver.output=llr"]])
@pytest.mark.parametrize("preset", ["otfs-im", "mimo-ofdm-im"])
def test_vectors_are_detected_without_a_warning(preset, keys, tmp_path, caplog):
    design = im.load(preset, [*SMALL, "channel.rx_antennas=4", *keys])
    found = im.detect(design, captured(design, tmp_path), tmp_path, **QUIET)
    assert found.errors.bits == 12 * design.link.bits
    assert found.errors.bit_errors == found.unexpected == 0
    assert found.snr_db == pytest.approx(32, abs=2)  # half of the cells are empty
    assert "warning" not in caplog.text


def test_a_misread_capture_is_diagnosed(tmp_path, caplog):
    design = im.load("mimo-ofdm-im", SMALL)
    arrays = dict(np.load(captured(design, tmp_path, 32)))
    np.savez(tmp_path / "theirs.npz", **arrays | {"gains": arrays["gains"].conj()})
    im.detect(design, tmp_path / "theirs.npz", tmp_path, **QUIET)
    assert "--fix conjugate-gains" in caplog.text


def test_the_level_of_a_capture_without_gains_allows_for_empty_cells(tmp_path):
    scheme = im.load("otfs-im").scheme
    waveform = im.load("otfs-im", SMALL).waveform
    design = im.Design(scheme, im.AWGN(), im.Receiver(detector="lmmse"), waveform=waveform)
    bits, received = im.frames(design, 50, snr_db=30)
    np.savez(tmp_path / "bare.npz", samples=3 * received.samples, bits=bits, noise_variance=9e-3)
    found = im.detect(design, tmp_path / "bare.npz", tmp_path, **QUIET)
    assert found.scale == pytest.approx(1 / 3, rel=0.02)


@pytest.mark.slow
def test_build_reports_the_frame_on_the_air(tmp_path):
    design = im.load("mimo-ofdm-im", SMALL)
    built = im.build(design, tmp_path, snr=10, max_bits=2000, workers=1, **QUIET)
    assert built.passed
    assert list(built.cost) == ["mapper"]
    page = built.report.read_text("utf-8")
    assert "on ofdm, 8 \N{MULTIPLICATION SIGN} 2 cells" in page
    assert "48 bits in 22 slots" in page
    assert "2 RF chains" in page


@pytest.mark.parametrize(
    "command",
    [
        ["tune"],
        ["search"],
        ["verilog", "--tester"],
        ["transmit", __file__],
        ["receive", __file__],
        ["ber", "--engine", "fixed"],
    ],
)
def test_a_command_that_cannot_take_a_waveform_names_it(command, tmp_path, capsys):
    assert main([command[0], "otfs-im", *command[1:], "--out", str(tmp_path / "out")]) == 2
    assert "error: [waveform]: " in capsys.readouterr().err


def test_importance_sampling_names_the_waveform():
    assert "[waveform]" in why_not(im.load("mimo-ofdm-im"))


@pytest.mark.parametrize(
    "command", [["verilog"], ["synth"], ["verify"], ["tune"], ["overlay", "--board", "pynq-z2"]]
)
@pytest.mark.parametrize("design", [["afdm-im"], ["sm", "--set", "receiver.detector=ep"]])
def test_a_remedy_names_no_flag_that_the_command_lacks(command, design, tmp_path, capsys):
    assert main([*command, *design, "--out", str(tmp_path / "out")]) == 2
    message = capsys.readouterr().err
    assert "--engine" not in message.replace("`indexmod ber --engine float`", "")


def test_a_command_with_the_flag_keeps_its_remedy(tmp_path, capsys):
    assert main(["ber", "afdm-im", "--engine", "fixed", "--out", str(tmp_path)]) == 2
    assert capsys.readouterr().err.endswith("or --engine float\n")
