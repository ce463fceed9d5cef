"""Whatever is typed ends in a value or in one line."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.parsers import PARSERS, ends_cleanly, generator, override, snr, value

from indexmod.golden.trellis import polynomials, spelling
from indexmod.sim.montecarlo.snr import snr_points

quick = settings(derandomize=True, deadline=None, max_examples=150, database=None)
ODD = ["", " ", "\n", "\0", "\udce9", "nan", "inf", "1e999", "9" * 30, "\u0663", "\u2212", "²", "'"]
WORDS = {
    generator: ["1", "0", "D", "+", "+D^2", "^", ", ", ";", "[", "]", "0o", "5", "7", "13", "1,1"],
    snr: ["0", "5", "-", "10", ".", ":", ":2:", ",", " dB", "e", "[", "]", "1e-9", ";"],
    override: ["channel.rx_antennas=", "scheme", ".", "=", "name", "2", "1", "fixed.", "[", '"'],
    value: ["1", "2", "4", "0", ".5", "-", "e6", "[", "]", ",", "{a=1}", "true", '"', "2020-01-01"],
}


@pytest.mark.parametrize("parser", PARSERS)
def test_near_misses(parser):
    rng, words = random.Random(0), 4 * WORDS[parser] + ODD
    texts = ("".join(rng.choices(words, k=rng.randint(1, 5))) for _ in range(1500))
    ends = [ends_cleanly(parser, text, rng.randrange(1000)) for text in texts]
    assert True in ends and False in ends


@quick
@given(st.sampled_from(PARSERS), st.text(), st.integers(0, 999))
def test_any_text(parser, text, number):
    assert ends_cleanly(parser, text, number) == ends_cleanly(parser, f" {text} ", number)


@quick
@given(st.lists(st.integers(0, 2**12), min_size=1, max_size=4))
def test_octal_and_polynomials_say_the_same(row):
    row = [row[0] | 1, *row[1:]]
    length = max(row).bit_length()
    octal = [oct(int(f"{entry:0{length}b}"[::-1], 2)) for entry in row]
    shown = list(map(polynomials.show, row))
    assert spelling.polynomials_of([octal]) == spelling.polynomials_of([shown]) == [row]


@quick
@given(st.integers(-500, 500), st.integers(1, 30), st.integers(0, 40))
def test_a_range_holds_both_its_ends(start, step, steps):
    text = f"{start / 10}:{step / 10}:{(start + step * steps) / 10}"
    assert snr_points(text) == [(start + step * n) / 10 for n in range(steps + 1)]
