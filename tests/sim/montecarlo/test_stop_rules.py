"""`min_frame_errors` with importance sampling, and the line that tells of reused counts."""

import csv
from types import SimpleNamespace

import pytest

import indexmod as im
from indexmod.scripts.cli import main
from indexmod.sim.engines import engine_named
from indexmod.sim.montecarlo.batches import Counter
from indexmod.sim.montecarlo.simulation import Simulation, plan
from indexmod.sim.montecarlo.weighted import LEAST_EVIDENCE, evidence_for

RULES = [
    ({"min_frame_errors": 9000}, 9000, LEAST_EVIDENCE),
    ({}, 0, evidence_for(0.05)),
    ({"min_frame_errors": 200}, 200, LEAST_EVIDENCE),
    ({"min_frame_errors": 200, "precision": 0.04}, 200, evidence_for(0.04)),
    ({"min_frame_errors": 5000, "precision": 0.5}, 5000, evidence_for(0.5)),
]


def first_that_meets(errors, evidence):
    design = im.load("sm")
    counter = Counter(design, im.detector(design), 0, weighted=True)
    (point,) = counter(5.0, 0, counter.size)
    while point.frame_errors < errors or point.evidence < evidence:
        point += counter(5.0, point.frames, point.frames + counter.size)[0]
    return point


def test_a_point_ends_at_the_first_batch_that_meets_the_rule_whatever_is_stored(tmp_path):
    for rule, errors, evidence in RULES:
        wanted = plan(im.load("sm"), 5, sampling="importance", **rule)
        (point,), (again,) = (wanted.run(folder=tmp_path).points for _ in range(2))
        assert point == first_that_meets(errors, evidence)
        assert again.seconds == point.seconds


@pytest.mark.parametrize(("flags", "rule"), [([], 1), (["--min-frame-errors", "200"], 2)])
def test_the_command_tells_the_default_from_the_same_number_typed(flags, rule, tmp_path):
    command = ["ber", "sm", "--sampling", "importance", "--snr", "5", "--out", str(tmp_path)]
    assert main([*command, *flags]) == 0
    (row,) = csv.DictReader((tmp_path / "ber.csv").read_text().splitlines())
    assert int(row["frames"]) == first_that_meets(*RULES[rule][1:]).frames


def test_one_line_tells_what_was_reused(tmp_path, caplog):
    caplog.set_level("INFO", "indexmod")
    for snrs, bits in (([0, 2], 4000), ([0, 2, 4], 8000)):
        plan(im.load("sm"), snrs, min_frame_errors=10**9, max_bits=bits).run(folder=tmp_path)
    (path,) = tmp_path.glob("runs/*.json")
    assert caplog.messages == [f"reused the stored counts of 2 points (8,000 bits) from {path}"]


def test_a_scheduler_that_a_board_cannot_use_is_named(caplog):
    cluster = SimpleNamespace(remote=True, parallel=True)
    Simulation(im.load("sm"), engine_named("board", "simulated"), 0, workers=cluster)
    assert "the scheduler is not used" in caplog.text
