"""`transmit` and `receive`, and the other commands on a design with [radio]."""

import json
import os
import re
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import sigmf
from scipy.io import savemat
from support.bursts import SMALL, heard, received, sent_samples, with_radio

import indexmod as im
from indexmod.golden.shell.c_header import c_header
from indexmod.scripts.cli import main
from indexmod.scripts.radio_plots import equalised
from indexmod.sim.bursts import scan
from indexmod.sim.engines import engine_named
from indexmod.sim.montecarlo.simulation import Simulation

DESIGN = with_radio(
    "sm", {"scheme.tx_antennas": 2, "channel.rx_antennas": 2, "radio.burst_bytes": 300}
)
DATA, LENGTH = np.random.default_rng(0).bytes(1700), DESIGN.burst.samples


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    DESIGN.save("link.toml")


@pytest.fixture(scope="module")
def air(tmp_path_factory):
    sent = sent_samples(DESIGN, DATA, tmp_path_factory.mktemp("air"))
    return heard(DESIGN, sent, delay=500.4, offset=-0.003, ppm=-50)


def without(lost):
    kept = [bytes(300) if n in lost else DATA[300 * n :][:300] for n in range(6)]
    return b"".join(kept)[: len(DATA)]


def test_the_commands_send_a_file_and_get_it_back(capsys):
    Path("f.bin").write_bytes(DATA)
    assert main(["transmit", "sm", "f.bin", "--out", "o"]) == 0
    for name, channels in (("antennas", 4), ("chain", 1), ("switch", 1)):
        recording = sigmf.fromfile(f"o/{name}.sigmf-meta")
        recording.validate()
        assert (recording.get_global_field("core:num_channels"), len(recording)) == (
            channels,
            31_360,
        )
    assert main(["receive", "sm", "o/antennas", "--out", "o"]) == 0
    assert Path("o/payload.bin").read_bytes() == DATA
    assert Path("o/receive.png").read_bytes().startswith(b"\x89PNG")
    assert "15,680" in capsys.readouterr().out.split("Offset Hz")[1]


@pytest.mark.parametrize("name", ["k7-sm", "tcsm", "stbc-sm", "ofdm-im", "stim"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_file_arrives_whole_at_any_gain(name, sign, tmp_path):
    design = with_radio(name)
    sent = sent_samples(design, DATA[:1100], tmp_path)
    samples = heard(design, sent, delay=333.7, offset=sign * 0.003, ppm=sign * 50) * 1e4**sign
    for engine in ("float", "fixed") if design.has_detector_core else ("float",):
        got = received(design, samples, tmp_path, engine=engine)
        assert got.passed and got.payload == DATA[:1100]
        assert [row.offset_hz for row in got.bursts] == pytest.approx(
            [sign * 3000] * got.found, abs=30
        )


@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_bursts_40_db_apart_in_one_recording(engine, air, tmp_path):
    gains = 0.01 ** ((np.arange(air.shape[1]) - 400) // LENGTH % 2)
    assert received(DESIGN, air * gains, tmp_path, engine=engine).payload == DATA


def test_the_compiled_verilog_gives_the_rows_of_the_integer_model(tmp_path):
    design = with_radio("sm", SMALL)
    sent = sent_samples(design, DATA[:900], tmp_path, engine="rtl")
    assert np.array_equal(sent, sent_samples(design, DATA[:900], tmp_path, engine="fixed"))
    samples = heard(design, sent, snr_db=14, offset=0.002, ppm=30)
    fixed, rtl = (received(design, samples, tmp_path, engine=e).bursts for e in ("fixed", "rtl"))
    assert rtl == fixed and len(rtl) == 4


def clipped(samples):
    hit = samples.copy()
    hit[:, 2000 + 2 * LENGTH : 500 + 3 * LENGTH - 200] += 30 * np.exp(
        0.1j * np.arange(LENGTH - 1700)
    )
    return hit.real.clip(-2, 2) + 1j * hit.imag.clip(-2, 2)


def dropped(start, count):
    return lambda x: np.delete(x, np.arange(count) + 500 + int(start * LENGTH), axis=1)


def spoilt(samples):
    hit = samples.copy()
    hit[:, 500 + LENGTH + 2000 :][:, :400] = np.nan
    return hit


HARM = {
    "cut at the end": (lambda x: x[:, : int(4.7 * LENGTH)], [4, 5], "the recording ends"),
    "cut at the start": (lambda x: x[:, int(1.5 * LENGTH) :], [0, 1], ""),
    "clipped": (clipped, [2], "clipped"),
    "a few dropped": (dropped(1.6, 37), [1], "samples were dropped"),
    "half a burst dropped": (dropped(2.3, LENGTH // 2), [2], "samples were dropped"),
    "dropped across two": (dropped(2.7, LENGTH), [2, 3], ""),
    "not numbers": (spoilt, [1], ""),
}


@pytest.mark.parametrize("engine", ["float", "fixed"])
@pytest.mark.parametrize("name", HARM)
def test_harm_loses_only_the_bursts_that_it_hits(name, engine, air, tmp_path):
    harm, lost, note = HARM[name]
    got = received(DESIGN, harm(air), tmp_path, engine=engine)
    assert (got.lost, got.passed) == (lost, False)
    assert got.payload == without(lost)
    bad = [row for row in got.bursts if row.crc != "ok"]
    assert {row.number for row in bad} - {None} == set(lost) and note in bad[0].note


def test_the_command_names_the_lost_bursts_of_a_cut_recording(air, capsys):
    Path("f.bin").write_bytes(DATA)
    assert main(["transmit", "link.toml", "f.bin", "--out", "o"]) == 0
    Path("o/antennas.sigmf-data").write_bytes(air.T.astype("<c8").tobytes()[: 16 * 3 * LENGTH + 5])
    assert main(["receive", "link.toml", "o/antennas.sigmf-meta", "--out", "o"]) == 1
    assert "Lost 4 of 6 bursts: 2 to 5." in capsys.readouterr().out


@pytest.mark.parametrize("length", [0, 1, 50_000])
def test_without_a_burst_it_exits_with_1(length, capsys):
    np.zeros((length, 2), "<c8").tofile("quiet.cf32")
    assert main(["receive", "link.toml", "quiet.cf32", "--out", "o"]) == 1
    assert "No burst was found" in capsys.readouterr().out


def test_a_second_round_fills_the_gaps_and_another_file_stays_out(air, tmp_path):
    other = heard(DESIGN, sent_samples(DESIGN, bytes(400), tmp_path))[:, : LENGTH + 50]
    got = received(DESIGN, np.hstack([air[:, 2 * LENGTH :], other, air]), tmp_path)
    assert got.passed and got.payload == DATA
    assert [row.note for row in got.bursts] == [""] * 7 + ["repeated"] * 4
    assert got.others == 1


def test_files_of_one_length_are_not_mixed_and_the_whole_one_counts(air, tmp_path):
    other = heard(DESIGN, sent_samples(DESIGN, DATA[::-1], tmp_path))
    got = received(DESIGN, np.hstack([other[:, 3 * LENGTH :], air]), tmp_path)
    assert (got.passed, got.payload, got.others) == (True, DATA, 3)
    halves = received(
        DESIGN, np.hstack([other[:, 4 * LENGTH :], air[:, : 4 * LENGTH + 450]]), tmp_path
    )
    assert (halves.lost, halves.payload) == ([4, 5], without([4, 5]))
    assert got.payload == DATA and len(got.bursts) == 9  # though the folder has changed


def test_a_failed_burst_after_a_pause_gets_no_number(tmp_path):
    sent = sent_samples(DESIGN, DATA, tmp_path).reshape(2, 6, -1)
    sent[:, 2, 2000:2500] = 0
    spaced = np.pad(sent, ((0, 0), (0, 0), (0, LENGTH))).reshape(2, -1)
    rows = received(DESIGN, heard(DESIGN, spaced), tmp_path).bursts
    assert [row.number for row in rows] == [0, 1, None, 3, 4, 5, 2]


@pytest.mark.parametrize("dc_db", [-15, -3, 20])
@pytest.mark.parametrize("name", ["ofdm-im", "alamouti", "ssk", "stim"])
def test_a_dc_offset_is_removed(name, dc_db, tmp_path):
    design = with_radio(name)
    samples = heard(design, sent_samples(design, DATA, tmp_path), snr_db=35)
    dc = samples.std() * 10 ** (dc_db / 20) * np.exp(1j * np.arange(len(samples)))[:, None]
    assert received(design, samples + dc, tmp_path).payload == DATA


def test_another_designs_clean_bursts_are_blamed_on_the_design(capsys):
    assert main(["transmit", "sm", "link.toml", "--out", "o"]) == 0
    assert main(["receive", "k7-sm", "o/antennas.sigmf-meta", "--format", "cf32"]) == 1
    said = capsys.readouterr().out
    assert "Another design" in said and "SNR is" not in said and "clipped" not in said


def test_what_is_no_file_is_refused():
    os.mkfifo("pipe.cf32")
    np.save("empty.npy", np.zeros((0, 2), complex))
    for recording in ("pipe.cf32", "empty.npy", b"x", None, np.zeros(4), []):
        with pytest.raises(im.InputError, match=r"; (give|record)|: give"):
            im.receive(DESIGN, recording)
    with pytest.raises(im.InputError, match="give the path"):
        im.transmit(DESIGN, None)


@pytest.mark.parametrize("size", [0, 1, 300, 301])
def test_any_length_comes_back(size, tmp_path):
    got = received(DESIGN, sent_samples(DESIGN, DATA[:size], tmp_path), tmp_path)
    assert got.passed and got.payload == DATA[:size]


@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_where_a_stretch_ends_changes_nothing(engine, air, tmp_path, monkeypatch):
    whole = received(DESIGN, air, tmp_path, engine=engine).bursts
    monkeypatch.setattr(scan, "_STRETCH_BURSTS", 0)
    for step in (499, 501, 502 + LENGTH, 7001):
        monkeypatch.setattr(scan, "_STRETCH", 2 * step)
        rows = received(
            DESIGN, air[:, : 2 * LENGTH + 450] if step < 1000 else air, tmp_path, engine=engine
        ).bursts
        good = [row for row in rows if row.crc == "ok"]
        assert [row.number for row in good] == list(range(2 if step < 1000 else 6))
        assert [row.position for row in good] == pytest.approx(
            [row.position for row in whole[: len(good)]], abs=1
        )


def test_memory_does_not_grow_with_the_recording(air, tmp_path):
    peaks = []
    for rounds in (1, 20, 80):
        np.tile(air.T.astype("<c8"), (rounds, 1)).tofile("long.cf32")
        tracemalloc.start()
        assert im.receive(DESIGN, "long.cf32", "o", plot=False, progress=False).found == 6 * rounds
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.15 * peaks[1]


@pytest.mark.parametrize("kind", ["cf32", "ci16"])
@pytest.mark.parametrize("split", [False, True])
def test_raw_files_go_both_ways(kind, split):
    Path("f.bin").write_bytes(DATA)
    sent = im.transmit(DESIGN, "f.bin", "o", format=kind, split=split, progress=False)
    names = [f"antenna{n}" for n in "01"] if split else ["antennas"]
    assert [path.name for path in sent.paths] == [f"{n}.{kind}" for n in (*names, "chain")] + [
        "switch.u8"
    ]
    assert sent.paths[-2].stat().st_size == sent.samples * (8 if kind == "cf32" else 4)
    assert im.receive(DESIGN, sent.paths[:-2], "o", plot=False, progress=False).payload == DATA


def test_other_tools_files(air):
    (np.stack([air.T.real, air.T.imag], 2) * 500).astype("<i2").tofile("iio.dat")
    np.save("columns.npy", air.T)
    savemat("rows.mat", {"y": air})
    for n, row in enumerate(air):
        row.astype("<c8").tofile(f"{n}.CFILE")
    for files in (
        ["iio.dat", "--format", "sc16"],
        ["columns.npy"],
        ["rows.mat"],
        ["0.CFILE", "1.CFILE"],
    ):
        assert main(["receive", "link.toml", *files, "--out", "o"]) == 0
        assert Path("o/payload.bin").read_bytes() == DATA


def test_no_sample_passes_full_scale(tmp_path):
    sent = sent_samples(with_radio("ofdm-im", {"radio.pulse": "rect"}), DATA, tmp_path)
    assert max(abs(sent.real).max(), abs(sent.imag).max()) == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["transmit", "sm", "absent.bin"], "cannot read 'absent.bin'"),
        (["transmit", "sm", "."], "give a file"),
        (["transmit", "sm", "link.toml", "--format", "wav"], "choose from sigmf, cf32, ci16"),
        (["transmit", "tcsm-mesleh", "link.toml", "--engine", "fixed"], "has no hardware"),
        (["transmit", "sm", "link.toml", "--engine", "chip", "--overlay", "x"], "use 'board'"),
        (["receive", "sm", "absent.cf32"], "absent.cf32"),
        (["receive", "sm", "link.toml"], "give --format"),
        (["receive", "sm", "real.npy"], "--set channel.rx_antennas=1"),
        (["receive", "link.toml", "real.npy"], "holds real numbers"),
        (["tune", "link.toml"], "--set radio="),
        (["vectors", "link.toml"], "use `transmit`"),
        (["detect", "link.toml", "real.npy"], "use `receive`"),
        (["verilog", "link.toml", "--tester"], "the tester works on slots"),
        (["ber", "link.toml", "--sampling", "importance"], "a burst of [radio]"),
        (["ber", "link.toml", "--engine", "fixed", "--set", "receiver.csi=perfect"], "be told"),
        (["verilog", "sm", "--set", "receiver.csi=pilots", "--tester"], "the tester sends none"),
    ],
)
def test_bad_input_gets_one_line(words, message, capsys):
    np.save("real.npy", np.ones((100, 2)))
    assert main(words) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize("name", ["sm", "stim", "ofdm-im", "stbc-sm"])
def test_the_constellation_is_that_of_the_scheme(name):
    design = im.load(name, {"receiver.csi": "perfect"})
    symbols = equalised(design, im.frames(design, 20, 60.0)[1])
    assert 3 < len(np.unique(symbols.round(1) + 0)) < 14


def test_analyze_adds_the_waveform():
    assert main(["analyze", "link.toml", "--snr", "0", "--out", "o"]) == 0
    table = json.loads(Path("o/analysis.json").read_text())["tables"]["waveform"]
    assert [row[:2] for row in table["rows"]] == [["half-sine", 1], ["rect", 1], ["rrc", 2]]


def test_the_report_shows_what_one_chain_costs():
    design = with_radio("tcsm-mesleh", {"radio.burst_bytes": 100})
    page = im.build(design, "o", snr=[4, 8], max_bits=5000, progress=False).report.read_text()
    for words in ("99% bandwidth", "Peak to average", "Net kbit/s", "Burst errors", "1 RF chain "):
        assert words in page
    assert page.count("<svg") == 2


def test_the_c_header_has_plain_numbers():
    scales = re.findall(r"_SCALE (.*)", c_header(DESIGN, "im"))
    assert scales and all(float(scale) > 0 for scale in scales)


def test_build_refuses_a_told_receiver_before_any_work():
    with pytest.raises(im.InputError, match="cannot be told"):
        im.build(im.load(DESIGN, {"receiver.csi": "perfect"}), "o", progress=False)
    assert not Path("o").exists()


def test_a_sweep_follows_a_coded_curve_that_falls_slowly(monkeypatch):
    simulation = Simulation(with_radio("k7-sm"), engine_named("float"), 0)
    # Diversity 1 falls by 1.8 in five coded steps, and one lucky point must not end the sweep.
    rate = lambda db: 0.02 * 10 ** (-db / 10) * (1.25 if db == 6 else 1)  # noqa: E731
    point = lambda db, *_: SimpleNamespace(snr_db=db, ber=rate(db))  # noqa: E731
    monkeypatch.setattr(simulation, "point", point)
    assert simulation.sweep(1, 1)[-1].ber < 1e-4
