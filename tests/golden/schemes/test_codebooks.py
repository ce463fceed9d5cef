"""Any codebook: its ML, its integer model, and the files that it comes from."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from support.codebooks import all_words, distances, labels, random_design

import indexmod as im

WORDS = all_words(im.SM(tx_antennas=2, modulation="qpsk"))[:, 0]


def from_file(path, rx=2, **keys):
    return im.Design(im.Codebook(file=path, **keys), im.Rayleigh(rx_antennas=rx))


def saved(tmp_path, words):
    np.save(tmp_path / "words.npy", words)
    return tmp_path / "words.npy"


@pytest.mark.parametrize("seed", range(24))
def test_random_codebooks_equal_brute_force(seed):
    design = random_design(seed)
    words, (_, received) = design.scheme.codewords(), im.frames(design, 200, 5, seed=seed)
    apart = distances(words, received)
    found = labels(im.detector(design)(received), design.scheme.bits)
    chosen = np.take_along_axis(apart, found[..., None], axis=2)[..., 0]
    assert np.allclose(chosen, apart.min(axis=2), atol=1e-4)

    # The integer model is exact ML for the rounded gains, samples and words.
    model = design.datapath.detector
    traffic, unit = model.stimulus(received), model.metric.format.unit
    samples, gains = (
        traffic[port.name][port.fields[0].name] @ [1, 1j] / port.fields[0].scale
        for port in (model.samples, model.channel)
    )
    rounded = distances(np.rint(words / unit) * unit, im.Reception(samples, gains, 1))
    fixed = labels(model(received), design.scheme.bits)
    chosen = np.take_along_axis(rounded, fixed[..., None], axis=2)[..., 0]
    assert np.allclose(chosen, rounded.min(axis=2), atol=1e-9)
    assert (fixed != found).mean() < 0.03


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "16qam"])
@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_the_words_of_sm_give_the_bits_of_sm(modulation, engine, tmp_path):
    sm = im.load("sm", {"scheme.modulation": modulation, "scheme.frame_slots": 3})
    words = all_words(im.SM(tx_antennas=4, modulation=modulation))
    scheme = im.Codebook(file=saved(tmp_path, 7 * words), frame_blocks=3)
    book = im.Design(scheme, sm.channel, fixed=sm.complete.fixed)
    (bits, received), (_, same) = (im.frames(design, 1000, 6) for design in (sm, book))
    found = im.detector(book, engine)(received)
    assert np.allclose(received.samples, same.samples, atol=1e-6) and (found != bits).any()
    assert np.array_equal(found, im.detector(sm, engine)(received))
    theory = [im.analyze(design, 8, samples=50).union_bound.ber for design in (sm, book)]
    assert theory[0] == pytest.approx(theory[1])


def matlab_csv(words, separator=",", point="."):
    cells = ([f"{x.real:.17g}{x.imag:+.17g}i".replace(".", point) for x in row] for row in words)
    return "".join(separator.join(row) + "\r\n" for row in cells)


def write_mat(path):
    from scipy.io import savemat

    savemat(path, {"X": WORDS, "note": "text"})


def write_mat73(path):
    from indexmod.golden.arrayfiles.mat73 import write_mat73

    write_mat73(path.with_suffix(""), {"X": WORDS})[0].rename(path)


WRITERS = {
    "a.npz": lambda path: np.savez_compressed(path, X=WORDS, rate=3),
    "fortran.npy": lambda path: np.save(path, np.asfortranarray(WORDS[:, None]).astype(">c16")),
    "a.mat": write_mat,
    "new.mat": write_mat73,
    "matlab.csv": lambda path: path.write_text(matlab_csv(WORDS), newline=""),
    "numpy.csv": lambda path: np.savetxt(path, WORDS, delimiter=",", header="my words"),
    "spaces.txt": lambda path: np.savetxt(path, WORDS),
    "excel.csv": lambda path: path.write_text("Ä1;Ä2\n" + matlab_csv(WORDS, ";", ","), "utf-8-sig"),
    "wide.csv": lambda path: path.write_text(matlab_csv(WORDS, "\t"), "utf-16"),
}


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.numba] * n.endswith("mat")) for n in WRITERS]
)
def test_every_format_gives_the_same_design(name, tmp_path):
    WRITERS[name](tmp_path / name)
    design = from_file(tmp_path / name)
    assert np.allclose(all_words(design.scheme)[:, 0], WORDS)
    assert design.digest == from_file(saved(tmp_path, WORDS)).digest


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (WORDS[:6], r"6 words .* power of two"),
        (WORDS[:1, :1], "1 word "),
        (np.arange(48).reshape(12, 1, 4), 'or set scheme.axes = "slots,tx,words" for 4 words'),
        (WORDS[[0, 1, 2, 1]], "equal words 1 and 3"),
        (np.zeros((2, 2)), "equal words 0 and 1"),
        (np.where(np.arange(8)[:, None] == 5, np.nan, WORDS), "NaN or infinity in row 5"),
        (np.arange(5), r"5 words in its shape \(5,\)"),
        (np.ones((2, 2, 2, 2), complex), r"the shape \(2, 2, 2, 2\)"),
        (np.ones((0, 2)), r"the shape \(0, 2\)"),
        (np.arange(1 << 17)[:, None], r"2\^17 words"),
    ],
)
def test_a_bad_array_is_refused_by_name(words, cause, tmp_path):
    with pytest.raises(im.InputError, match=cause):
        from_file(saved(tmp_path, words))


@pytest.mark.parametrize(
    ("text", "cause"),
    [("1,2\n3\n", "line 2 has 1 values"), ("1,2\n3,x\n", "line 2: 'x' is no"), ("", "no numbers")],
)
def test_a_bad_table_is_refused_with_its_line(text, cause, tmp_path):
    (tmp_path / "w.csv").write_text(text)
    with pytest.raises(im.InputError, match=cause):
        from_file(tmp_path / "w.csv")


def test_one_of_several_arrays_must_be_named(tmp_path):
    np.savez(tmp_path / "two.npz", a=WORDS, b=WORDS[:4])
    with pytest.raises(im.InputError, match="set `variable`"):
        from_file(tmp_path / "two.npz")
    first = from_file(tmp_path / "two.npz", variable="a")
    assert first.scheme.frame.bits == 3
    assert im.load(first, {"scheme.variable": "b"}).scheme.frame.bits == 2


def test_the_content_and_not_the_name_identifies_a_design(tmp_path, monkeypatch):
    (folder := tmp_path / "link" / "data").mkdir(parents=True)
    text = '[scheme]\nname = "codebook"\nfile = "data/words.npy"\n[channel]\nname = "rayleigh"\n'
    (path := folder.with_name("link.toml")).write_text(text)
    saved(folder, WORDS)
    monkeypatch.chdir(tmp_path)
    design = im.load(path)
    design.save(tmp_path / "copy.toml")
    saved(folder, WORDS[::-1])
    assert im.load(path) != design and im.load(path).digest != design.digest
    (folder / "words.npy").unlink()
    assert im.load("copy.toml").digest == design.digest
    assert str(tmp_path) not in (tmp_path / "copy.toml").read_text()
    again = im.load(pickle.loads(pickle.dumps(design)), {"channel.rx_antennas": 1})
    assert again.digest == design.digest


def test_without_normalising_eb_follows_the_words(tmp_path):
    plain, loud = (from_file(saved(tmp_path, 2 * WORDS), normalise=n) for n in (True, False))
    assert loud.ebn0_offset_db - plain.ebn0_offset_db == pytest.approx(10 * np.log10(4))


def test_awgn_is_refused_only_where_it_hides_bits(tmp_path):
    with pytest.raises(im.InputError, match="awgn"):
        im.Design(im.Codebook(file=saved(tmp_path, WORDS)), im.AWGN())
    design = im.Design(im.Codebook(file=saved(tmp_path, WORDS[:4])), im.AWGN())
    bits, received = im.frames(design, 100, 30)
    assert np.array_equal(im.detector(design, "fixed")(received), bits)


def test_a_change_of_code_changes_the_digest():
    def design(words):
        @dataclass(frozen=True, kw_only=True)
        class Mine(im.BlockScheme):
            name = "mine"

            def codewords(self):
                return words

        return im.Design(Mine(), im.Rayleigh())

    assert design(WORDS).digest == design(WORDS.tolist()).digest != design(WORDS[::-1]).digest
    with pytest.raises(im.InputError, match=r"Mine\.codewords has 3 words"):
        design(WORDS[:3])


def test_chosen_word_lengths_enter_the_digest_of_a_scheme_that_had_none(tmp_path):
    design = im.load("stcm")
    design.save(tmp_path / "all.toml")
    assert im.load(tmp_path / "all.toml").digest == design.digest
    for key in ("fixed.sample_bits", "hardware.lanes"):
        assert im.load(design, {key: 4}).digest != design.digest


@pytest.mark.parametrize(
    "text",
    [
        ",tx1,tx2\n0,1,0\n1,0,1j\n",
        "word;a;b\n1;1,0;0\n2;0;1,0i\n",
        "re1,im1,re2,im2\n1,0,0,0\n0,0,0,1\n",
        "I a,I b,Q a,Q b\n1,0,0,0\n0,0,0,1\n",
        "2 antennas; QPSK\n1,0\t\n0, 0 + 1i\n",
    ],
)
def test_headings_and_titles_add_no_antennas(text, tmp_path):
    (tmp_path / "w.csv").write_text(text)
    assert from_file(tmp_path / "w.csv").scheme.codewords().tolist() == [[1, 0], [0, 1j]]


@pytest.mark.parametrize("row", ["1 0,1", "(0.5),1", "#N/A,1", "#REF!,#REF!"])
def test_a_doubtful_cell_is_refused(row, tmp_path):
    (tmp_path / "w.csv").write_text(f"{row}\n1,2\n3,4\n")
    with pytest.raises(im.InputError, match=r"line 1: .* is no number"):
        from_file(tmp_path / "w.csv")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (1e5 * WORDS, "normalise"),
        (1e-4 * WORDS, "normalise"),
        (np.eye(4, 4096)[..., None] * 64, "4,096"),
    ],
)
def test_words_that_no_core_suits_still_run_in_float(words, cause, tmp_path):
    design = from_file(saved(tmp_path, words), normalise=False)
    bits, received = im.frames(design, 4, 120)
    assert np.array_equal(im.detector(design)(received), bits) and cause in design.why_no_hardware


@pytest.mark.parametrize("preset", ["ofdm", "stcm", "sttc"])
@pytest.mark.parametrize("method", ["map", "detector"])
def test_a_subclass_with_its_own_method_inherits_no_cores(preset, method):
    design = im.load(preset)
    base = type(design.scheme)
    mixin = type("Mixin", (), {method: lambda self, given: getattr(base, method)(self, given)})
    scheme = type("Mine", (mixin, base), {"__module__": __name__})(**design.scheme.table())
    mine = im.Design(scheme, design.channel)
    assert f"`{method}` of its own" in mine.why_no_hardware and mine.digest == design.digest
