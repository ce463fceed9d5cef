"""The ML metric of every word as one linear form.

With z_t = H^H y_t and G = H^H H, the squared distance to a word x is, less |y|^2,

    sum_t  x_t^H G x_t - 2 Re(x_t^H z_t)

Its *statistics* are the real and imaginary parts of inner products of *vectors*. The vectors are
the columns of H (for each slot, if it changes), and then the samples of each slot.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Complexes, Reals
from ..support.chunks import CACHE_VALUES, FEWEST_ITEMS, chunks
from ..support.errors import Refusal

WEIGHTS = 1 << 25


class Statistic(NamedTuple):
    """Re(left^H right), or its `imaginary` part."""

    left: int
    right: int
    imaginary: bool


@dataclass(frozen=True, eq=False)
class LinearMetric:
    """`weights` is (words, statistics). The first `columns` vectors are gains."""

    statistics: list[Statistic]
    weights: Reals
    columns: int

    @classmethod
    def of(cls, words: Complexes, per_slot: bool, energy: bool = True) -> "LinearMetric":
        """For words of (labels, slots, tx). Without `energy`, it leaves out the terms in G.

        A statistic is left out if all words weigh it alike, since it then decides nothing.
        """
        count, slots, tx = words.shape
        spans = [words[:, t : t + 1] for t in range(slots)] if per_slot else [words]
        active = [(span != 0).reshape(-1, tx).astype(np.float32) for span in spans]
        pairs = [np.argwhere(np.triu(used.T @ used) * energy).tolist() for used in active]
        if (size := 2 * count * (slots * tx + sum(map(len, pairs)))) > WEIGHTS:
            raise Refusal(
                "",
                f"the metric of this codebook has up to {size:,} weights, and the limit is "
                f"{WEIGHTS:,}",
                "use fewer words, slots or antennas",
            )
        columns, terms = len(spans) * tx, {}
        for t, a in np.ndindex(slots, tx):
            terms[a + t * tx * per_slot, columns + t] = -2 * words[:, t, a].conj()
        for block, (span, used) in enumerate(zip(spans, pairs)):
            for a, b in used:
                inner = (span[..., a].conj() * span[..., b]).sum(axis=1)
                terms[block * tx + a, block * tx + b] = inner.real if a == b else 2 * inner
        noise = 1e-12 * max(float(np.abs(factor).max()) for factor in terms.values())
        weights = {
            Statistic(*pair, imaginary): np.where(np.abs(part) > noise, part, 0)
            for pair, factor in terms.items()
            for imaginary, part in ((False, factor.real), (True, -factor.imag))
            if np.ptp(part) > noise
        }
        # The two parts of a product stay side by side, so that a core can share their operands.
        order = sorted(weights, key=lambda s: (s.left == s.right, s))
        table = np.array([weights[s] for s in order], float).reshape(len(order), count)
        return cls(order, table.T, columns)

    def evaluate(self, vectors: NDArray) -> NDArray:
        """The statistics, (blocks, statistics), of vectors as (blocks, vectors, rx, 2) parts."""
        # Blocks lie last in memory, so that each step is one long loop.
        re, im = np.ascontiguousarray(vectors.transpose(3, 1, 2, 0))
        found = np.empty((len(self.statistics), len(vectors)), vectors.dtype)
        for row, (a, b, imaginary) in zip(found, self.statistics):
            terms = re[a] * im[b] - im[a] * re[b] if imaginary else re[a] * re[b] + im[a] * im[b]
            terms.sum(axis=0, out=row)
        return found.T


def block_vectors(gains: NDArray, samples: NDArray, slots: int) -> NDArray:
    """(blocks, vectors, rx, 2), from a reception's arrays with a last axis of parts."""
    frames, draws, taps, tx, rx, _ = gains.shape
    body = samples[:, taps - 1 :].reshape(-1, slots, rx, 2)
    if draws > 1:
        columns = gains[:, taps - 1 :].reshape(len(body), slots * taps * tx, rx, 2)
    else:
        columns = gains.reshape(frames, taps * tx, rx, 2).repeat(len(body) // (frames or 1), 0)
    return np.concatenate([columns, body], axis=1)


def least(statistics: NDArray, weights: NDArray) -> NDArray[np.int64]:
    """The word with the least metric in each block. The lowest wins a tie."""
    labels = np.empty(len(statistics), np.int64)
    step = max(CACHE_VALUES // len(weights), FEWEST_ITEMS)
    for part in chunks(len(labels), step):
        labels[part] = (statistics[part] @ weights.T).argmin(axis=1)
    return labels
