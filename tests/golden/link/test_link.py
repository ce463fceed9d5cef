"""The public `Link`, and what a new stage can do with one class and one line."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import indexmod as im
from indexmod.golden.link import link as link_module
from indexmod.golden.link.stage import Stage
from indexmod.golden.link.stages import STAGES, Modulation

LINKS = [
    ("sm", {}, ["scheme", "prefix", "channel"]),
    ("k7-sm", {}, ["code", "scheme", "prefix", "channel"]),
    ("sm", {"receiver.csi_error": 1e-6}, ["scheme", "prefix", "channel", "csi_error"]),
    ("sm", {"receiver.csi": "pilots"}, ["scheme", "prefix", "channel with pilots"]),
    ("sm", {"radio": {}}, ["scheme", "prefix", "radio", "channel of bursts"]),
]


@pytest.mark.parametrize("preset, changes, names", LINKS)
def test_bits_come_back_through_the_stages(preset, changes, names):
    link = im.Link(im.load(preset, changes))
    assert [stage.name for stage in link.stages] == names
    bits, received = link.draw(np.random.default_rng(0), 3, 35)
    assert bits.shape == (3, link.bits)
    assert np.array_equal(link.receive(received), bits)
    assert pickle.loads(pickle.dumps(link.design)).link.bits == link.bits


def test_the_noise_has_the_variance_of_the_snr():
    link = im.load("sm").link
    rng = np.random.default_rng(1)
    sent = link.send(rng.integers(0, 2, (5000, link.bits)))
    received = link.propagate(sent, rng, snr_db=10)
    noise = received.samples - sent.dense(4) @ received.gains[:, 0, 0]
    assert np.mean(abs(noise) ** 2) == pytest.approx(0.1, rel=4 / np.sqrt(noise.size))


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda link, rng: im.Link("sm"), "takes a Design"),
        (lambda link, rng: link.send([[0, 1]]), "shape"),
        (lambda link, rng: link.draw(0, 1, 10), "rng"),
        (lambda link, rng: link.draw(rng, 10**15, 10), "rows"),
        (lambda link, rng: link.draw(rng, 1, np.nan), "snr_db"),
        (lambda link, rng: link.propagate(np.zeros((1, 4)), rng, 10), "Transmission"),
        (lambda link, rng: link.receive(np.zeros((1, 4))), "Reception"),
        (lambda link, rng: link.without("channel"), "cannot be removed"),
    ],
)
def test_bad_arguments_are_refused(call, words):
    with pytest.raises(im.InputError, match=words):
        call(im.load("sm").link, np.random.default_rng(0))


class Pairs(Stage):
    """It sends two frames of one slot as one frame, on one draw of the channel."""

    name = "pairs"

    def frame(self, frame):
        return replace(frame, bits=2 * frame.bits, slots=2, energy=2 * frame.energy)

    def send(self, signal):
        return im.Transmission(signal.tx_index.reshape(-1, 2, 1), signal.value.reshape(-1, 2, 1))

    def receive(self, inner):
        def detect(received):
            samples = received.samples.reshape(-1, 1, received.samples.shape[2])
            gains = received.gains.repeat(2, axis=0)
            found = inner(im.Reception(samples, gains, received.noise_variance))
            return found.reshape(len(received.samples), -1)

        return detect


@pytest.mark.parametrize("preset", ["sm", "k7-sm"])
def test_a_new_stage_may_change_the_frame_inside_a_code(preset, monkeypatch):
    frame_bits = im.load(preset).link.frame.bits
    after = STAGES.index(Modulation) + 1
    monkeypatch.setattr(link_module, "STAGES", (*STAGES[:after], Pairs, *STAGES[after:]))
    link = replace(im.load(preset)).link
    assert link.frame.bits == 2 * frame_bits
    bits, received = link.draw(np.random.default_rng(0), 4, 35)
    assert received.samples.shape[:2] == (4 * link.span, 2)
    assert np.array_equal(link.receive(received), bits)
