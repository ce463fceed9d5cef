"""What a build found."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...board.boards import BOARDS
from ...golden.design import Design
from ...sim.montecarlo.results import Curve

if TYPE_CHECKING:
    from ...sim.verify.verification import Verification

LOSS_BER = 1e-4
# For a fall by a factor of 1.5. Without any diversity, that takes 1.8 dB.
_FLATTEST_DB = 3.5


@dataclass(frozen=True)
class Build:
    """`curves` is keyed by engine. What was not made is None, and `omitted` says why."""

    design: Design = field(repr=False)
    out: Path
    seed: int
    curves: dict[str, Curve] = field(repr=False)
    manifest: dict[str, Any] | None = field(default=None, repr=False)
    verification: Verification | None = field(default=None, repr=False)
    cost: dict[str, dict[str, Any]] | None = None
    omitted: str | None = None

    @property
    def report(self) -> Path:
        return self.out / "report.html"

    @property
    def passed(self) -> bool:
        """False if the Verilog differs from the model."""
        return self.verification is None or self.verification.passed

    @property
    def loss_db(self) -> float | None:
        """The extra SNR that fixed point needs at BER 1e-4; None unless both curves cross it."""
        if "fixed" not in self.curves:
            return None
        exact, fixed = (self.curves[engine].snr_at(LOSS_BER) for engine in ("float", "fixed"))
        return None if exact is None or fixed is None or self.on_floor else fixed - exact

    @property
    def on_floor(self) -> bool:
        """Whether the float curve is so flat at BER 1e-4 that a loss in dB would be chance."""
        high, low = (self.curves["float"].snr_at(ber) for ber in (1.5 * LOSS_BER, LOSS_BER))
        return high is not None and low is not None and low - high > _FLATTEST_DB

    @property
    def usage(self) -> dict[str, dict[str, float]]:
        """For each board, the share of each resource that the cores take together."""
        if self.cost is None:
            return {}
        return {name: board.usage(*self.cost.values()) for name, board in BOARDS.items()}


def loss_sentence(build: Build) -> str:
    if "fixed" not in build.curves:
        return f"Only the mapper has hardware: {build.design.link.datapath.why_no_detector}"
    if build.loss_db is not None:
        loss = round(build.loss_db, 2) + 0.0
        note = " (sampling noise can put it below zero)" if loss < 0 else ""
        return f"Fixed-point loss at BER 1e-4: {loss:.2f} dB{note}."
    if build.on_floor:
        return (
            "Fixed-point loss not measured: the float curve has an error floor near BER 1e-4. "
            "Another detector or more receive antennas may lower it."
        )
    if build.curves["float"].snr_at(LOSS_BER) is None:
        return (
            "Fixed-point loss not measured: the float curve has no points with errors on both "
            "sides of BER 1e-4. Widen --snr or raise --max-bits."
        )
    return (
        "Fixed-point loss not measured: the float curve crosses BER 1e-4, but the fixed curve "
        "does not. Widen --snr, or lengthen the words in [fixed]."
    )
