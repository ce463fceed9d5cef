"""What the commands leave in a folder: after another run, a signal or a full disk."""

import errno
import io
import logging
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support.bursts import with_radio

import indexmod as im
from indexmod.golden.support.storage import replacing, write_file
from indexmod.sim.montecarlo.store import claimed

DESIGN = with_radio("sm", {"radio.burst_bytes": 100})
JOBS = {
    "transmit": lambda: im.transmit(DESIGN, "m.bin", "o", progress=False),
    "receive": lambda: im.receive(DESIGN, "o/antennas", "o", plot=False, progress=False),
    "vectors": lambda: im.vectors("sm", "o", frames=4, formats=["npz"], progress=False),
    "detect": lambda: im.detect("sm", "o/vectors/capture.npz", "o", progress=False),
}


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    caplog.set_level(logging.INFO, "indexmod")
    Path("m.bin").write_bytes(bytes(range(250)))


def files():
    return {path.name: path.read_bytes() for path in Path("o").glob("*") if path.is_file()}


def test_transmit_removes_an_earlier_runs_recordings_and_says_so(caplog):
    runs = [
        ("sm", {"split": True}),
        ("sm", {"format": "ci16"}),
        ("sm", {"engine": "fixed"}),
        ("stbc-sm", {"format": "cf32", "split": True}),
        ("vblast", {}),
    ]
    before = set()
    for design, options in runs:
        caplog.clear()
        sent = im.transmit(design, "m.bin", "o", progress=False, **options)
        wanted = {p.name.replace("meta", end) for p in sent.paths for end in ("meta", "data")}
        assert set(files()) == wanted
        assert all(name in caplog.text for name in before - wanted)
        before = wanted


def test_transmit_keeps_the_users_files_of_the_same_names(caplog):
    im.transmit(DESIGN, "m.bin", "o", format="cf32", progress=False)
    np.random.default_rng(0).normal(size=99).tofile("o/antenna0.cf32")
    Path("o/antenna1.sigmf-meta").write_text('{"global": {}}')
    Path("o/antenna1.sigmf-data").write_bytes(bytes(800))
    Path("o/notes.cf32").write_bytes(bytes(800))
    before = files()
    im.transmit("vblast", "o/switch.u8", "o", progress=False)
    assert before.keys() - files().keys() == {"antennas.cf32", "chain.cf32"}
    assert "also holds antenna0.cf32" in caplog.text


def test_vectors_and_detect_leave_no_earlier_file_unnamed(caplog):
    im.vectors("sm", "o", frames=4, formats=["sigmf", "npz"], progress=False)
    Path("o/vectors/capture-llrs.sigmf-data").write_bytes(bytes(8))
    im.vectors("sm", "o", frames=4, seed=1, formats=["sigmf"], progress=False)
    assert not Path("o/vectors/capture-llrs.sigmf-data").exists()
    for kind in ("csv", "npy"):
        im.detect("sm", "o/vectors/capture.npz", "o", format=kind, progress=False)
    for name in ("capture.npz", "detected.csv"):
        assert f"{name}, from an earlier run" in caplog.text


def test_each_job_takes_the_lock_and_sweeps_the_drafts_of_killed_runs():
    for job in JOBS.values():
        with claimed(Path("o")), pytest.raises(im.InputError, match="another run is writing"):
            job()
        abandoned = Path("o", f".{'a' * 32}.tmp")
        users = write_file(Path("o/.notes.tmp"), "mine")
        abandoned.write_text("half")
        with replacing(Path("o/live.txt")) as live:
            live.write(b"whole")
            job()
        assert not abandoned.exists() and users.exists()
        assert Path("o/live.txt").read_text() == "whole"


@pytest.mark.parametrize(
    "job",
    [
        lambda: im.verilog("sm", "o"),
        lambda: im.synth("sm", out="o"),
        lambda: im.analyze("ssk", 10, samples=1000, out="o"),
        lambda: im.tune("sm", "o"),
        lambda: im.search("tcsm", "o"),
        lambda: im.overlay("sm", "pynq-z2", "o", fit_check=False),
    ],
)
def test_the_long_jobs_write_nothing_in_a_folder_that_is_held(job):
    with claimed(Path("o")), pytest.raises(im.InputError, match="another run is writing"):
        job()
    assert not files()


@pytest.mark.parametrize("buffered", [False, True])
@pytest.mark.parametrize(
    ("job", "number", "name"),
    [
        ("transmit", 0, "antennas.sigmf-data"),
        ("transmit", 2, "chain.sigmf-data"),
        ("transmit", 5, "switch.sigmf-meta"),
        ("receive", 0, "payload.bin"),
        ("receive", 1, "bursts.csv"),
    ],
)
def test_a_full_disk_names_the_file_and_changes_none(job, number, name, buffered, monkeypatch):
    class Full(io.FileIO):
        def write(self, content):
            raise OSError(errno.ENOSPC, "No space left on device")

    def open_draft(path, mode="r", *more, **options):
        drafts.extend([path] * (mode == "wb"))
        if mode != "wb" or len(drafts) != number + 1:
            return real_open(path, mode, *more, **options)
        return io.BufferedWriter(Full(path, mode), 1 << 22) if buffered else Full(path, mode)

    JOBS["transmit"]()
    Path("m.bin").write_bytes(b"another")
    before = files()
    drafts = []
    real_open = Path.open
    monkeypatch.setattr(Path, "open", open_draft)
    with pytest.raises(im.InputError, match=f"cannot write 'o/{name}': No space.*free some"):
        JOBS[job]()
    assert files() == before


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_no_draft_outlasts_a_signal_and_the_next_run(number):
    Path("big.bin").write_bytes(bytes(500_000))
    program = Path(sys.executable).with_name("indexmod")
    with subprocess.Popen(
        [program, "transmit", "sm", "big.bin", "--out", "o"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),  # as without nohup
    ) as run:
        while run.poll() is None and len(list(Path("o").glob(".*.tmp"))) < 6:
            time.sleep(0.01)
        run.send_signal(number)
        assert run.communicate()[1] == b""
    if number == signal.SIGKILL:
        assert len(files()) == 6
        JOBS["transmit"]()
    else:
        assert (run.returncode, files()) == (128 + number, {})
    assert not list(Path("o").glob(".*.tmp"))
