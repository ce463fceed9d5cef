"""The counts of an uplink, with each user's errors."""

from dataclasses import dataclass

from ...golden.support.arrays import Ints
from .results import Point


@dataclass(frozen=True)
class UplinkPoint(Point):
    """A point of an uplink, whose counts are those of all users together.

    Attributes:
        user_bit_errors: Each user's wrong bits.
    """

    user_bit_errors: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "user_bit_errors", tuple(self.user_bit_errors))  # JSON has lists

    def with_users(self, errors: Ints, frame_bits: int, seconds: float) -> Point:
        """This point and more frames, with `errors`, (frames, users), wrong bits."""
        together = Point(self.snr_db, self.ebn0_db).plus(errors.sum(axis=1), frame_bits, seconds)
        by_user = tuple(errors.sum(axis=0).tolist())
        return self + UplinkPoint(**vars(together), user_bit_errors=by_user)

    def __add__(self, more: Point) -> "UplinkPoint":
        assert isinstance(more, UplinkPoint)
        counted = (point.user_bit_errors for point in (self, more) if point.user_bit_errors)
        by_user = tuple(map(sum, zip(*counted)))
        return UplinkPoint(**vars(super().__add__(more)), user_bit_errors=by_user)

    @property
    def user_ber(self) -> tuple[float, ...]:
        users = len(self.user_bit_errors)
        return tuple(errors * users / self.bits for errors in self.user_bit_errors)
