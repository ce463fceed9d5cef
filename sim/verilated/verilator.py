"""Compiling Verilog with Verilator and a C++ main.

The compiler is called directly, on one file: make cannot take paths with spaces, and would build
Verilator's runtime again for every core.
"""

import platform
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...golden.support.errors import ToolError
from ...hw.flow import tools
from . import toolchain

CORE_RUNTIME = ("verilated", "verilated_threads")
_HEADERS = ("verilated.h", "verilated_dpi.h", "verilated_vpi.h")
# Yosys writes operands at their own widths, and leaves Verilog's rules to extend and cut them.
# Any other warning is an error.
_WAIVED = ("WIDTHTRUNC", "WIDTHEXPAND", "CASEINCOMPLETE", "CASEOVERLAP", "UNSIGNED", "CMPCONST")


class SourceError(ToolError):
    """A simulator refused the Verilog."""


def _identity() -> list[str]:
    """Changes when a tool does, and so empties the cache."""
    verilator, compiler = toolchain.verilator(), toolchain.compiler()
    return [verilator.banner, compiler.banner, *compiler.command, platform.machine()]


def _compile(
    folder: Path, sources: Sequence[Path], flags: Sequence[str], output: str, language: str = "c++"
) -> Path:
    include, compiler = toolchain.verilator_root() / "include", toolchain.compiler()
    (folder / "all.cpp").write_text("".join(f'#include "{path.name}"\n' for path in sources))
    folders = dict.fromkeys([folder, include, include / "vltstd", *(s.parent for s in sources)])
    options = ["-std=c++17", "-fPIC", "-pthread", "-w", *(f"-I{path}" for path in folders)]
    command = [
        *compiler.command,
        *options,
        "-x",
        language,
        "all.cpp",
        "-x",
        "none",
        *flags,
        "-o",
        output,
    ]
    tools.run(compiler.path.name, command, folder)
    return folder / output


def runtime_part(name: str) -> Path:
    """The object file of one part of Verilator's runtime."""

    def make(folder: Path) -> Path:
        source = toolchain.verilator_root() / "include" / f"{name}.cpp"
        return _compile(folder, [source], ["-O1", "-c"], "part.o")

    return tools.cached("runtime", [*_identity(), name], make)


def _precompiled_headers(flags: Sequence[str]) -> list[str]:
    """The flags that spare GCC the parsing of Verilator's headers, which is half of a small build.

    They take 80 MB, so only the benches' unoptimised builds get them.
    """
    compiler = toolchain.compiler()
    is_plain = "-O0" in flags and not any(flag.startswith("-D") for flag in flags)
    if not is_plain or "clang" in compiler.banner.lower():
        return []

    def make(folder: Path) -> Path:
        headers = [toolchain.verilator_root() / "include" / name for name in _HEADERS]
        (folder / "kept").mkdir()
        compiled = _compile(folder, headers, ["-O0"], "all.gch", language="c++-header")
        compiled.replace(folder / "kept" / "all.h.gch")
        (folder / "all.cpp").replace(folder / "kept" / "all.h")  # GCC falls back on it
        return folder / "kept"

    return ["-include", str(tools.cached("headers", _identity(), make) / "all.h")]


def build(
    text: str,
    module: str,
    main: Path,
    *,
    files: Mapping[str, str],
    options: Sequence[str] = (),
    flags: Sequence[str] = (),
    runtime: Sequence[str] = (),
    shared: bool = False,
) -> Path:
    """The binary of a module, as class Vtop, and a main. It is cached by content.

    files:   more files for the build folder, by name
    options: for Verilator
    flags:   for the compiler and the linker
    runtime: parts of Verilator's runtime beyond its core
    shared:  a library, not a program
    """
    install = toolchain.verilator()
    flags = [*flags, *toolchain.link_flags(toolchain.compiler(), platform.system(), shared)]

    def make(folder: Path) -> Path:
        for name, content in {"core.v": text, **files}.items():
            (folder / name).write_text(content, "utf-8")
        command = [*install.command, "--cc", "--Mdir", "obj", "--prefix", "Vtop", *options]
        command += ["--top-module", module, *(f"-Wno-{name}" for name in _WAIVED)]
        try:
            tools.run("Verilator", [*command, "core.v"], folder, install.env)
        except ToolError as error:
            raise SourceError(str(error)) from None
        objects = [str(runtime_part(name)) for name in (*CORE_RUNTIME, *runtime)]
        sources = [*sorted((folder / "obj").glob("*.cpp")), main]
        return _compile(folder, sources, [*objects, *flags, *_precompiled_headers(flags)], "binary")

    inputs = [*_identity(), text, module, main.read_text(), repr(dict(files))]
    return tools.cached("verilated", [*inputs, *options, *flags, *runtime], make)


def library(text: str, module: str, main: Path, files: Mapping[str, str]) -> Path:
    """As `build`, but optimised and for ctypes. Several can be loaded at once."""
    # Verilator's peephole pass slows pipelines of multipliers by up to a quarter.
    options = ["-O3", "-fno-dfg-peephole"]
    return build(text, module, main, files=files, options=options, flags=["-O1"], shared=True)
