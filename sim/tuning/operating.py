"""Roughly where the float link has the target BER."""

import math

from ...golden.support.errors import InputError
from ..engines import Float
from ..montecarlo.results import Point
from ..montecarlo.simulation import Simulation
from ..montecarlo.workers import Workers
from .request import Request

_STEP_DB, _LOWEST_DB, _HIGHEST_DB = 3.0, -60.0, 90.0
_FRAME_ERRORS, _BIT_ERRORS = 100, 300
_WEIGHTED_BITS = 10**6
# A curve has met its floor if it falls by less than this over as many steps.
_LEAST_FALL, _FLAT_STEPS = 1.5, 4


class NoOperatingPoint(InputError):
    """The float curve never has that BER, or is too flat there for a loss in dB."""


def rough_point(request: Request, workers: Workers) -> tuple[float, float]:
    """The SNR in dB, and the dB in which the BER falls by e."""
    target = request.ber
    weighted = request.aim(0) is not None
    simulation = Simulation(
        request.design, Float(), request.seed, workers=workers, weighted=weighted
    )

    def at(snr_db: float) -> Point:
        return simulation.point(
            snr_db, _FRAME_ERRORS, _WEIGHTED_BITS if weighted else round(_BIT_ERRORS / target)
        )

    points = [at(0.0)]
    while points[0].ber < target and points[0].snr_db > _LOWEST_DB:
        points.insert(0, at(points[0].snr_db - _STEP_DB))
    while points[-1].ber >= target:
        last, earlier = points[-1], points[max(len(points) - 1 - _FLAT_STEPS, 0)]
        flat = last.snr_db >= 30 and last.ber * _LEAST_FALL > earlier.ber
        if flat or last.snr_db >= _HIGHEST_DB:
            raise NoOperatingPoint(
                f"ber = {target:g}: the float link never reaches it, and still has "
                f"{last.ber:.1e} at {last.snr_db:g} dB; ask for a BER well above that"
            )
        points.append(at(last.snr_db + _STEP_DB))
    below = next(point for point in points if point.ber < target)
    above = points[max(points.index(below) - 1, 0)]
    # A steep curve needs a closer look: a point far under the target has too few errors.
    while below.ber < target / 4 and below.snr_db - above.snr_db > 0.1:
        middle = at((above.snr_db + below.snr_db) / 2)
        above, below = (middle, below) if middle.ber >= target else (above, middle)
    if not above.ber >= target > below.ber > 0:
        raise NoOperatingPoint(
            f"ber = {target:g}: the float curve has no slope there; ask for another"
        )
    db_per_neper = (below.snr_db - above.snr_db) / math.log(above.ber / below.ber)
    return above.snr_db + db_per_neper * math.log(above.ber / target), db_per_neper
