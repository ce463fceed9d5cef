"""Constellations of unit mean energy, indexed by label."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..support.arrays import Complexes, Ints, log2
from ..support.errors import InputError
from ..support.keys import Parser, allows, choice, unless

# Levels on the I and Q axes.
_QAM = {
    "bpsk": (2, 1),
    "qpsk": (2, 2),
    "8qam": (4, 2),
    "16qam": (4, 4),
    "32qam": (8, 4),
    "64qam": (8, 8),
    "256qam": (16, 16),
    "1024qam": (32, 32),
}
_PSK = {"bpsk": 2, "qpsk": 4, "8psk": 8, "16psk": 16}
MODULATIONS = (
    "bpsk",
    "qpsk",
    "8psk",
    "16psk",
    "8qam",
    "16qam",
    "32qam",
    "64qam",
    "256qam",
    "1024qam",
)

_ALIASES = {"2psk": "bpsk", "4psk": "qpsk", "4qam": "qpsk"}
_ALIASES |= {name: name for name in MODULATIONS if name[0].isdigit()}
# The order may also follow the family, as in QAM16.
modulation_name = choice(MODULATIONS, _ALIASES | {k[-3:] + k[:-3]: v for k, v in _ALIASES.items()})


def modulation_among(names: tuple[str, ...]) -> Parser:
    """`modulation_name` for a scheme whose `check` refuses all but these, with its own reason."""
    return allows(", ".join(f"`{name}`" for name in names))(lambda value: modulation_name(value))


PSK = tuple(_PSK)
SQUARE_QAM = tuple(name for name, (columns, rows) in _QAM.items() if columns == rows)
# The modulations that each labelling defines. MATLAB's 32-QAM is a cross, and ours a rectangle.
_MATLAB_QAM = tuple(name for name in _QAM if name != "32qam")
_DEFINED = {
    "gray": MODULATIONS,
    "natural": MODULATIONS,
    "qammod": _MATLAB_QAM,
    "qammod-bin": _MATLAB_QAM,
    "pskmod": tuple(_PSK),
    "pskmod-offset": ("qpsk", "8psk", "16psk"),
    "3gpp": ("bpsk", "qpsk", "16qam", "64qam", "256qam", "1024qam"),
}
LABELLINGS = tuple(_DEFINED)
labelling_name = choice((*LABELLINGS, "matlab"))


other_labelling = unless("gray", labelling_name)


@dataclass(frozen=True, eq=False)
class Constellation:
    """`points[label]`. A rectangular one has `axes`: the odd I and Q levels by their labels.

    A label is the I label above the Q label, or if `interleaved` their bits in turn.
    """

    points: Complexes
    axes: tuple[Ints, Ints] | None = None
    interleaved: bool = False

    def __post_init__(self) -> None:
        self.points.setflags(write=False)

    @property
    def peak_power(self) -> float:
        return float(np.abs(self.points).max()) ** 2

    def __len__(self) -> int:
        return len(self.points)

    @property
    def bits(self) -> int:
        return log2(len(self))

    def grid(self, tolerance: float) -> tuple[Ints, float]:
        """Small integer points, (labels, 2), and the unit that scales them to `points`.

        QAM is exact. PSK takes the smallest radius that puts every point within `tolerance`.
        """
        parts = np.stack([self.points.real, self.points.imag], axis=-1)
        if self.axes is not None:
            unit = float(np.abs(parts[:, 0]).min())
            return np.rint(parts / unit).astype(np.int64), unit
        radius = 1
        while np.hypot(*(np.rint(parts * radius) / radius - parts).T).max() > tolerance:
            radius += 1
        return np.rint(parts * radius).astype(np.int64), 1 / radius

    def labels_by_axes(self) -> Ints:
        """(I labels, Q labels): the label of each point of a rectangular constellation."""
        assert self.axes is not None
        return _joined_labels(len(self.axes[0]), len(self.axes[1]), self.interleaved)


def _joined_labels(columns: int, rows: int, interleaved: bool) -> Ints:
    labels: Ints = np.arange(columns * rows, dtype=np.int64)
    if interleaved:
        bits = log2(len(labels))
        labels = labels.reshape((2,) * bits).transpose(*range(0, bits, 2), *range(1, bits, 2))
    return labels.reshape(columns, rows)


def _positions(size: int, gray: bool) -> Ints:
    """Where each label lies along an axis or around the circle."""
    position = np.arange(size, dtype=np.int64)
    return np.argsort(position ^ (position >> 1)).astype(np.int64) if gray else position


def _levels(size: int, gray: bool = True) -> Ints:
    """The odd levels of an axis by their labels, which start at the lowest."""
    return 2 * _positions(size, gray) - (size - 1)


def _levels_3gpp(size: int) -> Ints:
    """The first bit is the sign, and the others label an axis of half the size inside it."""
    if size == 1:
        return np.zeros(1, np.int64)
    magnitudes = size // 2 - _levels_3gpp(size // 2)
    return np.concatenate([magnitudes, -magnitudes])


def _rectangle(i: Ints, q: Ints, interleaved: bool = False) -> Constellation:
    points = np.empty(len(i) * len(q), complex)
    points[_joined_labels(len(i), len(q), interleaved)] = i[:, None] + 1j * q
    return Constellation(points / np.sqrt(np.mean(np.abs(points) ** 2)), (i, q), interleaved)


def _circle(size: int, gray: bool, offset: float = 0) -> Constellation:
    """`offset` turns it by that share of the angle between two points."""
    return Constellation(np.exp(2j * np.pi * (_positions(size, gray) + offset) / size))


@cache
def constellation(name: str, labelling: str | None = None) -> Constellation:
    """A constellation by name, with one of `LABELLINGS`; the default is Gray.

    natural:       binary along each QAM axis; label b of M-PSK, QPSK and BPSK is exp(2 pi j b / M)
    qammod:        MATLAB's qammod, whose Q axis counts downwards; qammod-bin is its "bin" order
    pskmod:        MATLAB's pskmod in Gray order; pskmod-offset has the phase offset pi / M
    3gpp:          TS 38.211 and TS 36.211
    matlab:        pskmod for BPSK and M-PSK, and qammod for QPSK and QAM

    >>> constellation("bpsk").points.real, constellation("bpsk", "matlab").points.real
    (array([-1.,  1.]), array([ 1., -1.]))
    """
    name = modulation_name(name)
    labelling = given = labelling_name(labelling or "gray")
    if labelling == "matlab":
        labelling = "pskmod" if name in _PSK and name != "qpsk" else "qammod"
    if name not in _DEFINED[labelling]:
        others = ", ".join(other for other in LABELLINGS if name in _DEFINED[other])
        raise InputError(
            f"scheme.labelling = {given!r} is for {', '.join(_DEFINED[labelling])}; with {name}, "
            f"choose from {others}"
        )
    gray = labelling not in ("natural", "qammod-bin")
    if labelling == "3gpp":
        if name == "bpsk":
            return _circle(2, gray, offset=1 / 4)
        i, q = map(_levels_3gpp, _QAM[name])
        return _rectangle(i, q, interleaved=True)
    if (name, labelling) == ("bpsk", "pskmod"):
        return _rectangle(-_levels(2), _levels(1))
    if name not in _QAM or (name in _PSK and labelling.startswith(("pskmod", "natural"))):
        return _circle(_PSK[name], gray, offset=1 / 2 if labelling == "pskmod-offset" else 0)
    i, q = (_levels(size, gray) for size in _QAM[name])
    return _rectangle(i, -q if labelling.startswith("qammod") else q)


# SSK sends this in every slot.
CARRIER = Constellation(np.ones(1, complex))
