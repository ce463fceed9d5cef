"""Requests past the limits, in a process that could not survive trying them."""

import json
import resource
import subprocess
import sys

MEMORY_BYTES, CPU_SECONDS = 2 << 30, 20
SCRIPT = """
import contextlib, io, json, sys
from indexmod.scripts.cli import main
for line in json.load(sys.stdin):
    with contextlib.redirect_stderr(io.StringIO()) as error:
        print(json.dumps([main(line.split()), error.getvalue()]))
"""
WIDE = "--set scheme.tx_antennas=1024 --set channel.rx_antennas=64"
# A command, and a part of the remedy that it must name.
REQUESTS = {
    "ber sm --set scheme.tx_antennas=1048576": "from 1 to 1,024",
    "ber sm --set channel.rx_antennas=1e6": "from 1 to 256",
    "ber sm --snr 0:1e-8:10": "take a larger step",
    "ber sm --snr 1e9": "from -200 to 200",
    "ber sm --max-bits 1e30": "give a whole number",
    "ber sm --workers 1e6": "from 1 to 1,024",
    "ber prpp --set scheme.block=20": "las",
    "ber pim --set scheme.block=15": "block",
    "ber stim --set channel.taps=8 --set receiver.detector=ml": "ssd",
    "ber stim --set scheme.slots=1e9": "give a whole number",
    "ber st-mbm --set scheme.mirrors=30": "give a whole number",
    "ber tcsm --set scheme.frame_steps=1e12": "from 1 to 100,000",
    "ber viterbi-k7 --set scheme.generator=1+D^60,1+D+D^60": "a sum of 12",
    f"ber sm {WIDE} --set scheme.frame_slots=1e5": "shorter frames or fewer antennas",
    f"verilog sm {WIDE}": "lower hardware.lanes",
    f"tune sm {WIDE}": "lower hardware.lanes",
    "verilog sm --tester --set scheme.tx_antennas=64 --set channel.rx_antennas=16": "lanes",
    "verify sm --frames 1e12": "give a whole number",
    "vectors sm --frames 1e12": "at most",
    "tune sm --ber 1e-15": "give a number from",
    "ber sm --engine chip --overlay simulated --snr 150": "use another engine",
    "show /dev/zero": "check the path",
    "detect sm /dev/zero": "no capture",
}


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))


def test_each_is_refused_in_one_line_with_its_remedy(tmp_path):
    options = {"cwd": tmp_path, "capture_output": True, "text": True, "preexec_fn": cap}
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT], input=json.dumps(list(REQUESTS)), **options
    )
    answers = list(map(json.loads, run.stdout.splitlines()))
    assert run.returncode == 0, (list(REQUESTS)[len(answers)], run.stderr)
    for (line, remedy), (code, error) in zip(REQUESTS.items(), answers, strict=True):
        assert (code, error.count("\n")) == (2, 1) and remedy in error, (line, error)
    assert not list(tmp_path.iterdir())
