"""The recordings of an earlier `transmit`, which must not be taken for part of a new one."""

import json
import logging
import re
from collections.abc import Sequence
from pathlib import Path

from ...golden.support.storage import remove_earlier
from .sending import DESCRIPTION

_NAME = re.compile(
    r"(antennas|antenna(0|[1-9]\d*)|chain)\.(cf32|ci16|sigmf-(data|meta))"
    r"|switch\.(u8|u16|u32|sigmf-(data|meta))"
)
# The shortest gap after a burst has this many zero bytes. A radio's noise never does.
_SILENT_BYTES = 64


def _looks_transmitted(path: Path) -> bool:
    """Metadata name their writer, and samples end in the exact zeros of a burst's gap."""
    try:
        if path.suffix == ".sigmf-meta":
            description = json.loads(path.read_bytes())["global"]["core:description"]
            return bool(description.startswith(DESCRIPTION))
        with path.open("rb") as file:
            file.seek(-_SILENT_BYTES, 2)
            return not any(file.read())
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return False


def _with_partner(path: Path) -> set[Path]:
    if not path.suffix.startswith(".sigmf"):
        return {path}
    return {path.with_suffix(".sigmf-meta"), path.with_suffix(".sigmf-data")}


def remove_leftovers(folder: Path, written: Sequence[Path], source: Path) -> None:
    """Remove what an earlier `transmit` wrote and this one has not replaced.

    A file of such a name that holds something else stays, with a warning. So does `source`, the
    file that was sent.
    """

    def is_ours(path: Path) -> bool:
        pair = [one for one in _with_partner(path) if one.is_file()]
        return all(_looks_transmitted(one) and not one.samefile(source) for one in pair)

    new = {one for path in written for one in _with_partner(path)}
    named = [path for path in folder.iterdir() if _NAME.fullmatch(path.name) and path.is_file()]
    others = sorted(set(named) - new)
    ours = [path for path in others if is_ours(path)]
    remove_earlier(ours)
    if kept := [path.name for path in others if path not in ours]:
        notice = "warning: %s also holds %s, which this run did not write"
        logging.getLogger("indexmod").warning(notice, folder, ", ".join(kept))
