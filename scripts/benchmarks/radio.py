"""What synchronisation loses, how fast bursts are received, and what the cores cost."""

import tempfile
from pathlib import Path

import numpy as np

from ...golden.analysis.waveform import training_share, waveform_table, waveforms
from ...golden.design import Design, load
from ...golden.link.bursts import as_one_stream, float_burst_receiver
from ...golden.link.stage import Air
from ...golden.radio.fixed.receiver import REPORT
from ...golden.shell.datasheet import register_table
from ...golden.shell.registers import registers as shell_registers
from ...golden.signals.randomness import generator
from ...golden.support.arrays import Complexes
from ...sim.bursts.sending import burst_bits, identify
from ...sim.cost import shell_cost, synthesise
from ..jobs.curves import ber
from ..jobs.radio import receive
from ..manual import interfaces
from ..manual.blocks import ROOT, table
from ..plots import COLOURS, Plot, save
from ..text import figure
from .timing import machine, rate, two_digits

_TARGET = 1e-3
_OFF = {"radio.carrier_offset_hz": 3000, "radio.clock_ppm": 50}
# The SNRs, and the bursts of a point. With little diversity, a few deep fades make all the errors.
_LINKS = {
    "k7-sm": ("2:1:5", 1500),
    "tcsm": ("6:1:10", 1500),
    "stbc-sm": ("3:1:7", 100),
    "ofdm-im": ("21:2:29", 2000),
    "stim": ("7:1:10", 800),
}


def losses() -> str:
    """It draws the page's plot as well."""
    plot = Plot(figsize=(7.5, 4.6), constrained_layout=True)
    axes, rows = plot.add_subplot(yscale="log", xlabel="SNR (dB)", ylabel="Bit error rate"), []
    for colour, (name, (points, bursts)) in zip(COLOURS, _LINKS.items()):
        design, crossings = load(name, _OFF), []
        runs = [(load(design, {"receiver.csi": "perfect"}), "float", "--"), (design, "float", "o-")]
        for link, engine, style in runs + [(design, "fixed", "")] * design.has_detector_core:
            rule = {"max_bits": bursts * link.bits, "min_frame_errors": 10**9}
            curve = ber(link, points, engine=engine, progress=False, **rule)
            crossing = curve.snr_at(_TARGET)
            assert crossing is not None
            crossings.append(crossing)
            if style:
                seen = np.array([(p.snr_db, p.ber) for p in curve.points if p.bit_errors]).T
                axes.plot(*seen, style, color=colour, markersize=4, label=name * (link is design))
        more = [f"{crossing - crossings[0]:.1f} dB" for crossing in crossings[1:]] + ["no core"]
        share = f"{training_share(design):.1%}"
        rows.append((f"`{name}`", share, f"{bursts:,}", f"{crossings[0]:.1f} dB", *more[:2]))
    axes.plot([], [], "--", color="grey", label="told timing, carrier and gains")
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    save(plot, ROOT / "docs" / "background" / "synchronisation.png")
    headings = "Design", "Preamble and pilots", "Bursts a point", "SNR at 1e-3, if told"
    return table((*headings, "Loss, `float`", "Loss, `fixed`"), rows)


def _file_on_the_air(design: Design, folder: Path) -> Complexes:
    """128 bursts of a file. Random bits would fail each CRC, and so time the search for a fault."""
    link, rng = design.link, generator(0)
    (path := folder / "sent.bin").write_bytes(rng.bytes(128 * link.burst.payload_bytes))
    bits = np.concatenate(list(burst_bits(design, path, identify(path))))
    return as_one_stream(link._propagate(link._send(bits), Air(rng, 20.0)))


def _rates(design: Design, folder: Path) -> tuple[float, float]:
    """Samples a second on each antenna: of `receive`, and of a peer that only correlates."""
    from scipy.signal import oaconvolve

    samples = _file_on_the_air(design, folder)
    samples.T.astype("<c8").tofile(path := folder / "air.cf32")
    burst = design.burst
    known = np.kron(burst.preamble.chips.ravel(), burst.pulse.ravel()).astype(np.complex64)
    ours = rate(lambda: receive(design, path, folder, plot=False, progress=False), samples.shape[1])
    return ours, rate(lambda: oaconvolve(samples, known[None, ::-1], axes=1), samples.shape[1])


def speed() -> str:
    rows = []
    for name in ("sm", *_LINKS):
        with tempfile.TemporaryDirectory() as folder:
            ours, peer = _rates(load(name, _OFF | {"channel.rx_antennas": 2}), Path(folder))
        rows.append((f"`{name}`", two_digits(ours / 1e6), two_digits(ours / peer)))
    headings = (
        "Design, 2 antennas",
        "Million samples a second, each",
        "Over SciPy's correlation alone",
    )
    return f"{table(headings, rows)}\n{machine()}"


def false_bursts() -> str:
    rows = []
    for name in _LINKS:
        design, rng, found = load(name, {"radio": {}}), np.random.default_rng(0), 0
        rx, preamble = design.channel.rx_antennas, design.burst.preamble
        receiver = float_burst_receiver(design)
        for _ in range(100):
            noise = rng.standard_normal((rx, 2 * 10**6), np.float32).view(np.complex64)
            found += len(receiver(noise, 1.0).position)
        rows.append((f"`{name}`", rx, preamble.threshold(rx), found))
    return table(("Design", "Antennas", "Threshold", "Bursts in 10^8 samples of noise"), rows)


def costs() -> str:
    design, keys = (
        load("sm", {"radio": {}, "channel.rx_antennas": 2}),
        ("lut", "ff", "dsp", "bram36"),
    )
    cores = synthesise(design)
    parts = {
        "Transmitter": cores["mapper"],
        "Receiver": cores["detector"],
        "Shell": shell_cost(design),
    }
    rows = [
        (name, *(figure(cost[key]) for key in keys), f"{cost['logic_ns']:.1f}")
        for name, cost in parts.items()
    ]
    return table(("`sm`, 4 x 2", "LUT", "FF", "DSP", "BRAM36", "Logic ns"), rows)


def pulses() -> str:
    design = load("sm", {"radio": {}})
    found = waveform_table(design, waveforms(design))
    rows = [(f"`{row[0]}`", *(f"{cell:.3g}" for cell in row[1:])) for row in found.rows]
    note = found.note.replace("The first row is this design's", "This is the preset `sm`")
    return f"{table(found.headings, rows)}\n{note}\n"


def ports() -> str:
    return interfaces.ports(load("sm", {"radio": {}, "channel.rx_antennas": 2}))


def report() -> str:
    return table(("Word", "Meaning"), [(f"`{name}`", text) for name, text in REPORT.items()])


def registers() -> str:
    found = shell_registers(load("sm", {"radio": {}}))
    own = {n: one for n, one in found.items() if n.startswith(("detector_", "mapper_switch"))}
    return register_table(own)
