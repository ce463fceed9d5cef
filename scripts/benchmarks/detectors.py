"""The general detectors against Sionna's on the same inputs, and on an uplink of 16 users.

It exits with 1 if one misses its target. `make bench` gives it the Python of the peers'
environment.
"""

import os
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

# Before NumPy loads, so that it keeps to one thread.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import numpy as np

from ...golden.design import Design, load
from ...golden.link import draw_frames, transmit
from ...golden.signals import Reception
from ...golden.signals.constellations import constellation
from ...golden.signals.randomness import generator
from ...golden.support.arrays import Bits, to_bits
from ...hw.flow import tools
from ...sim.engines import Float
from ...sim.montecarlo.simulation import plan
from ...sim.montecarlo.workers import Workers
from ..manual.blocks import paragraph, table
from .speed import PEERS, installed_peers
from .timing import machine, rate, two_digits

_ANTENNAS = 8
_MODULATION = "16qam"
_SNR_DB = 22.0
_VECTORS = 1 << 14
_KEYS = {"lmmse": {}, "ep": {"receiver.iterations": 10}, "kbest": {"receiver.list_size": 16}}
_LEAST_RATIO = 10
# Both LMMSE detectors make the same decisions, but for symbols that round across a boundary.
_ROUNDING_BITS = {"lmmse": 4}
_USERS = 16
_UPLINK_SNR_DB = 5.0
_BITS_A_MINUTE = 10**7


@dataclass(frozen=True)
class Score:
    """A detector's bits a CPU second, and its wrong bits."""

    rate: float
    errors: int


@dataclass(frozen=True)
class Comparison:
    name: str
    bits: int
    ours: Score
    sionna: Score
    batch: int

    @property
    def ratio(self) -> float:
        return self.ours.rate / self.sionna.rate

    @property
    def misses(self) -> list[str]:
        """A sentence for each target that is not met."""
        found = []
        if self.ratio < _LEAST_RATIO:
            found.append(f"{self.name} is under {_LEAST_RATIO} times Sionna's rate.")
        if self.ours.errors > self.sionna.errors + _ROUNDING_BITS.get(self.name, 0):
            found.append(f"{self.name} has a higher BER than Sionna's.")
        return found


def _vblast(detector: str) -> Design:
    link = {
        "scheme.tx_antennas": _ANTENNAS,
        "scheme.modulation": _MODULATION,
        "channel.rx_antennas": _ANTENNAS,
        "receiver.detector": detector,
    }
    return load("vblast", link | _KEYS[detector])


def _by_sionna(peers_python: str | Path, bits: Bits, received: Reception) -> dict[str, np.ndarray]:
    """What peers/sionna_mimo.py writes."""
    # Sionna's symbols have unit power, so the transmitter's scale goes into the channel.
    sent = transmit(_vblast("lmmse"), np.zeros_like(bits[:1])).value[0, 0, 0]
    scale = np.float32(abs(sent / constellation(_MODULATION).points[0]))
    h = np.ascontiguousarray(received.gains[:, 0, 0].swapaxes(1, 2) * scale)
    with tools.scratch() as folder:
        given = folder / "given.npz"
        found = folder / "found.npz"
        np.savez(given, y=received.samples[:, 0], h=h, noise=received.noise_variance)
        tools.run("The peers", [peers_python, PEERS / "sionna_mimo.py", given, found])
        with np.load(found) as arrays:
            return dict(arrays)


def comparisons(peers_python: str | Path) -> Iterator[Comparison]:
    bits, received = draw_frames(_vblast("lmmse"), generator(0), _VECTORS, _SNR_DB)
    theirs = _by_sionna(peers_python, bits, received)
    alphabet = constellation(_MODULATION)
    for name in _KEYS:
        detect = Float().detector(_vblast(name))
        errors = int((detect(received) != bits).sum())
        ours = Score(rate(partial(detect, received), bits.size), errors)
        labels = abs(theirs[f"{name}_symbols"][..., None] - alphabet.points).argmin(axis=2)
        errors = int((to_bits(labels, alphabet.bits) != bits).sum())
        sionna = Score(float(theirs[f"{name}_rate"]) * bits.shape[1], errors)
        yield Comparison(name, bits.size, ours, sionna, int(theirs[f"{name}_batch"]))


def uplink_bits_a_minute(detector: str) -> float:
    """The rate of a whole run on two workers, by the wall clock, with their start."""
    link = {"scheme.users": _USERS, "channel.rx_antennas": 64, "receiver.detector": detector}
    design = load("sm", link)
    Float().detector(design)(draw_frames(design, generator(0), 64, _UPLINK_SNR_DB)[1])  # compiles
    wanted = plan(design, _UPLINK_SNR_DB, min_frame_errors=_BITS_A_MINUTE, max_bits=_BITS_A_MINUTE)
    began = time.perf_counter()
    with Workers(2) as workers:
        (point,) = wanted.run(lambda *_: None, workers).points
    return 60 * point.bits / (time.perf_counter() - began)


def _measured(peers_python: str | Path) -> tuple[str, list[str]]:
    """The tables, and a sentence for each target that is not met."""
    compared = list(comparisons(peers_python))
    uplink = {name: uplink_bits_a_minute(name) for name in ("ep", "amp")}
    heads = ("Detector", "Mbit/s", "Sionna's", "Its batch", "Ratio", "BER", "Sionna's")
    rows = [
        (
            f"`{one.name}`",
            two_digits(one.ours.rate / 1e6),
            two_digits(one.sionna.rate / 1e6),
            str(one.batch),
            two_digits(one.ratio),
            f"{one.ours.errors / one.bits:.2e}",
            f"{one.sionna.errors / one.bits:.2e}",
        )
        for one in compared
    ]
    target = two_digits(_BITS_A_MINUTE / 1e6)
    uplink_rows = [(f"`{name}`", two_digits(bits / 1e6), target) for name, bits in uplink.items()]
    parts = (
        table(heads, rows),
        table((f"{_USERS} users", "Mbit a minute", "Target"), uplink_rows),
        paragraph(machine()),
    )
    misses = [miss for one in compared for miss in one.misses]
    misses += [
        f"{name} is too slow for {_USERS} users."
        for name, bits in uplink.items()
        if bits < _BITS_A_MINUTE
    ]
    return "\n".join(parts), misses


def rates() -> str:
    return _measured(installed_peers())[0]


def main(peers_python: str) -> int:
    text, misses = _measured(peers_python)
    print(text, *misses, sep="\n")
    return int(bool(misses))


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1]))
