"""Loading a bitstream with pynq, and refusing one that was made for something else."""

import json
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..golden.design import Design, load
from ..golden.support.errors import BoardError, InputError, ToolError, brief
from .registers import RegisterFile
from .system import SHELL, dma_parameters
from .vivado.layout import TIMING

_REBUILD = "build one with `indexmod overlay`, with --tester for the engine 'chip' alone"
_CLOCK_TOLERANCE = 1.001
# Neighbouring rates of the PLL's divisors differ by more than this in the range that we offer.
_CLOCK_STEP = 0.995
_ROOT_SHELL = (
    "run `sudo -i`, then `source /etc/profile.d/pynq_venv.sh`, and try again in that shell"
)
_DMA = "xilinx.com:ip:axi_dma"
# The driver needs both channels, in simple mode. It adapts to the other parameters.
_DMA_MODE = ("c_include_sg", "c_include_mm2s", "c_include_s2mm")


def import_pynq() -> Any:
    try:
        import pynq
    except ModuleNotFoundError as error:
        raise ToolError(
            f"the Python package {error.name!r} is missing; install indexmod's extra 'board'"
        ) from None
    return pynq


def design_beside(bitstream: Path) -> Design:
    path = bitstream.with_suffix(".toml")
    if not path.is_file():
        raise InputError(f"{str(path)!r} is missing; copy the overlay's whole folder")
    return load(path)


def _check_files(design: Design, bitstream: Path) -> None:
    if not bitstream.is_file():
        raise InputError(
            f"there is no bitstream {str(bitstream)!r}; {_REBUILD}, or use the overlay 'simulated'"
        )
    if not bitstream.with_suffix(".hwh").is_file():
        raise InputError(
            f"{str(bitstream.with_suffix('.hwh'))!r} is missing; copy the overlay's whole folder"
        )
    if bitstream.with_suffix(".toml").is_file():
        theirs, ours = (
            one.complete.tables(portable=True) for one in (design_beside(bitstream), design)
        )
        for section in ours:
            built, wanted = theirs.get(section, {}), ours[section]
            for key in (key for key in wanted | built if built.get(key) != wanted.get(key)):
                raise InputError(
                    f"{str(bitstream)!r} was made for {section}.{key} = {brief(built.get(key))}, "
                    f"not {brief(wanted.get(key))}; use the design file beside it, or {_REBUILD}"
                )


def _why_no_board() -> str:
    simulated = "use the overlay 'simulated'"
    if not os.environ.get("XILINX_XRT"):
        return (
            "pynq finds no board, because XILINX_XRT is not set, and plain sudo drops it; on a "
            f"board, {_ROOT_SHELL}; elsewhere, {simulated}"
        )
    return (
        f"pynq finds no board: Linux shows no FPGA manager; run this on the board, or {simulated}"
    )


def _refuse_if_not_root(error: Exception) -> None:
    """pynq's own check of the user raises a plain OSError."""
    if isinstance(error, PermissionError) or str(error).startswith("Root permissions required"):
        raise BoardError(f"pynq needs root to reach the FPGA; {_ROOT_SHELL}") from None


def open_overlay(design: Design, bitstream: Path, cells: Sequence[str], device: Any) -> Any:
    """A pynq overlay that has these cells. The FPGA is not yet touched."""
    _check_files(design, bitstream)
    pynq = import_pynq()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "No devices found")  # our error says more
            device = device or pynq.Device.active_device
    except RuntimeError:
        raise BoardError(_why_no_board()) from None
    try:
        # Without ignore_version, pynq has a driver for one version of the DMA alone.
        overlay = pynq.Overlay(
            str(bitstream.absolute()), download=False, ignore_version=True, device=device
        )
    except PermissionError as error:
        raise BoardError(f"pynq may not open {error.filename!r}; {_ROOT_SHELL}") from None
    except Exception as error:  # its parsers raise whatever a damaged file leads to
        _refuse_if_not_root(error)
        raise InputError(
            f"pynq cannot read {str(bitstream)!r} or its .hwh: {brief(str(error))}; copy them again"
        ) from None
    for cell in (cell for cell in cells if cell not in overlay.ip_dict):
        raise InputError(f"{str(bitstream)!r} has no block {cell!r}; {_REBUILD}")
    for cell in (cell for cell in cells if cell != SHELL):
        if cause := _unfit_dma(overlay.ip_dict[cell], design.link.bus_bits):
            raise InputError(f"{str(bitstream)!r}: the block {cell!r} {cause}; {_REBUILD}")
    return overlay


def _unfit_dma(cell: Mapping[str, Any], bus_bits: int) -> str | None:
    """Why the driver cannot use a block as its DMA. Any version of the AXI DMA will do."""
    if not cell["type"].startswith(f"{_DMA}:"):
        return f"is a {cell['type']}, not a {_DMA}"
    found = {name.lower(): str(value) for name, value in cell["parameters"].items()}
    for name, wanted in dma_parameters(bus_bits).items():
        if name not in found:
            return f"has no parameter {name}"
        if name in _DMA_MODE and found[name] != str(wanted):
            return f"has {name} = {found[name]}, not {wanted}"
    return None


def mismatch(registers: RegisterFile) -> str | None:
    """Why the logic in the FPGA is not what these registers describe."""
    for name, cause in (
        ("magic", "is not this kind of indexmod overlay"),
        ("version", "has version {found} of the registers, not {wanted}"),
        ("digest", "was made for design {found:08x}, not {wanted:08x}"),
    ):
        found, wanted = registers[name], registers.map[name].value
        if found != wanted:
            return cause.format(found=found, wanted=wanted)
    return None


def limit_clock(bitstream: Path, clocks: Any) -> None:
    """pynq 3 applies the design's divisors to the PLL as it was booted, which can be faster."""
    path = bitstream.with_name(TIMING)
    if not path.is_file():
        return
    try:
        timed = float(json.loads(path.read_text("utf-8"))["mhz"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{str(path)!r} gives no clock; copy it again") from None
    # pynq takes the nearest divisors, which can be faster than asked. So ask for less and less.
    asked = timed
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Setting frequency to the closest")
        while clocks.fclk0_mhz > timed * _CLOCK_TOLERANCE and asked > timed / 2:
            clocks.fclk0_mhz = asked
            asked *= _CLOCK_STEP
    if clocks.fclk0_mhz > timed * _CLOCK_TOLERANCE:
        raise BoardError(
            f"the board's clock is {clocks.fclk0_mhz:g} MHz, and timing was met at {timed:g}; "
            "build the overlay with --mhz at the former"
        )


def download(overlay: Any, block: str, registers: RegisterFile) -> None:
    """Program the FPGA, and point `registers` at the block."""
    # pynq writes the firmware file, which is named after the .bit, only while this is empty.
    # Another overlay.bit may have replaced that file since.
    overlay.binfile_name = ""
    try:
        overlay.download()
    except OSError as error:
        _refuse_if_not_root(error)
        raise
    if not getattr(overlay.device, "simulated", False):
        limit_clock(Path(overlay.bitfile_name), import_pynq().Clocks)
    registers.block = getattr(overlay, block)
    if cause := mismatch(registers):
        raise InputError(f"{overlay.bitfile_name!r} {cause}; {_REBUILD}")
