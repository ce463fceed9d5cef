"""A design that runs, but not as its user expects, gets a warning. Remedies lead somewhere."""

import logging
import re
from contextlib import suppress
from dataclasses import fields

import pytest

import indexmod as im
from indexmod.golden.design import SCHEMES
from indexmod.golden.signals.constellations import LABELLINGS, MODULATIONS


def warnings(caplog, preset, changes):
    with caplog.at_level(logging.WARNING, "indexmod"):
        im.load(preset, changes).warn_of_detector()
    return caplog.text


@pytest.mark.parametrize(
    ("preset", "detector"),
    [("gsm", "mmse"), ("vblast", "mmse"), *(("stim", name) for name in ("mmse", "2ssd", "3ssd"))],
)
@pytest.mark.parametrize("radio", [{}, {"radio": {}}])
def test_a_linear_stage_warns_of_too_few_receive_antennas(caplog, preset, detector, radio):
    tx = im.load(preset).scheme.tx_antennas
    chosen = {"receiver.detector": detector} | radio
    assert not warnings(caplog, preset, chosen | {"channel.rx_antennas": tx})
    text = warnings(caplog, preset, chosen | {"channel.rx_antennas": tx - 1})
    assert "the BER has a floor" in text

    def ber(name):
        design = im.load(preset, {"receiver.detector": name, "channel.rx_antennas": tx - 1})
        return im.ber(design, 40, max_bits=4000, progress=False).points[0].ber

    advised = re.search(r"use the detector '(\w+)'", text)[1]
    assert radio or ber(advised) < ber(detector) / 5


@pytest.mark.parametrize(
    "changes",
    [
        {"receiver.detector": "zf", "channel.rx_antennas": 2},
        {"scheme.tx_antennas": 16, "scheme.active_antennas": 4, "scheme.modulation": "16qam"},
    ],
)
def test_no_refusal_recommends_a_detector_with_a_floor(changes):
    with pytest.raises(im.InputError) as refusal:
        im.load("gsm", changes)
    assert not re.search(r"\bmmse", str(refusal.value))


@pytest.mark.parametrize(
    "key", ["fixed.sample_bits", "fixed.channel_bits", "fixed.metric_bits", "hardware.lanes"]
)
@pytest.mark.parametrize(
    "changes", [{"receiver.detector": "las"}, {"receiver.detector": "mmse"}, {"scheme.block": 12}]
)
def test_a_word_length_without_a_core_is_named(caplog, key, changes):
    assert not warnings(caplog, "prpp", {key: 8})
    assert not warnings(
        caplog, "prpp", changes | {"fixed.symbol_bits": 9, "fixed.precoder_bits": 9}
    )
    assert not warnings(caplog, im.load("prpp", changes).complete, {})
    assert f"{key}: the detector" in warnings(caplog, "prpp", changes | {key: 8})


@pytest.mark.parametrize("key", ["rx_correlation", "tx_correlation", "correlation", "corr"])
def test_a_correlation_is_answered_with_that_of_the_antennas(key):
    with pytest.raises(im.InputError, match="did you mean 'antenna_correlation'"):
        im.load("sm", {f"channel.{key}": 0.5})


@pytest.mark.parametrize("name", [name for name in SCHEMES if name in im.presets()])
def test_the_reference_lists_only_modulations_that_the_scheme_takes(name):
    scheme = im.load(name).scheme
    keys = {field.name: field for field in fields(scheme)}
    if "modulation" not in keys or "generator" in keys:  # a generator fixes the modulation's size
        return
    taken = set()
    for modulation in MODULATIONS:
        variants = [{"labelling": one} for one in LABELLINGS] if "labelling" in keys else [{}]
        if "coefficients" in keys:
            order = {"bpsk": 1, "qpsk": 2, "8psk": 3}.get(modulation, 4)
            rows = [[[1 << bit, 0], [0, 1 << bit]] for bit in range(order)]
            variants = [{"states": None, "coefficients": rows}]
        if "group" in keys:
            variants = [{"active": 1}]
        if "idle_modulation" in keys:
            variants = [{"idle_modulation": None}]
        for variant in variants:
            with suppress(im.InputError):
                type(scheme)(**scheme.table() | variant | {"modulation": modulation})
                taken.add(modulation)
                break
    assert (
        set(re.findall(r"`(\w+)`", vars(keys["modulation"].metadata["parse"])["allowed"])) == taken
    )
