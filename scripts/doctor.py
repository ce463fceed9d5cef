"""The state of every tool that indexmod uses. Looking fetches and compiles nothing."""

import importlib
import os
import platform
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib import metadata
from pathlib import Path

from ..golden.support import compiler as kernels
from ..golden.support.errors import IndexmodError, ToolError
from ..golden.trellis.viterbi import SM_KERNELS
from ..hw.flow import conda, tools
from ..sim.verilated import toolchain

READY, LATER, MISSING, ABSENT = "ready", "on first use", "MISSING", "optional"
_AHEAD = "`indexmod doctor --install` does it now"


@dataclass(frozen=True)
class Finding:
    """`state` is MISSING if `build` needs the tool, and ABSENT if only some commands do."""

    tool: str
    state: str = READY
    version: str = ""
    source: str = ""
    remedy: str = ""


def _python() -> Finding:
    return Finding("Python", READY, platform.python_version(), sys.executable)


def _cache() -> Finding:
    folder = tools.cache_folder()
    nearest = next(path for path in (folder, *folder.parents) if os.access(path, os.F_OK))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise ToolError(f"{str(folder)!r} cannot be written; set INDEXMOD_CACHE")
    return Finding("Cache", source=str(folder))


def _package(tool: str, module: str, requirement: str, remedy: str = "") -> Finding:
    """It is imported, because an installed package can still be broken."""
    try:
        importlib.import_module(module)
        return Finding(tool, READY, metadata.version(re.split(r"[\[<>]", requirement)[0]), "pip")
    except Exception as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name == module.partition(".")[0]
        cause = "it is not installed" if absent else f"it does not import ({error})"
        raise ToolError(f"{cause}; {remedy or f'run `pip install {requirement!r}`'}") from None


def _numba() -> Finding:
    found = _package("Numba", "numba", "numba", "install indexmod again, which picks a tested one")
    if kernels.compiled_kernels(SM_KERNELS) and not kernels.failures:
        return found
    causes = "; ".join(dict.fromkeys(kernels.failures.values()))
    remedy = (
        f"our kernels do not compile ({causes}); install indexmod again, which picks a tested one"
        if causes
        else "it is switched off; unset INDEXMOD_KERNELS and NUMBA_DISABLE_JIT"
    )
    return replace(found, state=ABSENT, remedy=remedy)


def _webassembly(name: str, tool: tools.WebAssemblyTool) -> Finding:
    found = Finding(name, READY, tool.version, "pip")
    _package(name, "wasmtime", "wasmtime")
    if tool.prepared:
        return found
    return replace(found, state=LATER, remedy=f"compiling it takes {tool.wait}; {_AHEAD}")


def _fetchable(
    name: str,
    find: Callable[[], tuple[toolchain.Program | None, list[str]]],
    package: Callable[[], conda.Package],
) -> Finding:
    found, refusals = find()
    if found:
        return Finding(name, READY, found.version, f"{found.source}: {found.path}")
    remedy = package().remedy
    try:
        tools.package_folder("rattler", "py-rattler")
    except ToolError as error:
        raise ToolError("; ".join([*refusals, f"{error}, or {remedy}"])) from None
    later = f"it will be fetched; {_AHEAD}. Without a network, {remedy}"
    return Finding(name, LATER, "", toolchain.FETCHED, "; ".join([*refusals, later]))


def _cocotb() -> Finding:
    from ..sim.verify.simulators import check_cocotb

    check_cocotb("verilator")
    return _package("cocotb", "cocotb_tools.runner", "cocotb")


def _icarus() -> Finding:
    path = tools.program("iverilog")
    number = re.search(r"version (\S+)", tools.run("Icarus", [path, "-V"]))
    return Finding("Icarus", READY, number[1] if number else "unknown", f"PATH: {path}")


def _vivado() -> Finding:
    """It takes many seconds to start, so its version is read from its path."""
    if not (path := shutil.which("vivado")):
        raise ToolError("vivado is not on PATH; install it, and source its settings64.sh")
    number = re.search(r"20\d\d\.\d", str(Path(path).resolve()))
    return Finding("Vivado", READY, number[0] if number else "unknown", f"PATH: {path}")


_Check = tuple[str, Callable[[], Finding], str]


def _checks() -> Iterator[_Check]:
    """Each tool, its check, and what needs it if `build` does not."""

    def package(tool: str, module: str, requirement: str, use: str = "", extra: str = "") -> _Check:
        remedy = extra and f"install indexmod's extra {extra!r}"
        return tool, partial(_package, tool, module, requirement, remedy), use

    def webassembly(name: str, tool: tools.WebAssemblyTool, use: str = "") -> _Check:
        return name, partial(_webassembly, name, tool), use

    yield "Python", _python, ""
    yield "Cache", _cache, ""
    yield package("NumPy", "numpy", "numpy")
    yield "Numba", _numba, "speed"
    yield package("Matplotlib", "matplotlib", "matplotlib")
    yield package("Amaranth", "amaranth", "amaranth[builtin-yosys]")
    yield webassembly("Verilog writer", tools.SMALL_YOSYS)
    yield webassembly("Yosys", tools.YOSYS)
    yield webassembly("nextpnr", tools.NEXTPNR, "routing")
    for name, find, fetched in (
        ("Verilator", toolchain.find_verilator, toolchain.verilator_package),
        ("C++ compiler", toolchain.find_compiler, toolchain.compiler_package),
    ):
        yield name, partial(_fetchable, name, find, fetched), ""
    yield "cocotb", _cocotb, ""
    yield package("cocotbext-axi", "cocotbext.axi", "cocotbext-axi", "checking the shell")
    yield "Icarus", _icarus, "--simulator icarus"
    yield package("SciPy", "scipy", "scipy", "MATLAB files")
    yield package("h5py", "h5py", "h5py", "MATLAB 7.3 files")
    yield package("SigMF", "sigmf", "sigmf", "SigMF recordings")
    yield package("pynq", "pynq", "pynq", "a real or simulated board", extra="board")
    yield package("Dask", "distributed", "distributed", "--scheduler", extra="cluster")
    yield "Vivado", _vivado, "bitstreams"


def examine() -> list[Finding]:
    findings = []
    for tool, check, use in _checks():
        try:
            found = check()
        except (IndexmodError, ImportError, OSError) as error:
            found = Finding(tool, ABSENT if use else MISSING, remedy=" ".join(str(error).split()))
        if found.state == ABSENT:
            found = replace(found, remedy=f"only for {use}: {found.remedy}")
        findings.append(found)
    return findings
