"""Rates on one thread, in CPU time."""

import os
import platform
import re
import statistics
import time
from collections.abc import Callable
from pathlib import Path

_SECONDS = 0.3
_ROUNDS = 3
# The widest of these that the kernels are compiled for, by Numba's name and by the usual one.
_INSTRUCTION_SETS = {"avx512f": "AVX-512", "avx2": "AVX2", "neon": "NEON", "sse2": "SSE2"}


def rate(work: Callable[[], object], amount: float) -> float:
    """`amount` a second: the median of a few rounds, after a run that compiles and fills caches."""
    work()
    rates = []
    for _ in range(_ROUNDS):
        began, runs = time.process_time(), 0
        while not runs or time.process_time() - began < _SECONDS:
            work()
            runs += 1
        rates.append(runs * amount / (time.process_time() - began))
    return statistics.median(rates)


def two_digits(value: float) -> str:
    """No timing is steadier than that."""
    return f"{float(f'{value:.2g}'):,g}"


def instruction_set() -> str:
    from numba.core.registry import cpu_target

    features = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    found = (name for flag, name in _INSTRUCTION_SETS.items() if f"+{flag}" in features)
    return next(found, "no vector instructions")


def machine() -> str:
    """The sentence that goes under a table of times."""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text() if info.exists() else "")
    processor = named[1] if named else platform.machine()
    return f"Measured on {os.cpu_count()} cores: {processor}, with {instruction_set()}.\n"
