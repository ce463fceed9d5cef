"""Each compiled twin against its NumPy model, and the Gaussian source against the closed form."""

import ast
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import indexmod as im
from indexmod.golden.channels.base import add_signal
from indexmod.golden.design import load
from indexmod.golden.link import draw_frames, float_detector
from indexmod.golden.signals import randomness
from indexmod.golden.support.arrays import rounded_product
from indexmod.golden.support.compiler import ARRAY_KERNELS, compiled_kernels, jit
from indexmod.golden.trellis.tables import Trellis
from indexmod.golden.trellis.viterbi import butterflies, viterbi

pytestmark = pytest.mark.numba
JAKES = {"channel.name": "jakes", "channel.doppler": 0.01}
STIM = {"scheme.slots": 6, "scheme.used_slots": 2, "scheme.tx_antennas": 4, "channel.taps": 3}
FALLING_BACK = ("sm", "tcsm", "stim")
DESIGNS = {
    "sm": ("sm", {}),
    "sm, moving": ("sm", {"scheme.frame_slots": 3, "scheme.modulation": "8psk", **JAKES}),
    "tcsm": ("tcsm-3bit-8state", {}),
    "tcsm, sliding": ("tcsm", {"scheme.frame_steps": 90, "fixed.traceback": 7, **JAKES}),
    "tcsm, 8 bits": ("viterbi-k7", {"scheme.frame_steps": 210}),
    "st-mbm": ("st-mbm", {"scheme.mirrors": 2, "scheme.tx_antennas": 3, "scheme.groups": 3}),
    "stbc-sm": ("stbc-sm", {"scheme.blocks": 2, "scheme.data_slots": 6, "scheme.tx_antennas": 5}),
    "pim-sm": ("pim-sm", {"scheme.block": 3}),
    "3ssd": ("stim", {}),
    "2ssd, few used": ("stim", {"receiver.detector": "2ssd", **STIM}),
    "1ssd, all used": ("stim", {"receiver.detector": "1ssd", "scheme.used_slots": 8}),
    "3ssd, 16-QAM": ("stim", {"scheme.modulation": "16qam", "scheme.used_slots": 5}),
}


@pytest.fixture
def both(monkeypatch):
    """A function's result with the kernels, and then without."""

    def run(function):
        assert compiled_kernels(ARRAY_KERNELS), "Numba is missing"
        fast = function()
        with monkeypatch.context() as patch:
            patch.setenv("INDEXMOD_KERNELS", "0")
            return fast, function()

    return run


def frames_of(name):
    design, snr_db = load(*DESIGNS[name]), 1.0 if name == "tcsm, 8 bits" else 4.0  # it must err
    count = 1203 if design.scheme.frame.slots < 5 else 203  # the last lanes stay empty
    return design, *draw_frames(design, randomness.generator(1), count, snr_db)


@pytest.mark.parametrize("name", DESIGNS)
def test_frames_are_identical(name, both):
    np.testing.assert_equal(*both(lambda: [frames_of(name)[1], vars(frames_of(name)[2])]))


@pytest.mark.parametrize("name", DESIGNS)
def test_float_detectors_differ_only_by_rounding(name, both):
    design, bits, received = frames_of(name)
    fast, plain = both(lambda: float_detector(design)(received))
    assert (fast != plain).any(axis=1).mean() <= 0.005 < (plain != bits).any(axis=1).mean()


@pytest.mark.parametrize("name", DESIGNS)
def test_integer_models_are_identical_on_any_words(name, both):
    design, _, received = frames_of(name)
    model, rng = design.datapath.detector, np.random.default_rng(2)
    noisy, plain = both(lambda: model.stimulus(received))
    np.testing.assert_equal(noisy, plain)

    def words(draw):
        return {
            port.name: {f.name: draw(f, noisy[port.name][f.name].shape) for f in port.fields}
            for port in model.inputs
        }

    for inputs in (
        noisy,
        words(lambda f, shape: rng.integers(*f.span, shape, endpoint=True)),
        words(lambda f, shape: rng.choice(f.span, shape)),
        words(lambda f, shape: rng.integers(-1, 2, shape).clip(*f.span)),
    ):
        np.testing.assert_equal(*both(lambda inputs=inputs: model.decide(inputs)))


@pytest.mark.parametrize("rows", [1, 7, 64])
def test_rounded_products_are_identical(rows, both):
    rng = np.random.default_rng(5)
    left, right = rng.normal(size=(rows, 18)), rng.standard_normal((40, 18, 32), np.float32)
    np.testing.assert_equal(*both(lambda: rounded_product(left, right)))


def test_viterbi_on_a_recursive_trellis_with_ties(both):
    state, bit = np.indices((8, 2))
    trellis = Trellis((state << 1 & 7) | (bit ^ state >> 2 ^ state) & 1, (state ^ bit) % 4)
    metrics = np.random.default_rng(3).integers(0, 3, (37, 50, 4)).astype(np.float32)
    for traceback in (None, 6):
        np.testing.assert_equal(*both(lambda t=traceback: viterbi(trellis, metrics, t)))


@pytest.mark.parametrize("top", [1, 15, 300])
@pytest.mark.parametrize("states", [8, 64, 128])
def test_butterflies_decide_as_the_model_does(states, top, both):
    rng = np.random.default_rng(states + top)
    state, bit = np.indices((states, 2))
    half = states // 2
    pairs = rng.integers(0, 4, (half, 2))
    trellis = Trellis((2 * state + bit) % states, pairs[state % half, bit ^ state // half])
    assert butterflies(trellis)
    for steps, traceback in ((trellis.tail + 1, None), (40, None), (40, 3), (41, 16)):
        metrics = top * rng.integers(0, 2, (70, steps, len(trellis.used_labels)))
        np.testing.assert_equal(*both(partial(viterbi, trellis, metrics, traceback)))


@pytest.mark.parametrize("kind", [np.complex64, np.complex128])
@pytest.mark.parametrize("slots, draws", [(1, 1), (3, 1), (3, 3)])
@pytest.mark.parametrize("spacing", [1, 2])
def test_one_path_is_added_exactly(spacing, slots, draws, kind, both):
    rng = np.random.default_rng(6)

    def normal(*shape):
        return (rng.normal(size=(*shape, 2)) @ [1, 1j]).astype(kind)

    sent = im.Transmission(rng.integers(0, 5, (301, slots, 1)), normal(301, slots, 1))
    gains = normal(301, draws, 1, 5, 4)
    noise = normal(301 * spacing, slots, 4)
    np.testing.assert_equal(*both(lambda: add_signal(noise.copy()[::spacing], sent, gains)))


@pytest.mark.parametrize("pairs", [513, 519, 1024, 1025, 3_000_001])
def test_gaussians_are_identical_and_leave_the_same_generator(pairs, both):
    def draw():
        rng = randomness.generator(4)
        return randomness.complex_normal(rng, (pairs,), 2).view(np.float32), rng.random()

    fast, plain = both(draw)
    np.testing.assert_equal(fast, plain)
    assert pairs < 10**6 or (abs(fast[0]) > 4.77).sum() > 3  # the tails took part


def test_each_word_gives_its_quantile():
    rng = np.random.default_rng(4)
    words = (rng.choice([-1, 1], 10**5) * 2 ** rng.uniform(12, 30.999, 10**5)).astype(np.int32)
    words = np.r_[words, np.int32([-(2**31), 2**31 - 1, 0, -1, 5, -4000])]
    found = randomness.gaussians_of(words, randomness.generator(0), 1.0)
    exact = np.sign(words | 1) * stats.norm.isf(np.abs(words | 1) / 2**32)
    assert np.abs(found - exact)[:-4].max() < 2e-5


@pytest.mark.parametrize("sigma", [6.3, 6.5, 7.0, 7.5])
def test_the_far_tails_have_their_probability(sigma):
    """All that lies past 6.3 sigma comes from the four smallest words of the 2^32."""
    words = np.resize(np.int32([0, 1, -1, -2]), 400_000)
    seen = (np.abs(randomness.gaussians_of(words, randomness.generator(5), 1.0)) > sigma).sum()
    expected = 2 * stats.norm.sf(sigma) * 2**32 / 4 * len(words)
    assert abs(seen - expected) < 4 * np.sqrt(expected)


def test_the_body_is_gaussian_and_white():
    values = randomness.complex_normal(randomness.generator(6), (10**6,), 2).view(np.float32)
    assert stats.kstest(values, "norm").pvalue > 0.01
    assert abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 4 / np.sqrt(len(values))


def test_ctrl_c_while_numba_hands_back_an_array_is_still_ctrl_c(monkeypatch):
    def interrupted():
        raise SystemError from KeyboardInterrupt()

    monkeypatch.setattr("numba.njit", lambda function, **_: function)
    with pytest.raises(KeyboardInterrupt):
        jit(interrupted)()


@pytest.mark.parametrize(
    "fault",
    [
        "numba.core.dispatcher.Dispatcher._compile_for_args = broken",
        "numba.njit = broken",
        "sys.modules['numba.extending'] = None",
    ],
)
def test_kernels_that_do_not_compile_give_way_to_numpy_after_one_notice(fault):
    count = "[im.ber(p, 3, engine='fixed', max_bits=9000).points[0].bit_errors for p in PRESETS]"
    code = f"""
import sys, numba, indexmod as im
def broken(*_, **__): raise RuntimeError("its internals have changed")
{fault}
PRESETS = {FALLING_BACK}
print({count})
"""
    env = {name: value for name, value in os.environ.items() if "KERNELS" not in name}
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=env)
    assert done.stderr.count("NumPy runs in their place") == 1, done.stderr
    assert done.stdout.strip() == str(eval(count, {"im": im, "PRESETS": FALLING_BACK}))


def test_every_caller_of_a_kernel_can_start_again():
    for path in Path(randomness.__file__).parents[1].rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.FunctionDef) and "(fast := " in ast.unparse(node):
                assert "falls_back" in map(ast.unparse, node.decorator_list), (path, node.name)
