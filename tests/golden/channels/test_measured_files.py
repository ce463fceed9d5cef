"""Measured channels as users save them: other axes, tables, and draws without paths."""

import logging
import pickle
from dataclasses import replace

import numpy as np
import pytest
from support.notices import infos, warnings

import indexmod as im
from indexmod.golden.arrayfiles import raw


@pytest.fixture(autouse=True)
def _notices(caplog):
    caplog.set_level(logging.INFO, "indexmod")


def gaussian(*shape):
    return np.random.default_rng(0).normal(size=(*shape, 2)) @ [1, 1j]


def design_of(tmp_path, array, tx=4, **keys):
    np.save(tmp_path / "h.npy", array)
    return with_file(tmp_path / "h.npy", tx, **keys)


def with_file(path, tx=4, **keys):
    scheme = im.SM(tx_antennas=tx, modulation="qpsk")
    return im.Design(scheme, im.Measured(file=path, normalise=False, **keys))


def holds(design, matrices):
    found = design.channel.matrices.transpose(0, 2, 1)
    return np.array_equal(found, matrices.astype(np.complex64))


LAYOUTS = {
    "documented": ((700, 2, 4), lambda h: h, None),
    "square": ((50, 4, 4), lambda h: h, None),
    "pages": ((700, 2, 4), lambda h: h.transpose(1, 2, 0), None),
    "few pages": ((20, 2, 4), lambda h: h.transpose(1, 2, 0), None),
    "transposed pages": ((700, 2, 4), lambda h: h.T, None),
    "transposed": ((700, 2, 4), lambda h: h.transpose(0, 2, 1), None),
    "rows": ((500, 1, 4), lambda h: h[:, 0], None),
    "columns": ((500, 1, 4), lambda h: h[:, 0].T, None),
    "parts": ((70, 2, 4), lambda h: np.stack([h.real, h.imag], -1), None),
    "one antenna": ((700, 2, 1), lambda h: h[..., 0], None),
    "square pages": ((700, 4, 4), lambda h: h.transpose(1, 2, 0), '"tx,rx,count"'),
    "one matrix": ((1, 50, 4), lambda h: h[0], '"count,tx" for 50 draws of 1 receive'),
    "few draws": ((2, 4, 4), lambda h: h, '"rx,tx,count" for 4 draws'),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_antennas_choose_the_axes(name, tmp_path, caplog):
    shape, stored, other = LAYOUTS[name]
    matrices = gaussian(*shape)
    design = design_of(tmp_path, stored(matrices), shape[2])
    worker = pickle.loads(pickle.dumps(replace(design, channel=replace(design.channel))))
    design.save(tmp_path / "saved.toml")
    for copy in (design, worker.complete, im.load(tmp_path / "saved.toml")):
        assert holds(copy, matrices)
        assert copy.digest == design.digest
    assert holds(im.load(design, {"scheme.modulation": "16qam"}), matrices)
    assert len(infos(caplog)) == 1
    assert [other in line for line in warnings(caplog)] == [True] * bool(other)
    assert design.digest == design_of(tmp_path, matrices, shape[2]).digest


@pytest.mark.parametrize("keys", [{"axes": "count,tx"}, {"rx_antennas": 1}])
def test_a_key_makes_the_rows_draws(keys, tmp_path, caplog):
    rows = gaussian(50, 4)
    design = design_of(tmp_path, rows, **keys)
    assert holds(design, rows[:, None])
    assert not warnings(caplog)
    assert design.digest != design_of(tmp_path, rows).digest


@pytest.mark.parametrize(
    ("heading", "labelled"),
    [("re1,im1,re2,im2", False), ("time (s),I1,Q1,I2,Q2", True), ("", False)],
)
def test_a_table_of_parts(heading, labelled, tmp_path, caplog):
    rows = gaussian(300, 2)  # more than there can be receive antennas
    table = np.column_stack([0.1 * np.arange(300)] * labelled + [rows.view(float)])
    np.savetxt(tmp_path / "h.csv", table, delimiter=",", header=heading)
    assert holds(with_file(tmp_path / "h.csv", 2), rows[:, None])
    assert ['channel.parts = "halves"' in line for line in warnings(caplog)] == [True] * (
        not heading
    )


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        (np.s_[::6], "only zeros in 15 of its 90 draws, first in draw 0"),
        (np.s_[4:7, :, 1], "a transmit antenna whose gains are all zero in 3 of its 90"),
        (np.s_[:, 1], "a receive antenna whose gains are all zero in 90 of its 90"),
    ],
)
def test_missing_paths_are_counted(where, cause, tmp_path, caplog):
    matrices = 1e-6 * gaussian(90, 2, 4)
    matrices[where] = 0
    assert holds(design_of(tmp_path, matrices), matrices)
    assert [cause in line for line in warnings(caplog)] == [True]


def test_the_floor_is_the_one_that_the_warning_gives(tmp_path, caplog):
    matrices = gaussian(100, 2, 4)
    matrices[::5] = 0
    bits, received = im.frames(design := design_of(tmp_path, matrices), 5000, 60)
    assert "floor of about 0.1;" in warnings(caplog)[0]
    assert (im.detector(design)(received) != bits).mean() == pytest.approx(0.1, abs=0.012)


def test_equal_antennas_are_counted(tmp_path, caplog):
    matrices = gaussian(90, 2, 4)
    matrices[7:9, :, 3] = matrices[7:9, :, 0]
    design_of(tmp_path, matrices)
    assert "equal gains in 2 of its 90 draws, first in draw 7" in warnings(caplog)[0]


def test_rows_of_nan_are_counted(tmp_path):
    matrices = gaussian(90, 2, 4)
    matrices[[3, 40, 41]] = np.nan
    with pytest.raises(im.InputError, match="row 3, counted from 0, and in 2 more of its 90"):
        design_of(tmp_path, matrices)


@pytest.mark.parametrize(
    ("shape", "cause"), [((257, 258, 259), "rx = 1 to 256"), ((1 << 22, 2, 4), "16,777,216 values")]
)
def test_a_large_array_is_refused_unread(shape, cause, tmp_path, monkeypatch):
    monkeypatch.setattr(raw, "exactly", None)
    with pytest.raises(im.InputError, match=cause):
        design_of(tmp_path, np.zeros(shape, np.int8))
