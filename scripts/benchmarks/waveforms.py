"""OTFS-IM with `ep`: its rate, against a dense detector's, and with 16 times the cells.

It exits with 1 if one misses its target.
"""

import os
import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

# Before NumPy loads, so that it keeps to one thread.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import numpy as np

from ...golden.design import load
from ...golden.signals.randomness import generator
from ...sim.engines import Float
from ...sim.montecarlo.batches import Counter
from ..manual.blocks import paragraph, table
from . import dense_ep
from .timing import machine, rate, two_digits

_SNR_DB = 12.0
_LEAST_RATE = 0.5e6
_LEAST_RATIO = 50
_MOST_GROWTH = 2
_MOST_MB = 1000


def _link(subcarriers: int, symbols: int) -> tuple[float, float]:
    """The bits a CPU second of the whole link, and the process's peak memory in MB."""
    design = load("otfs-im", {"waveform.subcarriers": subcarriers, "waveform.symbols": symbols})
    counter = Counter(design, Float().detector(design), 0)
    found = rate(lambda: counter(_SNR_DB, 0, counter.size), counter.size * design.link.bits)
    return found, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _dense() -> float:
    """The bits a CPU second of the dense detector alone."""
    link = load("otfs-im").link
    grid = link.grid
    assert grid
    _, received = link.draw(generator(0), 1, _SNR_DB)
    samples, gains = grid.segments(received)
    units = np.eye(grid.waveform.length, dtype=np.complex64)[grid.order]
    transform = grid.waveform.modulate(units[..., None])[..., 0].T
    layout = link.design.scheme.linear_form.layout

    def detect() -> None:
        A = dense_ep.channel_matrix(gains[0, :, :, 0, 0], transform)
        dense_ep.detect(A, samples[0, :, 0], received.noise_variance, layout, iterations=10)

    return rate(detect, link.bits)


def _measured() -> tuple[str, bool]:
    """The table, and whether every target is met."""
    small, _ = _link(32, 16)
    dense = _dense()
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        large, peak = pool.submit(_link, 128, 64).result()
    rows = [
        ("Mbit per CPU second, 32 x 16 cells", two_digits(small / 1e6)),
        ("Times as fast as a dense NumPy `ep` alone", two_digits(small / dense)),
        ("Time for a bit with 128 x 64 cells, over that", two_digits(small / large)),
        ("Peak MB with 128 x 64 cells", f"{peak:.0f}"),
    ]
    met = small >= _LEAST_RATE and small / dense >= _LEAST_RATIO
    met = met and small / large <= _MOST_GROWTH and peak <= _MOST_MB
    return f"{table(('`otfs-im`, the whole link', 'Measured'), rows)}\n{paragraph(machine())}", met


def rates() -> str:
    return _measured()[0]


if __name__ == "__main__":
    text, met = _measured()
    print(text)
    raise SystemExit(int(not met))
