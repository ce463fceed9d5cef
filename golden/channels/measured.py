"""Channel matrices from a file."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..arrayfiles.readings import Reading, Source, counted
from ..arrayfiles.section import FromFile
from ..signals import Frame
from ..support import limits
from ..support.arrays import Complexes
from ..support.errors import InputError
from ..support.keys import count, key
from .base import Channel, Statistics
from .measured_axes import MATRIX_AXES, matrix_axes_key, matrix_readings, meaning

# A path this far under the mean power is lost in the noise at any SNR that can be simulated.
_NO_POWER = 10 ** (-limits.SNR_DB / 10)


@dataclass(frozen=True, kw_only=True)
class Measured(FromFile, Channel):
    """Flat channels from a file, such as a sounder's or a ray tracer's. Each frame draws one.

    The file holds matrices H of (count, rx, tx). An array of two axes is a single matrix, or with
    `rx_antennas = 1` a row for each draw. Another order of the axes is taken if it is the only one
    that fits the antennas. If several fit, a warning names the key to set.

    Args:
        file: A NumPy, MATLAB or CSV file. In a design file, the path is relative to that file.
        variable: The array's name, if the file has several.
        normalise: Whether to scale all the gains by one factor, to a mean power of 1.
        rx_antennas: The number of receive antennas. The default is the file's.
        parts: Whether the last axis of a real array holds real and imaginary parts: in pairs, or
            the real ones in its first half.
        labels: Which column of a text table labels the rows.
        axes: The array's axes in order, such as "rx,tx,count" for a page per draw in MATLAB.
    """

    section: ClassVar[str] = "channel"
    name: ClassVar[str] = "measured"
    _table_limits: ClassVar[tuple[int, int, str]] = (
        limits.TABLE_ROWS,
        limits.FRAME_WORK,
        "keep fewer draws, or save them as .npy or .mat",
    )

    rx_antennas: Any = key(count(1, limits.RX_ANTENNAS), None)
    axes: str | None = key(matrix_axes_key, None)

    def check(self) -> None:
        super().check()
        if not self.file.array.any():
            raise self.refuse("holds only zeros; give gains with some power")
        vars(self)["_given_rx"] = self.rx_antennas
        self._take(self._readings(None))

    def _check_header(self, header: Source) -> None:
        matrix_readings(header, self.axes, self.parts, self.rx_antennas, None)

    def _readings(self, tx: int | None) -> list[Reading]:
        """The ways to read the file for so many transmit antennas, the one to take first."""
        source = self.file.source
        axes = self.axes
        rx = vars(self)["_given_rx"]
        if self._is_copy and not axes:
            axes = "count,tx" if rx == 1 else "rx,tx"
            axes = axes if source.array.ndim == 2 else ",".join(MATRIX_AXES)
        try:
            return matrix_readings(source, axes, self.parts, rx, tx)
        except InputError as error:
            raise self.refuse(str(error)) from None

    def _take(self, readings: list[Reading]) -> None:
        chosen = readings[0]
        as_stored = chosen.axes in (("rx", "tx"), ("count", "tx"))
        self._read_as(chosen, chosen.axes if as_stored else MATRIX_AXES)
        object.__setattr__(self, "rx_antennas", chosen.length("rx"))
        vars(self).pop("matrices", None)
        vars(self)["_meanings"] = {reading: meaning(reading) for reading in readings}

    def _fitted(self, frame: Frame) -> "Measured":
        """The same channel, with its file read for the frame's transmit indices."""
        if "_meanings" not in vars(self):  # a subclass has a `check` of its own
            return self
        readings = self._readings(frame.tx_indices)
        if readings == list(vars(self)["_meanings"]):
            return self
        fitted = replace(self, rx_antennas=vars(self)["_given_rx"])
        fitted._take(readings)
        return fitted

    def _report_reading(self, frame: Frame) -> None:
        if "_meanings" in vars(self):
            self._announce(vars(self)["_meanings"], lambda: _missing_paths(self.matrices, frame))

    @cached_property
    def matrices(self) -> Complexes:
        """(count, tx, rx)"""
        array = self.file.array
        if array.ndim == 2:
            array = array[:, None] if self.rx_antennas == 1 else array[None]
        if self.normalise:
            array = array / np.abs(array).max()
            array = array / np.sqrt(np.mean(np.abs(array) ** 2))
        return np.ascontiguousarray(array.transpose(0, 2, 1), np.complex64)

    def check_frame(self, frame: Frame) -> None:
        if (tx := self.matrices.shape[1]) != frame.tx_indices:
            raise self.refuse(
                f"has {tx} transmit antennas in its shape {self.file.array.shape}, and the scheme "
                f"has {frame.tx_indices}; give (count, rx, tx), with the count on the first axis"
            )

    def draw(self, rng: np.random.Generator, frames: int, frame: Frame) -> Complexes:
        shape = frames, self.gains_shape(frame)[0], 1
        return self.matrices[rng.integers(0, len(self.matrices), shape, np.int64)]

    def _own_level(self) -> float:
        return self.level

    @cached_property
    def level(self) -> float:
        """The RMS gain, or more if the strongest would otherwise saturate a default word."""
        sizes = np.abs(self.matrices).astype(float)
        return round(max(math.sqrt(np.mean(sizes**2)), float(sizes.max()) / 4), 6) or 1e-6

    def statistics(self, frame: Frame) -> Statistics:
        _, tx, rx = self.matrices.shape
        rows = self.matrices.astype(complex).reshape(-1, rx)
        columns = self.matrices.transpose(0, 2, 1).astype(complex).reshape(-1, tx)
        transmit = (columns.conj().T @ columns).real / len(columns)
        receive = (rows.conj().T @ rows).real.copy()
        receive *= len(receive) / np.trace(receive)
        return Statistics(0.0, transmit, receive, gaussian=False, level=self.level)


def _missing_paths(matrices: Complexes, frame: Frame) -> list[str]:
    """Warnings of draws that lose bits at any SNR. matrices: (count, tx, rx)"""
    power = np.abs(matrices).astype(float) ** 2
    dead = power <= _NO_POWER * power.mean()
    empty = dead.all(axis=(1, 2))
    no_tx = dead.all(axis=2).any(axis=1) & ~empty
    no_rx = dead.all(axis=1).any(axis=1) & ~empty
    alike = np.zeros(len(matrices), bool)
    if frame.index_bits:
        # Equal columns have equal sums, in whatever way their gains are weighted.
        weights = np.exp(1j * np.arange(matrices.shape[2], dtype=float))
        sums = np.sort((matrices * weights).sum(axis=2), axis=1)
        alike = (sums[:, 1:] == sums[:, :-1]).any(axis=1) & ~empty & ~no_tx
    floor = "the BER has a floor"
    faults = (
        (empty, "only zeros", f"{floor} of about {empty.mean() / 2:.2g}"),
        (no_tx, "a transmit antenna whose gains are all zero", f"{floor} if it must carry bits"),
        (no_rx, "a receive antenna whose gains are all zero", "those draws have less diversity"),
        (alike, "two transmit antennas with equal gains", f"{floor} if bits choose between them"),
    )
    return [
        f"has {what} in {int(found.sum()):,} of its {counted(len(found), 'draw')}, first in draw "
        f"{int(found.argmax())}, counted from 0, so {effect}; remove those unless they are meant"
        for found, what, effect in faults
        if found.any()
    ]
