"""The sparse encoder against plain elimination, and against the checks themselves."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from support.codes import rows_of

import indexmod as im
from indexmod.golden.fec import gf2
from indexmod.golden.fec.parity_checks import ParityChecks
from indexmod.golden.support import limits


def earliest_information(matrix):
    """The columns that are sums of later ones."""
    basis = {}
    found = []
    for bit in reversed(range(matrix.shape[1])):
        column = int("".join(map(str, matrix[:, bit])), 2)
        while column.bit_length() in basis:
            column ^= basis[column.bit_length()]
        if column:
            basis[column.bit_length()] = column
        else:
            found.append(bit)
    return found[::-1]


def regular(length, seed=0):
    """Gallager's (3, 6) code. Each band of checks sums to all ones, so two checks are spare."""
    rng = np.random.default_rng(seed)
    band = length // 6
    rows = np.concatenate([n * band + rng.permutation(length) % band for n in range(3)])
    columns = np.tile(np.arange(length), 3)
    return scipy.sparse.csr_matrix((np.ones(3 * length, np.uint8), (rows, columns)))


def accumulated(length, checks):
    staircase = scipy.sparse.eye(checks) + scipy.sparse.eye(checks, k=-1)
    free = regular(2 * checks)[:, : length - checks]
    return scipy.sparse.hstack([free, staircase], "csr", np.uint8)


def assert_encodes(checks, matrix, count):
    bits = np.random.default_rng(0).integers(0, 2, (count, checks.message_bits), np.uint8)
    words = checks.encode(bits)
    assert np.array_equal(words[:, checks.information], bits)
    assert not (matrix @ words.T.astype(np.int64) % 2).any()


@pytest.mark.parametrize("seed", range(60))
def test_the_information_bits_are_the_earliest_possible(seed):
    rng = np.random.default_rng(seed)
    length = rng.integers(5, 250)
    density = rng.choice([2 / length, 6 / length, 0.5])
    matrix = (rng.random((rng.integers(2, length), length)) < density).astype(np.uint8)
    if seed % 2:  # a spare check, and last columns that are singular
        matrix[0] = matrix[1]
        matrix[:, -1] = matrix[:, -2]
    checks = ParityChecks(int(length), rows_of(matrix))
    assert checks.information.tolist() == earliest_information(matrix)
    assert_encodes(checks, matrix, 9)


@pytest.mark.parametrize("count", [0, 1, 64, 70])
def test_substitution_encodes_any_number_of_codewords(count):
    matrix = regular(3000).toarray()
    checks = ParityChecks(3000, rows_of(matrix))
    assert checks.message_bits == 1502
    assert_encodes(checks, scipy.sparse.csr_matrix(matrix), count)


def test_the_packed_product_is_numpy_s_modulo_two():
    rng = np.random.default_rng(0)
    left = rng.integers(0, 2, (13, 77), np.uint8)
    right = rng.integers(0, 2, (77, 21), np.uint8)
    product = gf2.product(gf2.pack(left), gf2.transpose(gf2.pack(right.T), 77))
    assert np.array_equal(gf2.unpack(product, 21), left @ right % 2)


@pytest.mark.parametrize("kind", ["parity last", "parity first", "regular"])
def test_a_long_code_encodes_and_decodes(tmp_path, kind):
    matrix = regular(24_000) if kind == "regular" else accumulated(24_000, 12_000)
    matrix = matrix[:, ::-1] if kind == "parity first" else matrix
    scipy.sparse.save_npz(tmp_path / "h.npz", matrix)
    code = im.LDPC(file=tmp_path / "h.npz", decoder="sum-product")
    assert code.checks.is_long and len(code.checks.layers) < 100
    assert code.message_bits == (12_002 if kind == "regular" else 12_000)
    assert kind != "parity last" or code.checks.information.tolist() == list(range(12_000))
    assert_encodes(code.checks, matrix, 3)
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (2, code.message_bits), np.uint8)
    received = 2.0 * code.encode(bits) - 1 + 0.6 * rng.standard_normal((2, 24_000))
    assert np.array_equal(code.decode(2 * received / 0.6**2), bits)


def test_a_worker_s_copies_share_one_encoder():
    sent = pickle.dumps(ParityChecks(48, rows_of(regular(48).toarray())))
    assert pickle.loads(sent) is pickle.loads(sent)


def test_a_gap_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PARITY_GAP", 3)
    scipy.sparse.save_npz(tmp_path / "h.npz", regular(600, seed=7))
    with pytest.raises(im.InputError, match="need dense elimination"):
        im.LDPC(file=tmp_path / "h.npz")
