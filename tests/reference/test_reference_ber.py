"""BER against other implementations. A row of ber.csv is tested once its design file is here."""

import csv
import math
import re
from pathlib import Path

import pytest
from support.curves import simulate

from indexmod.golden.design import load

HERE = Path(__file__).parent
FILES = {path.stem: path for path in HERE.glob("*.toml")}
# These detectors have settings of their own, with which they may beat the reference.
MAY_BE_BETTER = ("-ep", "-amp", "-kbest")
ROWS = [
    row
    for row in csv.DictReader((HERE / "ber.csv").read_text().splitlines())
    if row["design"] in FILES
]


def test_every_design_file_has_values():
    assert FILES
    assert {row["design"] for row in ROWS} == set(FILES)


def case(row):
    name = f"{row['design']}@{row['db']}dB"
    first = next(r for r in ROWS if r["design"] == row["design"])
    slow = float(row["ber"]) < 5e-3 and row is not first
    return pytest.param(row, id=name, marks=[pytest.mark.slow] if slow else [])


@pytest.mark.parametrize("row", [case(r) for r in ROWS if not r["design"].endswith(MAY_BE_BETTER)])
def test_ber_is_within_15_percent(row):
    # The errors of GAMP and of codes come in long bursts, so their values are rougher.
    tolerance = 0.25 if re.search("gamp|k7|ldpc", row["design"]) else 0.15
    curve = simulate(
        load(FILES[row["design"]]),
        **{row["axis"]: row["db"]},
        min_frame_errors=3000 if "dsm" in row["design"] else 1500,
        max_bits=10**9,
    )
    (point,) = curve.points
    # The tolerance is at least four of our own standard errors.
    assert math.sqrt(point.squared_errors) / point.bit_errors < tolerance / 4
    assert point.ber == pytest.approx(float(row["ber"]), rel=tolerance)


@pytest.mark.parametrize("row", [case(r) for r in ROWS if r["design"].endswith(MAY_BE_BETTER)])
def test_ber_is_at_most_25_percent_higher(row):
    design = load(FILES[row["design"]])
    curve = simulate(design, **{row["axis"]: row["db"]}, min_frame_errors=600, max_bits=10**9)
    (point,) = curve.points
    assert math.sqrt(point.squared_errors) / point.bit_errors < 0.25 / 4
    assert point.ber < 1.25 * float(row["ber"])


@pytest.mark.slow
def test_gsm_with_4_of_32_antennas_is_under_1e_4_at_20_db():
    design = load(FILES["gsm-16-4-16qam-16rx-ep"], {"scheme.tx_antennas": 32})
    (point,) = simulate(design, 20, min_frame_errors=100, max_bits=12 * 10**6).points
    assert point.interval[1] < 1e-4
