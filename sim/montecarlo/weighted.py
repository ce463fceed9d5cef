"""The counts of importance sampling."""

import math
from dataclasses import dataclass

from ...golden.importance.law import PLAIN
from ...golden.support.arrays import Ints, Reals
from .results import Point, Z

# A few frames say little about the spread of the weights.
LEAST_EVIDENCE = 30


def evidence_for(precision: float) -> int:
    """The effective errors at which the 95% interval is within this share of the BER."""
    return max(math.ceil((Z / math.log1p(precision)) ** 2) + 3, LEAST_EVIDENCE)


@dataclass(frozen=True)
class WeightedPoint(Point):
    """Its counts are those of the frames as they were drawn, and `ber` weighs them.

    Attributes:
        weighted: The sum over the frames of weight times share of wrong bits.
        weighted_squares: The sum of the squares of those.
        weighted_frames: The sum of the weights of the frames with an error.
    """

    weighted: float = 0.0
    weighted_squares: float = 0.0
    weighted_frames: float = 0.0

    def with_weights(self, errors: Ints, weights: Reals, bits: int, seconds: float) -> Point:
        terms, plain = weights * errors / bits, Point(self.snr_db, self.ebn0_db)
        return self + WeightedPoint(
            **vars(plain.plus(errors, bits, seconds)),
            weighted=float(terms.sum()),
            weighted_squares=float(terms @ terms),
            weighted_frames=float(weights[errors > 0].sum()),
        )

    def __add__(self, more: Point) -> "WeightedPoint":
        assert isinstance(more, WeightedPoint)
        return WeightedPoint(
            **vars(super().__add__(more)),
            weighted=self.weighted + more.weighted,
            weighted_squares=self.weighted_squares + more.weighted_squares,
            weighted_frames=self.weighted_frames + more.weighted_frames,
        )

    @property
    def ber(self) -> float:
        return self.weighted / self.frames if self.frames else 0.0

    @property
    def fer(self) -> float:
        return self.weighted_frames / self.frames if self.frames else 0.0

    @property
    def _effective(self) -> float:
        """As many errors of one weight would be as certain."""
        return self.weighted**2 / self.weighted_squares if self.weighted_squares else 0.0

    @property
    def evidence(self) -> int:
        return int(self._effective)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval, which is even about the BER on a logarithmic scale.

        Without errors, only the bound on a weight limits the BER.
        """
        if not self._effective:
            return 0.0, min(3.7 / PLAIN / max(self.frames, 1), 1.0)
        # As Student's t does, this allows for a variance that few errors have shown.
        half = (Z + 2.5 / self._effective) * math.sqrt(
            max(1 / self._effective - 1 / self.frames, 0)
        )
        return self.ber * math.exp(-half), min(self.ber * math.exp(half), 1.0)
