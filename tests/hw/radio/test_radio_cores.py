"""The transmitter and the receiver of bursts against their integer models."""

import numpy as np
import pytest
from support.bursts import SMALL, with_radio

import indexmod as im
from indexmod.board.boards import BOARDS
from indexmod.board.vivado import fit
from indexmod.golden.link import bursts
from indexmod.golden.signals.randomness import random_bits
from indexmod.sim.cost import shell_cost, synthesise
from indexmod.sim.engines.compiled import CompiledCore
from indexmod.sim.verify.bursts import back_to_back
from indexmod.sim.verify.verification import verify

TWO = {"channel.rx_antennas": 2}
ONE = {"channel.rx_antennas": 1, "radio.burst_bytes": 300}
OTHERS = {
    "coded": ("k7-sm", TWO | {"radio.burst_bytes": 230}),
    "ldpc, guard": ("ldpc-sm", ONE | {"radio.samples_per_slot": 5, "radio.guard_samples": 1}),
    "trellis, hold": ("tcsm", ONE | {"receiver.interpolation": "hold", "radio.pilot_spacing": 70}),
    "two chains": ("stbc-sm", ONE | {"scheme.blocks": 2, "scheme.data_slots": 20}),
    "no gains": ("dsm", ONE),
    "carrier only, rrc": ("ssk", ONE | {"radio.pulse": "rrc", "scheme.tx_antennas": 2}),
    "own antennas, rrc": ("sttc", ONE | {"radio.pulse": "rrc", "fixed.dac_bits": 16}),
    "codebook": ("gsm", ONE | {"fixed.adc_bits": 16, "radio.samples_per_slot": 8}),
    "one antenna": ("viterbi-k7", {"radio.burst_bytes": 100, "fixed.adc_bits": 8}),
    "mirrors": ("st-mbm", ONE | {"scheme.mirrors": 1, "radio.samples_per_slot": 16}),
    "short bursts": ("sm", SMALL | {"radio.burst_bytes": 1}),
    "two runs": ("sm", SMALL | {"radio.burst_bytes": 40, "radio.samples_per_slot": 3}),
    "no receiver": ("stim", {"radio.burst_bytes": 30}),
    "a wide bus": ("sm", SMALL | {"hardware.bus_bits": 128, "radio.pulse": "rect"}),
}


def assert_verifies(design, **options):
    result = verify(design, frames=3, **options)
    assert [core.failure for core in result.cores.values()] == [None] * len(result.cores)
    assert all(core.frames >= 3 for core in result.cores.values())
    return result


def test_the_cores_and_their_shell_are_bit_exact():
    result = assert_verifies(with_radio("sm", SMALL), shell=True)
    assert list(result.cores) == ["mapper", "detector", "shell"]


@pytest.mark.slow
@pytest.mark.parametrize("name", OTHERS)
def test_so_are_those_of_other_schemes(name):
    design = with_radio(*OTHERS[name])
    assert design.has_detector_core == (name != "no receiver")
    assert_verifies(design, shell=name in ("a wide bus", "no receiver"))


@pytest.mark.icarus
@pytest.mark.slow
def test_no_unknown_bit_comes_out():
    assert_verifies(with_radio("sm", SMALL), simulator="icarus")


@pytest.mark.slow
def test_the_check_fails_on_a_wrong_threshold(tmp_path):
    design = with_radio("sm", SMALL)
    im.verilog(design, tmp_path, progress=False)
    path, threshold = tmp_path / "rtl" / "sm_detector.v", design.burst.preamble.threshold(1)
    text = path.read_text()
    assert text.count(f">= 9'h{threshold:x};") == 2  # Amaranth writes it out at each use
    path.write_text(text.replace(f">= 9'h{threshold:x};", ">= 12'hfff;"))
    assert "hangs" in verify(design, frames=1, rtl=tmp_path).cores["detector"].failure


def test_both_keep_up_with_a_sample_a_clock():
    design, rng = with_radio("sm", SMALL), np.random.default_rng(0)
    sender, receiver = (CompiledCore.of(design, role) for role in ("mapper", "detector"))
    _, clocks = sender.timed(sender.model.stimulus(random_bits(rng, 4, design.bits)))
    assert (np.diff(clocks.ravel()) == 1).all()
    _, clocks = receiver.timed(back_to_back(design, receiver.model, rng, 12))
    assert np.diff(clocks[2:, -1]).tolist() == [design.burst.samples] * 9


@pytest.mark.parametrize("delay", [0, 1, 77, 255])
def test_the_register_delays_the_select_lines_alone(delay):
    design = with_radio("sm", SMALL)
    core, bits = (
        CompiledCore.of(design, "mapper"),
        random_bits(np.random.default_rng(0), 2, design.bits),
    )
    prompt, late = (core.run(core.model.stimulus(bits, n)) for n in (0, delay))
    assert np.array_equal(late["samples"], prompt["samples"])
    assert np.array_equal(late["select"].ravel(), np.roll(prompt["select"].ravel(), delay))


@pytest.mark.parametrize("name", ["tcsm", "stbc-sm", "ssk", "vblast", "st-mbm", "ofdm-im", "prpp"])
@pytest.mark.parametrize("pulse", ["half-sine", "rrc"])
def test_the_transmitter_model_is_the_float_waveform(name, pulse):
    design = with_radio(name, {"radio.pulse": "rect" if name == "st-mbm" else pulse})
    bits = random_bits(np.random.default_rng(0), 1, design.bits)
    exact, fixed = (
        make(design)(bits).antennas for make in (bursts.float_sender, bursts.core_sender)
    )
    assert (abs(fixed - exact) ** 2).sum() < 1e-4 * (abs(exact) ** 2).sum()


@pytest.mark.parametrize(
    ("name", "keys", "why"),
    [
        ("stim", {}, "for flat fading"),
        ("st-mbm", {}, "at most 16 transmit indices"),
        ("pim-64", {}, "raise radio.samples_per_slot"),
        ("ssk", {"radio.burst_bytes": 20_000}, "lower radio.burst_bytes"),
    ],
)
def test_a_design_without_a_receiver_core_says_why(name, keys, why):
    with pytest.raises(im.InputError, match=why):
        im.ber(with_radio(name, keys), 10, engine="fixed", progress=False)


@pytest.mark.slow
def test_the_receiver_of_sm_fits_a_zynq_7020_with_its_shell():
    design = with_radio("sm", TWO)
    parts = [*synthesise(design).values(), shell_cost(design)]
    assert max(BOARDS["pynq-z2"].usage(*parts, fit.allowance(2)).values()) < 0.8
    assert max(part["logic_ns"] for part in parts) <= 5


def test_short_bursts_need_gaps_and_the_export_says_so(tmp_path, caplog):
    im.verilog(with_radio("sm", SMALL | {"radio.burst_bytes": 10}), tmp_path, progress=False)
    assert "leave gaps, or raise radio.burst_bytes" in caplog.text
