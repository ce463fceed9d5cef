import numpy as np
import pytest
from scipy import stats
from scipy.special import j0

from indexmod.golden.channels import jakes
from indexmod.golden.channels.jakes import Jakes, covariance_root, sum_tones, tones
from indexmod.golden.signals import Frame
from indexmod.golden.signals.randomness import complex_normal
from indexmod.golden.support.arrays import rounded_product
from indexmod.golden.support.errors import InputError

MOTION = {"speed_kmh": 120, "carrier_hz": 1.8e9, "symbol_seconds": 1e-5}


def frame_of(slots, antennas=1, mirrors=0):
    return Frame(bits=1, slots=slots, energy=slots, antennas=antennas, mirrors=mirrors)


@pytest.fixture(params=["table", "fft"])
def method(request, monkeypatch):
    if request.param == "fft":
        monkeypatch.setattr(jakes, "_TABLE", 0)


@pytest.mark.parametrize("slots", [1, 2, 7, 300])
@pytest.mark.parametrize("doppler", [0, 1e-6, 0.002, 0.05, 0.5])
def test_the_covariance_is_j0(doppler, slots):
    root, time = covariance_root(doppler, slots), np.arange(slots)
    expected = j0(2 * np.pi * doppler * (time[:, None] - time))
    np.testing.assert_allclose(root @ root.T, expected, atol=1e-7, rtol=0)
    assert root.shape[1] <= slots


def test_the_frame_of_the_paper_needs_few_gaussians():
    assert covariance_root(0.002, 1044).shape[1] <= 18


@pytest.mark.parametrize("doppler", [1e-5, 0.002, 0.5])
def test_the_tones_give_j0_across_the_longest_frame(doppler):
    lags = np.array([0, 1, 191, 50_000, 99_998, 99_999])
    correlation = np.exp(2j * np.pi * np.outer(lags, tones(doppler, 100_000))).mean(axis=1)
    np.testing.assert_allclose(correlation, j0(2 * np.pi * doppler * lags), atol=1e-7, rtol=0)


@pytest.mark.parametrize("slots", [1, 2, 101, 256])
@pytest.mark.parametrize("doppler", [0, 0.01, 0.5])
def test_the_fft_sums_the_tones(doppler, slots):
    frequencies = tones(doppler, slots)
    weights = complex_normal(np.random.default_rng(0), (3, len(frequencies)), 1 / len(frequencies))
    waves = np.exp(2j * np.pi * np.outer(frequencies, np.arange(slots) - slots // 2))
    np.testing.assert_allclose(sum_tones(weights, frequencies, slots), weights @ waves, atol=1e-7)


def test_drawn_fades_are_independent_circular_gaussians_with_j0(method):
    channel, frame = Jakes(doppler=0.03, rx_antennas=2), frame_of(60, antennas=2)
    gains = channel.draw(np.random.default_rng(1), 2500, frame)
    assert gains.shape == (2500, *channel.gains_shape(frame)) == (2500, 60, 1, 2, 2)
    paths = gains.reshape(2500, 60, 4)
    series = paths.swapaxes(1, 2).reshape(-1, 60)
    tolerance = 4 / np.sqrt(len(series))
    for start in (0, 23):
        expected = j0(2 * np.pi * 0.03 * (np.arange(60) - start))
        measured = (series * series[:, start, None].conj()).mean(axis=0)
        assert np.abs(measured - expected).max() < tolerance
        assert np.abs((series * series[:, start, None]).mean(axis=0)).max() < tolerance * np.sqrt(2)
    between = paths[:, 40].conj().T @ paths[:, 40] / 2500
    assert np.abs(between - np.eye(4)).max() < 4 / np.sqrt(2500)
    # A mix of slots is Gaussian only if the slots are jointly so.
    change = (series[:, 59] - series[:, 50]) / np.sqrt(1 - j0(2 * np.pi * 0.03 * 9))
    for values in (series[:, 0].real * np.sqrt(2), change.real, change.imag):
        assert stats.kstest(values, "norm").pvalue > 1e-3
    assert stats.kstest(np.abs(series[:, 31]) ** 2, "expon").pvalue > 1e-3


def test_the_longest_frame_has_j0_along_its_length():
    series = Jakes(doppler=0.1).draw(np.random.default_rng(2), 1, frame_of(100_000)).ravel()
    spread = np.sqrt(2 * (j0(2 * np.pi * 0.1 * np.arange(len(series))) ** 2).sum() / len(series))
    for lag in (0, 1, 4, 6, 11):
        measured = (series[lag:] * series[: len(series) - lag].conj()).mean()
        assert abs(measured - j0(2 * np.pi * 0.1 * lag)) < 4 * spread


def test_a_channel_at_rest_holds_for_the_frame(method):
    gains = Jakes(doppler=0).draw(np.random.default_rng(3), 2, frame_of(9, mirrors=2))
    assert gains.shape == (2, 9, 1, 4, 1)
    np.testing.assert_allclose(gains, gains[:, :1].repeat(9, axis=1))


def test_the_motion_of_the_paper_gives_its_doppler():
    assert Jakes(**MOTION).cycles_per_slot == pytest.approx(0.002, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "channel.doppler is missing"),
        ({"speed_kmh": 3}, "channel.carrier_hz is missing"),
        ({"doppler": 0, **MOTION}, "both set"),
        ({"doppler": 200}, "from 0 to 0.5"),
        (MOTION | {"symbol_seconds": 10}, "check their units"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        Jakes(**keys)


@pytest.mark.parametrize("slots", [100, 515, 2500])
def test_the_order_of_the_sum_leaves_the_first_gain_as_it_is(slots):
    root = covariance_root(0.004, slots)[:1]
    weights = np.random.default_rng(0).standard_normal((root.shape[1], 20_000), np.float32)
    backwards = sum(root[0, k] * weights[k].astype(float) for k in reversed(range(len(weights))))
    assert np.array_equal(rounded_product(root, weights)[0], backwards.astype(np.float32))
