"""Alamouti's codeword, placed on transmit indices that index bits choose."""

from dataclasses import dataclass, replace

import numpy as np

from ..signals import Transmission
from ..signals.constellations import Constellation
from ..support.arrays import Bits, Complexes, Ints, log2, to_labels


def codeword(x1: Complexes, x2: Complexes) -> Complexes:
    """[x1 x2; -x2* x1*] / sqrt(2), as (..., slot, chain)."""
    entries = np.stack([x1, x2, -x2.conj(), x1.conj()], axis=-1)
    return entries.reshape(*x1.shape, 2, 2) * np.sqrt(0.5)


@dataclass(frozen=True, eq=False)
class AlamoutiCode:
    """A label is the index of a placement, then the labels of x1 and x2.

    tx_indices: (placements, slot, chain), where each entry of the codeword is sent
    phases: (placements,), the unit factor on the whole codeword
    """

    tx_indices: Ints
    phases: Complexes
    constellation: Constellation

    @property
    def bits(self) -> int:
        return log2(len(self.tx_indices)) + 2 * self.constellation.bits

    @property
    def pairs(self) -> Ints:
        """(placements, chain), for a code whose two slots use the same transmit indices."""
        return self.tx_indices[:, 0]

    @property
    def entries(self) -> Constellation:
        """The constellation as one chain sends it, with half the energy."""
        return replace(self.constellation, points=self.constellation.points * np.sqrt(0.5))

    def map(self, bits: Bits) -> Transmission:
        """(frames, words * bits) bits as 2 * words slots."""
        labels, points = to_labels(bits, self.bits), self.constellation.points
        width, mask = self.constellation.bits, len(points) - 1
        index = np.asarray(labels >> 2 * width, np.intp)
        value = codeword(points[labels >> width & mask], points[labels & mask])
        value *= self.phases[index][..., None, None]
        shape = (len(labels), 2 * labels.shape[1], 2)
        return Transmission(
            self.tx_indices.take(index, axis=0).reshape(shape), value.reshape(shape)
        )
