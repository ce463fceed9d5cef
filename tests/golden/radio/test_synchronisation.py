"""The search, the timing and the carrier, and the BER of the whole waveform."""

import numpy as np
import pytest
from support.bursts import with_radio

import indexmod as im
from indexmod.golden.link import bursts
from indexmod.golden.radio.preamble import Preamble
from indexmod.golden.support.compiler import compiled_kernels
from indexmod.sim.montecarlo.batches import draw_batch

OFF = {"radio.carrier_offset_hz": 3000, "radio.clock_ppm": 50}


def found_in(design, samples, engine="float"):
    make = bursts.float_burst_receiver if engine == "float" else bursts.core_burst_receiver
    return make(design)(samples, float(abs(samples).max()) or 1.0)


def ber(design, snr_db, count, **options):
    rule = {"max_bits": count * design.bits, "min_frame_errors": 10**9, "progress": False}
    return im.ber(design, snr_db, **rule, **options).points[0]


@pytest.mark.parametrize(("taps", "size", "rx"), [(1, 4, 1), (1, 2, 3), (3, 3, 2), (5, 2, 1)])
def test_the_metric_is_its_definition(taps, size, rx):
    preamble = Preamble(4, taps, size)
    samples = np.random.default_rng(0).normal(size=(rx, preamble.reach + 20, 2)) @ [1, 1j]
    signs = np.sign(samples.real) + 1j * np.sign(samples.imag)
    for place, value in enumerate(preamble.metric(samples)):
        lags = (signs[:, place + tap * size :: size][:, : preamble.slots] for tap in range(taps))
        sums = [(x.reshape(rx, -1, 16) * preamble.chips).sum(axis=2) / 2 for x in lags]
        energies = (abs(np.array(sums)) ** 2).max(axis=1).sum(axis=1)
        assert value == round((energies - preamble.floor(rx)).clip(0).sum())


@pytest.mark.numba
@pytest.mark.parametrize(("taps", "size", "rx"), [(1, 4, 1), (5, 3, 3)])
def test_the_kernel_gives_the_same_metric(taps, size, rx, monkeypatch):
    samples = np.random.default_rng(0).normal(size=(rx, 40_000, 2)) @ [1, 1j]
    assert compiled_kernels("indexmod.golden.radio.kernels")
    fast = Preamble(2, taps, size).metric(samples)
    monkeypatch.setenv("INDEXMOD_KERNELS", "0")
    assert np.array_equal(fast, Preamble(2, taps, size).metric(samples))


@pytest.mark.parametrize("seed", range(12))
def test_the_place_the_carrier_the_clock_and_the_snr_are_found(seed):
    rng = np.random.default_rng(seed)
    size, pulse = int(rng.choice([3, 4, 5, 8])), ("half-sine", "rect", "rrc")[seed % 3]
    offset, ppm = rng.uniform(-0.015, 0.015) / size, rng.uniform(-150, 150)
    keys = {"radio.samples_per_slot": size, "radio.pulse": pulse, "radio.clock_ppm": ppm}
    keys |= {"radio.guard_samples": seed % 2 * (pulse != "rrc") * (size > 3)}
    design = with_radio("sm", keys | {"radio.carrier_offset_hz": offset * 1e6})
    bits, waves = bursts.draw_bursts(design, rng, 1, 18.0)
    power = 10 * np.log10((abs(waves.gains) ** 2).mean())
    for engine in ("float", "fixed"):
        got = found_in(design, waves.samples[:, 0], engine)
        assert got.position == pytest.approx(waves.lock.start, abs=size / 3)
        assert got.offset == pytest.approx([offset], abs=2e-4 / size)
        assert got.snr_db == pytest.approx([18 + power], abs=2.0)
        assert (got.bits != bits).mean() < 1e-3
        if engine == "float":  # a tenth of a slot over the burst
            assert got.ppm == pytest.approx([ppm], abs=1e5 / design.burst.slots)


@pytest.mark.parametrize("name", ["tcsm", "k7-sm", "stim", "ofdm-im", "16 taps"])
def test_nothing_but_a_preamble_is_found(name):
    wide = name == "16 taps"
    design = (
        with_radio("ofdm-im", {"channel.power_profile": [1] * 16}) if wide else with_radio(name)
    )
    rng, rx, time = np.random.default_rng(1), design.channel.rx_antennas, np.arange(6000)
    noise = rng.normal(size=(rx, 200_000, 2)) @ [1, 1j]
    phases = np.exp(2j * np.pi * rng.random((rx, 1)))
    tones = np.concatenate([np.arange(-32, 33) / 128, rng.uniform(-0.2, 0.2, 40)])
    signals = [noise, noise[:1].repeat(rx, 0), noise.real + 0j, noise + 3, 0 * noise[:, :6000]]
    signals += [np.exp(2j * np.pi * f * time) * phases + 0.01 * noise[:, :6000] for f in tones]
    for samples in signals:
        assert not len(design.burst.preamble.find(bursts.filtered(design, samples)))


@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_the_timing_of_a_strong_burst_leaves_no_floor(engine):
    """The signs of a strong preamble fit over most of a slot, so the search alone is coarse."""
    design = with_radio("sm", OFF | {"channel.rx_antennas": 1, "radio.burst_bytes": 50})
    _, waves = bursts.draw_bursts(design, np.random.default_rng(0), 60, 60.0)
    got = found_in(design, bursts.as_one_stream(waves), engine)
    assert len(got.snr_db) == 60 and got.snr_db.min() > 27


@pytest.mark.parametrize("rx", [1, 2, 8])
@pytest.mark.parametrize("profile", [[1] + [0] * 15, [1] * 16, [1] * 8, [0] * 11 + [1], [1] * 4])
def test_bursts_are_found_however_their_power_is_spread_over_the_taps(profile, rx):
    keys = {"channel.power_profile": profile, "channel.rx_antennas": rx, "radio.burst_bytes": 50}
    design = with_radio("ofdm-im", OFF | keys)
    bits, waves = bursts.draw_bursts(design, np.random.default_rng(0), 8, 30.0)
    got = found_in(design, bursts.as_one_stream(waves))
    assert got.bits.shape == bits.shape and (got.bits != bits).mean() < 0.01


def test_four_strong_taps_do_not_throw_the_clock_off():
    """In some of these draws the preamble's energy is highest at the edge of the timing's range."""
    _, waves = draw_batch(design := with_radio("ofdm-im", OFF), 0, 27.0, 11, 66)
    got = found_in(design, bursts.as_one_stream(waves))
    assert got.ppm == pytest.approx([50] * 66, abs=60)


def test_keys_past_the_receivers_range_get_a_warning(caplog):
    for key, value in (("carrier_offset_hz", 4000), ("clock_ppm", -200), ("pilot_spacing", 1000)):
        ber(with_radio("tcsm", {f"radio.{key}": value}), 10, 1)
        assert f"warning: radio.{key} is" in caplog.text
    caplog.clear()
    ber(with_radio("tcsm", OFF), 10, 1)
    assert "warning" not in caplog.text


def test_a_dead_antenna_does_not_hide_the_burst():
    design = with_radio("sm")
    _, waves = bursts.draw_bursts(design, np.random.default_rng(0), 1, 8.0)
    samples = waves.samples[:, 0]
    samples[1:] = np.random.default_rng(1).normal(size=(3, samples.shape[1], 2)) @ [1, 1j] * 0.3
    assert len(found_in(design, samples).position) == 1


def test_perfect_synchronisation_gives_the_ber_of_the_bare_slots():
    still = {"channel.name": "awgn", "scheme.tx_antennas": 1, "channel.rx_antennas": 1}
    point = ber(with_radio("sm", still | OFF | {"receiver.csi": "perfect"}), 7.0, 20)
    assert point.ber == pytest.approx(0.01259, rel=0.1)  # Q(sqrt(10^0.7))


@pytest.mark.parametrize(
    ("name", "snr_db"), [("k7-sm", 2), ("tcsm", 4), ("stbc-sm", 4), ("ofdm-im", 12), ("stim", 5)]
)
def test_the_receiver_is_within_2_db_of_one_that_is_told(name, snr_db):
    design, told = with_radio(name, OFF), with_radio(name, OFF | {"receiver.csi": "perfect"})
    best, earlier = (ber(told, snr_db - n, 16).ber for n in (0, 2))
    for engine in ("float", "fixed") if design.has_detector_core else ("float",):
        assert best < ber(design, snr_db, 16, engine=engine).ber < earlier


def test_all_bits_of_a_missed_burst_are_errors():
    point = ber(with_radio("tcsm"), -25.0, 3)
    assert (point.ber, point.frame_errors) == (1.0, 3)


def test_ber_uses_the_offsets_of_its_keys():
    assert ber(with_radio("tcsm", OFF), 30.0, 2).ber == 0
    assert ber(with_radio("tcsm", {"radio.carrier_offset_hz": 20_000}), 30.0, 2).ber > 0.4


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in im.presets() if not im.load(name).waveform])
def test_every_preset_without_a_waveform_goes_on_the_air(name):
    keys = {"channel.rx_antennas": 2 if name == "ris-ssk" else 4, "radio.burst_bytes": 100} | OFF
    design = with_radio(name, keys)
    assert design.complete.complete == design.complete
    for engine in ("float", "fixed") if design.has_detector_core else ("float",):
        assert ber(design, 30.0, 4, engine=engine).ber < 1e-3


@pytest.mark.slow
def test_no_false_burst_in_1e8_samples_of_noise():
    design, rng = with_radio("tcsm"), np.random.default_rng(0)
    for _ in range(100):
        noise = rng.standard_normal((2, 2 * 10**6), np.float32).view(np.complex64)
        assert not len(found_in(design, noise).position)
