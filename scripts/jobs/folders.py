"""Where a job writes."""

import logging
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...golden.design import Design
from ...golden.support.errors import InputError
from ...golden.support.storage import sweep_drafts

Location = str | os.PathLike[str]
# A design, a preset's name or the path of a design file.
Source = Design | Location
_NAME_BYTES = 200


def default_folder(*designs: Design) -> Path:
    """build/<design>, and never outside build/ whatever the name."""
    name = re.sub(r"[/\\\0]|^\.+$", "_", "+".join(design.name for design in designs))
    return Path("build", os.fsencode(name)[:_NAME_BYTES].decode(errors="ignore") or "_")


def writable(out: Location) -> Path:
    """Refuse a folder now that could not be written after the long work. Creates nothing."""
    folder = Path(out)
    try:
        nearest = next(path for path in (folder, *folder.parents) if _exists(path))
        tempfile.NamedTemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(
            f"cannot write in {str(folder)!r}: {error.strerror}; choose another --out"
        ) from None
    return folder


@contextmanager
def held(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder, and sweep up after those that were killed."""
    from ...sim.montecarlo.store import claimed

    with claimed(folder):
        sweep_drafts(folder)
        yield


def note_earlier(paths: Iterable[Path]) -> None:
    """Name those of these files that exist. They are an earlier run's, in formats not asked for."""
    if present := [path for path in paths if path.is_file()]:
        names = ", ".join(path.name for path in present)
        notice = "warning: %s also holds %s, from an earlier run"
        logging.getLogger("indexmod").warning(notice, present[0].parent, names)


def _exists(path: Path) -> bool:
    try:
        path.lstat()
    except FileNotFoundError:
        return False
    return True
