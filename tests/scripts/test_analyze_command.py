import json
from pathlib import Path

import pytest

import indexmod as im
from indexmod.golden.analysis import information
from indexmod.scripts.cli import main
from indexmod.scripts.commands import analyze


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def files(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def test_it_prints_and_writes_what_the_api_returns(capsys):
    flags = ["--set", "channel.rx_antennas=2", "--ebn0", "0,10", "--seed", "3"]
    assert main(["analyze", "sm", *flags]) == 0
    result = im.analyze(im.load("sm", {"channel.rx_antennas": 2}), ebn0=[0, 10], seed=3)
    stored = json.loads(Path("build/sm/analysis.json").read_text())
    assert stored == result.to_json() and stored["format"] == 1
    assert stored["ebn0_db"] == pytest.approx([0, 10]) and stored["diversity"]["order"] == 2
    assert f"{result.union_bound.ber[1]:.2e}" in capsys.readouterr().out
    assert files("build/sm") == ["analysis.json", "mutual_information.png", "union_bound.png"]
    assert analyze.SAMPLES == information.SAMPLES


def test_omitted_parts_have_a_reason_and_leave_no_old_plot(capsys):
    name = r"[bold]$\x{$"
    Path(f"{name}.toml").write_text(im.load("ssk").to_toml())
    assert main(["analyze", f"{name}.toml", "--snr", "-200,200", "--out", "o"]) == 0
    assert name in capsys.readouterr().out
    assert main(["analyze", "pim-64", "--out", "o"]) == 0
    shown = capsys.readouterr().out
    assert "omitted: 2^128 codewords" in shown and "at most" in shown and "'gamp'" in shown
    assert files("o") == ["analysis.json", "mutual_information.png"]  # the bit-wise one remains


@pytest.mark.parametrize(
    "flags", [["--snr", "x"], ["--snr", "0", "--ebn0", "0"], ["--seed", "-1"], ["--samples", "1"]]
)
def test_bad_flags_get_one_line(flags, capsys):
    assert main(["analyze", "sm", *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert flags[0][2:] in line and not files(".")
