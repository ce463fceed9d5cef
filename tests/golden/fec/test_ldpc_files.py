"""Every form of a parity-check matrix gives the same code, or a message with the cause."""

import pickle

import h5py
import numpy as np
import pytest
import scipy.sparse
from scipy.io import savemat
from support.codes import alist_lines, rows_of, staircase_checks, table_text

import indexmod as im
from indexmod.golden.arrayfiles.mat73 import write_mat73
from indexmod.golden.fec.files import arrays

H = staircase_checks(np.random.default_rng(0), 60, 30)
ALIST = table_text(alist_lines(H))
BASE = np.array([[0, -1, 1, 2, 0, -1], [2, 3, -1, 0, 0, 0], [-1, 1, 4, 3, -1, 0]])
SIZE = 7
QC = "6 3 7\n\n" + table_text(BASE)


def expanded(base, size):
    def block(shift):
        return np.roll(np.eye(size, dtype=int), shift, axis=1) * (shift >= 0)

    return np.block([[block(shift) for shift in row] for row in base])


def from_text(folder, text, name="h.txt", **keys):
    (folder / name).write_text(text, "utf-8")
    return im.LDPC(file=folder / name, **keys)


def design_of(code):
    return im.Design(im.SM(tx_antennas=2, modulation="bpsk"), im.Rayleigh(), code=code)


def zero_filled(lines):
    return [line + [0] * (60 - len(line)) for line in lines]


TEXTS = {
    "title": "My code, N = 60\n" + ALIST + "end of file\n",
    "title like a .mat's": "MATLAB export\n" + ALIST,
    "comments": "% (60, 30)\n" + ALIST.replace("\n", " # a list\n", 3),
    "semicolons": ALIST.replace(" ", ";"),
    "decimal points": ALIST.replace(" ", ".0 ").replace("\n", ".0\n"),
    "decimal commas": ALIST.replace(" ", ",00;").replace("\n", ",00\n"),
    "padded with 0": table_text(alist_lines(H, 1, 0)),
    "padded with -1": table_text(alist_lines(H, 1, -1)),
    "from 0": table_text(alist_lines(H, 0)),
    "from 0, padded with -1": table_text(alist_lines(H, 0, -1)),
    "from 0, padded with 0": table_text(alist_lines(H, 0, 0)),
    "csvwrite's alist": table_text(zero_filled(alist_lines(H)), ","),
    "transposed alist": table_text(alist_lines(H.T)),
    "table": table_text(H),
    "transposed table": table_text(H.T, "\t"),
    "table after its sizes": "30 60\n" + table_text(H),
    "savetxt": table_text([[f"{x:.18e}" for x in row] for row in H]),
    "unspaced": "Parity checks\n" + table_text(H, ""),
    "MATLAB": "H = [" + table_text(H).replace("\n", "; ") + "];",
    "Python": str(H.tolist()),
    "logical": table_text(H.astype(bool), ","),
    "pandas": table_text([["", *range(60)], *([n, *row] for n, row in enumerate(H))], ","),
    "numbered columns": table_text([range(60), *H], ","),
}


@pytest.mark.parametrize("form", TEXTS)
def test_a_text_gives_its_matrix_and_one_notice(tmp_path, caplog, form):
    caplog.set_level("INFO", "indexmod")
    code = from_text(tmp_path, TEXTS[form])
    im.load(design_of(code), {"code.iterations": 5}).to_toml()
    assert code.checks.rows == rows_of(H)
    (notice,) = caplog.messages
    assert "30 checks on 60 bits" in notice and ("transposed" in notice) == ("transposed" in form)


def save_sparse_73(path, matrix):
    """As MATLAB does: compressed columns in a group, whose attribute counts the rows."""
    write_mat73(path.with_name("other"), {"Z": 1.0})[0].rename(path)
    columns = scipy.sparse.csc_matrix(matrix)
    with h5py.File(path, "r+") as file:
        group = file.create_group("checks")
        group.attrs.update(MATLAB_class=np.bytes_("logical"), MATLAB_sparse=np.uint64(len(matrix)))
        group["data"] = columns.data
        group["ir"] = columns.indices.astype(np.uint64)
        group["jc"] = columns.indptr.astype(np.uint64)


ARRAYS = {
    "bytes.npy": np.save,
    "logical.npy": lambda path, h: np.save(path, np.asfortranarray(h, bool)),
    "complex.npy": lambda path, h: np.save(path, h + 0j),
    "arrays.npz": lambda path, h: np.savez_compressed(path, checks=h, n=60, order=np.arange(60)),
    "csr.npz": lambda path, h: scipy.sparse.save_npz(path, scipy.sparse.csr_matrix(h)),
    "coo.npz": lambda path, h: scipy.sparse.save_npz(path, scipy.sparse.coo_matrix(h > 0)),
    "double.mat": lambda path, h: savemat(path, {"H": h * 1.0, "other": np.eye(3), "note": "a"}),
    "logical.mat": lambda path, h: savemat(path, {"pcm": h > 0}, do_compression=True),
    "sparse.mat": lambda path, h: savemat(path, {"A": scipy.sparse.csc_matrix(h * 1.0), "n": 60}),
    "sparse-logical.mat": lambda path, h: savemat(path, {"A": scipy.sparse.csc_matrix(h > 0)}),
    "h-v73.mat": lambda path, h: write_mat73(path.with_name("h"), {"H": h}),
    "sparse-v73.mat": save_sparse_73,
}


@pytest.mark.parametrize("matrix", [H, H.T], ids=["upright", "transposed"])
@pytest.mark.parametrize("name", ARRAYS)
def test_an_array_gives_the_design_of_its_alist(tmp_path, monkeypatch, name, matrix):
    monkeypatch.setattr(arrays, "_PIECE", 500)
    ARRAYS[name](tmp_path / name, matrix)
    code = im.LDPC(file=tmp_path / name)
    assert code.checks.rows == rows_of(H)
    assert design_of(code).digest == design_of(from_text(tmp_path, ALIST)).digest


def test_variable_chooses_among_several_matrices(tmp_path):
    savemat(tmp_path / "h.mat", {"H1": H, "H2": scipy.sparse.csc_matrix(H[:20] * 1.0)})
    with pytest.raises(im.InputError, match=r"2 matrices.*code\.variable"):
        im.LDPC(file=tmp_path / "h.mat")
    with pytest.raises(im.InputError, match="no 'H3'"):
        im.LDPC(file=tmp_path / "h.mat", variable="H3")
    design = design_of(im.LDPC(file=tmp_path / "h.mat", variable="H1"))
    assert design.bits == 30 and im.load(design, {"code.variable": "H2"}).bits == 40


def test_shifts_go_the_way_of_matlab_s_example(tmp_path):
    """The ones that the manual of ldpcQuasiCyclicMatrix lists, as (row, column) from 1."""
    ones = [(1, 1), (5, 1), (2, 2), (6, 2), (3, 3), (4, 3), (6, 4), (4, 5), (5, 6), (3, 7), (1, 8)]
    ones += [(2, 9), (2, 10), (4, 10), (3, 11), (5, 11), (1, 12), (6, 12)]
    rows = from_text(tmp_path, "0 -1 1 2\n2 1 -1 0\n", lifting=3).checks.rows
    assert {(n + 1, bit + 1) for n, row in enumerate(rows) for bit in row} == set(ones)


@pytest.mark.parametrize(
    "text, keys",
    [
        (QC, {}),
        (QC, {"lifting": SIZE}),
        (QC + "\n1 1 1 1 1 1\n", {}),
        (QC.replace("6 3 7", "3 6 7"), {}),
        (table_text(BASE, ","), {"lifting": SIZE}),
        (table_text(BASE.T), {"lifting": SIZE}),
        (table_text(BASE, ",").replace("-1", "(1)"), {"lifting": SIZE}),
        (table_text(BASE).replace("-1", "-"), {"lifting": SIZE}),
        (table_text(np.where(BASE < 0, -1, BASE + 2 * SIZE)), {"lifting": SIZE}),
    ],
)
def test_a_base_matrix_is_lifted(tmp_path, text, keys):
    code = from_text(tmp_path, text, **keys)
    assert code.checks.rows == rows_of(expanded(BASE, SIZE)) and code.nominal_rate == 0.5


def test_a_base_matrix_may_be_an_array_and_take_another_lifting(tmp_path):
    savemat(tmp_path / "base.mat", {"P": BASE * 1.0})
    design = im.load(design_of(im.LDPC(file=tmp_path / "base.mat", lifting=7)), ["code.lifting=9"])
    assert design.code.checks.rows == rows_of(expanded(BASE, 9))


@pytest.mark.parametrize("interleaver", ["none", "random"])
@pytest.mark.parametrize(
    "unsent", ["0-6", "0..6", ["0-2", 3, "4 - 6"], range(7), np.arange(7.0), "6,5,4,3,2,1,0"]
)
def test_unsent_bits_leave_the_rate_and_come_back_by_the_checks(tmp_path, unsent, interleaver):
    code = from_text(tmp_path, QC, unsent=unsent, interleaver=interleaver)
    marked = from_text(tmp_path, QC + "0 1 1 1 1 1\n", interleaver=interleaver)
    assert code.unsent == ("0-6",) and design_of(code).digest == design_of(marked).digest
    assert design_of(code).ebn0_offset_db == pytest.approx(-10 * np.log10(2 * 21 / 35))
    bits = np.random.default_rng(0).integers(0, 2, (20, 21), np.uint8)
    sent = code.encode(bits)
    assert np.array_equal(sent[:, np.argsort(code.order)], code.codewords(bits)[:, 7:])
    assert np.array_equal(code.decode(20.0 * sent - 10), bits)


def test_a_built_in_code_may_be_punctured_and_gives_no_notice(caplog):
    caplog.set_level("INFO", "indexmod")
    assert im.LDPC(length=648, rate="1/2", unsent="0-26").nominal_rate == 324 / 621
    assert im.load("ldpc-sm", {"code.unsent": []}).digest == im.load("ldpc-sm").digest
    assert not caplog.messages


def test_unsent_bits_that_no_check_can_give_back_are_named(tmp_path, caplog):
    """Every check has one bit of each of the two unsent blocks."""
    from_text(tmp_path, "0 1 0 -1\n2 0 -1 0\n", lifting=5, unsent="0-9")
    assert "never recover 10 information bits" in caplog.text


def test_a_design_travels_without_its_file(tmp_path):
    savemat(tmp_path / "base.mat", {"P": BASE, "Q": -BASE})
    based = im.LDPC(file=tmp_path / "base.mat", variable="P", lifting=SIZE, unsent=[3])
    marked = from_text(tmp_path, QC + "1 1 1 1 1 0\n", unsent=[3])
    (tmp_path / "base.mat").unlink()
    (tmp_path / "h.txt").unlink()
    for code, sent in (based, 41), (marked, 34):
        design = design_of(code)
        design.save(tmp_path / "design.toml")
        for copy in im.load(tmp_path / "design.toml"), pickle.loads(pickle.dumps(design)):
            assert copy.digest == design.digest and len(copy.code.order) == sent
            assert copy.to_toml(portable=True) == design.to_toml(portable=True)


@pytest.mark.parametrize("decoder", ["min-sum", "sum-product"])
def test_an_empty_check_means_nothing_and_a_check_on_one_bit_makes_it_zero(tmp_path, decoder):
    matrix = np.vstack([H, np.zeros(60, int), np.arange(60) == 59])
    code = from_text(tmp_path, table_text(matrix), decoder=decoder, interleaver="none")
    assert code.message_bits == 29
    bits = np.random.default_rng(0).integers(0, 2, (20, 29), np.uint8)
    words = code.encode(bits)
    assert not (words @ matrix.T % 2).any()
    llrs = 8.0 * words - 4
    llrs[:, 59] = 100
    assert np.array_equal(code.decode(llrs), bits)
    design_of(code).save(tmp_path / "design.toml")
    assert im.load(tmp_path / "design.toml").code.checks.rows == rows_of(matrix)


PARITY = np.cumsum(H[:, :30], axis=0).T % 2


@pytest.mark.parametrize("write", [alist_lines, np.asarray, np.transpose])
@pytest.mark.parametrize("identity_first", [True, False])
def test_a_generator_matrix_is_named(tmp_path, caplog, write, identity_first):
    parts = [np.eye(30, dtype=int), PARITY.astype(int)]
    assert not (H @ np.hstack(parts).T % 2).any()
    from_text(tmp_path, table_text(write(np.hstack(parts if identity_first else parts[::-1]))))
    assert "warning" in caplog.text and "generator" in caplog.text


def test_a_sparse_generator_matrix_is_named_by_its_form_or_its_name(tmp_path, caplog):
    from_text(tmp_path, table_text(np.hstack([np.eye(30, dtype=int), H[:, :30]])))
    savemat(tmp_path / "code.mat", {"G": H})
    im.LDPC(file=tmp_path / "code.mat")
    assert ["generator" in message for message in caplog.messages] == [True, True]


@pytest.mark.parametrize(
    "text, keys, cause",
    [
        (table_text(BASE), {}, r"base matrix.*code\.lifting"),
        (table_text(H), {"lifting": 4}, "only 0 and 1"),
        (ALIST, {"lifting": 4}, "alist, which has no shifts"),
        (ALIST, {"variable": "H"}, "without a name"),
        (QC, {"lifting": 8}, "size 7"),
        (QC.replace("6 3 7", "6 4 7"), {}, "announces"),
        (QC.replace("6 3 7", "6 3 70000"), {}, "limits"),
        (QC.replace("-1", "-2"), {}, "entry -2"),
        (QC + "1 1 2 1 1 1\n", {}, "line 6 follows"),
        (QC + "0 0 0 0 1 1\n", {}, "leaves 14 bits to carry 21"),
        (table_text(H).replace("0", "O", 1), {}, "line 1 has 'O'"),
        (table_text(H).replace("0", "0.5", 1), {}, "line 1 has '0.5'"),
        (table_text(H)[:-4], {}, "line 30 has 58 entries"),
        (table_text(H) + "Another\n" + table_text(H), {}, "line 31"),
        (table_text(BASE, ",").replace("-1", ""), {"lifting": 7}, "empty cell"),
        (table_text(BASE).replace("-1", "1-"), {"lifting": 7}, "line 1 has '1-'"),
        (QC, {"unsent": 14}, "count or a position"),
        (QC, {"unsent": "0:14"}, "both ends"),
        (QC, {"unsent": [0, 0, 1, 1]}, "mask"),
        (QC, {"unsent": [[0, 13]]}, "range or positions"),
        (QC, {"unsent": "9-2"}, "backwards"),
        (QC, {"unsent": "36-42"}, "bits 0 to 41"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_what_is_wrong_or_ambiguous_is_refused(tmp_path, text, keys, cause):
    with pytest.raises(im.InputError, match=cause):
        from_text(tmp_path, text, **keys)


@pytest.mark.parametrize(
    "matrix, cause",
    [
        (H * np.nan, "nan in row 1"),
        (H[None], "shape"),
        (H * 1j, "give 0 and 1"),
        (H * 0, "no row"),
    ],
)
def test_an_array_that_is_no_matrix_of_checks_is_refused(tmp_path, matrix, cause):
    np.save(tmp_path / "h.npy", matrix)
    with pytest.raises(im.InputError, match=cause):
        im.LDPC(file=tmp_path / "h.npy")


@pytest.mark.parametrize("name", ARRAYS)
def test_a_file_that_is_cut_short_is_refused(tmp_path, name):
    ARRAYS[name](tmp_path / name, H)
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content[: len(content) * 3 // 4])
    with pytest.raises(im.InputError, match="cut short"):
        im.LDPC(file=tmp_path / name)
