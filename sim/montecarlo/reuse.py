"""Telling the user which counts were read from disk, and not counted now."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

# The bits that were taken from a file, by that file and the SNR.
Reused = dict[tuple[Path, float], int]
_collected: ContextVar[Reused | None] = ContextVar("reused", default=None)


def note(path: Path, snr_db: float, bits: int) -> None:
    if (reused := _collected.get()) is not None:
        reused[path, snr_db] = max(bits, reused.get((path, snr_db), 0))


@contextmanager
def collecting() -> Iterator[Reused]:
    """Gives what is reused inside the block."""
    reused: Reused = {}
    token = _collected.set(reused)
    try:
        yield reused
    finally:
        _collected.reset(token)


def tell(reused: Mapping[tuple[Path, float], int]) -> None:
    """One line, if anything was reused."""
    if reused:
        first, *others = {path for path, _ in reused}
        points = "1 point" if len(reused) == 1 else f"{len(reused):,} points"
        log = logging.getLogger("indexmod")
        log.log(
            # Where nobody has set up logging, as in a notebook, Python shows only warnings.
            logging.INFO if log.hasHandlers() else logging.WARNING,
            "reused the stored counts of %s (%s bits) from %s",
            *(points, f"{sum(reused.values()):,}", first.parent if others else first),
        )


@contextmanager
def reported() -> Iterator[None]:
    """At its end, also after Ctrl-C, it tells what the block has reused."""
    with collecting() as reused:
        try:
            yield
        finally:
            tell(reused)
