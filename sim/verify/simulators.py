"""Running a cocotb bench on a simulator."""

import logging
import os
import pickle
import platform
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle

from ...golden.support.errors import ToolError
from ...golden.support.storage import write_file
from ...hw.flow import tools
from ...hw.flow.verilog import Source
from ..verilated import toolchain, verilator
from .jobs import JOB_VARIABLE

_WAVES = "dump.vcd"
# cocotb would otherwise load pytest and its plugins, and recompile every module that it imports.
_QUICK_START = {"COCOTB_REWRITE_ASSERTION_FILES": ""}
VPI_RUNTIME = ("verilated_dpi", "verilated_vpi")


def check_cocotb(simulator: str) -> None:
    """Raises, with the remedy, unless cocotb can drive that simulator here."""
    if simulator == "verilator" and platform.system() == "Windows":
        raise ToolError(
            f"cocotb has no Verilator interface on Windows; {toolchain.USE_WSL}, or use "
            "--simulator icarus"
        )
    tools.package_folder("cocotb", "cocotb")
    from find_libpython import find_libpython

    if not (os.environ.keys() & {"LIBPYTHON_LOC", "GPI_USERS"} or find_libpython()):
        raise ToolError(
            "cocotb needs Python's shared library, and there is none; install it (`apt install "
            "libpython{}.{}`), or use a Python built with --enable-shared".format(*sys.version_info)
        )


def _verilator(source: Source, folder: Path, waves: bool) -> None:
    from cocotb_tools import config

    # Opening only the ports to cocotb leaves Verilator free to optimise the rest.
    public = "".join(
        f'public_flat_rw -module "{module}" -var "{name}"\n'
        for module, names in source.public.items()
        for name in names
    )
    libraries = str(config.libs_dir)
    binary = verilator.build(
        source.text,
        source.module,
        config.share_dir / "lib" / "verilator" / "verilator.cpp",
        files={"ports.vlt": "`verilator_config\n" + public},
        options=["--vpi", *["--trace"] * waves, "ports.vlt"],
        flags=[
            *(["-DVM_TRACE=1", "-DVM_TRACE_VCD=1"] if waves else []),
            *("-O0", "-L", libraries, "-Xlinker", "-rpath", "-Xlinker", libraries),
            "-lcocotbvpi_verilator",
        ],
        runtime=[*VPI_RUNTIME, *["verilated_vcd_c"] * waves],
    )
    # A copy cannot be run while a process forked by another thread still holds it open.
    (folder / source.module).symlink_to(binary)


def _icarus(source: Source, folder: Path, waves: bool) -> None:
    command = [tools.program("iverilog"), "-g2005", "-o", "sim.vvp", "-s", source.module, "core.v"]
    (folder / "core.v").write_text(source.text, "utf-8")
    if waves:
        (folder / "waves.v").write_text(
            f'module waves; initial begin $dumpfile("{_WAVES}"); $dumpvars(0, {source.module}); '
            "end endmodule\n"
        )
        command += ["-s", "waves", "waves.v"]
    try:
        tools.run("Icarus", command, folder)
    except ToolError as error:
        raise verilator.SourceError(str(error)) from None


@dataclass(frozen=True)
class Simulator:
    """`build` leaves in a folder what cocotb's runner of this name expects there."""

    name: str
    build: Callable[[Source, Path, bool], None]
    four_state: bool
    waves_suffix: str

    def run(self, source: Source, job: object, waves: Path | None, bench: str) -> Any:
        """The outcome that the module `bench` leaves. Waveforms go to the folder `waves`."""
        check_cocotb(self.name)
        from cocotb_tools.runner import get_runner

        with tools.scratch() as folder:
            self.build(source, folder, waves is not None)
            (folder / "bench.job").write_bytes(cloudpickle.dumps(job))
            runner: Any = get_runner(self.name)
            runner.log = logging.Logger(self.name, logging.CRITICAL)
            # The runner exits or raises when a bench fails; the outcome says more.
            with suppress(SystemExit, RuntimeError):
                try:
                    runner.test(
                        test_module=f"{__package__}.{bench}",
                        hdl_toplevel=source.module,
                        hdl_toplevel_lang="verilog",
                        build_dir=folder,
                        extra_env={JOB_VARIABLE: str(folder / "bench.job"), **_QUICK_START},
                        results_xml=str(folder / "results.xml"),
                        log_file=folder / "bench.log",
                        waves=waves is not None,
                    )
                except ValueError as error:
                    raise ToolError(f"cocotb cannot start: {error}") from None
            if waves is not None and (folder / _WAVES).exists():
                name = Path(source.file).with_suffix(self.waves_suffix)
                write_file(waves / name, (folder / _WAVES).read_bytes())
            if not (folder / "bench.outcome").exists():
                lines = (folder / "bench.log").read_text(errors="replace").splitlines() or [
                    "no log"
                ]
                cause = [line for line in lines if "Error" in line] or lines
                raise verilator.SourceError(f"the bench did not finish: {cause[-1].strip()}")
            return pickle.loads((folder / "bench.outcome").read_bytes())


SIMULATORS = {
    "verilator": Simulator("verilator", _verilator, four_state=False, waves_suffix=".vcd"),
    "icarus": Simulator("icarus", _icarus, four_state=True, waves_suffix=".fst"),
}
