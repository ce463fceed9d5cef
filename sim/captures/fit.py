"""How well samples agree with the signal that some bits would have given."""

import math
from collections import Counter
from typing import Any

import numpy as np

from ...golden.channels.base import propagate
from ...golden.design import Design
from ...golden.link import transmit
from ...golden.signals import Reception
from ...golden.support.arrays import Bits, Complexes, Reals


def signal(design: Design, bits: Bits, received: Reception) -> Complexes:
    """The samples without noise and without a prefix, in double precision."""
    return propagate(transmit(design, bits), received.gains.astype(complex))[
        :, design.link.prefix :
    ]


def misfit(design: Design, bits: Bits, received: Reception) -> Reals:
    """The power of what that signal leaves unexplained: (frames, slots)."""
    return np.mean(np.abs(received.body - signal(design, bits, received)) ** 2, axis=2)


class Fit:
    """Sums over a capture, for one sequence of bits."""

    def __init__(self, design: Design):
        self._design, self._sums = design, Counter[str]()

    def add(self, bits: Bits, received: Reception) -> float:
        """Returns the power that they leave unexplained in these frames."""
        fitted, samples = signal(self._design, bits, received), received.body
        sums: dict[str, Any] = {
            "signal": np.vdot(fitted, fitted),
            "match": np.vdot(fitted, samples),
        }
        sums |= {"rest": np.vdot(samples - fitted, samples - fitted), "values": samples.size}
        self._sums.update({name: value.real for name, value in sums.items()})
        return float(sums["rest"].real) / samples.size

    @property
    def snr_db(self) -> float | None:
        """Of the signal to the rest. For detected bits, wrong decisions make it read high."""
        if not (self._sums["signal"] and self._sums["rest"]):
            return None
        return 10 * math.log10(self._sums["signal"] / self._sums["rest"])

    @property
    def level(self) -> tuple[float, float]:
        """How much of the signal the samples hold, and its standard error.

        For the bits that were really sent it is 1, however strong the noise is.
        """
        sums = self._sums
        if not sums["signal"]:
            return 1.0, math.inf
        variance = sums["rest"] / sums["values"] / (2 * sums["signal"])
        return float(sums["match"] / sums["signal"]), math.sqrt(variance)
