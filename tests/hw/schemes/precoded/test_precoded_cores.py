"""The precoded schemes' Verilog against their integer models, and its speed and size."""

import numpy as np
import pytest
from support.benches import assert_counts_alike, assert_verifies
from support.precoded_designs import PRESETS, SMALL, precoded, random_precoded, random_screened
from support.small_designs import some

from indexmod.golden.design import load
from indexmod.golden.link import draw_frames
from indexmod.golden.signals import Reception
from indexmod.golden.support.errors import InputError
from indexmod.hw.flow.verilog import verilog
from indexmod.sim.cost import speed, synthesise
from indexmod.sim.engines.compiled import CompiledCore

slow = pytest.mark.slow


@pytest.mark.parametrize("name", some([*SMALL, "block 64"], "two matrices", "screened"))
def test_no_mismatch(name):
    assert_verifies(precoded(name), frames=32)


@slow
def test_no_mismatch_for_the_merged_reading_at_full_size():
    assert_verifies(load("pim-sm", {"scheme.merged": True}), frames=2)


@pytest.mark.parametrize("seed", some(range(10), 1))
def test_random_parameters(seed):
    assert_verifies(random_precoded(seed), frames=24, seed=seed)


@pytest.mark.icarus
def test_no_unknown_bits_on_icarus():
    design = precoded("two matrices", {"scheme.block": 2, "hardware.lanes": 4})
    assert_verifies(design, simulator="icarus", frames=2)


@pytest.mark.parametrize("name", some(["two matrices", *PRESETS], "two matrices"))
def test_fixed_and_rtl_count_alike(name):
    design = precoded(name)
    frames = max(10**6 // design.datapath.detector.frame_clocks // 4, 16)
    assert_counts_alike(design, 12, bits=frames * design.scheme.frame.bits)


@pytest.mark.parametrize("name", some(["two matrices", *PRESETS], "two matrices"))
def test_the_mappers_verilog_loops_back_through_the_detectors(name):
    design = precoded(name)
    mapper, search = (CompiledCore.of(design, role) for role in ("mapper", "detector"))
    frames = max(20_000 // search.model.frame_clocks, 4)
    bits, drawn = draw_frames(design, np.random.default_rng(0), frames, 0.0)
    slots = mapper.run(mapper.model.stimulus(bits))
    values = slots["symbol"] @ [1, 1j] / mapper.model.output.fields[0].scale
    frame, use = np.indices(values.shape)
    samples = drawn.gains[frame, use, 0, slots.get("antenna", 0)] * values[..., None]
    found = search.run(search.model.stimulus(Reception(samples, drawn.gains, 0.0)))
    assert (search.model.bits(found) == bits).all()


# The clocks a frame, and an SNR near BER 1e-3.
PACE = {
    "two matrices": (32, 20),
    "screened": (128, 20),
    "prpp": (256, 24),
    "prpp-sm": (2048, 22),
    "pim": (2048, 26),
    "pim-sm": (16384, 26),
}


@pytest.mark.parametrize("name", some(PACE, "two matrices", "screened"))
def test_clocks_a_frame(name):
    design, (clocks, snr_db) = precoded(name), PACE[name]
    assert speed(design, "mapper")["bits_per_clock"] == design.scheme.label_bits
    core = CompiledCore.of(design, "detector")
    assert core.model.frame_clocks == clocks
    _, received = draw_frames(design, np.random.default_rng(0), 101, snr_db)
    _, times = core.timed(core.model.stimulus(received))
    # The exact search ends a frame a varying time after the screen.
    waiting = {"screened": 1.1, "prpp": 1.05}.get(name, 1.02)
    assert (times[-1, 0] - times[0, 0]) / 100 <= clocks * waiting


def test_where_all_words_tie_the_screen_waits_and_the_lowest_wins():
    design = precoded("screened")
    core = CompiledCore.of(design, "detector")
    _, drawn = draw_frames(design, np.random.default_rng(0), 41, 0.0)
    found, times = core.timed(core.model.stimulus(Reception(drawn.samples, 0 * drawn.gains, 1.0)))
    assert not found["bits"].any()
    assert (times[-1, 0] - times[0, 0]) / 40 == core.model.worst_clocks == 2**12 // 8


@pytest.mark.parametrize("seed", some(range(6), 0))
def test_random_screens(seed):
    design = random_screened(seed)
    assert design.datapath.detector.screen
    assert_verifies(design, frames=8, seed=seed)


def test_a_core_too_large_is_refused():
    design = precoded("pim", {"scheme.block": 2, "scheme.precoders": 256, "hardware.lanes": 1024})
    with pytest.raises(InputError, match=r"lower hardware\.lanes"):
        verilog(design, "detector")


@slow
@pytest.mark.parametrize("name", [*PRESETS, "block 64"])
def test_it_fits_a_zynq_7020_beside_the_dma(name):
    for cost in synthesise(precoded(name)).values():
        assert cost["lut"] <= 35_000 and cost["dsp"] <= 200 and cost["logic_ns"] <= 5
