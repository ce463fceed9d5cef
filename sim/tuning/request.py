"""What the user asks of a core, checked before any work."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from ...board.boards import Board, find_board
from ...board.vivado.fit import allowance
from ...golden.design import Design
from ...golden.importance import why_not
from ...golden.support.errors import InputError, Refusal, brief, suggest
from ...golden.support.keys import count, parsed, real
from ..montecarlo.simulation import seed_number
from .frames import Aim
from .search_space import settings

_USUAL_BOARD = "pynq-z2"
# The float detector's bit errors in a confirmation: the default, and the fewest that say anything.
_ERRORS, _FEWEST_ERRORS = 4000, 400
_FLOOR_UNDER_TARGET = 100
# A target under the first needs importance sampling, and one under the second has it if it can.
# Such a request then uses it at every BER under the third.
_LEAST_PLAIN_BER, _RARE_BER, _AIMED_BER = 1e-7, 1e-5, 1e-3
# The loss is held from here down to the target.
_HIGHEST_BER = 1e-2
# A curve is flatter at a higher BER, so the same precision in dB takes more errors there.
_MORE_ERRORS = 2
# A rate is measured on a finite stretch of frames, and is usually quoted to three digits.
_RATE_TOLERANCE = 0.005


@dataclass(frozen=True)
class Request:
    """`design` is complete. `board` sets the prices, and with `must_fit` it is a limit too."""

    design: Design
    max_loss: float
    ber: float
    board: Board
    must_fit: bool
    min_rate: float | None
    max_floor: float
    keep: frozenset[str]
    max_bits: int
    syntheses: int | None
    seed: int
    weighted: bool = False

    @property
    def higher_bers(self) -> list[float]:
        """Where else the loss is held: equal steps of at most a decade, highest first."""
        decades = round(math.log10(_HIGHEST_BER / self.ber), 9)
        steps = math.ceil(decades)
        return [float(f"{_HIGHEST_BER / 10 ** (decades * n / steps):.2g}") for n in range(steps)]

    def at(self, ber: float) -> "Request":
        """The same request at a higher BER, where fewer bits are enough."""
        share = min(_MORE_ERRORS * self.ber / ber, 1)
        return replace(self, ber=ber, max_bits=round(share * self.max_bits))

    def aim(self, snr_db: float, ber: float | None = None) -> Aim | None:
        """Importance sampling, where errors are too rare for plain frames."""
        return Aim(snr_db, ber or self.ber) if self.weighted and self.ber < _AIMED_BER else None

    def price(self, cost: Mapping[str, float]) -> float:
        """The shares of the board's LUTs, DSPs and block RAM, added up."""
        shares = self.board.usage(cost)
        return shares["lut"] + shares["dsp"] + shares["bram36"]

    def utilisation(self, cost: Mapping[str, float]) -> float:
        """The share of the scarcest resource, with an overlay's DMAs. Above 1 it does not fit."""
        return max(self.board.usage(cost, allowance(dmas=2)).values())

    def allowed_floor(self, float_ber: float) -> float:
        """A link may have a floor of its own, which is no fault of the core's."""
        return self.max_floor + 2 * float_ber


def reaches(rate: float, wanted: float) -> bool:
    return rate >= wanted * (1 - _RATE_TOLERANCE)


def request(
    design: Design,
    max_loss: float,
    *,
    ber: float = 1e-4,
    board: str | None = None,
    min_rate: float | None = None,
    max_floor: float | None = None,
    keep: Iterable[str] = (),
    max_bits: int | None = None,
    syntheses: int | None = None,
    seed: int = 0,
) -> Request:
    try:
        design.link.datapath.required_detector()
    except InputError as error:
        # `tune` has no --engine, so that part of the remedy would mislead.
        refusal = Refusal.of(error)
        remedy = "tune needs a design with a detector core"
        raise Refusal(refusal.key, refusal.cause, remedy) from None
    ber = parsed("ber", ber, real(1e-9, 0.1))
    why = why_not(design) if ber < _RARE_BER else None
    if why and ber < _LEAST_PLAIN_BER:
        raise InputError(
            f"ber = {ber:g} needs importance sampling, and {why}; give {_LEAST_PLAIN_BER:g} or more"
        )
    floor = ber / _FLOOR_UNDER_TARGET if max_floor is None else max_floor
    bits = round(_ERRORS / ber) if max_bits is None else max_bits
    return Request(
        design=design.complete,
        max_loss=parsed("max_loss", max_loss, real(0, 3)),
        ber=ber,
        board=find_board(_USUAL_BOARD if board is None else board),
        must_fit=board is not None,
        min_rate=None if min_rate is None else parsed("min_rate", min_rate, real(0, 1e6)),
        max_floor=parsed("max_floor", floor, real(min(1e-9, ber / _FLOOR_UNDER_TARGET), 1)),
        keep=_kept(design.complete, keep),
        max_bits=parsed("max_bits", bits, count(round(_FEWEST_ERRORS / ber), 10**15)),
        syntheses=None if syntheses is None else parsed("syntheses", syntheses, count(2, 100)),
        seed=parsed("seed", seed, seed_number),
        weighted=ber < _RARE_BER and not why,
    )


def _kept(design: Design, keep: Iterable[str]) -> frozenset[str]:
    known = list(settings(design))
    names = list(keep) if isinstance(keep, Iterable) and not isinstance(keep, str) else [keep]
    for name in names:
        if name not in known:
            raise InputError(f"cannot keep {brief(name)}; {suggest(str(name), known)}")
    return frozenset(names)
