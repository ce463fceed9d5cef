"""Error counts, their confidence intervals, and curves of them."""

import csv
import io
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...golden.design import Design
from ...golden.support.arrays import Ints
from ...golden.support.storage import write_file

COLUMNS = (
    "design",
    "engine",
    "snr_db",
    "ebn0_db",
    "bits",
    "bit_errors",
    "frames",
    "frame_errors",
    "ber",
    "ber_low",
    "ber_high",
    "seconds",
)
Z = 1.959964


@dataclass(frozen=True)
class Point:
    """The counts at one SNR. `ber`, `fer` and `interval` follow from them.

    Attributes:
        snr_db: The SNR.
        ebn0_db: The same, as Eb/N0.
        bits: The information bits that were sent.
        bit_errors: Those that were wrong.
        frames: The frames that were sent.
        frame_errors: Those with a wrong bit.
        squared_errors: The sum of the square of each frame's bit errors, for the interval.
        seconds: The time that the frames took.
    """

    snr_db: float
    ebn0_db: float
    bits: int = 0
    bit_errors: int = 0
    frames: int = 0
    frame_errors: int = 0
    squared_errors: int = 0
    seconds: float = field(default=0.0, compare=False)

    def plus(self, errors: Ints, frame_bits: int, seconds: float) -> "Point":
        """This point and more frames, with `errors` wrong bits in each."""
        return self + Point(
            self.snr_db,
            self.ebn0_db,
            bits=len(errors) * frame_bits,
            bit_errors=int(errors.sum()),
            frames=len(errors),
            frame_errors=int(np.count_nonzero(errors)),
            squared_errors=int(errors @ errors),
            seconds=seconds,
        )

    def __add__(self, more: "Point") -> "Point":
        return Point(
            self.snr_db,
            self.ebn0_db,
            self.bits + more.bits,
            self.bit_errors + more.bit_errors,
            self.frames + more.frames,
            self.frame_errors + more.frame_errors,
            self.squared_errors + more.squared_errors,
            self.seconds + more.seconds,
        )

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits if self.bits else 0.0

    @property
    def user_ber(self) -> tuple[float, ...]:
        """The BER of each of `scheme.users`."""
        return (self.ber,)

    @property
    def fer(self) -> float:
        """The share of frames in error. With a code, a frame here is a codeword."""
        return self.frame_errors / self.frames if self.frames else 0.0

    @property
    def evidence(self) -> int:
        """What a stop rule counts."""
        return self.frame_errors

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of the BER, taken over frames because bit errors come in bursts.

        It is Wilson's, on the number of independent bits that would vary as much as these frames
        do. Without errors the size of a burst is unknown, so a frame counts as one trial.
        """
        p, frames = self.ber, self.frames
        if not frames:
            return 0.0, 1.0
        frame_bits = self.bits / frames
        burst = largest = frame_bits
        if 0 < p < 1 and frames > 1:
            variance = (self.squared_errors - self.bit_errors**2 / frames) / (frames - 1)
            seen = min(max(variance / (frame_bits * p * (1 - p)), 1), frame_bits)
            # A few bursts say little about their size: lean towards the worst case, a whole frame.
            burst = seen * (frame_bits / seen) ** (1 / (1 + self.frame_errors))
            # Where some bursts dwarf the rest, only those count, and larger ones may be unseen.
            weighty = self.bit_errors**2 / self.squared_errors
            uneven = self.frame_errors / weighty
            largest = seen * (frame_bits / seen) ** min(uneven / (1 + weighty), 1)
        # Without half a count taken off, one or two errors would put the low end too high.
        trials = self.bits / burst
        low = _wilson(p - 0.5 / trials, trials, -Z) if p * trials > 0.5 else 0.0
        return low, (_wilson(p, self.bits / largest, Z) if p < 1 else 1.0)


@dataclass(frozen=True)
class Checkpoint:
    """A point's first frames.

    Attributes:
        point: The counts of those frames.
        earlier_errors: Its most evidence before the last batch.
        earlier_frame_errors: Its frame errors before the last batch, if a weighted run was asked
            for a number of them.
    """

    point: Point
    earlier_errors: int = 0
    earlier_frame_errors: int | None = None

    def is_passed(self, evidence: float, drawn_errors: int = 0) -> bool:
        """Whether a run that needs that evidence and those frame errors gets this far."""
        errors = self.earlier_frame_errors
        if errors is None:
            errors = self.point.frame_errors
        return self.earlier_errors < evidence or errors < drawn_errors


def _wilson(p: float, trials: float, z: float) -> float:
    """One end of Wilson's interval, by the sign of z."""
    spread = math.sqrt(p * (1 - p) / trials + z**2 / (4 * trials**2))
    return (p + z**2 / (2 * trials) + z * spread) / (1 + z**2 / trials)


@dataclass(frozen=True)
class Curve:
    """A BER curve, as `ber` returns it.

    Attributes:
        design: The name of the design.
        engine: The engine that detected the frames.
        points: The counts at each SNR, by rising SNR.
        seed: The seed of the frames.
        coded: Whether its frames are the codewords of an outer code.
    """

    design: str
    engine: str
    points: tuple[Point, ...]
    seed: int = 0
    coded: bool = False

    @classmethod
    def of(cls, design: Design, engine: str, points: Iterable[Point], seed: int = 0) -> "Curve":
        return cls(design.name, engine, tuple(points), seed, bool(design.code and not design.radio))

    def snr_at(self, ber: float) -> float | None:
        """The SNR in dB where the curve first falls through `ber`; None if it never does."""
        for above, below in pairwise(self.points):
            if above.ber >= ber > below.ber > 0:
                part = math.log(above.ber / ber) / math.log(above.ber / below.ber)
                return above.snr_db + part * (below.snr_db - above.snr_db)
        return None


def _cell(value: object) -> object:
    """Text that a spreadsheet will not run as a formula. Numbers stay numbers."""
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return value if re.fullmatch(r"-[\d.]+(e[+-]\d+)?", value) else f"'{value}"
    return value


def write_rows(columns: Iterable[str], rows: Iterable[Iterable[object]], path: Path) -> Path:
    table = io.StringIO()
    csv.writer(table).writerows([columns, *(map(_cell, row) for row in rows)])
    return write_file(path, table.getvalue())


def write_csv(curves: Iterable[Curve], path: Path) -> Path:
    rows = (
        (
            *(curve.design, curve.engine, f"{p.snr_db:.6g}", f"{p.ebn0_db:.6g}"),
            *(p.bits, p.bit_errors, p.frames, p.frame_errors),
            *(f"{rate:.6e}" for rate in (p.ber, *p.interval)),
            f"{p.seconds:.3f}",
        )
        for curve in curves
        for p in curve.points
    )
    return write_rows(COLUMNS, rows, path)
