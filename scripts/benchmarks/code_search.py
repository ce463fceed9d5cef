"""The codes that `search` finds, beside the TC-SM paper's."""

import json

from ...golden.design import load
from ...sim.engines import Float
from ...sim.montecarlo.simulation import Simulation
from ..jobs.code_search import search
from ..manual.blocks import table

# The paper's five codes, each with an SNR at which a few frames in 1,000 fail.
_SNR_DB = {
    "tcsm-2bit-4state": 14,
    "tcsm-2bit-8state": 13,
    "tcsm": 12,
    "tcsm-3bit-8state": 15,
    "tcsm-3bit-16state": 14,
}
_FRAME_ERRORS, _STARTS = 2000, 4


def paper_sizes() -> str:
    rows = []
    for name, snr_db in _SNR_DB.items():
        given = load(name, {"channel.rx_antennas": 2})
        found = search(given, starts=_STARTS, progress=False)
        codes = ("the paper's", found.given, given), ("found", found.best, found.design)
        for whose, code, design in codes:
            point = Simulation(design, Float(), 0).point(snr_db, _FRAME_ERRORS, 10**9)
            rate = f"{point.frame_errors / point.frames:.1e} at {snr_db} dB"
            shown = f"`{json.dumps(code.generator)}`" if whose == "found" else whose
            figures = code.rank, f"{code.determinant:.3g}", f"{code.events:.3g}"
            rows.append((f"`{name}`", shown, *figures, rate))
    return table(("Size", "Generator", "Diversity", "Determinant", "Events", "FER"), rows)
