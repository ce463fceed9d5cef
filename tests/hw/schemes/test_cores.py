"""The emitted Verilog against the integer models, under cocotb."""

import pytest
from support.benches import assert_verifies
from support.random_designs import random_design
from support.small_designs import some

from indexmod.golden.design import load, presets

SCHEMES = ("sm", "ssk", "tcsm")
K7 = {
    "scheme.tx_antennas": 1,
    "scheme.generator": [["1+D^2+D^3+D^5+D^6", "1+D+D^2+D^3+D^6"]],
    "scheme.labelling": "gray",
    "scheme.frame_steps": 300,
    "channel.name": "awgn",
    "channel.rx_antennas": 1,
}
EDGES = {
    "64 x 8, a channel word past 2,048 bits": (
        "sm",
        {
            "scheme.tx_antennas": 64,
            "scheme.modulation": "bpsk",
            "channel.rx_antennas": 8,
            "fixed.channel_bits": 9,
            "hardware.lanes": 16,
        },
    ),
    "one antenna, 256-QAM, 18 bits": (
        "sm",
        {
            "scheme.tx_antennas": 1,
            "scheme.modulation": "256qam",
            "fixed.sample_bits": 18,
            "fixed.channel_bits": 18,
            "channel.rx_antennas": 1,
        },
    ),
    "2-bit words": (
        "sm",
        {
            "scheme.modulation": "16psk",
            "scheme.tx_antennas": 2,
            "fixed.sample_bits": 2,
            "fixed.channel_bits": 2,
            "fixed.symbol_bits": 2,
        },
    ),
    "three slots, so lanes share |h|^2 in twos": (
        "sm",
        {"scheme.tx_antennas": 8, "scheme.frame_slots": 3, "channel.rx_antennas": 1},
    ),
    "1 step": ("tcsm", {"scheme.frame_steps": 1, "hardware.lanes": 1}),
    "10,000 steps": ("tcsm-2bit-4state", {"scheme.frame_steps": 10_000, "channel.rx_antennas": 1}),
    "K = 7": ("tcsm", K7),
    "one state, and more than two blocks": (
        "tcsm",
        {
            "scheme.tx_antennas": 2,
            "scheme.modulation": "bpsk",
            "scheme.generator": [["1", "1"]],
            "channel.rx_antennas": 1,
            "fixed.traceback": 4,
        },
    ),
}


def has_hardware(name):
    return bool(load(name).complete.fixed.table())


PRESETS = [name for name in presets() if has_hardware(name)]


# The others take half a minute or more each; their schemes' own tests bench smaller designs.
QUICK = ("sm", "ssk", "tcsm", "alamouti", "stim")
LONG_EDGES = {"64 x 8, a channel word past 2,048 bits", "10,000 steps", "K = 7"}


@pytest.mark.parametrize("name", some(PRESETS, *QUICK))
def test_presets(name):
    design = load(name)
    detector = design.datapath.detector  # a waveform has only a mapper
    assert_verifies(design, frames=32 if detector and detector.frame_clocks < 200 else 2)


@pytest.mark.parametrize("name", some(EDGES, *set(EDGES) - LONG_EDGES))
def test_the_edges_of_the_parameters(name):
    assert_verifies(load(*EDGES[name]), frames=2 if "steps" in name or "K" in name else 64)


@pytest.mark.slow
@pytest.mark.parametrize("steps, traceback", [(8, 4), (7, 64), (8, 64), (61, 9)])
def test_two_frames_share_the_loop_of_eight_branches(steps, traceback):
    keys = {"scheme.frame_steps": steps, "fixed.traceback": traceback, "channel.rx_antennas": 1}
    assert_verifies(load("tcsm-3bit-8state", keys), frames=7)  # the last frame has no partner


@pytest.mark.parametrize("scheme, seed", [("sm", 1), ("ssk", 0), ("tcsm", 1), ("tcsm", 2)])
def test_random_parameters(scheme, seed):
    assert_verifies(random_design(scheme, seed), frames=16, seed=seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("scheme", SCHEMES)
def test_many_random_parameters(scheme, seed):
    assert_verifies(random_design(scheme, seed), seed=seed)


# Icarus runs a large core at about a hundred clocks a second, so the rest run there in small sizes.
ICARUS_QUICK = ("sm", "ssk", "tcsm", "tcsm-2bit-4state")
ICARUS_LONG = ("tcsm-2bit-8state", "alamouti", "tcsm-3bit-8state", "tcsm-3bit-16state")


@pytest.mark.icarus
@pytest.mark.parametrize("name", some(ICARUS_QUICK + ICARUS_LONG, *ICARUS_QUICK))
def test_presets_on_icarus(name):
    assert_verifies(load(name), simulator="icarus", frames=2)


@pytest.mark.icarus
@pytest.mark.parametrize("scheme, seed", [("sm", 1), ("tcsm", 1)])
def test_random_parameters_on_icarus(scheme, seed):
    assert_verifies(random_design(scheme, seed), simulator="icarus", frames=2)
