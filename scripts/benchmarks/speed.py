"""Our speed as ratios to peers in the same run. It exits with 1 if one is under its target.

Run by `make bench`, which gives it the Python of the peers' environment.
"""

import os
import statistics
import sys
import time
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

# Before NumPy loads, so that it keeps to one thread.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import numpy as np

from ...golden.design import Design, load
from ...golden.link import draw_frames
from ...golden.link.ends import float_receiver
from ...golden.signals.constellations import constellation
from ...golden.signals.randomness import generator
from ...golden.support.errors import InputError
from ...hw.flow import tools
from ...hw.flow.verilog import verilog
from ...sim.engines import Float, engine_named
from ...sim.engines.compiled import CompiledCore
from ...sim.montecarlo.batches import Counter, draw_batch
from ...sim.montecarlo.simulation import plan
from ...sim.montecarlo.workers import Workers
from ...sim.verify.simulators import SIMULATORS
from ...sim.verify.verification import check_core
from ..manual.blocks import ROOT, paragraph, table
from . import numpy_link
from .start_up import FIRST_RUN_SECONDS, first_run_seconds, help_seconds
from .timing import machine, rate, two_digits

PEERS = Path(__file__).with_name("peers")
_CODES = {16: ["1+D^3+D^4", "1+D+D^2+D^4"], 64: ["1+D^2+D^3+D^5+D^6", "1+D+D^2+D^3+D^6"]}
_RUNS = 3
# What is measured, the peer, our rate, the peer's, and the least ratio that we aim for.
Row = tuple[str, str, float, float, float]


def link_rate(design: Design, engine: str = "float", snr_db: float = 10.0) -> float:
    """Bits a second of the whole link: drawing, detecting and counting."""
    counter = Counter(design, engine_named(engine).detector(design), 0)
    frames = 4 * counter.size
    return rate(lambda: counter(snr_db, 0, frames), frames * design.bits)


def _detector_rate(design: Design, snr_db: float) -> float:
    bits, received = draw_batch(design, 0, snr_db, 0)
    return rate(partial(Float().detector(design), received), bits.size)


def _links(toolkit: list[float]) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for (tx, modulation), theirs in zip(((4, "qpsk"), (8, "16qam")), toolkit):
        design = load("sm", {"scheme.tx_antennas": tx, "scheme.modulation": modulation})
        name, ours = f"SM {tx} x 4 `{modulation}`, the whole link", link_rate(design)
        bits, points = numpy_link.BATCH * design.scheme.frame.bits, constellation(modulation).points
        yield name, "IMToolkit's BER mode", ours, theirs, 100
        yield (
            name,
            "A tuned float32 NumPy link",
            ours,
            rate(partial(numpy_link.link, rng, tx, 4, points, 0.1), bits),
            5,
        )
        yield (
            name,
            "NumPy's float32 Gaussians alone",
            ours,
            rate(partial(numpy_link.gaussians, rng, tx, 4), bits),
            0,
        )


def _build_peers(folder: Path) -> None:
    """The C++ peers, as the programs `viterbi` and `volk` in that folder."""
    for name, libraries, packages in (
        ("viterbi", ["-litpp", "-lfec"], "libitpp-dev and libfec-dev"),
        ("volk", ["-lvolk"], "libvolk2-dev"),
    ):
        compiler = [tools.program("g++"), "-O2", "-std=c++17", "-o", name]
        command = [*compiler, str(PEERS / f"{name}.cpp"), *libraries]
        tools.run(f"g++, with {packages},", command, folder)


def _viterbi(programs: Path, komm: list[float]) -> Iterator[Row]:
    *itpp, libfec = map(float, tools.run("The peers", [programs / "viterbi"]).split())
    for (states, taps), by_itpp, by_komm in zip(_CODES.items(), itpp, komm):
        keys = {
            "tx_antennas": 1,
            "generator": [taps],
            "frame_steps": 1000,
            "labelling": "gray",
        }
        changes = {f"scheme.{key}": value for key, value in keys.items()}
        ours = _detector_rate(load("tcsm", changes | {"channel.rx_antennas": 1}), 5.0)
        name = f"Soft Viterbi, {states} states"
        yield name, "komm", ours, by_komm, 0
        yield name, "IT++", ours, by_itpp, 3 if states == 16 else 0
        if states == 64:
            yield name, "libfec, as Debian builds it", ours, libfec, 1


def _volk(programs: Path) -> Row:
    theirs = float(tools.run("The peers", [programs / "volk"]))
    design = load("viterbi-k7")
    bits, received = draw_frames(design, generator(0), 2048, 3.0)
    ours = rate(partial(engine_named("fixed").detector(design), received), bits.size)
    return "`viterbi-k7`, `fixed`, with its quantiser", "VOLK, with a traceback", ours, theirs, 1.2


def _ldpc(peers_python: str | Path) -> Iterator[Row]:
    keys = {"scheme.tx_antennas": 1, "scheme.modulation": "bpsk", "channel.rx_antennas": 1}
    design = load("ldpc-sm", keys | {"channel.name": "awgn", "code.interleaver": "none"})
    bits, received = draw_frames(design, generator(0), 2048, 2.5 - design.ebn0_offset_db)
    code: Any = design.code
    llrs, matrix = float_receiver(design.on_chip)(received).reshape(2048, -1), np.zeros((324, 648))
    for row, members in zip(matrix, code.checks.rows):
        row[list(members)] = 1
    with tools.scratch() as folder:
        np.savez(folder / "given.npz", matrix=matrix, llrs=llrs, bits=bits)
        command = [peers_python, PEERS / "sionna_ldpc.py", folder / "given.npz"]
        theirs = float(tools.run("The peers", command).split()[-1])
    name, ours = "LDPC (648, 1/2), min-sum at 2.5 dB", rate(partial(code.decode, llrs), bits.size)
    yield name, "Sionna, which always makes 20 iterations", ours, theirs, 0
    yield name, "20 Mbit/s", ours, 20e6, 1


def _own_models() -> Iterator[Row]:
    compiled = _detector_rate(load("stim"), 10.0)
    with patch.dict(os.environ, INDEXMOD_KERNELS="0"):
        plain = _detector_rate(load("stim"), 10.0)
    yield "STIM 3SSD, N = 8", "Its NumPy model", compiled, plain, 5
    design = load("sm")
    source, seconds, clocks = verilog(design, "detector"), [], []
    for frames in (4, 4, 4, 16_000):  # the quickest of the short runs is the cost of starting
        began = time.perf_counter()
        clocks.append(check_core(design, source, SIMULATORS["verilator"], frames, 0, None).clocks)
        seconds.append(time.perf_counter() - began)
    core = CompiledCore(source)
    inputs = design.datapath.required_detector().stimulus(draw_batch(design, 0, 10, 0)[1])
    ours = rate(partial(core.run, inputs), int(core.timed(inputs)[1].max()))
    yield (
        "`rtl` on the `sm` detector, in clocks",
        "The cocotb bench",
        ours,
        (clocks[-1] - clocks[0]) / (seconds[-1] - min(seconds[:-1])),
        50,
    )


def _wall_rate(number: int, bits: int) -> float:
    """Over the last two thirds of a run, when its workers are up."""
    marks: list[tuple[float, int]] = []
    with Workers(number) as workers:
        wanted = plan(load("sm"), 10, min_frame_errors=bits, max_bits=bits)
        wanted.run(lambda point, _: marks.append((time.perf_counter(), point.bits)), workers)
    (began, before), (ended, after) = marks[len(marks) // 3], marks[-1]
    return (after - before) / (ended - began)


def _two_workers() -> Row:
    two, one = _wall_rate(2, 3 * 10**8), _wall_rate(1, 15 * 10**7)
    return "Two workers on `sm`, by the wall clock", "One worker", two, one, 1.8


def _start_up() -> tuple[str, bool]:
    """A sentence, and whether its targets are met."""
    sm, tcsm = first_run_seconds("sm"), first_run_seconds("tcsm")
    text = f"`indexmod --help` takes {help_seconds():.2f} s. A first `indexmod ber` takes "
    return f"{text}{sm:.1f} s on `sm` and {tcsm:.1f} s on `tcsm`.", max(
        sm, tcsm
    ) < FIRST_RUN_SECONDS


def _one_run(peers_python: str | Path, programs: Path) -> Iterator[Row]:
    printed = tools.run("The peers", [peers_python, PEERS / "python_peers.py"])
    theirs = list(map(float, printed.split()))
    yield _volk(programs)
    yield from _links(theirs[:2])
    yield from _viterbi(programs, theirs[2:])
    yield from _ldpc(peers_python)
    yield from _own_models()
    yield _two_workers()


def median_rows(runs: Iterable[Iterable[Row]]) -> list[Row]:
    """For each comparison, the row of the run whose ratio is the median."""
    return [
        statistics.median_low([(row[2] / row[3], row) for row in rows])[1] for rows in zip(*runs)
    ]


def _rows(peers_python: str | Path) -> list[Row]:
    with tools.scratch() as programs:
        _build_peers(programs)
        return median_rows([list(_one_run(peers_python, programs)) for _ in range(_RUNS)])


def peer_table(rows: Iterable[Row]) -> str:
    cells = ((name, peer, two_digits(ours / other)) for name, peer, ours, other, _ in rows)
    return table(("Work", "Peer", "Ratio"), cells)


def installed_peers() -> Path:
    """The Python of the peers' environment."""
    python = ROOT / "build" / "peers" / "bin" / "python"
    if not python.exists():
        raise InputError("the peers are not installed; run `make build/peers/.installed`")
    return python


def peers() -> str:
    text = peer_table(_rows(installed_peers()))
    return f"{text}\n{paragraph(f'{_start_up()[0]} {machine()}')}"


def main(peers_python: str) -> int:
    print(f"{'Millions a second':44}{'Peer':42}{'Ours':>8}{'Peer':>8}{'Ratio':>8}{'Target':>8}")
    missed = False
    for name, peer, ours, other, target in _rows(peers_python):
        figures = f"{ours / 1e6:8.2f}{other / 1e6:8.3f}{ours / other:8.2f}{target or '':>8}"
        print(f"{name:44}{peer:42}{figures}")
        missed |= ours / other < target
    text, quick = _start_up()
    print(text, machine())
    return int(missed or not quick)


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1]))
