"""SIGTERM and SIGHUP unwind a command as Ctrl-C does, so that it cleans up."""

import math
import os
import signal
import threading
import time
from contextlib import suppress
from pathlib import Path

# `timeout` and a closing terminal signal twice, and the second must not stop the cleaning.
_CLEANING_SECONDS = 3


def _descendants(process: int) -> list[int]:
    """The processes that this one has started, and theirs. Only Linux lists them."""
    children: list[int] = []
    with suppress(OSError):
        for listing in Path(f"/proc/{process}/task").glob("*/children"):
            children += map(int, listing.read_text().split())
    return [one for child in children for one in (child, *_descendants(child))]


class Termination:
    """While it is entered, either signal raises `KeyboardInterrupt`.

    whole_process: whether all child processes are the command's. They then get SIGTERM, as they
                   would get Ctrl-C, so that nothing waits for a tool to finish.
    number:        the signal that came, or 0
    """

    def __init__(self, whole_process: bool):
        self.number = 0
        self._whole_process = whole_process
        self._since = -math.inf
        self._taken: list[int] = []

    def _interrupt(self, number: int, _: object) -> None:
        if time.monotonic() - self._since < _CLEANING_SECONDS:
            return
        self.number = number
        self._since = time.monotonic()
        for process in _descendants(os.getpid()) if self._whole_process else ():
            with suppress(OSError):
                os.kill(process, signal.SIGTERM)
        raise KeyboardInterrupt

    def __enter__(self) -> "Termination":
        if threading.current_thread() is threading.main_thread():
            numbers = [getattr(signal, name, None) for name in ("SIGTERM", "SIGHUP")]
            # A signal that `nohup` ignores, or that a calling program handles, stays as it is.
            self._taken = [n for n in numbers if n and signal.getsignal(n) == signal.SIG_DFL]
        for number in self._taken:
            signal.signal(number, self._interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        for number in self._taken:
            signal.signal(number, signal.SIG_DFL)
