"""How the time to load an LDPC code grows with its length.

Run as a module, it exits with 1 if ten times the length takes over 15 times as long to load.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from ...golden.fec import LDPC
from ...golden.fec.files.alist import alist_text
from ...golden.fec.parity_checks import ParityChecks, parity_checks
from ...golden.fec.sparse_rows import Rows, transposed
from ..manual.blocks import table
from .timing import machine, two_digits

_LENGTHS = 6480, 64800
_MOST_GROWTH = 15
_RUNS = 5


def _random_columns(count: int, checks: int, degree: int) -> Rows:
    """Gallager's construction: each bit has one check in each of `degree` bands."""
    rng = np.random.default_rng(0)
    band = checks // degree
    columns = [n * band + rng.permutation(count) % band for n in range(degree)]
    return tuple(map(tuple, np.transpose(columns).tolist()))


def _regular(length: int, degree: int) -> Rows:
    return transposed(_random_columns(length, length // 2, degree), length // 2)


def _accumulated(length: int, rate: float) -> Rows:
    """DVB-S2's structure: sparse information bits, and then a staircase of parity bits."""
    checks = round(length * (1 - rate))
    staircase = tuple(tuple(range(n, min(n + 2, checks))) for n in range(checks))
    return transposed(_random_columns(length - checks, checks, 3) + staircase, checks)


_CODES: dict[str, Callable[[int], Rows]] = {
    "Accumulator, rate 1/4": partial(_accumulated, rate=1 / 4),
    "Accumulator, rate 1/2": partial(_accumulated, rate=1 / 2),
    "Accumulator, rate 9/10": partial(_accumulated, rate=9 / 10),
    "Random regular (3, 6)": partial(_regular, degree=3),
    "Random regular (4, 8)": partial(_regular, degree=4),
}


def _seconds(path: Path) -> tuple[float, float]:
    """The CPU time to load the file, and then to make its encoder and a first codeword."""
    parity_checks.cache_clear()
    began = time.process_time()
    code = LDPC(file=path)
    loaded = time.process_time()
    code.encode(np.ones((1, code.message_bits), np.uint8))
    return loaded - began, time.process_time() - loaded


def _medians(make: Callable[[int], Rows]) -> list[float]:
    """The two loads, their ratio, and the longer code's first codeword.

    The lengths take turns, for about equal times, so that a busy machine slows both alike.
    """
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{length}.alist" for length in _LENGTHS]
        for path, length in zip(paths, _LENGTHS):
            path.write_bytes(alist_text(ParityChecks(length, make(length))))
        for _ in range(_RUNS):
            short = statistics.mean(_seconds(paths[0])[0] for _ in range(10))
            long, encoder = _seconds(paths[1])
            runs.append((short, long, long / short, encoder))
    return [statistics.median(times) for times in zip(*runs)]


def main() -> int:
    rows = []
    growths = []
    for name, make in _CODES.items():
        medians = _medians(make)
        growths.append(medians[2])
        rows.append([name, *map(two_digits, medians)])
    loads = [f"Load {length:,} bits, s" for length in _LENGTHS]
    print(table(["Code", *loads, "Growth", "First codeword of the longer, s"], rows))
    print(f"Medians of {_RUNS} runs.", machine())
    return int(max(growths) > _MOST_GROWTH)


if __name__ == "__main__":
    raise SystemExit(main())
