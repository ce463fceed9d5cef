"""Codebooks as users save them: tables with headings and labels, other axes, and too large ones."""

import logging
import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest
from support.notices import infos, warnings

import indexmod as im
from indexmod.golden.arrayfiles import csv_table, raw

WORDS = np.kron(np.eye(4) + 1j * np.roll(np.eye(4), 1, 1), [[-1], [1]])
PAIRS = np.stack([WORDS.real, WORDS.imag], -1).reshape(8, 8)
HALVES = np.hstack([WORDS.real, WORDS.imag])
PSK = np.exp(2j * np.pi * (np.array([0, 1, 3, 2, 7, 6, 4, 5]) + 0.5) / 8)
SHUFFLE = [5, 0, 3, 7, 1, 6, 2, 4]


@pytest.fixture(autouse=True)
def _notices(caplog):
    caplog.set_level(logging.INFO, "indexmod")


def design_of(path, **keys):
    return im.Design(im.Codebook(file=path, normalise=False, **keys), im.Rayleigh())


def words_of(design):
    words = design.scheme.codewords()
    return words.reshape(len(words), -1, words.shape[-1])


def saved(tmp_path, array, name="words.npy"):
    np.save(tmp_path / name, array)
    return tmp_path / name


def written(tmp_path, text):
    (tmp_path / "words.csv").write_text(text)
    return tmp_path / "words.csv"


def gaussian(*shape):
    return np.random.default_rng(0).normal(size=(*shape, 2)) @ [1, 1j]


def rows(array, label=None, order=range(8), separator=","):
    def cell(x):
        return f"{x.real:g}{x.imag:+g}i" if np.iscomplexobj(array) else f"{x:g}"

    lines = ([*([label(k)] if label else []), *map(cell, array[k])] for k in order)
    return "".join(separator.join(line) + "\n" for line in lines)


def heading(real, imaginary, separator=","):
    return separator.join(f"{name}{k}" for k in range(4) for name in (real, imaginary)) + "\n"


ANTENNAS = "tx1,tx2,tx3,tx4\n"
TABLES = {
    "savetxt": "# " + heading("re", "im") + rows(PAIRS),
    "savetxt with spaces": "# " + heading("re", "im", " ") + rows(PAIRS, separator=" "),
    "spelled out": heading("Real ", "Imaginary ") + rows(PAIRS),
    "camel case": heading("RealPart", "ImagPart") + rows(PAIRS),
    "quadrature": heading("In-phase ", "Quadrature ") + rows(PAIRS),
    "Q first": heading("Q", "I") + rows(PAIRS.reshape(8, 4, 2)[..., ::-1].reshape(8, 8)),
    "halves": "I1,I2,I3,I4,Q1,Q2,Q3,Q4\n" + rows(HALVES),
    "units": heading("re", "im") + "V,V,V,V,V,V,V,V\n" + rows(PAIRS),
    "two headings": "tx1,,tx2,,tx3,,tx4,\n" + "re,im," * 4 + "\n" + rows(PAIRS),
    "title": "Codebook for 4 antennas, 2024\n\n" + heading("re", "im") + rows(PAIRS),
    "title with spaces": "Codebook of 8 words\n" + rows(WORDS, separator=" "),
    "from 0": "codeword," + ANTENNAS + rows(WORDS, str),
    "from 1": "No.," + ANTENNAS + rows(WORDS, lambda k: f"{k + 1}"),
    "shuffled": "m," + ANTENNAS + rows(WORDS, lambda k: f"{k + 1}", SHUFFLE),
    "bare numbers": rows(WORDS, str, SHUFFLE),
    "bits": "bits," + ANTENNAS + rows(WORDS, "{:03b}".format, SHUFFLE),
    "bare bits": rows(WORDS, '"{:03b}"'.format, SHUFFLE),
    "bits without zeros": "bits," + ANTENNAS + rows(WORDS, "{:b}".format, SHUFFLE),
    "prefixed bits": rows(WORDS, "0b{:03b}".format, SHUFFLE),
    "bit columns": "b0,b1,b2," + ANTENNAS + rows(WORDS, lambda k: ",".join(f"{k:03b}"), SHUFFLE),
    "count and bits": "n,bits,"
    + ANTENNAS
    + rows(WORDS, lambda k: f"{SHUFFLE.index(k)},{k:03b}", SHUFFLE),
    "names": rows(WORDS, lambda k: "word " + "hgfedcba"[k], separator=";"),
    "numbered names": "name," + ANTENNAS + rows(WORDS, "word {}".format, SHUFFLE),
    "labels and parts": "# k," + heading("re", "im") + rows(PAIRS, "{:.3e}".format, SHUFFLE),
    "antennas reversed": "tx4,tx3,tx2,tx1\n" + rows(WORDS[:, ::-1]),
    "parts reversed": "im4,re4,im3,re3,im2,re2,im1,re1\n" + rows(PAIRS[:, ::-1]),
    "bits last": "tx1,tx2,tx3,tx4,bits\n"
    + "".join(rows(WORDS, order=[k]).strip() + f",{k:03b}\n" for k in SHUFFLE),
    "remarks": "tx1,tx2,tx3,tx4,note\n" + rows(WORDS).replace("\n", ",a remark\n", 7),
    "no remarks": heading("re", "im").strip() + ",note\n" + rows(PAIRS),
    "fenced": "```csv\n" + rows(WORDS) + "```\n",
    "pandas": ",0,1,2,3\n" + rows(WORDS, str),
    "pandas without index": "0,1,2,3\n" + rows(WORDS),
    "R": ANTENNAS + rows(WORDS, lambda k: f'"{k + 1}"'),
}


@pytest.mark.parametrize("name", TABLES)
def test_headings_and_labels_give_the_clean_design(name, tmp_path, caplog):
    design = design_of(written(tmp_path, TABLES[name]))
    assert np.array_equal(words_of(design)[:, 0], WORDS)
    assert not warnings(caplog)
    assert "8 words of 1 slot on 4 antennas" in infos(caplog)[0]
    assert design.digest == design_of(saved(tmp_path, WORDS)).digest


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bits," + ANTENNAS + rows(WORDS, lambda k: f"{k % 7:03b}"), "000 in lines 2 and 9"),
        ("word," + ANTENNAS + rows(WORDS, lambda k: f"{2 * k}"), "do not number its 8 rows"),
        ("re,im,power\n1,0,1\n0,1,1\n", "keep only pairs of parts"),
        ("re1,im1,re2,im2\n1,0,1,\n0,1,1,\n", "no values under the heading 'im2'"),
        ("1,0.5V\n2,0.7V\n", "line 1: '0.5V' is no number"),
        ("re,im\n1,0\nnan,1\n", "line 3 has NaN"),
        ("mag,phase (deg)\n1,0\n1,180\n", "magnitudes and phases"),
        ("0.5V,1\n0.7V,2\n", "line 1: '0.5V' is no number"),
        (ANTENNAS + rows(WORDS, order=range(3)), "has 3 words"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused(text, cause, tmp_path):
    with pytest.raises(im.InputError, match=cause):
        design_of(written(tmp_path, text))


def test_values_that_count_up_may_be_labels(tmp_path, caplog):
    path = written(tmp_path, "0,1i\n1,-1i\n2,1\n3,-1\n")
    assert words_of(design_of(path)).ravel().tolist() == [1j, -1j, 1, -1]
    assert 'scheme.labels = "first"' in warnings(caplog)[0]
    caplog.clear()
    assert words_of(design_of(path, labels="none"))[:, 0, 0].tolist() == [0, 1, 2, 3]
    assert words_of(design_of(path, labels="first")).shape == (4, 1, 1)
    assert not warnings(caplog)


@pytest.mark.parametrize(("parts", "table"), [("pairs", PAIRS), ("halves", HALVES)])
def test_bare_real_columns_are_antennas_until_a_key_says_otherwise(parts, table, tmp_path, caplog):
    path = written(tmp_path, rows(table))
    assert np.array_equal(words_of(design_of(path))[:, 0], table)
    assert f'scheme.parts = "{parts}" for 8 words of 1 slot on 4' in warnings(caplog)[0]
    caplog.clear()
    assert np.array_equal(words_of(design_of(path, parts=parts))[:, 0], WORDS)
    assert design_of(path, parts="none").digest == design_of(saved(tmp_path, table + 0j)).digest
    assert not warnings(caplog)


def test_a_last_axis_of_parts(tmp_path, caplog):
    blocks = gaussian(8, 3, 2)
    path = saved(tmp_path, np.stack([blocks.real, blocks.imag], -1))
    assert np.array_equal(words_of(design_of(path)), blocks)
    assert not warnings(caplog)
    path = saved(tmp_path, np.column_stack([PSK.real, PSK.imag]))
    assert words_of(design_of(path)).shape == (8, 1, 2)
    assert 'scheme.parts = "pairs"' in warnings(caplog)[0]
    assert np.array_equal(words_of(design_of(path, parts="pairs")).ravel(), PSK)


@pytest.mark.parametrize(
    ("shape", "read", "other"),
    [
        ((16, 2, 4), (16, 2, 4), None),
        ((4, 4), (4, 1, 4), None),
        ((3, 16), (16, 1, 3), None),
        ((1, 8), (8, 1, 1), None),
        ((8,), (8, 1, 1), None),
        ((4, 16), (4, 1, 16), '"tx,words" for 16 words'),
        ((2, 2, 16), (2, 2, 16), '"slots,tx,words" for 16 words'),
        ((3, 2, 16), (16, 3, 2), '"tx,slots,words" for 16 words of 2 slots'),
        ((16, 4, 1), (16, 4, 1), '"words,tx,slots" for 16 words of 1 slot'),
    ],
)
def test_several_readings_give_one_warning(shape, read, other, tmp_path, caplog):
    design = design_of(saved(tmp_path, gaussian(*shape)))
    copy = pickle.loads(pickle.dumps(design))
    im.load(copy, {"channel.rx_antennas": 2}).complete.save(tmp_path / "saved.toml")
    again = im.load(tmp_path / "saved.toml", {"channel.rx_antennas": 1})
    assert words_of(design).shape == read
    assert np.array_equal(words_of(again), words_of(design))
    assert len(infos(caplog)) == 1
    assert [other in line for line in warnings(caplog)] == [True] * bool(other)


def test_equal_words_rule_a_reading_out(tmp_path, caplog):
    words = np.array([[1, 1j, -1, -1j, 1, 1j, -1, -1j]] * 2 + [[1] * 4 + [-1] * 4] * 2).T
    assert np.array_equal(words_of(design_of(saved(tmp_path, words.T)))[:, 0], words)
    assert not warnings(caplog)


@pytest.mark.parametrize("seed", range(12))
def test_named_axes_give_the_design_of_the_documented_order(seed, tmp_path, caplog):
    rng = np.random.default_rng(seed)
    words = gaussian(2 << rng.integers(4), *rng.integers(1, 5, 2))
    order = rng.permutation(3)
    axes = [("words", "slots", "tx")[axis] for axis in order]
    design = design_of(saved(tmp_path, words.transpose(order)), axes=axes)
    design.save(tmp_path / "saved.toml")
    assert np.array_equal(words_of(design), words)
    assert im.load(tmp_path / "saved.toml").digest == design.digest
    assert not warnings(caplog)
    plain = design_of(saved(tmp_path, words))
    assert plain.digest == design.digest
    assert plain.to_toml(portable=True) == design.to_toml(portable=True)


def test_two_readings_of_the_same_values_have_two_digests(tmp_path):
    path = saved(tmp_path, gaussian(16, 4, 1))
    assert design_of(path).digest != design_of(path, axes="words,tx").digest


def test_the_preset_is_read_in_silence(caplog):
    im.load("codebook")
    assert not caplog.records


def own_scheme(words, axes=None):
    @dataclass(frozen=True, kw_only=True)
    class Mine(im.BlockScheme):
        name = "mine"
        codeword_axes = axes

        def codewords(self):
            return words

    return im.Design(Mine(), im.Rayleigh())


def test_the_array_of_a_subclass_is_checked_too(caplog):
    pages = gaussian(2, 2, 16)
    design = own_scheme(pages)
    replace(design, scheme=replace(design.scheme))
    assert ['codeword_axes = "slots,tx,words"' in line for line in warnings(caplog)] == [True]
    assert own_scheme(pages, "slots,tx,words").scheme.frame.bits == 4
    column = gaussian(16, 4, 1)
    assert own_scheme(column, "words,slots,tx").digest != own_scheme(column, "words,tx").digest
    assert len(warnings(caplog)) == 1
    with pytest.raises(im.InputError, match="2,048 antennas sending at once"):
        own_scheme(gaussian(4, 2048))


@pytest.mark.parametrize("suffix", [".npy", ".npz", ".mat", "-v73.mat"])
@pytest.mark.parametrize(
    ("shape", "cause"),
    [((1 << 18, 1), r"2\^18 words, and the limit is 2\^16"), ((2, 200_000, 1), "limit is 8,192")],
)
@pytest.mark.numba
def test_a_large_array_is_refused_unread(suffix, shape, cause, tmp_path, monkeypatch):
    from indexmod.golden.arrayfiles import mat5, mat73, numpy_files

    arrays = {"words": np.zeros(shape, np.int8)}
    saved(tmp_path, arrays["words"])
    for write in (numpy_files.write_npz, mat5.write_mat, mat73.write_mat73):
        write(tmp_path / "words", arrays)
    monkeypatch.setattr(raw, "exactly", None)
    monkeypatch.setattr("h5py.Dataset.__getitem__", None)
    with pytest.raises(im.InputError, match=cause):
        design_of(tmp_path / f"words{suffix}")


@pytest.mark.parametrize("text", ["1\n" * (1 << 17), ("1," * 9000 + "\n") * 1024], ids=len)
def test_a_large_table_is_refused_unparsed(text, tmp_path, monkeypatch):
    monkeypatch.setattr(csv_table, "_numbers", None)
    with pytest.raises(im.InputError, match=r"the limit .*frame_blocks"):
        design_of(written(tmp_path, text))


def test_a_dense_codebook_is_refused_with_its_transpose(tmp_path):
    path = saved(tmp_path, gaussian(4, 2048))
    with pytest.raises(im.InputError, match=r'limit is 65,536; set scheme.axes = "tx,words"'):
        design_of(path)
    assert design_of(path, axes="tx,words").scheme.frame.bits == 11


def test_each_slot_of_a_moving_channel_counts_towards_the_limit(tmp_path):
    scheme = im.Codebook(file=saved(tmp_path, gaussian(2, 512, 24)))
    with pytest.raises(im.InputError, match="changes in each slot"):
        im.Design(scheme, im.Jakes(doppler=0.01))


@pytest.mark.slow
def test_matlabs_pages_reach_verified_verilog(tmp_path):
    from scipy.io import savemat

    qpsk = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
    blocks = np.array([[[a, b], [-b.conj(), a.conj()]] for a in qpsk for b in qpsk])
    savemat(tmp_path / "words.mat", {"C": blocks.transpose(1, 2, 0)})
    scheme = im.Codebook(file=tmp_path / "words.mat", axes="slots,tx,words")
    assert np.allclose(scheme.codewords(), blocks / 2)
    build = im.build(
        im.Design(scheme, im.Rayleigh(rx_antennas=2)), tmp_path / "out", max_bits=1e4, workers=1
    )
    assert build.passed
