import json
from pathlib import Path

import pytest

import indexmod as im
from indexmod.golden.analysis import information
from indexmod.scripts.cli import main
from indexmod.scripts.commands import analyze

QUICK = "--snr", "10", "--samples", "50"


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def files(folder):
    """Without the folder that holds the lock."""
    return sorted(path.name for path in Path(folder).iterdir() if path.name != "runs")


def test_it_prints_and_writes_what_the_api_returns(capsys):
    flags = ["--set", "channel.rx_antennas=2", "--ebn0", "0,10", "--seed", "3"]
    assert main(["analyze", "sm", *flags]) == 0
    result = im.analyze(im.load("sm", {"channel.rx_antennas": 2}), ebn0=[0, 10], seed=3)
    stored = json.loads(Path("build/sm/analysis.json").read_text())
    assert stored == result.to_json() and stored["format"] == 1
    assert stored["ebn0_db"] == pytest.approx([0, 10]) and stored["diversity"]["order"] == 2
    assert f"{result.union_bound.ber[1]:.2e}" in capsys.readouterr().out
    plots = ["mutual_information.png", "papr.png", "union_bound.png"]
    assert files("build/sm") == ["analysis.json", *plots]
    assert analyze.SAMPLES == information.SAMPLES


def test_omitted_parts_have_a_reason_and_leave_no_old_plot(capsys):
    name = r"[bold]$\x{$"
    Path(f"{name}.toml").write_text(im.load("ssk").to_toml())
    assert main(["analyze", f"{name}.toml", "--snr", "-200,200", "--out", "o"]) == 0
    assert name in capsys.readouterr().out
    assert main(["analyze", "pim-64", "--set", "scheme.block=256", *QUICK, "--out", "o"]) == 0
    shown = capsys.readouterr().out
    assert "omitted: a codeword has 512 bits" in shown and "at most" in shown and "'gamp'" in shown
    # The plot of the bit-wise information remains.
    assert files("o") == ["analysis.json", "mutual_information.png", "papr.png"]


def test_a_waveform_gets_its_net_rate_and_its_papr(capsys):
    assert main(["analyze", "otfs-im", *QUICK, "--out", "o"]) == 0
    shown = capsys.readouterr().out
    stored = json.loads(Path("o/analysis.json").read_text())
    assert stored["rate"]["net"] == 768 / 515 and stored["papr"]["length"] == 512
    assert f"{stored['papr']['levels_db'][0]:.2f}" in shown and "too few segments" in shown


@pytest.mark.parametrize(
    "flags", [["--snr", "x"], ["--snr", "0", "--ebn0", "0"], ["--seed", "-1"], ["--samples", "1"]]
)
def test_bad_flags_get_one_line(flags, capsys):
    assert main(["analyze", "sm", *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert flags[0][2:] in line and not files(".")
