"""A scheme from outside the package gets all that the package's own schemes get."""

import dataclasses
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from pulse_position import EnvelopeDetector, EnvelopeModel, PulseMapper, PulsePosition

import indexmod as im
from indexmod.golden.fixed.ports import Field, Port

RUN = {"min_frame_errors": 10**9, "max_bits": 40_000, "progress": False}
FILE = '[scheme]\nname = "pulse-position"\n[channel]\nname = "awgn"\n[fixed]\nenvelope_bits = 7\n'


@pytest.fixture
def design(own_registry, tmp_path):
    im.register(PulsePosition, cores=[PulseMapper, EnvelopeDetector])
    (tmp_path / "pulse.toml").write_text(FILE)
    return im.load(tmp_path / "pulse.toml")


def test_its_cores_shell_and_tester_pass_verify(design):
    assert im.verify(design, frames=200, shell=True, tester=True, progress=False).passed


def test_verify_fails_when_its_model_breaks_ties_the_other_way(design, monkeypatch):
    def decide(self, inputs):
        energy = (inputs["samples"]["samples"] ** 2).sum(axis=(2, 3))
        return (energy[:, 1:] >= energy[:, :1]).astype(np.int64)

    monkeypatch.setattr(EnvelopeModel, "decide", decide)
    assert not im.verify(design, frames=200, progress=False).passed


def test_its_engines_agree_with_each_other_and_with_theory(design):
    floating, fixed, rtl = (
        im.ber(design, 7, engine=engine, **RUN).points[0] for engine in ("float", "fixed", "rtl")
    )
    assert fixed == rtl
    # Noncoherent detection of two orthogonal signals.
    theory = 0.5 * np.exp(-(10 ** (floating.ebn0_db / 10)) / 2)
    assert floating.ber == pytest.approx(theory, rel=0.1)
    assert fixed.ber == pytest.approx(theory, rel=0.1)


def test_its_keys_belong_to_its_detector_alone(design):
    assert (design.fixed.envelope_bits, design.complete.receiver.late_wins) == (7, False)
    assert im.load(design, {"receiver.late_wins": True}).digest != design.digest
    with pytest.raises(im.InputError, match=r"fixed\.envelope_bits = 13"):
        im.load(design, {"fixed.envelope_bits": 13})
    with pytest.raises(im.InputError, match=r"fixed\.envelope_bits has no effect"):
        im.load("sm", {"fixed.envelope_bits": 7}).datapath  # noqa: B018
    with pytest.raises(im.InputError, match=r"receiver\.late_wins has no effect"):
        im.load(design, {"receiver.detector": "ml", "receiver.late_wins": True})


def test_a_section_with_its_keys_acts_as_a_frozen_dataclass():
    fixed = im.Fixed(envelope_bits=7, sample_bits=9)
    assert dataclasses.replace(fixed, sample_bits=None) == im.Fixed(envelope_bits=7)
    assert {pickle.loads(pickle.dumps(fixed)), fixed} == {fixed}
    with pytest.raises(dataclasses.FrozenInstanceError):
        fixed.envelope_bits = 8
    with pytest.raises(TypeError, match="envelope_bit"):
        im.Fixed(envelope_bit=7)


def test_it_runs_in_workers_with_the_same_counts(design):
    assert im.ber(design, 7, workers=2, **RUN) == im.ber(design, 7, **RUN)


def test_a_model_without_a_core_is_refused_by_name(design, tmp_path):
    im.register(PulsePosition, cores=[PulseMapper])
    with pytest.raises(im.InputError, match="EnvelopeModel"):
        im.verilog(im.load(design, {"fixed.envelope_bits": 5}), tmp_path, progress=False)


@pytest.mark.parametrize(
    "kind, message",
    [
        (int, "subclass of Scheme, Channel"),
        (im.Scheme, "define its frame, map"),
        (type("Again", (im.SSK,), {"name": "S_S_K"}), "SSK has that name"),
        (type("Spaced", (im.SSK,), {"name": "my ssk"}), "letters, digits and hyphens"),
    ],
)
def test_a_bad_registration_says_why(kind, message, own_registry):
    with pytest.raises(im.InputError, match=message):
        im.register(kind)


def test_a_registered_channel_is_named_in_a_design(own_registry):
    @dataclass(frozen=True, kw_only=True)
    class Opposed(im.Channel):
        name = "opposed"

        def draw(self, rng, frames, frame):
            return np.ones((frames, *self.gains_shape(frame))) * np.array([[1], [-1]]) + 0j

        def statistics(self, frame):
            return im.Statistics(0.0, np.array([[1.0, -1], [-1, 1]]), np.eye(1))

    im.register(Opposed)
    changes = {"channel.name": "opposed", "channel.rx_antennas": 1, "scheme.tx_antennas": 2}
    design = im.load("ssk", changes)
    # SSK on gains of 1 and -1 is BPSK, whose BER at 0 dB is Q(sqrt(2)).
    assert im.ber(design, 0, **RUN).points[0].ber == pytest.approx(0.0786, rel=0.06)
    with pytest.raises(im.InputError, match="'opposed': the tester cannot emulate it"):
        im.verify(design, tester=True, progress=False)


def test_a_signed_field_keeps_its_sign_through_a_port():
    port = Port("llr", 2, (Field("llr", 5, "soft bits", (3,), signed=True), Field("u", 5, "")))
    words = {"llr": np.array([[[-16, -1, 15], [0, 7, -8]]]), "u": np.array([[31, 16]])}
    back = port.unpack(port.pack(words))
    assert {name: value.tolist() for name, value in back.items()} == {
        name: value.tolist() for name, value in words.items()
    }
