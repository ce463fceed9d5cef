import dataclasses
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.vivado import TINY, FakeVivado

import indexmod
from indexmod.board import boards
from indexmod.board.vivado import project
from indexmod.scripts.cli import main
from indexmod.scripts.jobs.overlay import overlay

DESIGN = ["ssk", *(word for override in TINY for word in ("--set", override))]
QUICK = ["overlay", *DESIGN, "--board", "pynq-z2", "--no-fit-check"]
FOLDER = Path("build/ssk/overlay")


@pytest.fixture(autouse=True)
def _in_empty_folder_without_vivado(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rest = [path for path in os.get_exec_path() if not shutil.which("vivado", path=path)]
    monkeypatch.setenv("PATH", os.pathsep.join([str(tmp_path / "bin"), *rest]))


def broken_vivado(text):
    Path("bin").mkdir()
    Path("bin/vivado").write_text(text)
    Path("bin/vivado").chmod(0o755)


def test_without_vivado_it_writes_the_project_and_prints_the_command(capsys):
    assert main([*QUICK, "--out", "my out"]) == 0
    printed = capsys.readouterr().out
    assert "\n  cd 'my out' && vivado -mode batch -notrace -source build.tcl\n" in printed
    for name in ("build.tcl", "block_design.tcl", "overlay.xdc", "rtl/ssk_axi.v"):
        assert Path("my out", name).is_file()
    assert indexmod.load("my out/overlay/overlay.toml").digest == indexmod.load("ssk", TINY).digest
    notebooks = sorted(path.stem for path in Path("my out/overlay").glob("*.ipynb"))
    assert notebooks == ["1-first-steps", "2-hardware-against-model"]


def test_a_notebook_goes_only_with_its_schemes(tmp_path, monkeypatch):
    monkeypatch.setattr(project, "NOTEBOOKS", tmp_path)
    for name, metadata in (("all", {}), ("sm", {"indexmod": {"schemes": ["sm"]}})):
        Path(f"{name}.ipynb").write_text(json.dumps({"metadata": metadata}))
    for scheme, wanted in (("sm", ["all", "sm"]), ("ssk", ["all"])):
        made = overlay(indexmod.load(scheme, TINY), "kv260", "out", fit_check=False)
        assert sorted(path.stem for path in made.folder.glob("*.ipynb")) == wanted


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        ([], True),
        (["--mhz", "50"], False),
        (["--board", "kv260"], False),
        (["--set", "fixed.symbol_bits=9"], False),
    ],
)
def test_a_bitstream_stays_only_beside_its_own_design(change, kept):
    assert main(QUICK) == 0
    for name in ("overlay.bit", "overlay.hwh", "notes.txt"):
        (FOLDER / name).touch()
    assert main([*QUICK, *change]) == 0
    assert (FOLDER / "overlay.bit").exists() == (FOLDER / "overlay.hwh").exists() == kept
    assert (FOLDER / "notes.txt").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--board", "pynq"], "did you mean 'pynq-z2'?"),
        (["--mhz", "300"], "from 10 to 250 MHz"),
        (["--mhz", "nan"], "from 10 to 250 MHz"),
        (["--mhz", "-100"], "from 10 to 250 MHz"),
        (["--mhz", "fast"], "--mhz"),
        (["--board-files", "nowhere"], "'nowhere' is no folder"),
        (["--out", "/dev/null/x"], "choose another --out"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(flags, message, capsys):
    assert main([*QUICK, *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not list(Path().iterdir())


@pytest.mark.slow
def test_synthesis_decides_whether_it_fits(monkeypatch, capsys):
    """A lane of this detector takes 4 DSPs, and it has two."""
    monkeypatch.setitem(boards.BOARDS, "kv260", dataclasses.replace(boards.BOARDS["kv260"], dsp=7))
    assert main(["overlay", *DESIGN, "--board", "kv260"]) == 2
    assert "8 DSPs of 7; use --set hardware.lanes=1, or --board pynq-z2" in capsys.readouterr().err
    assert not Path("build").exists()
    assert main(["overlay", *DESIGN, "--board", "pynq-z2"]) == 0
    parts = [line.split()[0] for line in capsys.readouterr().out.splitlines()[2:7]]
    assert parts == ["mapper", "detector", "shell", "DMAs", "Share"]


def test_logic_longer_than_the_clock_gets_a_warning(monkeypatch, capsys):
    cost = {"lut": 1, "ff": 1, "dsp": 0, "bram36": 0, "logic_ns": 6.0}
    monkeypatch.setattr("indexmod.scripts.jobs.overlay._fitted", lambda *_: {"detector": cost})
    for mhz, warned in (("160", False), ("170", True)):
        assert main([*QUICK[:-1], "--mhz", mhz]) == 0
        assert ("the detector has 6.0 ns of logic" in capsys.readouterr().err) == warned


@pytest.mark.tcl
def test_with_vivado_it_builds_one_folder(tmp_path, capsys):
    Path("my [ssk] $x.toml").write_text(indexmod.load("ssk", TINY).to_toml())
    vivado = FakeVivado(tmp_path / "bin")
    words = ["overlay", "my [ssk] $x.toml", "--board", "pynq-z2", "--no-fit-check", "--mhz", "150"]
    assert main([*words, "--no-build"]) == 0
    assert not vivado.ran
    assert main(words) == 0
    assert "met at 142.86 MHz: setup slack 1.250 ns, hold slack 0.031 ns" in capsys.readouterr().out
    names = {path.name for path in Path("build/my [ssk] $x/overlay").iterdir()}
    assert names >= {"overlay.bit", "overlay.hwh", "overlay.toml", "1-first-steps.ipynb"}


@pytest.mark.tcl
def test_missed_timing_is_a_failed_check(tmp_path, capsys):
    FakeVivado(tmp_path / "bin")
    assert main(QUICK) == 0
    FakeVivado(tmp_path / "bin", WNS=-0.4)
    assert main(QUICK) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "setup slack is -0.400 ns; lower --mhz" in line
    assert not list(Path().rglob("*.bit"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#!/bin/sh\necho 'ERROR: [Common 17-345] No license'; exit 1", "17-345] No license"),
        ("#!/bin/sh\necho 'libtinfo.so.5 is missing' >&2; exit 9", "exit code 9, after 'libtinfo"),
        ("#!/bin/sh\ntouch overlay/overlay.bit; exit 3", "exit code 3"),
        ("#!/bin/sh\n", "it left no bitstream"),
        ("no program", "cannot run"),
    ],
)
def test_a_broken_vivado_never_passes_an_old_bitstream_for_new(text, cause, capsys):
    assert main(QUICK) == 0
    (FOLDER / "overlay.bit").touch()
    broken_vivado(text)
    assert main(QUICK) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and not (FOLDER / "overlay.bit").exists()


def test_the_bundle_installs_the_package_and_all_that_it_needs_without_an_index(tmp_path):
    folder = indexmod.overlay("ssk", "pynq-z2", tmp_path, fit_check=False, bundle=True).folder
    env = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
    env |= {"PIP_CONFIG_FILE": os.devnull, "PYTHON": sys.executable}
    site = tmp_path / "site"
    subprocess.run(
        ["sh", folder / "install.sh", "--no-compile", "--target", site], env=env, check=True
    )
    code = "import indexmod, loky; indexmod.load('tcsm'); print(indexmod.__file__, loky.__file__)"
    env["PYTHONPATH"] = str(site)
    shown = subprocess.check_output([sys.executable, "-c", code], env=env, text=True)
    assert shown.count(str(site)) == 2
