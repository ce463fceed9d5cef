"""The channels with several taps: `tdl`, `delay-doppler`, and the later keys of `multipath`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import j0

import indexmod as im
from indexmod.golden.analysis.fading import Fading, NotComputable
from indexmod.golden.channels import jakes
from indexmod.golden.channels.doppler import jakes_correlation
from indexmod.golden.channels.tapped import interpolation
from indexmod.golden.importance import why_not

FRAME = im.Frame(bits=1, slots=12, energy=1, antennas=2, cyclic=True)
# 0.05 cycles a sample.
FAST = {"speed_kmh": 0.05 * 299_792_458 * 3.6 / 1e6, "carrier_hz": 1e12, "sample_rate": 1e6}
EVA = {"profile": "EVA", "speed_kmh": 500, "carrier_hz": 4e9, "sample_rate": 480e3}
RANDOM = {"paths": 3, "max_delay": 3, "doppler": 0.002}
LISTS = {"delays": [0, 1.4, 3], "dopplers": [0.05, -0.02, 0.01], "powers": [3, 2, 1]}
CHANNELS = [
    im.TDL(profile="EVA", **FAST),
    im.TDL(profile="D", delay_spread_ns=300, **FAST),
    im.TDL(profile="E", delay_spread_ns=300, sample_rate=1e6),
    im.DelayDoppler(paths=3, max_delay=4, doppler=0.05),
    im.DelayDoppler(paths=5, max_delay=2, doppler=0.05, rician_k=1),
    im.DelayDoppler(paths=2, max_delay=3),
    im.DelayDoppler(**LISTS),
    im.DelayDoppler(**LISTS, rician_k=2),
    im.Multipath(taps=3, doppler=0.05, rician_k=2),
    im.Multipath(taps=3, rician_k=0.5),
    im.Jakes(doppler=0.05),
    im.Rayleigh(rician_k=3),
]


def draw(channel, frames, frame=FRAME):
    return channel.draw(np.random.default_rng(1), frames, frame)


def sample_covariance(gains, lags):
    """[n, l, k] = the mean of h_l[1 + n] conj(h_k[1]) over frames and antennas."""
    times = np.minimum(1 + np.arange(lags), gains.shape[1] - 1)
    taps = np.moveaxis(gains[:, times], 0, -1).reshape(lags, gains.shape[2], -1)
    return taps @ taps[0].conj().T / taps.shape[2]


@pytest.mark.parametrize(
    ("profile", "paths", "spread_ns"), [("EPA", 7, 43), ("EVA", 9, 357), ("ETU", 9, 991)]
)
def test_lte_profiles_have_their_published_delay_spreads(profile, paths, spread_ns):
    """TS 36.104 rounds EPA's 43 ns to 45."""
    channel = im.TDL(profile=profile, sample_rate=1e7)
    delays = channel._delays * 1e9 / channel.sample_rate
    assert len(delays) == paths
    spread = np.cov(delays, aweights=channel._powers[0], ddof=0) ** 0.5
    assert spread == pytest.approx(spread_ns, abs=0.5)


@pytest.mark.parametrize("profile", "ABCDE")
def test_the_taps_of_nr_profiles_have_the_delay_spread_asked_for(profile):
    channel = im.TDL(profile=profile, delay_spread_ns=100, sample_rate=1.2e8)
    powers = channel._tap_covariance(FRAME, 1)[0].diagonal().real
    spread = np.cov(np.arange(len(powers)), aweights=powers, ddof=0) ** 0.5
    assert spread == pytest.approx(12, rel=0.01)


@pytest.mark.parametrize(("profile", "k_db"), [("D", 13.3), ("E", 22)])
def test_the_line_of_sight_has_its_k_factor_and_its_doppler_shift(profile, k_db):
    channel = im.TDL(profile=profile, delay_spread_ns=100, **FAST)
    scattered, sight = channel._powers
    assert 10 * np.log10(sight / scattered[0]) == pytest.approx(k_db)
    mean = draw(channel, 2000).mean(axis=(0, 3, 4))[:, channel._sight_tap]
    expected = sight**0.5 * np.exp(2j * np.pi * 0.7 * 0.05 * np.arange(len(mean)))
    assert mean == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("channel", CHANNELS, ids=lambda channel: channel.name)
def test_draws_have_the_stated_covariance_and_the_power_1(channel):
    gains = draw(channel, 5000)
    assert gains.dtype == np.complex64
    assert gains.shape == (5000, *channel.gains_shape(FRAME))
    stated = channel._tap_covariance(FRAME, 10)
    assert stated[0].trace() == pytest.approx(1)
    assert sample_covariance(gains, 10) == pytest.approx(stated, abs=0.035)
    law = channel.statistics(FRAME)
    assert sum(law.profile) == pytest.approx(1)
    assert law.mean**2 + law.transmit[0, 0] == pytest.approx(1)


@pytest.mark.parametrize("channel", [CHANNELS[0], CHANNELS[3]], ids=lambda channel: channel.name)
def test_the_autocorrelation_is_j0(channel):
    found = sample_covariance(draw(channel, 4000), 12).trace(axis1=1, axis2=2)
    assert found == pytest.approx(j0(2 * np.pi * 0.05 * np.arange(12)), abs=0.035)


def test_frames_too_long_for_a_table_of_tones_have_the_same_law(monkeypatch):
    monkeypatch.setattr(jakes, "_TABLE", 0)
    found = sample_covariance(draw(CHANNELS[0], 60), 10)
    assert found == pytest.approx(CHANNELS[0]._tap_covariance(FRAME, 10), abs=0.15)


@pytest.mark.parametrize(("doppler", "lags"), [(0, 5), (0.1, 1), (0.004, 3000), (0.5, 100)])
def test_the_tones_give_j0(doppler, lags):
    exact = j0(2 * np.pi * doppler * np.arange(lags))
    assert jakes_correlation(doppler, lags) == pytest.approx(exact, abs=1e-6)


def test_interpolation_delays_a_tone_and_adds_few_taps():
    frequencies = np.linspace(-0.3, 0.3, 7)
    for delay in np.random.default_rng(0).uniform(0, 9, 30):
        weights = interpolation(np.array([0, delay]), np.array([0.5, 0.5]))
        times = np.arange(len(weights)) - weights[:, 0].argmax()
        assert times[0] >= -2 and times[-1] <= delay + 3
        response = np.exp(-2j * np.pi * np.outer(frequencies, times - delay)) @ weights[:, 1]
        assert response / response[3] == pytest.approx(1, abs=0.05)
    assert interpolation(np.array([0, 2.0]), np.ones(2) / 2).tolist() == [[1, 0], [0, 0], [0, 1]]


def test_random_paths_are_distinct_tones_that_antennas_share_and_users_do_not():
    channel = im.DelayDoppler(paths=3, max_delay=5, doppler=0.05, rx_antennas=2)
    gains = draw(channel, 200, replace(FRAME, antennas=4, users=2))
    used = gains[:, 0] != 0
    assert used[:, 0].all() and (used.sum(axis=1) == 3).all()
    assert (used[:, :, 0] == used[:, :, 1]).all() and (used[:, :, 0] != used[:, :, 2]).any()
    steps = np.angle(gains[:, 1:, 0] / gains[:, :-1, 0]) / (2 * np.pi)
    assert np.abs(steps).max() < 0.05001
    assert np.abs(steps[:, :, :2] - steps[:, :1, :1, :1]).max() < 1e-5
    assert np.abs(steps[:, :, 2] - steps[:, :, 0]).mean() > 0.02


@pytest.mark.parametrize(
    "channel", [*CHANNELS[::3][:3], im.Multipath(taps=2), im.Multipath(taps=2, doppler=0.05)]
)
@pytest.mark.parametrize(("antennas", "mirrors", "users"), [(4, 0, 2), (2, 1, 1)])
def test_antennas_correlate_as_on_rayleigh(channel, antennas, mirrors, users):
    frame = replace(FRAME, slots=2, antennas=antennas, mirrors=mirrors, users=users)
    keys = {"rx_antennas": 2, "antenna_correlation": 0.6, "mirror_correlation": 0.7 * mirrors}
    channel = replace(channel, **keys)
    law = im.Rayleigh(**keys).statistics(frame)
    gains = draw(channel, 4000, frame)[:, -1].reshape(-1, 8)
    expected = np.kron(law.transmit, law.receive)
    assert gains.T @ gains.conj() / 4000 == pytest.approx(expected, abs=0.06)
    assert channel.statistics(frame).transmit == pytest.approx(law.transmit)


def test_naming_a_later_key_at_its_default_changes_no_digest():
    named = im.Multipath(taps=2, antenna_correlation=0, mirror_correlation=0, rician_k=0)
    assert named.table() == {"rx_antennas": 1, "taps": 2}


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        (im.TDL, EVA | {"profile": "A"}, "delay_spread_ns is missing.*add it"),
        (im.TDL, EVA | {"delay_spread_ns": 30}, "fixed delays; remove it"),
        (im.TDL, EVA | {"profile": "EVB"}, "not known.*EVA"),
        (im.TDL, EVA | {"carrier_hz": None}, "carrier_hz is missing"),
        (im.TDL, EVA | {"carrier_hz": 4}, "carrier_hz = 4: give a number from 1000"),
        (im.TDL, EVA | {"sample_rate": 1e3}, "check their units"),
        (im.TDL, EVA | {"sample_rate": 1e12}, "256 taps; lower the sample rate"),
        (im.TDL, EVA | {"rician_k": 3}, "use the profile 'D' or 'E'"),
        (im.TDL, EVA | {"rx_correlation": 0.5}, "antenna_correlation"),
        (im.DelayDoppler, {}, "paths is missing; give either"),
        (im.DelayDoppler, {"powers": [1]}, "delays is missing; give either"),
        (im.DelayDoppler, RANDOM | LISTS, "both set; give either"),
        (im.DelayDoppler, LISTS | {"powers": [1]}, "one value for each path"),
        (im.DelayDoppler, LISTS | {"powers": [0, -3, -6]}, "not in dB"),
        (im.DelayDoppler, LISTS | {"dopplers": [100, 0, 0]}, "cycles a sample"),
        (im.DelayDoppler, {"delays": 3}, "give a list"),
        (im.DelayDoppler, {"delays": [0.5, 254.5]}, "shorten the longest"),
    ],
)
def test_bad_keys_are_refused_with_a_remedy(kind, keys, message):
    with pytest.raises(im.InputError, match=message):
        kind.from_table(keys)


@pytest.mark.parametrize(
    ("channel", "name"),
    [
        (im.Multipath(taps=2, antenna_correlation=0.5), "antenna_correlation"),
        (im.Multipath(taps=2, mirror_correlation=0.5), "mirror_correlation"),
        (im.Multipath(taps=2, rician_k=1), "rician_k"),
        (im.TDL(**EVA), "tdl"),
        (im.DelayDoppler(**RANDOM), "delay-doppler"),
    ],
)
def test_the_tester_names_what_it_cannot_emulate(channel, name):
    with pytest.raises(im.InputError, match=f"{name}.*cannot emulate"):
        channel.tester_law()


@pytest.mark.parametrize(
    ("channel", "independent"),
    [
        (im.TDL(profile="EPA", sample_rate=1e6), False),
        (im.DelayDoppler(delays=[0, 0.5]), False),
        (im.DelayDoppler(paths=2, max_delay=2), False),
        (im.DelayDoppler(delays=[0, 1]), True),
    ],
)
def test_only_independent_gaussian_taps_get_a_bound_or_importance_sampling(channel, independent):
    design = im.Design(im.load("stim").scheme, channel)
    assert (why_not(design) is None) == independent
    if independent:
        assert Fading.of(design).statistics.profile == (0.5, 0.5)
    else:
        with pytest.raises(NotComputable, match="Gaussian"):
            Fading.of(design)


@pytest.mark.parametrize("channel", [im.TDL(**EVA), im.DelayDoppler(**RANDOM)], ids=["tdl", "dd"])
@pytest.mark.parametrize("preset", ["otfs-im", "stim", "ofdm-im"])
def test_links_run_and_their_designs_reopen(preset, channel, tmp_path):
    base = im.load(preset)
    channel = replace(channel, rx_antennas=base.channel.rx_antennas)
    design = replace(base, channel=channel)
    low, high = im.ber(design, [0, 25], max_bits=4000, progress=False).points
    assert high.ber < 0.03 and high.ber < low.ber
    design.save(tmp_path / "design.toml")
    assert im.load(tmp_path / "design.toml").channel == channel
