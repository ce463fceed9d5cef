"""STIM's integer models against float, and their parts against independent truths."""

import numpy as np
import pytest
from support.curves import simulate

from indexmod.golden.design import load
from indexmod.golden.fixed.arithmetic import Reciprocal, narrow
from indexmod.golden.link import draw_frames, float_detector
from indexmod.golden.schemes.stim.fixed.link import Frames
from indexmod.golden.schemes.stim.stages import equalise
from indexmod.golden.signals import Reception
from indexmod.golden.support.errors import InputError
from indexmod.scripts.benchmarks.losses import measure_loss

MAX_LOSS_DB = 0.25
# The SNR of a BER near 1e-4.
SNR_DB = {"3ssd": 10.5, "2ssd": 11.75, "1ssd": 10.0, "viterbi": 10.0}


def stim(detector, changes=None):
    return load("stim", {"receiver.detector": detector} | (changes or {}))


def integer_frames(design, received):
    model = design.datapath.detector
    inputs, link = model.stimulus(received), model.link
    gains = inputs["channel"]["gains"].reshape(-1, link.rx, link.taps, link.tx, 2)
    return Frames(gains.T, inputs["samples"]["samples"][:, link.taps - 1 :].T), inputs


@pytest.mark.parametrize("bits", [2, 5, 9])
def test_the_reciprocal_is_right_to_its_mantissa(bits):
    x = np.unique(np.r_[1:300, np.random.default_rng(0).integers(1, 2**18, 3000)])
    found = Reciprocal(34, bits)(x)
    assert np.abs(found * x / 2**34 - 1).max() <= 1.25 / 2**bits
    assert (np.diff(found) <= 0).all()
    assert Reciprocal(20, bits)(np.array([1, 64])).tolist() == [2**20, 2**14]


def test_narrowing_rounds_and_saturates():
    assert narrow(np.array([-99, -6, -5, 5, 6, 99]), 2, 3).tolist() == [-4, -1, -1, 1, 2, 3]


@pytest.mark.parametrize(
    "changes", [{}, {"scheme.tx_antennas": 4, "scheme.slots": 11, "channel.taps": 3}]
)
def test_the_equaliser_picks_the_antennas_of_float_mmse(changes):
    design = stim("2ssd", changes)
    _, received = draw_frames(design, np.random.default_rng(0), 500, 8.0)
    frames, inputs = integer_frames(design, received)
    noise = inputs["settings"]["noise_variance"][:, 0]
    found = design.datapath.detector.equaliser.antennas(frames, noise).T
    # Float MMSE on the very same quantised inputs, so that only the equaliser's rounding shows.
    model, steps = design.datapath.detector, design.datapath.detector.link.format
    samples = inputs["samples"]["samples"] @ [1, 1j] * steps.sample_step
    gains = (frames.gains.T @ [1, 1j]).transpose(0, 2, 3, 1)[:, None] * steps.channel_step
    size = np.abs(equalise(Reception(samples, gains, noise[0] * model.passing.variance_step))[0])
    chosen = np.take_along_axis(size, found[..., None], axis=2)[..., 0]
    assert (size.max(axis=2) - chosen).max() < 0.03
    assert (found == size.argmax(axis=2)).mean() > 0.995


@pytest.mark.parametrize("slots, used", [(5, 1), (6, 3), (8, 7)])
def test_the_constraint_node_is_the_best_swap(slots, used):
    changes = {"scheme.slots": slots, "scheme.used_slots": used}
    costs = np.random.default_rng(1).integers(-9, 9, (slots, 200))
    found = stim("1ssd", changes).datapath.detector.passing.constraint(costs)
    for slot in range(slots):
        others = np.sort(np.delete(costs, slot, axis=0), axis=0)
        assert (found[slot] == others[:used].sum(axis=0) - others[: used - 1].sum(axis=0)).all()


def test_each_frame_has_its_own_iterations():
    design = stim("3ssd")
    model = design.datapath.detector
    inputs = model.stimulus(draw_frames(design, np.random.default_rng(2), 300, 2.0)[1])

    def decided(iterations):
        inputs["settings"]["iterations"] = np.resize(iterations, (300, 1))
        return model.decide(inputs)

    one, five, mixed = decided([1]), decided([5]), decided([0, 5])
    assert (one != five).any()
    assert (mixed[::2] == one[::2]).all() and (mixed[1::2] == five[1::2]).all()


@pytest.mark.parametrize("detector", SNR_DB)
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"scheme.modulation": "8psk", "scheme.used_slots": 8},
        {"scheme.modulation": "16qam", "scheme.used_slots": 3, "scheme.tx_antennas": 1},
    ],
)
def test_clean_frames_decode_with_no_noise_at_all(detector, changes):
    curve = simulate(stim(detector, changes), [40, 200], engine="fixed", max_bits=8_000)
    assert [point.bit_errors for point in curve.points] == [0, 0]


@pytest.mark.parametrize("detector", SNR_DB)
@pytest.mark.numba
def test_defaults_lose_little_near_ber_1e_2(detector):
    loss = measure_loss(stim(detector), SNR_DB[detector] - 4.5, 200_000, 2)
    assert loss.db <= MAX_LOSS_DB


def test_viterbi_on_three_taps_decides_as_float_does():
    design = stim("viterbi", {"channel.taps": 3})
    bits, received = draw_frames(design, np.random.default_rng(3), 1500, 5.0)
    exact, fixed = float_detector(design)(received), design.datapath.detector(received)
    wrong = [(found != bits).any(axis=1).sum() for found in (exact, fixed)]
    assert wrong[0] > 50 and abs(wrong[1] - wrong[0]) < 0.15 * wrong[0]
    assert (exact == fixed).all(axis=1).mean() > 0.97


@pytest.mark.parametrize("short", [{"fixed.iterations": 1}, {"fixed.sample_bits": 4}])
def test_a_poorer_core_fails_that_check(short):
    assert measure_loss(stim("1ssd", short), 5.5, 60_000, 2).db > 2 * MAX_LOSS_DB


@pytest.mark.parametrize(
    "detector, changes, remedy",
    [
        ("ml", {}, "no hardware"),
        ("viterbi", {"channel.taps": 4}, "for 2 or 3 taps"),
        ("viterbi", {"channel.taps": 3, "scheme.modulation": "16qam"}, "at most 16 labels"),
        ("1ssd", {"scheme.slots": 300}, "at most 256"),
        ("1ssd", {"fixed.channel_bits": 18}, "at most 16"),
        ("1ssd", {"hardware.lanes": 8}, "must divide"),
        ("viterbi", {"fixed.iterations": 3}, "no effect"),
    ],
)
def test_what_has_no_hardware_is_refused(detector, changes, remedy):
    with pytest.raises(InputError, match=remedy):
        stim(detector, changes).datapath  # noqa: B018


@pytest.mark.slow
@pytest.mark.parametrize("detector", SNR_DB)
def test_defaults_lose_little_at_ber_1e_4_and_show_no_floor(detector):
    design = stim(detector)
    loss = measure_loss(design, SNR_DB[detector], (20 if detector == "3ssd" else 10) * 10**6, 2)
    high = simulate(design, [20, 30, 40], engine="fixed", max_bits=10**6).points
    print(f"\n{detector}: {loss}; errors at 20, 30 and 40 dB: {[p.bit_errors for p in high]}")
    assert 0.5e-4 < loss.ber < 2e-4
    assert loss.db + 2 * loss.error <= MAX_LOSS_DB
    assert not any(point.bit_errors for point in high)
