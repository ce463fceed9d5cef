"""The pairs of antennas that STBC-SM's index bits choose from."""

from functools import cache

import numpy as np

from ...codewords.alamouti import AlamoutiCode
from ...signals.constellations import Constellation
from ...support.arrays import Ints, log2


@cache
def antenna_pairs(antennas: int) -> tuple[Ints, Ints]:
    """The pairs that index bits choose from, (pairs, 2), and the codebook of each.

    A codebook holds the pairs with one sum modulo `antennas`, so no two share an antenna. Odd sums
    have the most pairs and come first.

    >>> [part.tolist() for part in antenna_pairs(4)]
    [[[0, 1], [2, 3], [1, 2], [3, 0]], [0, 0, 1, 1]]
    """
    books: dict[int, list[tuple[int, ...]]] = {}
    for gap in (1, 2):
        for start in range(antennas):
            # Every other pair is reversed, which gives the paper's order for four antennas.
            book = [
                (start - i, start + gap + i)[:: (-1) ** i] for i in range((antennas + 1 - gap) // 2)
            ]
            books.setdefault((2 * start + gap) % antennas, book)
    rows = np.array(
        [(*pair, k) for k, book in enumerate(books.values()) for pair in book], np.int64
    )
    rows = rows[: 1 << log2(len(rows))]
    return rows[:, :2] % antennas, rows[:, 2]


def on_pairs(antennas: int, points: Constellation, rotation: float) -> AlamoutiCode:
    pairs, books = antenna_pairs(antennas)
    phases = np.exp(1j * rotation * books)
    return AlamoutiCode(np.stack([pairs, pairs], axis=1), phases, points)
