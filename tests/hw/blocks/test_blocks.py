"""The shared blocks against plain Python, on seeded random words."""

import itertools

import numpy as np
import pytest
from amaranth import Cat, Module, Shape, signed
from amaranth.back import rtlil
from amaranth.lib import stream, wiring
from support.benches import through

from indexmod.hw.blocks import arithmetic, rounding
from indexmod.hw.blocks.arithmetic import Complex
from indexmod.hw.blocks.pipeline import Node, Pipeline, shape_of
from indexmod.hw.blocks.selection import Candidate, argmin, minimum
from indexmod.hw.blocks.store import Store
from indexmod.hw.blocks.streams import Reverser, SkidBuffer, Slicer, StreamBlock, link
from indexmod.hw.blocks.tables import lookup, rom, table
from indexmod.hw.detectors.sm_metric import Lane
from indexmod.hw.flow.verilog import to_verilog

BITS, OPERANDS = 5, 8


class Computes(StreamBlock):
    def __init__(self, function):
        super().__init__(BITS * OPERANDS, signed(48))
        self.function = function

    def elaborate(self, platform):
        m = Module()
        pipe = Pipeline(m, self.i)
        parts = (self.i.payload.word_select(k, BITS).as_signed() for k in range(OPERANDS))
        result = self.function(pipe, [Node.of(part, "x") for part in parts])
        pipe.drive(self.o, (self.o.payload, pipe.register(result)))
        return m


def check(hardware, reference):
    rng = np.random.default_rng(1)
    rows = np.concatenate(
        [
            rng.integers(-16, 16, (40, OPERANDS)),
            rng.choice([-16, 15], (30, OPERANDS)),
            rng.integers(-1, 2, (20, OPERANDS)),
            np.full((1, OPERANDS), -16),
        ]
    )
    words = [sum((int(x) & 31) << BITS * k for k, x in enumerate(row)) for row in rows]
    taken, _ = through(Computes(hardware), words, len(words), stall=0.2)
    assert taken == [reference(row) for row in rows]


def vectors(x):
    return [Complex(*x[0:2]), Complex(*x[2:4])], [Complex(*x[4:6]), Complex(*x[6:8])]


def inner(row):
    z = row[::2] + 1j * row[1::2]
    return np.vdot(z[:2], z[2:])


def test_inner_products():
    check(lambda p, x: arithmetic.real_inner(p, *vectors(x)), lambda r: inner(r).real)
    check(lambda p, x: arithmetic.energy(p, vectors(x)[0]), lambda r: r[:4] @ r[:4])


@pytest.mark.parametrize("multipliers", [3, 4])
@pytest.mark.parametrize("part, name", [("re", "real"), ("im", "imag")])
def test_complex_products(monkeypatch, multipliers, part, name):
    monkeypatch.setattr(arithmetic, "DSP_BITS", (18, 25) if multipliers == 3 else (5, 5))
    for block, reference in ((arithmetic.inner, np.vdot), (arithmetic.dot, np.dot)):
        check(
            lambda p, x, block=block: getattr(block(p, *vectors(x)), part),
            lambda r, f=reference: getattr(f(*(r[::2] + 1j * r[1::2]).reshape(2, 2)), name),
        )


@pytest.mark.parametrize("signs", [(-1, 1), (-1, 0), (-1, 0, 1, 1), (-1, -1)])
@pytest.mark.parametrize("signed_operand", [True, False])
def test_a_product_with_a_sign_needs_no_multiplier(signs, signed_operand):
    def hardware(p, x):
        wide = Cat(x[0].value, x[1].value)
        wide = Node.of(wide.as_signed() if signed_operand else wide, "wide")
        sign = table(p, "sign", signs, Node.of(x[2].value[: len(signs) // 2], "index"))
        return arithmetic.sum_of_products(p, [(wide, sign), (sign, wide)])

    def reference(r):
        wide = (r[0] & 31) + 32 * (r[1] if signed_operand else r[1] & 31)
        return 2 * wide * signs[r[2] % len(signs)]

    check(hardware, reference)
    assert "$mul" not in rtlil.convert(Computes(hardware))


@pytest.mark.parametrize("seed", range(6))
def test_weighted_sums(seed):
    weights = np.random.default_rng(seed).integers(-(5**seed), 5**seed + 1, OPERANDS)
    weights[0] = weights[0] or 1
    weights = -abs(weights) if seed == 3 else weights
    check(lambda p, x: arithmetic.weighted_sum(p, zip(weights.tolist(), x)), lambda r: r @ weights)


@pytest.mark.parametrize("late", [0, 3])
@pytest.mark.parametrize(
    "weights",
    [(289, -544, 0), (289, 0, 544), (288, 384, -384), (9, -6, 15), (0, -1, -1), (5, 0, 0)],
)
def test_a_lanes_metric_whenever_its_energy_comes(weights, late):
    check(
        lambda p, x: Lane(p.at(x[0], late), p.at(x[1], 1), x[2]).metric(p, weights),
        lambda r: r[:3] @ weights,
    )


@pytest.mark.parametrize(
    "zero",
    [
        lambda p, index: rom(p, "zeros", [[0, 0], [0, 0]], index)[1],
        lambda p, index: Store.of(p, "zeros", Node.constant(0), index).read(p, index),
    ],
)
def test_a_memory_of_no_bits_becomes_verilog(zero):
    def hardware(p, x):
        return arithmetic.add(p, x[0], zero(p, Node.of(x[1].value[0], "index")))

    check(hardware, lambda r: r[0])
    assert "module top" in to_verilog(Computes(hardware), "top")


def test_magnitude_saturation_and_shift():
    check(lambda p, x: arithmetic.magnitude(p, x[0]), lambda r: abs(r[0]))
    check(
        lambda p, x: rounding.clip(p, arithmetic.magnitude(p, x[0]), 0, 7),
        lambda r: min(abs(r[0]), 7),
    )
    check(lambda p, x: x[0].shifted(-2), lambda r: r[0] >> 2)
    check(lambda p, x: x[0].shifted(-9), lambda r: r[0] >> 9)


def test_the_first_of_equal_minima_wins():
    check(lambda p, x: argmin(p, [Candidate(node) for node in x]).label, np.argmin)
    check(lambda p, x: minimum(p, x[:7]), lambda r: r[:7].min())


@pytest.mark.parametrize(
    "table", [np.arange(32) ^ np.arange(32) >> 1 ^ 5, np.arange(32) ** 3 % 29, np.full(32, 6)]
)
def test_tables(table):
    check(
        lambda p, x: Node.of(lookup(table, x[0].value.as_unsigned(), 5), "entry"),
        lambda r: table[r[0]],
    )


@pytest.mark.parametrize("words, block", [(1, 1), (5, 1), (8, 4), (9, 4), (11, 4), (3, 8), (13, 6)])
@pytest.mark.parametrize("stall", [0.0, 0.5])
def test_the_reverser_turns_each_block_round_at_full_rate(words, block, stall):
    frames = np.arange(6 * words).reshape(6, words)
    expected = [x for f in frames for i in range(0, words, block) for x in f[i : i + block][::-1]]
    taken, clocks = through(Reverser(8, words, block), frames.ravel(), frames.size, stall)
    assert taken == expected
    assert stall or clocks[-1] - clocks[0] == frames.size - 1


@pytest.mark.parametrize("start, stop", [(0, 3), (2, 5), (1, 2)])
def test_the_window(start, stop):
    frames = np.arange(20).reshape(4, 5)
    expected = frames[:, start:stop].ravel().tolist()
    assert through(Slicer(8, 5, start, stop), frames.ravel(), len(expected), 0.3)[0] == expected


def test_the_skid_buffer_runs_at_full_rate():
    assert through(SkidBuffer(8), range(9), 9) == (list(range(9)), list(range(1, 10)))


def test_shapes_are_amaranths_and_go_on_past_64_bits():
    for low, high in itertools.combinations_with_replacement(range(-9, 10), 2):
        assert shape_of(low, high) == Shape.cast(range(low, high + 1))
    assert shape_of(0, 2**100) == Shape(101)
    assert shape_of(-(2**100), 5) == signed(101)


@pytest.mark.parametrize(("given", "taken"), [(16, 8), (8, 16)])
def test_streams_of_two_widths_cannot_be_linked(given, taken):
    source, sink = (stream.Signature(width).create() for width in (given, taken))
    m = Module()
    m._MustUse__silence = True
    with pytest.raises(wiring.ConnectionError, match=f"{given} bits to one of {taken}"):
        link(m, source, sink)
