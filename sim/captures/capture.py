"""A capture's arrays, cut into the frames of a design."""

import copy
import logging
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...golden.arrayfiles.stored import Stored
from ...golden.design import Design
from ...golden.link.checks import describe, gain_axes, sample_axes
from ...golden.signals import Reception
from ...golden.support.arrays import int_range
from ...golden.support.chunks import chunks
from ...golden.support.errors import InputError, brief
from ...golden.support.keys import parsed, real
from ..montecarlo.batches import batch_frames
from .fixes import Fixes
from .formats import CaptureFile
from .framed import Framed
from .gaps import without_gaps
from .iq_parts import from_columns, is_real


@dataclass(frozen=True)
class Batch:
    """The arrays of some frames. Those that a shift or a gap has spoilt are not `whole`."""

    frames: slice
    arrays: dict[str, np.ndarray]
    whole: np.ndarray

    def reception(self, design: Design, scale: float, noise_variance: float) -> Reception:
        samples = self.arrays["samples"]
        kind = np.result_type(samples, np.complex64)
        shape = len(samples), *design.link.gains_shape
        # Without gains the channel is AWGN, or the detector estimates them.
        gains = self.arrays["gains"] * scale if "gains" in self.arrays else 1
        return Reception(
            (samples * scale).astype(kind, "C"),
            np.broadcast_to(gains, shape).astype(kind, "C"),
            noise_variance * scale**2,
        )


def _complex_if_it_fits(stored: Stored, fits: Callable[[Stored], bool]) -> Stored:
    """A real array's last axis is taken as I and Q in turn, if only that fits the design."""
    columns = stored.shape[-1]
    if len(stored.shape) < 2 or columns % 2 or fits(stored) or not is_real(stored):
        return stored
    joined = from_columns(stored)
    if not fits(joined):
        return stored
    if columns > 2:
        logging.getLogger("indexmod").warning(
            "warning: %r: its %d real columns are taken as I, Q, I, Q; if all the I come first, "
            "save complex numbers, or head the columns of a text file",
            *(str(stored.path), columns),
        )
    return joined


class Capture:
    """`arrays` has the samples, and those of "gains", "bits" and "expected" that are there.

    `others` are files that give an array in place of the capture's own. With a code, `design` is
    the link without it, and the bits are in `messages`, a row for each codeword.
    """

    def __init__(self, design: Design, path: Path, others: Mapping[str, Path], fixes: Fixes):
        self.link = design.link
        self.path = path
        self.fixes = fixes
        self.design = design = design.link.without("code", "llr").design
        for name in fixes.values.keys() & {"bit-order", "labels"} if self.link.soft else ():
            raise InputError(
                f"--fix {name} works on hard bits, and this detector gives LLRs; set "
                "scheme.labelling, or detect without [code] and receiver.output"
            )
        self._file = CaptureFile(path, "samples", design.channel.rx_antennas)
        fixes.check(design.link.frame.bits)

        def find(name: str) -> Stored | None:
            if name in others:
                return CaptureFile(others[name], name, design.channel.rx_antennas).required(name)
            return self._file.get(name)

        axes = sample_axes(design)
        given = self._file.required("samples")
        joined = _complex_if_it_fits(given, lambda one: Framed("samples", one, axes, fixes).fits)
        stored, self._gaps = without_gaps(joined, axes["slots"], fixes)
        self.arrays = {"samples": Framed("samples", stored, axes, fixes)}
        self.arrays["samples"].check()
        self.frames = self.arrays["samples"].frames
        phrases = [self._file.phrase, "real columns of I and Q" * (joined is not given)]
        self.reading = (
            f"Read {path} as {', '.join(filter(None, [*phrases, f'samples of {given.shape}']))}: "
            f"{self.frames:,} frame(s) of {axes['slots']} slot(s) on {axes['rx']} antenna(s)"
        )
        self.codewords, spare = divmod(self.frames, self.link.span)
        if spare:
            self.arrays["samples"].refuse(
                f"has {self.frames:,} frames, and a codeword takes {self.link.span:,}; it may be "
                "cut short, so give whole codewords"
            )
        self.messages: dict[str, Framed] = {}
        for name in ("bits", "expected"):
            if found := find(name):
                self._add(Framed(name, found, {"bits": self.link.bits}, fixes))
        needs_gains = not design.channel.unit_gains
        if not design.link.takes_gains:
            if "gains" in others:
                raise InputError(
                    "--gains: this detector estimates them from its pilots; leave it out, or "
                    "--set receiver.csi=perfect"
                    if design.link.detector.needs_gains
                    else "--gains: this detector uses none; leave it out"
                )
        elif (needs_gains or "gains" in others or "gains" in self._file) and (
            found := find("gains")
        ):
            self._add(self._gains(_complex_if_it_fits(found, self._suit_as_gains)))
        elif needs_gains:
            raise InputError(
                f"{str(path)!r} has no gains, and this design needs them as "
                f"{describe(gain_axes(design))}; add them, or name their file with --gains"
            )

    def _suits(self, array: Framed) -> bool:
        rows = self.codewords if "bits" in array.axes else self.frames
        return array.fits and array.frames in (rows, *[1] * (array.name == "gains"))

    def _suit_as_gains(self, stored: Stored) -> bool:
        array = self._gains(stored)
        return any(map(self._suits, [array, *map(array.with_fix, ("reverse-axes", "transpose"))]))

    def _add(self, array: Framed) -> None:
        """The count of frames is known by now, so a shape that fits one other way is no guess."""
        if not self._suits(array):
            kinds = ["reverse-axes", *["transpose"] * (array.name == "gains")]
            for other in filter(self._suits, map(array.with_fix, kinds)):
                logging.getLogger("indexmod").info(
                    "%r: by the shape %s, %s; they are read that way",
                    *(str(array.stored.path), array.stored.shape, other.fixes.meanings[-1]),
                )
                array = other
                break
        array.check()
        coded = self.link.design.code is not None and "bits" in array.axes
        if not self._suits(array):
            unit, rows = ("codewords", self.codewords) if coded else ("frames", self.frames)
            array.refuse(
                f"has {array.frames:,} {unit}, and samples has {rows:,}; one of them may be cut "
                "short"
            )
        (self.messages if coded else self.arrays)[array.name] = array

    def _gains(self, stored: Stored) -> Framed:
        """Where a design has gains for each slot, one draw may stand for a whole frame."""
        axes = gain_axes(self.design)
        count = math.prod(stored.shape) * axes["draws"] / math.prod(axes.values())
        if len(stored.shape) > len(axes) and "reverse-axes-gains" not in self.fixes:
            one_draw = stored.shape[1] == 1  # with every axis there, nothing needs a guess
        elif count == axes["draws"] == self.frames > 1:
            raise InputError(
                f"{str(stored.path)!r}: gains of the shape {stored.shape} could be for each frame "
                f"or for each slot; give every axis of {describe(axes)}, with draws = 1 for frames"
            )
        else:
            one_draw = count in (1, self.frames)
        return Framed("gains", stored, axes | ({"draws": 1} if one_draw else {}), self.fixes)

    def fixed(self, more: Fixes) -> "Capture | None":
        """The same with more fixes, unless a shape rules them out."""
        other = copy.copy(self)
        other.fixes = self.fixes | more
        other.arrays = {n: replace(one, fixes=one.fixes | more) for n, one in self.arrays.items()}
        return other if all(map(self._suits, other.arrays.values())) else None

    def number(self, name: str, least: float = 0) -> float | None:
        if (stored := self._file.get(name)) is None:
            return None
        where = f"{str(self.path)!r}: {name}"
        if math.prod(stored.shape) != 1:
            raise InputError(f"{where} has the shape {brief(stored.shape)}; give one number")
        return parsed(where, stored.rows(0, 1).item(), real(least, 1e30))

    def batch(self, frames: slice) -> Batch:
        numbers = int_range(frames.start, frames.stop)
        whole = np.ones(len(numbers), bool)
        for span in (array.in_step for array in self.arrays.values() if array.frames > 1):
            whole &= (span.start <= numbers) & (numbers < span.stop)
        for span in (g for g in self._gaps if g.start < frames.stop and frames.start < g.stop):
            whole &= (numbers < span.start) | (span.stop <= numbers)
        return Batch(frames, {name: array[frames] for name, array in self.arrays.items()}, whole)

    def bits_of(self, batch: Batch) -> dict[str, np.ndarray]:
        """Those of "bits" and "expected" that are there, with a row for each frame or codeword."""
        span = self.link.span
        rows = slice(batch.frames.start // span, batch.frames.stop // span)
        found = {name: batch.arrays[name] for name in batch.arrays.keys() & {"bits", "expected"}}
        return found | {name: array[rows] for name, array in self.messages.items()}

    def batches(self) -> Iterator[Batch]:
        size = batch_frames(self.link.design) * self.link.span
        return map(self.batch, chunks(self.frames, size))
