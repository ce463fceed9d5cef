"""The manual's tables of results are as their generators wrote them."""

import pytest

from indexmod.scripts.benchmarks import docs_tables, papers
from indexmod.scripts.manual.blocks import blocks, fill, pages
from indexmod.scripts.reproduce.catalog import select

BLOCKS = blocks(*pages())
QUICK = (
    "headlines",
    "interfaces",
    "keys",
    "papers.stim_peaks",
    "shell.frame",
    "shell.registers",
    "support",
    "tester.registers",
)


def test_no_table_was_edited_by_hand_and_each_has_a_generator():
    assert len(BLOCKS) > 20 and [block.name for block in BLOCKS if not block.intact] == []
    assert all(callable(docs_tables.generator(block.name)) for block in BLOCKS)


@pytest.mark.parametrize("block", docs_tables.select(BLOCKS, QUICK), ids=lambda block: block.name)
def test_the_quick_ones_are_current(block):
    assert docs_tables.generator(block.name)().strip() == block.text.strip()


def test_an_edit_shows_and_the_rest_of_the_page_stays(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("before\n<!-- generated a.b -->\n<!-- end generated -->\nafter\n")
    fill(page, "a.b", "| 6.0 dB |")
    assert blocks(page)[0].intact and page.read_text().endswith("-->\nafter\n")
    page.write_text(page.read_text().replace("6.0", "1.5"))
    assert not blocks(page)[0].intact


def test_claims_with_the_same_text_keep_their_own_values():
    figures = select(["stim-6", "stim-7"])
    found = [
        type("Row", (), {"figure": one.name, "claim": "same", "claimed": "6", "measured": value})
        for one, value in zip(figures, ("6.0", "1.5"))
    ]
    rows = papers.claims_text(figures, found).splitlines()[2:4]
    assert rows == ["| 6 | same | 6 | 6.0 |", "| 7 | same | 6 | 1.5 |"]


def test_a_speed_is_the_median_of_its_runs():
    from indexmod.scripts.benchmarks.speed import median_rows

    runs = [[("work", "peer", ours, peer, 1)] for ours, peer in ((17, 10), (7, 10), (16, 20))]
    assert median_rows(runs) == [("work", "peer", 16, 20, 1)]


def test_every_speed_table_names_the_instruction_set():
    # Tuning's tables are of area and loss.
    blocks = [block for block in BLOCKS if not block.name.startswith("tuning.")]
    texts = {block.name: " ".join(block.text.split()) for block in blocks}
    timed = {name: text for name, text in texts.items() if "Measured on" in text}
    assert "speed.peers" in timed
    assert [name for name, text in timed.items() if ", with AVX" not in text] == []
