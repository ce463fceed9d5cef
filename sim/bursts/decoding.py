"""A recording into payload.bin and bursts.csv, with the causes of any loss."""

import csv
import io
from contextlib import closing
from dataclasses import astuple, dataclass, field, fields
from pathlib import Path
from typing import IO, Any

from ...golden.design import Design
from ...golden.link.bursts import BurstReceiver
from ...golden.support.storage import Drafts
from .assembly import PAYLOAD, Assembly, Row
from .excerpt import Excerpt, first_preamble
from .impairments import named_faults
from .misreading import as_planar, misreading, with_clearer_columns
from .recording import Recording
from .scan import scan

TABLE = "bursts.csv"
_COLUMNS = dict(zip((f.name for f in fields(Row)), (int, int, float, float, float, str, str, str)))


@dataclass
class Outcome:
    """What one pass over a recording gave.

    expected:     the bursts of the file, or 0 if none passed to tell it
    others:       the good bursts of other files
    first_good:   the first burst that passed its CRC
    first_failed: the first that did not
    """

    recording: Recording
    found: int = 0
    expected: int = 0
    others: int = 0
    lost: list[int] = field(default_factory=list)
    first_good: Row | None = None
    first_failed: Row | None = None
    causes: list[str] = field(default_factory=list)

    @property
    def whole(self) -> bool:
        return self.expected > 0 and not self.lost

    @property
    def place(self) -> int | None:
        """The first sample of the burst at which to look for a fault."""
        row = self.first_failed or self.first_good
        return row.position if row else None


def rows_of(table: bytes) -> list[Row]:
    """The rows of a bursts.csv."""
    rows = []
    for cells in csv.DictReader(table.decode().splitlines()):
        values: dict[str, Any] = {n: kind(cells[n]) for n, kind in _COLUMNS.items() if cells[n]}
        rows.append(Row(values.pop("number", None), **values))
    return rows


def _write_row(table: IO[bytes], cells: Any) -> None:
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    table.write(line.getvalue().encode())


def _one_pass(
    design: Design,
    recording: Recording,
    receive: BurstReceiver,
    folder: Path,
    files: tuple[IO[bytes], IO[bytes]],
) -> Outcome:
    """Write the payload and the table, in `files`, over those of an earlier pass."""
    payload, table = files
    for file in files:
        file.seek(0)
        file.truncate(0)
    outcome = Outcome(recording)
    rate = recording.rate or design.link.burst.radio.sample_rate
    with closing(Assembly(design.link.burst, rate, folder)) as assembly:
        _write_row(table, _COLUMNS)
        for row in assembly.rows(scan(design.link.burst, recording, receive)):
            _write_row(table, astuple(row))
            outcome.found += row.position is not None
            if row.crc == "ok":
                outcome.first_good = outcome.first_good or row
            elif row.crc == "failed":
                outcome.first_failed = outcome.first_failed or row
        assembly.write(payload)
    outcome.expected = assembly.count
    outcome.others = assembly.others
    outcome.lost = assembly.lost
    return outcome


def _causes(design: Design, outcome: Outcome, receive: BurstReceiver, on_core: bool) -> list[str]:
    recording = outcome.recording
    place = outcome.place
    if place is None and on_core:  # a DC offset hides preambles from a core
        place = first_preamble(design, recording)
    if not outcome.first_good and (wrong := misreading(design, recording, place)):
        return [wrong]
    if place is not None:
        return named_faults(Excerpt.around(design, recording, place), receive, not on_core)
    radio = design.link.burst.radio
    if recording.rate and abs(recording.rate / radio.sample_rate - 1) > 1e-3:
        size = radio.samples_per_slot * recording.rate / radio.sample_rate
        return [
            f"The recording's sample rate is {recording.rate:,.10g} Hz, and the design's is "
            f"{radio.sample_rate:,.10g} Hz. If that was the transmitter's, a slot has {size:.4g} "
            f"samples, not {radio.samples_per_slot}: resample the recording"
        ]
    return []


def decode(
    design: Design, recording: Recording, receive: BurstReceiver, on_core: bool, folder: Path
) -> Outcome:
    """Write both files in `folder`. `on_core` is whether `receive` is a core, or its model."""
    recording = with_clearer_columns(design, recording)
    with Drafts() as drafts:
        files = drafts.open(folder / PAYLOAD), drafts.open(folder / TABLE)
        outcome = _one_pass(design, recording, receive, folder, files)
        if not outcome.first_good and (planar := as_planar(design, recording)):
            outcome = _one_pass(design, planar, receive, folder, files)
        if not outcome.whole:
            outcome.causes = _causes(design, outcome, receive, on_core)
    return outcome
