"""Importance sampling of a block scheme, aimed at the border between the sent word and a rival.

With D_j the difference to rival j, and C_j = det(I + D_j D_j^H / 4 N)^-rx, a rival is drawn in
proportion to C_j, and the gains with the covariance (I + D_j^H D_j / 4 N)^-1. Mostly N is N0, and
the midpoint of the two words is received. Otherwise the sent word is, and N includes a core's
rounding, which can cause errors with no noise at all. Only a frame's first block is aimed at.
"""

import numpy as np

from ..codewords.codes import BlockCode
from ..design import Design
from ..link import transmit
from ..signals.randomness import complex_normal, random_bits
from ..support.arrays import Complexes, Ints, Reals, int_range, to_bits, to_labels
from .law import LOUD, PLAIN, Sampler, Weighted, bounded_exp, drawn_from

_BORDER, _FADED = 0.6, 1 - 0.6 - PLAIN - LOUD
_WORD_BITS, _TABLE_VALUES, _BATCH_VALUES = 16, 1 << 25, 1 << 21


def too_large(design: Design, code: BlockCode) -> bool:
    draws, taps, tx, _ = design.link.gains_shape
    values = design.link.frame.slots * draws * taps * tx
    return code.bits > _WORD_BITS or values << code.bits > _TABLE_VALUES


def _determinants(gram: Complexes, factor: float) -> Reals:
    """det(I + factor gram) for (T, T, ...), by an elimination that is long in the last axes."""
    matrix, found = factor * gram, np.ones(gram.shape[2:])
    for k in range(len(gram)):
        pivot = 1 + matrix[k, k].real.clip(0)
        found *= pivot
        matrix[k + 1 :, k + 1 :] -= matrix[k + 1 :, k, None] * (matrix[k, k + 1 :] / pivot)
    return found


class Rivals(Sampler):
    """`table` is (words, T, n), in the T dimensions of a frame that its first block moves."""

    error_share = 0.25

    def __init__(self, design: Design):
        super().__init__(design)
        code = design.link.inner_code
        assert isinstance(code, BlockCode)
        self.bits, bits = code.bits, np.zeros((1 << code.bits, design.link.bits), np.uint8)
        bits[:, : self.bits] = to_bits(int_range(len(bits))[:, None], self.bits)
        words = self.matrices(transmit(design, bits))
        words -= words.mean(axis=0)
        moved = np.flatnonzero(np.abs(words).max(axis=(0, 2)) > 1e-9)
        flat = words[:, moved].swapaxes(0, 1).reshape(len(moved), -1)
        sizes, directions = np.linalg.eigh(flat @ flat.conj().T)
        self.moved, self.directions = (
            moved + design.link.prefix,
            directions[:, sizes > 1e-9 * sizes[-1]],
        )
        self.table = self.directions.conj().T @ words[:, moved]
        self._grams = np.einsum("ksn,ktn->stk", self.table, self.table.conj())
        size = self.table.shape[1]
        work = max(len(words) * size * max(size, len(self.powers)), design.link.frame_work)
        self.frames = min(max(_BATCH_VALUES // work, 16), 4096)

    def _chances(self, labels: Ints, noises: list[float]) -> Reals:
        """C_j for each noise: (noises, frames, words)."""
        distinct, which = np.unique(labels, return_inverse=True)
        (words, size, n), own = self.table.shape, self.table[distinct]
        cross = (own.reshape(-1, n) @ self.table.reshape(-1, n).conj().T).reshape(
            -1, size, words, size
        )
        cross = cross.transpose(1, 3, 0, 2)
        gram = self._grams[..., distinct, None] + self._grams[:, :, None] - cross
        gram -= cross.swapaxes(0, 1).conj()
        chances = np.ones((len(noises), len(distinct), words))
        for chance, noise in zip(chances, noises):
            for power, count in zip(*np.unique(self.powers.round(12), return_counts=True)):
                chance *= bounded_exp(-count * np.log(_determinants(gram, power / 4 / noise)))
        chances[:, int_range(len(distinct)), distinct] = 0
        return chances[:, which]

    def _faded(self, g: Complexes, difference: Complexes, noise: Reals) -> Complexes:
        """White gains, given the covariance (I + power D^H D / 4 noise)^-1."""
        sizes, vectors = np.linalg.eigh(difference @ difference.conj().swapaxes(1, 2))
        rows = vectors.conj().swapaxes(1, 2) @ difference
        factor = (self.powers / 4 / noise[:, None])[:, None]
        root = np.sqrt(1 + sizes.clip(0)[..., None] * factor)
        return g - rows.conj().swapaxes(1, 2) @ (factor / (root * (1 + root)) * (rows @ g))

    def draw(self, rng: np.random.Generator, snr_db: float) -> Weighted:
        design, frames, frame, n0 = (
            self.design,
            self.frames,
            int_range(self.frames),
            10 ** (-snr_db / 10),
        )
        bits = random_bits(rng, frames, design.link.bits)
        labels, noises = (
            to_labels(bits[:, : self.bits], self.bits)[:, 0],
            [n0, 2 * n0 + self.rounding],
        )
        chances = self._chances(labels, noises)
        kind = drawn_from(rng, np.cumsum([_BORDER, _FADED, PLAIN, LOUD]), frames)
        rival = drawn_from(rng, chances[kind % 2, frame].cumsum(axis=1), frames)
        difference = (self.table[rival] - self.table[labels]) * (kind < 2)[:, None, None]
        g = self._faded(self.white(rng, kind == 3), difference, np.array(noises, float)[kind % 2])

        sent, h = transmit(design, bits), self.coloured(g)
        noise = complex_normal(rng, (*sent.value.shape[:2], h.shape[2]), n0).astype(complex)
        noise[:, self.moved] += self.directions @ (difference @ h) * (kind == 0)[:, None, None] / 2
        offset = (self.directions.conj().T @ noise[:, self.moved]).reshape(frames, -1)

        words, size, n = self.table.shape
        arriving = (self.table.reshape(-1, n) @ h).reshape(frames, words, size * h.shape[2])
        apart = (arriving - arriving[frame, labels][:, None]).view(float)
        distance = np.einsum("fkd,fkd->fk", apart, apart)
        nearer = 2 * (apart @ offset.view(float)[..., None])[..., 0] - distance
        terms = bounded_exp(np.stack([nearer / (2 * n0), -distance / (4 * noises[1])]))
        terms[:, frame, labels] = 0
        border, faded = terms.sum(axis=2) / chances.sum(axis=2)
        weights = 1 / (_BORDER * border + _FADED * faded + self.defence(g))
        return Weighted(bits, self.reception(sent, g, noise, snr_db), weights)
