"""The kernels of the codebook's search, the FFT and STBC-SM's receiver against NumPy."""

import numpy as np
import pytest

import indexmod as im
from indexmod.golden.fixed.arithmetic import leading_one, logarithm
from indexmod.golden.schemes.precoded.fixed import gamp
from indexmod.golden.schemes.precoded.fixed.maps import FourierMap
from indexmod.golden.support import compiler

SHORT = {"scheme.blocks": 2, "scheme.data_slots": 12}
DESIGNS = {
    "stcm": ("stcm", {}),
    "st-qsm": ("st-qsm", {"channel.rx_antennas": 1}),
    "fft": ("ofdm-im", {}),
    "gamp": ("pim-64", {}),
    "linear": ("stbc-sm", SHORT),
    "nearest": ("stbc-sm", SHORT | {"receiver.csi": "nearest", "scheme.tx_antennas": 5}),
    "hold": ("stbc-sm", SHORT | {"receiver.csi": "hold", "scheme.modulation": "16qam"}),
}


@pytest.mark.numba
@pytest.mark.parametrize("name", DESIGNS)
def test_a_kernel_gives_the_bits_of_numpy(name, monkeypatch):
    design = im.load(*DESIGNS[name])
    model, rng = design.datapath.detector, np.random.default_rng(0)
    inputs = model.stimulus(im.frames(design, 45, 3.0)[1])
    for port in (model.channel, model.samples):
        for field in port.fields if port else ():  # ties, and full scale
            words = inputs[port.name][field.name]
            words[:10] = rng.integers(-1, 2, words[:10].shape)
            words[10:20] = rng.choice(field.span, words[10:20].shape)
    fast = model.decide(inputs)
    assert not compiler.failures
    monkeypatch.setenv("INDEXMOD_KERNELS", "0")
    assert np.array_equal(fast, model.decide(inputs))


@pytest.mark.numba
@pytest.mark.parametrize("seed", range(12))
def test_the_fourier_precoder_saturates_and_rounds_as_in_numpy(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    block, columns = 1 << int(rng.integers(1, 8)), 1 << seed % 3
    phases, bits = (
        np.exp(2j * np.pi * rng.random((block, columns))),
        rng.integers(3, 19, 2).tolist(),
    )
    precoder = FourierMap(phases, 2 + seed, tuple(bits), adjoint=seed % 2 == 1)
    values = rng.integers(-1 << bits[0] - 1, 1 << bits[0] - 1, (301, block, precoder.inputs, 2))
    fast = precoder(values)
    assert not compiler.failures and fast.any()
    monkeypatch.setenv("INDEXMOD_KERNELS", "0")
    assert np.array_equal(fast, precoder(values))


def test_gamp_stops_early_only_where_that_changes_no_bit(monkeypatch):
    design = im.load("pim-64")
    model, (_, received) = design.datapath.detector, im.frames(design, 40, 12.0)
    early = model(received)
    monkeypatch.setattr(gamp, "_CYCLE", 1000)
    assert np.array_equal(early, model(received))


@pytest.mark.parametrize("most", [20, 53, 62])
def test_the_leading_one_and_the_logarithm(most):
    values = np.array([(1 << n) + d for n in range(4, most) for d in (-1, 0, 1)], np.int64)
    assert leading_one(values).tolist() == [int(x).bit_length() - 1 for x in values]
    assert abs(logarithm(values) - (8 * np.log2(values) - 24)).max() < 1.5
