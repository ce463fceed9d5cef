"""Whether an overlay fits a board, and what would."""

import math
from collections.abc import Callable, Mapping

from ...golden.support.errors import InputError
from ..boards import BOARDS, RESOURCES, Board

Cost = Mapping[str, float]

# Vivado's own blocks, which Yosys cannot read. docs/how-to/overlay.md derives these figures.
_DMA: Cost = {"lut": 2_300, "ff": 3_300, "dsp": 0, "bram36": 4}
_INTERCONNECTS: Cost = {"lut": 4_200, "ff": 5_300, "dsp": 0, "bram36": 0}
_UNITS = {"lut": "LUTs", "ff": "flip-flops", "dsp": "DSPs", "bram36": "BRAM36"}


def allowance(dmas: int) -> dict[str, float]:
    """What the DMAs, the interconnects and the reset are taken to need, on the default bus."""
    return {kind: dmas * _DMA[kind] + _INTERCONNECTS[kind] for kind in RESOURCES}


def _between(costs: Mapping[int, Cost], low: int, high: int, lanes: int) -> Cost:
    share = (lanes - low) / (high - low)
    return {kind: (1 - share) * costs[low][kind] + share * costs[high][kind] for kind in RESOURCES}


def _fitting_lanes(
    fits: Callable[[Cost], bool], costs: dict[int, Cost], detector: Callable[[int], Cost]
) -> int:
    """One lane fits and the most in `costs` do not. Each try takes minutes, so a line through
    the nearest known costs picks it; the answer itself is always a measured one."""
    low, high = 1, max(costs)
    while True:
        untried = (low << shift for shift in range(1, (high // low).bit_length() - 1))
        likely = [lanes for lanes in untried if fits(_between(costs, low, high, lanes))]
        if not likely:
            return low
        lanes = likely[-1]
        costs[lanes] = detector(lanes)
        low, high = (lanes, high) if fits(costs[lanes]) else (low, lanes)


def _boards_for(*costs: Cost) -> str:
    return " or ".join(name for name, board in BOARDS.items() if board.fits(*costs))


def _remedy(
    board: Board, parts: Mapping[str, Cost], lanes: int, detector: Callable[[int], Cost]
) -> str:
    rest = [cost for name, cost in parts.items() if name != "detector"]
    others = _boards_for(*parts.values())
    if "detector" in parts and lanes > 1:
        costs = {lanes: parts["detector"], 1: detector(1)}
        if board.fits(costs[1], *rest):
            fewer = _fitting_lanes(lambda cost: board.fits(cost, *rest), costs, detector)
            return f"use --set hardware.lanes={fewer}" + (others and f", or --board {others}")
        if not others and (fewest := _boards_for(costs[1], *rest)):
            others = f"{fewest} with --set hardware.lanes=1"
    if others:
        return f"no number of lanes fits it, so use --board {others}"
    return "no number of lanes fits any board, so use fewer antennas or shorter words"


def check_fit(
    board: Board, parts: Mapping[str, Cost], lanes: int, detector: Callable[[int], Cost]
) -> None:
    """Refuse parts that do not fit. `detector` gives the cost of that part with other `lanes`."""
    if board.fits(*parts.values()):
        return
    needs = " and ".join(
        f"{math.ceil(sum(cost[kind] for cost in parts.values())):,} {_UNITS[kind]} "
        f"of {getattr(board, kind):,}"
        for kind, share in board.usage(*parts.values()).items()
        if share > 1
    )
    raise InputError(
        f"this design does not fit {board.name}: with all around its cores it needs about {needs}; "
        f"{_remedy(board, parts, lanes, detector)} (--no-fit-check leaves it to Vivado)"
    )
