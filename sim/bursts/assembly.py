"""A file from its bursts, and a row of bursts.csv for each."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import IO

import numpy as np

from ...golden.radio.burst import GAP_SLOTS, Burst
from ...golden.radio.packets import Packet, burst_count
from .scan import Heard


@dataclass(frozen=True)
class Row:
    """What is known of a burst. What is not is None.

    number:   its place in the file, from 0. For a failed burst it follows from the one before
    position: its first sample in the recording
    crc:      "ok", "failed", or "missing" for one that was not found at all
    """

    number: int | None
    position: int | None = None
    offset_hz: float | None = None
    clock_ppm: float | None = None
    snr_db: float | None = None
    crc: str = "missing"
    note: str = ""


class Assembly:
    """Writes each good burst to its place in `file`. The first tells which file is meant."""

    def __init__(self, burst: Burst, rate: float, file: IO[bytes]):
        self._burst, self._rate, self._file = burst, rate, file
        self._sent = burst.samples - 2 * GAP_SLOTS * burst.radio.samples_per_slot
        self._spacing = burst.samples - burst.samples // 1000 - burst.preamble.window
        self.total: int | None = None
        self._whole, self._seen = np.zeros(0, bool), np.zeros(0, bool)
        # The position and the number of the last good burst.
        self._anchor: tuple[int, int] | None = None

    @property
    def lost(self) -> list[int]:
        return np.flatnonzero(~self._whole).tolist()

    @property
    def count(self) -> int:
        """The bursts of the file."""
        return len(self._whole)

    def _take(self, packet: Packet) -> str:
        size = self._burst.payload_bytes
        if self.total is None:
            self.total, count = packet.total, burst_count(packet.total, size)
            self._whole, self._seen = np.zeros(count, bool), np.zeros(count, bool)
            self._file.truncate(packet.total)
        if packet.total != self.total:
            return f"of another file, with {packet.total} bytes; left out"
        if self._whole[packet.number]:
            return "repeated; left out"
        self._file.seek(packet.number * size)
        self._file.write(packet.data)
        self._whole[packet.number] = self._seen[packet.number] = True
        return ""

    def _guess(self, position: int) -> int | None:
        """Its number, if it lies where a burst would that was sent back to back."""
        if self._anchor is None:
            return None
        apart = position - self._anchor[0]
        later = round(apart / self._burst.samples)
        near = (
            abs(apart - later * self._burst.samples) <= self._burst.preamble.window + apart / 1000
        )
        return number if near and (number := self._anchor[1] + later) < self.count else None

    def rows(self, heard: Iterable[Heard]) -> Iterator[Row]:
        """In the order of the recording, and then those that are missing."""
        for one, following in pairwise(chain(heard, [None])):
            assert one
            ppm = None if np.isnan(one.ppm) else round(one.ppm, 1) + 0.0
            offset, snr_db = round(one.offset * self._rate, 3) + 0.0, round(one.snr_db, 1)
            row = Row(None, one.position, offset, ppm, snr_db, "failed", one.cause)
            if one.packet:
                yield replace(row, number=one.packet.number, crc="ok", note=self._take(one.packet))
                if one.packet.total == self.total:
                    self._anchor = one.position, one.packet.number
            elif not (self._anchor and one.position - self._anchor[0] < self._sent):
                early = following and following.position - one.position < self._spacing
                if (number := self._guess(one.position)) is not None:
                    self._seen[number] = True
                note = one.cause or "the next came early: samples were dropped" * bool(early)
                yield replace(row, number=number, note=note)
        yield from (Row(number) for number in np.flatnonzero(~self._seen).tolist())
