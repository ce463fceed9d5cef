import csv
import math

import pytest

import indexmod
from indexmod.scripts.cli import main
from indexmod.scripts.reproduce.catalog import Claim, CurveSpec, Figure, figures, select
from indexmod.scripts.reproduce.claims import NOT_REACHED, findings
from indexmod.scripts.reproduce.series import FULL, KINDS, Series, ber

FIGURES = figures()


def test_every_result_figure_of_the_papers_is_there():
    wanted = {
        "stim": (2, 3, 6, 7, 8),
        "stbc-sm": (3, 4),
        "pim": (2, 5, 7, 8, "blocks"),
        "st-mbm": (2, 3, 4, 5, 6, 7),
        "tc-sm": (3, 4),
    }
    assert set(FIGURES) == {f"{paper}-{n}" for paper, numbers in wanted.items() for n in numbers}


@pytest.mark.parametrize("figure", FIGURES.values(), ids=FIGURES)
def test_a_figure_names_legal_designs_and_its_own_curves(figure):
    assert figure.kind in KINDS and figure.claims
    labels = [curve.label for curve in figure.curves]
    labels += [f"{curve.label}, bound" for curve in figure.curves if curve.bound]
    assert len(set(labels)) == len(labels)
    assert {label for claim in figure.claims for label in claim.curves} <= set(labels)
    designs = [indexmod.load(curve.design, curve.set) for curve in figure.curves if curve.design]
    assert len(set(designs)) == len(designs)


@pytest.mark.parametrize(
    "name, rate", [("pim-5", 3), ("pim-7", 4), ("pim-8", 4), ("st-mbm-3", 2), ("st-mbm-5", 6)]
)
def test_rivals_are_compared_at_one_rate(name, rate):
    for curve in FIGURES[name].curves:
        frame = indexmod.load(curve.design, curve.set).scheme.frame
        assert frame.bits / frame.energy == pytest.approx(rate, rel=0.1), curve.label


def test_figures_are_chosen_by_name_or_by_paper():
    names = [figure.name for figure in select(["STIM Fig6", "tcsm", "tc-sm-3"])]
    assert names == ["stim-6", "tc-sm-3", "tc-sm-4"]
    assert len(select(["all"])) == len(FIGURES)
    with pytest.raises(indexmod.InputError, match="did you mean 'stim-"):
        select(["stim-9"])


def line(label, shift, mean_snr=0.0):
    """A decade each 5 dB, known to 10%."""
    x = [0.0, 4.0, 8.0, 12.0, 16.0]
    y = [10 ** (-(db - shift) / 5 - 1) for db in x]
    low, high = ([value * factor for value in y] for factor in (0.9, 1.1))
    return Series(label, x, y, low, high, {"snr": 0.0, "mean-snr": mean_snr})


def test_claims_are_read_off_the_curves():
    claims = [
        Claim("", "", "gain", ["a", "b"], 1e-3),
        Claim("", "", "gain", ["a", "b"], 1e-3, axis="mean-snr"),
        Claim("", "", "gain", ["b", "a"], 1e-3),
        Claim("", "", "gain", ["a", "b"], 1e-4),
        Claim("", "", "end", ["a"], 16),
        Claim("", "", "end", ["a"], 24),
    ]
    figure = Figure("x-1", "", "", "ber", "snr", [], claims)
    found = findings(figure, [line("a", 0, mean_snr=-0.5), line("b", 3)])
    assert [row.value for row in found] == pytest.approx([3, 3.5, -3, None, 10**-4.2, None])
    assert found[0].measured == "3.0 ± 0.2 dB"
    assert found[3].measured == NOT_REACHED
    quick = findings(figure, [line("a", 0), line("b", 3)], least_ber=1e-3)
    assert quick[3].measured == "3.0 ± 0.2 dB (read at 0.001)"


def test_a_sweep_ends_just_under_its_target_where_the_closed_form_says():
    plain = {"scheme.tx_antennas": 1, "scheme.modulation": "bpsk", "channel.name": "awgn"}
    spec = CurveSpec("bpsk", 0, design="sm", set=plain | {"channel.rx_antennas": 1})
    (series,) = ber(spec, "ebn0", 1e-3, FULL, 0)
    assert 3e-4 < series.y[-1] < 1e-3 <= series.y[-2]
    for x, y in zip(series.x, series.y):
        assert y == pytest.approx(math.erfc(10 ** (x / 20)) / 2, rel=0.3)


def test_the_command_writes_plots_data_and_claims(tmp_path, capsys):
    assert main(["reproduce", "stim-2", "tc-sm-3", "--quick", "--out", str(tmp_path)]) == 0
    assert "Best k, BPSK" in capsys.readouterr().out
    for name in ("stim-2", "tc-sm-3"):
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        rows = list(csv.DictReader((tmp_path / f"{name}.csv").read_text().splitlines()))
        assert {row["curve"] for row in rows} == {curve.label for curve in FIGURES[name].curves}
    claims = list(csv.DictReader((tmp_path / "claims.csv").read_text("utf-8").splitlines()))
    assert len(claims) == len(FIGURES["stim-2"].claims) + len(FIGURES["tc-sm-3"].claims)
    assert "![" in (tmp_path / "claims.md").read_text("utf-8")
    assert (tmp_path / "tc-sm-3-counts.csv").exists()


def test_an_unknown_figure_is_bad_input(tmp_path, capsys):
    assert main(["reproduce", "stim-4", "--out", str(tmp_path / "out")]) == 2
    assert capsys.readouterr().err.count("\n") == 1
    assert not (tmp_path / "out").exists()
