"""The manual's figures are those of today's schemes and cores."""

import re

import pytest

from indexmod.golden.design import load, presets
from indexmod.hw import coded, waveforms
from indexmod.hw.flow.catalog import cores_of
from indexmod.scripts.manual import figures, timing
from indexmod.scripts.manual.blocks import pages

DRAWINGS = {drawing.name: drawing for drawing in figures.drawings()}
SCHEMES = {scheme.name: scheme for scheme in (load(name).scheme for name in presets())}
CORES = {core.__name__: core for scheme in SCHEMES.values() for core in cores_of(scheme)}
CORES |= {core.__name__: core for core in (*coded.CORES, *waveforms.CORES)}


def test_each_figure_is_drawn_from_its_present_source_and_shown():
    manual = "".join(page.read_text("utf-8") for page in pages())
    assert {path.stem for path in figures.FOLDER.glob("*.svg")} == set(DRAWINGS)
    for name, drawing in DRAWINGS.items():
        assert drawing.path.read_text("utf-8").endswith(drawing.stamp), "run `make manual`"
        assert f"figures/{name}.svg" in manual


def test_every_scheme_has_a_picture_of_a_whole_frame():
    for name in SCHEMES:
        assert "<svg" in DRAWINGS[f"frame-{name}"].draw()


@pytest.mark.parametrize("name", CORES)
def test_every_core_has_a_diagram_with_its_ports(name):
    ports = re.findall(r"(?m)^ +(\w+): (?:In|Out)\.", CORES[name].__doc__)
    assert f"{', '.join(ports)} [shape=plain" in DRAWINGS[name].source


def test_the_timing_diagrams_are_what_the_cores_do():
    for name, diagram in timing.diagrams().items():
        assert DRAWINGS[f"timing-{name}"].source == figures.wave_json(diagram)
