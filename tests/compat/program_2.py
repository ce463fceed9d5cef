"""A user's program, written against release 2. It must keep working, so it never changes."""

import dataclasses
import inspect
from dataclasses import dataclass

import numpy as np
from compat import program

import indexmod as im

ALIST = "7 3\n3 4\n2 2 2 3 1 1 1\n4 4 4\n1 2\n1 3\n2 3\n1 2 3\n1\n2\n3\n1 2 4 5\n1 3 4 6\n2 3 4 7\n"
BURSTS = {"radio.burst_bytes": 24, "radio.samples_per_slot": 2, "channel.rx_antennas": 2}
VARIANTS = {
    "sm-radio": ("sm", {"radio": {}}),
    "k7-sm-radio": ("k7-sm", {"radio": {}}),
    "ssk-bursts": ("ssk", BURSTS | {"scheme.tx_antennas": 2}),
    "sm-pilots": ("sm", {"receiver.csi": "pilots"}),
    "sm-llr": ("sm", {"receiver.output": "llr", "receiver.llr": "exact"}),
    "sm-wide": ("sm", {"hardware.bus_bits": 256}),
    "sm-matlab": ("sm", {"scheme.labelling": "matlab", "receiver.detector": "mf"}),
    "sm-multipath": (
        "sm",
        {"channel.name": "multipath", "channel.taps": 2, "scheme.frame_slots": 2},
    ),
    "sm-nakagami": ("sm", {"channel.nakagami_m": 2}),
    "gsm-mmse": ("gsm", {"receiver.detector": "mmse"}),
    "gsm-listed": ("gsm", {"scheme.patterns": [[0, 1], [2, 3]], "scheme.same_symbol": True}),
    "vblast-zf": ("vblast", {"receiver.detector": "zf"}),
    "k7-punctured": ("k7-sm", {"code.puncture": [1, 1, 1, 0, 0, 1]}),
}
# A design, an engine and the sampling.
RUNS = [
    ("gsm", "float", "plain"),
    ("gsm-mmse", "float", "plain"),
    ("vblast-zf", "float", "plain"),
    ("codebook", "fixed", "plain"),
    ("k7-sm", "fixed", "plain"),
    ("ldpc-sm", "float", "plain"),
    ("sm-pilots", "float", "plain"),
    ("ssk-bursts", "float", "plain"),
    ("sm", "float", "importance"),
]
SHORT_BITS, LONG_BITS = 9_000, 40_000
PAYLOAD = bytes(range(60))


def design(name):
    return im.load(*VARIANTS.get(name, [name]))


def designs():
    return {name: design(name) for name in (*im.presets(), *VARIANTS)}


def with_files(folder):
    """Designs that name a file of each kind, which this writes in `folder`."""
    rng = np.random.default_rng(2)
    np.save(folder / "words.npy", rng.normal(size=(8, 2, 3)) + 1j * rng.normal(size=(8, 2, 3)))
    np.save(folder / "gains.npy", rng.normal(size=(9, 2, 4)) + 1j * rng.normal(size=(9, 2, 4)))
    (folder / "hamming.alist").write_text(ALIST)
    sm = im.SM(tx_antennas=4, modulation="qpsk")
    return {
        "own-words": im.Design(im.Codebook(file=folder / "words.npy"), im.Rayleigh()),
        "own-gains": im.Design(sm, im.Measured(file=folder / "gains.npy", rx_antennas=2)),
        "own-checks": im.Design(sm, im.Rayleigh(), code=im.LDPC(file=folder / "hamming.alist")),
    }


def run(link, engine, sampling, bits, out):
    options = {"max_bits": bits, "seed": 5, "progress": False, "out": out, "engine": engine}
    if sampling == "importance":
        return im.ber(link, 20, sampling=sampling, precision=0.001, **options).points[0]
    return im.ber(link, -2, min_frame_errors=10**9, **options).points[0]


def objects():
    """One of each public class that needs no tool."""
    found = program.objects()
    for link in designs().values():
        parts = link.scheme, link.channel, link.code, link.radio
        found |= {type(part).__name__: part for part in parts if part}
    found["Statistics"] = im.Rayleigh().statistics(found["Frame"])
    found["coded Design"] = design("k7-sm-radio")
    return found


def results(out):
    """Run the jobs that release 2 added, in `out`."""
    out.mkdir(exist_ok=True)
    (out / "sent.bin").write_bytes(PAYLOAD)
    link, quiet = design("ssk-bursts"), {"progress": False}
    found = {"transmit": im.transmit(link, out / "sent.bin", out, **quiet)}
    found["receive"] = im.receive(link, out / "antennas.sigmf-meta", out, plot=False, **quiet)
    found["search"] = im.search("tcsm-2bit-4state", out, starts=1, **quiet)
    found["weighted"] = im.ber("sm", 20, sampling="importance", max_bits=4000, out=out, **quiet)
    return found


def overridable(kind):
    """The public methods and properties that a subclass may replace."""
    members = {name: inspect.getattr_static(kind, name) for name in dir(kind) if name[0] != "_"}
    return {
        name: member
        for name, member in members.items()
        if inspect.isfunction(member) or isinstance(member, property)
    }


def watched(kind, calls, names=None):
    """A subclass that overrides those members, and notes in `calls` which are used."""

    def override(name, member):
        inherited = member.fget if isinstance(member, property) else member

        def call(self, *arguments, **options):
            calls.add(name)
            return inherited(self, *arguments, **options)

        return property(call) if isinstance(member, property) else call

    members = {n: override(n, m) for n, m in overridable(kind).items() if n in (names or [n])}
    subclass = type(kind.__name__, (kind,), members)
    return (
        dataclass(frozen=True, kw_only=True)(subclass)
        if dataclasses.is_dataclass(kind)
        else subclass
    )


class Closest(im.Detector):
    name = "closest"

    def build_soft(self, design):
        def llrs(received):
            matched = received.samples * received.gains[:, :, 0, 0].conj()
            return 4 * matched.real.sum(axis=2) / received.noise_variance

        return llrs

    def build(self, design):
        llrs = self.build_soft(design)
        return lambda received: llrs(received) > 0


@dataclass(frozen=True, kw_only=True)
class Antipodal(im.Scheme):
    name = "antipodal"

    @property
    def frame(self):
        return im.Frame(bits=1, slots=1, energy=1, antennas=1, index_bits=False, cyclic=True)

    def map(self, bits):
        return im.Transmission(np.zeros((len(bits), 1, 1), np.int64), 2.0 * bits[..., None] - 1)


@dataclass(frozen=True, kw_only=True)
class TwoTone(im.BlockScheme):
    name = "two-tone"

    def codewords(self):
        return np.array([[1, 0], [-1, 0], [0, 1j], [0, -1j]])


@dataclass(frozen=True, kw_only=True)
class RandomPhase(im.Channel):
    name = "random-phase"

    def draw(self, rng, frames, frame):
        return np.exp(2j * np.pi * rng.random((frames, *self.gains_shape(frame))))

    def statistics(self, frame):
        return im.Statistics(0.0, np.eye(frame.tx_indices), np.eye(self.rx_antennas))


def _use(link):
    """What a user does with a design, short of the HDL tools."""
    soft = {"receiver.output": "llr"}
    for job in (
        lambda: im.ber(link, 5, max_bits=100, progress=False, workers=1),
        lambda: im.ber(link, 5, max_bits=100, progress=False, workers=1, engine="fixed"),
        lambda: im.detector(im.load(link, soft))(im.frames(link, 2, 5)[1]),
        lambda: im.load(link, {"receiver.csi": "pilots"}),
        lambda: im.analyze(link, "5", samples=100),
        lambda: (link.to_toml(), link.digest),
    ):
        try:
            job()
        except im.InputError:
            continue


def hooks_called(kind):
    """The members of a public base class whose overrides take effect."""
    calls = set()
    if kind == "Detector":
        detectors = {"detectors": (watched(Closest, calls)(),)}
        _use(im.Design(type("Listed", (Antipodal,), detectors)(), im.Rayleigh()))
    elif kind == "Channel":
        _use(im.Design(Antipodal(), watched(RandomPhase, calls)()))
    else:
        scheme = {"Scheme": Antipodal, "BlockScheme": TwoTone}[kind]
        # With a `detector` of its own, a scheme inherits neither cores nor LLRs.
        for names in (overridable(scheme).keys() - {"detector", "map"}, ["detector", "map"]):
            _use(im.Design(watched(scheme, calls, names)(), im.Rayleigh()))
    return sorted(calls)


BASES = ("Scheme", "BlockScheme", "Channel", "Detector")
