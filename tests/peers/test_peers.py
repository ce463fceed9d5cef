"""Our LLRs and bits against those of Sionna and komm, on the same inputs."""

import pickle
import subprocess
from pathlib import Path

import numpy as np
import pytest

import indexmod as im
from indexmod.golden.signals.constellations import constellation

pytestmark = pytest.mark.peers
PYTHON = Path(__file__).parents[2] / "build" / "peers" / "bin" / "python"
CLOSE = {"rel": 2e-3, "abs": 2e-3}  # our detectors are in single precision


@pytest.fixture(scope="module")
def peer():
    """Calls a function of peer_calls.py by its name."""
    assert PYTHON.exists(), f"{PYTHON} is missing; run `make test-peers`"
    command = [PYTHON, Path(__file__).with_name("peer_calls.py")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:

        def call(name, *arguments):
            pickle.dump((name, arguments), process.stdin)
            process.stdin.flush()
            answer = pickle.load(process.stdout)
            assert not isinstance(answer, str), answer
            return answer

        yield call


class Frames:
    """Noisy frames of V-BLAST, for our detectors and as the peers' (y, H, N0)."""

    def __init__(self, tx, rx, modulation, snr_db, count=200):
        self.link = im.VBLAST(tx_antennas=tx, modulation=modulation), im.Rayleigh(rx_antennas=rx)
        self.points = constellation(modulation).points.astype(complex)
        design = im.Design(*self.link, im.Receiver(detector="lmmse"))
        self.bits, self.received = im.frames(design, count, snr_db=snr_db)
        y = self.received.samples[:, 0].astype(complex)
        H = self.received.gains[:, 0, 0].swapaxes(1, 2).astype(complex) / np.sqrt(tx)
        self.problems = y, H, self.received.noise_variance

    def detect(self, detector, **keys):
        design = im.Design(*self.link, im.Receiver(detector=detector, **keys))
        return im.detector(design)(self.received)


@pytest.mark.parametrize("llr", ["max-log", "exact"])
@pytest.mark.parametrize("link", [(8, 8, "16qam", 18), (3, 5, "64qam", 15), (4, 4, "8psk", 10)])
def test_lmmse_has_sionnas_llrs(peer, link, llr):
    frames = Frames(*link)
    theirs = peer("sionna_lmmse", frames.points, llr, *frames.problems)
    assert frames.detect("lmmse", output="llr", llr=llr) == pytest.approx(theirs, **CLOSE)


@pytest.mark.parametrize(
    ("detector", "llr"), [("ml", "max-log"), ("ml", "exact"), ("sphere", "max-log")]
)
@pytest.mark.parametrize("link", [(3, 3, "16qam", 12), (4, 3, "qpsk", 8)])
def test_exact_detectors_have_the_llrs_and_bits_of_sionnas_ml(peer, link, detector, llr):
    frames = Frames(*link)
    theirs = peer("sionna_ml", frames.points, llr, *frames.problems)
    if detector == "sphere":
        theirs = theirs.clip(-60, 60)
    assert frames.detect(detector, output="llr", llr=llr) == pytest.approx(theirs, **CLOSE)
    bits = peer("sionna_ml", frames.points, "max-log", *frames.problems) > 0
    assert (bits != frames.bits).any()
    assert np.array_equal(frames.detect(detector), bits)


def test_kbest_with_a_full_list_has_sionnas_llrs_and_bits(peer):
    frames = Frames(2, 2, "16qam", 10)
    theirs = peer("sionna_kbest", frames.points, 256, *frames.problems)
    ours = frames.detect("kbest", list_size=256, output="llr")
    assert ours.clip(-20, 20) == pytest.approx(theirs, **CLOSE)  # Sionna clips its own
    assert np.array_equal(frames.detect("kbest", list_size=256), theirs > 0)


@pytest.mark.parametrize("snr_db", [19, 22])
def test_ep_makes_no_more_errors_than_sionnas(peer, snr_db):
    frames = Frames(8, 8, "16qam", snr_db, 20_000)
    decided = peer("sionna_ep_points", 4, *frames.problems)
    labels = abs(decided[..., None] - frames.points).argmin(axis=2)
    bits = (labels[..., None] >> np.arange(4)[::-1] & 1).reshape(frames.bits.shape)
    theirs = (bits != frames.bits).sum()
    assert 500 < theirs < 0.02 * bits.size
    assert (frames.detect("ep") != frames.bits).sum() <= theirs


def on_awgn(modulation, llr):
    """Bits, the symbols that carry them, noisy samples, N0, and our LLRs."""
    scheme = im.SM(tx_antennas=1, modulation=modulation)
    design = im.Design(scheme, im.AWGN(), im.Receiver(output="llr", llr=llr))
    bits, received = im.frames(design, 1000, snr_db=8)
    y = received.samples[:, 0].astype(complex)
    llrs = im.detector(design)(received)
    return bits, scheme.map(bits).value[:, 0], y, received.noise_variance, llrs


@pytest.mark.parametrize("llr", ["max-log", "exact"])
@pytest.mark.parametrize("modulation", ["qpsk", "16qam", "64qam", "256qam"])
def test_the_demapper_has_sionnas_llrs(peer, modulation, llr):
    _, _, y, N0, llrs = on_awgn(modulation, llr)
    theirs = peer("sionna_demap", constellation(modulation).points.astype(complex), llr, y, N0)
    assert llrs == pytest.approx(theirs, **CLOSE)


@pytest.mark.parametrize("modulation", ["8psk", "16qam", "64qam"])
def test_constellations_and_their_llrs_are_komms(peer, modulation):
    bits, symbols, y, N0, llrs = on_awgn(modulation, "exact")
    assert symbols == pytest.approx(peer("komm_modulate", modulation, bits))
    assert llrs == pytest.approx(peer("komm_demap", modulation, y, N0), **CLOSE)


def noisy_llrs(code, count, N0):
    """Random messages, their codewords, and the LLRs of those as BPSK on AWGN."""
    rng = np.random.default_rng(0)
    messages = rng.integers(0, 2, (count, code.message_bits), np.uint8)
    words = code.encode(messages)
    samples = 2.0 * words - 1 + np.sqrt(N0 / 2) * rng.standard_normal(words.shape)
    return messages, words, 4 * samples / N0


@pytest.mark.parametrize("octal", [["7", "5"], ["133", "171"], ["25", "33", "37"]])
def test_convolutional_codewords_and_viterbi_decisions_are_komms(peer, octal):
    code = im.Convolutional(generator=octal, bits=100, interleaver="none")
    generators = [int(digits, 8) for digits in octal]
    messages, words, llrs = noisy_llrs(code, 32, N0=len(octal))
    assert np.array_equal(words, peer("komm_encode", generators, messages))
    theirs = peer("komm_viterbi", generators, 100, llrs)
    assert (theirs != messages).any()
    assert np.array_equal(code.decode(llrs), theirs)


def test_ldpc_decodes_to_sionnas_bits(peer):
    code = im.LDPC(length=648, rate="1/2", decoder="sum-product", interleaver="none")
    matrix = np.zeros((324, 648), np.int64)
    for check, bits in enumerate(code.checks.rows):
        matrix[check, list(bits)] = 1
    messages, _, llrs = noisy_llrs(code, 200, N0=1.4)
    theirs = peer("sionna_ldpc", matrix, llrs, 20)
    ours = code.decode(llrs)
    # The schedules differ, so the decoders need agree only where Sionna's ends on a codeword.
    ended = ~(theirs @ matrix.T % 2).any(axis=1)
    assert 100 < ended.sum() < 200
    assert np.array_equal(ours[ended], theirs[ended, :324])
    assert (ours != messages).any(axis=1).sum() <= (theirs[:, :324] != messages).any(axis=1).sum()
