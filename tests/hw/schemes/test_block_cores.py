"""The cores that are built on a codebook's metric, against their integer models."""

from dataclasses import dataclass

import numpy as np
import pytest
from support.benches import assert_verifies
from support.codebooks import Random, random_design
from support.small_designs import some

import indexmod as im

ONE_RX = {"channel.rx_antennas": 1}
JAKES = {"channel.name": "jakes", "channel.doppler": 0.02}
FLAT = {"channel.name": "rayleigh"}
CASES = {
    "dsm": ("dsm", {"scheme.frame_blocks": 2, "hardware.lanes": 4, **ONE_RX}),
    "ofdm-im": ("ofdm-im", {"scheme.subcarriers": 8, "scheme.modulation": "bpsk"}),
    "sttc": ("sttc", {"scheme.states": 4, "scheme.frame_steps": 4, **ONE_RX}),
    "dsm-3": ("dsm", {"scheme.tx_antennas": 3, "scheme.modulation": "8psk", **JAKES}),
    "dsm-4": (
        "dsm",
        {"scheme.tx_antennas": 4, "scheme.frame_blocks": 1, "scheme.modulation": "bpsk"},
    ),
    "ofdm-1": ("ofdm", {"scheme.subcarriers": 1, **FLAT}),
    "ofdm-2": ("ofdm", {"scheme.subcarriers": 2, "hardware.lanes": 1}),
    "ofdm-256": ("ofdm", {"scheme.subcarriers": 256, "channel.taps": 7, **ONE_RX}),
    "ofdm-moving": (
        "ofdm",
        {"channel.doppler": 0.01, "channel.taps": 8, "scheme.modulation": "8psk"},
    ),
    "ofdm-im-near": ("ofdm-im", {"scheme.interleaved": False, "scheme.subcarriers": 32}),
    "stim-moving": ("stim", {"channel.doppler": 0.01, "receiver.detector": "viterbi"}),
    "sttc-8psk": ("sttc", {"scheme.states": 8, "scheme.modulation": "8psk", **JAKES}),
    "gsm-wide": ("gsm", {"hardware.lanes": 64}),
    "gsm-narrow": ("gsm", {"hardware.lanes": 1, "fixed.sample_bits": 3, "fixed.channel_bits": 18}),
    "ris-sm": ("ris-ssk", {"scheme.name": "sm", "scheme.modulation": "qpsk"}),
    "1024qam": ("sm", {"scheme.modulation": "1024qam", "scheme.tx_antennas": 2}),
    **{
        name: (name, {})
        for name in ("gssk", "vblast", "qsm", "st-qsm", "stcm", "ustld-stcm", "ofdm")
    },
}


@pytest.mark.parametrize("seed", some(range(24), 2))
def test_random_codebooks(seed):
    assert_verifies(random_design(seed))


@pytest.mark.parametrize("name", some(CASES, "dsm", "ofdm-im", "sttc"))
def test_schemes(name):
    assert_verifies(im.load(*CASES[name]))


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "slots", "antennas"), [("dense", 1, 2), ("qam", 2, 4)])
def test_the_largest_codebook(kind, slots, antennas):
    scheme = Random(seed=1, kind=kind, bits=16, slots=slots, antennas=antennas)
    assert_verifies(im.Design(scheme, im.Rayleigh(rx_antennas=2)))


@pytest.mark.slow
@pytest.mark.parametrize("doppler", [None, 0.05])
def test_a_scheme_with_only_a_map_gets_cores_also_on_multipath(doppler):
    @dataclass(frozen=True, kw_only=True)
    class Pulses(im.Scheme):
        name = "pulses"
        frame = im.Frame(bits=3, slots=3, energy=3, antennas=1, index_bits=False, cyclic=True)

        def map(self, bits):
            return im.Transmission(np.zeros((len(bits), 3, 1), int), 2.0 * bits[..., None] - 1)

    design = im.Design(Pulses(), im.Multipath(rx_antennas=2, taps=2, doppler=doppler))
    bits, received = im.frames(design, 200, 30)
    assert np.array_equal(im.detector(design, "fixed")(received), bits)
    assert_verifies(design)


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["gsm", "qsm"])
def test_three_bits_a_clock_fit_a_small_part(preset):
    cost = im.synth(preset)["detector"]
    assert cost["bits_per_clock"] >= 3 and cost["logic_ns"] <= 5
    assert cost["lut"] <= 8000 and cost["dsp"] <= 150
