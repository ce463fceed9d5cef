"""A small design of every scheme with hardware, and of every order of words in a frame."""

from dataclasses import replace

import pytest

from indexmod.golden.channels import Rayleigh
from indexmod.golden.design import load

ONE_RX = {"channel.rx_antennas": 1}
JAKES = {"channel.name": "jakes", "channel.doppler": 0.01, **ONE_RX}
STIM = {"scheme.slots": 3, "scheme.used_slots": 2, "scheme.modulation": "bpsk", **ONE_RX}
STBC = {"scheme.data_slots": 4, "scheme.blocks": 2, "scheme.modulation": "bpsk", **ONE_RX}
SMALL = {
    "sm": ("sm", {"scheme.tx_antennas": 2, **ONE_RX}),
    "ssk": (
        "ssk",
        {"scheme.tx_antennas": 4, "scheme.frame_slots": 3, "hardware.lanes": 2, **JAKES},
    ),
    "tcsm": ("tcsm-2bit-4state", {"scheme.frame_steps": 5, "fixed.sample_bits": 17, **ONE_RX}),
    "stim": ("stim", {"receiver.detector": "1ssd", **STIM}),
    "stim-3ssd": ("stim", STIM | {"channel.rx_antennas": 2}),  # MMSE needs one for each sender
    "stim-viterbi": ("stim", {"receiver.detector": "viterbi", **STIM}),
    "alamouti": ("alamouti", ONE_RX),
    "stbc-sm": ("stbc-sm", {"receiver.csi": "perfect", **STBC}),
    "stbc-sm-linear": ("stbc-sm", STBC),
    "stbc-sm-hold": ("stbc-sm", {"receiver.csi": "hold", **STBC}),
    "st-mbm": ("st-mbm", {"scheme.mirrors": 1, "scheme.slots": 2, **ONE_RX}),
    "prpp": ("prpp", {"scheme.block": 2, "scheme.modulation": "qpsk", "hardware.lanes": 2}),
    "prpp-sm": ("prpp-sm", {"scheme.block": 2, "scheme.tx_antennas": 2, "hardware.lanes": 2}),
    "pim": ("pim", {"scheme.block": 2, "hardware.lanes": 2}),
    "pim-sm": ("pim-sm", {"scheme.block": 2, "scheme.tx_antennas": 2, "hardware.lanes": 2}),
    "codebook": ("codebook", {"scheme.frame_blocks": 2, "hardware.lanes": 4, **ONE_RX}),
    "gsm": ("gsm", {"scheme.modulation": "bpsk", "hardware.lanes": 2, **JAKES}),
    "gssk": ("gssk", ONE_RX),
    "vblast": ("vblast", {"scheme.modulation": "qpsk", **ONE_RX}),
    "qsm": ("qsm", {"scheme.tx_antennas": 2, **ONE_RX}),
    "st-qsm": ("st-qsm", {"scheme.tx_antennas": 2, **ONE_RX}),
    "stcm": ("stcm", {"scheme.mirrors": 1, "scheme.modulation": "bpsk", **ONE_RX}),
    "ustld-stcm": ("ustld-stcm", {"scheme.mirrors": 1, "scheme.modulation": "qpsk", **ONE_RX}),
    "dsm": ("dsm", {"scheme.frame_blocks": 2, **ONE_RX}),
    "sttc": ("sttc", {"scheme.states": 4, "scheme.frame_steps": 4, **ONE_RX}),
    "ofdm": ("ofdm", {"scheme.subcarriers": 4, **ONE_RX}),
    "ofdm-im": ("ofdm-im", {"scheme.subcarriers": 8, "scheme.modulation": "bpsk"}),
    "grid-im": ("grid-im", {"scheme.group": 2, "scheme.active": 1, **ONE_RX}),
    "gamp": ("pim-64", {"scheme.block": 16, "receiver.iterations": 6, "fixed.precoder_bits": 10}),
    "mapper only": ("prpp", {"scheme.block": 3, "receiver.detector": "las"}),
}
PRESETS = ["sm", "ssk", "tcsm", "stim", "alamouti", "stbc-sm", "st-mbm", "prpp", "prpp-sm", "pim"]


def small(name, overrides=None):
    preset, keys = SMALL[name]
    return load(preset, keys | (overrides or {}))


def emulated(name, overrides=None):
    """The same on a channel that the tester has."""
    design = small(name, overrides)
    if design.channel.name != "jakes":
        return design
    return replace(design, channel=Rayleigh(rx_antennas=design.channel.rx_antennas))


def some(cases, *quick):
    """All the cases, with those that are not `quick` left to the long sweeps."""
    return [pytest.param(case, marks=() if case in quick else pytest.mark.slow) for case in cases]


def quick_and_slow(*quick):
    return some(SMALL, *quick)
