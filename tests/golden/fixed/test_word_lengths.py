"""Default word lengths against the float detector."""

import itertools

import pytest
from scipy.stats import poisson

from indexmod.golden.design import load, presets
from indexmod.golden.schemes.spatial import Spatial
from indexmod.golden.signals.constellations import MODULATIONS
from indexmod.scripts.benchmarks.losses import SPATIAL, measure_loss, without_noise

MAX_LOSS_DB = 0.2
MAX_FLOOR = 1e-7

TX, RX, MODULATION = "scheme.tx_antennas", "channel.rx_antennas", "scheme.modulation"

# Preset, overrides, the SNR of a BER near 1e-4, the dB that raise it about tenfold, and Mbit.
CASES = {
    "sm": ("sm", {}, 12.5, 3, 6),
    "ssk": ("ssk", {}, 11.5, 3, 4),
    "ris-ssk": ("ris-ssk", {}, -23, 1.7, 4),
    "tcsm": ("tcsm", {}, 9.5, 2.5, 10),
    "tcsm-2bit-4state": ("tcsm-2bit-4state", {}, 11.5, 3, 10),
    "tcsm-2bit-8state": ("tcsm-2bit-8state", {}, 10.5, 3, 10),
    "tcsm-3bit-8state": ("tcsm-3bit-8state", {}, 13, 3, 10),
    "tcsm-3bit-16state": ("tcsm-3bit-16state", {}, 11.5, 2.5, 10),
    "tcsm-diversity-3": ("tcsm-diversity-3", {}, 8, 2.5, 10),
    "viterbi-k7": ("viterbi-k7", {}, 3.4, 0.8, 20),
    **SPATIAL,
}


def loss_of(case, extra=None, quick=False):
    """The quick form stands where the BER is ten times as high, and needs a tenth of the bits."""
    preset, overrides, snr_db, decade_db, megabits = CASES[case]
    design, bits = load(preset, overrides | (extra or {})), megabits * 10**6
    if quick:
        return measure_loss(design, snr_db - decade_db, bits // 10, decade_db)
    return measure_loss(design, snr_db, bits, decade_db)


def is_small(loss):
    return loss.db + 2 * loss.error <= MAX_LOSS_DB


def has_no_floor(point):
    return point.frame_errors <= poisson.ppf(0.99, MAX_FLOOR * point.bits)


def test_every_preset_on_the_sm_metric_is_measured():
    spatial = {name for name in presets() if isinstance(load(name).scheme, Spatial)}
    coded = {name for name in spatial if load(name).code}  # their losses are in the table of costs
    assert spatial - coded - set(CASES) == {"tcsm-mesleh"}  # a baseline, without hardware


@pytest.mark.parametrize("case", ["sm", "tcsm", "sm, 1 rx", "64qam, awgn", "16psk, awgn"])
def test_defaults_lose_little_near_ber_1e_3(case):
    assert is_small(loss_of(case, quick=True))


@pytest.mark.parametrize("case", CASES)
def test_defaults_decode_clean_frames(case):
    assert without_noise(load(*CASES[case][:2]), 50_000).bit_errors == 0


@pytest.mark.parametrize(
    ("case", "short"),
    [
        ("sm", {"fixed.sample_bits": 5, "fixed.channel_bits": 5}),
        ("tcsm", {"fixed.metric_bits": 2}),
        ("tcsm", {"fixed.traceback": 2}),
    ],
)
def test_short_words_fail_the_loss_check(case, short):
    loss = loss_of(case, short, quick=True)
    assert loss.db - 2 * loss.error > MAX_LOSS_DB
    assert not is_small(loss)


def test_short_words_fail_the_floor_check_and_each_bit_lowers_the_floor_fourfold():
    """With one receive antenna, two noiseless points fall into one cell as often as its area."""
    short, longer = (
        without_noise(load("sm", {RX: 1, "fixed.sample_bits": n, "fixed.channel_bits": n}), 10**6)
        for n in (8, 10)
    )
    assert not has_no_floor(short)
    assert not has_no_floor(longer)
    assert short.ber / longer.ber == pytest.approx(16, rel=4 / longer.frame_errors**0.5)


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_defaults_give_a_datapath_at_the_extremes(modulation):
    channels = [{}, {"channel.rician_k": 1e6, "channel.antenna_correlation": 0.999}]
    for rx, channel in itertools.product((2, 64), channels):
        design = load("sm", {MODULATION: modulation, RX: rx, TX: 2} | channel)
        assert design.datapath.detector.metric.bound < 2**62


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_defaults_lose_little_at_ber_1e_4_and_show_no_floor(case):
    design = load(*CASES[case][:2])
    loss = loss_of(case)
    clean = without_noise(design, CASES[case][-1] * 10**6 // 2)
    assert 0.5e-4 < loss.ber < 2e-4
    assert is_small(loss)
    assert has_no_floor(clean)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "overrides", "keys", "sizes"),
    [
        ("sm", {}, ("sample_bits", "channel_bits"), (8, 10, 12)),
        ("tcsm", {"scheme.frame_steps": 250}, ("traceback",), (8, 16, 48)),
    ],
)
def test_floors_with_one_receive_antenna_fall_with_size(preset, overrides, keys, sizes):
    designs = [
        load(preset, overrides | {RX: 1} | {f"fixed.{key}": size for key in keys}) for size in sizes
    ]
    errors = [without_noise(design, 4 * 10**6).bit_errors for design in designs]
    assert errors[0] > 4 * errors[1] > 16 * errors[2]
