"""Two words through taps that move or correlate, or through the cells of a waveform.

The scattered gains are h_l[t] = sum_r B[t, l, r] w_r, for independent w of power 1. B is a *root*
of their covariance. So a difference d arrives as F w, where F[t, r] = sum_l d[t - l] B[t, l, r],
and its modes are the eigenvalues of F F^H.
"""

from dataclasses import dataclass, field

import numpy as np

from ..signals import Transmission
from ..support.arrays import Complexes, Ints, Reals, int_range
from .fading import ZERO, Fading, NotComputable

# On a moving channel, a mode counts towards the rank if it is within so many dB of the strongest.
RANK_RANGE_DB = 40
_MOST_RANK = 256


def lagged(covariance: Complexes, lags: Ints) -> Complexes:
    """E[h_l[t + lag] conj(h_k[t])] at [..., l, k], for lags of either sign."""
    found = covariance[np.abs(lags)]
    return np.where((lags < 0)[..., None, None], found.conj().swapaxes(-1, -2), found)


def root_of(covariance: Complexes) -> Complexes:
    """B of (samples, taps, rank), from a covariance of (lags, taps, taps) with as many lags.

    It is Cholesky's factor with pivoting, which needs only as many columns as the rank.
    """
    samples, taps, _ = covariance.shape
    left = np.tile(covariance[0].diagonal().real, samples)
    root = np.zeros((min(len(left), _MOST_RANK), len(left)), complex)
    rank = 0
    while left.max() > ZERO:
        if rank == len(root):
            raise NotComputable(
                f"in {samples:,} samples, the taps have over {_MOST_RANK} degrees of freedom",
                "use a smaller frame, or simulate it with `ber`",
            )
        pivot = int(left.argmax())
        time, tap = divmod(pivot, taps)
        column = lagged(covariance, int_range(samples) - time)[:, :, tap].ravel()
        root[rank] = (column - root[:rank, pivot].conj() @ root[:rank]) / np.sqrt(left[pivot])
        left -= np.abs(root[rank]) ** 2
        left[pivot] = 0
        rank += 1
    return root[:rank].T.reshape(samples, taps, rank)


@dataclass(frozen=True, eq=False, kw_only=True)
class Dispersion(Fading):
    """The fading of words that have a chain for each transmit index, in rising order.

    roots: B of (places, slots, taps, rank). Taps act around a ring. Where blocks at different
           places of the grid fade by different laws, each pair is put at a random one
    sight: the line of sight's gains, (places, slots, taps)
    moves: whether the gains change within a word
    """

    roots: Complexes
    sight: Complexes
    moves: bool
    rng: np.random.Generator = field(repr=False)

    def cost(self, slots: int, chains: int) -> int:
        _, _, taps, rank = self.roots.shape
        size = slots if self.statistics.mean else min(slots, rank * chains)
        products = slots * chains * (taps + rank * (2 + (taps + size) // 16))
        return products + 3 * size**2 * (1 + size // 16)

    def dense_cost(self, slots: int) -> int:
        return self.cost(slots, len(self.statistics.transmit))

    def _delayed(self, difference: Complexes) -> Complexes:
        """d[t - l] at [pair, t, index, l]."""
        _, slots, taps, _ = self.roots.shape
        return difference[:, (int_range(slots)[:, None] - int_range(taps)) % slots].swapaxes(2, 3)

    def factor(self, difference: Complexes, places: Ints) -> Complexes:
        """F of (pairs, slots, columns), for differences of (pairs, slots, transmit indices)."""
        pairs, slots, indices = difference.shape
        transmit = self.statistics.transmit / self.statistics.transmit[0, 0]
        if not np.array_equal(transmit, np.eye(indices)):
            powers, directions = np.linalg.eigh(transmit)
            difference = difference @ (directions * np.sqrt(powers.clip(0)))
        delayed = self._delayed(difference)
        if len(self.roots) > 1:
            return (delayed @ self.roots[places]).reshape(pairs, slots, -1)
        by_slot = delayed.swapaxes(0, 1).reshape(slots, pairs * indices, -1) @ self.roots[0]
        return by_slot.reshape(slots, pairs, -1).swapaxes(0, 1)

    def modes(self, sent: Transmission, competitor: Transmission) -> Reals:
        if not self.scattered:
            return super().modes(sent, competitor)
        slots, indices = sent.value.shape[-2:]
        difference = (sent.value - competitor.value).reshape(-1, slots, indices)
        places = self.rng.integers(0, len(self.roots), len(difference), np.int64)
        factor = np.ascontiguousarray(self.factor(difference, places))
        adjoint = factor.conj().swapaxes(1, 2)
        size = slots if self.statistics.mean else min(factor.shape[1:])
        gram = factor @ adjoint if size == slots else adjoint @ factor
        modes = np.zeros((len(difference), 2, size))
        if self.statistics.mean:
            sight = (self._delayed(difference).sum(axis=2) * self.sight[places]).sum(axis=2)
            modes[:, 0], vectors = np.linalg.eigh(gram)
            modes[:, 1] = np.abs((vectors.conj() * sight[..., None]).sum(axis=1)) ** 2
        else:
            modes[:, 0] = np.linalg.eigvalsh(gram)
        modes[modes < ZERO * slots] = 0
        return modes

    def rank_and_log_product(self, modes: Reals) -> tuple[Ints, Reals]:
        if self.moves:
            weakest = modes[:, :1].max(axis=2, keepdims=True) * 10 ** (-RANK_RANGE_DB / 10)
            modes = np.where(modes < weakest, 0, modes)
        return super().rank_and_log_product(modes)
