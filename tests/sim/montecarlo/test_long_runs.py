"""Workers, clusters, and runs that are stopped and taken up again."""

import csv
import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import indexmod as im
from indexmod.scripts.cli import main
from indexmod.sim.montecarlo import batches, schedule
from indexmod.sim.montecarlo.store import claimed

RULE = {"snr": "4,9,14", "min_frame_errors": 900, "max_bits": 3_000_001}
WORDS = ["ber", "sm", "--snr", "0,12", "--min-frame-errors", "1e5", "--max-bits", "1.5e8"]


@pytest.fixture
def drawn(monkeypatch):
    """The SNR of every batch that this process draws."""
    seen, draw = [], batches.draw_frames
    monkeypatch.setattr(
        batches, "draw_frames", lambda *given: seen.append(given[3]) or draw(*given)
    )
    return seen


def counts(folder):
    rows = csv.DictReader((folder / "ber.csv").read_text().splitlines())
    return [{name: cell for name, cell in row.items() if name != "seconds"} for row in rows]


def test_the_counts_of_this_version_are_pinned():
    """If this fails, stored runs no longer match new ones: raise COUNTS_VERSION."""
    found = [im.ber(name, 5, engine="fixed", max_bits=10**4).points[0] for name in ("sm", "tcsm")]
    assert (batches.COUNTS_VERSION, [point.bit_errors for point in found]) == (2, [221, 93])


def test_two_workers_and_a_dask_cluster_count_like_one(monkeypatch, drawn):
    from distributed import LocalCluster

    alone = im.ber("sm", workers=1, **RULE)
    monkeypatch.setattr(schedule, "ALONE_SECONDS", -1)
    drawn.clear()
    assert im.ber("sm", workers=2, **RULE) == alone
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        assert im.ber("sm", scheduler=cluster.scheduler_address, **RULE) == alone
    assert not drawn


def test_any_order_of_stop_rules_gives_the_counts_of_fresh_runs(tmp_path, drawn):
    rules = [(50, 10**4), (50, 10**6), (400, 30_001), (400, 10**6), (3, 10**6), (10**6, 50_000)]
    for errors, bits in rules:
        rule = {"min_frame_errors": errors, "max_bits": bits}
        assert im.ber("sm", "5,10", out=tmp_path, **rule) == im.ber("sm", "5,10", **rule)
    drawn.clear()
    short = im.ber("sm", 10, min_frame_errors=400, max_bits=10**6, out=tmp_path).points[0]
    assert not drawn
    longer = im.ber("sm", 10, min_frame_errors=800, max_bits=10**7, out=tmp_path).points[0]
    assert len(drawn) == longer.frames // 4096 - short.frames // 4096 > 0


def test_other_designs_seeds_and_engines_are_kept_apart(tmp_path, drawn):
    runs = [("sm", {}), ("sm", {"seed": 1}), ("sm", {"engine": "fixed"}), ("ssk", {})]
    first = [im.ber(name, 5, out=tmp_path, **more) for name, more in runs]
    assert first == [im.ber(name, 5, **more) for name, more in runs]
    drawn.clear()
    assert [im.ber(name, 5, out=tmp_path, **more) for name, more in runs] == first
    assert not drawn


def test_a_full_disk_a_second_run_and_a_damaged_file_lose_nothing(tmp_path, monkeypatch, capsys):
    words = ["ber", "sm", "--snr", "5", "--out", str(tmp_path)]
    assert main(words) == 0
    (stored,) = tmp_path.glob("runs/*.json")
    before = stored.read_text(), counts(tmp_path)

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert main([*words, "--min-frame-errors", "5000"]) == 2
    assert "free some space" in capsys.readouterr().err
    with claimed(tmp_path):
        assert main(words) == 2
    assert "another run is writing" in capsys.readouterr().err
    assert (stored.read_text(), counts(tmp_path)) == before
    for text, message in ((before[0][:99], "damaged"), ('{"format": 2}', "later indexmod")):
        stored.write_text(text)
        assert main(words) == 2
        assert message in capsys.readouterr().err and stored.read_text() == text


def wait_for(condition, process):
    while not (found := condition()):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.05)
    return found


def stored_bits(folder):
    files = [json.loads(path.read_text()) for path in folder.glob("runs/*.json")]
    points = [c["point"] for file in files for c in file["checkpoints"]]
    return max((point["bits"] for point in points if point["snr_db"] == 12), default=0)


def workers_of(process):
    tasks = Path(f"/proc/{process.pid}/task").glob("*/children")
    children = [int(pid) for task in tasks for pid in task.read_text().split()]
    return [pid for pid in children if b"LokyProcess" in Path(f"/proc/{pid}/cmdline").read_bytes()]


@pytest.mark.slow
def test_ctrl_c_and_kills_change_no_count(tmp_path):
    folder = tmp_path / "stopped"

    def start(workers):
        command = [Path(sys.executable).with_name("indexmod"), *WORDS, "--workers", workers]
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        # A shell that runs the tests in the background has told its children to ignore SIGINT.
        pipes["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        return subprocess.Popen([*command, "--out", folder], start_new_session=True, **pipes)

    run = start("1")
    first = wait_for(lambda: stored_bits(folder), run)
    os.killpg(run.pid, signal.SIGINT)
    assert run.wait() == 130 and "Traceback" not in run.stderr.read()
    assert len(counts(folder)) == 2 and (folder / "ber.png").exists()

    run, first = start("1"), stored_bits(folder)
    wait_for(lambda: stored_bits(folder) > first, run)
    run.kill()
    assert run.wait() == -9 and stored_bits(folder) < 1.5e8

    run = start("2")
    os.kill(wait_for(lambda: workers_of(run), run)[0], signal.SIGKILL)
    assert run.wait() == 0, run.stderr.read()
    assert main([*WORDS, "--out", str(tmp_path / "whole")]) == 0
    assert counts(folder) == counts(tmp_path / "whole")


def test_a_slow_run_stores_what_a_fast_one_does(tmp_path, monkeypatch):
    def checkpoints(folder):
        im.ber("sm", 2, min_frame_errors=10**9, max_bits=200_000, out=folder, progress=False)
        (path,) = folder.glob("runs/*.json")
        return [c["point"]["bits"] for c in json.loads(path.read_text())["checkpoints"]]

    monkeypatch.setattr("indexmod.sim.montecarlo.store._SAVE_SECONDS", -1)
    assert checkpoints(tmp_path) == [200_000]
