"""From a segment's cells to its samples: a memory on each side of an FFT."""

from typing import Any

from amaranth import Module

from ...golden.fixed.fft import bit_reversed
from ...golden.support.arrays import Ints
from .arithmetic import Complex
from .fft import FFT, drive_lanes
from .pipeline import Pipeline
from .streams import reordered


def modulated(m: Module, cells: Any, fft: FFT, taken: Ints, sent: Ints) -> Any:
    """The stream of samples. Element n of the `symbol` of `cells` goes through lane n of `fft`.

    `taken` lists a segment's cells as the FFT takes them, one transform after the other. `sent`
    lists the results to send, counted as if each transform gave them in natural order.
    """
    spectrum = reordered(m, "interleaver", cells, len(taken), taken)
    lanes = [Complex.of(value, f"x{n}") for n, value in enumerate(spectrum.payload.symbol)]
    drive_lanes(Pipeline(m, spectrum), fft.i, lanes)
    size = fft.lanes[0].size
    point = sent % size
    return reordered(m, "prefix", fft.o, len(taken), sent - point + bit_reversed(size)[point])
