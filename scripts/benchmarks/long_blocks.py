"""Precoded blocks: the ML core's clocks, where GAMP works, and how its time grows.

Run as a module, it exits with 1 if the time grows faster than p log p.
"""

import math
from functools import partial

from ...golden.design import load
from ...golden.link import draw_frames
from ...golden.signals.randomness import generator
from ..manual.blocks import table
from .timing import rate

_SNR_DB, _SLOTS, _BLOCKS = 30, 1 << 15, (8, 32, 128, 512)
_CLOCKS = 1 << 21
_NEAR_1E_3 = {"pim": 24, "pim-sm": 23, "prpp": 21, "prpp-sm": 21}
_TIMED_BLOCKS = (16, 64, 256, 1024)
# Timings vary by this factor from run to run.
_NOISE = 1.25
# The scheme, its antennas, precoders and modulation, and the receive antennas.
_LINKS = [
    *(("prpp", 1, 1, modulation, 1) for modulation in ("qpsk", "8psk", "16qam", "64qam")),
    *(("pim", 1, n, modulation, 1) for n in (2, 4) for modulation in ("bpsk", "qpsk")),
    ("pim", 1, 4, "qpsk", 4),
    *(("prpp-sm", n, 1, modulation, 1) for n in (2, 4) for modulation in ("bpsk", "qpsk")),
    ("prpp-sm", 4, 1, "qpsk", 4),
    ("pim-sm", 2, 2, "bpsk", 1),
    ("pim-sm", 4, 2, "bpsk", 4),
]


def gamp_floors() -> str:
    rows = []
    for name, antennas, precoders, modulation, rx in _LINKS:
        keys: dict[str, object] = {"name": name, "modulation": modulation}
        keys |= {"tx_antennas": antennas} if "sm" in name else {}
        keys |= {"precoders": precoders} if "pim" in name else {}
        keys |= {"merged": True} if name == "pim-sm" else {}
        rows.append([f"`{name}`, {modulation}", f"{antennas} x {rx}", str(precoders)])
        for block in _BLOCKS:
            changes = {f"scheme.{key}": value for key, value in keys.items()}
            design = load("pim-64", changes | {"scheme.block": block, "channel.rx_antennas": rx})
            bits, received = draw_frames(design, generator(0), _SLOTS // block, _SNR_DB)
            ber = (design.scheme.detector(design.complete)(received) != bits).mean()
            rows[-1].append(f"{ber:.0e}" if ber else "0")
    return table(["Scheme", "Antennas", "Precoders", *(f"p = {p}" for p in _BLOCKS)], rows)


def search_clocks() -> str:
    """The ML core's clocks a frame, in Verilator."""
    from ...sim.engines.compiled import CompiledCore

    rows = []
    for name, snr_db in _NEAR_1E_3.items():
        design = load(name)
        core, model = CompiledCore.of(design, "detector"), design.datapath.required_detector()
        frames = min(_CLOCKS // model.frame_clocks, 1000)
        _, received = draw_frames(design, generator(0), frames + 1, snr_db)
        _, times = core.timed(model.stimulus(received))
        mean = (times[-1, 0] - times[0, 0]) / frames
        rows.append(
            (f"`{name}`", f"{snr_db} dB", frames, f"{mean:,.0f}", f"{model.worst_clocks:,}")
        )
    return table(("Preset", "SNR", "Frames", "Mean clocks a frame", "Worst case"), rows)


def _growth(precoder: str) -> list[float]:
    """A frame's time, over that of the first block. At this SNR no frame stops early."""
    times = []
    for block in _TIMED_BLOCKS:
        design = load("pim-64", {"scheme.block": block, "scheme.precoder": precoder})
        frames = _SLOTS // block
        _, received = draw_frames(design, generator(0), frames, 0.0)
        times.append(1 / rate(partial(design.scheme.detector(design.complete), received), frames))
    return [time / times[0] for time in times]


def _law() -> list[float]:
    first = _TIMED_BLOCKS[0]
    return [block * math.log(block) / (first * math.log(first)) for block in _TIMED_BLOCKS]


def growth() -> str:
    rows = {"p log p": _law(), "`dft`": _growth("dft"), "`random`": _growth("random")}
    cells = ([name, *(f"{ratio:.3g}" for ratio in ratios)] for name, ratios in rows.items())
    return table(["Time of a frame", *(f"p = {p}" for p in _TIMED_BLOCKS)], cells)


def main() -> int:
    ratios = [time / law for time, law in zip(_growth("dft"), _law())]
    print("GAMP's time over p log p:", *(f"{ratio:.2f}" for ratio in ratios))
    return int(max(ratios) > _NOISE)


if __name__ == "__main__":
    raise SystemExit(main())
