"""How long a first command takes."""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

from ...hw.flow import tools

FIRST_RUN_SECONDS = 8
_PROGRAM = Path(sys.executable).with_name("indexmod")


def _seconds(*arguments: str, **environment: str) -> float:
    command, began = [str(_PROGRAM), *arguments], time.perf_counter()
    subprocess.run(command, capture_output=True, check=True, env=os.environ | environment)
    return time.perf_counter() - began


def help_seconds() -> float:
    return statistics.median(_seconds("--help") for _ in range(5))


def first_run_seconds(preset: str) -> float:
    """Of a whole default curve, with no kernel on disk."""
    with tools.scratch() as folder:
        return _seconds("ber", preset, "--out", str(folder), NUMBA_CACHE_DIR=str(folder / "cache"))
