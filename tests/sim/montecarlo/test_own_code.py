"""Stored counts of a user's code are reused only while all that the code reaches is unchanged."""

import hashlib
import json
import logging
import pickle
import subprocess
import sys
from pathlib import Path

import loky
import pytest

import indexmod as im
from indexmod.golden.design.own_code import own_fingerprint
from indexmod.golden.design.plugins import load_file
from indexmod.golden.design.registry import SCHEMES
from indexmod.golden.importance import sampler
from indexmod.sim.engines import Float
from indexmod.sim.montecarlo import identity, schedule
from indexmod.sim.montecarlo.simulation import plan
from indexmod.sim.montecarlo.workers import Workers

SCHEME = """
from dataclasses import dataclass
from functools import cache, cached_property, partial
import numpy as np
import indexmod as im
{top}
@dataclass(frozen=True, kw_only=True)
class Mine(im.Scheme):
    name = "mine"
    frame = im.Frame(bits=1, slots=1, energy=1, antennas=1)
    {member}
    def map(self, bits):
        return im.Transmission(np.zeros((len(bits), 1, 1), int), 2.0 * bits[:, :, None] - 1)
    def detector(self, design):
        {inside}
        return lambda r: {sign} * (r.samples[:, 0] * r.gains[:, 0, 0, 0].conj()).real > 0
"""
# Each gives the detector its sign from somewhere else. `SIGN` becomes 1, and then -1.
SEEN = {
    "function": {"top": "def sign(): return SIGN", "sign": "sign()"},
    "constant": {"top": "S = SIGN", "sign": "S"},
    "default argument": {"top": "S = SIGN\ndef sign(s=S): return s", "sign": "sign()"},
    "closure": {"top": "sign = (lambda s: lambda: s)(SIGN)", "sign": "sign()"},
    "partial": {"top": "sign = partial(np.multiply, SIGN)", "sign": "sign(1)"},
    "cached function": {"top": "@cache\ndef sign(): return SIGN", "sign": "sign()"},
    "object": {"top": "class Net: pass\nnet = Net()\nnet.w = [np.array(SIGN)]", "sign": "net.w[0]"},
    "slots": {"top": "class N: __slots__ = 'w'\nnet = N()\nnet.w = SIGN", "sign": "net.w"},
    "generator": {
        "top": "from numpy.random import default_rng as rng\nS = SIGN",
        "sign": "S * rng(1).random()",
    },
    "module": {"top": "import helper", "sign": "helper.sign()"},
    "name like a library's": {"top": "import _math", "sign": "_math.S"},
    "class from exec": {"top": "exec('class K: s = SIGN', d := {})\nK = d['K']", "sign": "K.s"},
    "name from a module": {"top": "from helper import sign", "sign": "sign()"},
    "computed name": {"top": "import helper", "sign": "getattr(helper, 'si' + 'gn')()"},
    "package": {"top": "import pack.inner", "sign": "pack.inner.sign()"},
    "weights": {"top": "W = np.loadtxt('w.txt')", "sign": "W"},
    "weights in the class": {"member": "w = np.loadtxt('w.txt')", "sign": "self.w"},
    "cached property": {
        "top": "S = SIGN",
        "member": "w = cached_property(lambda self: S)",
        "sign": "self.w",
    },
}
UNSEEN = {
    "late import": {"inside": "import helper", "sign": "helper.sign()"},
    "late weights": {"sign": "np.loadtxt('w.txt')"},
    "renamed reader": {"top": "from numpy import loadtxt as read", "sign": "read('w.txt')"},
    "global generator": {"top": "S = SIGN", "sign": "S * np.random.rand()"},
    "open": {"sign": "int(open('w.txt').read())"},
    "path": {"top": "import pathlib\nP = pathlib.Path('w.txt')", "sign": "int(P.read_text())"},
    "environment": {"top": "import os", "sign": "int(os.getenv('UNSET', open('w.txt').read()))"},
}


def forget_helpers():
    for name in ("helper", "_math", "pack", "pack.inner"):
        sys.modules.pop(name, None)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, own_registry, caplog):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    caplog.set_level(logging.INFO, "indexmod")
    yield
    forget_helpers()


def source(case, sign):
    """It also writes the helpers and the weights."""
    forget_helpers()
    Path("pack").mkdir(exist_ok=True)
    Path("pack/inner.py").write_text("from helper import sign\n")
    Path("helper.py").write_text(f"S = {sign}\ndef sign(): return S\n")
    Path("_math.py").write_text(f"S = {sign}\n")
    Path("w.txt").write_text(str(sign))
    blank = {"top": "", "member": "", "inside": ""}
    return SCHEME.format(**blank | case).replace("SIGN", str(sign))


def from_plugin(case, sign):
    Path("p.py").write_text(source(case, sign))
    load_file("p.py")
    return im.Design(SCHEMES["mine"](), im.Rayleigh())


def from_notebook(case, sign):
    cell = {"__name__": "__main__"}
    exec(source(case, sign), cell)
    return im.Design(cell["Mine"](), im.Rayleigh())


def run(design, out="out"):
    return plan(design, 10, max_bits=3000).run(folder=Path(out)).points[0]


@pytest.mark.parametrize("make", [from_plugin, from_notebook])
@pytest.mark.parametrize("name", SEEN)
def test_a_change_is_counted_afresh_and_the_old_counts_stay(name, make, caplog):
    right = run(make(SEEN[name], 1))
    assert right.ber == pytest.approx(0.0233, abs=0.01)  # BPSK on Rayleigh fading
    assert run(make(SEEN[name], -1)).bit_errors == 3000 - right.bit_errors
    assert "counting mine afresh" in caplog.text and "reused" not in caplog.text
    assert vars(run(make(SEEN[name], 1))) == vars(right)  # even its seconds
    assert "reused the stored counts of 1 point (3,000 bits) from out" in caplog.text


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestWarning")
@pytest.mark.parametrize("name", UNSEEN)
def test_code_that_fetches_as_it_runs_is_never_reused(name, caplog):
    right, wrong = (run(from_plugin(UNSEEN[name], sign)) for sign in (1, -1))
    assert wrong.bit_errors == 3000 - right.bit_errors > 2800
    assert caplog.text.count("neither reused nor stored") == 2


def test_another_process_gives_a_workers_copy_the_same_fingerprint():
    cases = SEEN | UNSEEN
    del cases["package"]  # cloudpickle does not import a submodule that only a lambda names
    jobs, wanted = [], []
    for case in cases.values():
        design = from_notebook(case, 1)
        jobs.append(schedule.Schedule(design, Float(), 0)._job)
        wanted.append(own_fingerprint(design).digest)
    program = (
        "import pickle, sys\nfrom indexmod.golden.design.own_code import own_fingerprint\n"
        "for job in pickle.load(sys.stdin.buffer):\n"
        "    print(own_fingerprint(pickle.loads(job)[1]).digest)"
    )
    found = subprocess.check_output([sys.executable, "-c", program], input=pickle.dumps(jobs))
    assert dict(zip(cases, found.decode().split())) == dict(zip(cases, wanted))


class Scaled(im.Detector):
    name = "ml"

    def build(self, design):
        def detect(received):
            errors = received.samples - self.gain * received.gains[:, 0, 0]
            return (abs(errors) ** 2).sum(axis=2).argmin(axis=1)[:, None]

        return detect


def test_a_detectors_weights_count_on_a_scheme_of_ours(monkeypatch):
    detector = Scaled()
    monkeypatch.setattr(im.Link, "detector", property(lambda _: detector))
    monkeypatch.setattr(im.SSK, "detector", lambda _, design: detector.build(design))
    design = im.Design(im.SSK(tx_antennas=2), im.Rayleigh(rx_antennas=4))
    detector.gain = 1
    assert run(design).ber < 0.01
    detector.gain = -1
    assert run(design).ber > 0.5


def test_a_changed_global_reaches_what_was_derived_from_it():
    cell = {"__name__": "__main__", "im": im, "SECOND": -1.0}
    exec(
        "import dataclasses, numpy\n@dataclasses.dataclass(frozen=True, kw_only=True)\n"
        "class Two(im.BlockScheme):\n    name = 'two'\n"
        "    def codewords(self): return numpy.array([1, SECOND]).reshape(2, 1, 1)\n",
        cell,
    )
    design = im.Design(cell["Two"](), im.Rayleigh())
    antipodal, first = run(design), sampler(design)
    cell["SECOND"] = 1j
    assert run(design) == run(im.Design(cell["Two"](), im.Rayleigh()), "fresh") != antipodal
    assert sampler(design) is not first


@pytest.mark.parametrize(
    ("case", "kept"),
    [({"sign": "1"}, True), *((case, False) for case in SEEN.values())],
)
def test_a_run_without_a_fingerprint_resumes_only_for_a_self_contained_class(case, kept):
    design = from_plugin(case, 1)
    first = run(design)
    (path,) = Path("out/runs").glob("*.json")
    content = json.loads(path.read_text())
    del content["own_code"]
    head = {key: content[key] for key in content if key not in ("format", "checkpoints")}
    text = json.dumps(head).encode() + identity._source(design.scheme) + identity._samples(design)
    old = path.with_name(f"{path.stem[:-8]}{hashlib.sha256(text).hexdigest()[:8]}.json")
    path.unlink()
    old.write_text(json.dumps(content))
    assert (run(design).seconds == first.seconds) == kept
    assert json.loads(old.read_text()) == content


@pytest.mark.slow
@pytest.mark.parametrize("edited", [False, True])
def test_workers_count_only_with_the_code_that_this_process_holds(edited, monkeypatch, caplog):
    monkeypatch.setattr(schedule, "ALONE_SECONDS", -1)
    design = from_notebook(SEEN["module"], 1)
    if edited:
        Path("helper.py").write_text("S = -1\ndef sign(): return S\n")
    wanted = plan(design, 10, min_frame_errors=10**9, max_bits=50_000)
    loky.get_reusable_executor().shutdown(kill_workers=True)  # they hold an earlier test's helper
    with Workers(2) as workers:
        assert wanted.run(workers=workers) == wanted.run()
    assert ("counts alone" in caplog.text) == edited
