"""The tester's Verilog against its integer model under cocotb, and its cost."""

import json
import re

import pytest
from support.small_designs import PRESETS, SMALL, emulated

import indexmod as im
from indexmod.board.boards import BOARDS
from indexmod.board.vivado.fit import allowance
from indexmod.hw.flow.synthesis import estimate
from indexmod.hw.flow.top import all_sources, joined
from indexmod.scripts.cli import main
from indexmod.sim.verify.simulators import SIMULATORS
from indexmod.sim.verify.verification import check_tester

ONE = {"scheme.tx_antennas": 1, "channel.rx_antennas": 1}
DESIGNS = {name: emulated(name) for name in SMALL if name != "mapper only"}
DESIGNS |= {
    "awgn": im.load("sm", ONE | {"channel.name": "awgn"}),
    "rician, in groups": im.load("sm", {"channel.rician_k": 3, "hardware.lanes": 2}),
    "a silent tap": emulated("stim", {"channel.taps": 3, "channel.power_profile": [1, 0, 0.5]}),
    "spare antennas": emulated("stbc-sm", {"scheme.tx_antennas": 5, "hardware.lanes": 4}),
    "18 bits": im.load("sm", ONE | {"fixed.sample_bits": 18, "fixed.channel_bits": 18}),
    "a word of 72 bits": emulated("stim-viterbi", {"scheme.slots": 34, "scheme.used_slots": 33}),
    "three groups": emulated("st-mbm", {"scheme.tx_antennas": 3, "scheme.groups": 3}),
}
QUICK = ("tcsm", "stim", "stbc-sm", "awgn")


def assert_passes(design, frames=40, simulator="verilator"):
    source = joined(all_sources(design, tester=True))
    result = check_tester(design, source, SIMULATORS[simulator], frames, 0, None)
    assert result.failure is None
    assert result.words > result.frames > frames and "holds" in result.scenarios


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=() if n in QUICK else pytest.mark.slow) for n in DESIGNS]
)
def test_every_scheme_and_channel(name):
    assert_passes(DESIGNS[name])


@pytest.mark.slow
@pytest.mark.parametrize("preset", [name for name in PRESETS if name not in ("stbc-sm", "pim")])
def test_presets(preset):
    assert_passes(im.load(preset), 8)


@pytest.mark.icarus
def test_no_unknown_bits_on_icarus():
    assert_passes(DESIGNS["sm"], 8, "icarus")


def test_the_commands_export_it_and_find_a_wrong_rom_entry(tmp_path, capsys):
    (tmp_path / "link.toml").write_text(DESIGNS["sm"].to_toml())
    words = [str(tmp_path / "link.toml"), "--tester", "--out", str(tmp_path)]
    assert main(["verilog", *words]) == 0
    entry = json.loads((tmp_path / "manifest.json").read_text())["tester"]
    assert "#define IM_SM_TESTER_FAILURE7 0x0B8u" in (tmp_path / entry["header"]).read_text()
    logic = tmp_path / "rtl" / "sm_tester.v"
    text, count = re.subn(r"(_lines\S* \[2\] = \d+'h)\w+", r"\g<1>0", logic.read_text(), count=1)
    logic.write_text(text)
    assert count == 1 and main(["verify", *words, "--rtl", str(tmp_path), "--frames", "200"]) == 1
    shown = capsys.readouterr().out
    assert re.search(r"tester: noisy frames, word \d+: a word of \w+ differs", shown)
    assert re.search(r"Replay: .* --tester", shown)


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["sm", "tcsm", "stim"])
def test_it_fits_a_zynq_7020(preset):
    source = joined(all_sources(im.load(preset), tester=True))
    cost = estimate(source.text, source.module)
    print(preset, cost)
    assert BOARDS["pynq-z2"].fits(cost, allowance(dmas=0)) and cost["logic_ns"] <= 5
