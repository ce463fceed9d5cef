"""The best TC-SM generator of a given size."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ...golden.analysis.diversity import diversity
from ...golden.channels import Rayleigh
from ...golden.codewords.codes import TrellisCode
from ...golden.design import Design
from ...golden.support.arrays import Ints, int_range, log2
from ...golden.support.errors import InputError, Refusal
from ...golden.trellis import polynomials
from ...golden.trellis.convolutional import Generator, shift_registers
from ..tuning.executor import Executor
from .kernel import improve

MOST_STATES, MOST_INPUT_BITS = 256, 4
# Up to this many codes are all tried, which takes under a minute.
_EXHAUSTIVE = 1 << 23
_PIECE, _BATCH = 1 << 17, 1 << 12
# The work of one start of the seeded search, in steps along a pair of paths.
_STEPS = 60_000_000
STARTS = 16


@dataclass(frozen=True)
class Code:
    """A generator, with its least `rank` and `determinant` and the mean number of such `events`.

    exact: whether error events of any length were covered
    """

    generator: Generator
    rank: int
    determinant: float
    events: float
    exact: bool = False

    @property
    def merit(self) -> tuple[int, float, float]:
        return self.rank, round(math.log(self.determinant), 6), -round(self.events, 6)


@dataclass(frozen=True)
class CodeSearch:
    """`codes` are the best that were met, best first. `design` has the first of them."""

    design: Design
    given: Code
    codes: list[Code]
    tried: int
    exhaustive: bool

    @property
    def best(self) -> Code:
        return self.codes[0]

    @property
    def improved(self) -> bool:
        return self.best.merit > self.given.merit


@lru_cache(maxsize=16)
def _tables(degrees: tuple[int, ...]) -> tuple[Ints, Ints, Ints]:
    following, windows = shift_registers(degrees)
    offsets = np.cumsum([0, *(degree + 1 for degree in degrees[:-1])]).tolist()
    active = sum(window << offset for window, offset in zip(windows, offsets))
    home, state = np.zeros(len(following), np.int64), int_range(len(following))
    while state.any():
        home, state = home + (state != 0), following[state, 0]
    return following, np.asarray(active, np.int64), home


class _Walk:
    """The best code so far among those with these row degrees."""

    def __init__(self, scheme: Any, degrees: tuple[int, ...]):
        self.degrees, self.width = degrees, scheme.label_bits
        self.points = np.array(scheme.constellation.points, complex)
        self.taps, self.score = np.zeros(sum(degrees) + len(degrees), np.int64), np.zeros(3)
        self.tried = 0

    def run(self, changes: Ints, climb: bool, budget: int = 1 << 60) -> int:
        longest = min(2 * max(self.degrees), max(self.degrees) + 3) + 3
        tables = _tables(self.degrees)
        tried, left = improve(
            self.taps, changes, climb, tables, self.points, longest, self.score, budget
        )
        self.tried += tried
        return left

    @property
    def code(self) -> Code | None:
        rows = np.split(self.taps, np.cumsum([degree + 1 for degree in self.degrees])[:-1])
        generator = tuple(
            tuple(
                polynomials.show(sum((int(tap) >> bit & 1) << d for d, tap in enumerate(row)))
                for bit in reversed(range(self.width))
            )
            for row in rows
        )
        rank, log_determinant, events = self.score.tolist()
        return (
            Code(generator, int(rank), math.exp(log_determinant), events)
            if self.taps.any()
            else None
        )


def _piece(scheme: Any, bar: Code, task: tuple[tuple[int, ...], int]) -> tuple[Code | None, int]:
    """Every code of a stretch of their numbering. Only one that beats `bar` is returned."""
    walk = _Walk(scheme, task[0])
    walk.score[:] = bar.rank, math.log(bar.determinant), bar.events
    numbers = int_range(task[1], min(task[1] + _PIECE, 1 << walk.width * len(walk.taps)))
    codes = numbers[:, None] >> walk.width * int_range(len(walk.taps)) & (1 << walk.width) - 1
    walk.run(codes, climb=False)
    return walk.code, walk.tried


def _climb(scheme: Any, seed: int, task: tuple[tuple[int, ...], int]) -> tuple[Code | None, int]:
    """Each change redraws a few taps, or all of them, and is kept if the code is no worse."""
    walk, rng, budget = _Walk(scheme, task[0]), np.random.default_rng([seed, task[1]]), _STEPS
    shape = _BATCH, len(walk.taps)
    while budget > 0:
        share = rng.choice([1 / shape[1], 2 / shape[1], 1.0], (_BATCH, 1))
        changes = rng.integers(0, 1 << walk.width, shape, np.int64) * (rng.random(shape) < share)
        budget = walk.run(changes[changes.any(axis=1)], climb=True, budget=budget)
    return walk.code, walk.tried


def _degrees(rows: int, memory: int, antennas: int) -> list[tuple[int, ...]]:
    """A row without memory gives events of one step, whose rank is 1, so it is a last resort."""
    every = [d for d in combinations_with_replacement(range(memory + 1), rows) if sum(d) == memory]
    found = [degrees for degrees in every if min(degrees) or antennas == 1] or every
    return sorted(found, key=max)


def _with(design: Design, generator: Generator) -> Design:
    scheme: Any = design.scheme
    return replace(design, scheme=replace(scheme, generator=generator))


def _proved(design: Design, code: Code) -> Code:
    """Its figures over error events of any length, which can only be lower."""
    found = diversity(Design(_with(design, code.generator).scheme, Rayleigh()))
    assert found.product
    same = found.rank == code.rank and math.isclose(found.product, code.determinant, rel_tol=1e-5)
    events = code.events if same else math.inf
    return Code(code.generator, found.rank, found.product, events, found.exact)


def _given(design: Design) -> Code:
    scheme: Any = design.scheme
    matrix = [[polynomials.parse(entry) for entry in row] for row in scheme.generator]
    walk = _Walk(scheme, tuple(max(log2(max(row)), 0) for row in matrix))
    taps = [
        sum((entry >> delay & 1) << bit for bit, entry in enumerate(reversed(row)))
        for row, degree in zip(matrix, walk.degrees)
        for delay in range(degree + 1)
    ]
    walk.run(np.array([taps], np.int64), climb=False)
    return _proved(design, walk.code or Code(scheme.generator, 0, 1.0, math.inf))


def searched_size(design: Design) -> tuple[int, int]:
    """The rows and the memory."""
    code = design.scheme.code
    if design.scheme.name != "tcsm" or not isinstance(code, TrellisCode):
        raise Refusal(
            f"scheme.name = {design.scheme.name!r}",
            "the search finds generators of 'tcsm'",
            "give a design of that scheme",
        )
    if code.trellis.states > MOST_STATES or code.trellis.input_bits > MOST_INPUT_BITS:
        raise Refusal(
            "",
            f"scheme.generator has {code.trellis.states:,} states and {code.trellis.input_bits} "
            f"rows, and the search takes {MOST_STATES} and {MOST_INPUT_BITS}",
            "use a smaller code",
        )
    return code.trellis.input_bits, log2(code.trellis.states)


def _watched(executor: Executor, results: Iterator[Any], count: int) -> Iterator[Any]:
    for done in range(count):
        with executor.step(f"Searching: part {done + 1} of {count}"):
            result = next(results)
        yield result


def find_code(
    design: Design, executor: Executor, seed: int = 0, starts: int = STARTS
) -> CodeSearch:
    """The result depends on the seed and the starts, and not on the workers."""
    scheme: Any = design.scheme
    (rows, memory), given = searched_size(design), _given(design)
    shapes, count = (
        _degrees(rows, memory, scheme.tx_antennas),
        1 << scheme.label_bits * (rows + memory),
    )
    if exhaustive := len(shapes) * count <= _EXHAUSTIVE:
        work = partial(_piece, scheme, given)
        tasks = [(shape, first) for shape in shapes for first in range(0, count, _PIECE)]
    else:  # rows of about equal degree make the shortest event longest, so they get most starts
        work = partial(_climb, scheme, seed)
        tasks = [(shapes[n // 4 % len(shapes) if n % 4 == 3 else 0], n) for n in range(starts)]
    results = list(_watched(executor, executor.each(work, tasks), len(tasks)))
    met = sorted({code for code, _ in results if code}, key=lambda c: (c.merit, c.generator))
    with executor.step("Checking the best codes over events of any length"):
        codes = [given]
        while met and met[-1].merit >= max(code.merit for code in codes) and len(codes) <= starts:
            code = met.pop()
            with suppress(InputError):  # a generator that the design file would refuse
                if code.generator != given.generator:
                    codes.append(_proved(design, code))
            if codes[-1].merit == code.merit:
                break
    codes.sort(key=lambda code: code.merit, reverse=True)  # the given code wins a tie
    codes += [code for code in reversed(met) if code.merit <= codes[0].merit][:starts]
    tried = sum(number for _, number in results)
    return CodeSearch(_with(design, codes[0].generator), given, codes, tried, exhaustive)
