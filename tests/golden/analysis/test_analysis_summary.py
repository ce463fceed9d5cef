import json
from fractions import Fraction
from math import comb

import pytest

import indexmod as im
from indexmod.golden.analysis import analyse
from indexmod.golden.analysis.summary import caveats, rate
from indexmod.golden.schemes.tcsm import tables as tcsm_tables


@pytest.mark.parametrize(
    ("name", "nominal", "net"),
    [
        ("sm", 4, 4),
        ("tcsm", 2, 40 / 22),
        ("stbc-sm", 2, 2000 / 1044),
        ("stim", 3, 24 / 9),
        ("ofdm", 3, 24 / 9),
    ],
)
def test_rates(name, nominal, net):
    found = rate(im.load(name))
    assert (found.nominal, found.net) == pytest.approx((nominal, net))


def test_caveats_name_what_theory_leaves_out():
    assert caveats(im.load("sm")) == caveats(im.load("tcsm")) == []
    assert "'viterbi'" in caveats(im.load("stim", {"receiver.detector": "viterbi"}))[0]
    assert "known channel" in caveats(im.load("sm", {"receiver.csi_error": 0.1}))[0]
    assert "moves" in caveats(im.load("stbc-sm", {"receiver.csi": "perfect"}))[0]


def test_tcsm_tables_differ_from_the_paper_only_where_it_errs():
    differences = {
        slots: [row for row in tcsm_tables.compare(slots) if row[-1]] for slots in (2, 3)
    }
    assert differences[2] == [(0, 4, "2/gamma^2", "2/gamma^2", "row 3 says DOF = 3")]
    assert [(*row[:3], row[4]) for row in differences[3]] == [
        (0, 2, "~ 1/gamma^2, by two angles", "not in the paper"),
        (0, 3, "16/((1 - cos theta) gamma^3)", "row 1 lacks the asterisk for theta"),
        (1, 4, "16/(d^2 gamma^3)", "not in the paper"),
    ]
    for slots, printed in tcsm_tables._PRINTED.items():
        derived = {(c.same, c.scale, c.terms, c.rank) for c in tcsm_tables.derive(slots)}
        assert {(row[0], Fraction(row[3]), *row[4:]) for row in printed} <= derived


def test_stim_sizes():
    design = im.load("stim", {"scheme.slots": 128, "scheme.used_slots": 100})
    (table,) = design.scheme.extra_tables(design)
    own, best_k, best_n = table.rows
    most = max(comb(128, k).bit_length() - 1 + 3 * k for k in range(1, 129))
    assert own[1:3] == (128, 100) and best_k[1:4] == (128, 114, most / 129)
    assert best_n[1:3] == (16, 15) and best_n[4] == pytest.approx(100 * (49 / 32 - 1))


def test_the_automatic_points_end_where_the_bound_is_low():
    bound = analyse(im.load("ssk"), samples=2).union_bound.ber
    assert bound[-2] > 1e-6 > bound[-1]


def test_a_plain_code_on_awgn_has_its_free_distance_and_its_spectrum():
    result = analyse(im.load("viterbi-k7"), [4])
    assert result.diversity.order is None and result.diversity.product == pytest.approx(2 * 10)
    assert not result.tables
    assert "distance spectrum" in result.union_bound.method
    assert result.union_bound.ber[0] == pytest.approx(1.86e-5, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", im.presets())
def test_every_preset(name):
    result = analyse(im.load(name), [10], samples=16)
    stored = json.loads(json.dumps(result.to_json(), allow_nan=False))
    if result.design.channel.name == "awgn":
        assert stored["diversity"]["order"] is None
    elif result.design.channel.name == "ris":
        assert stored["diversity"] is None and "Gaussian gains" in result.omitted["diversity"]
    else:
        assert stored["diversity"]["order"] >= result.design.channel.rx_antennas
    assert {key for key, part in stored.items() if part is None} == set(result.omitted)
