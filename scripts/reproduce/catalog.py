"""The figure files: which curves a figure has, and what its paper claims of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import tomlkit

from ...golden.design.registry import scheme_files
from ...golden.support.keys import choice, parsed


@dataclass(frozen=True)
class CurveSpec:
    """A preset and its overrides, swept upwards from `start`; or a formula and its arguments.

    A BER curve ends once it is under the figure's `target`, or at `stop`. A sweep stays at the SNR
    `start`, and gives `key` each of its `values`; those up to `short` also take `short_set`.
    """

    label: str
    start: float
    step: float = 2.0
    stop: float = 60.0
    design: str = ""
    formula: str = ""
    set: Mapping[str, Any] = field(default_factory=dict)
    bound: bool = False
    key: str = ""
    values: Sequence[int] = ()
    short: int = 0
    short_set: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Claim:
    """What the paper says, and how it is read off our curves.

    text: names the claim within its figure, so it must make sense without the row before it
    read: "gain", the dB by which the first curve leads the second at the value `at`;
          "peak", where a curve is highest; "end", its last value, once it has come as far as `at`
    axis: the axis to read a gain on, if not the figure's
    """

    text: str
    claimed: str
    read: str
    curves: list[str]
    at: float = 0.0
    axis: str = ""


@dataclass(frozen=True)
class Figure:
    """`kind` is "ber", "sweep", "information" or "formula". `note` says what is left open."""

    name: str
    paper: str
    title: str
    kind: str
    axis: str
    curves: list[CurveSpec]
    claims: list[Claim]
    target: float = 1e-4
    y_label: str = "Bit error rate"
    note: str = ""

    @property
    def number(self) -> str:
        """As its paper numbers it, or a word for a figure of our own."""
        return self.name.rpartition("-")[2]

    @property
    def error_rates(self) -> bool:
        return self.kind in ("ber", "sweep")


def _load(name: str, text: str) -> Figure:
    table = tomlkit.parse(text).unwrap()
    shared = table.pop("every", {})
    curves = [
        CurveSpec(**{**shared, **curve, "set": shared.get("set", {}) | curve.get("set", {})})
        for curve in table.pop("curves")
    ]
    claims = [Claim(**claim) for claim in table.pop("claims")]
    return Figure(name, curves=curves, claims=claims, **table)


def figures() -> dict[str, Figure]:
    files = scheme_files("figures")
    return {name: _load(name, path.read_text("utf-8")) for name, path in files.items()}


def select(names: Iterable[str]) -> list[Figure]:
    """Figures by name ("stim-6"), by paper ("stim"), or "all"."""
    known = figures()
    groups = {name: [name] for name in known} | {"all": list(known)}
    aliases = {}
    for name in known:
        paper, _, number = name.rpartition("-")
        groups.setdefault(paper, []).append(name)
        aliases[f"{paper.replace('-', '')}fig{number}"] = name
    parse = choice(groups, aliases)
    chosen = (member for name in names for member in groups[parsed("figure", name, parse)])
    return [known[name] for name in dict.fromkeys(chosen)]
