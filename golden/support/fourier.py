"""The unitary DFT, in the precision of its input."""

from functools import cache
from typing import Any

import numpy as np

from .arrays import Complexes


@cache
def library() -> Any:
    """SciPy's FFT. It is imported late, since every command loads this module and few need it."""
    try:
        from scipy import fft
    except ImportError:  # on a board. NumPy's is slower, and before version 2 in double precision
        return np.fft
    return fft


def dft(values: Complexes, axis: int) -> Complexes:
    return library().fft(values, axis=axis, norm="ortho").astype(values.dtype, copy=False)


def inverse_dft(values: Complexes, axis: int) -> Complexes:
    return library().ifft(values, axis=axis, norm="ortho").astype(values.dtype, copy=False)
