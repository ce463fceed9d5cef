"""A file to IQ samples, and back."""

import logging
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...golden.arrayfiles.raw import Bytes, file_bytes
from ...golden.design import Design, load
from ...golden.radio.packets import burst_count
from ...golden.support.errors import InputError, Refusal, brief
from ...golden.support.keys import choice, parsed
from ...sim.bursts import decoding, sending
from ...sim.bursts.assembly import PAYLOAD, Row
from ...sim.bursts.leftovers import remove_leftovers
from ...sim.bursts.recording import open_recording
from ...sim.captures.raw_samples import ALIASES, RAW
from ...sim.engines import engine_named
from ...sim.engines.connect import Overlay
from ..progress import Display
from .folders import Location, Source, default_folder, held, writable


@dataclass(frozen=True)
class Transmitted:
    """`paths` are the recordings, the antennas' first. Their samples were multiplied by `scale`."""

    design: Design = field(repr=False)
    paths: list[Path]
    bytes: int
    bursts: int
    samples: int
    scale: float


@dataclass(frozen=True)
class Received:
    """`expected` is the number of the file's bursts, or 0 if none came whole to tell it.
    `others` counts the good bursts of other files, which are left out. `reading` says how the
    samples were read, and `causes` names each fault that was found to cost bursts, with its remedy.
    """

    design: Design = field(repr=False)
    out: Path
    found: int
    expected: int
    lost: list[int]
    others: int
    # The files as they were written, which a later run in the same folder does not change.
    _payload: Bytes = field(repr=False, compare=False)
    _table: Bytes = field(repr=False, compare=False)
    reading: str = field(default="", compare=False)
    causes: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        """Whether the whole file has arrived."""
        return self.expected > 0 and not self.lost

    @property
    def payload(self) -> bytes:
        return self._payload(0, -1)

    @property
    def bursts(self) -> list[Row]:
        """The rows of bursts.csv."""
        return decoding.rows_of(self._table(0, -1))


def _path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} = {brief(value)}: give the path of a file")
    return Path(value)


def _with_radio(source: Source) -> Design:
    design = load(source)
    if design.waveform:
        cause = "the bursts of `transmit` and `receive` cannot carry it"
        raise Refusal("[waveform]", cause, "remove it, or use `vectors` and `detect`")
    design = design if design.radio else load(design, {"radio": {}})
    design.link.check_energy()
    design.link.warn()
    return design


def transmit(
    design: Source,
    file: Location,
    out: Location | None = None,
    *,
    engine: str = "float",
    overlay: Overlay | None = None,
    format: str = "sigmf",
    split: bool = False,
    progress: bool = True,
) -> Transmitted:
    """Write a file's bytes as bursts of IQ samples.

    It writes the recording `antennas`, with a channel for each antenna, or for each mirror state of
    each. If one RF chain is enough, it also writes that `chain` and the states of its `switch`. It
    removes the recordings that an earlier call wrote in the folder under other names.

    Args:
        design: A `Design`, a design file, or the name of a preset. Without [radio], it gets the
            default one.
        file: The file to send.
        out: The folder to write in. The default is build/<design>.
        engine: "float", "fixed" (the integer model), "rtl" (the Verilog, compiled) or "board".
        overlay: The bitstream for the engine "board", or "simulated".
        format: "sigmf", or raw samples with the channels interleaved: "cf32" or "ci16".
        split: Whether to write a recording for each antenna, `antenna0` and on.
        progress: Whether to show progress on the terminal.

    Returns:
        A result with the recordings' `paths`, the counts of `bytes`, `bursts` and `samples`, and
        the `scale`, which is 1 unless that would clip.
    """
    design, chosen, path = _with_radio(design), engine_named(engine, overlay), _path("file", file)
    kind = parsed("format", format, choice(sending.FORMATS, sending.ALIASES))
    which = sending.identify(path)
    folder = writable(default_folder(design) if out is None else out)
    with Display(progress) as display, display.step("Transmitting"):
        send = chosen.burst_sender(design)
        with held(folder):
            scale = sending.scale_for(
                design, path, which, engine_named("float").burst_sender(design)
            )
            bursts = map(send, sending.burst_bits(design, path, which))
            paths = sending.write_recordings(design, bursts, folder, kind, scale, split)
            remove_leftovers(folder, paths, path)
    count = burst_count(which.length, design.link.burst.payload_bytes)
    return Transmitted(design, paths, which.length, count, count * design.link.burst.samples, scale)


def receive(
    design: Source,
    recording: Location | Iterable[Location],
    out: Location | None = None,
    *,
    engine: str = "float",
    overlay: Overlay | None = None,
    format: str | None = None,
    plot: bool = True,
    progress: bool = True,
) -> Received:
    """Find and decode the bursts in a recording, into payload.bin, bursts.csv and receive.png.

    Zeros stand in payload.bin for the bytes of a burst that is lost.

    Args:
        design: The design that sent them. `channel.rx_antennas` must be the recording's channels.
        recording: A SigMF, raw, WAV, NumPy, MATLAB or text file with a channel for each antenna,
            or a list of files with one each.
        out: The folder to write in. The default is build/<design>.
        engine: "float", "fixed" (the integer model), "rtl" (the Verilog, compiled) or "board".
        overlay: The bitstream for the engine "board", or "simulated".
        format: For a raw file whose name does not tell it: "cf32", "ci16", "cu8", "ci8", "cf64",
            "ci32" or "cu16".
        plot: Whether to draw the first good burst's constellation and channel.
        progress: Whether to show progress on the terminal.

    Returns:
        A result with `passed`, `payload`, the numbers of the bursts that are `lost`, how many were
        `found` and `expected`, and in `bursts` the rows of bursts.csv. `reading` says how the
        samples were read, and `causes` lists the faults that were found to cost bursts.

    Example:
        >>> import pathlib, tempfile
        >>> import indexmod as im
        >>> with tempfile.TemporaryDirectory() as out:
        ...     _ = (note := pathlib.Path(out, "note.txt")).write_text("Hello")
        ...     sent = im.transmit("sm", note, out, progress=False)
        ...     im.receive("sm", sent.paths[0], out, plot=False, progress=False).payload
        b'Hello'
    """
    design, chosen = _with_radio(design), engine_named(engine, overlay)
    kind = None if format is None else parsed("format", format, choice(("sigmf", *RAW), ALIASES))
    several = isinstance(recording, Iterable) and not isinstance(
        recording, str | bytes | np.ndarray
    )
    given: Any = recording if several else [recording]
    opened = open_recording(
        [_path("recording", one) for one in given],
        design.channel.rx_antennas,
        kind if kind in RAW else None,
    )
    folder = writable(default_folder(design) if out is None else out)
    rate = design.link.burst.radio.sample_rate
    if opened.rate not in (None, rate):
        notice = "the recording's sample rate of %g Hz, not the design's %g, gives the offsets"
        logging.getLogger("indexmod").info(notice, opened.rate, rate)
    with Display(progress) as display, display.step("Receiving"):
        receiver = chosen.burst_receiver(design)
        with held(folder):
            got = decoding.decode(design, opened, receiver, chosen.name != "float", folder)
            (folder / "receive.png").unlink(missing_ok=True)
            if plot and (shown := got.first_good or got.first_failed):
                from ..radio_plots import plot_burst

                plot_burst(design, got.recording, shown, folder / "receive.png")
            payload = file_bytes(folder / PAYLOAD)
            table = file_bytes(folder / decoding.TABLE)
    counts = got.found, got.expected, got.lost, got.others
    return Received(design, folder, *counts, payload, table, got.recording.description, got.causes)
