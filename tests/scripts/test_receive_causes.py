"""`receive` names the fault that loses bursts, with its size, and never one that is not there."""

import re
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from support.bursts import heard, received, sent_samples, with_radio

import indexmod as im
from indexmod.scripts.cli import main

TWO = {"channel.rx_antennas": 2, "radio.burst_bytes": 200}
DESIGNS = {
    "sm": with_radio("sm", TWO | {"scheme.tx_antennas": 2}),
    "ssk": with_radio("ssk", TWO),
    "rrc": with_radio("sm", TWO | {"radio.pulse": "rrc", "radio.samples_per_slot": 8}),
    "multipath": with_radio("ofdm-im", TWO),
}
SM = DESIGNS["sm"]
# Either antenna alone hears the two transmit antennas almost alike.
GAINS = np.array([[1.0, 0.9j], [1.0j, 0.9]])


@cache
def sent(name):
    with TemporaryDirectory() as folder:
        return sent_samples(DESIGNS[name], np.random.default_rng(1).bytes(500), Path(folder))


@cache
def clean(name):
    if name != "sm":
        return np.pad(heard(DESIGNS[name], sent(name), 200, 1200.3, 0.0005), ((0, 0), (0, 1200)))
    samples = np.pad(GAINS.T @ sent(name), ((0, 0), (1200, 1200)))
    return samples * np.exp(0.003j * np.arange(samples.shape[1]))


def noisy(samples, snr_db, seed=0):
    noise = np.random.default_rng(seed).normal(size=(*samples.shape, 2)) @ [1, 1j]
    return samples + noise * 10 ** (-np.reshape(snr_db, (-1, 1)) / 20) / np.sqrt(2)


def the_cause(samples, folder, design=SM, **options):
    got = received(design, samples, folder, **options)
    assert not got.passed
    (cause,) = got.causes
    return cause


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize("snr_db", [3, 25])
@pytest.mark.parametrize("harm", [np.conj, lambda x: x.imag + 1j * x.real])
def test_an_inverted_spectrum(name, snr_db, harm, tmp_path):
    cause = the_cause(harm(noisy(clean(name), snr_db)), tmp_path, DESIGNS[name])
    assert cause.startswith("The spectrum is inverted")


def test_one_inverted_channel(tmp_path):
    samples = noisy(clean("sm"), 20)
    samples[1] = samples[1].conj()
    assert "of channel 1 is inverted" in the_cause(samples, tmp_path)


@pytest.mark.parametrize("late", [0, 1])
@pytest.mark.parametrize("skew", [2, 6, 45, 333, 1024])
def test_skewed_channels(late, skew, tmp_path):
    samples = noisy(clean("sm"), 11, skew)
    samples[late] = np.roll(samples[late], skew)
    cause = the_cause(samples, tmp_path)
    assert f"channel {late} is {skew:,} samples later than channel {1 - late}" in cause


def test_a_skew_that_doubles_each_burst_is_no_drop_of_samples(tmp_path):
    samples = noisy(clean("sm"), 15)
    samples[0] = np.roll(samples[0], 700)
    rows = received(SM, samples, tmp_path).bursts
    assert [row.note for row in rows] == ["its preamble came twice"] * 6


@pytest.mark.parametrize("gain_db", [-30, -12, 20])
def test_unequal_gains(gain_db, tmp_path):
    cause = the_cause(noisy(clean("sm"), 13) * [[1], [10 ** (gain_db / 20)]], tmp_path)
    low, noise, signal = map(int, re.findall(r"(\d) has (\d+) dB less.* (\d+) dB less", cause)[0])
    assert low == (gain_db < 0)
    assert [noise, signal] == pytest.approx([abs(gain_db)] * 2, abs=2)


def test_unequal_noise_and_a_weak_or_dead_antenna(tmp_path):
    cause = the_cause(noisy(clean("sm"), [25, 5]), tmp_path)
    assert re.search(r"channel 0 has (19|20|21) dB less noise than channel 1, and [01] dB", cause)
    cause = the_cause(noisy(clean("sm") * [[0.1], [1]], 20), tmp_path)
    assert re.search(r"signal levels differ: channel 0 has (19|20|21) dB less", cause)
    assert "only zeros on channel 1" in the_cause(noisy(clean("sm"), 15) * [[1], [0]], tmp_path)


@pytest.mark.parametrize("dc", [0.7, 5])
def test_a_dc_offset_is_named_on_a_core_only(dc, tmp_path):
    samples = noisy(clean("sm"), 25) + np.array([[0], [1j * dc]])
    cause = the_cause(samples, tmp_path, engine="fixed")
    assert "DC offset on channel 1," in cause and "--engine float" in cause
    wanted = 10 * np.log10((dc * SM.burst.pulse.sum()) ** 2 / 0.81)
    assert int(re.search(r"up to (\S+) dB", cause)[1]) == pytest.approx(wanted, abs=1)
    assert received(SM, samples, tmp_path).passed
    assert not received(SM, noisy(samples, 3, 1), tmp_path).causes


def test_several_faults_at_once(tmp_path):
    samples = noisy(clean("sm"), 17).conj() * [[1], [0.1]]
    samples[1] = np.roll(samples[1], 9)
    skew, inversion, gain = received(SM, samples, tmp_path).causes
    assert "1 is 9 samples later" in skew and "inverted" in inversion and "gains" in gain


@pytest.mark.parametrize(("true", "assumed"), [(1, 2), (2, 1), (4, 2), (2, 4), (3, 2)])
def test_a_wrong_number_of_channels(true, assumed, tmp_path):
    samples = noisy(np.tile(clean("sm"), (2, 1))[:true], 20)
    design = im.load(SM, {"channel.rx_antennas": assumed})
    assert f"--set channel.rx_antennas={true}" in the_cause(samples, tmp_path, design)


def test_channels_one_after_the_other_are_told_even_where_no_crc_passes(tmp_path):
    got = received(SM, noisy(clean("sm"), 5).reshape(-1, 2).T, tmp_path)
    assert (got.found, got.expected, got.causes) == (3, 0, [])
    assert "one channel after the other" in got.reading


@pytest.mark.parametrize(
    ("dtype", "named", "true"), [("<i2", "cf32", "ci16"), ("i1", "cu8", "ci8")]
)
def test_a_wrong_format(dtype, named, true, tmp_path):
    values = np.ascontiguousarray(noisy(clean("sm"), 25).T).view(float)
    np.rint(100 * values).astype(dtype).tofile(path := tmp_path / f"a.{named}")
    (cause,) = im.receive(SM, path, tmp_path, plot=False, progress=False).causes
    assert f"--format {true}" in cause


def assert_blameless(name, seeds, folder):
    for seed in seeds:
        for snr_db in (-11, -7, -3, 1, 6):
            got = received(DESIGNS[name], noisy(clean(name), snr_db, 99 * seed + snr_db), folder)
            assert not got.passed and not got.causes and "interleaved" in got.reading


@pytest.mark.parametrize("name", DESIGNS)
def test_a_low_snr_is_blamed_on_nothing_else(name, tmp_path):
    assert_blameless(name, [1], tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("name", DESIGNS)
def test_a_low_snr_is_blamed_on_nothing_else_with_many_seeds(name, tmp_path):
    assert_blameless(name, range(2, 40), tmp_path)


def test_each_antennas_own_strongest_echo_is_no_skew(tmp_path):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        taps = rng.normal(size=(4, 2, len(sent("multipath")), 2)) @ [1, 1j] / np.sqrt(8)
        stream = np.pad(sent("multipath"), ((0, 0), (900, 900)))
        samples = sum(np.roll(gains @ stream, 4 * tap, axis=1) for tap, gains in enumerate(taps))
        got = received(DESIGNS["multipath"], noisy(samples, 3 * seed - 4, seed), tmp_path)
        assert not got.passed and not any("skewed" in cause for cause in got.causes)


@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_noise_a_tone_a_cut_and_dropped_samples_are_blamed_on_nothing_else(engine, tmp_path):
    samples = noisy(clean("sm"), 25)
    noise = noisy(np.zeros((2, 20_000)), [0, 20])
    tone = noise + 3 * np.exp(0.01j * np.arange(20_000))
    dropped = [np.delete(samples, np.arange(count) + 8000, axis=1) for count in (4, 37, 900)]
    for harmed in (noise, noise + 2, tone, samples[:, :9000], *dropped):
        got = received(SM, harmed, tmp_path, engine=engine)
        assert not got.passed and not got.causes


def test_the_command_prints_the_reading_and_the_cause(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SM.save("link.toml")
    noisy(clean("sm"), 25).conj().T.astype("<c8").tofile("a.cf32")
    assert main(["receive", "link.toml", "a.cf32"]) == 1
    said = capsys.readouterr().out
    assert said.startswith("Read a.cf32 as raw cf32, interleaved: 2 channels (assumed")
    assert "spectrum is inverted" in said and "Another design" not in said
