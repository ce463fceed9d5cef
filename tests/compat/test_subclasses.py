"""Subclasses that were written against an earlier release keep their hooks and their fields."""

import dataclasses
import json
import pickle
from dataclasses import dataclass
from pathlib import Path

import cloudpickle
import numpy as np
import pytest
from compat import program, program_2, record_2

import indexmod as im

RELEASED = json.loads((Path(__file__).with_name("release_2") / "surface.json").read_text())
# What release 2 added to classes of release 1, by a preset that has the class.
ADDED = {
    "sm": "labelling metric slot_mapper word_keys check_channel cores formulas words_in_digest "
    "soft_detector detector_named data_files portable_table mapper_model extra_tables "
    "code_with_prefix why_no_llrs hidden_content",
    "sttc": "labels",
    "tcsm": "sure_diversity",
    "prpp": "dft integer_map matrix_lanes precoder streams",
    "ofdm": "carrier_order group_code labelling",
    "st-mbm": "group_indices",
}
ADDED_TO_CHANNELS = "drifts redrawn_each_slot tester_law unit_gains nakagami_m"


def with_fields(part, names, value, required=False):
    """The same scheme or channel, of a subclass that has these fields of its own."""
    default = dataclasses.field() if required else value
    members = {"__annotations__": dict.fromkeys(names, type(value)), "__module__": __name__}
    members |= {} if required else dict.fromkeys(names, default)
    kind = dataclass(frozen=True, kw_only=True)(type("Mine", (type(part),), members))
    keys = {name: value for name, value in part.table().items() if name not in names}
    return kind(**keys, **dict.fromkeys(names if required else (), value))


def counts(design):
    engines = ("float", "fixed") if design.has_detector_core else ("float",)
    options = {"max_bits": 200, "progress": False}
    return [program.counts(im.ber(design, 3, engine=e, **options).points[0]) for e in engines]


@pytest.mark.parametrize("required", [False, True])
@pytest.mark.parametrize("preset", ADDED)
def test_a_field_keeps_its_meaning_when_a_release_takes_its_name(preset, required):
    design, names = im.load(preset), ADDED[preset].split()
    scheme = with_fields(design.scheme, names, 3, required)
    mine = dataclasses.replace(design, scheme=scheme)
    assert counts(mine) == counts(design)
    assert [getattr(scheme, name) for name in names] == [3] * len(names)
    assert [mine.tables()["scheme"][name] for name in names] == [3] * len(names)
    assert getattr(im.load(mine, {f"scheme.{names[0]}": 4}).scheme, names[0]) == 4
    copy = pickle.loads(cloudpickle.dumps(mine))
    assert counts(copy) == counts(design) and copy.digest == mine.digest


def test_a_required_field_stays_required():
    kind = type(with_fields(im.SSK(tx_antennas=2), ["check_channel"], 3, required=True))
    with pytest.raises(im.InputError, match="check_channel is missing"):
        kind.from_table({"tx_antennas": 2})


def test_a_channel_keeps_its_fields():
    design = im.load("sm")
    channel = with_fields(design.channel, ADDED_TO_CHANNELS.split(), "mine")
    assert counts(dataclasses.replace(design, channel=channel)) == counts(design)
    assert channel.drifts == "mine"


@pytest.mark.parametrize("preset", sorted(set(im.presets()) & set(RELEASED["presets"])))
def test_no_name_added_since_release_2_collides(preset):
    design, present = im.load(preset), record_2.attributes()
    changed = {}
    for part in (design.scheme, design.channel):
        kind = type(part).__name__
        added = set(present[kind].split()) - set(RELEASED["attributes"][kind].split())
        added -= {"check_link", "receiver_defaults", "detectors_with_noise"}  # of release 1
        changed[part.section] = with_fields(part, sorted(added), 2)
    mine = dataclasses.replace(design, **changed)
    bits, received = im.frames(mine, 2, 10)
    assert np.array_equal(received.samples, im.frames(design, 2, 10)[1].samples)
    assert bits.shape[1] == design.bits and mine.why_no_hardware == design.why_no_hardware


def test_a_field_may_still_give_a_key_or_a_flag_another_default():
    natural = with_fields(im.SM(tx_antennas=1, modulation="8psk"), ["labelling"], "natural")
    assert np.allclose(natural.constellation.points, np.exp(2j * np.pi * np.arange(8) / 8))
    drifting = with_fields(program_2.RandomPhase(), ["drifts"], True)
    analysis = im.analyze(im.Design(im.SSK(tx_antennas=2), drifting), "5", samples=100)
    assert any("this one moves" in caveat for caveat in analysis.caveats)


@dataclass(frozen=True, kw_only=True)
class Iterative(program.Repeated):
    detectors_with_noise = ("ml",)

    def receiver_defaults(self, detector):
        return super().receiver_defaults(detector) | {"iterations": 7}

    def check_link(self, channel, receiver):
        super().check_link(channel, receiver)
        if channel.rx_antennas < 2 or receiver.iterations > 9:
            raise im.InputError(f"{receiver.detector} cannot serve this")


def test_the_hooks_of_release_1_are_called():
    design = im.Design(Iterative(), im.Rayleigh(rx_antennas=2))
    assert design.complete.receiver.iterations == 7
    assert im.load(design, {"receiver.iterations": 9}).complete.receiver.iterations == 9
    for change in ({"receiver.iterations": 10}, {"channel.rx_antennas": 1}):
        with pytest.raises(im.InputError, match="ml cannot serve this"):
            im.load(design, change)
    assert im.load("stim").scheme.receiver_defaults("2ssd") == {"iterations": 10, "damping": 0.3}


def test_a_capture_must_hold_the_noise_for_detectors_with_noise(tmp_path):
    design = im.Design(Iterative(), im.Rayleigh(rx_antennas=2))
    _, received = im.frames(design, 4, 10)
    np.savez(tmp_path / "capture.npz", samples=received.samples, gains=received.gains)
    with pytest.raises(im.InputError, match="has no noise_variance"):
        im.detect(design, tmp_path / "capture.npz", tmp_path, progress=False)
