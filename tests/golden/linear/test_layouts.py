"""Patterns, the denoiser and the demapper, against sums over every word."""

import math
from itertools import combinations

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

import indexmod as im
from indexmod.golden.linear.demapper import Estimate
from indexmod.golden.linear.layout import Group, Layout
from indexmod.golden.linear.patterns import ALWAYS, PatternTable, Subsets
from indexmod.golden.signals.soft import LEAST


def every_row(width):
    return (np.arange(1 << width)[:, None] >> np.arange(width)[::-1] & 1).astype(np.uint8)


def random_patterns(rng):
    size = int(rng.integers(1, 7))
    active = int(rng.integers(1, size + 1))
    if rng.random() < 0.5:
        return Subsets(size, active)
    sets = rng.permutation(list(combinations(range(size), active)))
    return PatternTable(size, rng.permuted(sets[: 1 << len(sets).bit_length() - 1], axis=1))


def random_layout(rng):
    while True:
        width = int(rng.integers(1, 4))
        groups = tuple(
            Group(
                rng.normal(size=(1 << rng.integers(1, 3), width)),
                random_patterns(rng) if rng.random() < 0.8 else ALWAYS,
                int(rng.integers(1, 3)),
                rng.normal(size=(2, width)) if rng.random() < 0.3 else None,
            )
            for _ in range(rng.integers(1, 3))
        )
        if (bits := Layout(groups).bits) <= 12:
            return Layout(groups, rng.permutation(bits))


@pytest.mark.parametrize("seed", range(40))
def test_the_denoiser_and_the_demapper_equal_sums_over_all_words(seed):
    rng = np.random.default_rng(seed)
    layout = random_layout(rng)
    bits = every_row(layout.bits)
    words = layout.modulate(bits)
    assert len(np.unique(words, axis=0)) == len(words)
    r = rng.normal(size=(5, layout.size))
    tau = rng.uniform(0.2, 2, r.shape)
    costs = ((r[:, None] - words) ** 2 / (2 * tau[:, None])).sum(axis=2)

    chances = softmax(-costs, axis=1)
    mean, variance = layout.denoise(r, tau)
    assert np.allclose(mean, chances @ words)
    assert np.allclose(variance, chances @ words**2 - mean**2)
    assert np.allclose(layout.mean, words.mean(axis=0))

    estimate = Estimate(r, tau)
    assert np.array_equal(estimate.bits(layout), bits[costs.argmin(axis=1)])
    for method, total in (("exact", logsumexp), ("max-log", np.max)):
        zero, one = (total(np.where(bits == b, -costs[..., None], -np.inf), axis=1) for b in (0, 1))
        assert np.allclose(estimate.llrs(layout, LEAST[method]), one - zero)


@pytest.mark.parametrize("seed", range(8))
def test_the_compiled_demapper_gives_the_nearest_word(seed):
    rng = np.random.default_rng(seed)
    layout = random_layout(rng)
    bits = rng.integers(0, 2, (1500, layout.bits), np.uint8)
    x = layout.modulate(bits)
    assert np.array_equal(Estimate(x, np.ones_like(x)).bits(layout), bits)


@pytest.mark.parametrize("seed", range(3))
def test_a_repeated_layout_sends_copies(seed):
    rng = np.random.default_rng(seed)
    layout = random_layout(rng)
    bits = rng.integers(0, 2, (4, 3 * layout.bits), np.uint8)
    lengths = [at.stop - at.start for _, at in layout.spans(layout.width)]
    copies = layout.repeated(3).modulate(bits)[:, Layout.places_in_repeats(lengths, 3)]
    assert np.array_equal(copies.reshape(12, -1), layout.modulate(bits.reshape(12, -1)))


def test_llrs_from_the_likeliest_patterns_are_exact_or_cautious():
    layout = Layout((Group(np.array([[-1.0], [1.0]]), Subsets(14, 4)),))
    bits = every_row(layout.bits)
    rng = np.random.default_rng(0)
    words = layout.modulate(bits)
    r = words[rng.integers(0, len(words), 30)] + 0.3 * rng.normal(size=(30, 14))
    costs = ((r[:, None] - words) ** 2).sum(axis=2) / (2 * 0.09)
    zero, one = (np.where(bits == b, costs[..., None], np.inf).min(axis=1) for b in (0, 1))
    found = Estimate(r, np.full(r.shape, 0.09)).llrs(layout, LEAST["max-log"])
    assert np.array_equal(found > 0, zero > one)
    assert np.isclose(found, zero - one).mean() > 0.95
    assert (np.abs(found) <= np.abs(zero - one) + 1e-9)[:, :9].all()


def test_8_of_64_antennas_need_no_table():
    scheme = im.GSSK(tx_antennas=64, active_antennas=8)
    assert scheme.frame.bits == 32
    bits = np.random.default_rng(0).integers(0, 2, (50, 32), np.uint8)
    for row, antennas in zip(bits, scheme.map(bits).tx_index[:, 0].tolist()):
        later = sum(math.comb(63 - antenna, 8 - n) for n, antenna in enumerate(antennas))
        assert math.comb(64, 8) - 1 - later == int("".join(map(str, row)), 2)
