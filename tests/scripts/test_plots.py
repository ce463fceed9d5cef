import matplotlib
import pytest

import indexmod
from indexmod import Curve, Point

SEEN = Point(0, -3, 1000, 20, frames=250, frame_errors=15, squared_errors=30)
CLEAN = Point(10, 7, 1000, frames=250)


def drawn(figure):
    return [(line.get_marker(), line.get_xydata().tolist()) for line in figure.axes[0].lines]


@pytest.mark.parametrize(("ebn0", "first", "second"), [(False, 0, 10), (True, -3, 7)])
def test_points_intervals_and_upper_bounds(ebn0, first, second):
    assert drawn(indexmod.plot(Curve("a", "float", (SEEN, CLEAN)), ebn0=ebn0)) == [
        ("o", [[first, 0.02]]),
        ("_", [[first, end] for end in SEEN.interval]),
        ("v", [[second, CLEAN.interval[1]]]),
    ]


def test_names_are_drawn_as_typed(tmp_path):
    names = ["_hidden", r"$\nope{$"]
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        indexmod.plot([Curve(name, "float", (SEEN,)) for name in names], tmp_path / "p.svg")
    svg = (tmp_path / "p.svg").read_text()
    assert all(f">{name} (float)<" in svg for name in names)


def test_a_notebook_gets_a_picture():
    assert indexmod.plot(Curve("a", "float", (CLEAN,)))._repr_png_().startswith(b"\x89PNG")


def test_refusals(tmp_path):
    with pytest.raises(indexmod.InputError, match="nothing to plot"):
        indexmod.plot([])
    with pytest.raises(indexmod.InputError, match=r"\.png"):
        indexmod.plot(Curve("a", "float", (SEEN,)), tmp_path / "p.txt")


def test_an_analysis_is_drawn_as_its_union_bound():
    analysis = indexmod.analyze("sm", "-10,10,20", samples=100)
    bound = analysis.union_bound.ber
    assert bound[0] > 1
    assert drawn(indexmod.plot(analysis)) == [("None", [[10, bound[1]], [20, bound[2]]])]
    both = indexmod.plot([Curve("a", "float", (SEEN,)), analysis], ebn0=True)
    assert drawn(both)[-1][1][0] == [analysis.ebn0_db[1], bound[1]]
    assert both.axes[0].get_legend().get_texts()[1].get_text() == "sm (union bound)"


def test_what_cannot_be_drawn_is_named():
    without_bound = indexmod.analyze("ris-ssk", "-30", samples=100)
    with pytest.raises(indexmod.InputError, match="no union bound"):
        indexmod.plot(without_bound)
    for wrong in ("sm", None, [SEEN]):
        with pytest.raises(indexmod.InputError, match="give results of `ber` or `analyze`"):
            indexmod.plot(wrong)
