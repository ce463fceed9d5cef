"""ST-MBM's Verilog against its integer models, and its speed and size."""

import numpy as np
import pytest
from support.benches import assert_counts_alike, assert_verifies
from support.st_mbm_designs import random_st_mbm, st_mbm

from indexmod.golden.design import load
from indexmod.golden.signals import Reception
from indexmod.golden.support.errors import InputError
from indexmod.hw.flow.verilog import verilog
from indexmod.sim.cost import speed, synthesise
from indexmod.sim.engines.compiled import CompiledCore

slow = pytest.mark.slow
SMALL = st_mbm(6, 3, 1, 3, 2, hardware_lanes=2)
DESIGNS = [pytest.param(SMALL, id="small"), pytest.param(load("st-mbm"), id="preset", marks=slow)]
EDGES = {
    "one bit": st_mbm(1, 1, 1, 1, 1),
    "six groups, 2-bit words": st_mbm(6, 6, 1, 2, 1, fixed_sample_bits=2, fixed_channel_bits=2),
    "8 slots on one lane, 18-bit words": st_mbm(
        2, 2, 3, 8, 1, hardware_lanes=1, fixed_sample_bits=18, fixed_channel_bits=18
    ),
}


@pytest.mark.parametrize("seed", [pytest.param(s, marks=() if s == 4 else slow) for s in range(8)])
def test_random_parameters(seed):
    assert_verifies(random_st_mbm(seed), frames=8, seed=seed)


@slow
@pytest.mark.parametrize("name", EDGES)
def test_the_edges_of_the_parameters(name):
    assert_verifies(EDGES[name], frames=16)


@pytest.mark.parametrize("copies", [2, pytest.param(3, marks=slow), pytest.param(4, marks=slow)])
def test_copies_take_the_frames_in_turn(copies):
    one = st_mbm(2, 2, 2, 2, 1, hardware_lanes=1)
    design = load(one, {"hardware.copies": copies})
    assert_verifies(design, frames=4 * copies + 1)
    rate, alone = (speed(d, "detector")["bits_per_clock"] for d in (design, one))
    assert rate == pytest.approx(copies * alone, rel=0.05)


@slow
def test_the_fast_preset_gives_a_tenth_of_a_bit_a_clock():
    assert speed(load("st-mbm-fast"), "detector")["bits_per_clock"] >= 0.1


@pytest.mark.icarus
def test_no_unknown_bits_on_icarus():
    design = st_mbm(3, 3, 1, 2, 1, fixed_sample_bits=5, fixed_channel_bits=5)
    assert_verifies(design, simulator="icarus", frames=2)


@pytest.mark.parametrize("design", DESIGNS)
def test_fixed_and_rtl_count_alike(design):
    assert_counts_alike(design, 5, bits=10**5)


@pytest.mark.parametrize("design", DESIGNS)
def test_every_word_comes_back_through_both_cores(design):
    scheme, frame, rng = design.scheme, design.scheme.frame, np.random.default_rng(0)
    mapper, detector = (CompiledCore.of(design, role) for role in ("mapper", "detector"))
    words = np.arange(1 << frame.bits)[:, None]
    sent = mapper.run({"bits": {"bits": words}})
    antenna = sent["antenna"] + np.arange(scheme.groups) * (scheme.tx_antennas // scheme.groups)
    fade = antenna << scheme.mirrors | sent["mirrors"]
    gains = design.channel.draw(rng, len(words), frame)
    heard = gains[words[..., None], 0, 0, fade] * (1 - 2 * sent["sign"][..., None])
    received = Reception(heard.sum(axis=2) / np.sqrt(scheme.groups), gains, 0.0)
    np.testing.assert_array_equal(detector.run(detector.model.stimulus(received))["bits"], words)


@pytest.mark.parametrize("design", DESIGNS)
def test_a_slot_a_clock_out_and_the_slowest_stage_sets_the_pace_in(design):
    bits, clocks = design.scheme.frame.bits, design.datapath.detector.frame_clocks
    assert speed(design, "mapper")["bits_per_clock"] == bits / design.scheme.slots
    assert speed(design, "detector")["bits_per_clock"] == pytest.approx(bits / clocks)
    assert clocks <= 1024


@slow
def test_the_preset_fits_a_zynq_7020_beside_the_dma():
    costs = synthesise(load("st-mbm"))
    assert costs["mapper"]["dsp"] == 0
    for cost in costs.values():
        assert cost["lut"] <= 35_000 and cost["dsp"] <= 180 and cost["bram36"] <= 120
        assert cost["logic_ns"] <= 5


@pytest.mark.parametrize(
    "design, remedy",
    [
        (st_mbm(2, 2, 12, 2, 4), "stored values.*fewer mirrors"),
        (st_mbm(4, 4, 6, 2, 4, hardware_lanes=2), "clocks.*raise hardware.lanes"),
        (st_mbm(24, 24, 1, 2, 4), "clocks.*; use fewer"),
        (st_mbm(2, 2, 6, 2, 64, hardware_lanes=64), "multipliers.*lower hardware.lanes"),
        (st_mbm(3, 3, 8, 8, 1, hardware_lanes=256), "cross terms.*lower hardware.lanes"),
    ],
)
def test_a_detector_too_large_is_refused(design, remedy):
    with pytest.raises(InputError, match=remedy):
        verilog(design, "detector")
