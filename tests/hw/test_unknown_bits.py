"""Every kind of core in a four-state simulator, where a register's power-up value can spread."""

import pytest
from support.benches import assert_verifies
from support.precoded_designs import precoded
from support.small_designs import SMALL, small, some

import indexmod as im

THREE_BITS = {
    "scheme.generator": "1, 0, 0, D; 0, 1, 0, 1; 0, 0, 1, 1",
    "scheme.frame_steps": 8,
    "channel.rx_antennas": 1,
}
GAMP = {"receiver.detector": "gamp", "receiver.iterations": 2}
CODE = {"code.name": "convolutional", "code.generator": "7, 5", "code.bits": 13}
CASES = {name: small(name) for name in SMALL} | {
    "paired frames": im.load("tcsm-2bit-4state", THREE_BITS),
    "copies": small("st-mbm", {"hardware.copies": 2}),
    "screened": precoded("screened"),
    "gamp, dft": im.load("pim-64", {"scheme.block": 8, **GAMP}),
    "gamp, matrix": im.load("prpp-sm", {"scheme.block": 6, "scheme.tx_antennas": 2, **GAMP}),
    "three taps": small("stim-viterbi", {"scheme.tx_antennas": 1, "channel.taps": 3}),
    "punctured": small("sm", CODE | {"code.puncture": [1, 1, 1, 0]}),
    **{
        f"{name}, llrs": small(name, {"receiver.output": "llr"})
        for name in ("sm", "codebook", "dsm", "ofdm-im", "stbc-sm-linear", "st-mbm")
    },
}


@pytest.mark.icarus
@pytest.mark.parametrize("name", some(CASES, "paired frames"))
def test_no_unknown_bit_comes_out(name):
    assert_verifies(CASES[name], simulator="icarus", frames=2)
