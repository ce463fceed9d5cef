"""The steps from one core to its neighbours. They follow from a design's keys and their types."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from ...golden.design import Design
from ...golden.support.errors import InputError

# Keys, each with the rungs that it goes up or down.
Move = tuple[tuple[str, int], ...]

LANES = "hardware.lanes"
# The mapper's alone: it changes neither the detector's cost nor its bits.
_MAPPERS = "fixed.symbol_bits"
_COUNTS = sorted({*range(1, 9), *(n << shift for n in (4, 5, 6) for shift in range(11))})


def settings(design: Design) -> dict[str, Any]:
    """The keys of [fixed] and [hardware], by dotted name."""
    parts = design.fixed, design.hardware
    return {f"{p.section}.{key}": value for p in parts for key, value in p.table().items()}


def changed(design: Design, values: Mapping[str, Any]) -> Design | None:
    """None if no such detector exists."""
    sections: dict[str, Any] = {"fixed": design.fixed, "hardware": design.hardware}
    try:
        for dotted, value in values.items():
            section, key = dotted.split(".")
            sections[section] = replace(sections[section], **{key: value})
        result = replace(design, **sections)
        result.datapath.required_detector()
    except InputError:
        return None
    return result


def moved(design: Design, move: Move) -> Design | None:
    now = settings(design)
    return changed(design, {key: _stepped(key, now[key], steps) for key, steps in move})


def _stepped(key: str, value: Any, steps: int) -> Any:
    """A rung is a bit of a word, half an octave of a scale, or about a quarter of a count."""
    if key.endswith("_bits"):
        return value + steps
    if isinstance(value, float):
        scaled = value * 2 ** (steps / 2)
        octaves = round(math.log2(scaled))
        # Two half octaves should lead back to the same core, whatever the rounding.
        return 2.0**octaves if abs(scaled / 2.0**octaves - 1) < 0.01 else float(f"{scaled:.3g}")
    ahead = [n for n in _COUNTS if (n - value) * steps > 0][:: 1 if steps > 0 else -1]
    return ahead[abs(steps) - 1] if len(ahead) >= abs(steps) else 0


class SearchSpace:
    """The keys of [fixed] that the search may turn: word lengths, scales and counts."""

    def __init__(self, design: Design, keep: Collection[str]):
        fixed = {k: v for k, v in settings(design).items() if k.startswith("fixed.")}
        free = {k: v for k, v in fixed.items() if k not in (*keep, _MAPPERS)}
        self.words = [key for key in free if key.endswith("_bits")]
        self.scales = [key for key, value in free.items() if isinstance(value, float)]
        self.counts = [key for key in free if key not in self.words + self.scales]

    @property
    def cuts(self) -> list[Move]:
        """Moves that may save logic. A word loses its lowest bit, its top, or half of each."""
        moves: list[Move] = [((key, -1),) for key in self.words + self.counts]
        for word in self.words:
            if (scale := word.removesuffix("_bits") + "_range") in self.scales:
                moves += [((word, -1), (scale, steps)) for steps in (-1, -2)]
        return moves

    @property
    def trims(self) -> list[Move]:
        """Moves that may lower the loss for nothing."""
        moves: list[Move] = [((key, steps),) for key in self.scales for steps in (-2, -1, 1, 2)]
        return moves + [((key, steps),) for key in self.counts for steps in (1, 3)]

    @property
    def repairs(self) -> list[Move]:
        """Moves that may lower the loss at a price. One word alone often shows no gain."""
        longer: list[Move] = [((key, 2),) for key in self.words]
        return [tuple((key, 1) for key in self.words), *longer, *self.trims]


def nominal_rate(design: Design) -> float:
    """Bits a clock by the model's own account, which simulation then corrects."""
    return design.link.on_fpga.bits / design.link.datapath.required_detector().frame_clocks
