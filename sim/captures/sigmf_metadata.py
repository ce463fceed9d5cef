"""What a .sigmf-meta file says of where its samples lie."""

import json
import re
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from ...golden.arrayfiles.detect import encoding_of
from ...golden.arrayfiles.stored import Gap
from ...golden.support.errors import InputError, brief

_DATATYPE = re.compile(r"([cr])(f32|f64|[iu]32|[iu]16|[iu]8)(?:_(le|be))?")
_DATETIME = re.compile(r"(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(\.\d+)?Z")


class Segment(NamedTuple):
    """`length` samples at the byte `offset`. The first has the index `start` in its file."""

    start: int
    length: int
    offset: int


class Metadata:
    def __init__(self, path: Path, content: bytes):
        self._path = path
        try:
            text = content.decode(encoding_of(content))
        except UnicodeDecodeError:  # a description in a Windows code page
            text = content.decode("latin-1")
        parsed = json.loads(text)
        self.fields: dict[str, Any] = parsed["global"]
        self._annotations = parsed.get("annotations") or []
        captures = parsed.get("captures") or [{}]
        # MATLAB's jsonencode writes a list of one as its element.
        captures = [captures] if isinstance(captures, dict) else captures
        if isinstance(self._annotations, dict):
            self._annotations = [self._annotations]
        self._captures = sorted(captures, key=self._start)
        # Indices count from core:offset. Some programs write them from 0 all the same.
        offset = self._whole(self.fields, "core:offset")
        self._origin = offset if self._start(self._captures[0]) >= offset else 0
        self.channels = self._whole(self.fields, "core:num_channels", least=1)
        self.sha512: str | None = self.fields.get("core:sha512")
        # It names a file beside this one, and may not lead elsewhere.
        self.dataset = PurePosixPath(self.fields.get("core:dataset", "").replace("\\", "/")).name

    def _whole(self, fields: dict[str, Any], key: str, least: int = 0) -> int:
        """JSON Schema counts 1.0 as an integer."""
        value = fields.get(key, least)
        if type(value) not in (int, float) or not least <= value < 2**64 or value % 1:
            raise InputError(
                f"{str(self._path)!r}: {key} = {brief(value)}; give a whole number from {least}"
            )
        return int(value)

    def _start(self, segment: dict[str, Any]) -> int:
        return self._whole(segment, "core:sample_start")

    @property
    def datatype(self) -> tuple[np.dtype, int]:
        """The type of I and of Q, and how many of those two a sample has."""
        given = self.fields.get("core:datatype")
        if not (found := _DATATYPE.fullmatch(str(given).lower())):
            raise InputError(
                f"{str(self._path)!r}: core:datatype = {brief(given)}; give one such as 'cf32_le'"
            )
        order, kind = ">" if found[3] == "be" else "<", found[2]
        return np.dtype(f"{order}{kind[0]}{int(kind[1:]) // 8}"), 1 + (found[1] == "c")

    def segments(self, file_bytes: int, sample_bytes: int, cut: bool = False) -> list[Segment]:
        """Neighbours with no header between them are one. If it may be `cut`, they end with it."""
        headers = [self._whole(one, "core:header_bytes") for one in self._captures]
        starts = [self._start(one) - self._origin for one in self._captures]
        spare = sum(headers) + self._whole(self.fields, "core:trailing_bytes")
        total, rest = divmod(file_bytes - spare, sample_bytes)
        if rest and not cut:
            raise EOFError("it ends inside a sample")
        ends = [self._start(a) + self._whole(a, "core:sample_count") for a in self._annotations]
        if cut:
            starts, total = [min(start, max(total, 0)) for start in starts], max(total, 0)
        elif (
            max(starts[-1], max(ends, default=0) - self._whole(self.fields, "core:offset")) > total
        ):
            raise EOFError("its metadata tell of samples past its end")
        found, skipped = list[Segment](), 0
        for start, end, header in zip(starts, [*starts[1:], total], headers):
            skipped += header
            if found and not header:
                start = found.pop().start
            found.append(Segment(start, end - start, skipped + start * sample_bytes))
        return found

    def gaps(self) -> tuple[Gap, ...]:
        first, found = self._start(self._captures[0]), []
        # The samples that the radio made and the file lacks. Without an index there are none.
        lost = self._lost(self._captures[0]) or 0
        for before, after in pairwise(self._captures):
            at, now = self._start(after) - first, self._lost(after)
            if now is None and (missing := self._missing_by_the_clock(before, after)):
                found.append(Gap(at, missing, "core:datetime"))
            elif now is not None and now != lost:
                found.append(Gap(at, now - lost, "core:global_index"))
                lost = now
        return tuple(found)

    def _lost(self, segment: dict[str, Any]) -> int | None:
        if "core:global_index" not in segment:
            return None
        return self._whole(segment, "core:global_index") - self._start(segment)

    def _missing_by_the_clock(self, before: dict[str, Any], after: dict[str, Any]) -> int:
        """0 unless the times have digits enough to show a gap."""
        early, late = (_DATETIME.fullmatch(str(s.get("core:datetime"))) for s in (before, after))
        if not (early and late and (rate := self.fields.get("core:sample_rate"))):
            return 0
        whole = datetime.fromisoformat(late[1]) - datetime.fromisoformat(early[1])
        seconds = whole.total_seconds() + float(Decimal(late[2] or 0) - Decimal(early[2] or 0))
        tick = 10.0 ** (1 - min(len(early[2] or "."), len(late[2] or ".")))
        missing = round(seconds * rate) - (self._start(after) - self._start(before))
        return missing if missing > tick * rate + 0.5 else 0
