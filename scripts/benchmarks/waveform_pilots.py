"""What a waveform's pilots lose against known gains."""

import math
from typing import NamedTuple

from ...golden.design import Design, load
from ...sim.montecarlo.simulation import plan
from ..manual.blocks import table

PRESETS = ("otfs-im", "afdm-im", "mimo-ofdm-im")
BER = 1e-3
_FIRST_SNR_DB = 12.0
_STEP_DB = 2.0
_BITS = 3_000_000


class Crossing(NamedTuple):
    """Where a design's curve passes `BER`, and the information bits in each sample on the air."""

    snr_db: float
    ebn0_db: float
    rate: float


def crossing(design: Design, bits: int) -> Crossing:
    """It finds two points of the curve that enclose `BER`, and interpolates their logarithms."""

    def excess(snr_db: float) -> float:
        point = plan(design, snr_db, min_frame_errors=bits, max_bits=bits).run().points[0]
        return math.log(point.ber / BER)

    snr_db = _FIRST_SNR_DB
    here = excess(snr_db)
    step = math.copysign(_STEP_DB, here)
    while (there := excess(snr_db + step)) * here > 0:
        snr_db += step
        here = there
    snr_db += step * here / (here - there)
    link = design.link
    rate = link.frame.bits / (link.frame.slots + link.prefix)
    return Crossing(snr_db, snr_db + link.ebn0_offset_db, rate)


def measure(preset: str, bits: int = _BITS) -> tuple[Crossing, Crossing]:
    """The crossings with known gains and with pilots, from `bits` at each point."""
    return crossing(load(preset), bits), crossing(load(preset, {"receiver.csi": "pilots"}), bits)


def losses() -> str:
    rows = []
    for preset in PRESETS:
        known, pilots = measure(preset)
        rates = f"{known.rate:.2f} / {pilots.rate:.2f}"
        ebn0 = f"{known.ebn0_db:.1f} / {pilots.ebn0_db:.1f}"
        lost = pilots.ebn0_db - known.ebn0_db, pilots.snr_db - known.snr_db
        rows.append((f"`{preset}`", rates, ebn0, *(f"{db:.1f}" for db in lost)))
    compared = "Bits a sample, known / pilots", "Eb/N0, dB, known / pilots"
    return table(("Preset", *compared, "Loss in Eb/N0, dB", "Loss in SNR, dB"), rows)
