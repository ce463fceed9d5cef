"""The AXI shell's Verilog under cocotbext-axi."""

import re

import pytest
from support.small_designs import PRESETS, quick_and_slow, small

import indexmod as im
from indexmod.hw.flow.top import all_sources, joined
from indexmod.scripts.benchmarks.shell import shell_clocks
from indexmod.sim.cost import shell_cost
from indexmod.sim.verify.simulators import SIMULATORS
from indexmod.sim.verify.verification import check_shell

FAULTS = {"a short packet", "a long packet", "a cut packet", "soft reset in mid-packet"}


def assert_shell_passes(design, frames=24, seed=0, simulator="verilator"):
    result = check_shell(
        design, joined(all_sources(design)), SIMULATORS[simulator], frames, seed, None
    )
    assert result.failure is None
    assert result.frames > frames and {*result.scenarios} > FAULTS


@pytest.mark.parametrize("name", quick_and_slow("ssk", "tcsm", "stim", "stbc-sm", "prpp"))
def test_every_scheme(name):
    assert_shell_passes(small(name))


@pytest.mark.parametrize("seed", range(3))
def test_one_beat_frames_at_several_seeds(seed):
    assert_shell_passes(small("sm"), 200, seed)


WIDE = {"ssk": 256, "sm": 1024, "stim": 128, "stbc-sm": 512, "tcsm": 128, "prpp": 512}


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=() if n == "ssk" else pytest.mark.slow) for n in WIDE]
)
def test_a_wide_bus(name):
    assert_shell_passes(im.load(small(name), {"hardware.bus_bits": WIDE[name]}))


@pytest.mark.slow
def test_settings_reach_a_core_whose_first_beat_has_many_words():
    code = {"code.name": "convolutional", "code.generator": "7, 5", "code.bits": 200}
    assert_shell_passes(im.load(small("sm"), code | {"hardware.bus_bits": 1024}), 4)


@pytest.mark.slow
def test_sm_runs_at_one_slot_a_clock_on_a_wide_bus():
    assert shell_clocks(im.load("sm", {"hardware.bus_bits": 512})) < 1.02


def test_every_output_of_the_top_is_driven():
    """Amaranth turns an output that nothing drives into an input."""
    *_, inner, top = all_sources(small("sm"))
    driven = re.findall(r"output (?:\[.*\] )?([sm]_axi\w+);", inner.text.split("endmodule")[0])
    assert set(driven) == set(re.findall(r"output wire (?:\[.*\] )?(\w+)", top.text))


@pytest.mark.icarus
def test_no_unknown_bits_on_icarus():
    assert_shell_passes(small("sm"), 8, simulator="icarus")


@pytest.mark.slow
@pytest.mark.parametrize("preset", PRESETS)
def test_presets(preset):
    assert_shell_passes(im.load(preset), 2)


def test_a_broken_shell_fails_the_check_of_exported_files(tmp_path):
    im.verilog(small("sm"), tmp_path)
    top = tmp_path / "rtl" / "sm_axi.v"
    top.write_text(re.sub(r"\((s_axis_detector_tkeep)\)", "(8'hff)", top.read_text()))
    check = im.verify(small("sm"), rtl=tmp_path, shell=True)
    assert [role for role, core in check.cores.items() if not core.passed] == ["shell"]
    assert "the register detector_errors is wrong" in check.cores["shell"].failure


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["tcsm", "stim", "stbc-sm"])
def test_it_is_small_and_fast(preset):
    cost = shell_cost(im.load(preset))
    print(preset, cost)
    assert cost["lut"] < 3000 and cost["dsp"] == 0 and cost["logic_ns"] <= 5
