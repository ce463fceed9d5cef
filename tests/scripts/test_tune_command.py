"""`tune` with the real tools."""

import json
from pathlib import Path

import pytest
from support.small_designs import SMALL

import indexmod
from indexmod.scripts.cli import main
from indexmod.sim.tuning.cache import synthesis
from indexmod.sim.tuning.cost_estimate import estimate_cost

TINY = ["ssk", "--set", "scheme.tx_antennas=2", "--set", "channel.rx_antennas=2", "--ber", "1e-2"]
FAMILIES = ["sm", "ssk", "tcsm", "stim", "stim-viterbi", "alamouti", "stbc-sm-linear", "st-mbm"]
FAMILIES += ["prpp", "pim-sm"]


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_tuned_core_is_cheaper_and_is_what_its_file_builds(capsys):
    assert main(["tune", *TINY, "--max-loss", "0.3", "--syntheses", "2"]) == 0
    shown = capsys.readouterr()
    report = json.loads(Path("build/ssk/tune.json").read_text())
    best, default = (report["cores"][report[name]] for name in ("best", "default"))
    assert report["met"] and best["on_front"] and best["lut"] < default["lut"]
    assert best["bits_per_clock"] == default["bits_per_clock"] == 1
    loss = best["trial"]["loss"]
    assert 0 < loss["db"] + 2 * loss["error"] <= 0.3
    assert best["price"] == pytest.approx(best["lut"] / 53_200 + best["dsp"] / 220)

    tuned = indexmod.load("build/ssk/tuned.toml")
    assert tuned.fixed.channel_bits == best["settings"]["fixed.channel_bits"]
    assert synthesis(tuned).items() <= best.items()
    counts = [indexmod.ber(tuned, 5, engine=e, max_bits=2e4).points for e in ("fixed", "rtl")]
    assert counts[0] == counts[1]

    assert Path("build/ssk/tune.png").read_bytes().startswith(b"\x89PNG")
    assert "cheaper than the default" in shown.out and f"{best['lut']:,} LUTs" in shown.out
    assert "Searching" not in shown.out + shown.err and "\x1b" not in shown.out


def test_an_impossible_rate_names_the_closest_core(capsys):
    arguments = ["tune", *TINY, "--max-loss", "0.3", "--syntheses", "2", "--out", "o"]
    assert main([*arguments, "--min-rate", "5"]) == 1
    assert "The closest gives 1 bits a clock, not 5" in capsys.readouterr().out
    assert sorted(p.name for p in Path("o").iterdir()) == ["closest.toml", "tune.json", "tune.png"]
    assert indexmod.load("o/closest.toml").hardware.lanes == 2
    assert not json.loads(Path("o/tune.json").read_text())["met"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("tcsm-mesleh", "tcsm-mesleh has no hardware"),
        ("prpp --set receiver.detector=las", "needs a design with a detector core"),
        ("sm --set receiver.csi_error=0.5 --set channel.rx_antennas=1", "never reaches it"),
        ("sm --max-loss -1", "max_loss"),
        ("sm --max-loss nan", "max_loss"),
        ("sm --ber 0", "ber = 0"),
        ("sm --board pynq-z3", "did you mean 'pynq-z2'"),
        ("sm --min-rate -1", "min_rate"),
        ("sm --max-floor 0", "max_floor"),
        ("sm --keep fixed.sample_bit", "did you mean 'fixed.sample_bits'"),
        ("sm --max-bits 1000", "from 4,000,000"),
        ("sm --syntheses 1", "syntheses"),
        ("sm --workers 0", "workers"),
        ("sm --seed -1", "seed"),
    ],
)
def test_bad_input_gets_one_line(arguments, words, capsys):
    assert main(["tune", *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line and "--engine" not in line
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_the_workers_change_no_result():
    design = indexmod.load("sm", {"scheme.tx_antennas": 2, "channel.rx_antennas": 2})
    one, two = (indexmod.tune(design, ber=1e-3, syntheses=3, workers=n) for n in (1, 2))
    assert one.to_json() == two.to_json()


@pytest.mark.slow
@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_gets_a_cheaper_core_that_is_bit_exact(name):
    preset, keys = SMALL[name]
    design = indexmod.load(preset, keys | {"channel.rx_antennas": 2})
    result = indexmod.tune(design, "o", max_loss=0.3, ber=1e-2, syntheses=2)
    assert result.met and result.best.price < result.default.price
    assert indexmod.verify("o/tuned.toml", frames=8).passed
    for core in result.cores:
        assert result.request.price(estimate_cost(core.design)) == pytest.approx(
            core.price, rel=0.35
        )


@pytest.mark.slow
def test_the_loss_holds_at_a_ber_that_only_importance_sampling_reaches(tmp_path):
    found = indexmod.tune("sm", tmp_path, max_loss=0.2, ber=1e-9, syntheses=2, progress=False)
    assert found.met
    options = {"sampling": "importance", "progress": False}
    exact, tuned, default = (
        indexmod.ber(design, 25.5, engine=engine, **options).points[0].ber
        for design, engine in (("sm", "float"), (tmp_path / "tuned.toml", "fixed"), ("sm", "fixed"))
    )
    # With a diversity of 4, 0.2 dB is a factor of 1.2.
    assert tuned < 1.3 * exact < default
