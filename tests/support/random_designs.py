"""Seeded random legal designs, for benches."""

import numpy as np

from indexmod.golden.design import from_tables
from indexmod.golden.signals.constellations import MODULATIONS, constellation
from indexmod.golden.support.errors import InputError
from indexmod.golden.trellis.polynomials import show


def _pick(rng, choices):
    return choices[rng.integers(len(choices))]


def _generator(rng, columns):
    rows = int(rng.integers(1, min(columns, 3) + 1))
    degrees = rng.integers(0, 6 // rows, rows, endpoint=rows == 3)
    return [[show(int(rng.integers(2 << degree))) for _ in range(columns)] for degree in degrees]


def _tables(rng, name):
    tx = 1 << int(rng.integers(1, 7))
    rx = int(rng.integers(1, 9))
    scheme = {"name": name, "tx_antennas": tx}
    fixed = {
        key: int(rng.integers(3, 16)) for key in ("sample_bits", "channel_bits", "symbol_bits")
    }
    fixed["channel_range"] = _pick(rng, [2.0, 3.3, 4.0])
    if name != "ssk":
        scheme["modulation"] = _pick(rng, MODULATIONS)
    if name == "tcsm":
        columns = tx.bit_length() - 1 + constellation(scheme["modulation"]).bits
        scheme["generator"] = _generator(rng, columns)
        scheme["labelling"] = _pick(rng, ["natural", "gray"])
        scheme["frame_steps"] = _pick(rng, [1, 2, 7, 20, 61, 150])
        fixed["metric_bits"] = int(rng.integers(1, 12))
        fixed["traceback"] = _pick(rng, [1, 2, 5, 8, 16, 31])
    else:
        scheme["frame_slots"] = _pick(rng, [1, 1, 2, 3, 17])
    # Few enough lanes that the core compiles in seconds.
    lanes = [n for n in (1, 2, 4, 8, 16) if n <= tx and n * rx <= 32 and tx // n <= 16]
    return {
        "scheme": scheme,
        "channel": {"name": "rayleigh", "rx_antennas": rx},
        "fixed": fixed,
        "hardware": {"lanes": _pick(rng, lanes)},
    }


def random_design(name, seed):
    rng = np.random.default_rng([seed, *name.encode()])
    while True:
        try:
            return from_tables(_tables(rng, name))
        except InputError as error:
            if "scheme.generator" not in str(error):  # catastrophic or dependent: draw again
                raise
