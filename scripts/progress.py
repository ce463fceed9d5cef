"""What a terminal shows while a job runs: the table so far, and a spinner for each step."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from rich.console import Group
from rich.live import Live
from rich.progress import Progress as Spinners
from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

from ..sim.montecarlo.results import Curve, Point
from ..sim.montecarlo.simulation import Progress
from .terminal import console, curve_table

_OTHER_LINES = 10


class Display:
    """Steps may come from any thread. It leaves nothing on the screen, and a pipe gets nothing."""

    def __init__(self, wanted: bool) -> None:
        self._console = console()
        self._curve: Curve | None = None
        self._spinners = Spinners(
            SpinnerColumn(),
            TextColumn("{task.description}", markup=False),
            TimeElapsedColumn(),
            console=self._console,
        )
        self._live = Live(
            get_renderable=self._render,
            console=self._console,
            transient=True,
            redirect_stderr=sys.stderr.isatty(),
        )
        self._wanted = wanted and sys.stdout.isatty()

    def __enter__(self) -> "Display":
        if self._wanted:
            self._live.start(refresh=True)
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def _render(self) -> Group:
        curve = self._curve
        return Group(*(curve_table(curve) if curve else ()), self._spinners)

    @contextmanager
    def step(self, description: str) -> Iterator[None]:
        task = self._spinners.add_task(description, total=None)
        try:
            yield
        finally:
            self._spinners.remove_task(task)

    @contextmanager
    def curve(self, empty: Curve) -> Iterator[Progress]:
        """A callback for the Monte Carlo loop that fills the table."""
        points: dict[float, Point] = {}
        room = max(self._console.height - _OTHER_LINES, 1)

        def update(point: Point, done: bool) -> None:
            points[point.snr_db] = point
            latest = sorted(list(points)[-room:])
            self._curve = replace(empty, points=tuple(points[db] for db in latest))

        try:
            with self.step("Simulating"):
                yield update
        finally:
            self._curve = None
