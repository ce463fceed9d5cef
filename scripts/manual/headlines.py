"""The README's tables. Its figures are quoted from the tables of the manual that hold them."""

import re
from functools import partial

from ...golden.design import load, presets
from ...hw.flow.catalog import checked_generator
from .blocks import stored_rows, stored_text, table
from .keys import summary

_DETECTORS = {"sm": "SM, 4 x 4, QPSK", "tcsm": "TC-SM, 16 states", "viterbi-k7": "Viterbi, K = 7"}
_SPEEDS = (
    ("Viterbi, K = 7", "`viterbi-k7`, `fixed`, with its quantiser", "VOLK, with a traceback"),
    ("SM link, 4 x 4, QPSK", "SM 4 x 4 `qpsk`, the whole link", "A tuned float32 NumPy link"),
    ("SM link, 4 x 4, QPSK", "SM 4 x 4 `qpsk`, the whole link", "IMToolkit's BER mode"),
)
_CLAIMS = {
    "stim": ("STIM", "3SSD over OFDM 8-QAM at 1e-4"),
    "stbc-sm": ("STBC-SM", "Linear over Nearest at 1e-5"),
    "pim": ("PIM", "PIM over SM at 1e-3"),
    "st-mbm": ("ST-MBM", "ST-MBM over STCM, 16-QAM at 1e-5"),
    "tc-sm": ("TC-SM", "TC-SM over STTC at 1e-3, 16 states, 1 rx"),
}


def costs() -> str:
    stored, rows = {row["Design"]: row for row in stored_rows("cores.costs")}, []
    for preset, title in _DETECTORS.items():
        row = stored[f"`{preset}`"]
        clock = row["ECP5 MHz"] + " MHz" * row["ECP5 MHz"].isdigit()
        rows.append([title, row["Bits a clock"], row["LUT"], row["DSP"], clock])
    return table(["Detector", "Bits a clock", "LUT", "DSP", "Routed on an ECP5"], rows)


def speeds() -> str:
    stored = {(row["Work"], row["Peer"]): row["Ratio"] for row in stored_rows("speed.peers")}
    rows = ([title, peer, stored[work, peer]] for title, work, peer in _SPEEDS)
    named = re.search(r"Measured on .*, with (.+)\.", " ".join(stored_text("speed.peers").split()))
    assert named, "the table of speeds names no instruction set"
    return table([f"Simulation, on one core with {named[1]}", "Peer", "Times as fast"], rows)


def claims() -> str:
    rows = []
    for paper, (title, claim) in _CLAIMS.items():
        row = next(row for row in stored_rows(f"papers.claims:{paper}") if row["Claim"] == claim)
        link = f"[{title}](docs/background/papers/{paper}.md#claimed-and-measured)"
        rows.append([link, claim, row["Claimed"], row["Measured"]])
    return table(["Paper", "Gain, at that BER", "Claimed", "Measured"], rows)


def hardware() -> str:
    groups: dict[str, list[str]] = {}
    for name in presets():
        design = load(name)
        core = "None" if design.link.why_no_hardware else "Only the mapper"
        if design.has_detector_core:
            make = checked_generator(design, "detector")
            core = summary(make.func if isinstance(make, partial) else make).rstrip(".")
        groups.setdefault(core, []).append(f"`{name}`")
    return table(
        ["Presets", "Hardware"], [[", ".join(names), core] for core, names in groups.items()]
    )
