"""Polynomials in the delay D over GF(2), held as ints: bit i is the coefficient of D^i."""

import re
from collections.abc import Sequence
from functools import cache, reduce
from itertools import combinations

from ..support.errors import InputError

_TERM = re.compile(r"1|D(?:(?:\^|\*\*)?([0-9]{1,2}))?")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")


def parse(text: str) -> int:
    """
    >>> bin(parse("1 + D^2"))
    '0b101'
    """
    terms = re.sub(r" ?(\+|\^|\*\*) ?", r"\1", " ".join(text.split()))
    terms = terms.upper().translate(_SUPERSCRIPTS)
    if terms == "0":
        return 0
    if "/" in terms:
        raise InputError(f"{text[:40]!r} has feedback; multiply the row by its denominator")
    polynomial = 0
    for term in terms.split("+"):
        match = _TERM.fullmatch(term)
        if not match:
            raise InputError(f"{text[:40]!r} is no polynomial; write it like '1+D+D^3', or '0'")
        power = 0 if term == "1" else int(match[1] or 1)
        if polynomial >> power & 1:
            raise InputError(f"{text[:40]!r} has the term {show(1 << power)} twice; keep one")
        polynomial |= 1 << power
    return polynomial


def show(polynomial: int) -> str:
    powers = [power for power in range(polynomial.bit_length()) if polynomial >> power & 1]
    return "+".join({0: "1", 1: "D"}.get(power, f"D^{power}") for power in powers) or "0"


def multiply(a: int, b: int) -> int:
    return reduce(int.__xor__, (a << i for i in range(b.bit_length()) if b >> i & 1), 0)


def gcd(a: int, b: int) -> int:
    while b:
        while a.bit_length() >= b.bit_length():
            a ^= b << (a.bit_length() - b.bit_length())
        a, b = b, a
    return a


def common_factor(matrix: Sequence[Sequence[int]]) -> int:
    """The gcd of a wide matrix's largest minors; 0 if its rows are dependent."""

    @cache
    def minor(columns: tuple[int, ...]) -> int:
        if not columns:
            return 1
        row = matrix[len(columns) - 1]
        terms = (
            multiply(row[c], minor(columns[:i] + columns[i + 1 :])) for i, c in enumerate(columns)
        )
        return reduce(int.__xor__, terms)

    factor = 0
    for columns in combinations(range(len(matrix[0])), len(matrix)):
        factor = gcd(factor, minor(columns))
        if factor == 1:
            break
    return factor
