"""The outer codes against published vectors and their own definitions."""

import hashlib
from itertools import product

import numpy as np
import pytest

import indexmod as im
from indexmod.golden.fec import layered

K7 = ["133", "171"]
HAMMING = "7 3\n3 4\n1 1 2 1 2 2 3\n4 4 4\n1 0 0\n2 0 0\n1 2 0\n3 0 0\n1 3 0\n2 3 0\n1 2 3\n"
HAMMING += "1 3 5 7\n2 3 6 7\n4 5 6 7\n"


def random_bits(*shape):
    return np.random.default_rng(0).integers(0, 2, shape, np.uint8)


def bits_of(text):
    return np.array([[int(c) for c in text.replace(" ", "")]], np.uint8)


def test_the_encoder_gives_the_signal_field_of_ieee_802_11():
    """The standard's worked example. Its last six bits are the tail."""
    code = im.Convolutional(generator=K7, bits=18, interleaver="none")
    coded = "11010001 10100001 00000010 00111110 01110000 00000000"
    assert np.array_equal(code.encode(bits_of("1011 0 001001100000 0")), bits_of(coded))


def test_puncturing_repeats_over_the_serial_output():
    whole = im.Convolutional(generator=K7, bits=30, interleaver="none")
    short = im.Convolutional(generator=K7, bits=30, interleaver="none", puncture="1 1 1 0 0 1")
    bits = random_bits(5, 30)
    kept = whole.encode(bits).reshape(5, -1, 6)[..., [0, 1, 2, 5]]
    assert np.array_equal(short.encode(bits), kept.reshape(5, -1))


def test_the_interleavers_are_part_of_the_air_interface():
    def order(kind):
        return im.Convolutional(generator=["7", "5"], bits=3, interleaver=kind).order.tolist()

    assert order("block") == [0, 4, 8, 1, 5, 9, 2, 6, 3, 7]
    assert order("random") == [3, 2, 1, 8, 6, 0, 7, 4, 5, 9]


@pytest.mark.parametrize(
    "keys",
    [
        {"generator": ["7", "5"], "puncture": [1, 1, 1, 0]},
        {"generator": ["13", "15", "17"], "interleaver": "block"},
        {"generator": [["1+D", "D", "1+D"], ["D", "1", "1"]]},
    ],
)
def test_viterbi_finds_the_likeliest_codeword(keys):
    code = im.Convolutional(bits=8, **keys)
    messages = np.array(list(product((0, 1), repeat=8)), np.uint8)
    llrs = np.random.default_rng(1).standard_normal((300, len(code.order)))
    assert np.array_equal(code.decode(llrs), messages[(llrs @ code.encode(messages).T).argmax(1)])


@pytest.mark.parametrize("length", [648, 1296, 1944])
@pytest.mark.parametrize("rate", ["1/2", "2/3", "3/4", "5/6"])
def test_every_ldpc_codeword_is_systematic_and_meets_its_checks(length, rate):
    code = im.LDPC(length=length, rate=rate, interleaver="none")
    assert code.message_bits == length * int(rate[0]) // int(rate[2])
    bits = np.eye(code.message_bits, dtype=np.uint8)  # a basis, so this covers all codewords
    words = code.encode(bits)
    assert np.array_equal(words[:, : code.message_bits], bits)
    assert not any((words[:, list(row)].sum(axis=1) % 2).any() for row in code.checks.rows)


def test_the_matrices_are_those_of_the_standard():
    first = im.LDPC(length=648, rate="1/2").checks.rows[27]
    assert first == (22, 27, 4 * 27 + 17, 6 * 27, 7 * 27, 8 * 27 + 12, 13 * 27, 14 * 27)


def noisy_llrs(code, count, sigma):
    bits = random_bits(count, code.message_bits)
    sent = 2.0 * code.encode(bits) - 1
    return bits, 2 / sigma**2 * (
        sent + sigma * np.random.default_rng(2).standard_normal(sent.shape)
    )


@pytest.mark.numba
def test_the_min_sum_kernel_gives_the_bits_of_its_model(monkeypatch):
    code = im.LDPC(length=648, rate="2/3", iterations=7)
    bits, llrs = noisy_llrs(code, 101, 0.68)
    fast = code.decode(llrs)
    monkeypatch.setenv("INDEXMOD_KERNELS", "0")
    assert np.array_equal(code.decode(llrs), fast)
    assert 10 < (fast != bits).any(axis=1).sum() < 90


def test_a_sum_product_check_gives_the_exact_marginals():
    heard = np.random.default_rng(3).normal(0, 3, (5, 1, 1)).astype(np.float32)
    even = np.array([w for w in product((0, 1), repeat=5) if sum(w) % 2 == 0])
    chance = np.exp(-even @ heard.ravel())
    exact = np.log(chance @ (1 - even) / (chance @ even)) - heard.ravel()
    assert layered.DECODERS["sum-product"](heard).ravel() == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize(
    "saved",
    [
        HAMMING.encode(),
        HAMMING.replace(" 0", "").encode(),
        ("# Hamming\n" + HAMMING).replace("\n", " \r\n").replace(" ", "\t").encode("utf-8-sig"),
        HAMMING.encode("utf-16"),
        b"3 7 4 3 4 4 4 1 1 2 1 2 2 3 1 3 5 7 2 3 6 7 4 5 6 7 1 2 1 2 3 1 3 2 3 1 2 3",
    ],
)
def test_an_alist_as_people_save_it(tmp_path, saved):
    (tmp_path / "my code.alist").write_bytes(saved)
    code = im.LDPC(file=tmp_path / "my code.alist", decoder="sum-product")
    assert code.file.checksum == hashlib.sha256(HAMMING.encode()).hexdigest()[:16]
    bits, llrs = noisy_llrs(code, 50, 0.2)
    assert code.message_bits == 4 and np.array_equal(code.decode(llrs), bits)


def test_a_saved_design_brings_its_alist(tmp_path):
    (tmp_path / "h.alist").write_text(HAMMING)
    design = im.load("sm", {"code.name": "ldpc", "code.file": tmp_path / "h.alist"})
    (tmp_path / "out").mkdir()
    design.save(tmp_path / "out" / "design.toml")
    (tmp_path / "h.alist").unlink()
    assert im.load(tmp_path / "out" / "design.toml").digest == design.digest


def test_a_check_that_follows_from_the_others_frees_a_bit(tmp_path):
    (tmp_path / "ring.alist").write_text("3 3 2 2 2 2 2 2 2 2 1 3 1 2 2 3 1 2 2 3 1 3")
    assert im.LDPC(file=tmp_path / "ring.alist").encode(bits_of("1")).tolist() == [[1, 1, 1]]


@pytest.mark.parametrize(
    "text, cause",
    [
        ("", "no line of numbers"),
        ("7 3\n3 4\n1 1", "ends within"),
        (HAMMING[:-9], "cut short"),
        (HAMMING.replace("4 5 6 7", "3 5 6 7"), "different matrices"),
        (HAMMING.replace("7 3", "7 x"), "line 1"),
        ("200000 9 " + "1 " * 200_100, "limits"),
    ],
    ids=range(6),
)
def test_a_bad_alist_is_refused(tmp_path, text, cause):
    (tmp_path / "bad.alist").write_text(text)
    with pytest.raises(im.InputError, match=cause):
        im.LDPC(file=tmp_path / "bad.alist")


@pytest.mark.parametrize(
    "preset, changes, cause",
    [
        ("k7-sm", {"code.puncture": [1, 0, 0, 0]}, "endless"),
        ("k7-sm", {"code.generator": "5, 7", "code.puncture": [1, 0]}, "endless"),
        ("k7-sm", {"code.puncture": [1, 1, 0]}, "multiple"),
        ("k7-sm", {"code.puncture": [[1, 1, 0], [1, 0, 1], [0, 1, 1]]}, "3 rows"),
        ("k7-sm", {"receiver.output": "llr"}, "gives bits"),
        ("k7-sm", {"receiver.detector": "mf"}, "use the detector 'ml'"),
        ("ldpc-sm", {"code.length": 100}, "code.file"),
        ("ldpc-sm", {"code.rate": None}, "needs code.length and code.rate"),
        ("ldpc-sm", {"fixed.traceback": 9}, "no effect"),
        ("tcsm", {"receiver.output": "llr"}, "'viterbi' of tcsm gives only bits"),
        ("pim", {"receiver.output": "llr"}, "2\\^20 words.*'gamp'"),
        ("sm", {"receiver.llr": "exact"}, "no effect"),
        ("sm", {"code.bits": 5}, "code.name is missing"),
    ],
)
def test_what_cannot_work_is_refused(preset, changes, cause):
    with pytest.raises(im.InputError, match=cause):
        im.load(preset, changes)


def test_defaults_that_are_named_and_a_code_that_is_removed_change_no_digest():
    assert im.load("sm", {"receiver.output": "bits"}).digest == im.load("sm").digest
    assert im.load("k7-sm", ["code.name="]).digest == im.load("sm").digest
    assert im.load("k7-sm", {"code.puncture": [1, 1]}).digest == im.load("k7-sm").digest
