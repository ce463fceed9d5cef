"""STIM's MMSE stage, and the detectors made of it and of message passing.

Each gives the used slots and every slot's label, antenna * M + symbol, both as (frames, slots).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...codewords.slot_patterns import Patterns, SlotPatterns
from ...linear.solve import regularised_solve
from ...signals import Reception
from ...signals.soft import soft_least
from ...support.arrays import Complexes, Ints, Reals, int_range, parts, rows
from ...support.compiler import compiled_kernels, falls_back
from .message_passing import LEAST_LOG, LEAST_NOISE, Beliefs, MessagePassing

Decision = tuple[Patterns, Ints]
KERNELS = f"{__package__}.kernels"

# Keeps the solve regular when the channel is not.
_LEAST_REGULARISER = 1e-9
# The kernel eliminates among the transmit antennas, however few receive.
_KERNEL_ANTENNAS = 8


def equalise(received: Reception) -> tuple[Complexes, Reals]:
    """x = (H^H H + N0 I)^-1 H^H y as one solve for each DFT bin, (frames, slots, tx), and the
    share of an antenna's own symbol that x keeps, (frames, tx).
    """
    y = np.fft.fft(received.body.astype(complex), axis=1)
    columns = np.fft.fft(received.gains[:, 0].astype(complex), y.shape[1], axis=1)
    h, adjoint = columns.swapaxes(2, 3), columns.conj()
    tx, rx = columns.shape[2:]
    noise = max(received.noise_variance, _LEAST_REGULARISER)
    if tx <= rx:
        w = regularised_solve(adjoint @ h, noise) @ adjoint
    else:  # the same filter from a smaller inverse
        w = adjoint @ regularised_solve(h @ adjoint, noise)
    x = np.fft.ifft(np.einsum("fnar,fnr->fna", w, y), axis=1)
    return x, np.einsum("fnar,fnar->fa", w, columns).real / y.shape[1]


def _kernels(received: Reception) -> Any:
    return compiled_kernels(KERNELS, received.samples.size, len(received.samples))


def _single(values: Complexes) -> Reals:
    return rows(parts(values.astype(np.complex64, copy=False)))


@falls_back
def mmse_antennas(received: Reception) -> Ints:
    """The largest antenna of each slot: (frames, slots)."""
    frames, _, taps, tx, rx = received.gains.shape
    if tx > _KERNEL_ANTENNAS or not (fast := _kernels(received)):
        return np.abs(equalise(received)[0]).argmax(axis=2)
    spectrum = np.fft.fft(received.body, axis=1)
    noise = max(received.noise_variance, _LEAST_REGULARISER)
    x = fast.solve_bins(_single(received.gains), _single(spectrum), (taps, tx, rx), noise)
    x = np.fft.ifft(x.view(complex).reshape(frames, -1, tx), axis=1)
    return (x.real**2 + x.imag**2).argmax(axis=2)


def mmse(patterns: SlotPatterns, points: Complexes, received: Reception) -> Decision:
    """The largest antenna of each slot, the nearest symbol once the bias is removed, and the
    slots that a symbol fits best against silence.
    """
    x, share = equalise(received)
    antenna = np.abs(x).argmax(axis=2)
    largest = np.take_along_axis(x, antenna[..., None], axis=2)
    bias = np.take_along_axis(share, antenna, axis=1)[..., None]
    costs = bias * np.abs(points) ** 2 - 2 * (largest * points.conj()).real
    return patterns.best(-costs.min(axis=2)), antenna * len(points) + costs.argmin(axis=2)


@dataclass(frozen=True)
class Stages:
    """The detectors that pass messages."""

    patterns: SlotPatterns
    points: Complexes
    passing: MessagePassing

    def one(self, received: Reception) -> Decision:
        """1SSD: slots, antennas and symbols together."""
        anywhere = np.zeros(received.body.shape[:2], np.int64)
        labels, activity = self._pass(received, anywhere, True, self.patterns.used_slots)
        return self.patterns.best(activity), labels

    def two(self, received: Reception) -> Decision:
        """2SSD: antennas by MMSE, then slots and symbols."""
        antenna = mmse_antennas(received)
        symbol, activity = self._pass(received, antenna, False, self.patterns.used_slots)
        return self.patterns.best(activity), antenna * len(self.points) + symbol

    def three(self, received: Reception) -> Decision:
        """3SSD: 2SSD's slots, then antennas and symbols afresh."""
        used, _ = self.two(received)
        return used, self._pass(received, used - 1, True, 0)[0]

    @falls_back
    def _pass(
        self, received: Reception, choice: Ints, every_antenna: bool, used_slots: int
    ) -> tuple[Ints, Reals]:
        """Each slot's best label, and the log of its odds of being used.

        choice:     each slot's antenna, unless `every_antenna` competes; -1 makes it silent
        used_slots: 0 where the slots are settled, and silence is no value
        """
        _, _, taps, tx, rx = received.gains.shape
        if fast := _kernels(received):
            s, noise = self.points, max(received.noise_variance, LEAST_NOISE)
            labels, odds = fast.pass_messages(
                *(_single(received.gains), _single(received.samples), (taps, tx, rx)),
                *(np.ascontiguousarray(choice, np.int64), tx if every_antenna else 1),
                np.column_stack([s.real, s.imag, np.abs(s) ** 2]).astype(np.float32),
                (float(noise), float(self.passing.damping), LEAST_LOG),
                *(self.passing.iterations, used_slots),
            )
            return labels, np.log(odds, where=used_slots > 0, out=odds)
        beliefs = self._beliefs(received, choice, every_antenna, used_slots)
        return beliefs.costs.argmin(axis=0).T, beliefs.activity.T

    def _beliefs(
        self, received: Reception, choice: Ints, every_antenna: bool, used_slots: int
    ) -> Beliefs:
        """As `_pass`, with the cost of each label but silence."""
        if every_antenna:  # columns: (antennas, rx, taps, slots, frames)
            columns = received.gains.transpose(3, 4, 2, 1, 0) * (choice.T >= 0)
        else:
            columns = received.gains[int_range(len(choice))[:, None], 0, :, choice].T[None]
        g = self._contributions(columns)
        with_silence = np.concatenate([g, np.zeros_like(g[:1])]) if used_slots else g
        beliefs = self.passing(received.body, with_silence, received.noise_variance, used_slots)
        # Costs count from that of silence, which adds nothing to a sample.
        return Beliefs(beliefs.costs[: len(g)], beliefs.activity)

    def soft(self, stages: int, received: Reception) -> tuple[Reals, Reals]:
        """The last stage's cost of each label, (labels, slots, frames), and each slot's log-odds
        of being used. Where the antenna comes from MMSE, so does the belief in it.
        """
        used_slots = self.patterns.used_slots
        if stages == 1:
            found = self._beliefs(
                received, np.zeros(received.body.shape[:2], np.int64), True, used_slots
            )
            return found.costs, -soft_least(found.costs, 0)
        x, share = equalise(received)
        found = self._beliefs(received, np.abs(x).argmax(axis=2), False, used_slots)
        s, share = self.points[:, None, None, None], share.T[:, None]
        fits = (share * np.abs(s) ** 2 - 2 * (x.T * s.conj()).real) / (1 - share).clip(LEAST_NOISE)
        costs = (soft_least(fits, 0)[:, None] + found.costs).reshape(-1, *found.costs.shape[1:])
        if stages == 3:
            used = self.patterns.best(found.activity.T)
            costs = np.where(used.T, self._beliefs(received, used - 1, True, 0).costs, costs)
        return costs, -soft_least(found.costs, 0)

    def _contributions(self, columns: Complexes) -> Complexes:
        """Each symbol on each antenna's column: (labels, rx, taps, slots, frames)."""
        symbols = self.points.astype(np.complex64).reshape(-1, 1, 1, 1, 1)
        g = np.ascontiguousarray(columns, np.complex64)[:, None] * symbols
        return g.reshape(-1, *columns.shape[1:])
