"""The bit-exact check: a design's Verilog against its integer models, under cocotb."""

import hashlib
import os
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ...golden.design import Design
from ...golden.fixed.ports import Port
from ...golden.support import limits
from ...golden.support.errors import InputError
from ...golden.support.keys import choice, count, parsed
from ...hw.flow.top import ROLES, joined, shell_sources
from ...hw.flow.verilog import Source, Verilog, verilog
from ...hw.names import file_name, module_name
from ..montecarlo.simulation import seed_number
from ..verilated.verilator import SourceError
from .bursts import radio_sequences, reception_scenarios
from .jobs import Fault, Job, ShellJob, TestSequence, Trial
from .scenarios import fields_of, scenarios
from .sequences import sequences
from .simulators import SIMULATORS, Simulator
from .trials import tester_job

FORMAT = 1
_DEFAULT_CLOCKS = 4096


@dataclass(frozen=True)
class CoreCheck:
    """One core's result. `frames`, `words` and `clocks` count what was compared and simulated."""

    sha256: str
    scenarios: list[str]
    frames: int
    words: int
    clocks: int
    failure: str | None

    @property
    def passed(self) -> bool:
        return self.failure is None


@dataclass(frozen=True)
class Verification:
    digest: str
    simulator: str
    seed: int
    frames: int
    cores: dict[str, CoreCheck]

    @property
    def passed(self) -> bool:
        return all(core.passed for core in self.cores.values())

    def to_json(self) -> dict[str, Any]:
        cores = {role: {"passed": c.passed, **asdict(c)} for role, c in self.cores.items()}
        return {"format": FORMAT, "passed": self.passed, **asdict(self), "cores": cores}


def _exported(design: Design, role: str, folder: Path) -> Source:
    name, module = file_name(design, role), module_name(design, role)
    path = folder / name if os.path.lexists(folder / name) else folder / "rtl" / name
    try:
        text = path.read_text("utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(
            f"cannot read {name} in {str(folder)!r}: {error.strerror}; give the folder that "
            "`indexmod verilog` wrote for this design"
        ) from None
    others = re.findall(rf"\bmodule\s+({module.removesuffix(design.digest)}\w+)", text)
    if others and module not in others:
        raise InputError(
            f"{str(path)!r} holds {others[0]}, not {module}, so it was made for another design; "
            "give the same design and --set options as when it was exported"
        )
    return Source(module, name, text)


def _describe(fault: Fault, scenario: str, port: Port) -> str:
    frame, word = divmod(fault.word, port.words)
    text = f"{scenario}, frame {frame}, word {word}: {fault.what}"
    for who, payload in (("the model", fault.expected), ("the Verilog", fault.found)):
        if payload is not None:
            values = " ".join(f"{name}={value}" for name, value in fields_of(port, payload).items())
            text += f"; {who} gives {values}"
    return text


def check_core(
    design: Design,
    source: Verilog,
    simulator: Simulator,
    frames: int,
    seed: int,
    waves: Path | None,
) -> CoreCheck:
    model, sha256 = source.model, hashlib.sha256(source.text.encode()).hexdigest()
    played = list(
        (reception_scenarios if model.free_running else scenarios)(design, model, frames, seed)
    )
    ports = [port.name for port in (*model.inputs, model.output)]
    try:
        job = Job(ports, played, seed, model.timeout, simulator.four_state)
        outcome = simulator.run(source, job, waves, "core")
    except SourceError as error:
        return CoreCheck(sha256, [], 0, 0, 0, str(error).replace("core.v", source.file))
    failure = None
    if outcome.fault:
        index, fault = outcome.fault
        played, failure = played[: index + 1], _describe(fault, played[index].name, model.output)
    names = list(dict.fromkeys(scenario.name for scenario in played))
    compared = outcome.words // model.output.words
    return CoreCheck(sha256, names, compared, outcome.words, outcome.clocks, failure)


def _check_axi(
    source: Source,
    simulator: Simulator,
    waves: Path | None,
    bench: str,
    job: object,
    played: Sequence[TestSequence | Trial],
) -> CoreCheck:
    sha256 = hashlib.sha256(source.text.encode()).hexdigest()
    try:
        outcome = simulator.run(source, job, waves, bench)
    except SourceError as error:
        return CoreCheck(sha256, [], 0, 0, 0, str(error).replace("core.v", "the joined files"))
    failure = None
    if outcome.fault:
        (index, fault), unit = outcome.fault, "packet" if bench == "shell" else "word"
        played = played[: index + 1]
        failure = f"{played[index].name}, {unit} {fault.word}: {fault.what}"
        if fault.found is not None:
            failure += f"; the model gives {fault.expected:#x}; the Verilog gives {fault.found:#x}"
    names = list(dict.fromkeys(one.name for one in played))
    compared = sum(one.frames for one in (played[:-1] if failure else played))
    return CoreCheck(sha256, names, compared, outcome.words, outcome.clocks, failure)


def check_shell(
    design: Design,
    source: Source,
    simulator: Simulator,
    frames: int,
    seed: int,
    waves: Path | None,
) -> CoreCheck:
    played = (radio_sequences if design.radio else sequences)(design, frames, seed)
    job = ShellJob(list(design.link.datapath.cores()), list(played), seed)
    return _check_axi(source, simulator, waves, "shell", job, job.sequences)


@dataclass(frozen=True)
class _Probed(Source):
    """The tester's bench also watches the ports of the detector inside it."""

    detector: Verilog

    @property
    def public(self) -> dict[str, list[str]]:
        return super().public | self.detector.public


def check_tester(
    design: Design,
    source: Source,
    simulator: Simulator,
    frames: int,
    seed: int,
    waves: Path | None,
) -> CoreCheck:
    job = tester_job(design, frames, seed)
    detector = Verilog(
        module_name(design, "detector"), "", "", design.link.datapath.required_detector()
    )
    probed = _Probed(source.module, source.file, source.text, detector)
    return _check_axi(probed, simulator, waves, "tester", job, job.trials)


def verify(
    design: Design,
    *,
    frames: int | None = None,
    seed: int = 0,
    simulator: str = "verilator",
    rtl: Path | None = None,
    waves: Path | None = None,
    shell: bool = False,
    tester: bool = False,
) -> Verification:
    """Check the mapper and the detector.

    frames: noisy frames sent back to back; the other scenarios take a share of that number
    rtl:    a folder of exported files, to check in place of fresh ones
    waves:  a folder for the waveforms
    shell:  whether to check the AXI shell around them too
    tester: likewise the BER tester
    """
    chosen = SIMULATORS[parsed("simulator", simulator, choice(SIMULATORS))]
    seed, models = parsed("seed", seed, seed_number), design.link.datapath.cores()
    # A bench holds all its frames in memory.
    link = design.link.on_fpga
    most = max(limits.FRAME_WORK // max(link.frame_work, 16 * link.span * link.frame.slots), 2)
    if frames is None:
        slowest = max(model.frame_clocks for model in models.values())
        frames = min(max(_DEFAULT_CLOCKS // slowest, 2), most)
    noisy_frames = parsed("frames", frames, count(1, most))
    kinds = [is_tester for is_tester, wanted in ((False, shell), (True, tester)) if wanted]
    if rtl is not None:
        sources = [_exported(design, role, rtl) for role in models]
        around = {kind: [_exported(design, role, rtl) for role in ROLES[kind]] for kind in kinds}
    else:
        around = {kind: list(shell_sources(design, kind)) for kind in kinds}
        sources = [verilog(design, role) for role in models]
    options = chosen, noisy_frames, seed, waves
    with ThreadPoolExecutor() as pool:
        checks = {
            role: pool.submit(
                check_core, design, Verilog(s.module, s.file, s.text, model), *options
            )
            for (role, model), s in zip(models.items(), sources)
        }
        for kind, outer in around.items():
            check = check_tester if kind else check_shell
            checks[ROLES[kind][0]] = pool.submit(check, design, joined(sources + outer), *options)
    cores = {role: future.result() for role, future in checks.items()}
    return Verification(design.digest, chosen.name, seed, noisy_frames, cores)
