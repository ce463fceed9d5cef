"""The mapper of OFDM and OTFS: its integer model against the float link, and its Verilog."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import indexmod as im
from indexmod.golden.waveforms import CPOFDM


def on(preset, name, subcarriers, symbols, *keys):
    grid = f"name={name}", f"subcarriers={subcarriers}", f"symbols={symbols}"
    return im.load(preset, [*(f"waveform.{key}" for key in grid), "receiver.detector=ep", *keys])


TWO = "scheme.tx_antennas=2"
CODE = "code.name=convolutional", "code.generator=[7,5]", "code.bits=20"
DESIGNS = {
    "otfs-im": lambda: im.load("otfs-im"),
    "mimo-ofdm-im": lambda: im.load("mimo-ofdm-im"),
    "two antennas on three delays": lambda: on("otfs-im", "otfs", 3, 4, TWO),
    "36 bits a block": lambda: on("otfs-im", "ofdm", 8, 3, "scheme.tx_antennas=6"),
    "dual mode": lambda: on("otfs-im", "ofdm", 16, 2, "scheme.idle_modulation=qpsk"),
    "neighbours": lambda: on("otfs-im", "otfs", 4, 8, "waveform.interleaved=false"),
    "the longest prefix": lambda: on("otfs-im", "ofdm", 8, 1, "waveform.prefix=8"),
    "one point": lambda: on("otfs-im", "otfs", 8, 1),
    "sm": lambda: on("sm", "ofdm", 8, 2),
    "ssk": lambda: on("ssk", "ofdm", 64, 1),
    "gsm": lambda: on("gsm", "otfs", 2, 4),
    "vblast": lambda: on("vblast", "ofdm", 4, 1, "scheme.modulation=16qam"),
    "alamouti": lambda: on("alamouti", "ofdm", 8, 1),
    "stim": lambda: on("stim", "otfs", 8, 2, "scheme.slots=4", "scheme.used_slots=3"),
    "codebook": lambda: on("codebook", "otfs", 4, 2),
    "convolutional": lambda: on("mimo-ofdm-im", "ofdm", 8, 2, *CODE),
    "ldpc": lambda: on("ldpc-sm", "ofdm", 64, 1),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_the_model_sends_what_the_link_sends_within_its_rounding(name):
    design = DESIGNS[name]()
    bits = np.random.default_rng(1).integers(0, 2, (6, design.link.bits))
    bits[0] = 0  # equal blocks give the highest peaks
    bits[1] = 1
    exact = design.link.send(bits)
    found = im.mapper(design, "fixed")(bits)
    assert np.array_equal(found.tx_index, exact.tx_index)
    error = np.abs(found.value - exact.value)
    assert error.max() < 1.5 * design.link.datapath.mapper.emission.unit
    assert np.mean(error**2) < 1e-5 * np.mean(np.abs(exact.value) ** 2)


def test_each_antenna_has_its_own_table_only_if_it_has_its_own_bits():
    names = "36 bits a block", "sm", "alamouti"
    assert [DESIGNS[name]().link.datapath.mapper.tables for name in names] == [6, 1, 1]


def test_the_verilog_is_the_model():
    design = DESIGNS["two antennas on three delays"]()
    assert im.verify(design, frames=4, simulator="icarus", progress=False).passed


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["otfs-im", "mimo-ofdm-im", "36 bits a block", "one point", "sm", "convolutional"]
)
def test_the_verilog_is_the_model_on_verilator(name):
    assert im.verify(DESIGNS[name](), frames=4, progress=False).passed


@pytest.mark.slow
def test_the_shell_and_the_engine_rtl_serve_the_mapper():
    design = DESIGNS["two antennas on three delays"]()
    assert im.verify(design, frames=4, shell=True, progress=False).passed
    bits = np.random.default_rng(2).integers(0, 2, (5, design.link.bits))
    expected = im.mapper(design, "fixed")(bits).value
    assert np.array_equal(im.mapper(design, "rtl")(bits).value, expected)


@pytest.mark.board
def test_the_driver_serves_the_mapper():
    design = DESIGNS["two antennas on three delays"]()
    bits = np.random.default_rng(2).integers(0, 2, (5, design.link.bits))
    found = im.mapper(design, "board", overlay="simulated")(bits)
    assert np.array_equal(found.value, im.mapper(design, "fixed")(bits).value)


@dataclass(frozen=True, kw_only=True)
class Negated(CPOFDM):
    def modulate(self, cells):
        return -super().modulate(cells)

    def demodulate(self, samples):
        return -super().demodulate(samples)


@pytest.mark.parametrize(
    ("design", "named"),
    [
        (lambda: im.load("afdm-im"), "waveform.name = 'afdm'"),
        (lambda: on("sm", "single-carrier", 8, 1), "waveform.name = 'single-carrier'"),
        (lambda: replace(on("sm", "ofdm", 8, 1), waveform=Negated(subcarriers=8)), "built-in"),
        (lambda: on("sm", "ofdm", 12, 2), "waveform.subcarriers = 12: .* use 16"),
        (lambda: on("sm", "otfs", 4, 6), "waveform.symbols = 6: .* use 8"),
        (lambda: on("otfs-im", "otfs", 128, 128), "16,384 cells"),
        (lambda: on("sm", "ofdm", 8, 1, "scheme.users=2"), "scheme.users = 2"),
        (lambda: on("sm", "ofdm", 8, 1, "scheme.tx_antennas=32"), "at most 16 transforms"),
        (lambda: on("otfs-im", "ofdm", 16, 1, "scheme.group=16", "scheme.active=8"), r"2\^29"),
    ],
)
def test_a_design_without_a_mapper_is_refused_by_name(design, named):
    loaded = design()
    with pytest.raises(im.InputError, match=named):
        im.mapper(loaded, "fixed")


def test_pilots_are_refused():
    design = im.load("mimo-ofdm-im", ["receiver.csi=pilots"])
    with pytest.raises(im.InputError, match="sends no pilots"):
        im.mapper(design, "fixed")
