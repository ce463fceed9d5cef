"""The files that `receive` reads. Each holds the same samples, and is written by another tool."""

import json
import struct
import tarfile
import tracemalloc
import wave
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat, wavfile
from support.bursts import heard, sent_samples, with_radio

import indexmod as im
from indexmod.golden.arrayfiles import raw as raw_arrays
from indexmod.scripts.cli import main
from indexmod.sim.bursts.recording import open_recording
from indexmod.sim.captures import text_samples

KEYS = {"scheme.tx_antennas": 2, "channel.rx_antennas": 2, "radio.burst_bytes": 100}
DESIGN = with_radio("sm", KEYS)
DATA = np.random.default_rng(0).bytes(250)


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def air(tmp_path_factory):
    """(samples, antennas), within 0.8 of full scale."""
    sent = sent_samples(DESIGN, DATA, tmp_path_factory.mktemp("air"))
    samples = heard(DESIGN, sent, delay=300.4, offset=0.001).T
    return np.ascontiguousarray(0.8 * samples / abs(samples).max())


def columns(x):
    """I, Q, I, Q."""
    return np.ascontiguousarray(x).view(float)


def raw(name, values, dtype):
    (values if "f" in dtype or "c" in dtype else np.rint(values)).astype(dtype).tofile(name)
    return name


def npy(values, name="a.npy"):
    with Path(name).open("wb") as file:
        np.save(file, values)
    return name


def npz(name, **arrays):
    with Path(name).open("wb") as file:
        np.savez(file, **arrays)
    return name


def mat(name="a.mat", **arrays):
    savemat(name, arrays, appendmat=False)
    return name


def text(values, name="a.csv", **style):
    np.savetxt(name, values, **{"delimiter": ",", "fmt": "%.6f"} | style)
    return name


def retyped(name, old, new, encoding="utf-8"):
    Path(name).write_text(Path(name).read_text().replace(old, new), encoding)
    return name


def scipy_wav(values, dtype, name="a.wav", rate=10**6):
    wavfile.write(name, rate, (values if "f" in dtype else np.rint(values)).astype(dtype))
    return name


def three_bytes(x):
    return np.rint(columns(x) * 2**23).astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes()


def wav_24(x):
    with wave.open("a.wav", "wb") as file:
        file.setparams((4, 3, 10**6, 0, "NONE", ""))
        file.writeframes(three_bytes(x))
    return "a.wav"


def extensible_wav(data, tag, width, size=None, rf64=False):
    """With a chunk of odd length before the samples and, if their size is known, one after."""

    def chunk(name, content):
        return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)

    fields = 0xFFFE, 4, 10**6, 4 * width * 10**6, 4 * width, 8 * width, 22, 8 * width, 0, tag
    head = chunk(b"ds64", struct.pack("<QQQI", 0, len(data), 0, 0)) * rf64
    head += chunk(b"fmt ", struct.pack("<HHIIHHHHII", *fields) + bytes(12)) + chunk(b"auxi", b"odd")
    stated = struct.pack("<I", len(data) if size is None else size)
    tail = chunk(b"LIST", bytes(99)) * (size is None or rf64)
    start = b"RF64" if rf64 else b"RIFF"
    Path("a.wav").write_bytes(start + bytes(4) + b"WAVE" + head + b"data" + stated + data + tail)
    return "a.wav"


def sigmf_pair(values, dtype, datatype, channels=2, stem="a"):
    fields = {"core:datatype": datatype, "core:num_channels": channels}
    Path(f"{stem}.sigmf-meta").write_text(json.dumps({"global": fields}))
    return [raw(f"{stem}.sigmf-data", values, dtype), f"{stem}.sigmf-meta"]


def archive(x):
    with tarfile.open("a.bin", "w") as file:
        for name in sigmf_pair(x, "<c8", "cf32_le"):
            file.add(name)
    return "a.bin"


def halves(x):
    return np.hstack([x.real, x.imag])


def timed(x):
    return np.column_stack([np.arange(len(x)) * 1e-6, columns(x)])


# Half a step of each integer type is the most that rounding changes I or Q.
BYTES, FINE = 0.5001 / 127.5, 1.6e-5
FILES = {
    **{
        suffix: (lambda x, s=suffix: raw(f"a.{s}", 127.5 + 127.5 * columns(x), "u1"), BYTES)
        for suffix in ("cu8", "complex16u")
    },
    **{
        suffix: (lambda x, s=suffix: raw(f"a.{s}", 128 * columns(x), "i1"), BYTES)
        for suffix in ("cs8", "SC8", "ci8", "complex16s")
    },
    "cf64": (lambda x: raw("a.fc64", x, "<c16"), FINE),
    "SigMF cu8": (lambda x: sigmf_pair(127.5 + 127.5 * columns(x), "u1", "cu8"), BYTES),
    "SigMF ci8": (lambda x: sigmf_pair(128 * columns(x), "i1", "ci8"), BYTES),
    "SigMF real": (lambda x: sigmf_pair(columns(x), "<f4", "rf32_le", 4), FINE),
    "two SigMF pairs": (
        lambda x: [f for n in (0, 1) for f in sigmf_pair(x[:, n], "<c8", "cf32_le", 1, f"a{n}")],
        FINE,
    ),
    "SigMF archive as .bin": (archive, FINE),
    "WAV 8": (lambda x: scipy_wav(128 + 128 * columns(x), "u1"), BYTES),
    "WAV 16": (lambda x: scipy_wav(2**15 * columns(x), "<i2"), FINE),
    "WAV 24": (wav_24, FINE),
    "WAV 32": (lambda x: scipy_wav(2**31 * columns(x), "<i4"), FINE),
    "WAV float as .cf32": (lambda x: scipy_wav(columns(x), "<f4", "a.cf32"), FINE),
    "WAV double": (lambda x: scipy_wav(columns(x), "<f8"), FINE),
    "WAV for each": (
        lambda x: [scipy_wav(columns(x[:, [n]]), "<f4", f"{n}.wav") for n in (0, 1)],
        FINE,
    ),
    "WAV extensible": (lambda x: extensible_wav(three_bytes(x), 1, 3), FINE),
    "WAV never closed": (lambda x: extensible_wav(x.astype("<c8").tobytes(), 3, 4, 0), FINE),
    "RF64": (lambda x: extensible_wav(three_bytes(x), 1, 3, 2**32 - 1, rf64=True), FINE),
    "npy as .cf32": (lambda x: npy(x, "a.cf32"), FINE),
    "npz as .bin": (lambda x: npz("a.bin", r=x), FINE),
    "mat as .dat": (lambda x: mat("a.dat", r=x), FINE),
    "real columns": (lambda x: npy(columns(x)), FINE),
    "real rows": (lambda x: mat(r=columns(x).T, fs=1e6), FINE),
    "real, flat": (lambda x: npy(columns(x).ravel()), FINE),
    "real, 3 axes": (lambda x: npy(np.stack([x.real.T, x.imag.T], -1)), FINE),
    "real, for each": (lambda x: [npy(columns(x[:, [n]]), f"{n}.npy") for n in (0, 1)], FINE),
    "arrays I and Q": (lambda x: mat(I=x.real, Q=x.imag), FINE),
    "text": (lambda x: text(columns(x), "a.dat", delimiter=" "), FINE),
    "text in rows": (lambda x: text(columns(x).T), FINE),
    "text, complex": (lambda x: text(x, fmt="%.6e"), FINE),
    "text with times": (lambda x: text(timed(x)), FINE),
    "text, Q first": (lambda x: text(halves(1j * x.conj()), header="Q0,Q1,I0,I1"), FINE),
    "text, German": (
        lambda x: retyped(
            text(timed(x), delimiter=";", header="Messung 3\nZeit;Re;Im;Re;Im", comments=""),
            *(".", ",", "utf-16"),
        ),
        FINE,
    ),
    "text with other columns": (
        lambda x: text(
            columns(x)[:, [2, 1, 0, 3]],
            fmt="12:00:01,%.6f,%.6f,7,%.6f,%.6f,ok",
            header="rate,1e6\nclock,re1,im0,gain,re0,im1,note\ns,V,V,dB,V,V,text",
            comments="",
        ),
        FINE,
    ),
    "text of pandas": (lambda x: text(columns(x), header="0,1,2,3", comments=""), FINE),
}


def paths(files):
    return [Path(name) for name in ([files] if isinstance(files, str) else files)]


def receive(files, design=DESIGN, **options):
    return im.receive(design, files, "o", plot=False, progress=False, **options)


@pytest.mark.parametrize("kind", FILES)
def test_each_kind_of_file_gives_the_samples_and_the_payload(kind, air, monkeypatch):
    monkeypatch.setattr(text_samples, "CHUNK", 5000)  # so that long rows come in pieces
    write, tolerance = FILES[kind]
    files = paths(write(air))
    recording = open_recording(files, 2, None)
    assert recording.length == len(air)
    found = np.hstack([recording.read(0, 777), recording.read(777, len(air))])
    assert abs(columns(found.T.astype(complex)) - columns(air)).max() < tolerance
    got = receive(files)
    assert (got.payload, got.causes) == (DATA, [])
    assert "2 channels" in got.reading and "\n" not in got.reading


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda x: raw("a.cf32", x, "<c8"), "interleaved: 2 channels (assumed"),
        (lambda x: raw("a.cf32", x.T, "<c8"), "one channel after the other"),
        (lambda x: raw("a.cs16", 9000 * columns(x.T), "<i2"), "one channel after the other"),
        (lambda x: npy(halves(x)), "all I and then all Q"),
        (lambda x: npy(np.stack([x.real, x.imag])), "all I and then all Q"),
    ],
)
@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_the_bursts_tell_the_layout(write, words, engine, air):
    got = receive(write(air), engine=engine)
    assert (got.payload, got.found) == (DATA, 3) and words in got.reading
    assert [row.number for row in got.bursts] == [0, 1, 2]


def test_raw_bytes_that_start_like_another_format_stay_raw(air):
    content = np.rint(127.5 + 127.5 * columns(air)).astype("u1").tobytes()
    for start in (b"\x80\x04", b"PK\3\4", b"RIFF"):
        Path("a.bin").write_bytes(start + content[len(start) :])
        assert receive("a.bin", format="cu8").payload == DATA


def test_a_wav_files_rate_gives_the_offsets_and_explains_a_miss(air):
    got = receive(scipy_wav(columns(air), "<f4", rate=48_000))
    assert "48,000 Hz" in got.reading
    assert got.bursts[0].offset_hz == pytest.approx(48, abs=1)
    (cause,) = receive(scipy_wav(columns(air.repeat(2, axis=0)), "<f4", rate=2 * 10**6)).causes
    assert "a slot has 8 samples" in cause


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda x: scipy_wav(x[:, 0].real, "<f4"), "1 WAV channel"),
        (lambda x: extensible_wav(bytes(400), 7, 1), "compressed"),
        (lambda x: npy(columns(x)[:, :3]), "real numbers in 3 columns"),
        (lambda x: npy(np.zeros((50, 3, 4))), r"\(50, 3, 4\)"),
        (
            lambda x: text(columns(x), footer="1,x,3,4", comments=""),
            r"line [\d]+: 'x' is no number",
        ),
        (lambda x: text(columns(x), header="n/a,1,2,3.5", comments=""), "line 1: 'n/a' is no"),
        (lambda x: text(x[:, 0].real, header="I"), "only the column 'i'"),
        (lambda x: text(x[:, 0].real, fmt="%f,", header="I,Q", comments=""), "line 2: '' is no"),
        (lambda x: text(x[:0].real, header="I,Q"), "holds no numbers"),
        (lambda x: text(columns(x), footer="1,2", comments=""), "has 2 values"),
        (lambda x: text(columns(x), header="mag,phase,mag,phase"), "magnitude and phase"),
    ],
)
def test_a_file_that_holds_no_i_and_q_is_refused(write, message, air):
    with pytest.raises(im.InputError, match=message):
        receive(write(air))


@pytest.mark.parametrize("kind", ["WAV 24", "real rows", "text", "text in rows"])
def test_memory_does_not_grow_with_any_kind_of_file(kind, air, monkeypatch):
    for module in (text_samples, raw_arrays):
        monkeypatch.setattr(module, "CHUNK", 5000)
    monkeypatch.setattr(raw_arrays, "_SMALL", 0)
    monkeypatch.setattr(text_samples, "_BATCH", 500)
    monkeypatch.setattr(text_samples, "_HEAD_BYTES", 2000)
    peaks = []
    for length in (1500, 1500, 6000):
        files = paths(FILES[kind][0](air[:length]))
        tracemalloc.start()
        recording = open_recording(files, 2, None)
        for start in range(0, length, 500):
            recording.read(start, start + 500)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]


LINK = im.load("sm", {"channel.rx_antennas": 2})
BITS, HEARD = im.frames(LINK, 60, snr_db=40)
STREAM = np.asarray(HEARD.samples, complex).reshape(-1, 2) / 8
GAINS = np.asarray(HEARD.gains, complex) / 8


@pytest.mark.parametrize(
    "kind",
    ["cf64", "WAV 24", "npy as .cf32", "real columns", "arrays I and Q", "text", "text, German"],
)
def test_detect_reads_the_same_kinds(kind):
    gains = npy(np.stack([GAINS.real, GAINS.imag], -1), "gains.npy")
    found = im.detect(LINK, FILES[kind][0](STREAM), "o", gains=gains, progress=False)
    assert np.array_equal(found.bits, BITS) and "60 frame(s)" in found.reading


def test_detect_takes_both_files_of_a_sigmf_pair(capsys):
    words = ["detect", "sm", "--set", "channel.rx_antennas=2", "--gains", npy(GAINS), "--out", "o"]
    assert main([*words, *sigmf_pair(STREAM, "<c8", "cf32_le")]) == 0
    assert np.array_equal(np.load("o/detected.npy"), BITS)
    assert main([*words, "a.sigmf-meta", "a.npy"]) == 2
    assert "second capture" in capsys.readouterr().err
