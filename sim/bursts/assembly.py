"""A file from its bursts, and a row of bursts.csv for each."""

import math
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from pathlib import Path
from typing import IO

import numpy as np

from ...golden.radio.burst import GAP_SLOTS, Burst
from ...golden.radio.packets import FileId, Packet, burst_count
from ...golden.support.storage import writing
from .scan import Heard

PAYLOAD = "payload.bin"
# Unfinished files that are kept at once.
_FILES = 8


@dataclass(frozen=True)
class Row:
    """What is known of a burst. What is not is None.

    number:   its place in the file, from 0
    position: its first sample in the recording
    crc:      "ok", "failed", or "missing" for a number that no other row has
    file:     the CRC-32 of the whole file that it belongs to
    """

    number: int | None
    position: int | None = None
    offset_hz: float | None = None
    clock_ppm: float | None = None
    snr_db: float | None = None
    crc: str = "missing"
    file: str = ""
    note: str = ""


class _Draft:
    """One file, as far as it has come."""

    def __init__(self, file: FileId, size: int, folder: Path):
        self.file, self.size, self.good = file, size, 0
        self.whole, self.seen = np.zeros((2, burst_count(file.length, size)), bool)
        self._path = folder / PAYLOAD
        with writing(self._path):
            self.data = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 (`Assembly` closes it)

    @property
    def complete(self) -> bool:
        return self.good == len(self.whole)

    def take(self, packet: Packet) -> str:
        if self.whole[packet.number]:
            return "repeated"
        with writing(self._path):
            self.data.seek(packet.number * self.size)
            self.data.write(packet.data)
            self.data.flush()
        self.whole[packet.number] = self.seen[packet.number] = True
        self.good += 1
        return ""


class Assembly:
    """Of several files in a recording, the first that is whole counts, or else the fullest."""

    def __init__(self, burst: Burst, rate: float, folder: Path):
        self._burst, self._rate, self._folder = burst, rate, folder
        self._sent = burst.samples - 2 * GAP_SLOTS * burst.radio.samples_per_slot
        self._slack = burst.samples // 1000 + burst.preamble.window
        self._twin = burst.preamble.reach + burst.preamble.window
        self._previous = -math.inf
        self._drafts: dict[FileId, _Draft] = {}
        self._good = 0
        # The last burst that has a number, and its file.
        self._before: tuple[Row, _Draft] | None = None

    def close(self) -> None:
        for draft in self._drafts.values():
            with suppress(OSError):  # a full disk has been reported by now
                draft.data.close()

    @property
    def _best(self) -> _Draft | None:
        return max(self._drafts.values(), key=lambda one: (one.complete, one.good), default=None)

    @property
    def lost(self) -> list[int]:
        return np.flatnonzero(~self._best.whole).tolist() if self._best else []

    @property
    def count(self) -> int:
        """The bursts of the file."""
        return len(self._best.whole) if self._best else 0

    @property
    def others(self) -> int:
        """The good bursts of other files."""
        return self._good - (self._best.good if self._best else 0)

    def write(self, file: IO[bytes]) -> None:
        if best := self._best:
            best.data.seek(0)
            shutil.copyfileobj(best.data, file)
            file.truncate(best.file.length)

    def _draft(self, file: FileId) -> _Draft | None:
        if (best := self._best) and best.complete:
            return best if file == best.file else None
        if file not in self._drafts:
            if len(self._drafts) == _FILES:
                emptiest = min(self._drafts.values(), key=lambda one: one.good)
                self._drafts.pop(emptiest.file).data.close()
            self._drafts[file] = _Draft(file, self._burst.payload_bytes, self._folder)
        return self._drafts[file]

    def _passed(self, row: Row, packet: Packet) -> Row:
        draft = self._draft(packet.file)
        note = draft.take(packet) if draft else ""
        row = replace(row, number=packet.number, crc="ok", file=f"{packet.file.crc:08x}", note=note)
        self._good, self._before = self._good + (not note), (row, draft) if draft else None
        return row

    def _failed(self, row: Row, one: Heard, following: Heard | None) -> Row | None:
        """It has a number if it comes right behind a burst that has one."""
        length = self._burst.samples
        to_next = following.position - one.position if following else math.inf
        # A preamble that was found is whole, so no drop can have brought the next one this near.
        if not one.cause and min(to_next, one.position - self._previous) <= self._twin:
            row = replace(row, note="its preamble came twice")
        elif not one.cause and to_next < length - self._slack:
            row = replace(row, note="the next came early: samples were dropped")
        if self._before is None:
            return row
        last, draft = self._before
        apart, number = one.position - (last.position or 0), (last.number or 0) + 1
        if last.crc == "ok" and apart < self._sent:  # data that looked like a preamble
            return None
        if abs(apart - length) <= self._slack and number < len(draft.seen):
            row, draft.seen[number] = replace(row, number=number), True
            self._before = row, draft
        return row

    def rows(self, heard: Iterable[Heard]) -> Iterator[Row]:
        """In the order of the recording, and then those that are missing."""
        for one, following in pairwise(chain(heard, [None])):
            assert one
            ppm = None if np.isnan(one.ppm) else round(one.ppm, 1) + 0.0
            offset, snr_db = round(one.offset * self._rate, 3) + 0.0, round(one.snr_db, 1)
            row = Row(None, one.position, offset, ppm, snr_db, "failed", note=one.cause)
            if (
                found := self._passed(row, one.packet)
                if one.packet
                else self._failed(row, one, following)
            ):
                yield found
            self._previous = one.position
        if best := self._best:
            yield from (Row(number) for number in np.flatnonzero(~best.seen).tolist())
