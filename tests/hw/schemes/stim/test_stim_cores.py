"""STIM's Verilog against its integer models, and its speed and size."""

import numpy as np
import pytest
from support.benches import assert_counts_alike, assert_verifies

from indexmod.golden.design import load
from indexmod.sim.cost import speed, synthesise
from indexmod.sim.engines.compiled import CompiledCore

slow = pytest.mark.slow
CLOCKS = {"3ssd": 256, "2ssd": 192, "1ssd": 128, "viterbi": 32}


def stim(detector, slots=8, used=7, tx=2, modulation="qpsk", taps=2, rx=4, **more):
    changes = {
        "receiver.detector": detector,
        "scheme.slots": slots,
        "scheme.used_slots": used,
        "scheme.tx_antennas": tx,
        "scheme.modulation": modulation,
        "channel.taps": max(taps, 2) if detector == "viterbi" else taps,
        "channel.rx_antennas": rx,
    }
    return load("stim", changes | {key.replace("_", ".", 1): value for key, value in more.items()})


SIZES = {
    "3 of 6, 4 antennas, BPSK": {"slots": 6, "used": 3, "tx": 4, "modulation": "bpsk"},
    "9 of 12, 3 taps": {"slots": 12, "used": 9, "taps": 3},
    "15 of 16, 16-QAM": {"slots": 16, "used": 15, "modulation": "16qam"},
    "57 of 64": {"slots": 64, "used": 57},
}


def random_stim(detector, seed):
    rng = np.random.default_rng([seed, *detector.encode()])
    slots, rx = int(rng.integers(2, 10)), int(rng.integers(1, 5))
    words = {
        "fixed_sample_bits": int(rng.integers(4, 13)),
        "fixed_channel_bits": int(rng.integers(4, 13)),
    }
    if detector == "viterbi":
        words["fixed_metric_bits"] = int(rng.integers(4, 14))
    else:
        words["fixed_log_bits"] = int(rng.integers(3, 8))
        words["fixed_probability_bits"] = int(rng.integers(2, 9))
        words["fixed_iterations"] = int(rng.integers(1, 5))
        words["receiver_damping"] = float(rng.choice([0, 0.3, 0.7]))
    return stim(
        detector,
        slots,
        used=int(rng.integers(1, slots + 1)),
        tx=int(rng.choice([1, 2, 2, 4])),
        modulation=str(rng.choice(["bpsk", "qpsk", "8psk", "8qam"])),
        taps=int(rng.integers(1, min(slots, 3) + 1)),
        rx=rx,
        hardware_lanes=1 if rx % 2 else int(rng.choice([1, 2])),
        **words,
    )


@pytest.mark.parametrize(
    "detector", [*(pytest.param(d, marks=slow) for d in ("2ssd", "1ssd")), "viterbi"]
)
def test_no_mismatch(detector):
    """3ssd is the preset, and has the stages of the other two."""
    assert_verifies(stim(detector), frames=24)


@pytest.mark.parametrize(
    "detector, seed",
    [pytest.param(d, s, marks=slow) for d in CLOCKS for s in range(4)],
)
def test_random_parameters(detector, seed):
    assert_verifies(random_stim(detector, seed), frames=24, seed=seed)


@pytest.mark.parametrize("sizes", [{"tx": 1, "slots": 3, "used": 2}, pytest.param({}, marks=slow)])
def test_viterbi_on_three_taps(sizes):
    assert_verifies(stim("viterbi", taps=3, **sizes), frames=24)


@pytest.mark.icarus
@pytest.mark.parametrize("detector", ["viterbi", pytest.param("3ssd", marks=slow)])
def test_no_unknown_bits_on_icarus(detector):
    design = stim(
        detector, 3, 2, modulation="bpsk", rx=1, fixed_sample_bits=6, fixed_channel_bits=6
    )
    assert_verifies(design, simulator="icarus", frames=2)


@pytest.mark.parametrize(
    "detector", [pytest.param(d, marks=() if d == "viterbi" else slow) for d in CLOCKS]
)
def test_clocks_a_frame_and_counts_over_a_million_bits(detector):
    design = stim(detector)
    assert 24 / speed(design, "detector")["bits_per_clock"] <= CLOCKS[detector]
    assert_counts_alike(design, 5)


@slow
def test_a_frame_of_more_than_64_slot_bits_maps_like_the_model():
    design = stim("viterbi", 72, 36, modulation="bpsk")
    model = design.datapath.mapper
    assert model.patterns.bits > 64
    inputs = model.stimulus(
        np.random.default_rng(0).integers(0, 2, (20, design.scheme.frame.bits), np.uint8)
    )
    found, expected = CompiledCore.of(design, "mapper").run(inputs), model.run(inputs)
    assert all((found[name] == expected[name]).all() for name in expected)


def test_the_mapper_gives_a_slot_a_clock():
    assert speed(stim("viterbi"), "mapper")["bits_per_clock"] == pytest.approx(24 / 9)


@slow
@pytest.mark.parametrize("detector", CLOCKS)
def test_it_fits_a_zynq_7020_beside_the_dma(detector):
    for cost in synthesise(stim(detector)).values():
        assert cost["lut"] <= 35_000 and cost["dsp"] <= 180 and cost["bram36"] <= 120
        assert cost["logic_ns"] <= 5


@slow
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("detector", CLOCKS)
def test_other_sizes(detector, size):
    design = stim(detector, **SIZES[size])
    assert_verifies(design, frames=4)
    assert_counts_alike(design, 4)


@slow
@pytest.mark.parametrize("detector", ["1ssd", "3ssd"])
def test_clocks_grow_in_proportion_to_the_slots(detector):
    designs = stim(detector), stim(detector, **SIZES["57 of 64"])
    short, long = (d.scheme.frame.bits / speed(d, "detector")["bits_per_clock"] for d in designs)
    assert long / short == pytest.approx(8, rel=0.1)
