"""Files in and out: the user's own samples, and test vectors for the user's own tools."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...golden.design import load
from ...golden.signals import Reception
from ...golden.support.arrays import Bits, Reals
from ...golden.support.keys import choice, parsed, real
from ...golden.support.storage import replacing, write_json
from ...sim.captures.capture import Capture
from ...sim.captures.decoding import Decoded, decode
from ...sim.captures.fixes import Fixes
from ...sim.captures.formats import WRITERS
from ...sim.engines import Engine, engine_named
from ...sim.engines.connect import Overlay
from ..progress import Display
from . import hardware, signals
from .folders import Location, Source, default_folder, held, note_earlier, writable

FORMAT = 1
VECTOR_FORMATS = (*WRITERS, "hex")
# Vectors fill about this many clocks of the detector, which Icarus runs in seconds.
_VECTOR_CLOCKS, _MOST_VECTOR_FRAMES = 2048, 256
_CAPTURE_NAMES = ("capture.npz", "capture.mat", "capture-v73.mat", "capture.sigmf-meta")
_LLR_CELL = 16
_DETECTED_FORMATS = ("npy", "csv")


@dataclass(frozen=True)
class Detection(Decoded):
    """`path` is the file of the detected bits or LLRs, with a row for each frame or codeword.
    `reading` says how the samples were read.
    """

    path: Path
    # The file as it was written, which a later detection in the same folder does not change.
    _mapped: np.ndarray = field(repr=False, compare=False)
    _soft: bool = field(default=False, repr=False, compare=False)
    reading: str = field(default="", compare=False)

    @property
    def llrs(self) -> Reals | None:
        """None unless `receiver.output` asks for them."""
        if not self._soft or self.path.suffix == ".npy":
            return self._mapped if self._soft else None
        cells = self._mapped.reshape(len(self._mapped), -1, _LLR_CELL)[..., :-1]
        return np.ascontiguousarray(cells).view(f"S{_LLR_CELL - 1}")[..., 0].astype(np.float32)

    @property
    def bits(self) -> Bits:
        if (llrs := self.llrs) is not None:
            return (llrs > 0).view(np.uint8)
        return self._mapped if self.path.suffix == ".npy" else self._mapped[:, ::2] - ord("0")

    def to_json(self) -> dict[str, Any]:
        found = {"format": FORMAT, **vars(self), "path": self.path.name}
        del found["_mapped"], found["_soft"], found["reading"]
        if point := self.errors:
            counts = {key: getattr(point, key) for key in ("bits", "bit_errors", "frame_errors")}
            rates = dict(zip(("ber", "ber_low", "ber_high"), (point.ber, *point.interval)))
            found["errors"] = counts | rates
        return found


def _write_csv(file: IO[bytes], bits: np.ndarray) -> None:
    if bits.dtype.kind == "f":  # cells of one width, so that the file can be mapped
        np.savetxt(file, bits, f"%{_LLR_CELL - 1}.8e", ",")
        return
    text = np.full((*bits.shape, 2), ord(","), np.uint8)
    text[..., 0], text[:, -1, 1] = bits + ord("0"), ord("\n")
    file.write(text.tobytes())


def _write_detected(
    file: IO[bytes],
    kind: str,
    capture: Capture,
    engine: Engine,
    scale: float | None,
    noise_variance: float | None,
) -> Decoded:
    dtype = "<f4" if capture.link.design.receiver.output == "llr" else "|u1"
    if kind == "npy":
        shape = capture.codewords, capture.link.bits
        header = {"descr": dtype, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)

    def take(found: np.ndarray) -> None:
        found = found.astype(dtype)
        _write_csv(file, found) if kind == "csv" else file.write(found.tobytes())

    return decode(capture, engine, scale, noise_variance, take)


def detect(
    design: Source,
    capture: Location,
    out: Location | None = None,
    *,
    engine: str = "float",
    overlay: Overlay | None = None,
    gains: Location | None = None,
    bits: Location | None = None,
    noise_variance: float | None = None,
    scale: float | None = None,
    format: str = "npy",
    fix: Iterable[str] = (),
    progress: bool = True,
) -> Detection:
    """Decode a capture into detected.npy or detected.csv, and detect.json.

    Args:
        design: A `Design`, a design file, or the name of a preset.
        capture: A NumPy, MATLAB, SigMF, WAV, raw or text file of received samples.
        out: The folder to write in. The default is build/<design>.
        engine: "float", "fixed" (the integer model), "rtl" (the Verilog, compiled) or "board".
        overlay: The bitstream for the engine "board", or "simulated".
        gains: A file with the channel gains, if the capture does not hold them.
        bits: A file with the sent bits, if the capture does not hold them.
        noise_variance: N0 in the samples' units, for a detector that needs it.
        scale: A factor for the samples and the gains. The default brings the gains to a power of 1.
        format: Of the detected bits: "npy" or "csv".
        fix: Corrections for another tool's conventions that a warning has named, such as
            "conjugate-gains".
        progress: Whether to show progress on the terminal.

    Returns:
        A result with `bits`, `errors` (a `Point`, or None without sent bits), any warnings, and the
        other fields of detect.json. With `receiver.output = "llr"`, the file and `llrs` have LLRs.
    """
    design, chosen = load(design), engine_named(engine, overlay)
    design.link.require_frames("`detect`", "use `receive`")
    kind = parsed("format", format, choice(_DETECTED_FORMATS))
    if scale is not None:
        scale = parsed("scale", scale, real(1e-30, 1e30))
    if noise_variance is not None:
        noise_variance = parsed("noise_variance", noise_variance, real(0, 1e30))
    folder = writable(default_folder(design) if out is None else out)
    chosen.check(design)
    others = {name: Path(path) for name, path in (("gains", gains), ("bits", bits)) if path}
    opened = Capture(design, Path(capture), others, Fixes.parse(fix))
    path = folder / f"detected.{kind}"  # not bits.npy, which may well hold the sent ones
    with held(folder):
        with Display(progress) as display, display.step("Detecting"), replacing(path) as file:
            decoded = _write_detected(file, kind, opened, chosen, scale, noise_variance)
        # If the new summary cannot be written, the old one must not stand for these bits.
        (folder / "detect.json").unlink(missing_ok=True)
        mapped = np.load(path, mmap_mode="r") if kind == "npy" else np.memmap(path, np.uint8, "r")
        result = Detection(
            **vars(decoded),
            path=path,
            _mapped=mapped.reshape(opened.codewords, -1),
            _soft=design.receiver.output == "llr",
            reading=opened.reading,
        )
        write_json(folder / "detect.json", result.to_json())
    note_earlier(path.with_suffix(f".{other}") for other in _DETECTED_FORMATS if other != kind)
    return result


def vectors(
    design: Source,
    out: Location | None = None,
    *,
    frames: int | None = None,
    snr_db: float = 10.0,
    seed: int = 0,
    formats: Iterable[str] = (),
    progress: bool = True,
) -> list[Path]:
    """Write stimulus and expected output in the folder `vectors`, for another tool or a testbench.

    Args:
        design: A `Design`, a design file, or the name of a preset.
        out: The folder to write in. The default is build/<design>.
        frames: How many frames. The default depends on their length.
        snr_db: The SNR of all the frames, in dB.
        seed: The same seed gives the same result.
        formats: Any of "npz", "mat", "mat73", "sigmf" and "hex". The default is all of them, but a
            design without hardware has no "hex".
        progress: Whether to show progress on the terminal.

    Returns:
        The files that were written.
    """
    design, given = load(design), [formats] if isinstance(formats, str) else list(formats)
    design.link.require_frames("`vectors`", "use `transmit`")
    wanted = [parsed("format", name, choice(VECTOR_FORMATS)) for name in given]
    wanted = wanted or [*WRITERS, *["hex"] * (design.link.why_no_hardware is None)]
    if "hex" in wanted:
        design.link.datapath  # noqa: B018 (it refuses a design without hardware)
    folder = writable(default_folder(design) if out is None else out)
    if frames is None:
        core = design.link.datapath.detector if design.link.has_detector_core else None
        clocks = (
            core.frame_clocks * design.link.span // core.span
            if core
            else design.link.frame_work // 16
        )
        frames = min(max(_VECTOR_CLOCKS // max(clocks, 1), 2), _MOST_VECTOR_FRAMES)
    sent, drawn = signals.frames(design, frames, snr_db, seed=seed)
    # The files hold single precision, so the expected bits must come from that.
    samples, gains = (np.asarray(array, np.complex64) for array in (drawn.samples, drawn.gains))
    received = Reception(samples, gains, drawn.noise_variance)
    with held(folder), hardware.tool_step("Writing vectors", progress):
        from ...sim.verify.vectors import capture_arrays, write_testbenches

        arrays, paths = capture_arrays(design, sent, received), []
        for name in dict.fromkeys(wanted):
            if name == "hex":
                paths += write_testbenches(design, sent, received, folder / "vectors")
            else:
                paths += WRITERS[name](folder / "vectors" / "capture", arrays)
    captures = (folder / "vectors" / name for name in _CAPTURE_NAMES)
    note_earlier(path for path in captures if path not in paths)
    return paths
