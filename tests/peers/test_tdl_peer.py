"""The delay profiles and the Doppler spectra of `tdl` against Sionna's."""

import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import indexmod as im

pytestmark = [pytest.mark.peers, pytest.mark.parametrize("profile", "ABCDE")]
PYTHON = Path(__file__).parents[2] / "build" / "peers" / "bin" / "python"
SPREAD_NS = 100
MOTION = {"speed_kmh": 360, "carrier_hz": 3e9}  # 1 kHz
RATE = 1e4
FRAMES = 2000
SAMPLES = 24
FRAME = im.Frame(bits=1, slots=SAMPLES, energy=1, antennas=1)


@pytest.fixture(scope="module")
def sionna(tmp_path_factory):
    assert PYTHON.exists(), f"{PYTHON} is missing; run `make test-peers`"
    folder = tmp_path_factory.mktemp("sionna")
    speed = MOTION["speed_kmh"] / 3.6
    arguments = folder, SPREAD_NS * 1e-9, speed, MOTION["carrier_hz"], RATE, FRAMES, SAMPLES
    script = Path(__file__).with_name("sionna_tdl.py")
    subprocess.run([PYTHON, script, *map(str, arguments)], check=True)
    return {path.stem: dict(np.load(path)) for path in folder.iterdir()}


def test_the_paths_are_sionnas(sionna, profile):
    channel = im.TDL(profile=profile, delay_spread_ns=SPREAD_NS, sample_rate=1e8)
    scattered, sight = channel._powers
    powers = np.r_[scattered[0] + sight, scattered[1:]]
    assert channel._delays / 1e8 == pytest.approx(sionna[profile]["delays"], rel=1e-5, abs=1e-15)
    assert powers == pytest.approx(sionna[profile]["powers"], rel=1e-4)


def test_the_drawn_taps_have_the_frequency_correlation_of_sionnas_paths(sionna, profile):
    """It is the Fourier transform of the delay profile. The band is 60% of the sample rate."""
    channel = im.TDL(profile=profile, delay_spread_ns=SPREAD_NS, sample_rate=30.72e6)
    taps = channel.draw(np.random.default_rng(0), 20_000, FRAME)[:, 0, :, 0, 0]
    frequencies = np.linspace(-0.3, 0.3, 13)
    times = np.arange(taps.shape[1]) - channel._sight_tap
    response = taps @ np.exp(-2j * np.pi * np.outer(times, frequencies))
    ours = (response * response[:, :1].conj()).mean(axis=0)
    spacings = (frequencies - frequencies[0]) * channel.sample_rate
    paths = sionna[profile]
    theirs = paths["powers"] @ np.exp(-2j * np.pi * np.outer(paths["delays"], spacings))
    # A path between samples is up to 1.3 dB stronger in this band, since it is weak at the edges.
    # That moves "C" by 0.066, and the others by less. The sample mean's deviation is 0.007.
    assert ours / ours[0] == pytest.approx(theirs, abs=0.08)


def test_the_drawn_taps_have_sionnas_doppler_spectrum(sionna, profile):
    """The autocorrelation is its Fourier transform, here over 2.3 periods of the largest shift."""
    channel = im.TDL(profile=profile, delay_spread_ns=SPREAD_NS, sample_rate=RATE, **MOTION)
    frame = replace(FRAME, antennas=16)
    gains = channel.draw(np.random.default_rng(0), FRAMES, frame)[:, :SAMPLES]
    ours = (gains * gains[:, :1].conj()).sum(axis=2).mean(axis=(0, 2, 3))
    # Sionna's mean over its 2,000 frames deviates by about 0.01.
    assert ours == pytest.approx(sionna[profile]["correlation"], abs=0.04)
