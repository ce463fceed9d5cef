"""`--engine board` and the notebooks, on the simulated board."""

import csv
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from support.bursts import SMALL, with_radio
from support.small_designs import PRESETS, small

import indexmod as im
from indexmod.scripts.cli import main

pytestmark = pytest.mark.board
NOTEBOOKS = Path(__file__).parents[2] / "board" / "notebooks"
DESIGNS = {"1": "sm", "2": "sm", "3": "stim", "4": "stbc-sm-linear", "5": "sm"}


def test_the_command_counts_like_the_fixed_engine(tmp_path):
    (tmp_path / "link.toml").write_text(small("sm").to_toml())
    counts = {}
    for engine, more in (("fixed", []), ("board", ["--overlay", "simulated"])):
        words = ["ber", str(tmp_path / "link.toml"), "--snr", "0,20", "--engine", engine, *more]
        assert main([*words, "--out", str(tmp_path / engine)]) == 0
        rows = list(csv.DictReader((tmp_path / engine / "ber.csv").read_text().splitlines()))
        assert {row["engine"] for row in rows} == {engine}
        counts[engine] = [(row["bits"], row["bit_errors"], row["frame_errors"]) for row in rows]
    assert counts["board"] == counts["fixed"]


@pytest.mark.slow
@pytest.mark.parametrize("preset", [*PRESETS, "pim-sm"])
def test_presets_count_like_the_fixed_engine(preset):
    design = im.load(preset)
    frames = max(400_000 // design.datapath.detector.frame_clocks // 8, 6)
    options = {"min_frame_errors": 10**9, "max_bits": frames * design.scheme.frame.bits}
    fixed = im.ber(design, 0, engine="fixed", **options).points
    assert im.ber(design, 0, engine="board", overlay="simulated", **options).points == fixed
    assert fixed[0].bit_errors


@pytest.mark.parametrize("beside", [True, pytest.param(False, marks=pytest.mark.slow)])
@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_from_top_to_bottom(path, beside, tmp_path):
    """With a design file beside it, and on its own preset."""
    if beside:
        name = DESIGNS.get(path.name[0])
        (tmp_path / "overlay.toml").write_text(
            (small(name) if name else with_radio("sm", SMALL)).to_toml()
        )
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=1800, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [out for cell in notebook.cells for out in cell.get("outputs", ())]
    assert any("image/png" in out.get("data", {}) for out in outputs)
    assert "simulated board" in str(outputs)
    nbformat.write(notebook, tmp_path / path.name)
