import numpy as np
import pytest
from support.benches import assert_counts_alike

from indexmod.board.boards import BOARDS
from indexmod.golden.design import load
from indexmod.sim.cost import speed, synthesise
from indexmod.sim.engines.compiled import CompiledCore
from indexmod.sim.montecarlo.batches import draw_batch


@pytest.mark.parametrize(
    "name",
    ["sm", "tcsm", *(pytest.param(n, marks=pytest.mark.slow) for n in ("ssk", "tcsm-3bit-8state"))],
)
def test_fixed_and_rtl_count_alike_over_a_million_bits(name):
    assert_counts_alike(load(name), 4)


@pytest.mark.parametrize(
    "name, rate, luts, dsps, ns",
    [("sm", 4, 1_500, 96, 4), pytest.param("tcsm", 1.8, 4_000, 40, 5, marks=pytest.mark.slow)],
)
def test_rate_and_fit(name, rate, luts, dsps, ns):
    cost = synthesise(load(name))
    assert cost["mapper"]["bits_per_clock"] >= rate and cost["detector"]["bits_per_clock"] >= rate
    assert max(BOARDS["pynq-z2"].usage(*cost.values()).values()) < 1
    assert cost["mapper"]["dsp"] == 0 < cost["detector"]["dsp"]
    assert 0 < cost["mapper"]["lut"] < cost["detector"]["lut"]
    assert cost["detector"]["lut"] <= luts and cost["detector"]["dsp"] <= dsps
    assert 0 < cost["detector"]["logic_ns"] <= ns


@pytest.mark.slow
def test_fewer_lanes_give_the_same_bits_slower_and_smaller():
    wide, narrow = load("sm"), load("sm", {"hardware.lanes": 1})
    _, received = draw_batch(wide, 0, 3.0, 0)
    outputs = [
        CompiledCore.of(d, "detector").run(d.datapath.detector.stimulus(received))["bits"]
        for d in (wide, narrow)
    ]
    assert np.array_equal(*outputs)
    large, small = (synthesise(design)["detector"] for design in (wide, narrow))
    assert (small["bits_per_clock"], small["dsp"]) == (1, large["dsp"] / 4)
    assert small["lut"] < large["lut"]


def test_long_frames_run_at_one_step_a_clock():
    design = load("tcsm-2bit-4state", {"scheme.frame_steps": 10_000, "channel.rx_antennas": 1})
    measured = speed(design, "detector")
    assert measured["bits_per_clock"] == pytest.approx(20_000 / 10_001)
    assert measured["latency_clocks"] < 5 * design.complete.fixed.traceback
