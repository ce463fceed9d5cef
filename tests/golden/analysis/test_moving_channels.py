from dataclasses import replace

import numpy as np
import pytest

import indexmod as im
from indexmod.golden.analysis import NotComputable, analyse, large, union_bound
from indexmod.golden.analysis.bound import bound_of, distance_spectrum
from indexmod.golden.analysis.diversity import diversity
from indexmod.golden.analysis.summary import caveats, rate
from indexmod.golden.analysis.units import unit_of
from indexmod.golden.channels.base import propagate
from indexmod.golden.channels.delay_doppler import DelayDoppler
from indexmod.golden.channels.tdl import TDL
from indexmod.golden.signals import Transmission
from indexmod.golden.waveforms import AFDM, OTFS, SingleCarrier
from indexmod.golden.waveforms.ofdm import CPOFDM

BPSK = im.SM(tx_antennas=1, modulation="bpsk")
SM = im.SM(tx_antennas=2, modulation="bpsk")
MOVING = im.Multipath(power_profile=[2, 1], doppler=0.05)
LINE_OF_SIGHT = TDL(profile="D", delay_spread_ns=300, sample_rate=1e6)
SPEED = {"speed_kmh": 5000, "carrier_hz": 1e10}


def on(waveform, channel, scheme=BPSK, detector="ep", **receiver):
    return im.Design(scheme, channel, im.Receiver(detector=detector, **receiver), waveform=waveform)


@pytest.fixture(autouse=True)
def fewer_pairs(monkeypatch):
    monkeypatch.setattr(large, "_MOST_PAIRS", 1 << 13)


@pytest.mark.parametrize(
    "design",
    [
        on(OTFS(subcarriers=4, symbols=2), replace(MOVING, antenna_correlation=0.7), SM),
        on(AFDM(subcarriers=6, c1=0.13), replace(MOVING, rician_k=2), SM),
        on(CPOFDM(subcarriers=12), replace(LINE_OF_SIGHT, **SPEED)),
        on(OTFS(subcarriers=6, symbols=2), LINE_OF_SIGHT),
        on(
            AFDM(subcarriers=9),
            DelayDoppler(delays=[0.4, 1.3], dopplers=[0.07, -0.03], rician_k=1),
        ),
        im.load("stim", {"channel.doppler": 0.05, "channel.rx_antennas": 1}),
        im.Design(im.OFDM(subcarriers=8, modulation="qpsk"), MOVING),
    ],
    ids=["correlated", "chirped prefix", "moving sight", "still tdl", "paths", "stim", "ofdm"],
)
def test_a_difference_arrives_with_the_moments_of_the_simulated_link(design):
    rng = np.random.default_rng(0)
    draws = 6000
    bits = rng.integers(0, 2, (2, design.bits), np.uint8)
    frame = design.link.frame
    first, second = design.link.send(bits).dense(frame.tx_indices)
    values = np.tile(first - second, (draws, 1, 1))
    sent = Transmission(np.broadcast_to(np.arange(frame.tx_indices), values.shape), values)
    arrived = propagate(sent, design.channel.draw(rng, draws, frame))[:, design.prefix :, 0]
    mean = arrived.mean(axis=0)
    covariance = np.cov(arrived.T)

    unit = unit_of(design, 0)
    words = unit.code.map(bits[:1]), unit.code.map(bits[1:])
    (factor,) = unit.fading.factor(words[0].value - words[1].value, np.zeros(1, int))
    assert abs(factor @ factor.conj().T - covariance).max() < 0.06 * abs(covariance).max()
    # E exp(-s d^2) shows how the line of sight lies to the eigenvectors.
    s = 2 / (np.trace(covariance).real + np.sum(abs(mean) ** 2))
    measured = np.exp(-s * (abs(arrived) ** 2).sum(axis=1)).mean()
    modes = unit.fading.modes(*words)
    assert unit.fading.generating(modes, np.array([s]))[0, 0] == pytest.approx(measured, rel=0.04)


def test_the_bound_is_tight_for_ml_on_a_tiny_moving_otfs_frame():
    design = on(OTFS(subcarriers=2, symbols=2), replace(MOVING, rx_antennas=2), detector="ml")
    bits, received = design.link.draw(np.random.default_rng(1), 100_000, 8)
    measured = np.mean(design.link.receive(received) != bits)
    assert 0.9 < union_bound(design, [8])[0] / measured < 1.35


def test_sampled_pairs_give_the_bound_of_all_pairs():
    design = on(OTFS(subcarriers=3, symbols=2), MOVING)
    listed = bound_of(distance_spectrum(design), [10, 20])
    unit = unit_of(design, 0)
    drawn = bound_of(large.layout_spectrum(unit.code, unit.system.form, unit.fading, 0), [10, 20])
    assert drawn.sampled and not listed.sampled
    assert drawn.ber == pytest.approx(listed.ber, rel=0.1)


def found_diversity(design):
    return diversity(design, distance_spectrum(design))


def test_afdm_has_the_diversity_of_all_paths_and_ofdm_has_one():
    paths = DelayDoppler(delays=[0, 0, 1], dopplers=[-1 / 7, 1 / 7, 0])
    full = found_diversity(on(AFDM(subcarriers=7), paths))
    assert (full.order, full.exact) == (3, True)
    one_shift = DelayDoppler(delays=[0, 1, 2], dopplers=[1 / 7] * 3)
    assert found_diversity(on(CPOFDM(subcarriers=7), one_shift)).order == 1


def test_the_rare_pair_that_leaves_otfs_a_diversity_of_one_is_found():
    design = on(OTFS(subcarriers=8, symbols=4), im.Multipath(power_profile=[1, 1, 1]))
    assert found_diversity(design).order == 1


def test_weak_modes_of_slow_motion_do_not_count():
    def rank(doppler):
        channel = im.Multipath(taps=2, doppler=doppler)
        return found_diversity(on(CPOFDM(subcarriers=4), channel)).rank

    assert rank(1e-4) == 1 < rank(0.1)


@pytest.mark.parametrize(
    ("waveform", "channel"),
    [
        (CPOFDM(subcarriers=2048, symbols=4), im.Multipath(taps=16)),
        (CPOFDM(subcarriers=256), TDL(profile="EVA", sample_rate=1e6)),
        (OTFS(subcarriers=64, symbols=16), im.Rayleigh()),
        (SingleCarrier(subcarriers=512), im.Jakes(doppler=0.1)),
    ],
)
def test_cells_that_fade_alone_have_rayleighs_closed_form_at_any_size(waveform, channel):
    expected = (1 - np.sqrt(100 / 101)) / 2
    assert union_bound(on(waveform, channel), [20])[0] == pytest.approx(expected, rel=0.1)


def test_blocks_that_fade_by_different_laws_are_averaged():
    # One path half a sample late is weaker at the edge of the band.
    design = on(CPOFDM(subcarriers=16), DelayDoppler(delays=[0.5]))
    taps = design.channel.draw(np.random.default_rng(0), 20_000, design.link.frame)[:, 0, :, 0, 0]
    snr = 10 * (abs(np.fft.fft(taps, 16)) ** 2).mean(axis=0)
    expected = np.mean(1 - np.sqrt(snr / (1 + snr))) / 2
    bound = bound_of(distance_spectrum(design), [10])
    assert expected > 1.5 * (1 - np.sqrt(10 / 11)) / 2
    assert abs(bound.ber[0] - expected) < 4 * bound.error[0] < 0.4 * expected


def test_what_has_no_bound_says_why():
    with pytest.raises(NotComputable, match="random delays"):
        union_bound(on(AFDM(subcarriers=8), DelayDoppler(paths=2, max_delay=3)), [10])
    with pytest.raises(NotComputable, match="768 bits"):
        union_bound(im.load("otfs-im"), [10])


def test_the_net_rate_charges_every_prefix_and_pilot():
    channel = im.Multipath(taps=3)
    found = rate(on(CPOFDM(subcarriers=32, symbols=4, prefix=5), channel, SM))
    assert (found.nominal, found.net, found.prefix_slots) == (2, 256 / 148, 20)
    design = on(CPOFDM(subcarriers=32, symbols=4, prefix=5), channel, SM, csi="pilots")
    found = rate(design)
    assert found.overhead_slots == 128 - design.bits / 2 > 0
    assert (found.nominal, found.net) == (2, design.bits / 148)


def test_a_waveform_is_analysed_with_its_own_detector():
    result = analyse(on(AFDM(subcarriers=4), MOVING, detector="ml"), [-20, 40], samples=200)
    assert set(result.omitted) == {"mutual_information"}
    assert result.bitwise_information.value == pytest.approx([0, 1], abs=0.05)
    assert "knows how the channel moves" in result.caveats[0] and "floor" not in result.caveats[0]
    assert "floor" in caveats(im.load("stim", {"channel.doppler": 0.01}))[-1]
