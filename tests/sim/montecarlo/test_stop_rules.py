"""`min_frame_errors` with importance sampling."""

import csv

import pytest

import indexmod as im
from indexmod.scripts.cli import main
from indexmod.sim.montecarlo.batches import Counter
from indexmod.sim.montecarlo.simulation import plan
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
