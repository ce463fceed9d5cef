"""The sampled analysis of STIM against the full one, and a convolutional code's spectrum."""

import math
from dataclasses import replace

import numpy as np
import pytest

import indexmod as im
from indexmod.golden.analysis.bound import bound_of, distance_spectrum
from indexmod.golden.analysis.fading import Fading
from indexmod.golden.analysis.information import mutual_information
from indexmod.golden.analysis.large import drawn_losses, drawn_spectrum
from indexmod.golden.analysis.words import word_spectrum


def stim(slots, used):
    keys = {"scheme.slots": slots, "scheme.used_slots": used, "scheme.modulation": "bpsk"}
    return im.load("stim", keys | {"channel.rx_antennas": 2, "receiver.detector": "ml"})


@pytest.mark.parametrize(("slots", "used", "rank"), [(4, 3, 2), (4, 2, 1), (3, 3, 1)])
def test_the_drawn_pairs_give_the_sum_and_the_rank_of_all_pairs(slots, used, rank):
    design = stim(slots, used)
    code, frame, fading = design.inner_code, design.scheme.frame, Fading.of(design)
    full = word_spectrum(replace(code, large=None), frame, fading, 0)
    drawn = drawn_spectrum(code, code.large, frame, fading, 0)
    assert bound_of(drawn, [5, 15]).ber == pytest.approx(bound_of(full, [5, 15]).ber, rel=0.05)
    assert drawn.worst.rank == full.worst.rank == rank and drawn.sampled


@pytest.mark.numba
def test_the_forward_algorithm_gives_the_information_of_the_full_sum():
    design, snrs = stim(4, 3), [-5, 3]
    code, full = design.inner_code, mutual_information(design, snrs, 4000)
    losses = drawn_losses(code, code.large, design.scheme.frame, design.channel, snrs, 4000, 0)
    value, bound = (code.bits - losses.mean(axis=2)) / 4
    assert value == pytest.approx(full.value, abs=0.05) and (bound < value).all()


@pytest.mark.numba
def test_a_long_frame_is_sampled_and_says_so():
    theory = im.analyze(
        im.load("stim", {"scheme.slots": 16, "scheme.used_slots": 16}), [0, 20], samples=16
    )
    assert theory.omitted == {} and "up to 12 slots" in theory.union_bound.method
    assert theory.union_bound.sampled and theory.diversity.rank == 1
    assert theory.mutual_information.value[-1] == pytest.approx(3)


def test_the_k7_code_has_its_published_spectrum_and_bound():
    spectrum = distance_spectrum(im.load("viterbi-k7"))
    assert spectrum.weights[:4, 0].tolist() == [36, 211, 1404, 11633]
    assert np.allclose(spectrum.modes[:4, 1, 0], [20, 24, 28, 32])
    terms = zip(spectrum.weights[:, 0], range(10, 31, 2))
    expected = sum(bits * math.erfc(math.sqrt(d / 2 * 10**0.4)) / 2 for bits, d in terms)
    assert bound_of(spectrum, [4]).ber[0] == pytest.approx(expected, rel=1e-4)
