"""Two codewords through a Gaussian channel: how far apart they arrive, and how often they swap.

On one receive antenna their difference arrives as a Gaussian vector over the slots. Along the
eigenvectors of its covariance it falls into independent *modes*, each with a scattered power (the
eigenvalue) and a line-of-sight power. Modes are arrays (pairs, 2, slots), in that order.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..channels.base import Statistics
from ..design import Design
from ..signals import Transmission
from ..support.arrays import Complexes, Ints, Reals, int_range
from ..support.chunks import chunks
from ..support.errors import Refusal

# The covariance of the gains is held as a matrix.
TX_INDICES = 4096
# A power this small, in a slot of energy 1, is rounding noise.
ZERO = 1e-12
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_SINES = np.sin((_NODES + 1) * np.pi / 4) ** 2
_CHUNK = 1 << 14
# Up to this exponent, repeated multiplication is faster than a power.
_MULTIPLIED = 16


class NotComputable(Refusal):
    """A result that this design does not have, or that would take too long."""

    def __init__(self, cause: str, remedy: str = ""):
        super().__init__("", cause, remedy)
        self.args = cause, remedy  # what unpickling passes


def groups(rows: Reals) -> tuple[Ints, Ints]:
    """The first of each set of rows that agree to ten decimals, and each row's set."""
    rounded = np.rint(rows.reshape(len(rows), -1) * 2.0**33).astype(np.int64)
    rounded ^= rounded >> 29  # or whole numbers would leave the low half of the hash empty
    mixer = np.random.default_rng(0).integers(0, 2**63, rounded.shape[1]) | 1
    _, first, group = np.unique(rounded @ mixer, return_index=True, return_inverse=True)
    return first, group


@dataclass(frozen=True, eq=False)
class Fading:
    """A channel that holds for a codeword or, if `fast`, is new in each slot."""

    statistics: Statistics
    fast: bool = False

    @classmethod
    def of(cls, design: Design, is_gaussian: bool = False) -> "Fading":
        """`is_gaussian` vouches for a channel whose `Statistics` do not tell its whole law."""
        frame, channel = design.link.frame, design.channel
        if frame.tx_indices > TX_INDICES:
            raise NotComputable(
                f"the design has {frame.tx_indices:,} fades, and analysis takes {TX_INDICES:,}",
                "use fewer antennas or mirrors, or simulate it with `ber`",
            )
        statistics = channel.statistics(frame)
        if not (statistics.gaussian or is_gaussian):
            raise NotComputable("it needs Gaussian gains, and this channel has others", "use `ber`")
        return cls(statistics, channel.redrawn_each_slot(frame))

    @cached_property
    def scattered(self) -> float:
        """The power that fades: 0 on AWGN."""
        return float(self.statistics.transmit.diagonal().max())

    def cost(self, slots: int, chains: int) -> int:
        """The work of one pair's modes, in array elements."""
        return slots * (1 if self.fast else slots * (1 + slots // 16)) * (chains**2 + 2)

    def _covariance(self, a: Transmission, b: Transmission) -> Complexes:
        """E[(a h) (b h)^H] for unit scattered power: (..., slots, slots), or just its diagonal."""
        left = (..., slice(None)) if self.fast else (..., slice(None), None)
        right = (..., slice(None)) if self.fast else (..., None, slice(None))
        chains, transmit = range(a.tx_index.shape[-1]), self.statistics.transmit
        total: Complexes = sum(  # type: ignore[assignment]
            a.value[..., i][left]
            * np.conj(b.value[..., j][right])
            * transmit[a.tx_index[..., i][left], b.tx_index[..., j][right]]
            for i in chains
            for j in chains
        )
        return total.astype(complex, copy=False) / self.scattered

    def modes(self, sent: Transmission, competitor: Transmission) -> Reals:
        """Both are (..., slots, chains) and broadcast; the pairs come out flattened."""
        slots = sent.tx_index.shape[-2]
        change = (sent.value.sum(axis=-1) - competitor.value.sum(axis=-1)).reshape(-1, slots)
        sight = self.statistics.mean * change.astype(complex)
        modes: Reals = np.zeros((len(sight), 2, slots))
        if not self.scattered:
            modes[:, 1, -1] = (np.abs(sight) ** 2).sum(axis=1)
            return np.where(modes > ZERO, modes, 0)
        cross = self._covariance(sent, competitor)
        own = self._covariance(sent, sent) + self._covariance(competitor, competitor)
        if self.fast:
            modes[:, 0] = (own.real - 2 * cross.real).reshape(-1, slots)
            modes[:, 1] = np.abs(sight) ** 2
        else:
            flat = (own - cross - cross.conj().swapaxes(-1, -2)).reshape(-1, slots, slots)
            modes = self._diagonalised(flat, sight)
        modes[modes < ZERO * slots] = 0
        if self.fast and sent.tx_index.shape[-1] == 1:
            # On one antenna nothing need cancel, so a precoder's tiny differences survive.
            power, same = (
                np.abs(change) ** 2,
                (sent.tx_index == competitor.tx_index).reshape(-1, slots),
            )
            modes[:, 0] = np.where(same & (power > ZERO**2), power, modes[:, 0])
        modes[:, 0] *= self.scattered
        return modes

    def dense_cost(self, slots: int) -> int:
        """The work of one pair's `dense_modes`, in array elements."""
        indices = len(self.statistics.transmit)
        return self.cost(slots, 1) + slots * indices * (2 + indices // 64)

    def dense_modes(self, sent: Transmission, competitor: Transmission) -> Reals:
        """`modes` as D R D^H from the difference matrix D, which is faster for many chains.

        Both arguments are (pairs, slots, chains), and the channel must fade.
        """
        pairs, slots, chains = sent.value.shape
        difference = np.zeros((pairs * slots, len(self.statistics.transmit)), complex)
        row = int_range(pairs * slots)
        for word, sign in ((sent, 1), (competitor, -1)):
            for chain in range(chains):
                column = word.tx_index[..., chain].ravel()
                difference[row, column] += sign * word.value[..., chain].ravel()
        coloured = difference @ self.statistics.transmit / self.scattered
        coloured, difference = (a.reshape(pairs, slots, -1) for a in (coloured, difference))
        sight = self.statistics.mean * difference.sum(axis=2)
        if self.fast:
            powers = (coloured * difference.conj()).real.sum(axis=2)
            modes = np.stack([powers, np.abs(sight) ** 2], axis=1)
        else:
            modes = self._diagonalised(coloured @ difference.conj().swapaxes(1, 2), sight)
        modes[modes < ZERO * slots] = 0
        modes[:, 0] *= self.scattered
        return modes

    def _diagonalised(self, flat: Complexes, sight: Complexes) -> Reals:
        first, group = groups(np.hstack([flat.reshape(len(flat), -1), sight]).view(float))
        flat, sight = flat[first], sight[first]
        # Each tap adds the same covariance, delayed around the ring that the prefix makes.
        covariance = sum(
            power * np.roll(flat, (tap, tap), axis=(1, 2))
            for tap, power in enumerate(self.statistics.profile)
        )
        modes = np.zeros((len(first), 2, sight.shape[1]))
        if self.statistics.mean:
            modes[:, 0], vectors = np.linalg.eigh(covariance)
            modes[:, 1] = np.abs((vectors.conj() * sight[..., None]).sum(axis=1)) ** 2
        else:
            modes[:, 0] = np.linalg.eigvalsh(covariance)
        return modes[group]

    def rank_and_log_product(self, modes: Reals) -> tuple[Ints, Reals]:
        """Of the eigenvalues that are not zero. On AWGN the squared distance stands in for them."""
        powers = modes[:, 0 if self.scattered else 1]
        return (powers > 0).sum(axis=1), np.log(np.where(powers > 0, powers, 1)).sum(axis=1)

    @cached_property
    def receive_modes(self) -> list[tuple[float, int, float]]:
        """Each eigenvalue of the receive covariance, its multiplicity and its line of sight."""
        values, vectors = np.linalg.eigh(self.statistics.receive)
        first, group = groups(values)
        sight = np.bincount(np.asarray(group, np.intp), vectors.sum(axis=0) ** 2)
        return list(zip(values[first].clip(0), np.bincount(np.asarray(group, np.intp)), sight))

    def generating(self, modes: Reals, s: Reals) -> Reals:
        """E exp(-s d^2), for the squared distance d^2 at the receiver: (len(s), pairs)."""
        result = np.ones((len(s), len(modes)))
        for pairs in chunks(len(modes), _CHUNK // len(s)):
            part = result[:, pairs]
            for scattered, sight in modes[pairs].transpose(2, 1, 0).copy():
                for value, multiplicity, share in self.receive_modes:
                    factor = 1 / (1 + np.outer(s * value, scattered))
                    if self.statistics.mean:
                        part *= np.exp(-np.outer(s * share, sight) * factor)
                    if multiplicity > _MULTIPLIED:
                        part *= factor**multiplicity
                    else:
                        for _ in range(multiplicity):
                            part *= factor
        return result

    def error_probability(self, modes: Reals, snr_db: float) -> Reals:
        """The exact pairwise error probability E Q(d / sqrt(2 N0)), by Craig's integral."""
        return _WEIGHTS / 4 @ self.generating(modes, 10 ** (snr_db / 10) / (4 * _SINES))
