"""The soft detectors and the convolutional chain in Verilog."""

import numpy as np
import pytest
from support.benches import assert_counts_alike, assert_verifies
from support.small_designs import small

import indexmod as im
from indexmod.scripts.benchmarks.losses import measure_loss
from indexmod.sim.cost import speed, synthesise

slow = pytest.mark.slow
SOFT = ["ssk", "sm", "codebook", "gsm", "dsm", "ofdm-im", "alamouti", "stbc-sm-linear", "st-mbm"]
SHORT = {"code.name": "convolutional", "code.generator": "7, 5", "code.bits": 13}


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=() if n in ("ssk", "codebook") else slow) for n in SOFT]
)
def test_llrs_are_bit_exact(name):
    design = small(name, {"receiver.output": "llr"})
    assert im.verify(design, frames=16, shell=name == "ssk", progress=False).passed


def test_a_punctured_chain_with_its_shell_and_tester():
    design = small("sm", SHORT | {"code.puncture": [1, 1, 1, 0]})
    assert design.span * design.scheme.frame.bits > len(design.code.order)
    result = im.verify(design, frames=8, shell=True, tester=True, progress=False)
    assert {core.failure for core in result.cores.values()} == {None} and len(result.cores) == 4


@slow
@pytest.mark.parametrize("seed", range(len(SOFT)))
def test_random_chains(seed):
    rng = np.random.default_rng(seed)
    generator = rng.choice(["7, 5", "13, 15, 17", "1+D, D, 1+D; D, 1, 1"])
    keys = {
        "code.generator": str(generator),
        "code.bits": 2 * int(rng.integers(1, 40)),
        "code.interleaver": str(rng.choice(["random", "block", "none"])),
        "fixed.llr_bits": int(rng.integers(2, 9)),
        "fixed.traceback": int(rng.integers(3, 20)),
    }
    design = small(SOFT[seed], SHORT | keys)
    result = im.verify(design, frames=6, seed=seed, shell=True, progress=False)
    assert {core.failure for core in result.cores.values()} == {None}


def test_with_ldpc_the_cores_end_at_the_llrs_and_the_host_decodes():
    design = small("sm", {"code.name": "ldpc", "code.length": 648, "code.rate": "1/2"})
    assert design.datapath.detector.output.name == "llrs"
    assert_counts_alike(design, 6, bits=20_000)
    with pytest.raises(im.InputError, match="host decodes LDPC"):
        im.verify(design, tester=True, progress=False)


def test_a_core_without_llrs_says_so():
    with pytest.raises(im.InputError, match="gives no LLRs"):
        im.detector(im.load("stim", {"receiver.output": "llr"}), "fixed")


@slow
def test_the_reference_design_meets_its_targets():
    design = im.load("k7-sm")
    assert_verifies(design, frames=4)
    assert speed(design, "detector")["bits_per_clock"] >= 0.9
    cost = synthesise(design)["detector"]
    assert cost["lut"] <= 6000 and cost["dsp"] <= 96 and cost["logic_ns"] <= 5
    assert measure_loss(design, 2.3, 10**7, 0).db <= 0.25
