"""Sparse matrices, as MATLAB and scipy.sparse.save_npz save them. None is ever made dense."""

from pathlib import Path
from typing import Any

import numpy as np

from ...arrayfiles.stored import Variables, library
from .matrices import Entries, check_size


def _entries(matrix: Any) -> Entries:
    check_size(matrix.shape[0], matrix.shape[-1], matrix.nnz)
    if hasattr(matrix, "check_format"):  # SciPy's compiled loops trust the indices
        matrix.check_format(full_check=True)
    listed = matrix.tocoo()
    listed.sum_duplicates()
    listed.eliminate_zeros()
    rows = listed.row.astype(np.int64)
    columns = listed.col.astype(np.int64)
    return Entries((listed.shape[0], listed.shape[1]), rows, columns, listed.data, sparse=True)


def from_npz(path: Path, variables: Variables) -> Entries | None:
    """The matrix, or None if the file holds ordinary arrays."""
    if not {"format", "shape", "data"} <= variables.keys():
        return None
    with path.open("rb") as file:
        return _entries(library("scipy.sparse").load_npz(file))


def from_mat5(path: Path, name: str) -> Entries | None:
    """The variable `name`, or None if it is no sparse matrix."""
    with path.open("rb") as file:
        found = library("scipy.io").loadmat(file, variable_names=[name]).get(name)
    return _entries(found) if library("scipy.sparse").issparse(found) else None


def from_mat73(path: Path, name: str) -> Entries | None:
    """The variable `name` of an HDF5 file, or None if it is no group of compressed columns."""
    h5py = library("h5py")

    def member(group: Any, name: str) -> Any:  # a link could lead to another file
        return group[name] if type(group.get(name, getlink=True)) is h5py.HardLink else None

    with h5py.File(path, "r", locking=False) as file:
        group = member(file, name)
        if group is None or "MATLAB_sparse" not in group.attrs:
            return None
        data, rows, starts = (member(group, part) for part in ("data", "ir", "jc"))
        shape = int(np.ravel(group.attrs["MATLAB_sparse"])[0]), starts.size - 1
        if data is None:  # MATLAB leaves it out if all entries are 0
            return _entries(library("scipy.sparse").csc_matrix(shape))
        check_size(*shape, max(data.size, rows.size))
        indices = (np.ravel(part).astype(np.int64) for part in (rows, starts))
        return _entries(library("scipy.sparse").csc_matrix((np.ravel(data), *indices), shape))
