"""Programs and files of release 2 keep working. `record_2.py` tells how release_2/ was made."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from compat import program, program_2, record_2, surface

import indexmod as im

RELEASE = Path(__file__).with_name("release_2")
FILES = RELEASE / "files"
RELEASED = json.loads((RELEASE / "surface.json").read_text())
WITH_FILES = ("own-words", "own-gains", "own-checks")


def saved(name):
    return im.load(RELEASE / "designs" / f"{name}.toml")


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_names_and_signatures():
    present = surface.names()
    assert surface.missing(RELEASED["names"], present) == []
    for name, released in RELEASED["names"].items():
        added = present[name]["parameters"].keys() - released["parameters"].keys()
        assert [p for p in added if present[name]["parameters"][p]["default"] == "required"] == []
    assert set(RELEASED["presets"]) <= set(im.presets())


def test_documented_methods():
    assert surface.missing(RELEASED["methods"], record_2.methods()) == []


@pytest.mark.parametrize("kind", program_2.BASES)
def test_an_override_still_takes_effect(kind):
    assert set(RELEASED["hooks"][kind]) - set(program_2.hooks_called(kind)) == set()


def test_attributes():
    present = {k: surface.members(v, surface.public) for k, v in program_2.objects().items()}
    assert surface.missing(RELEASED["objects"], present) == []


def test_commands_and_flags():
    present = surface.commands()
    assert surface.missing(RELEASED["commands"], present) == []
    for name, released in RELEASED["commands"].items():
        added = present[name]["flags"].keys() - released["flags"].keys()
        assert [f for f in added if present[name]["flags"][f]["default"] == "required"] == []


@pytest.mark.parametrize("name", RELEASED["digests"])
def test_a_design_keeps_its_digest_and_its_file_opens(name, tmp_path):
    design = program_2.with_files(tmp_path)[name] if name in WITH_FILES else program_2.design(name)
    assert design.digest == saved(name).digest == RELEASED["digests"][name]
    assert design.spelled_out(portable=True) == (RELEASE / f"designs/{name}.toml").read_text()


@pytest.mark.parametrize("name", RELEASED["interfaces"])
def test_ports_and_registers(name):
    present = surface.interfaces(program_2.design(name))
    released = RELEASED["interfaces"][name]
    assert surface.missing(released, present) == []
    # A new port would leave a released testbench's input undriven.
    assert [list(ports) for ports in present["ports"].values()] == [
        list(ports) for ports in released["ports"].values()
    ]


@pytest.mark.parametrize(
    ("name", "engine", "sampling"),
    program_2.RUNS + [(name, "float", "plain") for name in WITH_FILES],
)
def test_a_stored_run_opens_and_extends(name, engine, sampling, tmp_path):
    design = saved(name) if name in WITH_FILES else program_2.design(name)
    runs = Path(shutil.copytree(RELEASE / "runs", tmp_path / "runs"))
    before = {path.name: json.loads(path.read_text()) for path in runs.glob("*.json")}
    again = program_2.run(design, engine, sampling, program_2.SHORT_BITS, tmp_path)
    # Its seconds show that it was read, and not counted again.
    seconds = [c["point"]["seconds"] for run in before.values() for c in run["checkpoints"]]
    assert again.seconds in seconds

    longer = program_2.run(design, engine, sampling, program_2.LONG_BITS, tmp_path)
    assert program.counts(longer) == pytest.approx(RELEASED["counts"][name], rel=1e-6, abs=0)
    assert program.counts(longer) != program.counts(again)
    assert {path.name for path in runs.glob("*.json")} == before.keys()


@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_a_stored_burst_is_received(engine, tmp_path):
    recording = FILES / "antennas.sigmf-meta"
    found = im.receive(saved("ssk-bursts"), recording, tmp_path, engine=engine, plot=False)
    assert found.passed
    assert found.payload == program_2.PAYLOAD


def test_results_and_their_files_keep_every_field(tmp_path):
    results = program_2.results(tmp_path)
    present = {k: surface.members(v, surface.public) for k, v in results.items()}
    assert surface.missing(RELEASED["results"], present) == []
    for name in ("bursts.csv", "search.csv", "ber.csv"):
        old, new = rows(FILES / name), rows(tmp_path / name)
        assert list(new[0])[: len(old[0])] == list(old[0])
        assert len(new) == len(old)
    assert im.load(FILES / "best.toml") == im.load(tmp_path / "best.toml")
    # The burst on the air is the same, sample for sample.
    for path in FILES.glob("*.sigmf-data"):
        assert (tmp_path / path.name).read_bytes() == path.read_bytes()
