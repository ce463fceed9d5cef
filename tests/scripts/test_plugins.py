"""`init`, `--plugin` and the entry point group, each in a process of its own as a user has it."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import pytest

from indexmod.scripts.cli import main

BIN = Path(sys.executable).parent
BER = ["ber", "design.toml", "--snr", "6", "--min-frame-errors", "1e9", "--max-bits"]


def run(*arguments, program="indexmod", code=0, **env):
    command = [BIN / program, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | env)
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout + done.stderr


def counts(folder):
    (row,) = csv.DictReader(Path(folder, "ber.csv").read_text().splitlines())
    return int(row["bits"]), int(row["bit_errors"])


@pytest.fixture(autouse=True)
def started(tmp_path, monkeypatch):
    assert main(["init", str(tmp_path / "my link"), "--scheme", "echo"]) == 0
    monkeypatch.chdir(tmp_path / "my link")


def test_init_writes_a_design_and_replaces_nothing(capsys):
    assert main(["init", "plain"]) == main(["show", "plain/design.toml"]) == 0
    Path("scheme.py").write_text("mine")
    Path("design.toml").unlink()
    assert main(["init", ".", "--scheme"]) == 2 and "exists" in capsys.readouterr().err
    assert Path("scheme.py").read_text() == "mine" and not Path("design.toml").exists()
    for name in ("gsm", 'x"\nimport os'):
        assert main(["init", "other", "--scheme", name]) == 2 and not Path("other").exists()


@pytest.mark.slow
def test_the_starters_own_tests_pass():
    assert "3 passed" in run("-q", program="pytest")


@pytest.mark.slow
def test_workers_get_the_plugin_and_its_helper():
    Path("helper.py").write_text("import time\ndef wait(): time.sleep(0.05)\n")
    slowed = "    def map(self, bits):\n        helper.wait()\n        return super().map(bits)\n\n"
    text = Path("scheme.py").read_text().replace("import numpy", "import helper\nimport numpy")
    Path("scheme.py").write_text(text.replace("    def codewords", slowed + "    def codewords"))
    for workers in (1, 2):
        run(*BER, "2e6", "--plugin", "scheme.py", "--workers", workers, "--out", workers)
    assert counts("1") == counts("2") and counts("1")[1] > 0


@pytest.mark.slow
def test_a_cluster_needs_no_copy_of_the_plugin(tmp_path, monkeypatch):
    from distributed import LocalCluster

    with monkeypatch.context() as elsewhere:
        elsewhere.chdir(tmp_path)
        cluster = LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None)
    with cluster:
        where = ["--scheduler", cluster.scheduler_address]
        run("--plugin", "scheme.py", *BER, "1e7", *where, "--out", "far")
    run(*BER, "1e7", "--plugin", "scheme.py", "--out", "near")
    assert counts("far") == counts("near")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x = 1\n1 / 0\n", "line 2: ZeroDivisionError"),
        ("def broken(:\n", "SyntaxError"),
        ("raise SystemExit(0)\n", "SystemExit"),
        ("x = 1\n", "defines no scheme"),
        (None, "No such file"),
    ],
)
def test_a_bad_plugin_gets_one_line(text, cause, capsys, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    if text:
        Path("bad.py").write_text(text)
    assert main(["show", "sm", "--plugin", "bad.py"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "bad.py" in line and cause in line


def test_a_design_file_alone_runs_no_code(capsys):
    assert main(["show", "design.toml"]) == 2 and "--plugin" in capsys.readouterr().err


def test_an_installed_scheme_needs_no_flag_and_a_broken_one_only_warns():
    (info := Path("mine-1.dist-info")).mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    entries = "[indexmod.schemes]\nbroken = absent:Scheme\necho = scheme:MyScheme\n"
    (info / "entry_points.txt").write_text(entries)
    said = run("show", "design.toml", PYTHONPATH=str(Path.cwd()))
    assert 'name = "echo"' in said and "'absent:Scheme' was not loaded" in said
