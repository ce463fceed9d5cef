"""What the outer codes gain, at equal spectral efficiency."""

from dataclasses import replace

import numpy as np

from ...golden.design import Design, load
from ..jobs.curves import ber
from ..manual.blocks import ROOT, table
from ..plots import plot

_TARGET = 1e-4


def _links() -> dict[str, tuple[Design, np.ndarray]]:
    """2 bits a slot on four receive antennas, with a new channel in each slot."""
    moving = {"channel.name": "jakes", "channel.doppler": 0.38, "channel.rx_antennas": 4}
    steep = np.arange(-3.5, 0.1, 0.5)
    return {
        "SM, 2 antennas, BPSK": (
            load("sm", {"scheme.tx_antennas": 2, "scheme.modulation": "bpsk"}),
            np.arange(-4.0, 9),
        ),
        "TC-SM, 16 states": (load("tcsm", moving), np.arange(-4.0, 3)),
        "SM with the K = 7 code": (load("k7-sm"), steep),
        "SM with LDPC (648, 1/2)": (load("ldpc-sm"), steep[:-1]),
    }


def gains() -> str:
    """It draws the page's plot as well."""
    curves, rows = [], []
    for name, (design, points) in _links().items():
        curve = ber(replace(design, name=name), ebn0=points, max_bits=2 * 10**7, progress=False)
        curves.append(replace(curve, points=tuple(p for p in curve.points if p.bit_errors)))
        crossing = curve.snr_at(_TARGET)
        assert crossing is not None
        rows.append((name, f"{crossing + design.ebn0_offset_db:.1f} dB"))
    plot(curves, ROOT / "docs" / "how-to" / "codes.png", ebn0=True)
    return table(("Link", "Eb/N0 at BER 1e-4"), rows)


def min_sum_loss() -> str:
    rows = []
    for decoder in ("sum-product", "min-sum"):
        keys = {"scheme.tx_antennas": 1, "scheme.modulation": "bpsk", "code.decoder": decoder}
        design = load("ldpc-sm", keys | {"channel.name": "awgn", "channel.rx_antennas": 1})
        curve = ber(design, ebn0="1.5:0.25:2.75", max_bits=5 * 10**7, progress=False)
        crossings = [curve.snr_at(target) or np.nan for target in (1e-3, _TARGET)]
        rows.append((f"`{decoder}`", *(f"{x + design.ebn0_offset_db:.2f} dB" for x in crossings)))
    return table(("Decoder", "Eb/N0 at BER 1e-3", "At 1e-4"), rows)
