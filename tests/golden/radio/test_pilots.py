"""`csi = "pilots"` on bare slots, and the keys of [radio]."""

from dataclasses import dataclass

import numpy as np
import pytest
from support.bursts import with_radio

import indexmod as im
from indexmod.golden.radio.sounding import ESTIMATION_NOISE, Sounding
from indexmod.sim.tuning import frames as tuning

PILOTS = {"receiver.csi": "pilots"}


def ber(design, snr_db, bits=40_000, **options):
    rule = {"max_bits": bits, "min_frame_errors": 10**9, "progress": False}
    return im.ber(design, snr_db, **rule, **options).points[0].ber


@pytest.mark.parametrize(("indices", "taps"), [(1, 1), (4, 1), (2, 2), (1, 4), (3, 5)])
def test_the_estimates_are_least_squares(indices, taps):
    rng, sounding = np.random.default_rng(0), Sounding(indices, taps)
    seen = rng.normal(size=(sounding.slots, 2)) @ [1, 1j]
    sent = sounding.value[:, None] * (sounding.tx_index[:, None] == np.arange(indices))
    rows = sounding.bodies.ravel()
    matrix = np.stack([sent[rows - tap] for tap in range(taps)], axis=2).reshape(len(rows), -1)
    found = sounding.least_squares(sounding.correlate(seen[sounding.bodies])[0])
    assert found.ravel() == pytest.approx(np.linalg.lstsq(matrix, seen[rows], rcond=None)[0])


@pytest.mark.parametrize("name", ["sm", "stim", "prpp"])
def test_the_noise_is_estimated(name):
    _, received = im.frames(im.load(name, PILOTS), 400, 10.0)
    assert received.noise_variance == pytest.approx(0.1 * ESTIMATION_NOISE, rel=0.05)
    assert received.noise_variance != 0.1 * ESTIMATION_NOISE


def test_the_gains_have_the_error_of_theory():
    """On one draw of gains 1, two blocks of four pilots leave an eighth of the noise."""
    keys = {"channel.name": "awgn", "scheme.tx_antennas": 1, "channel.rx_antennas": 1}
    _, received = im.frames(im.load("sm", PILOTS | keys), 20_000, 0.0)
    assert (abs(received.gains - 1) ** 2).mean() == pytest.approx(1 / 8, rel=0.05)


@pytest.mark.parametrize(
    ("name", "snr_db"),
    [
        ("sm", 5),
        ("tcsm", 3),
        ("stbc-sm", 3),
        ("ofdm-im", 10),
        pytest.param("stim", 4, marks=pytest.mark.slow),
    ],
)
def test_pilots_cost_something_but_under_1_5_db(name, snr_db):
    design, perfect = im.load(name, PILOTS), im.load(name, {"receiver.csi": "perfect"})
    for engine in ("float", "fixed"):
        found = ber(design, snr_db, 150_000, engine=engine)
        assert ber(perfect, snr_db + 0.1, 150_000) < found < ber(perfect, snr_db - 1.5, 150_000)


@pytest.mark.parametrize(
    ("name", "keys"), [("sm", {"channel.name": "jakes"}), ("stim", {"channel.taps": 2})]
)
def test_on_a_moving_channel_linear_interpolation_is_best(name, keys):
    keys = PILOTS | keys | {"channel.doppler": 0.002}
    linear, nearest, hold = (
        ber(im.load(name, keys | {"receiver.interpolation": kind}), 14, 20_000)
        for kind in ("linear", "nearest", "hold")
    )
    assert linear < nearest < hold


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in im.presets() if name != "dsm"])
def test_every_coherent_preset_takes_pilots(name):
    keys = {} if name == "ris-ssk" else {"channel.rx_antennas": 4}
    assert ber(im.load(name, PILOTS | keys), 25, 2000) < 2e-3


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("dsm", PILOTS, "uses no gains"),
        ("sm", {"receiver.csi": "linear"}, "use 'pilots', with receiver.interpolation"),
        ("sm", {"receiver.interpolation": "hold"}, "has no effect"),
        ("sm", PILOTS | {"receiver.csi_error": 0.1}, "the error comes from the pilots"),
        ("sm", {"fixed.adc_bits": 12}, "has no effect"),
        ("sm", {"radio": 3}, "write radio.key=value"),
        ("sm", {"radio.rolloff": 0.3}, "is for pulse = 'rrc'"),
        ("sm", {"radio.pulse": "rrc", "radio.guard_samples": 1}, "there is no switch"),
        ("sm", {"radio.guard_samples": 3}, "a pulse needs 2 samples"),
        ("sm", {"radio.carrier_offset_hz": 2.4e9}, "check the units"),
        ("sm", {"radio": {}, "receiver.output": "llr"}, "carries bytes"),
        ("sm", {"radio": {}, "receiver.csi_error": 0.1}, "comes from the pilots"),
        ("st-mbm", {"radio.pulse": "rrc"}, "outlasts a mirror's state"),
        ("st-mbm", {"radio.burst_bytes": 65_535}, "use shorter bursts"),
        ("stim", {"radio.pilot_spacing": 100}, "a multiple of 9"),
        ("ofdm-im", {"radio": {}, "channel.power_profile": [1] * 17}, "at most 16 taps"),
    ],
)
def test_what_cannot_be_is_refused_by_name(name, keys, message):
    with pytest.raises(im.InputError, match=message):
        im.load(name, keys)


@pytest.mark.parametrize("name", ["sm", "k7-sm", "ldpc-sm", "stbc-sm", "dsm", "stim", "st-mbm"])
def test_a_saved_design_is_the_same_and_can_lose_its_radio(name, tmp_path):
    design = with_radio(name, {"hardware.bus_bits": 128})
    design.save(tmp_path / "saved.toml")
    assert im.load(tmp_path / "saved.toml").digest == design.digest != im.load(name).digest
    assert im.load(design, ["radio="]) == im.load(name, {"hardware.bus_bits": 128})
    assert im.load(tmp_path / "saved.toml", ["radio="]).radio is None


def test_the_later_override_counts():
    assert im.load("sm", ["radio.pilot_spacing=32", "radio="]).radio is None
    assert im.load("sm", ["radio=", "radio.pilot_spacing=32"]).radio.pilot_spacing == 32


def test_an_empty_section_is_the_default_radio(tmp_path):
    text = '[scheme]\nname = "ssk"\ntx_antennas = 2\n[channel]\nname = "rayleigh"\n[radio]\n'
    (tmp_path / "link.toml").write_text(text)
    assert im.load(tmp_path / "link.toml").radio == im.Radio()


@pytest.mark.parametrize("keys", [{}, {"channel.name": "jakes", "channel.doppler": 0.001}])
def test_tune_sees_the_noise_on_the_pilots(keys):
    design = im.load("sm", PILOTS | keys)
    frames = tuning.draw(design, 0, 0, 0)
    found = frames.errors(im.detector(design), 2.0).sum() / frames.bits.size
    assert found == pytest.approx(ber(design, 2.0), rel=0.07)
    assert found > 1.07 * ber(im.load("sm", keys), 2.0)


def test_removing_a_section_takes_only_its_own_keys(tmp_path):
    im.load("sm", PILOTS).save(tmp_path / "pilots.toml")
    assert im.load(tmp_path / "pilots.toml", ["radio="]).receiver.csi == "pilots"
    im.load("k7-sm").save(tmp_path / "coded.toml")
    assert im.load(tmp_path / "coded.toml", ["code="]).bits == 4


@dataclass(frozen=True, kw_only=True)
class NewInEachSlot(im.Rayleigh):
    def gains_shape(self, frame):
        return frame.slots, *super().gains_shape(frame)[1:]


@dataclass(frozen=True, kw_only=True)
class Misshapen(im.Rayleigh):
    def draw(self, rng, frames, frame):
        return np.ones((frames, 3))


def test_channels_that_pilots_cannot_serve_are_refused():
    scheme, pilots = im.load("sm").scheme, im.Receiver(csi="pilots")
    for options in ({"receiver": pilots}, {"radio": im.Radio()}):
        with pytest.raises(im.InputError, match="no pilot can tell them"):
            im.Design(scheme, NewInEachSlot(), **options)
        with pytest.raises(im.InputError, match="draw has the shape"):
            ber(im.Design(scheme, Misshapen(), **options), 10)
    with pytest.raises(im.InputError, match="use fewer antennas"):
        im.Design(im.SSK(tx_antennas=1024), im.Jakes(rx_antennas=16, doppler=1e-5), pilots)
