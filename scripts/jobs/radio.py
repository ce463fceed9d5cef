"""A file to IQ samples, and back."""

import csv
import io
import logging
import os
from collections.abc import Iterable
from contextlib import closing
from dataclasses import astuple, dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from ...golden.arrayfiles.raw import Bytes, file_bytes
from ...golden.design import Design, load
from ...golden.radio.packets import burst_count
from ...golden.support.errors import InputError, brief
from ...golden.support.keys import choice, parsed
from ...golden.support.storage import replacing
from ...sim.bursts import sending
from ...sim.bursts.assembly import Assembly, Row
from ...sim.bursts.recording import ALIASES, RAW, open_recording
from ...sim.bursts.scan import scan
from ...sim.engines import engine_named
from ...sim.engines.connect import Overlay
from ..progress import Display
from .folders import Location, Source, default_folder, writable

_COLUMNS = dict(zip((f.name for f in fields(Row)), (int, int, float, float, float, str, str, str)))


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
    `others` counts the good bursts of other files, which are left out.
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
        return [_row(cells) for cells in csv.DictReader(self._table(0, -1).decode().splitlines())]


def _path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} = {brief(value)}: give the path of a file")
    return Path(value)


def _row(cells: dict[str, str]) -> Row:
    values: dict[str, Any] = {n: kind(cells[n]) for n, kind in _COLUMNS.items() if cells[n]}
    return Row(values.pop("number", None), **values)


def _with_radio(source: Source) -> Design:
    design = load(source)
    design = design if design.radio else load(design, {"radio": {}})
    design.check_energy()
    design.warn_of_detector()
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
    each. If one RF chain is enough, it also writes that `chain` and the states of its `switch`.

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
    link, chosen, path = _with_radio(design), engine_named(engine, overlay), _path("file", file)
    kind, which = (
        parsed("format", format, choice(sending.FORMATS, ALIASES)),
        sending.identify(path),
    )
    folder = writable(default_folder(link) if out is None else out)
    with Display(progress) as display, display.step("Transmitting"):
        send = chosen.burst_sender(link)
        scale = sending.scale_for(link, path, which, engine_named("float").burst_sender(link))
        bursts = map(send, sending.burst_bits(link, path, which))
        paths = sending.write_recordings(link, bursts, folder, kind, scale, split)
    count = burst_count(which.length, link.burst.payload_bytes)
    return Transmitted(link, paths, which.length, count, count * link.burst.samples, scale)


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
        recording: A SigMF, raw, NumPy or MATLAB file with a channel for each antenna, or a list of
            files with one each.
        out: The folder to write in. The default is build/<design>.
        engine: "float", "fixed" (the integer model), "rtl" (the Verilog, compiled) or "board".
        overlay: The bitstream for the engine "board", or "simulated".
        format: "cf32" or "ci16", for a raw file whose name does not tell it.
        plot: Whether to draw the first good burst's constellation and channel.
        progress: Whether to show progress on the terminal.

    Returns:
        A result with `passed`, `payload`, the numbers of the bursts that are `lost`, how many were
        `found` and `expected`, and in `bursts` the rows of bursts.csv.

    Example:
        >>> import pathlib, tempfile
        >>> import indexmod as im
        >>> with tempfile.TemporaryDirectory() as out:
        ...     _ = (note := pathlib.Path(out, "note.txt")).write_text("Hello")
        ...     sent = im.transmit("sm", note, out, progress=False)
        ...     im.receive("sm", sent.paths[0], out, plot=False, progress=False).payload
        b'Hello'
    """
    link, chosen = _with_radio(design), engine_named(engine, overlay)
    kind = None if format is None else parsed("format", format, choice(("sigmf", *RAW), ALIASES))
    several = isinstance(recording, Iterable) and not isinstance(
        recording, str | bytes | np.ndarray
    )
    given: Any = recording if several else [recording]
    opened = open_recording(
        [_path("recording", one) for one in given],
        link.channel.rx_antennas,
        kind if kind in RAW else None,
    )
    folder, rate = (
        writable(default_folder(link) if out is None else out),
        link.burst.radio.sample_rate,
    )
    if opened.rate not in (None, rate):
        notice = "the recording's sample rate of %g Hz, not the design's %g, gives the offsets"
        logging.getLogger("indexmod").info(notice, opened.rate, rate)
    found, shown = 0, None
    with (
        Display(progress) as display,
        display.step("Receiving"),
        replacing(folder / "payload.bin") as payload,
        replacing(folder / "bursts.csv") as raw,
        io.TextIOWrapper(raw, "utf-8", newline="") as text,
        closing(Assembly(link.burst, opened.rate or rate, folder)) as assembly,
    ):
        table = csv.writer(text)
        table.writerow(_COLUMNS)
        for row in assembly.rows(scan(link.burst, opened, chosen.burst_receiver(link))):
            table.writerow(astuple(row))
            found += row.position is not None
            if row.position is not None and (shown is None or shown.crc != "ok" == row.crc):
                shown = row
        assembly.write(payload)
    (folder / "receive.png").unlink(missing_ok=True)
    if plot and shown:
        from ..radio_plots import plot_burst

        plot_burst(link, opened, shown, folder / "receive.png")
    files = (file_bytes(folder / name) for name in ("payload.bin", "bursts.csv"))
    return Received(link, folder, found, assembly.count, assembly.lost, assembly.others, *files)
