"""Puncturing patterns, as the standards print them and as people type them."""

import numpy as np
import pytest

import indexmod as im

# DVB-S at rate 3/4 has X = 101 and Y = 110, and sends X1 Y1 Y2 X3.
SERIAL = (1, 1, 0, 1, 1, 0)


def typed(text):
    return im.load("k7-sm", [f"code.puncture={text}"])


@pytest.mark.parametrize(
    "text",
    [
        "101,110",
        "101, 110",
        "101;110",
        '"101;110"',
        "101/110",
        "[101, 110]",
        '["101", "110"]',
        '["1 0 1", "1 1 0"]',
        "[[1,0,1],[1,1,0]]",
        "[1 0 1; 1 1 0]",
        "[1,0,1;1,1,0]",
        "[1 0 1] [1 1 0]",
        "1 0 1, 1 1 0",
        '"101\\n110"',
        "110110",
        "1 1 0 1 1 0",
        "1,1, 0,1, 1,0",
        "11 01 10",
        "11,01,10",
        "[1;1;0;1;1;0]",
        "[[1,1,0,1,1,0]]",
        "[110110]",
    ],
)
def test_every_spelling_gives_the_serial_pattern(text):
    assert typed(text).code.puncture == SERIAL
    assert typed(text).digest == typed(list(SERIAL)).digest


def test_a_row_may_start_with_zero():
    assert typed("[011, 110]").code.puncture == (0, 1, 1, 1, 1, 0)


def test_a_square_pattern_is_rows_and_says_so(caplog):
    caplog.set_level("INFO", "indexmod")
    assert typed("10,11").code.puncture == (1, 1, 0, 1)
    assert len(caplog.messages) == 1 and "a row for each output" in caplog.text


@pytest.mark.parametrize("outputs", [2, 3, 4])
@pytest.mark.parametrize("period", [2, 3, 4, 7])
def test_each_row_selects_the_bits_of_its_output(outputs, period):
    rng = np.random.default_rng(period)
    rows = np.ones((outputs, period), int)
    rows[rng.integers(0, outputs, period // 2), np.arange(1, period, 2)] = 0
    keys = {"generator": ["133", "171", "165", "117"][:outputs], "bits": 5 * period - 6}
    bits = rng.integers(0, 2, (5, keys["bits"]), np.uint8)
    whole = im.Convolutional(interleaver="none", **keys).encode(bits).reshape(5, -1, outputs)
    sent = im.Convolutional(interleaver="none", puncture=rows, **keys).encode(bits)
    assert np.array_equal(sent, whole[:, np.tile(rows, 5).T == 1])


@pytest.mark.parametrize(
    "text, cause",
    [
        ("101 110", "may be a row for each output, or the serial"),
        ("1,0,1 1,1,0", "may be a row for each output, or the serial"),
        ("101,11", "rows differ in length"),
        ("[[1,0,1],[1]]", "rows differ in length"),
        ("101,110,011", "3 rows, and code.generator has 2 outputs"),
        ("X=101,Y=110", "a row for each output"),
        ("[[[1,0],[1,1]],[[1,0],[1,1]]]", "a row for each output"),
        ("[]", "0 and 1"),
    ],
)
def test_what_is_not_clear_is_refused(text, cause):
    with pytest.raises(im.InputError, match=cause):
        typed(text)
