"""Files through GNU Radio's channel blocks: `make test-gnuradio`."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import indexmod as im

pytestmark = pytest.mark.gnuradio

SCRIPT = Path(__file__).parents[1] / "support" / "gnuradio_channel.py"
# Doppler in cycles a sample, and the paths' delays in samples. OFDM-IM has one antenna and no code,
# so it needs a line of sight: in a passing null no receiver could save its bits.
FADING = {
    "k7-sm": {"doppler": 1e-4},
    "tcsm": {"doppler": 1e-4},
    "stbc-sm": {"doppler": 5e-4},
    "ofdm-im": {
        "doppler": 1e-5,
        "delays": [3.0, 6.3, 11.0],
        "sizes": [1, 0.1, 0.05],
        "rician_k": 10.0,
        "noise": 0.01,
    },
    "stim": {"doppler": 2e-5, "delays": [3.0, 7.0], "sizes": [1, 0.6]},
}
ENDS = [
    {"delay": 1234.3, "offset": 0.003, "ppm": 50.0, "gain": 0.01, "seed": 1},
    {"delay": 7.0, "offset": -0.003, "ppm": -50.0, "gain": 1.0, "seed": 2},
]


def through_gnuradio(design, folder, size, **channel):
    data = np.random.default_rng(0).bytes(size)
    (folder / "sent.bin").write_bytes(data)
    im.transmit(design, folder / "sent.bin", folder, format="cf32", split=True, progress=False)
    tx, rx = design.scheme.frame.antennas, design.channel.rx_antennas
    given = {
        "folder": str(folder),
        "tx": tx,
        "rx": rx,
        "delays": [0],
        "sizes": [1],
        "rician_k": 0.0,
    } | channel
    python = os.environ.get("GNURADIO_PYTHON", "/usr/bin/python3")
    subprocess.run([python, SCRIPT, json.dumps({"noise": 0.03} | given)], check=True, timeout=900)
    return data, [folder / f"rx{n}.cf32" for n in range(rx)]


@pytest.mark.parametrize("ends", ENDS, ids=["faint", "loud"])
@pytest.mark.parametrize("name", FADING)
def test_100_kb_arrive_whole(name, ends, tmp_path):
    design = im.load(name, {"radio": {}})
    data, files = through_gnuradio(design, tmp_path, 100_000, **FADING[name], **ends)
    for engine in ("float", "fixed") if design.has_detector_core else ("float",):
        got = im.receive(design, files, tmp_path, engine=engine, progress=False)
        assert (got.lost, got.found) == ([], got.expected)
        assert got.payload == data
        offset = np.median([row.offset_hz for row in got.bursts]) / design.radio.sample_rate
        assert offset == pytest.approx(ends["offset"], abs=5e-4)
        if engine == "float":
            ppm = np.median([row.clock_ppm for row in got.bursts])
            assert ppm == pytest.approx(ends["ppm"], abs=10)
