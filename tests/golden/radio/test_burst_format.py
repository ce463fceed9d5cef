"""The burst as the manual describes it, built and read without the package's own code."""

import re
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from support.bursts import sent_samples, with_radio

import indexmod as im
from indexmod.golden.analysis.waveform import training_share, waveforms
from indexmod.golden.radio import packets
from indexmod.golden.radio.pulses import pulse

PAGE = Path(__file__).parents[3] / "docs" / "reference" / "burst.md"
FIVE = ("k7-sm", "tcsm", "stbc-sm", "ofdm-im", "stim")


def scrambler(count):
    register, bits = [1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0], []
    for _ in range(count):
        bits.append(register[13] ^ register[14])
        register = [bits[-1], *register[:-1]]
    return np.array(bits, np.uint8)


def test_the_scrambler_is_that_of_dvb():
    # EN 300 421 gives the first bits as 00000011.
    assert np.packbits(packets.scrambled(np.zeros(16, np.uint8))).tolist() == [0x03, 0xF6]
    assert np.array_equal(packets.scrambled(np.zeros(40_000, np.uint8)), scrambler(40_000))


def test_a_burst_is_what_the_manual_says(tmp_path):
    design, data = with_radio("sm", {"radio.burst_bytes": 100}), bytes(range(130))
    found = sent_samples(design, data, tmp_path)
    words = re.findall(r"\b[0-9A-F]{4}\b", PAGE.read_text().split("```text")[1])[:16]
    chips = [1 - 2 * int(bit) for word in words for bit in f"{int(word, 16):016b}"]
    block = [(antenna, x) for antenna in (0, 1, 2, 3, 3, 2, 1, 0) for x in (1, -1j)]
    slots = []
    for number, part in enumerate((data[:100], data[100:])):
        body = struct.pack(">IHII", number, len(part), 130, zlib.crc32(data)) + part.ljust(
            100, b"\0"
        )
        bits = np.unpackbits(np.frombuffer(body + struct.pack(">I", zlib.crc32(body)), np.uint8))
        mapped = im.mapper("sm")((bits ^ scrambler(len(bits))).reshape(-1, 4))
        runs = [*zip(mapped.tx_index.ravel(), mapped.value.ravel()), *[(0, 0)] * 52]
        slots += [(n // 32 % 4, chip) for n, chip in enumerate(chips)]
        slots += [*block, *runs[:96], *block, *runs[96:192], *block, *runs[192:], *block]
        slots += [(0, 0)] * 64
    wanted = np.zeros((4, len(slots), 4), complex)
    for n, (antenna, value) in enumerate(slots):
        wanted[antenna, n] = value * np.sin(np.pi * (np.arange(4) + 0.5) / 4) / np.sqrt(2)
    assert found == pytest.approx(wanted.reshape(4, -1), abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_a_packet_comes_back_and_any_wrong_bit_fails_its_crc(seed):
    rng = np.random.default_rng(seed)
    size, total = int(rng.integers(1, 300)), int(rng.integers(0, 3000))
    number = int(rng.integers(packets.burst_count(total, size)))
    packet = packets.Packet(
        number, packets.FileId(total, seed), rng.bytes(min(size, total - number * size))
    )
    bits = packets.pack(packet, size, 8 * (size + 18) + seed)
    assert packets.unpack(bits, size) == packet
    bits[rng.integers(8 * (size + 18))] ^= 1
    assert packets.unpack(bits, size) is None


def test_a_header_that_points_outside_its_file_is_refused():
    assert packets.unpack(packets.pack(packets.Packet(5, (20, 0), b"x" * 10), 10, 224), 10) is None


@pytest.mark.parametrize("name", FIVE)
def test_the_preamble_and_the_pilots_take_at_most_a_quarter(name):
    assert 0.1 < training_share(with_radio(name)) <= 0.25


@pytest.mark.parametrize("engine", ["float", "fixed"])
@pytest.mark.parametrize("keys", [{}, {"radio.pulse": "rect", "radio.guard_samples": 1}])
@pytest.mark.parametrize("name", ["k7-sm", "tcsm", "ofdm-im", "stim", "ssk", "dsm"])
def test_one_chain_drives_one_antenna_at_a_time(name, keys, engine, tmp_path):
    antennas = sent_samples(with_radio(name, keys), b"x" * 900, tmp_path, engine=engine)
    assert (antennas != 0).sum(axis=0).max() == 1
    chain = np.fromfile(tmp_path / "chain.sigmf-data", "<c8")
    switch = np.fromfile(tmp_path / "switch.sigmf-data", "u1")
    assert np.array_equal(antennas[switch, np.arange(len(chain))], chain)
    assert np.array_equal(antennas.sum(axis=0), chain)
    if keys:  # the switch moves only while the chain is silent
        assert not chain[1:][np.diff(switch) != 0].any()


def test_stbc_sm_has_two_chains_and_rrc_one_for_each_antenna(tmp_path):
    for design, most in ((with_radio("stbc-sm"), 2), (with_radio("sm", {"radio.pulse": "rrc"}), 4)):
        assert (sent_samples(design, b"x", tmp_path) != 0).sum(axis=0).max() == most
        assert not (tmp_path / "chain.sigmf-data").exists()


@pytest.mark.parametrize("rolloff", [0.1, 0.25, 0.35, 0.5, 1.0])
def test_the_root_raised_cosine_leaves_the_other_slots_alone(rolloff):
    taps = pulse(im.Radio(pulse="rrc", rolloff=rolloff)).ravel()
    twice = np.correlate(taps, taps, "full")[len(taps) - 1 :: 4]
    assert twice[0] == pytest.approx(1) and (twice[1:] ** 2).sum() < 1e-3


def test_the_bandwidths_and_peaks_are_those_of_theory():
    design = with_radio("sm", {"radio.samples_per_slot": 32, "radio.sample_rate": 32})
    half_sine, rect, rrc = waveforms(design)
    # MSK holds 99% in 1.18 times its bit rate, and its half-sine lasts two bits.
    assert half_sine.bandwidth == pytest.approx(2.36, rel=0.03)
    assert rrc.bandwidth == pytest.approx(1.17, rel=0.03)
    assert (half_sine.papr_db, rect.papr_db) == pytest.approx((3.0, 0.0), abs=0.05)
    assert (half_sine.chains, rrc.chains) == (1, 4)
    assert half_sine.net_rate == 8 * 1518 / 3920
