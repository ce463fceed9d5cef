"""The trial of a core on frames that the search has not seen. Every frame counts, once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from ...golden.design import Design
from .executor import Executor
from .frames import FLOOR, HOLDOUT, Aim, batch_bits, batches_for, detector, draw, tasks
from .loss import Loss, LossAt, LossCurve, OperatingPoint, Paired
from .request import Request

# A core passes if its loss is this many standard errors under the limit.
MARGIN = 2.0
# A trial ends early only on a clearer verdict, so that looking thrice adds little luck.
_LOOKS, _EARLY_MARGIN = (0.25, 0.5, 1.0), 3.0
# The bit errors that a core at the highest floor allowed would make.
_FLOOR_ERRORS, _MORE_AIMED = 20, 200


@dataclass(frozen=True)
class Floor:
    """Bit errors far above the operating point, and the most that are allowed."""

    snr_db: float
    bits: int
    bit_errors: int
    allowed: float

    @property
    def passed(self) -> bool:
        return self.bit_errors <= self.allowed


@dataclass(frozen=True)
class Trial:
    """`loss` and `bits` are at the target BER. `floor` is None where the loss has failed."""

    loss: Loss
    bits: int
    floor: Floor | None
    curve: LossCurve

    @property
    def passed(self) -> bool:
        return self.floor is not None and self.floor.passed


def _compare(
    design: Design, seed: int, snr_db: float, ahead: float, aim: Aim | None, batches: range
) -> Paired:
    total = Paired()
    for batch in batches:
        frames = draw(design, seed, HOLDOUT, batch, aim)
        rough = frames.errors(detector(design, False), snr_db + ahead)
        total += Paired.of(rough, frames.errors(detector(design, True), snr_db))
    return total


def _count(
    design: Design, seed: int, snr_db: float, exact: bool, aim: Aim | None, batches: range
) -> float:
    frames = (draw(design, seed, FLOOR, batch, aim) for batch in batches)
    return sum(float(some.errors(detector(design, exact), snr_db).sum()) for some in frames)


def _floor(request: Request, design: Design, snr_db: float, executor: Executor) -> Floor:
    aim = request.aim(snr_db, request.max_floor)
    # Aimed frames are cheap, and only a few of them reach a floor.
    wanted = _FLOOR_ERRORS * (_MORE_AIMED if aim else 1)
    batches = batches_for(design, wanted / request.max_floor, aim)
    bits, work = batches * batch_bits(design, aim), tasks(design, 0, batches)

    def count(exact: bool) -> int:
        return round(
            sum(executor.each(partial(_count, design, request.seed, snr_db, exact, aim), work))
        )

    errors = count(exact=False)
    float_errors = count(exact=True) if errors > request.max_floor * bits else 0
    return Floor(snr_db, bits, errors, request.allowed_floor(float_errors / bits) * bits)


def _loss(
    request: Request,
    design: Design,
    point: OperatingPoint,
    expected_db: float,
    executor: Executor,
    looks: Sequence[float],
) -> tuple[LossAt, int]:
    """The loss at the request's BER, and the bits that it took."""
    ahead, aim = max(expected_db, 0), request.aim(point.snr_db)
    compare = partial(_compare, design, request.seed, point.snr_db, ahead, aim)
    errors, done = Paired(), 0
    for share in looks:
        batches = batches_for(design, share * request.max_bits, aim)
        errors, done = sum(executor.each(compare, tasks(design, done, batches)), errors), batches
        loss = point.loss(errors, ahead)
        if loss.bound(_EARLY_MARGIN) <= request.max_loss or loss.bound(-1) > request.max_loss:
            break
    return loss.at(request.ber, point.snr_db), done * batch_bits(design, aim)


def trial(
    request: Request,
    design: Design,
    point: OperatingPoint,
    expected_db: float,
    executor: Executor,
    higher: Iterable[tuple[float, OperatingPoint, float]] = (),
) -> Trial:
    """`expected_db` is the loss that the search found.

    `higher` has each higher BER at which the loss must hold, with its point and expected loss.
    """
    wanted = [(request.at(ber), where, expected) for ber, where, expected in higher]
    losses: list[LossAt] = []
    within = True
    for there, where, expected in [*wanted, (request, point, expected_db)]:
        # The higher BERs take few bits and come first. After a miss, one look is enough.
        loss, bits = _loss(
            there, design, where, expected, executor, _LOOKS if within else _LOOKS[:1]
        )
        within = within and loss.bound(MARGIN) <= request.max_loss
        losses.append(loss)
    floor = _floor(request, design, point.floor_snr_db, executor) if within else None
    curve = LossCurve(tuple(losses))
    return Trial(curve.target, bits, floor, curve)
