"""The hardware commands and the report, end to end on a small design."""

import csv
import html
import json
import re
import shlex
from pathlib import Path

import pytest

import indexmod
from indexmod.board.boards import BOARDS
from indexmod.scripts.cli import main
from indexmod.scripts.jobs import hardware
from indexmod.scripts.jobs.outcome import Build, loss_sentence
from indexmod.scripts.report import write_report

SMALL = ["--set", "scheme.tx_antennas=2", "--set", "channel.rx_antennas=1"]
QUICK = ["--snr", "0,10", "--max-bits", "1e3"]
NAME = "<script>it's [red]$x$ & {{ 1 }}"


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def words(report):
    """The page as a reader sees it."""
    page = re.sub(r"<(style|svg).*?</\1>", "", Path(report).read_text("utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def read(path):
    return json.loads(Path(path).read_text())


def invert_output(path):
    """Break an exported detector."""
    text = Path(path).read_text()
    text, count = re.subn(r"(assign bits_payload = )(.*);", r"\1~(\2);", text, count=1)
    assert count == 1
    Path(path).write_text(text)


def test_build_writes_everything(capsys):
    Path(f"{NAME}.toml").write_text(
        '[scheme]\nname="sm"\ntx_antennas=4\nmodulation="qpsk"\n[channel]\nname="rayleigh"'
    )
    assert main(["build", f"{NAME}.toml", *SMALL, "--snr", "0:10:50", "--max-bits", "1e6"]) == 0
    out, shown = Path("build", NAME), capsys.readouterr().out
    stored = set(out.glob("runs/*.json"))
    assert len(stored) == 2
    assert {path.relative_to(out).as_posix() for path in set(out.rglob("*.*")) - stored} == {
        *("ber.csv", "ber.png", "manifest.json", "verify.json", "synth.json", "report.html"),
        *("rtl/sm_mapper.v", "rtl/sm_detector.v", "rtl/sm_shell.v", "rtl/sm_axi.v"),
        *("sm_axi.h", "sm_axi.md", "sm.core"),
    }
    with (out / "ber.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["engine"] for row in rows] == ["float"] * 6 + ["fixed"] * 6
    assert [row["frames"] for row in rows[:6]] == [row["frames"] for row in rows[6:]]
    assert read(out / "verify.json")["passed"]

    page, source = words(out / "report.html"), (out / "report.html").read_text("utf-8")
    assert re.search(r"Fixed-point loss at BER 1e-4: -?0\.\d\d dB", shown)[0] in page
    assert NAME in page and "<script" not in source and "<svg" in source
    assert not re.search(r'(src|href)="(?!#)|url\((?!#)|@import', source)
    assert "Bit-exact" in page and "FAILED" not in page and "not an Fmax" in page
    assert all(f"{board} fits" in page for board in BOARDS)
    for role, cost in read(out / "synth.json").items():
        assert f"{role} {cost['lut']:,} {cost['ff']:,} {cost['dsp']:,}" in page
    for core in read(out / "manifest.json")["cores"].values():
        for field in (field for port in core["ports"] for field in port["fields"]):
            assert f"{field['name']} [{field['lsb'] + field['width'] - 1}:{field['lsb']}]" in page
    assert " ".join(indexmod.load(f"{NAME}.toml", SMALL[1::2]).to_toml().split()) in page


def test_broken_verilog_fails_with_a_report_and_a_replay(monkeypatch, capsys):
    export = hardware.write_verilog

    def export_and_break(design, out, **options):
        manifest = export(design, out, **options)
        invert_output(out / manifest["cores"]["detector"]["file"])
        return manifest

    monkeypatch.setattr(hardware, "write_verilog", export_and_break)
    monkeypatch.setattr(hardware, "write_cost", lambda *_, **__: None)  # slow, and tested above
    assert main(["build", "sm", *SMALL, *QUICK, "--seed", "3", "--out", "my 'cores'"]) == 1
    shown = capsys.readouterr().out
    failure = re.search(r"^detector: .*", shown, re.MULTILINE)[0]
    page = words("my 'cores'/report.html")
    assert "FAILED" in page and failure in page
    assert "loss not measured" in page and "loss not measured" in shown

    replay = shlex.split(re.search(r"^Replay: (.*)", shown, re.MULTILINE)[1])
    assert main(replay[1:]) == 1
    assert failure in capsys.readouterr().out
    assert not read("build/sm/verify.json")["passed"]


def test_the_steps_one_by_one(capsys):
    assert main(["verilog", "sm", *SMALL]) == 0
    assert main(["verify", "sm", *SMALL, "--rtl", "build/sm", "--frames", "8", "--waves"]) == 0
    assert main(["synth", "sm", *SMALL]) == 0
    assert list(Path("build/sm/waves").iterdir())
    assert read("build/sm/synth.json")["detector"]["bits_per_clock"] == pytest.approx(3, rel=0.01)
    assert "verilator: passed" in capsys.readouterr().out


def test_a_failing_tool_keeps_the_curves(monkeypatch, capsys):
    def missing(*_, **__):
        raise indexmod.ToolError("g++ is missing; install it")

    monkeypatch.setattr(hardware, "verify", missing)
    monkeypatch.setattr(hardware, "write_cost", missing)
    Path("verify.json").write_text('{"passed": true}')
    assert main(["build", "sm", *SMALL, *QUICK, "--out", "."]) == 1
    assert capsys.readouterr().err.endswith("indexmod: error: g++ is missing; install it\n")
    page = words("report.html")
    assert "Not checked" in page and "g++ is missing" in page
    assert Path("ber.csv").exists() and not Path("verify.json").exists()


def test_a_design_without_hardware_gets_its_curve_and_report(capsys):
    assert main(["build", "tcsm-mesleh", *QUICK, "--out", "."]) == 0
    assert {path.name for path in Path().iterdir()} == {"ber.csv", "ber.png", "report.html", "runs"}
    assert "tcsm-mesleh has no hardware" in words("report.html")
    assert "tcsm-mesleh has no hardware" in capsys.readouterr().out
    assert main(["ber", "sm", "tcsm-mesleh", "--engine", "fixed"]) == 2
    assert not capsys.readouterr().out


def test_the_report_tells_a_fixed_point_floor_and_a_board_too_small():
    coarse = indexmod.load("sm", {"fixed.sample_bits": 2})
    curves = {
        engine: indexmod.ber(coarse, "10,14", engine=engine, max_bits=1e6)
        for engine in ("float", "fixed")
    }
    core = dict.fromkeys(("lut", "ff", "bram36", "logic_ns", "bits_per_clock", "latency_clocks"), 1)
    cost = {"mapper": core | {"dsp": 21}, "detector": core | {"dsp": 200}}
    page = words(write_report(Build(coarse, Path(), 0, curves, cost=cost)))
    assert "but the fixed curve does not" in page
    assert "pynq-z2 too large" in page and "ultra96-v2 fits" in page


@pytest.mark.parametrize(("errors", "loss"), [((110, 95), None), ((130, 80), 0)])
def test_no_loss_is_read_on_an_error_floor(errors, loss):
    counts = zip((10, 20, 22), (1300 if loss == 0 else 400, *errors))
    points = tuple(indexmod.Point(db, db, 10**6, n, 10**5, n, n) for db, n in counts)
    curves = {name: indexmod.Curve("sm", name, points) for name in ("float", "fixed")}
    build = Build(indexmod.load("sm"), Path(), 0, curves)
    assert build.loss_db == loss and ("error floor" in loss_sentence(build)) == (loss is None)
