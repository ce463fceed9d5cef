"""Hashes of what every model and the driver compute. As a script, it prints them as JSON.

It runs on the board's packages, so it imports neither pytest nor the HDL tools.
"""

import hashlib
import json
import sys
from types import SimpleNamespace
from unittest import mock

import numpy as np

import indexmod as im
from indexmod.board import bitstream, system
from indexmod.golden.link.bursts import float_burst_receiver
from indexmod.golden.radio.packets import Packet, pack
from indexmod.golden.shell.registers import registers
from indexmod.golden.tester.link import tester_model

# Without Numba, these presets' searches take minutes. Their frames and mappers are still compared.
SEARCHED = ("st-mbm", "prpp", "prpp-sm", "pim", "pim-sm")
STIM_DETECTORS = ("1ssd", "2ssd", "viterbi", "mmse")
VARIANTS = {
    **{f"stim {name}": ("stim", {"receiver.detector": name}) for name in STIM_DETECTORS},
    "stim ml": ("stim", {"receiver.detector": "ml", "scheme.slots": 4, "scheme.used_slots": 3}),
    "stim, 40 slot bits": ("stim", {"scheme.slots": 44, "scheme.used_slots": 22}),
    "stbc-sm, perfect": ("stbc-sm", {"receiver.csi": "perfect", "scheme.modulation": "16qam"}),
    "sm, wide": ("sm", {"scheme.modulation": "256qam", "fixed.sample_bits": 18}),
    "sm, rician": ("sm", {"channel.rician_k": 3, "channel.antenna_correlation": 0.5}),
    "st-mbm, correlated": ("st-mbm", {"channel.mirror_correlation": 0.5, "scheme.mirrors": 2}),
    "tcsm, sliding": ("tcsm", {"scheme.frame_steps": 60, "fixed.traceback": 8}),
    "prpp las": ("prpp", {"receiver.detector": "las", "scheme.block": 40}),
    "st-mbm, small": ("st-mbm", {"scheme.mirrors": 2}),
    **{f"{name}, small": (name, {"scheme.block": 2}) for name in SEARCHED[1:]},
}
DESIGNS = {name: (name, {}) for name in im.presets()} | VARIANTS
BITS, SNR_DB = 600, 4.0


def hashed(*arrays):
    """Of the values, whatever an integer array's type."""
    digest = hashlib.sha256()
    for array in map(np.asarray, arrays):
        wide = array.astype("<i8") if array.dtype.kind in "biu" else array
        digest.update(repr(array.shape).encode() + np.ascontiguousarray(wide).tobytes())
    return digest.hexdigest()[:16]


class Buffer(np.ndarray):
    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def flush(self):
        pass


class Board:
    """In place of pynq. It notes all that the driver sends, and answers with a hash of that."""

    simulated = True

    def __init__(self, design):
        self.notes, self.device = hashlib.sha256(), self
        self.words = {r.offset: r.value for r in registers(design).values() if r.value}
        self.sendchannel = SimpleNamespace(transfer=self._send, wait=int, idle=True)
        self.recvchannel = SimpleNamespace(transfer=self._receive, wait=int, idle=True)
        dma = SimpleNamespace(
            **vars(self),
            buffer_max_size=1 << 16,
            read=lambda offset: 0,
            write=self._write,
            set_up_tx_channel=int,
            set_up_rx_channel=int,
        )
        self.link = SimpleNamespace(read=lambda at: self.words.get(at, 0), write=self._write)
        for role in system.streams(design):
            setattr(self, system.dma_name(role), dma)

    def _write(self, offset, value):
        assert type(value) is int and 0 <= value < 1 << 32
        self.notes.update(f"{offset}={value};".encode())

    def _receive(self, buffer, nbytes):
        self.target = buffer.view(np.uint8).reshape(-1)[:nbytes]
        self.recvchannel.transferred = nbytes

    def _send(self, buffer, nbytes):
        self.notes.update(buffer.tobytes()[:nbytes])
        self.target[:] = list(hashlib.shake_128(self.notes.digest()).digest(len(self.target)))

    def allocate(self, shape, dtype, target):
        return np.zeros(shape, dtype).view(Buffer)

    def download(self):
        pass

    def is_loaded(self):
        return True


def through_the_driver(design, bits, received):
    board = Board(design)
    with mock.patch.multiple(bitstream, import_pynq=lambda: board, open_overlay=lambda *_: board):
        connection = im.connect("overlay.bit", design)
    sent = connection.map(bits)
    found = connection.detect(received) if design.has_detector_core else 0
    return hashed(sent.fade, sent.value.round(9) + 0, found, list(board.notes.digest()))


def of_the_tester(design):
    try:
        model = tester_model(design)
    except im.InputError:
        return None
    drawn = model.draw(2**63 + 5, SNR_DB, 2**40, 4)
    traffic = [array for port in drawn.traffic.values() for array in port.values()]
    return hashed(drawn.bits, *traffic, model.errors(drawn))


def fingerprints(name):
    design = im.load(*DESIGNS[name])
    frames = -(-BITS // design.scheme.frame.bits)
    bits, received = im.frames(design, frames, SNR_DB, seed=2**40)
    found = {
        "digest": design.digest,
        "bits": hashed(bits),
        "gains": hashed(received.gains),
        "samples": hashed(received.samples),
    }
    if name in SEARCHED:
        return found | {"mapper": hashed(design.datapath.mapper(bits).fade)}
    found["float detector"] = hashed(im.detector(design)(received))
    if not design.why_no_hardware:
        cores = design.datapath
        found["mapper"] = hashed(*cores.mapper.run(cores.mapper.stimulus(bits)).values())
        found["driver"] = through_the_driver(design, bits, received)
    if design.has_detector_core:
        found["fixed detector"] = hashed(im.detector(design, "fixed")(received))
        found["tester"] = of_the_tester(design)
    return found


def counts():
    curve = im.ber("sm", [0, 6], engine="fixed", max_bits=30_000, workers=1, progress=False)
    return [[point.bits, point.bit_errors, point.frame_errors] for point in curve.points]


def of_the_radio():
    """In integers all the way, since a sine may differ in its last bit."""
    design = im.load("tcsm", {"radio.burst_bytes": 300})
    sender, receiver = design.datapath.cores().values()
    bits = pack(Packet(0, (300, 0), bytes(range(150)) * 2), 300, design.bits)[None]
    sent = sender.run(sender.stimulus(bits))
    gains = np.array([[1, 1j], [-1, 1], [1j, -1], [-1j, -1j]])[sent["select"][0, :, 0]]
    heard = np.pad(sent["samples"][0] @ [1, 1j] * gains, ((50, 300), (0, 0))).T
    heard += (np.arange(heard.shape[1], dtype=np.int64) ** 2 * 37 % 401 - 200) * (1 + 1j)
    found = receiver.run(receiver.stimulus(heard, 4094.0))
    exact = float_burst_receiver(design)(heard, 4094.0)
    assert np.array_equal(exact.bits, bits)
    return hashed(*sent.values(), *found.values(), exact.position)


def everything(names):
    return {name: fingerprints(name) for name in names} | {
        "counts": counts(),
        "radio": of_the_radio(),
    }


if __name__ == "__main__":
    print(json.dumps({"index bits": 8 * np.intp().itemsize} | everything(sys.argv[1:])))
