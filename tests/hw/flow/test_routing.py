import json
import subprocess

import pytest

import indexmod as im
from indexmod.golden.design import load
from indexmod.hw.flow import routing
from indexmod.hw.flow.verilog import verilog
from indexmod.scripts.cli import main

SMALL = ["sm", "--set", "scheme.tx_antennas=2", "--set", "channel.rx_antennas=1"]
SMALL += ["--set", "scheme.modulation=bpsk", "--set", "hardware.lanes=1"]
SMALL += ["--set", "fixed.sample_bits=6", "--set", "fixed.channel_bits=6"]


@pytest.mark.slow
def test_the_command_names_the_critical_path_by_the_registers_of_the_verilog(tmp_path, capsys):
    assert main(["synth", *SMALL, "--route", "--family", "XCUP", "--out", str(tmp_path)]) == 0
    shown, cost = capsys.readouterr().out, json.loads((tmp_path / "synth.json").read_text())
    assert "ECP5 MHz" in shown and "UltraScale+" in shown
    assert cost["detector"]["dsp"] == 4 and cost["detector"]["logic_ns"] is None
    for role, core in cost.items():
        path, text = core["ecp5_path"], verilog(load("sm", SMALL[2::2]), role).text
        period = path["logic_ns"] + path["routing_ns"]
        assert core["ecp5_mhz"] == pytest.approx(1000 / period, rel=0.02)
        assert f"from {path['from']}" in shown and f"to {path['to']}" in shown
        for end in (path["from"], path["to"]):
            assert "$" not in end and end.split()[-1].split(".")[-1] in text
    assert cost["mapper"]["ecp5_mhz"] > cost["detector"]["ecp5_mhz"]


def test_a_core_that_does_not_fit_says_what_it_lacks(monkeypatch):
    monkeypatch.setitem(routing._RESOURCES, "flip-flops", (3, {"TRELLIS_FF": 1}))
    found = routing.route(verilog(load("ssk", {"fixed.symbol_bits": 2}), "mapper"))
    assert found["ecp5_mhz"] is None and "flip-flops, and the ECP5 has 3" in found["ecp5_note"]


def test_a_route_past_its_time_is_stopped_and_not_remembered():
    core = verilog(load("ssk", {"fixed.symbol_bits": 3, "scheme.tx_antennas": 2}), "mapper")
    for _ in range(2):
        with pytest.raises(subprocess.TimeoutExpired):
            routing.route(core, seconds=0)


def test_an_unknown_family_is_refused():
    with pytest.raises(im.InputError, match=r"no family 'xcu'.*xcup"):
        im.synth("sm", family="xcu")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sm", "tcsm"])
def test_the_headline_detectors_route_at_100_mhz(name):
    assert routing.route(verilog(load(name), "detector"))["ecp5_mhz"] >= 100
