"""The search for TC-SM codes, against the analysis of error events."""

import csv

import numpy as np
import pytest

import indexmod as im
from indexmod.golden.analysis.diversity import diversity
from indexmod.scripts.cli import main
from indexmod.sim.codes import search


def tcsm(generator, antennas=2, modulation="bpsk", **keys):
    scheme = im.TCSM(tx_antennas=antennas, modulation=modulation, generator=generator, **keys)
    return im.Design(scheme, im.Rayleigh())


def test_the_kernel_scores_random_codes_as_analysis_does():
    rng, scheme = np.random.default_rng(0), im.load("tcsm-2bit-4state").scheme
    scored = 0
    for taps in rng.integers(0, 16, (40, 1, 4)):
        walk = search._Walk(scheme, (1, 1))
        walk.run(taps, climb=False)
        if code := walk.code:
            found = diversity(tcsm(code.generator, 4, "qpsk"))
            assert (code.rank, code.determinant) == (found.rank, pytest.approx(found.product))
            scored += 1
    assert scored > 15


def test_it_finds_the_textbook_code_of_four_states(tmp_path):
    design = tcsm([["1", "1+D^2"]], 1, "qpsk", labelling="gray")
    result = im.search(design, tmp_path, workers=1)
    assert result.exhaustive and result.improved and result.best.exact
    assert set(result.best.generator[0]) == {"1+D^2", "1+D+D^2"}
    assert (result.best.determinant, result.best.events) == pytest.approx((10, 1))
    assert im.load(tmp_path / "best.toml").scheme.generator == result.best.generator
    rows = list(csv.DictReader((tmp_path / "search.csv").read_text().splitlines()))
    assert [row["given"] for row in rows[:2]] == ["False", "True"]
    assert not im.search(result.design, tmp_path, workers=1).improved


def test_the_preset_has_diversity_3():
    found = diversity(im.load("tcsm-diversity-3"))
    assert found.rank == 3 and found.exact


@pytest.mark.slow
def test_a_seeded_search_finds_diversity_3_on_any_number_of_workers(tmp_path):
    design = tcsm("0, 0, 1+D, 0, D^2; 0, 1+D^2, 0, D, 0", 8, "qpsk")
    one, two = (im.search(design, tmp_path, starts=2, workers=n) for n in (1, 2))
    assert one.best == two.best and (one.given.rank, one.best.rank) == (2, 3)


def test_another_scheme_is_refused(capsys, tmp_path):
    assert main(["search", "sttc", "--out", str(tmp_path)]) == 2
    assert "'tcsm'" in capsys.readouterr().err
